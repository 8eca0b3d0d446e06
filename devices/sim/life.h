/* A unit from its making to its end, as a port drives it. Time is passed in. */
#ifndef DEVICES_SIM_LIFE_H
#define DEVICES_SIM_LIFE_H

#include "devices/sim/medium.h"
#include "profile/catalog.h"

/* From "hbm-t12@110+started+serial=7". The catalog and the medium must outlast the unit. */
enum status life_create(const char *description, struct catalog *catalog, struct sim_medium *medium,
                        int64_t now_ns, struct sim_unit **unit, struct error *error);
/* Makes it a new unit of its kind, at the address and with the options that it began with. */
void life_replace(struct sim_unit *unit);
void life_destroy(struct sim_unit *unit);

/* Brings it up to `now_ns`, and returns when it next has something to do. */
int64_t life_tick(struct sim_unit *unit, int64_t now_ns);
/* These hand it a request at the time of the last tick. Another tick must follow them. */
void life_hear_frame(struct sim_unit *unit, const struct frame *frame);
void life_hear_telegram(struct sim_unit *unit, const uint8_t *data, size_t size);

/* Lets the server and the model act on a value that has been stored. */
void life_tell_written(struct sim_unit *unit, const struct param *param);

#endif
