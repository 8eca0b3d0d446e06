#include "jobs/pdo_text.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"

#include "profile/expr.h"

enum {
    INHIBIT_DECIMALS = 1 /* of a millisecond */
};

/* The data types that CiA 301 allows as dummy entries. */
static const struct pdo_entry paddings[] = {
    {{0x0001, 0}, 1},
    {{0x0005, 0}, 8},
    {{0x0006, 0}, 16},
    {{0x0007, 0}, 32},
};

static const struct {
    const char *word;
    int type;
} transmission_words[] = {{"sync", 1}, {"rtr", PDO_RTR_EVENT}, {"event", PDO_EVENT_VENDOR}};

const char *pdo_setting_label(enum pdo_setting setting)
{
    static const char *const labels[PDO_SETTING_COUNT] = {
        "Enabled", "COB-ID", "Transmission type", "Inhibit time", "Timer", "Mapping",
    };

    return labels[setting];
}

bool pdo_has_setting(const struct pdo_setup *setup, enum pdo_setting setting)
{
    switch (setting) {
    case PDO_SETTING_TRANSMISSION:
        return setup->transmission != PDO_LACKING;
    case PDO_SETTING_INHIBIT_TIME:
        return setup->inhibit_time != PDO_LACKING;
    case PDO_SETTING_TIMER:
        return setup->event_timer_ms != PDO_LACKING;
    case PDO_SETTING_MAPPING:
        return !setup->layout;
    default:
        return setup->has_record;
    }
}

const struct param *pdo_entry_param(const struct profile *profile, struct pdo_entry entry)
{
    return pdo_entry_is_padding(entry)
               ? NULL
               : profile_find_address(profile, object_address(entry.object));
}

void pdo_entry_format_name(const struct profile *profile, struct pdo_entry entry,
                           struct buffer *out)
{
    const struct param *param = pdo_entry_param(profile, entry);

    /* A twin's name would lead back to its primary. */
    if (param && !param->primary)
        buffer_add_text(out, param->name);
    else if (pdo_entry_is_padding(entry))
        buffer_add_text(out, "pad");
    else
        buffer_add_text(out, address_format(object_address(entry.object)).text);
}

static void format_mapping(const struct profile *profile, const struct pdo_mapping *mapping,
                           struct buffer *out)
{
    const char *separator = "";

    for (size_t i = 0; i < mapping->count; i++) {
        struct pdo_entry entry = mapping->entries[i];
        const struct param *param = pdo_entry_param(profile, entry);

        if (entry.bits == 0)
            continue;
        buffer_add_text(out, separator);
        pdo_entry_format_name(profile, entry, out);
        if (!param || entry.bits != pdo_entry_of(param).bits)
            buffer_printf(out, "/%u", entry.bits);
        separator = ", ";
    }
    if (!*separator)
        buffer_add_text(out, "none");
}

void pdo_setting_format(const struct profile *profile, const struct pdo_setup *setup,
                        enum pdo_setting setting, struct buffer *out)
{
    if (setting == PDO_SETTING_ENABLED)
        buffer_add_text(out, setup->cob_id & COB_ID_INVALID ? "off" : "on");
    else if (setting == PDO_SETTING_CAN_ID)
        buffer_printf(out, "%03" PRIX32 "h", pdo_can_id(setup->cob_id));
    else if (setting == PDO_SETTING_TRANSMISSION)
        buffer_printf(out, "%d", setup->transmission);
    else if (setting == PDO_SETTING_INHIBIT_TIME)
        buffer_printf(
            out, "%s ms",
            number_format_scaled(false, (uint64_t)setup->inhibit_time, INHIBIT_DECIMALS).text);
    else if (setting == PDO_SETTING_TIMER)
        buffer_printf(out, "%d ms", setup->event_timer_ms);
    else
        format_mapping(profile, &setup->mapping, out);
}

static enum status parse_enabled(struct pdo_setup *setup, const char *text, struct error *error)
{
    bool on = false;

    if (!number_parse_switch(text, &on))
        return error_set(error, STATUS_INVALID, "\"%s\" is neither on nor off", text);
    setup->cob_id = on ? setup->cob_id & ~COB_ID_INVALID : setup->cob_id | COB_ID_INVALID;
    return STATUS_OK;
}

static enum status parse_can_id(struct pdo_setup *setup, const char *text, struct error *error)
{
    int64_t number = 0;

    if (number_parse_integer(text, 0, COB_EXTENDED_MASK, &number, error) != STATUS_OK)
        return error->status;
    uint32_t can_id = (uint32_t)number;
    if (can_id == pdo_can_id(setup->cob_id))
        return STATUS_OK;
    if (pdo_can_id_is_restricted(can_id))
        return error_set(error, STATUS_INVALID,
                         "%03" PRIX32 "h is reserved for another service; PDOs as a rule lie "
                         "between 181h and 57Fh",
                         can_id);
    setup->cob_id = (setup->cob_id & (COB_ID_INVALID | COB_ID_NO_RTR)) | can_id |
                    (can_id > COB_STANDARD_MASK ? COB_ID_EXTENDED : 0);
    return STATUS_OK;
}

