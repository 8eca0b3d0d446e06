/* Status words, fault buffers and error histories. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "canopen/protocol.h"
#include "jobs/diagnose_parts.h"
#include "profile/expr.h"

enum {
    HISTORY_CHUNK = 8, /* a history is read until this many entries in a row are empty */
};

struct read_list {
    ARRAY_OF(struct read_item) reads;
};

static bool tells_status(const struct param *param)
{
    if (param->fault_list != FAULT_LIST_NONE)
        return param->fault_list == FAULT_LIST_ACTIVE;
    for (size_t i = 0; param->role == ROLE_STATUS && param->bits && i < param->bits->count; i++) {
        if (param->bits->fields[i].severity != SEVERITY_NONE)
            return true;
    }
    return false;
}

static bool is_object(const struct param *param, uint16_t index)
{
    return param->address.space == SPACE_OBJECT && param->address.number == index;
}

static bool holds_something(const struct read_item *item)
{
    return item->status == STATUS_OK && item->value.bits != 0;
}

/* The same trouble often shows in two words, or in two entries of a buffer. */
static bool is_listed(const struct findings *findings, const struct finding *last)
{
    for (const struct finding *each = findings->list.items; each < last; each++) {
        if (each->section == last->section && strcmp(each->text, last->text) == 0 &&
            (last->kind == FINDING_BIT || strcmp(each->code, last->code) == 0))
            return true;
    }
    return false;
}

static bool is_past(struct examination *exam, const struct param *param)
{
    struct device_source storage;

    return param->fault_list == FAULT_LIST_HISTORY ||
           param_has_gone(param, device_source(&storage, exam->device, exam->job, SOURCE_CACHED));
}

/* Files the newest finding under the value that it came from. */
static void file_finding(struct examination *exam, struct finding *finding,
                         const struct read_item *item)
{
    finding->source = findings_name_param(exam->findings, item->param, exam->language);
    finding->query =
        arena_printf(&exam->findings->arena, "%s=0x%" PRIX64, item->param->name, item->value.bits);
    if (is_past(exam, item->param)) {
        finding->section = SECTION_HISTORY;
        return;
    }
    finding->section = finding->severity >= SEVERITY_WARNING ? SECTION_ACTIVE : SECTION_STATE;
    if (is_listed(exam->findings, finding))
        exam->findings->list.count--;
}

/* Manuals list such details in either base. */
static void add_hex(uint64_t number, struct buffer *detail)
{
    if (number > 9)
        buffer_printf(detail, " (0x%" PRIX64 ")", number);
}

static bool may_read_detail(const struct examination *exam, const struct param *param)
{
    return param && examination_may_read(exam, param);
}

static enum status add_fault_value(struct examination *exam, const struct param *entry,
                                   struct buffer *detail, struct error *error)
{
    struct read_item item = {.param = entry->fault_value};

    if (!may_read_detail(exam, item.param))
        return STATUS_OK;

    enum status status = examination_read(exam, &item, 1, error);
    if (status == STATUS_OK && item.status == STATUS_OK) {
        buffer_separate(detail, "; ");
        buffer_printf(detail,
                      "%s = ", findings_name_param(exam->findings, item.param, exam->language));
        value_format(&item.value, detail);
        if (type_is_integer(item.value.type))
            add_hex(item.value.bits, detail);
    }
    read_items_clear(&item, 1);
    return status;
}

static enum status add_fault_time(struct examination *exam, const struct param *entry,
                                  struct buffer *detail, struct error *error)
{
    struct read_item items[] = {{.param = entry->fault_days}, {.param = entry->fault_ms}};

    if (!may_read_detail(exam, entry->fault_days) || !may_read_detail(exam, entry->fault_ms))
        return STATUS_OK;

    enum status status = examination_read(exam, items, COUNT_OF(items), error);
    if (status == STATUS_OK && items[0].status == STATUS_OK && items[1].status == STATUS_OK) {
        uint32_t ms = (uint32_t)items[1].value.bits;
        uint32_t minutes = ms / 1000 / 60;

        buffer_separate(detail, "; ");
        buffer_printf(detail, "at %" PRIu64 " d %02u:%02u:%02u.%03u by the device's clock",
                      items[0].value.bits, minutes / 60, minutes % 60, ms / 1000 % 60, ms % 1000);
    }
    read_items_clear(items, COUNT_OF(items));
    return status;
}

