/* A drive on USS: parameters through PKW, and the process data that comes with every reply. */
#include <stdlib.h>

#include "device/bus_line.h"
#include "devices/sinamics/drive.h"
#include "uss/master.h"
#include "uss/observer.h"

enum {
    DESCRIPTION_IDENTIFIER = 1,
    PROCESS_WORDS = 2,
    LONGEST_WATCHDOG_MS = 2000000,
};

struct uss_drive {
    struct uss_master *master;
    unsigned address;
    bool asked_watchdog;
    atomic_int watchdog_ms; /* 0 while it is not known */

    struct uss_listener listener;
    const struct param *process_params[PROCESS_WORDS]; /* NULL where the profile has none */
    atomic_uint process_words[PROCESS_WORDS];
    atomic_size_t process_count;

    /* The tap's, on a link that only listens. */
    struct link_tap tap;
    struct uss_observer observer;
    int overheard_pzd_words; /* LINK_DETECT while it is not known */
};

/* The status word and the actual value go by their Modbus addresses here too. */
static bool is_process_word(struct address address)
{
    return address.space == SPACE_HOLDING &&
           (address.number == SINAMICS_STATUS_WORD || address.number == SINAMICS_ACTUAL_VALUE);
}

static bool reaches(struct address address)
{
    return address.space == SPACE_PARAMETER || is_process_word(address);
}

static void hear_process_data(void *context, const struct uss_process_data *in)
{
    struct drive *drive = context;
    struct uss_drive *uss = drive->channel_state;
    struct value values[PROCESS_WORDS];
    size_t count = 0;
    for (size_t i = 0; i < PROCESS_WORDS; i++)
        atomic_store(&uss->process_words[i], in->words[i]);
    atomic_store(&uss->process_count, in->count);
    for (; count < in->count && count < PROCESS_WORDS && uss->process_params[count]; count++)
        values[count] = value_from_bits(uss->process_params[count]->type, in->words[count]);
    if (count > 0)
        device_publish(drive->device, in->time_ns, uss->process_params, values, count);
}

static enum status request(struct drive *drive, struct job *job, enum pkw_request id,
                           const struct param *param, uint32_t value, struct pkw *reply,
                           struct error *error)
{
    const struct uss_drive *uss = drive->channel_state;
    struct address address = param->address;
    if (address.number > PKW_LAST_NUMBER || address.index > PKW_LAST_INDEX)
        return error_set(error, STATUS_INVALID,
                         "USS reaches only parameters up to %d, and indices up to %d",
                         PKW_LAST_NUMBER, PKW_LAST_INDEX);
    struct pkw pkw = {(uint8_t)id, address.number, (uint8_t)address.index, value};
    int timeout_ms = pkw_request_is_write(id) ? param->timeout_ms : 0;
    return uss_master_request(uss->master, job, uss->address, &pkw, timeout_ms, reply, error);
}

static uint8_t format_of(const struct pkw *reply)
{
    return pkw_reply_is_double(reply->id) ? DS47_DOUBLE_WORD : DS47_WORD;
}

/* The master paces its telegrams by it. If the drive does not tell, a short one is assumed. */
static void learn_watchdog(struct drive *drive, struct job *job)
{
    struct uss_drive *uss = drive->channel_state;
    if (uss->asked_watchdog || atomic_load(&uss->process_count) == 0)
        return;
    uss->asked_watchdog = true;
    struct value value;
    struct error error;
    enum status status = drive_read(drive, job, SINAMICS_WATCHDOG_MS, 0, TYPE_F32, &value, &error);
    uss->asked_watchdog = status == STATUS_OK || drive_refused(status);
    double time_ms = status == STATUS_OK ? value_double(&value) : -1;
    if (time_ms >= 0 && time_ms <= LONGEST_WATCHDOG_MS) {
        int watchdog_ms = time_ms > 0 && time_ms < 1 ? 1 : (int)time_ms;
        atomic_store(&uss->watchdog_ms, watchdog_ms);
        uss_master_set_watchdog(uss->master, uss->address, watchdog_ms);
    }
}

