#include "device/playback.h"

#include <stdlib.h>

#include "base/limits.h"
#include "device/private.h"
#include "device/traffic_private.h"
#include "link/log.h"

struct role_in_log {
    struct playback_station station;
    bool speaks;      /* the survey has heard it */
    bool layout_news; /* only the tap uses this */
};

struct playback {
    struct bus *bus;
    struct link_tap tap;
    struct role_in_log roles[TRAFFIC_ADDRESSES];

    pthread_mutex_t lock; /* guards the decoder, and is taken last */
    struct traffic *traffic;
};

static struct traffic *new_decoder(struct playback *playback)
{
    struct traffic *traffic =
        traffic_new(&(struct traffic_options){.catalog = bench_catalog(playback->bus->bench)});

    traffic->fieldbus = playback->bus->fieldbus;
    for (unsigned address = 0; address < TRAFFIC_ADDRESSES; address++)
        traffic->named[address] = playback->roles[address].station.profile;
    return traffic;
}

/* The drivers decode the PDOs, which are nearly all of a large log. */
static bool is_service_frame(const struct frame *frame)
{
    uint32_t base = frame->id & ~(uint32_t)COB_NODE_MASK;

    return (base == COB_SDO_REPLY || base == COB_SDO_REQUEST || base == COB_HEARTBEAT ||
            base == COB_EMCY) &&
           frame->id != base && wire_is_data(frame);
}

/* Brings the devices up to what the last frame has changed. */
static void catch_up(struct playback *playback)
{
    struct bus *bus = playback->bus;
    struct device *device;
    struct error ignored; /* what cannot be learnt is not decoded */

    for (size_t i = 0; (device = bench_device(bus->bench, i)) != NULL; i++) {
        if (device->bus != bus)
            continue;
        pthread_mutex_lock(&playback->lock);
        playback->traffic->named[device->address] = device->profile;
        pthread_mutex_unlock(&playback->lock);
        if (playback->roles[device->address].layout_news)
            device_doubt_streams(device);
        playback->roles[device->address].layout_news = false;
        /* In time, a device's own thread does this, since a tap must not wait for it. */
        if (!link_get_spec(bus->link)->real_time)
            device_prepare_live(device, NULL, NULL, 0, &ignored);
    }
    atomic_store(&bus->unsettled, false);
}

static void hear_frame(void *context, const struct frame *frame)
{
    struct playback *playback = context;

    if (atomic_load_explicit(&playback->bus->unsettled, memory_order_relaxed))
        catch_up(playback);
    if (!is_service_frame(frame))
        return;
    pthread_mutex_lock(&playback->lock);

    int address = traffic_decode_frame(playback->traffic, frame)->address;
    struct party *party = playback->traffic->parties[address];

    if (!party->pdos_known) {
        party->pdos_known = playback->roles[address].layout_news = true;
        atomic_store(&playback->bus->unsettled, true);
    }
    pthread_mutex_unlock(&playback->lock);
}

static void hear_telegram(void *context, const struct telegram *telegram)
{
    struct playback *playback = context;

    if (atomic_load(&playback->bus->unsettled))
        catch_up(playback);
    pthread_mutex_lock(&playback->lock);
    const struct traffic_line *line =
        traffic_decode_telegram(playback->traffic, playback->bus->fieldbus, telegram);

    if (line->from_device)
        bus_notice_address(playback->bus, (unsigned)line->address);
    pthread_mutex_unlock(&playback->lock);
}

static void hear_change(void *context, enum link_change change, int64_t time_ns, const char *text)
{
    struct playback *playback = context;
    struct device *device;

    (void)time_ns, (void)text;
    if (change != LINK_REWOUND)
        return;
    pthread_mutex_lock(&playback->lock);
    traffic_free(playback->traffic);
    playback->traffic = new_decoder(playback);
    pthread_mutex_unlock(&playback->lock);
    for (size_t i = 0; (device = bench_device(playback->bus->bench, i)) != NULL; i++) {
        if (device->bus == playback->bus)
            device_forget(device);
    }
}

struct playback *playback_new(struct bus *bus)
{
    struct playback *playback = memory_alloc(1, sizeof *playback);

    playback->bus = bus;
    playback->tap = (struct link_tap){hear_frame, hear_telegram, hear_change, playback};
    pthread_mutex_init(&playback->lock, NULL);
    bus->playback = playback;
    return playback;
}

void playback_free(struct playback *playback)
{
    if (!playback)
        return;
    for (size_t i = 0; i < TRAFFIC_ADDRESSES; i++) {
        struct playback_station *station = &playback->roles[i].station;

        free(station->name);
        heard_clear(&station->at_start);
        heard_clear(&station->stored);
    }
    traffic_free(playback->traffic);
    pthread_mutex_destroy(&playback->lock);
    free(playback);
}

