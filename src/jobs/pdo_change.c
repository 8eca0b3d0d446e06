#include "jobs/pdo_change.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

struct step {
    const struct param *param;
    struct value before;
    struct value after;
    bool needs_undo; /* an entry beyond the old count was not in use, and may be one that is refused
                      */
    bool done;
};

struct plan {
    struct device *device;
    struct job *job;
    const struct pdo_setup *present;
    struct pdo_setup wanted;
    bool remaps;
    bool pauses; /* the first step disables the PDO, only so that the others are accepted */
    ARRAY_OF(struct step) steps;
    struct error *error;
    enum status status; /* after a failure, nothing more is planned */
};

static enum status fail_fixed(const struct param *param, struct error *error)
{
    return error_set(error, STATUS_INVALID, "%s (%s) is fixed in this device",
                     label_text(&param->label, LANGUAGE_EN), address_format(param->address).text);
}

static enum status check_step(struct plan *plan, const struct step *step)
{
    struct scaling scaling;

    if (!param_is_writable(step->param))
        return fail_fixed(step->param, plan->error);
    param_scaling(step->param, NULL, &scaling, plan->error);
    if (param_check(step->param, &step->after, &scaling, device_address(plan->device),
                    plan->error) != STATUS_OK)
        return error_wrap(plan->error, "%s", step->param->name);
    return STATUS_OK;
}

/* NULL if there is nothing to write. */
static struct step *add_step(struct plan *plan, struct sdo_object object, enum value_type type,
                             int64_t before, int64_t after)
{
    struct step step = {.needs_undo = true};

    if (plan->status != STATUS_OK || before == after)
        return NULL;
    plan->status = device_resolve_address(plan->device, plan->job, object_address(object), type,
                                          &step.param, plan->error);
    if (plan->status != STATUS_OK)
        return NULL;
    type = type_is_integer(step.param->type) ? step.param->type : type;
    step.before = value_from_bits(type, (uint64_t)before);
    step.after = value_from_bits(type, (uint64_t)after);
    plan->status = check_step(plan, &step);
    *ARRAY_PUSH(&plan->steps) = step;
    return &plan->steps.items[plan->steps.count - 1];
}

static uint32_t read_mapping_word(struct plan *plan, struct sdo_object object, enum value_type type)
{
    uint32_t word = 0;

    if (plan->status != STATUS_OK)
        return 0;
    plan->status = node_read_number(plan->device, plan->job, object, type, &word, plan->error);
    if (plan->status == STATUS_ABSENT && object.sub > 0)
        plan->status = error_set(plan->error, STATUS_INVALID,
                                 "the device has room for %u entries in this PDO", object.sub - 1U);
    return word;
}

static void plan_mapping(struct plan *plan)
{
    const struct pdo_mapping *wanted = &plan->wanted.mapping;
    struct sdo_object count = {pdo_mapping_index(plan->wanted.id), 0};
    uint32_t old_count = read_mapping_word(plan, count, TYPE_U8);

    add_step(plan, count, TYPE_U8, old_count, 0);
    for (size_t i = 0; i < wanted->count; i++) {
        struct sdo_object object = {count.index, (uint8_t)(i + 1)};
        struct step *step =
            add_step(plan, object, TYPE_U32, read_mapping_word(plan, object, TYPE_U32),
                     pdo_entry_encode(wanted->entries[i]));

        if (step)
            step->needs_undo = i < old_count;
    }
    add_step(plan, count, TYPE_U8, 0, (int64_t)wanted->count);
}

static bool mappings_differ(const struct pdo_setup *present, const struct pdo_setup *wanted)
{
    if (present->mapping.count != wanted->mapping.count ||
        strcmp(present->problem, wanted->problem) != 0)
        return true;
    for (size_t i = 0; i < wanted->mapping.count; i++) {
        if (pdo_entry_encode(present->mapping.entries[i]) !=
            pdo_entry_encode(wanted->mapping.entries[i]))
            return true;
    }
    return false;
}

/* Some devices have a COB-ID that is read-only, or that cannot have bit 31. */
static bool can_be_disabled(const struct plan *plan, struct sdo_object cob_id)
{
    const struct param *param =
        profile_find_address(device_profile(plan->device), object_address(cob_id));

    return !param || (param_is_writable(param) &&
                      (param->maximum.type == TYPE_NONE || (param->maximum.bits & COB_ID_INVALID)));
}

