/*
 * A connection from one drive parameter to another, as 32 bits: the source's number, a drive object
 * and a bit or an index. Two numbers stand for the constants 0 and 1. Pure.
 */
#ifndef PROFILE_CONNECTOR_H
#define PROFILE_CONNECTOR_H

#include "profile/profile.h"

/* "r0722.2", "r0755[0]", "0", "1" or "100%". False for bits that no such text stands for. */
bool connector_format(const struct param *param, uint32_t bits, struct buffer *out);
/* Also takes "722.2" and the source's name. */
bool connector_parse(const struct param *param, const char *text, uint32_t *bits);
/* The parameter that it connects to, if the profile has it. */
const struct param *connector_source(const struct param *param, uint32_t bits);

#endif
