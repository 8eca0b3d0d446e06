#include "base/axis.h"

#include <math.h>
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"

/* Forgives the rounding that leaves 0.3 / 0.1 just short of 3. */
static const double slack = 1e-6;

static double round_step(double at_least)
{
    static const double factors[] = {1, 2, 5};
    double decade = pow(10, floor(log10(at_least)));
    for (size_t i = 0; i < COUNT_OF(factors); i++) {
        if (factors[i] * decade >= at_least * (1 - slack))
            return factors[i] * decade;
    }
    return 10 * decade;
}

struct axis axis_exact(double minimum, double maximum, int steps)
{
    if (!isfinite(maximum - minimum))
        minimum = maximum = 0;
    /* A constant gets room around it, and so does a range too narrow for doubles to divide. */
    if (maximum - minimum <= fmax(fabs(maximum) * 1e-12, 1e-30)) {
        double room = fabs(maximum) > 1e-30 ? fabs(maximum) / 100 : 1;
        minimum = maximum - room;
        maximum += room;
    }
    return (struct axis){minimum, maximum, round_step((maximum - minimum) / fmax(steps, 1))};
}

struct axis axis_around(double minimum, double maximum, int steps)
{
    struct axis axis = axis_exact(minimum, maximum, steps);
    axis.minimum = floor(axis.minimum / axis.step + slack) * axis.step;
    axis.maximum = ceil(axis.maximum / axis.step - slack) * axis.step;
    return axis;
}

struct axis axis_snug(double minimum, double maximum, int steps)
{
    enum {
        FINE_STEPS = 8
    };
    struct axis fine = axis_around(minimum, maximum, steps > FINE_STEPS ? steps : FINE_STEPS);
    double second;

    for (; steps < FINE_STEPS; steps++) {
        struct axis axis = axis_exact(fine.minimum, fine.maximum, steps);

        if (axis_tick(&axis, 1, &second))
            return axis;
    }
    return fine;
}

bool axis_tick(const struct axis *axis, int index, double *tick)
{
    *tick = (ceil(axis->minimum / axis->step - slack) + index) * axis->step;
    return *tick <= axis->maximum + axis->step * slack;
}

struct number_text axis_label(const struct axis *axis, double tick)
{
    enum {
        MOST_DECIMALS = 6
    };
    int decimals = (int)fmax(0, -floor(log10(axis->step) + slack));
    if (fabs(tick) < axis->step / 2)
        tick = 0;
    if (decimals <= MOST_DECIMALS && fabs(tick) < 1e10)
        return number_format_fixed(tick, decimals);
    struct number_text label;
    snprintf(label.text, sizeof label.text, "%.3g", tick);
    return label;
}

int axis_position(const struct axis *axis, double number, int size)
{
    double place = (number - axis->minimum) / (axis->maximum - axis->minimum) * (size - 1);
    return (int)lround(fmin(fmax(place, -1), size));
}

int64_t axis_time_step_ns(int64_t span_ns, int steps)
{
    static const int64_t clock_steps_s[] = {10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600};
    double at_least_ns = fmax((double)span_ns / fmax(steps, 1), 1);
    if (at_least_ns <= 10.0 * NS_PER_S)
        return llround(round_step(at_least_ns));
    for (size_t i = 0; i < COUNT_OF(clock_steps_s); i++) {
        if ((double)(clock_steps_s[i] * NS_PER_S) >= at_least_ns)
            return clock_steps_s[i] * NS_PER_S;
    }
    return llround(round_step(at_least_ns / (3600.0 * NS_PER_S))) * 3600 * NS_PER_S;
}

struct number_text axis_time_label(int64_t duration_ns)
{
    static const struct {
        int64_t size_ns;
        const char *name;
    } units[] = {
        {3600 * NS_PER_S, "h"}, {60 * NS_PER_S, "min"}, {NS_PER_S, "s"},
        {NS_PER_MS, "ms"},      {NS_PER_US, "µs"},
    };
    size_t unit = 0;
    while (unit + 1 < COUNT_OF(units) && fabs((double)duration_ns) < (double)units[unit].size_ns)
        unit++;
    struct number_text label = {"0"};
    if (duration_ns != 0)
        snprintf(label.text, sizeof label.text, "%.5g %s",
                 (double)duration_ns / (double)units[unit].size_ns, units[unit].name);
    return label;
}
