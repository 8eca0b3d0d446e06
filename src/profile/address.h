/* Where a value lives in a device, written as the manuals print it. Pure. */
#ifndef PROFILE_ADDRESS_H
#define PROFILE_ADDRESS_H

#include <stdbool.h>
#include <stdint.h>

enum address_space {
    SPACE_NONE,      /* a computed signal, or a word that is only explained */
    SPACE_OBJECT,    /* CANopen: 2513:00 */
    SPACE_PARAMETER, /* PROFIdrive: p1121, r0947[3] */
    SPACE_HOLDING,   /* Modbus: 40322 or hr:321 */
    SPACE_INPUT,     /* 30006 or ir:5 */
    SPACE_COIL,      /* coil:0 */
    SPACE_DISCRETE,  /* di:0 */
};

struct address {
    enum address_space space;
    uint16_t number; /* object index, parameter number, or register as on the wire */
    uint16_t index;  /* sub-index, or array index */
    /* These two only say how a PROFIdrive parameter is printed. */
    bool indexed;   /* with [index] */
    bool read_only; /* with r, not p */
};

struct address_text {
    char text[24];
};

bool address_parse(const char *text, struct address *address);
/* The canonical form; empty for SPACE_NONE. */
struct address_text address_format(struct address address);
/* Equal for the same place, however it is printed, and ordered by space, number and index. */
uint64_t address_key(struct address address);

#endif
