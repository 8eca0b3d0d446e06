/* Where a parameter lies in a Modbus device, and how its value is made of what lies there. Pure. */
#ifndef PROFILE_REGISTER_MAP_H
#define PROFILE_REGISTER_MAP_H

#include "modbus/pdu.h"
#include "profile/profile.h"

bool layout_is_modbus(enum address_space space);
enum pdu_function layout_read_function(enum address_space space);
/* The space that a function reads or writes. */
enum address_space layout_space(enum pdu_function function);
/* How many registers or bits it takes; 0 if its type cannot lie there. */
size_t layout_span(const struct param *param);
/* `cells` are layout_span() registers, or bits as 0 and 1. The caller clears the value. */
struct value layout_decode(const struct param *param, const uint16_t *cells);
bool layout_encode(const struct param *param, const struct value *value, uint16_t *cells);

#endif
