/* What a [param] says about other parameters, once they all have their places. */
#include "profile/build.h"

#include <stdlib.h>
#include <string.h>

#include "profile/display.h"

static struct param *editable(struct draft *draft, const struct param *param)
{
    return &draft->profile->store->params.items[param->index];
}

/* "unit = @torque_unit". What scales others is restored before them. */
static const struct param *read_follows(struct draft *draft, const struct draft_entry *entry)
{
    const struct param *param =
        entry && *entry->value == '@' ? draft_param(draft, entry, entry->value + 1) : NULL;

    if (param && param->address.space == SPACE_NONE) {
        draft_complain(draft, entry, "%s has no address", param->name);
        return NULL;
    }
    if (param && param->order == RESTORE_ORDER_USUAL)
        editable(draft, param)->order = RESTORE_ORDER_SCALING;
    return param ? param_primary(param) : NULL;
}

/* An element exists only while the device uses that many. */
static const struct expr *read_when(struct draft *draft, const struct draft_section *section,
                                    unsigned element)
{
    const struct draft_entry *when = draft_entry(section, "when");
    const struct draft_entry *used = draft_entry(section, "elements_used");

    if (!used || element == 0)
        return draft_expr(draft, when, NULL);
    char *text = when ? string_printf("(%s) and (%s) > %u", when->value, used->value, element)
                      : string_printf("(%s) > %u", used->value, element);
    const struct expr *expr = draft_expr(draft, used, text);
    free(text);
    return expr;
}

static struct value convert(const struct param *from, const struct value *value,
                            const struct param *to)
{
    struct value converted = {0};
    struct scaling from_scaling;
    struct scaling to_scaling;
    struct error ignored;

    if (!type_is_number(value->type) || param_scaling(from, NULL, &from_scaling, &ignored) ||
        param_scaling(to, NULL, &to_scaling, &ignored) ||
        strcmp(from_scaling.unit, to_scaling.unit) != 0 ||
        param_from_number(to, param_number(from, value, &from_scaling), &to_scaling, &converted,
                          &ignored))
        return (struct value){0};
    return converted;
}

/* A twin follows what its primary follows, unless it has a unit or decimals of its own. */
static void adapt_twin(struct param *twin)
{
    const struct param *primary = twin->primary;

    if (twin->unit)
        twin->unit_from = NULL;
    if (twin->decimals >= 0 || twin->unit != primary->unit)
        twin->decimals_from = NULL;
    if (twin->type == primary->type && twin->decimals == primary->decimals &&
        twin->scale == primary->scale)
        return;
    twin->minimum = convert(primary, &primary->minimum, twin);
    twin->maximum = convert(primary, &primary->maximum, twin);
    twin->factory = convert(primary, &primary->factory, twin);
}

/* Parameters that go with a fault list, element by element. */
struct column {
    const struct param *const *params;
    size_t count;
};

static struct column read_column(struct draft *draft, const struct draft_section *section,
                                 const char *key)
{
    struct column column;

    column.params = draft_params(draft, draft_entry(section, key), &column.count);
    return column;
}

static const struct param *column_beside(struct column column, const struct param *param)
{
    return param->element < column.count ? column.params[param->element] : NULL;
}

static void read_references(struct draft *draft, const struct draft_section *section)
{
    const struct param_span *span = section->built;
    const struct draft_entry *changes = draft_entry(section, "changes");
    struct param model = {.changes_all = changes && text_equal_fold(changes->value, "all")};
    struct column fault_values = read_column(draft, section, "fault_value");
    struct column fault_days = read_column(draft, section, "fault_days");
    struct column fault_ms = read_column(draft, section, "fault_ms");

    model.formula = draft_expr(draft, draft_entry(section, "formula"), NULL);
    model.writable_when = draft_expr(draft, draft_entry(section, "writable_when"), NULL);
    model.active_when = draft_expr(draft, draft_entry(section, "active_when"), NULL);
    model.unit_from = read_follows(draft, draft_entry(section, "unit"));
    model.decimals_from = read_follows(draft, draft_entry(section, "decimals"));
    model.gate = draft_reference(draft, draft_entry(section, "gate"), "gate");
    model.changes = draft_params(draft, model.changes_all ? NULL : changes, &model.change_count);

    for (size_t i = span->first; i < span->end; i++) {
        struct param *param = &draft->profile->store->params.items[i];

        param->formula = model.formula;
        param->when = read_when(draft, section, param->element);
        param->writable_when = model.writable_when;
        param->active_when = model.active_when;
        param->unit_from = model.unit_from;
        param->decimals_from = model.decimals_from;
        param->gate = model.gate;
        param->changes_all = model.changes_all;
        param->changes = model.changes;
        param->change_count = model.change_count;
        param->fault_value = column_beside(fault_values, param);
        param->fault_days = column_beside(fault_days, param);
        param->fault_ms = column_beside(fault_ms, param);
        if (param->primary)
            adapt_twin(param);
    }
}

void build_param_references(struct draft *draft)
{
    struct draft_section *section;

    for (size_t at = 0; (section = draft_next(draft, "param", &at)) && section->built;)
        read_references(draft, section);
}