static enum status make_plan(struct plan *plan)
{
    const struct pdo_setup *present = plan->present;
    const struct pdo_setup *wanted = &plan->wanted;
    uint16_t index = pdo_communication_index(present->id);
    struct sdo_object cob_id = {index, PDO_SUB_COB_ID};
    uint32_t meanwhile = present->cob_id;

    plan->remaps = mappings_differ(present, wanted);
    if ((plan->remaps || present->transmission != wanted->transmission ||
         present->inhibit_time != wanted->inhibit_time ||
         pdo_can_id(present->cob_id) != pdo_can_id(wanted->cob_id)) &&
        can_be_disabled(plan, cob_id))
        meanwhile |= COB_ID_INVALID;
    plan->pauses = add_step(plan, cob_id, TYPE_U32, present->cob_id, meanwhile) &&
                   !(wanted->cob_id & COB_ID_INVALID);
    add_step(plan, (struct sdo_object){index, PDO_SUB_TRANSMISSION}, TYPE_U8, present->transmission,
             wanted->transmission);
    add_step(plan, (struct sdo_object){index, PDO_SUB_INHIBIT_TIME}, TYPE_U16,
             present->inhibit_time, wanted->inhibit_time);
    add_step(plan, present->timer, TYPE_U16, present->event_timer_ms, wanted->event_timer_ms);
    if (plan->remaps)
        plan_mapping(plan);
    add_step(plan, cob_id, TYPE_U32, meanwhile, wanted->cob_id);
    return plan->status;
}

static void describe_change(const struct plan *plan, struct buffer *out)
{
    const struct profile *profile = device_profile(plan->device);
    struct buffer before = {0};
    struct buffer after = {0};

    buffer_printf(out, "Change %s of %s?", pdo_name(plan->wanted.id).text,
                  device_place(plan->device));
    for (enum pdo_setting setting = 0; setting < PDO_SETTING_COUNT; setting++) {
        buffer_clear(&before);
        buffer_clear(&after);
        pdo_setting_format(profile, plan->present, setting, &before);
        pdo_setting_format(profile, &plan->wanted, setting, &after);
        if (strcmp(buffer_text(&before), buffer_text(&after)) != 0)
            buffer_printf(out, "\n%s: from %s to %s", pdo_setting_label(setting),
                          buffer_text(&before), buffer_text(&after));
    }
    buffer_free(&before);
    buffer_free(&after);
}

/* A PDO that one node sends and another receives needs no controller to take effect. */
static void describe_partners(const struct plan *plan, const struct pdo_survey *survey,
                              struct buffer *out)
{
    for (size_t i = 0; pdo_setup_is_on(&plan->wanted) && i < survey->pdos.count; i++) {
        const struct surveyed_pdo *other = &survey->pdos.items[i];

        if (other->device != plan->device && pdo_setup_is_on(&other->setup) &&
            other->setup.id.direction != plan->wanted.id.direction &&
            pdo_can_id(other->setup.cob_id) == pdo_can_id(plan->wanted.cob_id))
            buffer_printf(out, "\nIt is linked to %s of node %u.", pdo_name(other->setup.id).text,
                          device_address(other->device));
    }
}

static enum status confirm(const struct plan *plan, const struct pdo_survey *survey)
{
    struct buffer text = {0};

    describe_change(plan, &text);
    buffer_printf(&text, "\n%s\n",
                  plan->wanted.id.direction == PDO_TRANSMIT
                      ? "Whatever receives it may miss it or misread it, and a machine may trip."
                      : "The device may misread what its controller sends, so a motor may move.");
    pdo_survey_describe_load(survey, &text);
    describe_partners(plan, survey, &text);
    pdo_survey_warn(survey, &text);
    enum status status = job_confirm(plan->job, plan->error, "%s", buffer_text(&text));
    buffer_free(&text);
    return status;
}

static enum status put(const struct plan *plan, const struct param *param,
                       const struct value *value, struct error *error)
{
    /* Half a change is worse than either whole, so no cancel gets in between. */
    struct job committed = job_uncancellable(plan->job);

    if (device_write(plan->device, &committed, param, value, WRITE_CONFIRMED | WRITE_EXACT,
                     error) != STATUS_OK)
        return error_wrap(error, "writing %s", address_format(param->address).text);
    return STATUS_OK;
}

/* Backwards, the steps are a valid sequence too. A failure ends it: what is mixed must stay off. */
static enum status undo(const struct plan *plan)
{
    struct error cause;

