/* [action] and [procedure]: their questions, and their steps in the order of their numbers. */
#include "profile/build.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"
#include "profile/action.h"
#include "profile/display.h"

enum {
    MOST_KEYS = 1000,
    MOST_NESTED_STEPS = 10000, /* with those of the actions that it runs */
    MOST_NESTING = 16,
};

static const char *const kinds[] = {"action", "procedure"};
static const char *const keys[] = {
    "label",      "label.de",      "help",      "doubt",     "confirm",      "when",
    "show",       "step.#",        "undo.#",    "ask.*",     "ask.*.like",   "ask.*.enum",
    "ask.*.unit", "ask.*.default", "ask.*.min", "ask.*.max", "step.#.label", NULL,
};

static const struct draft_entry *detail(const struct draft_section *section,
                                        const struct draft_entry *owner, const char *ending)
{
    char *key = string_printf("%s.%s", owner->key, ending);
    const struct draft_entry *entry = draft_entry(section, key);

    free(key);
    return entry;
}

/* Whether it is PREFIX.NAME, and not one of its details. */
static bool is_owner(const struct draft_entry *entry, const char *prefix)
{
    return text_starts_with_fold(entry->key, prefix) && !strchr(entry->key + strlen(prefix), '.');
}

static void read_questions(struct draft *draft, const struct draft_section *section,
                           struct action *action)
{
    struct question *questions =
        arena_alloc(draft->arena, section->entries.count, sizeof(*questions));

    action->questions = questions;
    for (size_t i = 0; i < section->entries.count; i++) {
        const struct draft_entry *ask = &section->entries.items[i];

        if (!is_owner(ask, "ask."))
            continue;
        const struct draft_entry *unit = detail(section, ask, "unit");
        questions[action->question_count++] = (struct question){
            .variable = ask->key + strlen("ask."),
            .text = ask->value,
            .like = draft_param(draft, detail(section, ask, "like"), NULL),
            .enumeration = draft_reference(draft, detail(section, ask, "enum"), "enum"),
            .unit = unit ? unit->value : NULL,
            .suggestion = draft_template(draft, detail(section, ask, "default"), NULL),
            .minimum = draft_number(draft, detail(section, ask, "min"), -INFINITY),
            .maximum = draft_number(draft, detail(section, ask, "max"), INFINITY),
        };
    }
}

static int compare_numbered(const void *left, const void *right)
{
    unsigned long first =
        strtoul(strchr((*(struct draft_entry *const *)left)->key, '.') + 1, NULL, 10);
    unsigned long second =
        strtoul(strchr((*(struct draft_entry *const *)right)->key, '.') + 1, NULL, 10);

    return (first > second) - (first < second);
}

/* The entries step.1, step.2 and so on, by number. The caller frees the array. */
static struct draft_entry **numbered(const struct draft_section *section, const char *prefix,
                                     size_t *count)
{
    struct draft_entry **entries =
        memory_alloc(section->entries.count, sizeof(struct draft_entry *));

    *count = 0;
    for (size_t i = 0; i < section->entries.count; i++) {
        struct draft_entry *entry = &section->entries.items[i];

        if (is_owner(entry, prefix) && *entry->value)
            entries[(*count)++] = entry;
    }
    qsort(entries, *count, sizeof(struct draft_entry *), compare_numbered);
    return entries;
}

static void check_variables(struct draft *draft, const struct draft_entry *entry,
                            const struct map *known)
{
    for (const char *at = entry->value; (at = strchr(at, '$'));) {
        size_t length = words_name_length(++at);
        char *name = words_lower(string_copy_span(at, length));

        if (length > 0 && !words_is_digit(*name) && !map_get_text(known, name))
            draft_complain(draft, entry, "no step before this one gives $%s a value", name);
        free(name);
    }
}

static const struct step *read_steps(struct draft *draft, const struct draft_section *section,
                                     const char *prefix, struct map *variables, size_t *count)
{
    struct draft_entry **entries = numbered(section, prefix, count);
    struct step *steps = arena_alloc(draft->arena, *count, sizeof(*steps));

    for (size_t i = 0; i < *count; i++) {
        const struct draft_entry *label = detail(section, entries[i], "label");

        build_step(draft, section->built, entries[i], &steps[i]);
        steps[i].label = label && *label->value ? label->value : NULL;
        check_variables(draft, entries[i], variables);
        if (steps[i].variable)
            map_put_text(variables, steps[i].variable, &steps[i]);
    }
    free(entries);
    return steps;
}

