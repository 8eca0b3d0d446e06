/*
 * Values over time. A subscriber gets each sample that a device sends by itself, with the time at
 * which it was received; what is not being sent is polled by the device's own thread.
 * Any thread may call, and only device_unsubscribe() waits, for a callback in progress.
 */
#ifndef DEVICE_LIVE_H
#define DEVICE_LIVE_H

#include "device/device.h"

struct sample {
    const struct param *param;
    bool updated;       /* by this update; otherwise the rest is as it last was */
    bool present;       /* false before the first value, and when the device fails to give one */
    bool after_loss;    /* frames were lost since the sample before */
    struct value value; /* numbers only */
    double number;      /* scaled; NaN if it is not present or not valid */
    struct scaling scaling; /* at this moment */
};

/*
 * One update: a frame, or a round of polling. `samples` follow the subscription's order. It runs in
 * a receiving or polling thread: it must be quick, and must not call the device.
 */
typedef void sample_callback(void *context, int64_t time_ns, const struct sample *samples,
                             size_t count);

struct subscription;

/* `callback` may be NULL, to keep device_peek() fresh. `params` is copied. */
struct subscription *device_subscribe(struct device *device, const struct param *const *params,
                                      size_t count, int poll_ms, sample_callback *callback,
                                      void *context);
/* Keeps the status words and fault codes fresh, and with them the device's health and events. */
struct subscription *device_watch_health(struct device *device, int poll_ms);
/* Holds back polling for a moment, because the device is about to send these by itself. */
void device_expect_streams(struct device *device, const struct param *const *params, size_t count);
/* Does nothing with NULL. A subscription must end before the bench does. */
void device_unsubscribe(struct subscription *subscription);

/*
 * Learns now what the device sends by itself and how the parameters are scaled, so that a
 * subscription's first sample is right. Without this call the device's thread does so, a little
 * later.
 */
enum status device_prepare_live(struct device *device, struct job *job,
                                const struct param *const *params, size_t count,
                                struct error *error);

#endif
