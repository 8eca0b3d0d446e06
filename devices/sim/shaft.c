#include "devices/sim/shaft.h"

#include <math.h>
#include <stdbool.h>

#include "base/clock.h"
#include "base/memory.h"

static const double RATED_RPM = 1480;
static const double RATED_NM = 412;
static const double FRICTION_SHARE = 0.1; /* of the rated torque; the rest grows as a fan's does */
static const double INERTIA_KG_M2 = 1.5;
static const double WANDER_RPM = 6;
static const double WANDER_HZ = 0.07;
static const double SECONDS_PER_MINUTE = 60;

/* The load's ripple. It fades out towards standstill. */
static const struct ripple {
    double frequency_hz;
    double amplitude_nm;
} ripples[] = {{0.11, 9}, {0.6, 5}, {24.67, 2.5}, {296, 0.8}};

/* The motion from one order of the drive to the next. */
struct stretch {
    bool driven;
    int64_t start_ns;
    double start_rpm;
    double start_turns;
    double target_rpm;
    double ramp_rpm_per_s;
};

/* Samples are taken a little after their time, so the stretch before this one is still needed. */
static struct stretch present;
static struct stretch previous;
static int64_t origin_ns;

struct motion {
    double speed_rpm;
    double angle_turns;
    double acceleration_rpm_per_s;
};

static double seconds_running(int64_t time_ns)
{
    if (origin_ns == 0)
        origin_ns = time_ns;
    return (double)(time_ns - origin_ns) / NS_PER_S;
}

static struct motion wandering(int64_t time_ns)
{
    double time_s = seconds_running(time_ns);
    double pace = 2 * M_PI * WANDER_HZ;
    double wandered = WANDER_RPM * (1 - cos(pace * time_s)) / pace;
    return (struct motion){
        .speed_rpm = RATED_RPM + WANDER_RPM * sin(pace * time_s),
        .angle_turns = (RATED_RPM * time_s + wandered) / SECONDS_PER_MINUTE,
    };
}

static struct motion motion_at(int64_t time_ns)
{
    const struct stretch *stretch = time_ns >= present.start_ns ? &present : &previous;
    if (!stretch->driven)
        return wandering(time_ns);

    double time_s = (double)(time_ns - stretch->start_ns) / NS_PER_S;
    double change_rpm = stretch->target_rpm - stretch->start_rpm;
    double ramp_s = change_rpm == 0 ? 0 : fabs(change_rpm) / stretch->ramp_rpm_per_s;
    struct motion motion = {.speed_rpm = stretch->target_rpm};
    if (time_s < ramp_s && ramp_s > 0) {
        motion.acceleration_rpm_per_s = change_rpm / ramp_s;
        motion.speed_rpm = stretch->start_rpm + motion.acceleration_rpm_per_s * time_s;
        ramp_s = time_s;
    }
    double ramped = (stretch->start_rpm + motion.speed_rpm) / 2 * ramp_s;
    double steady = motion.speed_rpm * (time_s - ramp_s);
    motion.angle_turns = stretch->start_turns + (ramped + steady) / SECONDS_PER_MINUTE;
    return motion;
}

static double torque_of(const struct motion *motion, int64_t time_ns, double cutoff_hz)
{
    double share = motion->speed_rpm / RATED_RPM;
    double friction = FRICTION_SHARE * tanh(50 * share);
    double torque_nm = RATED_NM * (friction + (1 - FRICTION_SHARE) * share * fabs(share));
    torque_nm += INERTIA_KG_M2 * motion->acceleration_rpm_per_s * 2 * M_PI / SECONDS_PER_MINUTE;

    double time_s = seconds_running(time_ns);
    for (size_t i = 0; i < COUNT_OF(ripples); i++) {
        double ratio = ripples[i].frequency_hz / cutoff_hz;
        double phase = 2 * M_PI * ripples[i].frequency_hz * time_s - atan(ratio);
        torque_nm += share * ripples[i].amplitude_nm * sin(phase) / hypot(1, ratio);
    }
    return torque_nm;
}

struct shaft shaft_at(int64_t time_ns)
{
    struct motion motion = motion_at(time_ns);
    return (struct shaft){
        .speed_rpm = motion.speed_rpm,
        .angle_turns = motion.angle_turns,
        .torque_nm = torque_of(&motion, time_ns, INFINITY),
    };
}

double shaft_load_nm(int64_t time_ns, double speed_rpm, double acceleration_rpm_per_s)
{
    struct motion motion = {.speed_rpm = speed_rpm,
                            .acceleration_rpm_per_s = acceleration_rpm_per_s};

    return torque_of(&motion, time_ns, INFINITY);
}

double shaft_filtered_torque_nm(int64_t time_ns, double cutoff_hz)
{
    struct motion motion = motion_at(time_ns);
    return torque_of(&motion, time_ns, cutoff_hz);
}

void shaft_drive(int64_t time_ns, double target_rpm, double ramp_rpm_per_s)
{
    if (present.driven && present.target_rpm == target_rpm &&
        present.ramp_rpm_per_s == ramp_rpm_per_s)
        return;
    struct motion motion = motion_at(time_ns);
    previous = present;
    present = (struct stretch){
        .driven = true,
        .start_ns = time_ns,
        .start_rpm = motion.speed_rpm,
        .start_turns = motion.angle_turns,
        .target_rpm = target_rpm,
        .ramp_rpm_per_s = ramp_rpm_per_s,
    };
}

void shaft_release(void)
{
    present = (struct stretch){0};
    previous = present;
}