/* An entry that packs a code and more into one word: the rest becomes the code's detail. */
static struct finding *add_packed_code(struct examination *exam, const struct read_item *item)
{
    const struct bit_table *table = item->param->bits;
    struct buffer detail = {0};

    for (size_t i = 1; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];

        if (bit_field_get(field, item->value.bits) == 0)
            continue;
        buffer_separate(&detail, "; ");
        buffer_printf(&detail, "%s: ", label_text(&field->label, exam->language));
        bit_field_format(field, item->value.bits, exam->language, &detail);
        if (!field->enumeration && !field->errors)
            add_hex(bit_field_get(field, item->value.bits), &detail);
    }

    struct finding *finding =
        findings_add_field(exam->findings, &table->fields[0], item->value.bits, exam->language);
    finding->detail = findings_keep(exam->findings, &detail);
    return finding;
}

static enum status add_list_entry(struct examination *exam, const struct read_item *item,
                                  struct error *error)
{
    const struct param *param = item->param;
    struct buffer detail = {0};
    struct finding *finding;

    if (add_fault_value(exam, param, &detail, error) != STATUS_OK ||
        add_fault_time(exam, param, &detail, error) != STATUS_OK) {
        buffer_free(&detail);
        return error->status;
    }
    if (!param->errors && param->bits && param->bits->count > 0)
        finding = add_packed_code(exam, item);
    else
        finding = findings_add_code(exam->findings, param->errors, (uint32_t)item->value.bits);
    if (detail.length > 0)
        finding->detail = findings_keep(exam->findings, &detail);
    file_finding(exam, finding, item);
    return STATUS_OK;
}

static void add_unhealthy_fields(struct examination *exam, const struct read_item *item,
                                 bool healthy_when_set)
{
    const struct param *param = item->param;

    if (item->status != STATUS_OK || param->fault_list != FAULT_LIST_NONE)
        return;
    for (size_t i = 0; i < param->bits->count; i++) {
        /* Of the good bits, the lowest tends to sum up the others: "valid", "ready". */
        const struct bit_field *field =
            &param->bits->fields[healthy_when_set ? param->bits->count - 1 - i : i];

        if (field->healthy_when_set == healthy_when_set &&
            bit_field_is_unhealthy(field, item->value.bits))
            file_finding(
                exam, findings_add_field(exam->findings, field, item->value.bits, exam->language),
                item);
    }
}

static void note_refusal(struct examination *exam, const struct read_item *item)
{
    struct buffer text = {0};

    buffer_printf(&text, "%s: %s", findings_name_param(exam->findings, item->param, exam->language),
                  item->problem);
    examination_add_fact(exam, "Not read", &text);
}

static enum status add_present(struct examination *exam, const struct read_list *list,
                               struct error *error)
{
    for (size_t i = 0; i < list->reads.count; i++) {
        const struct read_item *item = &list->reads.items[i];

        exam->health_read += item->status == STATUS_OK;
        if (item->status != STATUS_OK && item->status != STATUS_ABSENT && item->param->element == 0)
            note_refusal(exam, item);
        if (item->param->fault_list == FAULT_LIST_ACTIVE && holds_something(item) &&
            add_list_entry(exam, item, error) != STATUS_OK)
            return error->status;
    }
    /* A cause comes before the good bit that it takes away. */
    for (int good_bits = 0; good_bits <= 1; good_bits++) {
        for (size_t i = 0; i < list->reads.count; i++) {
            if (!is_object(list->reads.items[i].param, OBJECT_ERROR_REGISTER))
                add_unhealthy_fields(exam, &list->reads.items[i], good_bits);
        }
    }
    return STATUS_OK;
}

/* CiA 301 keeps the number of entries at sub-index 0, and those beyond it may be stale. */
static enum status limit_history(struct examination *exam, const struct param *first, size_t *count,
                                 struct error *error)
{
    struct address address = {.space = SPACE_OBJECT, .number = OBJECT_ERROR_HISTORY};
    struct read_item item = {.param = profile_find_address(first->profile, address)};

    if (!is_object(first, OBJECT_ERROR_HISTORY) || !item.param)
        return STATUS_OK;

