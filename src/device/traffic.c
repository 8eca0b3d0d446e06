#include "device/traffic.h"

#include <stdlib.h>
#include <string.h>

#include "device/playback.h"
#include "device/traffic_private.h"
#include "link/log.h"
#include "profile/expr.h"

enum {
    SHOWN_BYTES = 32
};

struct traffic *traffic_new(const struct traffic_options *options)
{
    struct traffic *traffic = memory_alloc(1, sizeof *traffic);

    traffic->options = *options;
    return traffic;
}

static void begin_line(struct traffic *traffic, enum fieldbus fieldbus)
{
    struct traffic_line *line = &traffic->line;

    while (line->values.count > 0)
        value_clear(&line->values.items[--line->values.count].value);
    buffer_clear(&line->text);
    *line = (struct traffic_line){.address = TRAFFIC_NO_ADDRESS,
                                  .service = "unknown",
                                  .text = line->text,
                                  .values = line->values};
    traffic->fieldbus = fieldbus;
}

void traffic_free(struct traffic *traffic)
{
    if (!traffic)
        return;
    for (size_t i = 0; i < TRAFFIC_ADDRESSES; i++) {
        struct party *party = traffic->parties[i];

        if (!party)
            continue;
        heard_clear(&party->heard);
        buffer_free(&party->sdo.value.bytes);
        free(party->pdos);
        free(party->request);
        free(party);
    }
    begin_line(traffic, traffic->fieldbus);
    buffer_free(&traffic->line.text);
    free(traffic->line.values.items);
    free(traffic);
}

static bool get_from_device(const struct party *party, const struct param *param,
                            struct value *value)
{
    struct reading reading;

    if (!party->device)
        return false;
    if (playback_recall(party->device, param, value))
        return true;
    if (profile_find_address(party->profile, param->address) != param)
        return false;
    device_peek(party->device, param, &reading);
    if (reading.state == READING_FRESH)
        *value = reading.value;
    else
        value_clear(&reading.value);
    return reading.state == READING_FRESH;
}

static enum status get_value(void *context, const struct param *param, struct value *value,
                             struct error *error)
{
    struct party *party = context;

    if (heard_get(&party->heard, param, value) || get_from_device(party, param, value))
        return STATUS_OK;
    *value = pdo_presumed_value(party->profile, param, party->address);
    party->presumed |= value->type != TYPE_NONE && !param->follows_node_id;
    return value->type != TYPE_NONE ? STATUS_OK
                                    : error_set(error, STATUS_ABSENT, "it was not overheard");
}

static enum status get_heard(void *context, const struct param *param, struct value *value,
                             struct error *error)
{
    const struct party *party = context;

    return heard_get(&party->heard, param, value)
               ? STATUS_OK
               : error_set(error, STATUS_ABSENT, "it was not overheard");
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    const struct party *party = context;

    return source_place_variable(party->traffic->fieldbus, party->address, name, operand);
}

static void identify(struct party *party)
{
    const struct traffic *traffic = party->traffic;
    bool is_named = traffic->options.profile || traffic->named[party->address] || party->device;
    struct catalog *catalog = is_named ? NULL : traffic->options.catalog;
    enum fieldbus fieldbus = party->traffic->fieldbus;
    struct value_source source = {get_heard, get_variable, party};
    size_t count = 0;
    const struct profile *const *profiles = catalog ? catalog_all(catalog, NULL, &count) : NULL;

    for (size_t i = 0; i < count; i++) {
        const struct expr *test = profiles[i]->identify[fieldbus];
        struct error ignored; /* a test that cannot be made does not hold */
        bool holds = false;

        if (test && expr_holds(test, &source, &holds, &ignored) == STATUS_OK && holds) {
            party->identified = profiles[i];
            return;
        }
        if (!party->identified && profiles[i]->fallback[fieldbus])
            party->identified = profiles[i];
    }
}

static void doubt_layout(struct party *party)
{
    party->pdos_known = party->traffic->routes_known = false;
}

