/* An EDS does not say what is safe to restore, so that is guessed from index, access and name. */
#ifndef PROFILE_EDS_ROLE_H
#define PROFILE_EDS_ROLE_H

#include "profile/eds_file.h"
#include "profile/profile.h"

/* `device_type` is the value of 1000h. */
enum role eds_guess_role(const struct eds_entry *entry, uint32_t device_type);

#endif