static enum status parse_transmission(struct pdo_setup *setup, const char *text,
                                      struct error *error)
{
    int64_t type = PDO_LACKING;

    for (size_t i = 0; i < COUNT_OF(transmission_words); i++) {
        if (text_equal_fold(text, transmission_words[i].word))
            type = transmission_words[i].type;
    }
    if ((type == PDO_LACKING &&
         number_parse_integer(text, 0, UINT8_MAX, &type, error) != STATUS_OK) ||
        pdo_transmission_is_reserved((unsigned)type))
        return error_set(error, STATUS_INVALID,
                         "\"%s\" is not valid; the choices are sync, rtr, event, 0 to 240 (every "
                         "so many SYNCs), and 252 to 255",
                         text);
    if (setup->id.direction == PDO_RECEIVE && (type == PDO_RTR_SYNC || type == PDO_RTR_EVENT))
        return error_set(error, STATUS_INVALID, "only a transmit PDO can be requested");
    setup->transmission = (int)type;
    return STATUS_OK;
}

/* Reads milliseconds as a 16-bit count of steps that have so many decimals. */
static enum status parse_time(const char *text, int decimals, int *steps, struct error *error)
{
    struct param param = param_undescribed((struct address){0}, TYPE_U16);
    struct scaling scaling;
    struct value value;

    param.name = "time";
    param.unit = "ms";
    param.decimals = decimals;
    if (param_scaling(&param, NULL, &scaling, error) != STATUS_OK ||
        param_parse(&param, text_equal_fold(text, "off") ? "0" : text, &scaling, 0, &value,
                    error) != STATUS_OK)
        return error->status;
    *steps = (int)value.bits;
    return STATUS_OK;
}

static enum status parse_padding(unsigned bits, struct pdo_entry *entry, struct error *error)
{
    for (size_t i = 0; i < COUNT_OF(paddings); i++) {
        if (paddings[i].bits == bits) {
            *entry = paddings[i];
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_INVALID, "padding is pad/1, pad/8, pad/16 or pad/32");
}

static enum status fit_param(const struct param *param, enum pdo_direction direction,
                             struct pdo_entry *entry, struct error *error)
{
    if (param->address.space != SPACE_OBJECT)
        return error_set(error, STATUS_INVALID, "%s has no CANopen address", param->name);
    if (!pdo_can_carry(direction, param))
        return error_set(error, STATUS_INVALID, "%s cannot be %s", param->name,
                         direction == PDO_TRANSMIT ? "read, so it cannot be sent"
                                                   : "written, so it cannot be received");
    entry->object = address_object(param->address);
    if (entry->bits == 0)
        entry->bits = pdo_entry_of(param).bits;
    if (type_is_number(param->type) && !pdo_bits_fit(param->type, entry->bits))
        return error_set(error, STATUS_INVALID, "%s is of type %s, which does not go with %u bits",
                         param->name, type_name(param->type), entry->bits);
    return STATUS_OK;
}

static enum status parse_entry(const struct profile *profile, enum pdo_direction direction,
                               char *text, struct pdo_entry *entry, struct error *error)
{
    char *length = text;
    char *name = text_trim(strsep(&length, "/"));
    const struct param *param = profile_find(profile, name);
    struct address address;
    int64_t bits = 0;

    if (length && number_parse_integer(length, 1, PDO_BITS, &bits, error) != STATUS_OK)
        return error_wrap(error, "the length of %s", name);
    *entry = (struct pdo_entry){.bits = (unsigned)bits};
    if (param) {
        if (fit_param(param, direction, entry, error) != STATUS_OK)
            return error->status;
    } else if (text_equal_fold(name, "pad")) {
        return parse_padding(entry->bits, entry, error);
    } else if (address_parse(name, &address) && address.space == SPACE_OBJECT) {
        entry->object = address_object(address);
        if (pdo_entry_is_padding(*entry))
            return error_set(error, STATUS_INVALID,
                             "%s lies among the data types: for a gap, write pad/BITS", name);
    } else {
        param = profile_suggest(profile, name);
        error_set(error, STATUS_INVALID, "%s has no parameter \"%s\"", profile->id, name);
        return param ? error_append(error, ": did you mean %s?", param->name) : STATUS_INVALID;
    }
    if (entry->bits == 0)
        return error_set(error, STATUS_INVALID, "the length of %s is not known; write %s/BITS",
                         name, name);
    return STATUS_OK;
}

static enum status parse_mapping(const struct profile *profile, struct pdo_setup *setup,
                                 const char *text, struct error *error)
{
    struct pdo_mapping mapping = {0};
    char *copy = string_copy(text_equal_fold(text, "none") ? "" : text);
    char *list = *copy ? copy : NULL;
    enum status status = STATUS_OK;

    for (char *item; status == STATUS_OK && (item = strsep(&list, ",")) != NULL;) {
        if (mapping.count == COUNT_OF(mapping.entries))
            status = error_set(error, STATUS_INVALID, "a PDO holds at most %d bits", PDO_BITS);
        else
            status = parse_entry(profile, setup->id.direction, item,
                                 &mapping.entries[mapping.count++], error);
    }
    free(copy);
    if (status != STATUS_OK || pdo_mapping_check(&mapping, error) != STATUS_OK)
        return error->status;
    setup->mapping = mapping;
    setup->problem[0] = '\0';
    return STATUS_OK;
}

size_t pdo_layout_inputs(const struct pdo_setup *setup, const struct param **inputs, size_t most)
{
    size_t count = 0;

    if (!setup->layout)
        return 0;
    const struct expr *expressions[] = {setup->layout->when, setup->layout->rate};
    for (size_t i = 0; i < COUNT_OF(expressions); i++) {
        size_t used = 0;
        const struct param *const *params =
            expressions[i] ? expr_inputs(expressions[i], &used) : NULL;

        for (size_t k = 0; k < used && count < most; k++) {
            size_t place = 0;

            while (place < count && inputs[place] != params[k])
                place++;
            if (place == count)
                inputs[count++] = params[k];
        }
    }
    return count;
}

static enum status refuse_lacking(const struct pdo_setup *setup, struct error *error)
{
    const struct param *inputs[PDO_MOST_INPUTS];
    size_t count = pdo_layout_inputs(setup, inputs, COUNT_OF(inputs));

