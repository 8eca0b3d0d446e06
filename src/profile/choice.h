/* Private to profile/: matching what a person typed against units and the labels of codes. Pure. */
#ifndef PROFILE_CHOICE_H
#define PROFILE_CHOICE_H

#include "profile/profile.h"

/* Whether `typed` is `unit`, or the same with another prefix: 3 for "kNm" against "Nm". */
bool unit_matches(const char *typed, const char *unit, int *exponent);

/* Succeeds with NULL if the text is no label of the list. One that fits several codes fails. */
enum status choice_find(const struct enumeration *enumeration, const char *text,
                        const struct code **code, struct error *error);
/* Ends a message with the codes that may be written: "off", or if `numbered`, "1199 (off)". */
enum status choice_list(const struct enumeration *enumeration, bool numbered, struct error *error);

#endif