    for (size_t i = plan->steps.count; i-- > 0;) {
        const struct step *step = &plan->steps.items[i];

        if (step->done && step->needs_undo &&
            put(plan, step->param, &step->before, &cause) != STATUS_OK)
            return error_append(plan->error,
                                "\nIt could not be put back, and may be left disabled: %s",
                                cause.message);
    }
    return error_append(plan->error, "\nIts settings are as they were.");
}

static enum status carry_out(struct plan *plan)
{
    for (size_t i = 0; i < plan->steps.count; i++) {
        struct step *step = &plan->steps.items[i];
        enum status status = put(plan, step->param, &step->after, plan->error);
        bool refused = status == STATUS_REFUSED || status == STATUS_ABSENT;

        step->done = !refused;
        if (refused && i == 0 && plan->pauses) {
            /* A device that has no way to disable a PDO may take the rest as it is. */
            struct step *last = &plan->steps.items[plan->steps.count - 1];

            last->before = step->before;
            plan->steps.count -= value_equal(&last->before, &last->after);
        } else if (status != STATUS_OK) {
            undo(plan);
            if (refused && plan->error->code == SDO_ABORT_DEVICE_STATE)
                error_append(plan->error, " Some devices take this only while pre-operational.");
            return error_after_writes(plan->error);
        }
    }
    return STATUS_OK;
}

/* Remote requests that are running follow the PDO to its new identifier and length. */
static enum status move_polling(const struct plan *plan, struct bus *bus)
{
    struct node_cycle cycle;
    int period_ms = pdo_request_cycle(plan->present, &cycle) ? node_cycle_period_ms(bus, cycle) : 0;

    if (period_ms == 0)
        return STATUS_OK;
    node_cycle_stop(bus, cycle);
    if (!pdo_request_cycle(&plan->wanted, &cycle))
        return STATUS_OK;
    return node_cycle_start(bus, plan->job, cycle, period_ms, 0, plan->error);
}

static void note_steps(const struct plan *plan)
{
    for (size_t i = 0; i < plan->steps.count; i++) {
        const struct step *step = &plan->steps.items[i];

        job_note(plan->job, SEVERITY_INFO, "would write %s = 0x%0*" PRIX64,
                 address_format(step->param->address).text, (int)(2 * type_size(step->after.type)),
                 step->after.bits);
    }
}

static enum status apply(struct plan *plan, const struct pdo_survey *survey, bool dry_run)
{
    if (plan->steps.count == 0) {
        job_note(plan->job, SEVERITY_INFO, "%s is set so already", pdo_name(plan->wanted.id).text);
        return STATUS_OK;
    }
    if (dry_run) {
        note_steps(plan);
        return STATUS_OK;
    }
    if (bus_permit_write(survey->bus, plan->error) != STATUS_OK ||
        confirm(plan, survey) != STATUS_OK)
        return plan->error->status;
    if (carry_out(plan) != STATUS_OK)
        return plan->error->status;
    return move_polling(plan, survey->bus);
}

enum status pdo_request_parse(const struct pdo_request *request, struct pdo_setup *wanted,
                              struct error *error)
{
    for (enum pdo_setting setting = 0; setting < PDO_SETTING_COUNT; setting++) {
        if (request->texts[setting] &&
            pdo_setting_parse(device_profile(request->device), wanted, setting,
                              request->texts[setting], error) != STATUS_OK)
            return error_wrap(error, "%s", pdo_setting_label(setting));
    }
    return STATUS_OK;
}

enum status pdo_change(struct pdo_survey *survey, const struct pdo_request *request,
                       struct job *job, struct error *error)
{
    struct surveyed_pdo *pdo = pdo_survey_find(survey, request->device, request->id);

    if (!pdo)
        return error_set(error, STATUS_INVALID, "%s has no %s", device_place(request->device),
                         pdo_name(request->id).text);
    struct pdo_setup present = pdo->setup;
    struct plan plan = {.device = request->device,
                        .job = job,
                        .present = &present,
                        .wanted = present,
                        .error = error};
    enum status status = pdo_request_parse(request, &plan.wanted, error);

    if (status == STATUS_OK)
        status = make_plan(&plan);
    if (status == STATUS_OK) {
        pdo->setup = plan.wanted;
        status = apply(&plan, survey, request->dry_run);
    }
    free(plan.steps.items);
    if (status == STATUS_OK)
        return STATUS_OK;
    pdo->setup = present;
    if (status == STATUS_DECLINED)
        return status;
    return error_wrap(error, "%s: %s", device_place(request->device), pdo_name(request->id).text);
}
