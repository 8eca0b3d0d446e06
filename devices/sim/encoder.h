/* What every simulated CiA 406 encoder does: direction, scaling, preset and the cyclic timer. */
#ifndef DEVICES_SIM_ENCODER_H
#define DEVICES_SIM_ENCODER_H

#include "devices/sim/store.h"

enum {
    ENCODER_MAPS_POSITION = 0x60040020,
};

#define ENCODER_STANDSTILL                                                                    \
    {                                                                                         \
        .name = "constant", "The shaft stands still, at N turns", SIM_OPTION, .preset = 12.25 \
    }

/* Sets the objects that say what it resolves, and the scaling that goes with that. */
void encoder_create(struct sim_unit *unit, uint32_t steps_per_turn, uint32_t turns);
/* In the counting direction. */
double encoder_speed_rpm(struct sim_unit *unit, int64_t time_ns);
int64_t encoder_cyclic_timer_ns(struct sim_unit *unit, unsigned pdo_number);

/* The model's hooks of these names. */
void encoder_power_on(struct sim_unit *unit);
enum sim_result encoder_read(struct sim_unit *unit, const struct param *param);
enum sim_result encoder_write(struct sim_unit *unit, const struct param *param,
                              struct value *value);
void encoder_written(struct sim_unit *unit, const struct param *param);

#endif
