/* A parameter by its name or address, and what one of its values means. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "jobs/explain_search.h"
#include "profile/display.h"

/* A word that a PLC shows is also known by the name of its bits: stw1. */
static const struct param *find_param(const struct lookup *lookup, const char *name)
{
    const struct explain_request *request = lookup->request;
    const struct profile *profile = lookup->profile;
    const struct param *param = profile_find(profile, name);

    if (!param && profile == request->profile && request->param &&
        text_equal_fold(name, request->param->name))
        return request->param;
    for (size_t i = 0; !param && i < profile->param_count; i++) {
        const struct bit_table *bits = profile->params[i].bits;

        if (bits && text_equal_fold(bits->name, name))
            param = &profile->params[i];
    }
    return param;
}

static struct scaling scaling_of(const struct lookup *lookup, const struct param *param)
{
    const struct explain_request *request = lookup->request;
    struct scaling scaling;
    struct error ignored; /* then the value is shown as raw */

    param_scaling(param, lookup->profile == request->profile ? request->source : NULL, &scaling,
                  &ignored);
    return scaling;
}

struct finding *lookup_add_parameter(struct lookup *lookup, const struct param *param)
{
    struct arena *arena = &lookup->findings->arena;
    struct finding *finding = findings_add(lookup->findings, FINDING_PARAMETER, SEVERITY_NONE, "%s",
                                           label_text(&param->label, lookup->request->language));

    if (param->address.space != SPACE_NONE)
        finding->code = arena_string(arena, address_format(param->address).text);
    finding->source = arena_printf(arena, "%s: %s, %s, %s", param->name, role_name(param->role),
                                   type_name(param->type), access_name(param->access));
    finding->detail = param->help;
    finding->doubt = param->doubt;
    finding->query = param->name;
    return finding;
}

static void add_property(struct lookup *lookup, const char *name, const char *text)
{
    if (text && *text)
        findings_add(lookup->findings, FINDING_PARAMETER, SEVERITY_NONE, "%s: %s", name, text);
}

static void add_properties(struct lookup *lookup, const struct param *param)
{
    struct scaling scaling = scaling_of(lookup, param);
    struct buffer text = {0};

    add_property(lookup, "Unit", scaling.unit);
    if (param_is_writable(param) && !param->enumeration && !param->bits &&
        param_format_range(param, &scaling, 0, &text))
        add_property(lookup, "Range", buffer_text(&text));
    buffer_clear(&text);
    if (param->factory.type != TYPE_NONE) {
        param_format(param, &param->factory, &scaling, lookup->request->language, DISPLAY_FULL,
                     &text);
        buffer_add_text(&text, param->follows_node_id ? " plus the node ID" : "");
    }
    add_property(lookup, "Factory setting", buffer_text(&text));
    add_property(lookup, "Changeable", param->changeable);
    add_property(lookup, "Writing it", param->confirm);
    add_property(lookup, "Reading it", param->disturbs);
    buffer_free(&text);
}

static void add_codes(struct lookup *lookup, const struct enumeration *enumeration)
{
    for (size_t i = 0; enumeration && i < enumeration->count; i++) {
        const struct code *code = &enumeration->codes[i];
        struct finding *finding = findings_add(lookup->findings, FINDING_VALUE, SEVERITY_NONE, "%s",
                                               label_text(&code->label, lookup->request->language));

        finding->code = arena_printf(&lookup->findings->arena, "%" PRId64, code->number);
        finding->doubt = code->doubt;
    }
}

static void add_layout(struct lookup *lookup, const struct bit_table *bits)
{
    enum language language = lookup->request->language;

    for (size_t i = 0; bits && i < bits->count; i++) {
        const struct bit_field *field = &bits->fields[i];
        struct finding *finding = findings_add(lookup->findings, FINDING_BIT, SEVERITY_NONE, "%s",
                                               label_text(&field->label, language));

        finding->code = findings_name_field(lookup->findings, field);
        finding->doubt = field->doubt;
    }
}

void lookup_parameter(struct lookup *lookup)
{
    const struct param *param = find_param(lookup, lookup->query);

    if (!param)
        return;
    lookup_add_parameter(lookup, param);
    add_properties(lookup, param);
    add_codes(lookup, param->enumeration);
    add_codes(lookup, param->special);
    add_layout(lookup, param->bits);
    lookup_end_match(lookup);
}

/* A plain number is the wire value. Anything else is read as `set` would read it. */
static enum status parse_value(const struct param *param, const char *text,
                               const struct scaling *scaling, struct value *value,
                               struct error *error)
{
    struct typed_code code;
    struct error as_typed;

    if (value_parse(param->type, text, value, error) == STATUS_OK)
        return STATUS_OK;
    if (type_is_integer(param->type) && typed_code_parse(text, &code)) {
        int64_t number = code.notation == CODE_LETTERED && param->errors ? code.as_decimal
                         : code.notation == CODE_HEX || param->bits      ? code.as_hex
                                                                         : -1;

        *value = value_from_bits(param->type, (uint64_t)number);
        if (number >= 0 && value->bits == (uint64_t)number)
            return STATUS_OK;
    }
    if (param_parse(param, text, scaling, 0, value, &as_typed) == STATUS_OK)
        return STATUS_OK;
    if (param->enumeration)
        *error = as_typed;
    return error->status;
}

