#include "devices/canopen/streams.h"

#include <pthread.h>
#include <stdlib.h>

#include "base/memory.h"
#include "canopen/sdo_observer.h"
#include "canopen/sdo_value.h"
#include "device/bus_canopen.h"
#include "profile/emergency.h"
#include "profile/pdo_setup.h"

struct field {
    unsigned offset;
    unsigned bits;
    enum value_type type;
};

/* One transmit PDO, ready for decoding. Padding and what cannot be decoded have no field. */
struct stream {
    struct pdo_id id;
    uint32_t cob_id;
    unsigned size;
    bool reported_short;
    size_t count;
    struct field fields[PDO_BITS];
    const struct param *params[PDO_BITS];
};

struct canopen_streams {
    struct device *device;
    unsigned node_id;
    struct link_tap tap;

    pthread_mutex_t lock;
    struct stream *pdos;
    size_t pdo_count;
    uint32_t emcy_cob_id;
    uint64_t revision; /* rises whenever what was learnt becomes doubtful */

    /* Only the tap uses these. */
    struct sdo_observer observer;
    bool own_transfer;
    struct value values[PDO_BITS];
};

static void suspend(struct canopen_streams *streams)
{
    streams->pdo_count = 0;
    streams->revision++;
}

static void on_pdo(struct canopen_streams *streams, struct stream *pdo, const struct frame *frame)
{
    if (frame->size < pdo->size) {
        if (!pdo->reported_short)
            device_report(streams->device, EVENT_NOTICE, SEVERITY_WARNING,
                          "Check its mapping, and that no other node sends this identifier.",
                          "%s has %u bytes but its mapping takes %u, so it is not decoded",
                          pdo_name(pdo->id).text, frame->size, pdo->size);
        pdo->reported_short = true;
        return;
    }
    for (size_t i = 0; i < pdo->count; i++) {
        const struct field *field = &pdo->fields[i];

        pdo_get_value(frame->data, field->offset, field->bits, field->type, &streams->values[i]);
    }
    device_publish(streams->device, frame->time_ns, pdo->params, streams->values, pdo->count);
}

static void on_emergency(struct device *device, const struct frame *frame)
{
    enum language language = bench_get_options(device_bench(device))->language;
    struct emergency_words words;
    struct emcy emcy;

    if (!emcy_decode(frame, &emcy))
        return;
    emergency_describe(device_profile(device), emcy, language, &words);
    device_report_at(device, frame->time_ns, emcy.code ? EVENT_FAULT : EVENT_CLEARED,
                     words.severity, words.remedy, words.text);
    /* While the error register is not 0, only one of several errors has ended. */
    if (emcy.code != EMCY_NO_ERROR)
        device_set_emergency(device, &words);
    else if (emcy.error_register == 0)
        device_set_emergency(device, NULL);
}

static void on_sdo(struct canopen_streams *streams, const struct frame *frame)
{
    const struct profile *profile = device_profile(streams->device);
    struct sdo_observer *observer = &streams->observer;
    struct error ignored;
    struct value value;

    if (wire_node(frame, COB_SDO_REQUEST))
        streams->own_transfer =
            frame->sent && !link_is_passive(bus_link(device_bus(streams->device)));
    if (sdo_observe(observer, frame) != SDO_SEEN_VALUE || streams->own_transfer)
        return;

    const struct param *param =
        device_find_address(streams->device, object_address(observer->object));

    if (!param || sdo_value(&observer->value, param->type, &value, &ignored) != STATUS_OK)
        return;
    if (observer->download)
        device_overhear_write(streams->device, param);
    if (observer->download && pdo_setups_follow(profile, param)) {
        suspend(streams);
        device_doubt_streams(streams->device);
    }
    device_overhear(streams->device, frame->time_ns, param, &value);
    value_clear(&value);
}

static void on_frame(void *context, const struct frame *frame)
{
    struct canopen_streams *streams = context;
    unsigned node_id = streams->node_id;

    if (!frame->extended && frame->id == COB_HEARTBEAT + node_id && wire_is_data(frame) &&
        frame->size > 0 && frame->data[0] == NMT_BOOT_UP) {
        pthread_mutex_lock(&streams->lock);
        suspend(streams);
        pthread_mutex_unlock(&streams->lock);
        return;
    }
    pthread_mutex_lock(&streams->lock);
    for (size_t i = 0; i < streams->pdo_count; i++) {
        if (pdo_carries(streams->pdos[i].cob_id, frame))
            on_pdo(streams, &streams->pdos[i], frame);
    }
    if (pdo_carries(streams->emcy_cob_id, frame))
        on_emergency(streams->device, frame);
    else if (wire_node(frame, COB_SDO_REPLY) == node_id ||
             wire_node(frame, COB_SDO_REQUEST) == node_id)
        on_sdo(streams, frame);
    pthread_mutex_unlock(&streams->lock);
}

struct canopen_streams *canopen_streams_new(struct device *device)
{
    struct canopen_streams *streams = memory_alloc(1, sizeof *streams);

    streams->device = device;
    streams->node_id = device_address(device);
    streams->emcy_cob_id = COB_EMCY + streams->node_id;
    streams->tap = (struct link_tap){.frame = on_frame, .context = streams};
    pthread_mutex_init(&streams->lock, NULL);
    canopen_bus_attach(device);
    link_add_tap(bus_link(device_bus(device)), &streams->tap);
    return streams;
}

