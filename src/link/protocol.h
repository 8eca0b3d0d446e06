/* The fieldbuses that a link can carry. */
#ifndef LINK_PROTOCOL_H
#define LINK_PROTOCOL_H

enum fieldbus {
    FIELDBUS_CANOPEN,
    FIELDBUS_MODBUS,
    FIELDBUS_USS,
    FIELDBUS_COUNT,
};

/* "canopen", "modbus", "uss": as in profiles and JSON. */
const char *fieldbus_name(enum fieldbus fieldbus);
/* "CANopen", "Modbus", "USS": for people. */
const char *fieldbus_label(enum fieldbus fieldbus);

#endif
