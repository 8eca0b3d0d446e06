/*
 * What the files of device/ share, and nobody else sees.
 *
 * Locks are taken in this order: a device's turn, a link's taps, the bench, a device's lock, the
 * event log. Only the turn is ever held while waiting for a bus.
 */
#ifndef DEVICE_PRIVATE_H
#define DEVICE_PRIVATE_H

#include <pthread.h>

#include "base/map.h"
#include "base/turn.h"
#include "device/driver.h"
#include "device/live.h"

enum {
    BUS_ADDRESSES = 256
};

struct bus {
    struct bench *bench;
    struct link *link;
    struct link_tap tap;
    enum fieldbus fieldbus;
    bool passive;
    void *master;
    const char *_Atomic name;
    struct arena names;              /* an earlier name may still be in use in a tap */
    atomic_uint_fast64_t loss_count; /* how often frames were lost */
    atomic_bool noticed[BUS_ADDRESSES];
    struct playback *playback; /* NULL unless it is a recording */
    atomic_bool unsettled;     /* some device has yet to learn its streams */
};

/* What is known of one parameter. */
struct slot {
    const struct param *param;
    enum reading_state state;
    struct value value;
    char *problem;
    int64_t time_ns;     /* the value's own stamp, which in a replay lies in the past */
    int64_t seen_ns;     /* when it came, or last failed to */
    int64_t streamed_ns; /* when it last came unasked */
    int64_t rescaled_ns; /* when its unit or decimals last changed */
    uint64_t update;     /* the last update that it was part of */
    int poll_ms;         /* of the subscription that last polled it */
    bool requested;

    struct scaling scaling;
    bool scaling_pending; /* what it follows has yet to be read */
    uint64_t scaling_generation;
    bool scales_others;
    bool shapes_streams; /* the driver read it to learn what the device sends */

    bool tells_health;
    uint64_t health_bits; /* as last reported */

    struct value original; /* before this run's first write */
    bool unstored;
};

struct subscription {
    struct device *device;
    struct subscription *next;
    sample_callback *callback;
    void *context;
    int poll_ms;
    int64_t due_ns;
    int64_t delivered_ns;
    uint64_t loss_count;
    struct sample *samples;
    bool *loss_pending;
    size_t count;
};

struct device {
    /* These never change. */
    struct bus *bus;
    unsigned address;
    const struct profile *profile;
    const struct driver *driver;
    void *driver_state;
    char *place;
    bool is_probe; /* lives only to test a profile's `identify`, and reports nothing */

    struct turn turn; /* held while the driver is called; it guards the next three */
    bool attached;
    struct map extras; /* address and type -> an entry that the profile lacks */
    struct arena extra_arena;

    pthread_mutex_t lock; /* guards the rest */
    struct arena arena;
    const char *name;
    enum presence presence;
    const char *network_state;
    struct emergency_words emergency;
    size_t unstored_count;

    ARRAY_OF(struct slot *) slots; /* by param index; NULL until first needed */
    ARRAY_OF(struct slot *) health_slots;
    uint64_t scaling_generation;
    uint64_t update;

    struct subscription *subscriptions;
    ARRAY_OF(struct slot *) requests;
    int64_t streamed_ns;
    bool streams_known;
    bool streams_suspended; /* their layout has just been changed */
    bool recalling; /* what is being stored on a passive link was known before, and is no change */
    bool learning;
    pthread_t learner;

    bool has_poller;
    pthread_t poller;
    pthread_cond_t wake;
    struct job poll_job;
};

/* bus.c: an opened bus receives nothing before link_start() */
enum status bus_open(struct bench *bench, const struct link_spec *spec, struct bus **opened,
                     struct error *error);
void bus_close(struct bus *bus);
void bus_free(struct bus *bus);

/* bench.c */
void bench_lose_devices(struct bench *bench, const struct bus *bus);

/* device.c */
enum status device_new(struct bus *bus, unsigned address, const struct profile *profile,
                       bool is_probe, struct device **made, struct error *error);
/* Stops its thread and detaches its driver. */
void device_retire(struct device *device);
void device_free(struct device *device);
void device_lock(struct device *device);
void device_unlock(struct device *device);
/* Takes the turn, unless the device has been removed. */
enum status device_begin(struct device *device, struct error *error);
void device_end(struct device *device);
/* With the lock held. */
void device_change_presence(struct device *device, enum presence presence);
bool device_is_streaming(const struct device *device, int64_t now_ns);

/* identify.c */
enum status identify_device(struct bus *bus, struct job *job, unsigned address,
                            const struct profile **profile, struct error *error);

/* route.c: a value and its twins */
/* The entry through which this bus reaches a value, or NULL. */
const struct param *route_find(const struct device *device, const struct param *param);
enum status route_require(const struct device *device, const struct param *param,
                          const struct param **route, struct error *error);
/* The same value, as another of its addresses holds it. */
enum status route_convert(const struct param *from, const struct value *value,
                          const struct param *to, const struct value_source *source,
                          struct value *converted, struct error *error);

/* refusal.c */
void refusal_explain(const struct profile *profile, struct error *error);

/* read.c */
/* Reads into the cache alone, as one update; live values come by the cheapest way. */
enum status read_for_cache(struct device *device, struct job *job,
                           const struct param *const *params, size_t count, struct error *error);

/* cache.c: all with the lock held */
struct slot *cache_slot(struct device *device, const struct param *param);
/* These two make the slot part of the update in progress, which live_deliver() ends. */
void cache_store(struct device *device, const struct param *param, const struct value *value,
                 int64_t time_ns, int64_t now_ns);
void cache_fail(struct device *device, const struct param *param, const struct error *error);
void cache_drop(struct device *device, struct slot *slot);
/* Has the driver learn them again. */
void cache_doubt_streams(struct device *device);
/* What a passive link knows in place of an answer. */
bool cache_recall(struct device *device, const struct param *param, struct value *value);
void cache_drop_all(struct device *device, enum reading_state state);
void cache_request(struct device *device, struct slot *slot);
const struct scaling *cache_scaling(struct device *device, struct slot *slot);
/* Notes that the calling thread has used this value, in case it is learning the streams. */
void cache_note_use(struct device *device, struct slot *slot);
void cache_free(struct device *device);
/* A measurement or a status: something that changes by itself. */
bool param_is_live(const struct param *param);

/* source.c: with the lock held; it has what is missing fetched */
struct value_source source_of_cache(struct device *device);

/* health.c: with the lock held */
bool param_tells_health(const struct param *param);
void health_note(struct device *device, struct slot *slot);
void health_summarise(struct device *device, struct device_state *state);

/* live.c: with the lock held */
void live_deliver(struct device *device, int64_t time_ns);
/* The entries that must be read to know a parameter: itself, or its formula's inputs. */
const struct param *const *live_inputs(const struct param *const *param, size_t *count);

/* poll.c */
/* With the lock held. */
void poller_wake(struct device *device);
void poller_stop(struct device *device);

#endif
