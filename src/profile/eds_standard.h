/* Private to profile/eds: what an EDS's standard objects gain from our CiA profiles. */
#ifndef PROFILE_EDS_STANDARD_H
#define PROFILE_EDS_STANDARD_H

#include "profile/store.h"

/* The profile of the device type in 1000h, which `profile` then owns; NULL if none can be loaded.
 */
const struct profile *standard_load(struct profile *profile, uint32_t device_type,
                                    struct error *error);
/* The standard's entry for a parameter, if it has one of that size. PDO 1 stands for later ones. */
const struct param *standard_counterpart(const struct profile *standard, const struct param *param);
/* Its role, codes, bits and unit. The name stays the caller's business. */
void standard_adopt_meaning(struct param *param, const struct param *counterpart);
/* Adds the computed signals whose inputs the device has, such as a drive's state. */
void standard_add_computed(struct profile *profile, const struct profile *standard);
/* Once all parameters can be found: gates, actions, rules, error tables and the heading. */
void standard_adopt_rest(struct profile *profile, const struct profile *standard);

#endif
