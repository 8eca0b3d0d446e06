/* Axes with ticks at round numbers. Pure. */
#ifndef BASE_AXIS_H
#define BASE_AXIS_H

#include "base/number.h"

struct axis {
    double minimum;
    double maximum; /* above `minimum` */
    double step;    /* 1, 2 or 5 times a power of ten; ticks are its multiples */
};

/* Widens the range to the next ticks, with about `steps` between its ends. */
struct axis axis_around(double minimum, double maximum, int steps);
/* Widens it less, for where there is little room: the ends need not be ticks, but two lie within.
 */
struct axis axis_snug(double minimum, double maximum, int steps);
/* Keeps the range as it is. */
struct axis axis_exact(double minimum, double maximum, int steps);
/* The ticks from the lowest up; false past the last. */
bool axis_tick(const struct axis *axis, int index, double *tick);
struct number_text axis_label(const struct axis *axis, double tick);
/* 0 for the minimum and `size` - 1 for the maximum; -1 or `size` for what lies outside. */
int axis_position(const struct axis *axis, double number, int size);

/* A round time (200 ms, 15 s, 10 min) that divides the span into at most `steps`. */
int64_t axis_time_step_ns(int64_t span_ns, int steps);
/* "-500 ms", "2 s", "1.5 min" */
struct number_text axis_time_label(int64_t duration_ns);

#endif