    enum status status = examination_read(exam, &item, 1, error);
    if (status == STATUS_OK && item.status == STATUS_OK && item.value.bits < *count)
        *count = item.value.bits;
    read_items_clear(&item, 1);
    return status;
}

/* `items` are the entries of one list, in its order. */
static enum status add_history(struct examination *exam, struct read_item *items, size_t count,
                               struct error *error)
{
    enum status status = limit_history(exam, items[0].param, &count, error);
    bool more = true;

    for (size_t start = 0; more && start < count && status == STATUS_OK; start += HISTORY_CHUNK) {
        size_t end = start + HISTORY_CHUNK < count ? start + HISTORY_CHUNK : count;

        status = examination_read(exam, items + start, end - start, error);
        more = false;
        for (size_t i = start; i < end && status == STATUS_OK; i++) {
            if (holds_something(&items[i])) {
                more = true;
                status = add_list_entry(exam, &items[i], error);
            }
        }
    }
    return status;
}

static bool continues_list(const struct param *before, const struct param *param)
{
    return param->address.space == before->address.space &&
           (param->address.number == before->address.number || param->element > before->element);
}

static enum status add_histories(struct examination *exam, struct read_list *list,
                                 struct error *error)
{
    struct read_item *items = list->reads.items;

    for (size_t start = 0, end = 1; start < list->reads.count; start = end++) {
        while (end < list->reads.count && continues_list(items[end - 1].param, items[end].param))
            end++;
        if (add_history(exam, items + start, end - start, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

/*
 * The error register only sums up. Where nothing else tells why it is set, the newest entry of the
 * history is the reason.
 */
static void add_error_register(struct examination *exam, const struct read_item *item)
{
    struct findings *findings = exam->findings;
    struct finding *newest = NULL;
    struct emergency_words emergency;
    struct buffer text = {0};

    if (!is_object(item->param, OBJECT_ERROR_REGISTER) || item->status != STATUS_OK)
        return;
    param_format(item->param, &item->value, &(struct scaling){0}, exam->language, DISPLAY_FULL,
                 &text);
    examination_add_fact(exam, "Error register", &text);
    if (device_get_emergency(exam->device, &emergency) && emergency.severity >= SEVERITY_WARNING)
        return;
    for (size_t i = 0; i < findings->list.count; i++) {
        struct finding *finding = &findings->list.items[i];

        if (finding->section == SECTION_ACTIVE && finding->severity == SEVERITY_FAULT)
            return;
        if (!newest && finding->section == SECTION_HISTORY && finding->severity >= SEVERITY_WARNING)
            newest = finding;
    }
    if (newest && holds_something(item)) {
        newest->section = SECTION_ACTIVE;
        newest->source =
            arena_printf(&findings->arena, "%s: the newest error, while the error register is set",
                         newest->source);
    }
    add_unhealthy_fields(exam, item, false);
}

enum status examine_status(struct examination *exam, struct error *error)
{
    const struct profile *profile = device_profile(exam->device);
    struct read_list present = {0};
    struct read_list past = {0};

    for (size_t i = 0; i < profile->param_count; i++) {
        const struct param *param = &profile->params[i];
        struct read_list *list = tells_status(param) ? &present : &past;

        if ((list == &present || param->fault_list == FAULT_LIST_HISTORY) &&
            examination_may_read(exam, param) && device_has(exam->device, exam->job, param))
            ARRAY_PUSH(&list->reads)->param = param;
    }

    enum status status = examination_read(exam, present.reads.items, present.reads.count, error);
    if (status == STATUS_OK)
        status = add_present(exam, &present, error);
    if (status == STATUS_OK)
        status = add_histories(exam, &past, error);
    for (size_t i = 0; status == STATUS_OK && i < present.reads.count; i++)
        add_error_register(exam, &present.reads.items[i]);
    if (status == STATUS_OK && exam->health_read == 0)
        findings_add(exam->findings, FINDING_VALUE, SEVERITY_INFO,
                     "No status word or fault code could be read, so a fault may go unseen")
            ->section = SECTION_STATE;
    read_items_clear(present.reads.items, present.reads.count);
    read_items_clear(past.reads.items, past.reads.count);
    free(present.reads.items);
    free(past.reads.items);
    return status;
}
