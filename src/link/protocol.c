#include "link/protocol.h"

static const struct {
    const char *name;
    const char *label;
} fieldbuses[FIELDBUS_COUNT] = {
    [FIELDBUS_CANOPEN] = {"canopen", "CANopen"},
    [FIELDBUS_MODBUS] = {"modbus", "Modbus"},
    [FIELDBUS_USS] = {"uss", "USS"},
};

const char *fieldbus_name(enum fieldbus fieldbus)
{
    return fieldbuses[fieldbus].name;
}

const char *fieldbus_label(enum fieldbus fieldbus)
{
    return fieldbuses[fieldbus].label;
}