void party_refresh(struct party *party)
{
    const struct traffic_options *options = &party->traffic->options;
    const struct profile *named =
        options->profile ? options->profile : party->traffic->named[party->address];
    const struct profile *profile = named ? named : party->identified;

    party->device = options->bus
                        ? bench_find_device(bus_bench(options->bus), options->bus, party->address)
                        : NULL;
    if (party->device && options->profile && device_profile(party->device) != profile)
        party->device = NULL;
    if (party->device)
        profile = device_profile(party->device);
    if (profile != party->profile)
        doubt_layout(party);
    party->profile = profile;
}

struct party *traffic_party(struct traffic *traffic, unsigned address)
{
    struct party *party = traffic->parties[address];

    if (!party) {
        party = traffic->parties[address] = memory_alloc(1, sizeof *party);
        party->traffic = traffic;
        party->address = address;
        party->source = (struct value_source){get_value, get_variable, party};
        party->pzd_words = LINK_DETECT;
        party_refresh(party);
        identify(party);
    }
    party_refresh(party);
    traffic->line.address = (int)address;
    return party;
}

void party_forget(struct party *party, enum past past)
{
    party->past = past;
    heard_clear(&party->heard);
    doubt_layout(party);
}

const struct param *party_find(const struct party *party, struct address address)
{
    return party->profile ? profile_find_address(party->profile, address) : NULL;
}

void traffic_say(struct traffic *traffic, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&traffic->line.text, format, arguments);
    va_end(arguments);
}

void traffic_say_bytes(struct traffic *traffic, const uint8_t *data, size_t size)
{
    if (size > 0)
        buffer_separate(&traffic->line.text, " ");
    text_add_hex(&traffic->line.text, data, size < SHOWN_BYTES ? size : SHOWN_BYTES, " ");
    if (size > SHOWN_BYTES)
        traffic_say(traffic, " ... (%zu bytes)", size);
}

void traffic_act(struct traffic *traffic, const char *action)
{
    traffic->line.action = action;
    buffer_separate(&traffic->line.text, " ");
    buffer_add_text(&traffic->line.text, action);
}

static void forget_affected(struct party *party, const struct param *written)
{
    const struct profile *profile = party->profile;

    /* A setting may move others, but only a command loads another layout or unit. */
    if (written->changes_all && written->role == ROLE_COMMAND) {
        party_forget(party, PAST_RELOADED);
        return;
    }
    for (size_t i = 0; i < written->change_count; i++)
        heard_drop(&party->heard, written->changes[i]->address);
    for (size_t i = 0; i < profile->param_count; i++) {
        if (param_rescales(written, &profile->params[i]))
            heard_drop(&party->heard, profile->params[i].address);
    }
}

static void remember(struct party *party, const struct traffic_value *seen)
{
    const struct param *param = seen->param;
    bool is_new = !heard_find(&party->heard, seen->address);

    if (seen->access == TRAFFIC_WRITTEN && param)
        forget_affected(party, param);
    if (seen->access == TRAFFIC_WRITTEN)
        heard_drop(&party->heard, seen->address);
    if (!heard_put(&party->heard, seen->address, &seen->value))
        return;
    if (seen->address.number <= OBJECT_COMMUNICATION_LAST ||
        (param && pdo_setups_follow(party->profile, param)))
        doubt_layout(party);
    if (is_new && (!party->identified || party->identified->generic ||
                   party->identified->fallback[party->traffic->fieldbus])) {
        identify(party);
        party_refresh(party);
    }
}

static void say_value(struct party *party, struct traffic_value *seen)
{
    struct traffic *traffic = party->traffic;
    struct buffer *text = &traffic->line.text;
    enum language language = traffic->options.language;
    const char *label = seen->param ? label_text(&seen->param->label, language) : "";
    struct param undescribed = param_undescribed(seen->address, seen->value.type);
    const struct param *param = seen->param ? seen->param : &undescribed;
    struct error ignored; /* the scaling says that the value is raw */

    buffer_separate(text, traffic->line.values.count > 1 ? ", " : " ");
    if (*label)
        text_add_printable(text, label, strlen(label));
    else
        buffer_add_text(text, address_format(seen->address).text);
    if (seen->value.type == TYPE_NONE)
        return;
    param_scaling(param, &party->source, &seen->scaling, &ignored);
    buffer_add_text(text, " = ");
    if (seen->value.size > SHOWN_BYTES && seen->value.type == TYPE_BYTES)
        traffic_say(traffic, "%u bytes", seen->value.size);
    else
        param_format(param, &seen->value, &seen->scaling, language, DISPLAY_FULL, text);
}

