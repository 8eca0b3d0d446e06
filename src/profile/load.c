/* Builds a profile from its draft, and reads the small sections on the way. */
#include "profile/load.h"

#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "base/words.h"
#include "canopen/protocol.h"
#include "profile/build.h"
#include "profile/eds.h"
#include "profile/expr_tree.h"

enum {
    MOST_VARIANTS = 256,
    MOST_GATE_NESTING = 8,
};

static void check_kinds(struct draft *draft)
{
    static const char *const kinds[] = {"profile", "param", "enum", "bits",   "errors",   "variant",
                                        "gate",    "pdo",   "rule", "action", "procedure"};

    for (size_t i = 0; i < draft->sections.count; i++) {
        const struct draft_section *section = draft->sections.items[i];
        size_t kind = 0;

        while (kind < COUNT_OF(kinds) && strcmp(section->kind, kinds[kind]) != 0)
            kind++;
        if (kind == COUNT_OF(kinds))
            draft_complain_of(draft, section,
                              "unknown section: the kinds are profile, param, enum, bits, errors, "
                              "variant, gate, pdo, rule, action and procedure");
        else if ((kind == 0) != (*section->name == '\0'))
            draft_complain_of(draft, section, kind == 0 ? "it takes no name" : "it needs a name");
    }
}

static void read_groups(struct draft *draft, const struct draft_section *heading)
{
    const char *text = draft_text(heading, "groups");
    char *list = arena_string(draft->arena, text ? text : "");

    for (char *group; text && (group = words_next_item(&list));)
        store_group(draft->profile, group);
}

static void read_buses(struct draft *draft, const struct draft_section *heading)
{
    struct profile *profile = draft->profile;
    const struct draft_entry *fallback = draft_entry(heading, "fallback");
    const struct expr *identify = draft_expr(draft, draft_entry(heading, "identify"), NULL);
    const char *names[FIELDBUS_COUNT + 1] = {0};

    for (int bus = 0; bus < FIELDBUS_COUNT; bus++) {
        names[bus] = fieldbus_name((enum fieldbus)bus);
        const struct draft_entry *own =
            draft_entry(heading, arena_printf(draft->arena, "identify.%s", names[bus]));
        profile->identify[bus] = own ? draft_expr(draft, own, NULL) : identify;
    }
    if (fallback)
        profile->fallback[draft_choice(draft, fallback, names, 0)] = true;
}

static void read_heading(struct draft *draft, const struct draft_section *heading)
{
    static const char *const keys[] = {
        "format",          "name",     "driver",   "include",          "simulate",
        "generic",         "fallback", "identify", "identify.canopen", "identify.modbus",
        "identify.uss",    "running",  "main",     "groups",           "product",
        "serial",          "firmware", "state",    "emcy_bits",        "factory_address",
        "factory_bitrate", NULL,
    };
    const char *driver = draft_text(heading, "driver");
    const struct draft_entry *bitrate = draft_entry(heading, "factory_bitrate");
    const char *name = draft_text(heading, "name");
    struct profile *profile = draft->profile;
    struct error error;

    draft_allow(draft, heading, keys);
    profile->name = name ? name : profile->id;
    profile->driver = driver ? words_lower(arena_string(draft->arena, driver)) : NULL;
    profile->simulate = draft_text(heading, "simulate");
    profile->generic = draft_switch(draft, draft_entry(heading, "generic"));
    profile->running = draft_expr(draft, draft_entry(heading, "running"), NULL);
    profile->main = draft_params(draft, draft_entry(heading, "main"), &profile->main_count);
    profile->product = draft_param(draft, draft_entry(heading, "product"), NULL);
    profile->serial = draft_param(draft, draft_entry(heading, "serial"), NULL);
    profile->firmware = draft_param(draft, draft_entry(heading, "firmware"), NULL);
    profile->state = draft_param(draft, draft_entry(heading, "state"), NULL);
    profile->emcy_bits = draft_reference(draft, draft_entry(heading, "emcy_bits"), "bits");
    profile->factory_address =
        (unsigned)draft_integer(draft, draft_entry(heading, "factory_address"), 1, UINT8_MAX, 0);
    if (bitrate && number_parse_bitrate(bitrate->value, &profile->factory_bitrate, &error))
        draft_complain(draft, bitrate, "%s", error.message);
    read_buses(draft, heading);
}

