/* [param]: one entry for each element of an array, and one for each twin. */
#include "profile/build.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/number.h"
#include "base/words.h"
#include "profile/display.h"

enum {
    LONGEST_WRITE_MS = 600 * 1000,
    MOST_ORDER = 999,
};

static const char *const keys[] = {
    "label",
    "label.de",
    "group",
    "help",
    "doubt",
    "address",
    "type",
    "role",
    "access",
    "twins",
    "twins.#",
    "elements",
    "elements_used",
    "element.#",
    "element.#.de",
    "word_order",
    "length",
    "mappable",
    "formula",
    "when",
    "writable_when",
    "unit",
    "decimals",
    "scale",
    "offset",
    "notation",
    "enum",
    "enum.#",
    "special",
    "bits",
    "errors",
    "min",
    "max",
    "default",
    "default.#",
    "follows_node_id",
    "order",
    "gate",
    "changes",
    "may_round",
    "changeable",
    "confirm",
    "disturbs",
    "timeout_ms",
    "fault_list",
    "active_elements",
    "fault_value",
    "fault_days",
    "fault_ms",
    "active_when",
    NULL,
};

/* A number in its wire form. `adds_node_id` may be NULL; otherwise "+ $node_id" may follow. */
static struct value read_value(struct draft *draft, const struct draft_entry *entry,
                               enum value_type type, bool *adds_node_id)
{
    struct value value = {0};
    struct error error;

    if (!entry || type == TYPE_NONE)
        return value;
    char *text = string_copy(entry->value);
    char *plus = adds_node_id ? strrchr(text, '+') : NULL;
    if (plus && text_equal_fold(words_skip_blanks(plus + 1), "$node_id")) {
        *adds_node_id = true;
        *plus = '\0';
    }
    if (value_parse(type, plus ? text_trim(text) : text, &value, &error) != STATUS_OK) {
        draft_complain(draft, entry, "%s", error.message);
        value_clear(&value);
    }
    free(text);
    return store_value(draft->profile, value);
}

static void read_place(struct draft *draft, const struct draft_section *section,
                       struct param *param)
{
    const struct draft_entry *address = draft_entry(section, "address");
    bool computed = draft_entry(section, "formula") != NULL;
    const struct draft_entry *type = computed ? NULL : draft_require(draft, section, "type");

    param->type = computed ? TYPE_F64 : TYPE_NONE;
    if (type && !type_from_name(type->value, &param->type))
        draft_complain(draft, type,
                       "\"%s\" is none of u8 to u64, i8 to i64, f32, f64, bool, string and bytes",
                       type->value);
    if (address && computed)
        draft_complain(draft, address, "a parameter with a formula has no address");
    else if (address && !address_parse(address->value, &param->address))
        draft_complain(draft, address, "\"%s\" is no address such as 2513:00, p1121 or 40322",
                       address->value);
    else if (!address && !computed && !draft_entry(section, "bits") &&
             !draft_entry(section, "enum"))
        draft_require(draft, section, "address");

    param->word_order = (enum word_order)draft_choice(draft, draft_entry(section, "word_order"),
                                                      word_order_names, ORDER_ABCD);
    param->length =
        (unsigned)draft_integer(draft, draft_entry(section, "length"), 1, LIMIT_VALUE_BYTES, 0);
    param->mappable = draft_switch(draft, draft_entry(section, "mappable"));
    if (param->address.space >= SPACE_HOLDING && type && !type_is_number(param->type))
        draft_require(draft, section, "length");
}

static void read_meaning(struct draft *draft, const struct draft_section *section,
                         struct param *param)
{
    const struct draft_entry *decimals = draft_entry(section, "decimals");
    const struct draft_entry *scale = draft_entry(section, "scale");
    const struct draft_entry *bits = draft_entry(section, "bits");
    const char *unit = draft_text(section, "unit");