struct playback_station *playback_station(struct playback *playback, unsigned address)
{
    return &playback->roles[address].station;
}

/* A setting that is read before anything could have changed it has held since the start. */
static void survey_line(struct playback *playback, struct traffic *traffic,
                        const struct traffic_line *line)
{
    if (!line->from_device || line->address == TRAFFIC_NO_ADDRESS)
        return;

    struct role_in_log *role = &playback->roles[line->address];
    const struct party *party = traffic->parties[line->address];

    role->speaks = true;
    for (size_t i = 0; i < line->values.count && party->past == PAST_KNOWN; i++) {
        const struct traffic_value *seen = &line->values.items[i];
        const struct heard_value *heard = heard_find(&party->heard, seen->address);

        if (seen->access == TRAFFIC_READ && heard && heard->changes == 0 &&
            !heard_find(&role->station.at_start, seen->address))
            heard_put(&role->station.at_start, seen->address, &seen->value);
    }
}

static void survey_entry(struct playback *playback, struct traffic *traffic,
                         const struct log_entry *entry)
{
    if (entry->kind == LOG_TELEGRAM)
        survey_line(playback, traffic,
                    traffic_decode_telegram(traffic, entry->fieldbus, &entry->telegram));
    else if (entry->kind == LOG_FRAME && is_service_frame(&entry->frame))
        survey_line(playback, traffic, traffic_decode_frame(traffic, &entry->frame));
    else if (entry->kind == LOG_FRAME)
        playback->roles[pdo_predefined_sender(&entry->frame)].speaks = true;
}

static enum status survey(struct playback *playback, struct traffic *traffic, struct error *error)
{
    const struct link_spec *spec = link_get_spec(playback->bus->link);
    struct log_reader *reader;
    struct log_entry entry;
    struct error later; /* the playing will come to that line, after all that is before it */

    if (log_open(spec->target, spec->channel, &reader, error) != STATUS_OK)
        return error->status;
    for (size_t i = 0; i < LIMIT_SURVEY_ENTRIES && log_next(reader, &entry, &later) == STATUS_OK &&
                       entry.kind != LOG_END;
         i++)
        survey_entry(playback, traffic, &entry);
    log_close(reader);
    return STATUS_OK;
}

static enum status add_device(struct playback *playback, unsigned address, struct error *error)
{
    const struct playback_station *station = &playback->roles[address].station;
    struct bus *bus = playback->bus;
    struct device *device;

    if (!station->profile)
        return STATUS_OK;
    if (bench_add_device(bus->bench, NULL, bus, address, station->profile, &device, error) !=
        STATUS_OK)
        return error->status;
    if (playback->roles[address].speaks)
        bus_notice_address(bus, address);
    if (station->name)
        device_set_name(device, station->name);
    if (link_get_spec(bus->link)->real_time)
        return device_prepare_live(device, NULL, NULL, 0, error);
    return STATUS_OK;
}

enum status playback_cast(struct playback *playback, struct error *error)
{
    const struct bus_protocol *protocol = bus_get_protocol(playback->bus);
    struct traffic *surveyor = new_decoder(playback);
    enum status status = survey(playback, surveyor, error);

    for (unsigned address = protocol->first_address; address <= protocol->last_address; address++) {
        if (playback->roles[address].speaks)
            playback->roles[address].station.profile = traffic_party(surveyor, address)->profile;
    }
    traffic_free(surveyor);
    playback->traffic = new_decoder(playback);
    /* Before any device's tap, so that each finds the decoder up to date. */
    link_add_tap(playback->bus->link, &playback->tap);
    atomic_store(&playback->bus->unsettled, true);
    for (unsigned address = 0; address < TRAFFIC_ADDRESSES && status == STATUS_OK; address++)
        status = add_device(playback, address, error);
    return status;
}

static bool recall_setting(const struct playback_station *station, const struct party *party,
                           const struct param *param, struct value *value)
{
    enum past past = party ? party->past : PAST_KNOWN;

    if (param_is_live(param) || (party && heard_has_dropped(&party->heard, param)))
        return false;
    return (past == PAST_KNOWN && heard_get(&station->at_start, param, value)) ||
           (past != PAST_RELOADED && heard_get(&station->stored, param, value));
}

bool playback_recall(const struct device *device, const struct param *param, struct value *value)
{
    struct playback *playback = device->bus->playback;

    if (!playback)
        return false;
    pthread_mutex_lock(&playback->lock);

    const struct party *party = playback->traffic->parties[device->address];
    bool known = (party && heard_get(&party->heard, param, value)) ||
                 recall_setting(&playback->roles[device->address].station, party, param, value);

    pthread_mutex_unlock(&playback->lock);
    return known;
}