static enum status read_process_word(struct drive *drive, struct job *job, struct driver_item *item,
                                     struct error *error)
{
    struct uss_drive *uss = drive->channel_state;
    struct pkw reply;
    if (uss_master_request(uss->master, job, uss->address, &pkw_no_request, 0, &reply, error) !=
        STATUS_OK)
        return error->status;
    size_t word = item->param->address.number - SINAMICS_STATUS_WORD;
    if (word >= atomic_load(&uss->process_count))
        return error_set(error, STATUS_ABSENT, "the telegrams have no such word; see p%d",
                         USS_PZD_LENGTH_PARAMETER);
    enum value_type type = item->param->type == TYPE_NONE ? TYPE_U16 : item->param->type;
    item->value = value_from_bits(type, atomic_load(&uss->process_words[word]));
    return STATUS_OK;
}

static enum status read_item(struct drive *drive, struct job *job, struct driver_item *item,
                             struct error *error)
{
    if (is_process_word(item->param->address))
        return read_process_word(drive, job, item, error);
    struct pkw reply = {0};
    if (request(drive, job, PKW_READ_ELEMENT, item->param, 0, &reply, error) != STATUS_OK)
        return error->status;
    drive_accept(drive, item, format_of(&reply), reply.value);
    return STATUS_OK;
}

static enum status read_items(struct drive *drive, struct job *job, struct driver_item *items,
                              size_t count, struct error *error)
{
    for (size_t i = 0; i < count; i++) {
        enum status status = read_item(drive, job, &items[i], error);
        if (drive_refused(status))
            items[i].error = *error;
        else if (status != STATUS_OK)
            return status;
    }
    learn_watchdog(drive, job);
    return STATUS_OK;
}

static enum status write_param(struct drive *drive, struct job *job, const struct param *param,
                               const struct value *value, struct error *error)
{
    struct uss_drive *uss = drive->channel_state;
    if (param->address.space != SPACE_PARAMETER)
        return error_set(error, STATUS_INVALID, "the drive's own process data can only be read");
    uint8_t format;
    uint64_t bits;
    if (drive_prepare(drive, param, value, &format, &bits, error) != STATUS_OK)
        return error->status;
    enum pkw_request id = ds47_format_size(format) > sizeof(uint16_t) ? PKW_WRITE_ELEMENT_DOUBLE
                                                                      : PKW_WRITE_ELEMENT_WORD;
    struct pkw reply;
    if (request(drive, job, id, param, (uint32_t)bits, &reply, error) != STATUS_OK)
        return error->status;
    if (param->address.number == SINAMICS_WATCHDOG_MS || param->changes_all)
        uss->asked_watchdog = false; /* the next read asks */
    return STATUS_OK;
}

/* PKW gives a description one word at a time. Its first two say all that is needed. */
static enum status describe(struct drive *drive, struct job *job, uint16_t number,
                            struct ds47_description *description, struct error *error)
{
    struct param place = {.address = {.number = number, .index = DESCRIPTION_IDENTIFIER}};
    struct pkw reply = {0};
    if (request(drive, job, PKW_READ_DESCRIPTION, &place, 0, &reply, error) != STATUS_OK)
        return error->status;
    ds47_decode_identifier((uint16_t)reply.value, description);
    if (!description->is_array)
        return STATUS_OK;
    place.address.index = 0;
    enum status status = request(drive, job, PKW_READ_ELEMENT_COUNT, &place, 0, &reply, error);
    description->elements = status == STATUS_OK ? (uint16_t)reply.value : 0;
    return drive_refused(status) ? STATUS_OK : status;
}

static enum status exchange(struct drive *drive, struct process_data *data, int hold_ms,
                            struct error *error)
{
    const struct uss_drive *uss = drive->channel_state;
    struct uss_process_data out = {.count = PROCESS_WORDS,
                                   .words = {data->control_word, (uint16_t)data->setpoint}};
    struct uss_process_data in;
    if (uss_master_control(uss->master, uss->address, &out, hold_ms, &in, error) != STATUS_OK)
        return error->status;
    data->status_word = in.words[0];
    data->actual_value = (int16_t)in.words[1];
    return STATUS_OK;
}