    param->unit = unit && *unit != '@' ? unit : NULL;
    if (decimals && *decimals->value != '@')
        param->decimals = (int)draft_integer(draft, decimals, 0, SCALING_MOST_DECIMALS, -1);
    param->scale = draft_number(draft, scale, 1);
    if (scale && !(fabs(param->scale) >= 1e-12 && fabs(param->scale) <= 1e12))
        draft_complain(draft, scale, "its size must lie between 1e-12 and 1e12");
    param->offset = draft_number(draft, draft_entry(section, "offset"), 0);
    param->notation = (enum notation)draft_choice(draft, draft_entry(section, "notation"),
                                                  notation_names, NOTATION_DECIMAL);
    param->enumeration = draft_reference(draft, draft_entry(section, "enum"), "enum");
    param->special = draft_reference(draft, draft_entry(section, "special"), "enum");
    param->errors = draft_reference(draft, draft_entry(section, "errors"), "errors");
    param->bits = draft_reference(draft, bits, "bits");
    if (bits && param->bits && param->bits->count > 0 && param->type != TYPE_NONE) {
        const struct bit_field *last = &param->bits->fields[param->bits->count - 1];

        if (!type_is_integer(param->type) || last->first + last->width > 8 * type_size(param->type))
            draft_complain(draft, bits, "its fields do not fit a %s", type_name(param->type));
    }
}

static void read_writing(struct draft *draft, const struct draft_section *section,
                         struct param *param)
{
    const struct draft_entry *maximum = draft_entry(section, "max");

    param->role = (enum role)draft_choice(draft, draft_require(draft, section, "role"), role_names,
                                          ROLE_STATUS);
    bool read_only = param->role <= ROLE_IDENTITY ||
                     param_undescribed(param->address, param->type).access == ACCESS_RO;
    param->access = (enum access)draft_choice(draft, draft_entry(section, "access"), access_names,
                                              read_only ? ACCESS_RO : ACCESS_RW);
    param->minimum =
        read_value(draft, draft_entry(section, "min"), param->type, &param->minimum_adds_node_id);
    param->maximum = read_value(draft, maximum, param->type, &param->maximum_adds_node_id);
    if (maximum && type_is_number(param->minimum.type) && type_is_number(param->maximum.type) &&
        !param->maximum_adds_node_id && value_compare(&param->minimum, &param->maximum) > 0)
        draft_complain(draft, maximum, "it lies below min");
    param->factory = read_value(draft, draft_entry(section, "default"), param->type, NULL);
    param->follows_node_id = draft_switch(draft, draft_entry(section, "follows_node_id"));
    param->order = (int)draft_integer(draft, draft_entry(section, "order"), 0, MOST_ORDER,
                                      RESTORE_ORDER_USUAL);
    param->may_round = draft_switch(draft, draft_entry(section, "may_round"));
    param->changeable = draft_text(section, "changeable");
    param->confirm = draft_text(section, "confirm");
    param->disturbs = draft_text(section, "disturbs");
    param->timeout_ms =
        (int)draft_integer(draft, draft_entry(section, "timeout_ms"), 1, LONGEST_WRITE_MS, 0);
    param->fault_list = (enum fault_list)draft_choice(draft, draft_entry(section, "fault_list"),
                                                      fault_list_names, FAULT_LIST_NONE);
}

static struct param *add_copy(struct draft *draft, const struct param *model)
{
    struct param *param = store_add_param(draft->profile, model->address, model->type);
    size_t index = param->index;

    *param = *model;
    param->profile = draft->profile;
    param->index = index;
    return param;
}

/* "decimals=2". The twin's unit and decimals are its own from then on. */
static bool read_twin_option(struct draft *draft, const struct draft_entry *entry, char *option,
                             struct param *twin)
{
    struct draft_entry part = *entry;
    const char *key = strsep(&option, "=");

    if (!option)
        return false;
    part.value = option;
    if (text_equal_fold(key, "unit"))
        twin->unit = option;
    else if (text_equal_fold(key, "decimals"))
        twin->decimals = (int)draft_integer(draft, &part, 0, SCALING_MOST_DECIMALS, -1);
    else if (text_equal_fold(key, "scale") && draft_number(draft, &part, 1) != 0)
        twin->scale = draft_number(draft, &part, 1);
    else if (text_equal_fold(key, "special"))
        twin->special = draft_reference(draft, &part, "enum");
    else
        return false;
    return true;
}

