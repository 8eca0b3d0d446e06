/*
 * The one shaft that every simulated device in this process sits on, so that their readings agree.
 * Its motion is a smooth function of time. Left alone it wanders around 1480 rpm and 412 Nm.
 * The caller holds the simulator's lock, as models do.
 */
#ifndef DEVICES_SIM_SHAFT_H
#define DEVICES_SIM_SHAFT_H

#include <stdint.h>

struct shaft {
    double speed_rpm;
    double angle_turns;
    double torque_nm; /* the load, which grows with the speed, and what accelerates the shaft */
};

/* Also for the recent past, and for the future as it stands. */
struct shaft shaft_at(int64_t time_ns);
/* The torque that a shaft like this one takes in that motion. */
double shaft_load_nm(int64_t time_ns, double speed_rpm, double acceleration_rpm_per_s);
/* The torque behind a first-order low-pass, which takes the ripple off. */
double shaft_filtered_torque_nm(int64_t time_ns, double cutoff_hz);

/*
 * From `time_ns` on, the speed ramps to the target and stays there. A ramp of INFINITY is a jump.
 * Repeating the order in force changes nothing.
 */
void shaft_drive(int64_t time_ns, double target_rpm, double ramp_rpm_per_s);
/* The drive is gone, and the shaft wanders by itself again. */
void shaft_release(void);

#endif
