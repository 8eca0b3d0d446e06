/* Reads many parameters through data set 47, in as few requests as its 240 bytes allow. */
#ifndef DEVICES_SINAMICS_BATCH_H
#define DEVICES_SINAMICS_BATCH_H

#include "devices/sinamics/drive.h"
#include "devices/sinamics/tunnel.h"

/* As a driver's read, for up to DRIVER_BATCH items. */
enum status batch_read(struct drive *drive, struct tunnel *tunnel, struct job *job,
                       struct driver_item **items, size_t count, struct error *error);

#endif