static void build_variants(struct draft *draft)
{
    static const char *const keys[] = {"label", "when", NULL};
    struct variant *variants =
        arena_alloc(draft->arena, draft_count(draft, "variant"), sizeof(*variants));
    struct draft_section *section;

    draft->profile->variants = variants;
    for (size_t at = 0; (section = draft_next(draft, "variant", &at));) {
        if (!store_name_is_valid(section->name) || profile_find(draft->profile, section->name)) {
            draft_complain_of(draft, section, "it needs a name that no parameter has");
        } else if (draft->profile->variant_count == MOST_VARIANTS) {
            draft_complain_of(draft, section, "a profile has at most %d variants", MOST_VARIANTS);
        } else {
            section->built = &variants[draft->profile->variant_count];
            variants[draft->profile->variant_count++] = (struct variant){
                .name = section->name, .label = draft_label(section).text[LANGUAGE_EN]};
        }
    }
    for (size_t at = 0; (section = draft_next(draft, "variant", &at));) {
        struct variant *variant = section->built;

        draft_allow(draft, section, keys);
        if (variant)
            variant->when = draft_expr(draft, draft_require(draft, section, "when"), NULL);
    }
}

static void read_gate(struct draft *draft, const struct draft_section *section)
{
    static const char *const keys[] = {"help", "param", "mask", "open", "within", "close", NULL};
    const struct draft_entry *param = draft_require(draft, section, "param");
    struct gate *gate = section->built;

    draft_allow(draft, section, keys);
    *gate = (struct gate){
        .name = section->name,
        .help = draft_text(section, "help"),
        .param = draft_param(draft, param, NULL),
        .mask = (uint64_t)draft_integer(draft, draft_entry(section, "mask"), 1, INT64_MAX, -1),
        .open =
            (uint64_t)draft_integer(draft, draft_require(draft, section, "open"), 0, INT64_MAX, 0),
        .within = draft_reference(draft, draft_entry(section, "within"), "gate"),
        .close = draft_reference(draft, draft_entry(section, "close"), "action"),
    };
    if (gate->param && (!type_is_integer(gate->param->type) || !param_is_writable(gate->param)))
        draft_complain(draft, param, "%s is no writable whole number", gate->param->name);
    else if (gate->param)
        gate->mask = value_from_bits(gate->param->type, gate->mask).bits;
}

static void build_gates(struct draft *draft)
{
    struct draft_section *section;

    for (size_t at = 0; (section = draft_next(draft, "gate", &at));)
        section->built = arena_alloc(draft->arena, 1, sizeof(struct gate));
    for (size_t at = 0; (section = draft_next(draft, "gate", &at));)
        read_gate(draft, section);
    for (size_t at = 0; (section = draft_next(draft, "gate", &at));) {
        const struct gate *gate = section->built;

        for (unsigned depth = 0; gate && depth < MOST_GATE_NESTING; depth++)
            gate = gate->within;
        if (gate)
            draft_complain_of(draft, section,
                              "it lies within itself, or within more than %d others",
                              MOST_GATE_NESTING - 1);
    }
}

static void read_pdo(struct draft *draft, const struct draft_section *section,
                     struct pdo_layout *pdo)
{
    static const char *const keys[] = {"number", "cob_id", "when", "map", "rate", "doubt", NULL};
    const struct draft_entry *map = draft_require(draft, section, "map");
    size_t bits = 0;

    draft_allow(draft, section, keys);
    *pdo = (struct pdo_layout){
        .name = section->name,
        .number = (unsigned)draft_integer(draft, draft_require(draft, section, "number"), 1,
                                          OBJECT_PDO_RECORDS, 1),
        .cob_id_base = (uint32_t)draft_integer(draft, draft_require(draft, section, "cob_id"), 1,
                                               COB_STANDARD_MASK, 0),
        .when = draft_expr(draft, draft_entry(section, "when"), NULL),
        .rate = draft_expr(draft, draft_entry(section, "rate"), NULL),
        .doubt = draft_text(section, "doubt"),
    };
    pdo->params = draft_params(draft, map, &pdo->param_count);
    for (size_t i = 0; i < pdo->param_count; i++) {
        bits += 8 * type_size(pdo->params[i]->type);
        if (pdo->params[i]->address.space != SPACE_OBJECT || !type_is_number(pdo->params[i]->type))
            draft_complain(draft, map, "%s is no number in a CANopen object", pdo->params[i]->name);
    }
    if (bits > PDO_BITS)
        draft_complain(draft, map, "it takes %zu bits, and a PDO has %d", bits, PDO_BITS);
}

