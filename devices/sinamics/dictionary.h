/* What a drive says of its own parameters: which there are, which were changed, and their types. */
#ifndef DEVICES_SINAMICS_DICTIONARY_H
#define DEVICES_SINAMICS_DICTIONARY_H

#include "devices/sinamics/drive.h"

/* As a driver's describe and list. */
enum status dictionary_describe(struct drive *drive, struct job *job, struct param *param,
                                struct arena *arena, struct error *error);
enum status dictionary_list(struct drive *drive, struct job *job, enum param_list list,
                            struct address **addresses, size_t *count, struct error *error);

#endif