/* "3000:01 f32, 40345 u16 decimals=2" */
static void add_twins(struct draft *draft, const struct draft_entry *entry, struct param primary)
{
    char *list = arena_string(draft->arena, entry ? entry->value : "");

    for (char *item; entry && (item = words_next_item(&list));) {
        struct param twin = primary;
        const char *address = strtok_r(item, WORDS_BLANKS, &item);
        const char *type = address ? strtok_r(NULL, WORDS_BLANKS, &item) : NULL;
        bool valid = type && address_parse(address, &twin.address) &&
                     type_from_name(type, &twin.type) && type_is_number(twin.type);

        if (twin.type != primary.type) {
            twin.special = NULL;
            twin.scale = 1;
            twin.decimals = type_is_float(twin.type) ? twin.decimals : -1;
        }
        for (char *option; valid && (option = strtok_r(NULL, WORDS_BLANKS, &item));)
            valid = read_twin_option(draft, entry, option, &twin);
        if (!valid) {
            draft_complain(draft, entry,
                           "expected ADDRESS TYPE, then any of unit=, decimals=, scale=, special=");
            continue;
        }
        twin.name = NULL; /* marks it as a twin until the entries have their places */
        add_copy(draft, &twin);
    }
}

static bool place_element(struct param *param, unsigned element)
{
    struct address *address = &param->address;
    size_t bytes = type_is_number(param->type) ? type_size(param->type) : param->length;
    bool in_registers = address->space == SPACE_HOLDING || address->space == SPACE_INPUT;
    uint16_t *part = address->space >= SPACE_HOLDING ? &address->number : &address->index;
    size_t place = *part + element * (in_registers ? (bytes + 1) / 2 : 1);

    *part = (uint16_t)place;
    address->indexed = address->space == SPACE_PARAMETER;
    return place <= (address->space == SPACE_OBJECT ? UINT8_MAX : UINT16_MAX);
}

static const struct draft_entry *element_entry(const struct map *keys_of_section, const char *key,
                                               unsigned element, const char *ending)
{
    char name[sizeof("element.4294967295.de")];

    snprintf(name, sizeof(name), "%s.%u%s", key, element, ending);
    return map_get_text(keys_of_section, name);
}

static void describe_element(struct draft *draft, const struct map *numbered, struct param *param)
{
    const struct draft_entry *english = element_entry(numbered, "element", param->element, "");
    const struct draft_entry *german = element_entry(numbered, "element", param->element, ".de");
    const struct draft_entry *factory = element_entry(numbered, "default", param->element, "");
    const struct draft_entry *codes = element_entry(numbered, "enum", param->element, "");
    const struct draft_entry *names[LANGUAGE_COUNT] = {english, german ? german : english};

    param->name = arena_printf(draft->arena, "%s[%u]", param->name, param->element);
    for (int language = 0; language < LANGUAGE_COUNT; language++) {
        const char **label = &param->label.text[language];

        if (*label && names[language])
            *label = arena_printf(draft->arena, "%s: %s", *label, names[language]->value);
        else if (*label)
            *label = arena_printf(draft->arena, "%s [%u]", *label, param->element);
    }
    if (factory)
        param->factory = read_value(draft, factory, param->type, NULL);
    if (codes)
        param->enumeration = draft_reference(draft, codes, "enum");
}

/* The keys that belong to one element, such as default.2. */
static struct map gather_numbered(struct draft *draft, const struct draft_section *section,
                                  unsigned count)
{
    struct map numbered = {0};

    for (size_t i = 0; i < section->entries.count; i++) {
        struct draft_entry *entry = &section->entries.items[i];
        const char *dot = strchr(entry->key, '.');

        if (!dot || !words_is_digit(dot[1]) || !*entry->value)
            continue;
        if (strtoul(dot + 1, NULL, 10) >= count)
            draft_complain(draft, entry, "there is no such element");
        map_put_text(&numbered, entry->key, entry);
    }
    return numbered;
}