    error_set(error, STATUS_INVALID, "this PDO has no such setting");
    for (size_t i = 0; i < count; i++)
        error_append(error, "%s%s", i == 0 ? "; it follows the parameters " : ", ",
                     inputs[i]->name);
    return STATUS_INVALID;
}

enum status pdo_setting_parse(const struct profile *profile, struct pdo_setup *setup,
                              enum pdo_setting setting, const char *text, struct error *error)
{
    if (!pdo_has_setting(setup, setting))
        return refuse_lacking(setup, error);
    switch (setting) {
    case PDO_SETTING_ENABLED:
        return parse_enabled(setup, text, error);
    case PDO_SETTING_CAN_ID:
        return parse_can_id(setup, text, error);
    case PDO_SETTING_TRANSMISSION:
        return parse_transmission(setup, text, error);
    case PDO_SETTING_INHIBIT_TIME:
        return parse_time(text, INHIBIT_DECIMALS, &setup->inhibit_time, error);
    case PDO_SETTING_TIMER:
        return parse_time(text, 0, &setup->event_timer_ms, error);
    default:
        return parse_mapping(profile, setup, text, error);
    }
}

void pdo_format_trigger(const struct pdo_setup *setup, struct buffer *out)
{
    if (!pdo_setup_is_on(setup))
        buffer_add_text(out, "off");
    else if (setup->mapping.count == 0 && !setup->problem[0])
        buffer_add_text(out, "empty");
    else if (pdo_setup_is_timed(setup))
        buffer_printf(out, "every %d ms", setup->event_timer_ms);
    else if (!isnan(setup->rate) && !pdo_setup_is_synchronous(setup))
        buffer_add_text(out, "cyclic");
    else if (setup->transmission == PDO_LACKING)
        buffer_add_text(out, "not known");
    else if (setup->id.direction == PDO_RECEIVE)
        buffer_add_text(out, pdo_setup_is_synchronous(setup) ? "at the next SYNC" : "at once");
    else
        buffer_add_text(out, pdo_describe_transmission((unsigned)setup->transmission).text);
}

void pdo_entry_format_value(const struct profile *profile, const struct pdo_mapping *mapping,
                            size_t index, const struct frame *frame,
                            const struct value_source *source, enum language language,
                            struct buffer *out)
{
    struct pdo_entry entry = mapping->entries[index];
    const struct param *param = pdo_entry_param(profile, entry);
    unsigned offset = pdo_mapping_offset(mapping, index);
    struct scaling scaling;
    struct error ignored; /* without its scale the value is shown as raw */
    struct value value;

    if (frame->size * 8U < pdo_mapping_bits(mapping)) {
        buffer_add_text(out, "frame too short");
    } else if (param && pdo_bits_fit(param->type, entry.bits)) {
        pdo_get_value(frame->data, offset, entry.bits, param->type, &value);
        param_scaling(param, source, &scaling, &ignored);
        param_format(param, &value, &scaling, language, DISPLAY_FULL, out);
    } else {
        buffer_printf(out, "0x%" PRIX64, pdo_get_bits(frame->data, offset, entry.bits));
    }
}
