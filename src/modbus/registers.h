/* A value as it lies in Modbus registers: 16 to 64 bits in any word order, or text. Pure. */
#ifndef MODBUS_REGISTERS_H
#define MODBUS_REGISTERS_H

#include "base/value.h"

struct register_layout {
    enum value_type type; /* TYPE_NONE counts as u16; a bool or a byte is a register's low byte */
    size_t length;        /* in bytes, of text or bytes; 0 counts as one register */
    bool swap_words;      /* the low word comes first; text is never turned round */
    bool swap_bytes;      /* each register has its low byte first */
};

size_t registers_count(const struct register_layout *layout);
/* The caller clears the value. */
struct value registers_decode(const struct register_layout *layout, const uint16_t *registers);
/* Fills all registers_count(), padding text with NULs. False if the text does not fit. */
bool registers_encode(const struct register_layout *layout, const struct value *value,
                      uint16_t *registers);

#endif
