/* Writes a profile that came from an EDS as an INI profile with the same meaning. Pure. */
#ifndef PROFILE_EXPORT_H
#define PROFILE_EXPORT_H

#include "profile/profile.h"

void export_profile(const struct profile *profile, struct buffer *out);

#endif
