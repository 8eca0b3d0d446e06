#include "jobs/diagnose.h"

#include <stdlib.h>
#include <string.h>

#include "jobs/diagnose_parts.h"

enum {
    TRIES_AT_FIRST = 3,
    TRIES_ONCE_HEARD = 6,
};

bool examination_tries_again(const struct examination *exam, enum status status, int tries)
{
    return status == STATUS_TIMEOUT && tries < (exam->readable ? TRIES_ONCE_HEARD : TRIES_AT_FIRST);
}

bool examination_may_read(const struct examination *exam, const struct param *param)
{
    return !param->primary && !param->disturbs && param->access != ACCESS_WO &&
           device_reaches(exam->device, param);
}

enum status examination_read(struct examination *exam, struct read_item *items, size_t count,
                             struct error *error)
{
    enum status status = device_read_many(exam->device, exam->job, items, count, error);

    for (int tries = 1; examination_tries_again(exam, status, tries); tries++) {
        read_items_clear(items, count);
        for (size_t i = 0; i < count; i++)
            items[i] = (struct read_item){.param = items[i].param};
        status = device_read_many(exam->device, exam->job, items, count, error);
    }
    for (size_t i = 0; status == STATUS_OK && i < count; i++) {
        if (items[i].status == STATUS_OK)
            exam->readable = items[i].param;
    }
    return status;
}

void examination_add_fact(struct examination *exam, const char *label, struct buffer *text)
{
    const char *kept = findings_keep(exam->findings, text);

    if (kept)
        *ARRAY_PUSH(&exam->diagnosis->facts) = (struct finding_line){label, kept};
}

static enum status add_reading(struct examination *exam, const char *label,
                               const struct param *param, struct error *error)
{
    struct read_item item = {.param = param};
    struct reading reading;

    if (!param || !examination_may_read(exam, param))
        return STATUS_OK;
    device_peek(exam->device, param, &reading);

    enum status status = STATUS_OK;
    if (param->role != ROLE_IDENTITY || reading.state != READING_FRESH) {
        value_clear(&reading.value);
        status = examination_read(exam, &item, 1, error);
        read_items_clear(&item, 1);
        device_peek(exam->device, param, &reading);
    }
    if (status == STATUS_OK && reading.state == READING_FRESH) {
        struct buffer text = {0};

        param_format(param, &reading.value, &reading.scaling, exam->language, DISPLAY_FULL, &text);
        examination_add_fact(exam, label, &text);
        if (param->errors && error_table_find(param->errors, (uint32_t)reading.value.bits))
            findings_add_code(exam->findings, param->errors, (uint32_t)reading.value.bits)
                ->section = SECTION_STATE;
    }
    value_clear(&reading.value);
    return status;
}

static enum status examine_identity(struct examination *exam, struct error *error)
{
    const struct profile *profile = device_profile(exam->device);
    const struct {
        const char *label;
        const struct param *param;
    } facts[] = {
        {"Product", profile->product},
        {"Serial number", profile->serial},
        {"Firmware", profile->firmware},
        {"State", profile->state},
    };