void canopen_streams_free(struct canopen_streams *streams)
{
    link_remove_tap(bus_link(device_bus(streams->device)), &streams->tap);
    canopen_bus_detach(streams->device);
    pthread_mutex_destroy(&streams->lock);
    buffer_free(&streams->observer.value.bytes);
    free(streams->pdos);
    free(streams);
}

void canopen_streams_before_write(struct canopen_streams *streams, const struct param *param)
{
    if (!pdo_setups_follow(device_profile(streams->device), param))
        return;
    pthread_mutex_lock(&streams->lock);
    suspend(streams);
    pthread_mutex_unlock(&streams->lock);
}

static void add_field(struct device *device, struct job *job, struct stream *pdo,
                      struct pdo_entry entry, unsigned offset)
{
    struct address address = object_address(entry.object);
    const struct param *param = NULL;
    struct error ignored;

    if (pdo_entry_is_padding(entry) ||
        device_resolve_address(device, job, address, TYPE_NONE, &param, &ignored) != STATUS_OK)
        return;

    enum value_type type = param->type ? param->type : type_unsigned((entry.bits + 7) / 8);

    if (pdo_bits_fit(type, entry.bits)) {
        pdo->params[pdo->count] = param;
        pdo->fields[pdo->count++] = (struct field){offset, entry.bits, type};
    } else if (type_is_number(type)) {
        device_report(device, EVENT_NOTICE, SEVERITY_WARNING, "Check the mapping and the profile.",
                      "%s maps %u bits of %s, which is %s, so that value is not decoded",
                      pdo_name(pdo->id).text, entry.bits, address_format(address).text,
                      type_name(type));
    }
}

static bool prepare_stream(struct device *device, struct job *job, const struct pdo_setup *setup,
                           struct stream *pdo)
{
    unsigned offset = 0;

    /* A listener lacks most mappings, and shows those frames as raw. */
    if (setup->problem[0] && link_is_passive(bus_link(device_bus(device))))
        return false;
    if (setup->problem[0]) {
        device_report(device, EVENT_NOTICE, SEVERITY_WARNING,
                      "Its values are polled instead. Check the mapping.", "%s is not decoded: %s",
                      pdo_name(setup->id).text, setup->problem);
        return false;
    }
    *pdo = (struct stream){.id = setup->id, .cob_id = setup->cob_id};
    for (size_t i = 0; i < setup->mapping.count; i++) {
        add_field(device, job, pdo, setup->mapping.entries[i], offset);
        offset += setup->mapping.entries[i].bits;
    }
    pdo->size = (offset + 7) / 8;
    return pdo->count > 0;
}

/* Nothing can be asked on a passive link, so what was not overheard counts as absent. */
static enum status get_overheard(void *context, const struct param *param, struct value *value,
                                 struct error *error)
{
    struct device_source *known = context;
    struct device *device = known->device;

    if (known->source.get(known->source.context, param, value, error) == STATUS_OK)
        return STATUS_OK;
    *value = pdo_presumed_value(device_profile(device), param, device_address(device));
    if (value->type == TYPE_NONE)
        return error_set(error, STATUS_ABSENT, "it was not overheard");
    if (!param->follows_node_id)
        device_report(device, EVENT_NOTICE, SEVERITY_INFO,
                      "If that is wrong, give a backup: replay:FILE,with=BACKUP.",
                      "Its PDO layout was not overheard, so the default one is assumed");
    return STATUS_OK;
}

static uint32_t read_emcy_cob_id(struct device *device, const struct value_source *source)
{
    struct address address = object_address((struct sdo_object){OBJECT_EMCY_COB_ID, 0});
    const struct param *param = profile_find_address(device_profile(device), address);
    uint32_t cob_id = COB_EMCY + device_address(device);
    struct value value = {0};
    struct error ignored;

    /* Some devices give the base of the identifier, or 0, and use the predefined one. */
    if (param && source->get(source->context, param, &value, &ignored) == STATUS_OK &&
        pdo_can_id((uint32_t)value.bits) > COB_EMCY)
        cob_id = (uint32_t)value.bits & ~COB_ID_INVALID;
    value_clear(&value);
    return cob_id;
}

enum status canopen_streams_learn(struct canopen_streams *streams, struct job *job,
                                  struct error *error)
{
    struct device *device = streams->device;
    bool passive = link_is_passive(bus_link(device_bus(device)));
    struct device_source known;
    const struct value_source *source = device_source(&known, device, job, SOURCE_CACHED);
    struct value_source overheard = {get_overheard, NULL, &known};
    struct pdo_setup *setups = NULL;
    size_t count = 0;
    size_t usable = 0;

    pthread_mutex_lock(&streams->lock);
    uint64_t revision = streams->revision;
    pthread_mutex_unlock(&streams->lock);

    if (passive)
        source = &overheard;
    if (pdo_setups_read(device_profile(device), source, streams->node_id, PDO_FOR_DECODING, &setups,
                        &count, error) != STATUS_OK)
        return error_wrap(error, "reading how the PDOs are set up");

    uint32_t emcy_cob_id = read_emcy_cob_id(device, source);
    struct stream *pdos = memory_alloc(count, sizeof *pdos);

    for (size_t i = 0; i < count; i++)
        usable += prepare_stream(device, job, &setups[i], &pdos[usable]);
    free(setups);

    pthread_mutex_lock(&streams->lock);
    free(streams->pdos);
    streams->pdos = pdos;
    streams->pdo_count = revision == streams->revision ? usable : 0;
    streams->emcy_cob_id = emcy_cob_id;
    pthread_mutex_unlock(&streams->lock);
    return STATUS_OK;
}
