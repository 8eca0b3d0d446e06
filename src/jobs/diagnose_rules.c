/* The profile's rules, which catch settings that do not go together. */
#include <string.h>

#include "jobs/diagnose_parts.h"
#include "profile/expr.h"

struct rule_source {
    const struct examination *exam;
    struct device_source device;
    bool lacks_bitrate; /* that is why the last rule could not be checked */
};

static enum status get_harmlessly(void *context, const struct param *param, struct value *value,
                                  struct error *error)
{
    const struct rule_source *source = context;
    const struct value_source *device = &source->device.source;
    enum status status;
    int tries = 0;

    if (param->disturbs)
        return error_set(error, STATUS_INVALID, "reading %s has an effect", param->name);

    do
        status = device->get(device->context, param, value, error);
    while (examination_tries_again(source->exam, status, ++tries));
    return status;
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    struct rule_source *source = context;
    const struct value_source *device = &source->device.source;
    bool known = device->variable(device->context, name, operand);

    source->lacks_bitrate = !known && strcmp(name, "bitrate") == 0;
    return known;
}

static const char *expand(struct examination *exam, const struct value_source *source,
                          const char *text)
{
    struct buffer expanded = {0};

    if (text)
        expr_expand(text, device_profile(exam->device), source, exam->language, &expanded);
    return findings_keep(exam->findings, &expanded);
}

static void add_rule(struct examination *exam, const struct value_source *source,
                     const struct rule *rule)
{
    const char *text = expand(exam, source, rule->text);
    struct finding *finding =
        findings_add(exam->findings, FINDING_RULE, rule->severity, "%s", text ? text : rule->name);
    size_t input_count;
    const struct param *const *inputs = expr_inputs(rule->when, &input_count);

    finding->section = rule->severity >= SEVERITY_WARNING ? SECTION_SETTINGS : SECTION_STATE;
    finding->source = arena_printf(&exam->findings->arena, "Rule %s", rule->name);
    finding->remedy = expand(exam, source, rule->remedy);
    finding->query = input_count > 0 ? inputs[0]->name : NULL;
}

enum status examine_rules(struct examination *exam, struct error *error)
{
    const struct profile *profile = device_profile(exam->device);
    bool passive = link_is_passive(bus_link(device_bus(exam->device)));
    struct rule_source storage = {.exam = exam};
    struct buffer unchecked = {0};

    device_source(&storage.device, exam->device, exam->job, SOURCE_CACHED);

    const struct value_source source = {get_harmlessly, get_variable, &storage};
    for (size_t i = 0; i < profile->rule_count; i++) {
        const struct rule *rule = &profile->rules[i];
        bool holds = false;

        storage.lacks_bitrate = false;
        enum status status = expr_holds(rule->when, &source, &holds, error);

        if (status == STATUS_CANCELLED ||
            (!passive && (status == STATUS_TIMEOUT || status == STATUS_LINK))) {
            buffer_free(&unchecked);
            return status;
        }
        if (status == STATUS_OK && holds)
            add_rule(exam, &source, rule);
        /* A rule about something that this device lacks does not apply. */
        if (status != STATUS_OK && status != STATUS_ABSENT) {
            buffer_separate(&unchecked, "; ");
            buffer_printf(&unchecked, "%s (%s)", rule->name,
                          storage.lacks_bitrate ? "the link's bit rate is not known"
                                                : error->message);
        }
    }
    examination_add_fact(exam, "Rules not checked", &unchecked);
    return STATUS_OK;
}