static void add_elements(struct draft *draft, const struct draft_section *section,
                         const struct param *model)
{
    unsigned count = model->element_count;
    int64_t active = draft_integer(draft, draft_entry(section, "active_elements"), 1, count, count);
    const struct draft_entry *twins = draft_entry(section, "twins");
    struct map numbered = gather_numbered(draft, section, count);

    if (count == 0)
        add_twins(draft, twins, *add_copy(draft, model));
    else if (twins)
        draft_complain(draft, twins, "an array has twins for each element: twins.0 and so on");
    for (unsigned element = 0; element < count; element++) {
        struct param *param = add_copy(draft, model);

        param->element = element;
        if (element >= active)
            param->fault_list = FAULT_LIST_HISTORY;
        if (!place_element(param, element) && element == count - 1)
            draft_complain_of(draft, section, "its elements run past the last address");
        describe_element(draft, &numbered, param);
        add_twins(draft, element_entry(&numbered, "twins", element, ""), *param);
    }
    map_free(&numbered);
}

static void read_param(struct draft *draft, struct draft_section *section)
{
    const char *group = draft_text(section, "group");
    struct param model = param_undescribed((struct address){0}, TYPE_NONE);
    struct param_span *span = arena_alloc(draft->arena, 1, sizeof(*span));

    draft_allow(draft, section, keys);
    section->built = span;
    if (!store_name_is_valid(section->name)) {
        draft_complain_of(draft, section,
                          "a name has letters, digits and underscores, and is neither an address "
                          "nor a word of expressions");
        return;
    }
    model.name = section->name;
    model.label = draft_label(section);
    if (strlen(label_text(&model.label, LANGUAGE_EN)) > LIMIT_LABEL_BYTES ||
        strlen(label_text(&model.label, LANGUAGE_DE)) > LIMIT_LABEL_BYTES) {
        draft_complain_of(draft, section, "its label is longer than %d bytes: use help",
                          LIMIT_LABEL_BYTES);
        return;
    }
    model.group = group ? group : "Parameters";
    model.help = draft_text(section, "help");
    model.doubt = draft_text(section, "doubt");
    model.element_count =
        (unsigned)draft_integer(draft, draft_entry(section, "elements"), 1, LIMIT_REPEAT_COUNT, 0);
    read_place(draft, section, &model);
    read_meaning(draft, section, &model);
    read_writing(draft, section, &model);

    span->first = draft->profile->store->params.count;
    add_elements(draft, section, &model);
    span->end = draft->profile->store->params.count;
}

static void index_params(struct draft *draft, const struct draft_section *section)
{
    const struct param_span *span = section->built;
    struct param *params = draft->profile->store->params.items;

    for (size_t i = span ? span->first : 0; span && i < span->end; i++) {
        struct param *param = &params[i];

        if (!param->name) {
            param->primary = param_primary(&params[i - 1]);
            param->name = param->primary->name;
            params[i - 1].next_twin = param;
        }
        param->group = store_group(draft->profile, param->group);
        const struct param *other = store_index_param(draft->profile, param);
        if (other)
            draft_complain_of(draft, section, "the address %s is also that of %s",
                              address_format(param->address).text, other->name);
    }
}

void build_params(struct draft *draft)
{
    struct draft_section *section;

    for (size_t at = 0; (section = draft_next(draft, "param", &at));) {
        read_param(draft, section);
        if (draft->profile->store->params.count > LIMIT_PROFILE_PARAMS) {
            draft_complain_of(draft, section, "a profile has at most %d parameters",
                              LIMIT_PROFILE_PARAMS);
            break;
        }
    }
    store_fix_params(draft->profile);
    for (size_t at = 0; (section = draft_next(draft, "param", &at));)
        index_params(draft, section);
}
