/* An electronic data sheet or a device configuration file (CiA 306) as a profile. */
#ifndef PROFILE_EDS_H
#define PROFILE_EDS_H

#include "profile/profile.h"

/* What had to be guessed or left out is in the profile's `warnings`. */
enum status eds_parse_profile(const char *path, const void *data, size_t size,
                              struct profile **profile, struct error *error);

#endif
