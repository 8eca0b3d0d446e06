/* A CANopen emergency in a profile's words: its `emcy` table and its `emcy_bits`. Pure. */
#ifndef PROFILE_EMERGENCY_H
#define PROFILE_EMERGENCY_H

#include "canopen/emcy.h"
#include "profile/profile.h"

struct emergency_words {
    enum severity severity;
    char text[256];     /* "Sensor error (EMCY FF00h)" */
    const char *remedy; /* the profile's, or NULL */
};

void emergency_describe(const struct profile *profile, struct emcy emcy, enum language language,
                        struct emergency_words *words);

#endif