/* A cause comes first, then a good bit that it has taken away, then what is well. */
enum standing {
    STANDING_CAUSE,
    STANDING_EFFECT,
    STANDING_WELL,
};

static enum standing standing_of(const struct bit_field *field, uint64_t bits)
{
    if (!bit_field_is_unhealthy(field, bits))
        return STANDING_WELL;
    return field->healthy_when_set ? STANDING_EFFECT : STANDING_CAUSE;
}

/* In a control word, a bit that is clear is a command too. */
static void add_clear_bits(struct lookup *lookup, const struct bit_table *table, uint64_t bits)
{
    struct buffer clear = {0};
    bool tells_health = false;

    for (size_t i = 0; i < table->count; i++) {
        const struct bit_field *field = &table->fields[i];

        tells_health |= field->severity != SEVERITY_NONE;
        if (bit_field_get(field, bits) == 0 && !field->healthy_when_set && !field->enumeration &&
            field->width == 1) {
            buffer_separate(&clear, "; ");
            buffer_printf(&clear, "%u %s", field->first,
                          label_text(&field->label, lookup->request->language));
        }
    }
    if (!tells_health)
        add_property(lookup, "Not set", buffer_text(&clear));
    buffer_free(&clear);
}

/* What is set, and what is missing where that matters. */
static void add_fields(struct lookup *lookup, const struct bit_table *table, uint64_t bits)
{
    uint64_t undescribed = bits;

    for (enum standing standing = STANDING_CAUSE; standing <= STANDING_WELL; standing++) {
        for (size_t i = 0; i < table->count; i++) {
            const struct bit_field *field = &table->fields[i];

            undescribed = bit_field_put(field, undescribed, 0);
            if (standing_of(field, bits) == standing &&
                (bit_field_get(field, bits) != 0 || field->healthy_when_set || field->enumeration))
                findings_add_field(lookup->findings, field, bits, lookup->request->language);
        }
    }
    add_clear_bits(lookup, table, bits);
    if (undescribed != 0)
        findings_add(lookup->findings, FINDING_BIT, SEVERITY_NONE,
                     "Bits that the profile does not describe: 0x%" PRIX64, undescribed);
}

static void add_value(struct lookup *lookup, const struct param *param, const struct value *value,
                      const struct scaling *scaling)
{
    struct findings *findings = lookup->findings;
    enum language language = lookup->request->language;
    const struct code *code = enumeration_find_value(param->enumeration, value);
    struct buffer text = {0};

    param_format(param, value, scaling, language,
                 param->bits || param->errors ? DISPLAY_BARE : DISPLAY_FULL, &text);

    struct finding *finding = lookup_add_parameter(lookup, param);
    finding->kind = FINDING_VALUE;
    finding->text = arena_printf(&findings->arena, "%s = %s", finding->text, buffer_text(&text));
    if (code) {
        finding->text =
            arena_printf(&findings->arena, "%s (code %" PRId64 ")", finding->text, code->number);
        finding->doubt = code->doubt ? code->doubt : finding->doubt;
    }
    buffer_free(&text);
    if (param->bits && type_is_integer(value->type))
        add_fields(lookup, param->bits, value->bits);
    if (param->errors && value->bits != 0)
        findings_add_code(findings, param->errors, (uint32_t)value->bits);
}

/* Whether the match in hand says what the value means. */
static bool is_known(const struct lookup *lookup, const struct param *param,
                     const struct value *value)
{
    for (size_t i = lookup->settled; i < lookup->findings->list.count; i++) {
        if (lookup->findings->list.items[i].kind == FINDING_CLASS)
            return false;
    }
    return !param->enumeration || param->enumeration->open ||
           enumeration_find_value(param->enumeration, value) ||
           enumeration_find_value(param->special, value);
}

void lookup_value(struct lookup *lookup)
{
    char *name = string_copy(lookup->query);
    char *text = strchr(name, '=');
    struct error *problem = &lookup->problem;
    struct value value = {0};
    struct error error;

    *text++ = '\0';

    const struct param *param = find_param(lookup, text_trim(name));
    if (!param) {
        free(name);
        return;
    }

    /* The query succeeds if one profile can explain it. */
    bool explained = lookup->match_count > 0 && problem->status == STATUS_OK;
    struct scaling scaling = scaling_of(lookup, param);
    if (parse_value(param, text_trim(text), &scaling, &value, &error) == STATUS_OK) {
        add_value(lookup, param, &value, &scaling);
        if (explained || is_known(lookup, param, &value))
            problem->status = STATUS_OK;
        else
            error_set(problem, STATUS_FINDINGS, "unknown code: the profile does not list it");
        lookup_end_match(lookup);
    } else if (lookup->match_count == 0) {
        *problem = error;
    }
    value_clear(&value);
    free(name);
}