static void describe(struct party *party, struct traffic_value *seen, const struct value *value)
{
    seen->param = party_find(party, seen->address);
    value_clear(&seen->value);
    if (value && !heard_convert(value, seen->param ? seen->param->type : TYPE_NONE, &seen->value)) {
        seen->param = NULL;
        seen->value = value_copy(value);
    }
}

void party_add_value(struct party *party, enum traffic_access access, struct address address,
                     const struct value *value)
{
    struct traffic_value *seen = ARRAY_PUSH(&party->traffic->line.values);
    const struct profile *profile = party->profile;

    seen->access = access;
    seen->address = address;
    describe(party, seen, value);
    if (value && (access == TRAFFIC_READ || access == TRAFFIC_WRITTEN))
        remember(party, seen);
    if (party->profile != profile) /* this very value has identified it */
        describe(party, seen, value);
    say_value(party, seen);
}

void party_add_refusal(struct party *party, const char *table_name, uint32_t code, const char *name)
{
    struct traffic_line *line = &party->traffic->line;
    const struct error_table *table =
        party->profile ? profile_find_errors(party->profile, table_name) : NULL;
    const struct error_entry *entry = table ? error_table_find(table, code) : NULL;

    line->severity = SEVERITY_WARNING;
    line->has_code = true;
    line->code = code;
    if (entry) {
        size_t length = strlen(entry->meaning);

        buffer_add_text(&line->text, ": ");
        text_add_printable(&line->text, entry->meaning,
                           length > 0 && entry->meaning[length - 1] == '.' ? length - 1 : length);
        line->remedy = entry->remedy;
    }
    traffic_say(party->traffic, " (%s)", name);
}

const struct traffic_line *traffic_decode_frame(struct traffic *traffic, const struct frame *frame)
{
    begin_line(traffic, FIELDBUS_CANOPEN);
    traffic_decode_can(traffic, frame);
    return &traffic->line;
}

static bool decode_telegram(struct traffic *traffic, enum fieldbus fieldbus,
                            const struct telegram *telegram)
{
    begin_line(traffic, fieldbus);
    return !telegram->noise &&
           (fieldbus == FIELDBUS_USS ? traffic_decode_uss(traffic, telegram)
                                     : traffic_decode_modbus(traffic, telegram));
}

const struct traffic_line *traffic_decode_telegram(struct traffic *traffic, enum fieldbus fieldbus,
                                                   const struct telegram *telegram)
{
    struct traffic_line *line = &traffic->line;

    if (!decode_telegram(traffic, fieldbus, telegram)) {
        line->service = "noise";
        line->severity = SEVERITY_WARNING;
        line->remedy = "Check the baud rate, the parity, the termination and the shield.";
        traffic_say(traffic, "noise: %zu byte%s without a good checksum", telegram->size,
                    telegram->size == 1 ? "" : "s");
    }
    return line;
}

static const struct traffic_line *decode_log_line(struct traffic *traffic, const char *text)
{
    struct log_reader *reader = log_open_text(textfile_open_memory("", text, strlen(text)), "", "");
    const struct traffic_line *line = NULL;
    struct log_entry entry;
    struct error ignored; /* then it is no such line */

    if (log_next(reader, &entry, &ignored) != STATUS_OK)
        entry.kind = LOG_END;
    if (entry.kind == LOG_FRAME)
        line = traffic_decode_frame(traffic, &entry.frame);
    else if (entry.kind == LOG_TELEGRAM)
        line = traffic_decode_telegram(traffic, entry.fieldbus, &entry.telegram);
    log_close(reader);
    return line;
}

const struct traffic_line *traffic_decode_text(struct traffic *traffic, const char *text)
{
    struct buffer bytes = {0};

    if (!text_parse_hex(text, &bytes)) {
        buffer_free(&bytes);
        return decode_log_line(traffic, text);
    }

    struct telegram telegram = {.data = (const uint8_t *)buffer_text(&bytes), .size = bytes.length};
    bool decoded = decode_telegram(traffic, FIELDBUS_MODBUS, &telegram) ||
                   decode_telegram(traffic, FIELDBUS_USS, &telegram);

    buffer_free(&bytes);
    return decoded ? &traffic->line : NULL;
}
