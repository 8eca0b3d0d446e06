/* Turns status words and fault codes into a device's health, and their changes into events. */
#include <inttypes.h>
#include <stdlib.h>

#include "canopen/protocol.h"
#include "device/private.h"
#include "profile/expr.h"

struct symptom {
    enum severity severity;
    char text[160];
    const char *remedy;
};

bool param_tells_health(const struct param *param)
{
    if (param->primary || param->disturbs || param->address.space == SPACE_NONE ||
        param->fault_list == FAULT_LIST_HISTORY)
        return false;
    if (param->fault_list == FAULT_LIST_ACTIVE && param->errors)
        return true;
    for (size_t i = 0; param->role == ROLE_STATUS && param->bits && i < param->bits->count; i++) {
        if (param->bits->fields[i].severity >= SEVERITY_WARNING)
            return true;
    }
    return false;
}

/* CiA 301's error register only sums up what the other words say. */
static bool is_summary(const struct param *param)
{
    return param->address.space == SPACE_OBJECT && param->address.number == OBJECT_ERROR_REGISTER;
}

static bool holds_code(const struct param *param)
{
    return param->fault_list == FAULT_LIST_ACTIVE && param->errors;
}

static struct symptom code_symptom(const struct param *param, uint64_t code)
{
    const struct error_entry *entry = error_table_find(param->errors, (uint32_t)code);
    struct symptom symptom = {SEVERITY_FAULT, "", NULL};
    char *text = entry && !entry->is_class
                     ? string_printf("%s %s", entry->key, entry->meaning)
                     : string_printf("%s %" PRIu64, label_text(&param->label, LANGUAGE_EN), code);

    if (entry)
        symptom = (struct symptom){entry->severity, "", entry->remedy};
    text_copy(symptom.text, sizeof symptom.text, text);
    free(text);
    return symptom;
}

static struct symptom field_symptom(const struct device *device, const struct bit_field *field)
{
    enum language language = bench_get_options(device->bus->bench)->language;
    struct symptom symptom = {field->severity, "", field->remedy};
    char *text = string_printf("%s%s", label_text(&field->label, language),
                               field->healthy_when_set ? ": no" : "");

    text_copy(symptom.text, sizeof symptom.text, text);
    free(text);
    return symptom;
}

/* One bit for each field that is unhealthy, at the field's first bit. */
static uint64_t unhealthy_fields(const struct bit_table *table, uint64_t bits)
{
    uint64_t unhealthy = 0;

    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];

        if (field->severity >= SEVERITY_WARNING && bit_field_is_unhealthy(field, bits))
            unhealthy |= UINT64_C(1) << field->first;
    }
    return unhealthy;
}

static void report(struct device *device, const struct slot *slot, struct symptom symptom,
                   bool active)
{
    char *text = string_printf("%s%s", active ? "" : "Cleared: ", symptom.text);

    device_report_at(device, slot->time_ns, active ? EVENT_FAULT : EVENT_CLEARED,
                     active ? symptom.severity : SEVERITY_INFO, active ? symptom.remedy : NULL,
                     text);
    free(text);
}

void health_note(struct device *device, struct slot *slot)
{
    const struct param *param = slot->param;
    uint64_t before = slot->health_bits;

    if (holds_code(param)) {
        slot->health_bits = slot->value.bits;
        if (before != 0 && slot->health_bits == 0)
            report(device, slot, code_symptom(param, before), false);
        if (slot->health_bits != 0 && slot->health_bits != before)
            report(device, slot, code_symptom(param, slot->health_bits), true);
        return;
    }
    slot->health_bits = unhealthy_fields(param->bits, slot->value.bits);
    if (is_summary(param) && device->health_slots.count > 1)
        return;
    /* A cause comes before the good bit that it takes away. */
    for (int pass = 0; pass < 2 && before != slot->health_bits; pass++) {
        for (size_t i = 0; i < param->bits->count; i++) {
            const struct bit_field *field = &param->bits->fields[i];

            if (field->healthy_when_set == pass && (before ^ slot->health_bits) >> field->first & 1)
                report(device, slot, field_symptom(device, field),
                       slot->health_bits >> field->first & 1);
        }
    }
}

/* Of two equally severe symptoms, the more telling one has the higher `detail`. */
static void consider(struct device_state *state, int *best_detail, struct symptom symptom,
                     int detail)
{
    if (symptom.severity > state->health ||
        (symptom.severity == state->health && detail > *best_detail)) {
        state->health = symptom.severity;
        text_copy(state->problem, sizeof state->problem, symptom.text);
        *best_detail = detail;
    }
}

void health_summarise(struct device *device, struct device_state *state)
{
    enum {
        SUMMARY_BIT,
        MISSING_GOOD_BIT,
        BAD_BIT,
        EMERGENCY,
        FAULT_CODE
    };
    struct value_source cache = source_of_cache(device);
    int detail = EMERGENCY;

    state->health = device->emergency.severity;
    if (device->emergency.severity != SEVERITY_NONE)
        text_copy(state->problem, sizeof state->problem, device->emergency.text);
    for (size_t i = 0; i < device->health_slots.count; i++) {
        const struct slot *slot = device->health_slots.items[i];
        const struct param *param = slot->param;

        if (slot->health_bits == 0 || slot->state == READING_STALE)
            continue;
        if (holds_code(param)) {
            if (!param_has_gone(param, &cache))
                consider(state, &detail, code_symptom(param, slot->health_bits), FAULT_CODE);
            continue;
        }
        for (size_t k = 0; k < param->bits->count; k++) {
            const struct bit_field *field = &param->bits->fields[k];

            if (slot->health_bits >> field->first & 1)
                consider(state, &detail, field_symptom(device, field),
                         is_summary(param)         ? SUMMARY_BIT
                         : field->healthy_when_set ? MISSING_GOOD_BIT
                                                   : BAD_BIT);
        }
    }
}

struct subscription *device_watch_health(struct device *device, int poll_ms)
{
    const struct profile *profile = device->profile;
    ARRAY_OF(const struct param *) params = {0};

    /* In one round, a fault's code is reported before the bit that only says there is one. */
    for (int codes = 1; codes >= 0; codes--) {
        for (size_t i = 0; i < profile->param_count; i++) {
            const struct param *param = &profile->params[i];

            if (holds_code(param) == codes && param_tells_health(param) &&
                device_reaches(device, param))
                *ARRAY_PUSH(&params) = param;
        }
    }

    struct subscription *subscription =
        device_subscribe(device, params.items, params.count, poll_ms, NULL, NULL);
    free(params.items);
    return subscription;
}