static void read_action(struct draft *draft, const struct draft_section *section)
{
    static const char *const given[] = {"bus", "bitrate", "node_id", "poll_ms"};
    struct action *action = section->built;
    struct map variables = {0};

    if (section->entries.count > MOST_KEYS) {
        draft_complain_of(draft, section, "it has more than %d keys", MOST_KEYS);
        return;
    }
    for (size_t i = 0; i < COUNT_OF(given); i++)
        map_put_text(&variables, given[i], action);
    draft_allow(draft, section, keys);
    action->label = draft_label(section);
    action->help = draft_text(section, "help");
    action->doubt = draft_text(section, "doubt");
    action->confirm = draft_text(section, "confirm");
    action->when = draft_expr(draft, draft_entry(section, "when"), NULL);
    action->show = draft_params(draft, draft_entry(section, "show"), &action->show_count);
    read_questions(draft, section, action);
    action->steps = read_steps(draft, section, "step.", &variables, &action->step_count);
    action->undo = read_steps(draft, section, "undo.", &variables, &action->undo_count);
    if (action->step_count == 0)
        draft_require(draft, section, "step.1");
    map_free(&variables);
}

void build_actions(struct draft *draft)
{
    struct profile *profile = draft->profile;
    size_t count = draft_count(draft, kinds[0]) + draft_count(draft, kinds[1]);
    struct action *actions = arena_alloc(draft->arena, count, sizeof(*actions));
    struct draft_section *section;

    profile->actions = actions;
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (size_t at = 0; (section = draft_next(draft, kinds[kind], &at));) {
            if (!store_name_is_valid(section->name))
                draft_complain_of(draft, section, "a name has letters, digits and underscores");
            else if (kind > 0 && draft_find(draft, kinds[0], section->name))
                draft_complain_of(draft, section, "an action has the same name");
            section->built = &actions[profile->action_count];
            actions[profile->action_count++] =
                (struct action){.name = section->name, .is_procedure = kind > 0};
        }
    }
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (size_t at = 0; (section = draft_next(draft, kinds[kind], &at));)
            read_action(draft, section);
    }
}

/* False for actions that run each other in a circle, or without a sensible end. */
static bool ends(const struct action *action, unsigned depth, size_t *steps_left)
{
    for (size_t i = 0; i < action->step_count + action->undo_count; i++) {
        const struct step *step =
            i < action->step_count ? &action->steps[i] : &action->undo[i - action->step_count];

        if ((*steps_left)-- == 0 ||
            (step->action && (depth == MOST_NESTING || !ends(step->action, depth + 1, steps_left))))
            return false;
    }
    return true;
}

/* A value whose scale the device decides can be checked only when the step runs. */
static enum status check_literal(const struct step *step, struct error *error)
{
    struct scaling scaling;
    struct value value = {0};
    uint64_t content;

    if (!step->literal || !step->param || step->param->type == TYPE_NONE)
        return STATUS_OK;
    if (step->field)
        return bit_field_parse(step->field, step->literal, &content, error);
    if (param_scaling(step->param, NULL, &scaling, error) != STATUS_OK)
        return STATUS_OK;
    enum status status = param_parse(step->param, step->literal, &scaling, 0, &value, error);
    value_clear(&value);
    return status;
}

static void check_literals(struct draft *draft, const struct draft_section *section,
                           const char *prefix, const struct step *steps, size_t step_count)
{
    size_t count;
    struct draft_entry **entries = numbered(section, prefix, &count);
    struct error error;

    for (size_t i = 0; i < step_count; i++) {
        if (check_literal(&steps[i], &error) != STATUS_OK)
            draft_complain(draft, entries[i], "%s", error.message);
    }
    free(entries);
}

void build_check_actions(struct draft *draft)
{
    struct draft_section *section;

    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        for (size_t at = 0; (section = draft_next(draft, kinds[kind], &at));) {
            const struct action *action = section->built;
            size_t steps_left = MOST_NESTED_STEPS;

            if (!ends(action, 0, &steps_left))
                draft_complain_of(draft, section, "it runs itself, or more than %d steps",
                                  MOST_NESTED_STEPS);
            check_literals(draft, section, "step.", action->steps, action->step_count);
            check_literals(draft, section, "undo.", action->undo, action->undo_count);
        }
    }
}
