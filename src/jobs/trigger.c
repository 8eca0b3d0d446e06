#include "jobs/trigger.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"

const char *const trigger_words[TRIGGER_FAULT] = {
    "rises", "falls", "crosses", ">=", ">", "<=", "<", "=", "changes", "invalid",
};

bool trigger_takes_level(enum trigger_kind kind, struct target target)
{
    return kind <= TRIGGER_EQUALS && (kind > TRIGGER_CROSSES || !signal_is_digital(target));
}

static bool take_kind(const char **text, enum trigger_kind kind)
{
    const char *word = trigger_words[kind];

    if (words_name_length(word) > 0)
        return words_take(text, word);
    if (!text_starts_with_fold(*text, word))
        return false;
    *text += strlen(word);
    *text = words_skip_blanks(*text + (kind == TRIGGER_EQUALS && **text == '='));
    return true;
}

enum status trigger_split(char *text, const char **signal, enum trigger_kind *kind,
                          const char **level, struct error *error)
{
    text = text_trim(text);

    size_t length = strcspn(text, WORDS_BLANKS "<>=");
    *signal = text;
    *level = words_skip_blanks(text + length);
    for (*kind = TRIGGER_RISES; *kind < TRIGGER_FAULT && length > 0; (*kind)++) {
        if (take_kind(level, *kind)) {
            text[length] = '\0';
            return STATUS_OK;
        }
    }
    if (text_equal_fold(text, "fault"))
        return STATUS_OK;
    return error_set(error, STATUS_INVALID,
                     "\"%s\" is no condition: write `fault`, or a parameter and then rises, falls, "
                     "crosses, >, >=, <, <= or = with a level, or changes or invalid",
                     text);
}

static bool read_label(const char *level, struct target target, const struct scaling *scaling,
                       double *number)
{
    struct error ignored; /* it may yet be a number */
    struct value value = {0};
    uint64_t content = 0;
    bool on = false;

    if (signal_is_digital(target) && number_parse_switch(level, &on)) {
        *number = on;
    } else if (target.field &&
               bit_field_parse(target.field, level, &content, &ignored) == STATUS_OK) {
        *number = (double)content;
    } else if (!target.field && target.param->enumeration &&
               param_parse(target.param, level, scaling, 0, &value, &ignored) == STATUS_OK) {
        *number = param_number(target.param, &value, scaling);
        value_clear(&value);
    } else {
        return false;
    }
    return true;
}

static enum status read_level(const char *level, struct target target,
                              const struct scaling *scaling, struct trigger *trigger,
                              struct error *error)
{
    const char *own_unit = signal_unit(target, scaling);
    const char *unit;
    struct decimal number;

    if (read_label(level, target, scaling, &trigger->level))
        return STATUS_OK;
    if (signal_is_digital(target))
        return error_set(error, STATUS_INVALID, "a bit is on or off, never \"%s\"", level);
    if (number_scan(level, &number, &unit, error) != STATUS_OK)
        return error->status;
    unit = words_skip_blanks(unit);
    if (*unit && scaling->known && !text_equal_fold(unit, own_unit))
        return error_set(error, STATUS_INVALID, "%s is %s%s, so its level cannot be in %s",
                         target.param->name, *own_unit ? "in " : "a bare number", own_unit, unit);
    trigger->level = number.nearest;
    text_copy(trigger->unit, sizeof trigger->unit, unit);
    return STATUS_OK;
}

enum status trigger_make(enum trigger_kind kind, const char *level, struct target target,
                         const struct scaling *scaling, struct trigger *trigger,
                         struct error *error)
{
    *trigger = (struct trigger){.kind = kind};
    if (kind == TRIGGER_FAULT)
        return STATUS_OK;
    if (!trigger_takes_level(kind, target)) {
        trigger->level = 0.5;
        return *level ? error_set(error, STATUS_INVALID, "`%s` takes no level here",
                                  trigger_words[kind])
                      : STATUS_OK;
    }
    if (!*level)
        return error_set(error, STATUS_INVALID, "`%s` needs a level", trigger_words[kind]);
    return read_level(level, target, scaling, trigger, error);
}

bool trigger_is_met(const struct trigger *trigger, double before, double number, const char *unit)
{
    double level = trigger->level;
    bool rose = before < level && number >= level;
    bool fell = before > level && number <= level;
    const bool met[TRIGGER_FAULT + 1] = {
        [TRIGGER_RISES] = rose,
        [TRIGGER_FALLS] = fell,
        [TRIGGER_CROSSES] = rose || fell,
        [TRIGGER_AT_LEAST] = number >= level,
        [TRIGGER_ABOVE] = number > level,
        [TRIGGER_AT_MOST] = number <= level,
        [TRIGGER_BELOW] = number < level,
        [TRIGGER_EQUALS] = number == level,
        [TRIGGER_CHANGES] = islessgreater(before, number),
        [TRIGGER_INVALID] = !isnan(before) && isnan(number),
    };

    return met[trigger->kind] && (!*trigger->unit || text_equal_fold(trigger->unit, unit));
}

void trigger_format(const struct trigger *trigger, struct target target, struct buffer *out)
{
    if (trigger->kind == TRIGGER_FAULT) {
        buffer_add_text(out, "a fault");
        return;
    }

    char *name = signal_name(target);
    buffer_printf(out, "%s %s", name, trigger_words[trigger->kind]);
    if (trigger_takes_level(trigger->kind, target))
        buffer_printf(out, " %s%s%s", number_format(trigger->level).text, *trigger->unit ? " " : "",
                      trigger->unit);
    free(name);
}