    for (size_t i = 0; i < COUNT_OF(facts); i++) {
        if (add_reading(exam, facts[i].label, facts[i].param, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

static bool is_active(const struct finding *finding, const char *text)
{
    return finding->section == SECTION_ACTIVE && finding->kind != FINDING_BUS &&
           strstr(text, finding->text);
}

/* An emergency often repeats what a status word has said. */
static void examine_emergency(struct examination *exam)
{
    struct emergency_words words;

    if (!device_get_emergency(exam->device, &words) || words.severity < SEVERITY_WARNING)
        return;
    for (size_t i = 0; i < exam->findings->list.count; i++) {
        if (is_active(&exam->findings->list.items[i], words.text))
            return;
    }

    struct finding *finding =
        findings_add(exam->findings, FINDING_EMERGENCY, words.severity, "%s", words.text);
    finding->source = "Emergency message";
    finding->remedy = words.remedy;
}

/*
 * A bus that fails explains all else, and codes say more than bits do. The emergency that stands is
 * only the last of its cascade.
 */
static int rank(const struct finding *finding)
{
    enum {
        KINDS = FINDING_RULE + 1
    };
    static const int of_kind[KINDS] = {
        [FINDING_BUS] = 0, [FINDING_CODE] = 1,      [FINDING_CLASS] = 1,
        [FINDING_BIT] = 2, [FINDING_EMERGENCY] = 3, [FINDING_RULE] = 3,
    };

    if (finding->section == SECTION_HISTORY)
        return 0;
    return (SEVERITY_FAULT - (int)finding->severity) * KINDS + of_kind[finding->kind];
}

static bool comes_before(const struct finding *left, const struct finding *right)
{
    return left->section != right->section ? left->section < right->section
                                           : rank(left) < rank(right);
}

/* By insertion, which keeps the order of equals. */
static void sort_findings(struct findings *findings)
{
    struct finding *items = findings->list.items;

    for (size_t i = 1; i < findings->list.count; i++) {
        struct finding moved = items[i];
        size_t place = i;

        for (; place > 0 && comes_before(&moved, &items[place - 1]); place--)
            items[place] = items[place - 1];
        items[place] = moved;
    }
}

/* A doubtful setting is advice, unless its rule calls it a fault. */
static void reach_verdict(struct diagnosis *diagnosis)
{
    for (size_t i = 0; i < diagnosis->findings.list.count; i++) {
        const struct finding *finding = &diagnosis->findings.list.items[i];
        bool active = finding->section == SECTION_ACTIVE;

        if (finding->severity == SEVERITY_FAULT && (active || finding->section == SECTION_SETTINGS))
            diagnosis->fault_count++;
        else if (finding->severity == SEVERITY_WARNING && active)
            diagnosis->warning_count++;
    }
    diagnosis->verdict = diagnosis->fault_count > 0     ? SEVERITY_FAULT
                         : diagnosis->warning_count > 0 ? SEVERITY_WARNING
                                                        : SEVERITY_NONE;
}

enum status diagnose(struct device *device, struct job *job, const struct diagnose_request *request,
                     struct diagnosis *diagnosis, struct error *error)
{
    static enum status (*const steps[])(struct examination *, struct error *) = {
        examine_identity,
        examine_status,
        examine_rules,
        examine_replies,
    };
    struct examination exam = {
        .device = device,
        .job = job,
        .request = request,
        .language = bench_get_options(device_bench(device))->language,
        .diagnosis = diagnosis,
        .findings = &diagnosis->findings,
    };
    enum status status = STATUS_OK;

    for (size_t i = 0; i < COUNT_OF(steps) && status == STATUS_OK; i++)
        status = steps[i](&exam, error);
    if (status == STATUS_CANCELLED)
        return status;
    diagnosis->complete = status == STATUS_OK;
    examine_emergency(&exam);
    examine_bus(&exam, status == STATUS_OK ? NULL : error);
    sort_findings(&diagnosis->findings);
    reach_verdict(diagnosis);
    if (status != STATUS_OK)
        return error_wrap(error, "%s", device_place(device));
    return diagnosis->verdict == SEVERITY_NONE ? STATUS_OK
                                               : error_set(error, STATUS_FINDINGS, "%s", "");
}

static void add_count(struct buffer *out, size_t count, const char *noun)
{
    if (count > 0) {
        buffer_separate(out, ", ");
        buffer_printf(out, "%zu %s%s", count, noun, count == 1 ? "" : "s");
    }
}

void diagnosis_add_summary(const struct diagnosis *diagnosis, struct buffer *out)
{
    struct buffer summary = {0};
    size_t settings = 0;

    for (size_t i = 0; i < diagnosis->findings.list.count; i++) {
        const struct finding *finding = &diagnosis->findings.list.items[i];

        settings += finding->section == SECTION_SETTINGS && finding->severity != SEVERITY_FAULT;
    }
    if (diagnosis->verdict == SEVERITY_NONE)
        buffer_add_text(&summary, "No active fault");
    add_count(&summary, diagnosis->fault_count, "fault");
    add_count(&summary, diagnosis->warning_count, "warning");
    add_count(&summary, settings, "setting");
    buffer_printf(out, "%s%s", buffer_text(&summary), settings > 0 ? " to check" : "");
    buffer_free(&summary);
}

void diagnosis_free(struct diagnosis *diagnosis)
{
    findings_free(&diagnosis->findings);
    free(diagnosis->facts.items);
    *diagnosis = (struct diagnosis){0};
}
