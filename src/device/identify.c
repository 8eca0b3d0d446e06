/* Finds the profile of an unknown device, by trying each one's `identify` with reads alone. */
#include <stdlib.h>

#include "device/private.h"
#include "profile/expr.h"

/* Profiles ask for the same few addresses, so each is read once. */
struct answer {
    uint64_t address;
    enum value_type type;
    struct value value;
    struct error error;
};

struct interview {
    struct bus *bus;
    struct job *job;
    unsigned address;
    struct device_source probe;
    ARRAY_OF(struct answer) answers;
    bool has_answered;
    struct error failure; /* that ends the interview */
};

static const struct answer *ask(struct interview *interview, const struct param *param)
{
    const struct value_source *source = &interview->probe.source;

    for (size_t i = 0; i < interview->answers.count; i++) {
        const struct answer *answer = &interview->answers.items[i];

        if (answer->address == address_key(param->address) &&
            (answer->type == param->type || answer->error.status == STATUS_ABSENT))
            return answer;
    }

    struct answer *answer = ARRAY_PUSH(&interview->answers);
    struct error error;
    answer->address = address_key(param->address);
    answer->type = param->type;
    if (source->get(source->context, param, &answer->value, &error) != STATUS_OK)
        answer->error = error;
    return answer;
}

static enum status get_answer(void *context, const struct param *param, struct value *value,
                              struct error *error)
{
    struct interview *interview = context;

    if (interview->failure.status != STATUS_OK) {
        *error = interview->failure;
        return error->status;
    }

    const struct answer *answer = ask(interview, param);
    enum status status = answer->error.status;
    /* Some devices ignore what they do not have, so silence counts only before the first answer. */
    if (status == STATUS_CANCELLED ||
        (!interview->bus->passive &&
         (status == STATUS_LINK || (status == STATUS_TIMEOUT && !interview->has_answered))))
        interview->failure = answer->error;
    if (status == STATUS_OK || status == STATUS_REFUSED || status == STATUS_ABSENT)
        interview->has_answered = true;
    *value = value_copy(&answer->value);
    if (status != STATUS_OK)
        *error = answer->error;
    return status;
}

static bool get_variable(void *context, const char *name, struct operand *operand)
{
    const struct value_source *source = &((struct interview *)context)->probe.source;

    return source->variable(source->context, name, operand);
}

static bool matches(struct interview *interview, const struct profile *profile)
{
    const struct expr *test = profile->identify[interview->bus->fieldbus];
    struct value_source source = {get_answer, get_variable, interview};
    struct device *probe = NULL;
    struct error error; /* a test that cannot be made does not hold */
    bool holds = false;

    if (!test ||
        device_new(interview->bus, interview->address, profile, true, &probe, &error) != STATUS_OK)
        return false;
    if (interview->has_answered)
        device_set_presence(probe, PRESENCE_ANSWERING);
    device_source(&interview->probe, probe, interview->job, SOURCE_FRESH);
    if (expr_holds(test, &source, &holds, &error) != STATUS_OK)
        holds = false;
    device_retire(probe);
    device_free(probe);
    return holds;
}

enum status identify_device(struct bus *bus, struct job *job, unsigned address,
                            const struct profile **profile, struct error *error)
{
    size_t count;
    const struct profile *const *profiles = catalog_all(bench_catalog(bus->bench), job, &count);
    struct interview interview = {.bus = bus, .job = job, .address = address};
    const struct profile *fallback = NULL;

    *profile = NULL;
    for (size_t i = 0; i < count && !*profile && interview.failure.status == STATUS_OK; i++) {
        if (matches(&interview, profiles[i]))
            *profile = profiles[i];
        if (!fallback && profiles[i]->fallback[bus->fieldbus])
            fallback = profiles[i];
    }
    for (size_t i = 0; i < interview.answers.count; i++)
        value_clear(&interview.answers.items[i].value);
    free(interview.answers.items);
    if (interview.failure.status != STATUS_OK) {
        *error = interview.failure;
        return error_wrap(error, "%s:%u", bus->name, address);
    }
    *profile = *profile ? *profile : fallback;
    if (!*profile)
        return error_set(error, STATUS_INVALID,
                         "%s:%u: no profile fits this device; name one with --profile", bus->name,
                         address);
    return STATUS_OK;
}