static bool farewell(struct drive *drive, struct buffer *out)
{
    struct uss_drive *uss = drive->channel_state;
    if (!uss_master_is_feeding(uss->master, uss->address))
        return false;
    int watchdog_ms = atomic_load(&uss->watchdog_ms);
    buffer_add_text(out, "Every USS telegram feeds the drive's watchdog. ");
    if (watchdog_ms > 0)
        buffer_printf(out, "%d ms after the last one (p2040), ", watchdog_ms);
    else
        buffer_add_text(out, "After the last one, unless p2040 is 0, ");
    buffer_add_text(out, "the drive trips with fault F01910, which must be acknowledged. "
                         "p2040 = 0 switches the watchdog off.");
    return true;
}

/* Nothing in a telegram shows its lengths. They come with the link, or from a reading of p2022. */
static void hear_telegram(void *context, const struct telegram *telegram)
{
    struct drive *drive = context;
    struct uss_drive *uss = drive->channel_state;
    struct uss_telegram reply;
    if (!uss_observe(&uss->observer, telegram, &reply) || reply.address != uss->address)
        return;
    unsigned told;
    if (uss_reply_tells_pzd_length(&reply, &told))
        uss->overheard_pzd_words = (int)told;
    if (uss->overheard_pzd_words == LINK_DETECT ||
        reply.word_count < (size_t)uss->overheard_pzd_words)
        return;

    struct uss_process_data in = {telegram->time_ns, (size_t)uss->overheard_pzd_words, {0}};
    size_t pkw_words = reply.word_count - in.count;
    if (pkw_words > PKW_LONG_WORDS)
        return;
    for (size_t i = 0; i < in.count; i++)
        in.words[i] = reply.words[pkw_words + i];
    hear_process_data(drive, &in);

    struct pkw pkw;
    if (pkw_words >= PKW_SHORT_WORDS && pkw_decode(reply.words, pkw_words, &pkw) &&
        pkw_reply_is_value(pkw.id)) {
        struct address address = {
            .space = SPACE_PARAMETER, .number = pkw.number, .index = pkw.index};
        drive_overhear(drive, telegram->time_ns, address, format_of(&pkw), pkw.value);
    }
}

static enum status attach(struct drive *drive, struct error *error)
{
    (void)error;
    struct bus *bus = device_bus(drive->device);
    struct uss_drive *uss = memory_alloc(1, sizeof *uss);
    drive->channel_state = uss;
    uss->master = bus_uss_master(bus);
    uss->address = device_address(drive->device);
    for (unsigned i = 0; i < PROCESS_WORDS; i++) {
        struct address address = {.space = SPACE_HOLDING,
                                  .number = (uint16_t)(SINAMICS_STATUS_WORD + i)};
        uss->process_params[i] = profile_find_address(device_profile(drive->device), address);
    }
    uss->listener = (struct uss_listener){hear_process_data, drive};
    uss_master_add_listener(uss->master, uss->address, &uss->listener);
    uss->overheard_pzd_words = link_get_spec(bus_link(bus))->pzd_words;
    uss->tap = (struct link_tap){.telegram = hear_telegram, .context = drive};
    if (link_is_passive(bus_link(bus)))
        link_add_tap(bus_link(bus), &uss->tap);
    return STATUS_OK;
}

static void detach(struct drive *drive)
{
    struct uss_drive *uss = drive->channel_state;
    struct link *link = bus_link(device_bus(drive->device));
    if (link_is_passive(link))
        link_remove_tap(link, &uss->tap);
    uss_master_remove_listener(uss->master, uss->address, &uss->listener);
    free(uss);
}

const struct channel uss_channel = {
    .reaches = reaches,
    .attach = attach,
    .detach = detach,
    .read = read_items,
    .write = write_param,
    .describe = describe,
    .farewell = farewell,
    .exchange = exchange,
    .last_number = PKW_LAST_NUMBER,
    .last_index = PKW_LAST_INDEX,
    .run_length = 1,
};