static void build_pdos_and_rules(struct draft *draft)
{
    static const char *const rule_keys[] = {"when", "severity", "text", "remedy", NULL};
    struct profile *profile = draft->profile;
    struct pdo_layout *pdos = arena_alloc(draft->arena, draft_count(draft, "pdo"), sizeof(*pdos));
    struct rule *rules = arena_alloc(draft->arena, draft_count(draft, "rule"), sizeof(*rules));
    struct draft_section *section;

    profile->pdos = pdos;
    profile->rules = rules;
    for (size_t at = 0; (section = draft_next(draft, "pdo", &at));)
        read_pdo(draft, section, &pdos[profile->pdo_count++]);
    for (size_t at = 0; (section = draft_next(draft, "rule", &at));) {
        draft_allow(draft, section, rule_keys);
        rules[profile->rule_count++] = (struct rule){
            .name = section->name,
            .when = draft_expr(draft, draft_require(draft, section, "when"), NULL),
            .severity = draft_severity(draft, draft_entry(section, "severity"), SEVERITY_WARNING),
            .text = draft_template(draft, draft_require(draft, section, "text"), NULL),
            .remedy = draft_text(section, "remedy"),
        };
    }
}

static void build(struct draft *draft, const struct draft_section *heading)
{
    struct error error;

    check_kinds(draft);
    read_groups(draft, heading);
    build_tables(draft);
    build_params(draft);
    build_variants(draft);
    build_actions(draft);
    build_gates(draft);
    build_param_references(draft);
    build_pdos_and_rules(draft);
    read_heading(draft, heading);
    build_check_actions(draft);
    for (size_t i = 0; i < draft->exprs.count; i++) {
        if (expr_trace(draft->exprs.items[i].expr, draft->arena, &error) != STATUS_OK)
            draft_complain(draft, draft->exprs.items[i].entry, "%s", error.message);
    }
}

enum status profile_parse(const char *path, const void *data, size_t size, struct profile **profile,
                          struct problems *problems, struct error *error)
{
    struct problems own = {0};
    struct draft draft = {.profile = store_new_profile(path),
                          .problems = problems ? problems : &own};
    size_t before = draft.problems->count;

    draft.arena = &draft.profile->store->arena;
    const struct draft_section *heading =
        draft_add_file(&draft, path, data, size) ? draft_find(&draft, "profile", "") : NULL;
    if (heading)
        build(&draft, heading);
    else if (draft.problems->count == before)
        problems_add(draft.problems, path, 0, "a profile needs a [profile] section");
    draft_free(&draft);

    enum status status = problems_status(draft.problems, error);
    problems_free(&own);
    if (status != STATUS_OK)
        profile_free(draft.profile);
    *profile = status == STATUS_OK ? draft.profile : NULL;
    return status;
}

bool profile_is_eds(const char *path)
{
    return file_has_extension(path, ".eds") || file_has_extension(path, ".dcf");
}

enum status profile_load(const char *path, struct profile **profile, struct problems *problems,
                         struct error *error)
{
    struct buffer content = {0};
    enum status status = file_read(path, &content, error);
    bool reported = status == STATUS_OK && !profile_is_eds(path);

    *profile = NULL;
    if (reported)
        status =
            profile_parse(path, buffer_text(&content), content.length, profile, problems, error);
    else if (status == STATUS_OK)
        status = eds_parse_profile(path, buffer_text(&content), content.length, profile, error);
    if (status != STATUS_OK && !reported && problems)
        problems_add(problems, NULL, 0, "%s", error->message);
    buffer_free(&content);
    return status;
}
