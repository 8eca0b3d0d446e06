#include "devices/sim/simulator.h"

#include <stdlib.h>

#include "base/clock.h"
#include "devices/sim/plight.h"
#include "devices/sim/port.h"

struct served {
    struct segment *segment;
    struct port *port;
    struct served *next;
};

/* Covers the list, every segment on it, and the shaft that they share. */
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct served *all_served;

static enum status serve(struct link *link, const char *devices, void **state, struct error *error)
{
    struct link_status link_status;
    link_get_status(link, &link_status);
    struct segment *segment = NULL;
    pthread_mutex_lock(&lock);
    enum status status = segment_create(link_get_spec(link), link_status.bitrate, devices,
                                        clock_now_ns(), &segment, error);
    pthread_mutex_unlock(&lock);
    if (status != STATUS_OK)
        return status;

    struct port *port = NULL;
    status = port_start(link, segment, &lock, &port, error);
    pthread_mutex_lock(&lock);
    if (status == STATUS_OK) {
        struct served **last = &all_served;
        while (*last)
            last = &(*last)->next;
        *last = memory_copy(&(struct served){segment, port, NULL}, sizeof **last);
        *state = *last;
    } else {
        segment_free(segment);
    }
    pthread_mutex_unlock(&lock);
    return status;
}

static enum status attach(struct link *far_end, void **state, struct error *error)
{
    return serve(far_end, link_get_spec(far_end)->target, state, error);
}

static void detach(void *state)
{
    struct served *served = state;
    pthread_mutex_lock(&lock);
    struct served **place = &all_served;
    while (*place != served)
        place = &(*place)->next;
    *place = served->next;
    pthread_mutex_unlock(&lock);

    port_stop(served->port);
    pthread_mutex_lock(&lock);
    segment_free(served->segment);
    pthread_mutex_unlock(&lock);
    free(served);
}

struct mishap_list {
    ARRAY_OF(struct mishap) mishaps;
};

/* The device's own come first, since they are the ones that people look for. */
static void list_unit(const struct sim_unit *unit, bool with_options, struct mishap_list *list)
{
    size_t count = unit->plight->states.count;
    for (size_t i = 0; i < count; i++) {
        const struct setting_state *state =
            &unit->plight->states.items[(unit->plight->first_of_model + i) % count];
        if (state->setting->kind == SIM_OPTION && !with_options)
            continue;
        struct mishap *mishap = ARRAY_PUSH(&list->mishaps);
        text_copy(mishap->device, sizeof mishap->device, unit->name);
        mishap->name = state->setting->name;
        mishap->label = state->setting->label;
        mishap->lasting = state->setting->kind != SIM_EVENT;
        mishap->option = state->setting->kind == SIM_OPTION;
        mishap->active = state->on;
    }
}

static struct mishap *list_settings(bool with_options, size_t *count)
{
    struct mishap_list list = {0};
    pthread_mutex_lock(&lock);
    for (const struct served *served = all_served; served; served = served->next) {
        for (size_t i = 0; i < served->segment->units.count; i++)
            list_unit(served->segment->units.items[i], with_options, &list);
    }
    pthread_mutex_unlock(&lock);
    *count = list.mishaps.count;
    return list.mishaps.items;
}

static struct mishap *mishaps(size_t *count)
{
    return list_settings(false, count);
}

static struct mishap *settings(size_t *count)
{
    return list_settings(true, count);
}

static enum status refuse_unknown(const char *device, struct error *error)
{
    error_set(error, STATUS_INVALID, "no device \"%s\" is simulated", device);
    const char *separator = "; there is ";
    for (const struct served *served = all_served; served; served = served->next) {
        for (size_t i = 0; i < served->segment->units.count; i++) {
            error_append(error, "%s%s", separator, served->segment->units.items[i]->name);
            separator = ", ";
        }
    }
    return STATUS_INVALID;
}

static enum status inject(const char *device, const char *setting, struct error *error)
{
    enum status status = STATUS_OK;
    size_t matches = 0;
    pthread_mutex_lock(&lock);
    for (struct served *served = all_served; served && status == STATUS_OK; served = served->next) {
        status = segment_inject(served->segment, device, setting, clock_now_ns(), &matches, error);
        port_wake(served->port);
    }
    if (matches == 0)
        status = refuse_unknown(device, error);
    pthread_mutex_unlock(&lock);
    return status;
}

static enum status inspect(const char *device, const char *name, struct buffer *out,
                           struct error *error)
{
    enum status status = STATUS_OK;
    size_t matches = 0;
    pthread_mutex_lock(&lock);
    for (struct served *served = all_served; served && matches == 0; served = served->next)
        status =
            segment_inspect(served->segment, device, name, clock_now_ns(), &matches, out, error);
    if (matches == 0)
        status = refuse_unknown(device, error);
    pthread_mutex_unlock(&lock);
    return status;
}

static const char *const demo_links[] = {
    "sim:hbm-t12@110+started,hbm-mp60@3+started,twk-t-series@1+started+6200:00=20,1M",
    "sim:sinamics-g120@17+running,modbus",
    NULL,
};

const struct simulator simulator = {
    .far_end = {.attach = attach, .detach = detach},
    .serve = serve,
    .demo_links = demo_links,
    .demo_address = 110,
    .mishaps = mishaps,
    .settings = settings,
    .inject = inject,
    .inspect = inspect,
};
