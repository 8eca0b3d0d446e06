/* One line of an action: "if $shunt then write shunt = on". */
#include "profile/build.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/words.h"
#include "canopen/nmt.h"
#include "profile/action.h"
#include "profile/expr_tree.h"

enum {
    LONGEST_WAIT_MS = 24 * 3600 * 1000
};

struct line {
    struct draft *draft;
    const struct action *action;
    const struct draft_entry *entry;
    struct step *step;
    char *rest;
};

/* Cuts the line at the first such word outside quotes, and returns what stood before it. */
static char *cut_at(struct line *line, const char *word)
{
    bool quoted = false;
    char *before = line->rest;

    for (char *at = before; *at; at++) {
        const char *after = at + 1;

        quoted ^= *at == '"';
        if (!quoted && (*word == '=' ? *at == '=' : *at == ' ' && words_take(&after, word))) {
            *at = '\0';
            line->rest = text_trim(at + (after - at));
            return text_trim(before);
        }
    }
    return NULL;
}

static bool read_duration(const char *text, int64_t *duration_ms)
{
    static const struct {
        const char *unit;
        double ms;
    } units[] = {{"ms", 1}, {"s", 1000}, {"min", 60000}};
    struct decimal number;
    struct error ignored;
    const char *unit;

    if (number_scan(text, &number, &unit, &ignored) != STATUS_OK)
        return false;
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        double ms = number.nearest * units[i].ms;

        if (text_equal_fold(words_skip_blanks(unit), units[i].unit) && ms >= 1 &&
            ms <= LONGEST_WAIT_MS) {
            *duration_ms = llround(ms);
            return true;
        }
    }
    return false;
}

static bool read_variable(struct line *line)
{
    char *name = cut_at(line, "=");

    line->step->variable = name ? words_lower(name) : NULL;
    return name && *name && words_name_length(name) == strlen(name);
}

static bool read_ask(struct line *line)
{
    line->step->variable = words_lower(line->rest);
    for (size_t i = 0; i < line->action->question_count; i++) {
        if (strcmp(line->action->questions[i].variable, line->rest) == 0)
            line->step->question = &line->action->questions[i];
    }
    if (!line->step->question)
        draft_complain(line->draft, line->entry, "there is no key ask.%s", line->rest);
    return true;
}

static bool read_text(struct line *line)
{
    line->step->text = draft_template(line->draft, line->entry, line->rest);
    return *line->rest != '\0';
}

static bool read_write(struct line *line)
{
    struct step *step = line->step;
    const char *target = cut_at(line, "=");
    struct error error;

    if (!target || !*line->rest)
        return false;
    if (expr_parse_reference(&target, line->draft->profile, line->draft->arena, &step->param,
                             &step->field, &error) != STATUS_OK) {
        draft_complain(line->draft, line->entry, "%s", error.message);
        step->param = NULL;
        return true;
    }
    if (!step->param->profile || !param_is_writable(step->param))
        draft_complain(line->draft, line->entry, "%s is no writable parameter of this profile",
                       step->param->name);
    if (*line->rest == '$' || *line->rest == '(')
        step->expr = draft_expr(line->draft, line->entry, line->rest);
    else
        step->literal = line->rest;
    return *target == '\0';
}

static bool read_wait(struct line *line)
{
    const char *condition = cut_at(line, "within");
    const char *duration = cut_at(line, "else");

    if (!condition)
        return false;
    line->step->expr = draft_expr(line->draft, line->entry, condition);
    return read_duration(duration ? duration : line->rest, &line->step->duration_ms) &&
           (!duration || read_text(line));
}

static bool read_pause(struct line *line)
{
    return read_duration(line->rest, &line->step->duration_ms);
}

static bool read_sample(struct line *line)
{
    const char *name = read_variable(line) ? cut_at(line, "for") : NULL;

    if (name)
        line->step->param = draft_param(line->draft, line->entry, name);
    return name && read_pause(line);
}

static bool read_let(struct line *line)
{
    if (!read_variable(line))
        return false;
    line->step->expr = draft_expr(line->draft, line->entry, line->rest);
    return true;
}

static bool read_check(struct line *line)
{
    const char *condition = cut_at(line, "else");

    if (condition)
        line->step->expr = draft_expr(line->draft, line->entry, condition);
    return condition && read_text(line);
}

static bool read_do(struct line *line)
{
    line->step->action = profile_find_action(line->draft->profile, line->rest);
    if (!line->step->action)
        draft_complain(line->draft, line->entry, "there is no action \"%s\"", line->rest);
    return true;
}

static bool read_nmt(struct line *line)
{
    enum nmt_command command;

    line->step->text = words_lower(line->rest);
    return nmt_command_from_name(line->rest, &command);
}

static const struct {
    const char *verb;
    const char *form;
    bool (*read)(struct line *line);
} kinds[] = {
    [STEP_ASK] = {"ask", "VARIABLE", read_ask},
    [STEP_TELL] = {"tell", "TEXT", read_text},
    [STEP_SAY] = {"say", "TEXT", read_text},
    [STEP_WRITE] = {"write", "PARAM = VALUE", read_write},
    [STEP_WAIT] = {"wait", "CONDITION within 5 s [else TEXT]", read_wait},
    [STEP_PAUSE] = {"pause", "500 ms", read_pause},
    [STEP_SAMPLE] = {"sample", "VARIABLE = PARAM for 500 ms", read_sample},
    [STEP_LET] = {"let", "VARIABLE = EXPRESSION", read_let},
    [STEP_CHECK] = {"check", "CONDITION else TEXT", read_check},
    [STEP_DO] = {"do", "ACTION", read_do},
    [STEP_NMT] = {"nmt", "start|stop|preop|reset|reset-comm", read_nmt},
};

static bool take_word(struct line *line, const char *word)
{
    const char *after = line->rest;

    if (!words_take(&after, word))
        return false;
    line->rest += after - line->rest;
    return true;
}

void build_step(struct draft *draft, const struct action *action, const struct draft_entry *entry,
                struct step *step)
{
    struct line line = {draft, action, entry, step, arena_string(draft->arena, entry->value)};

    step->source = entry->value;
    if (take_word(&line, "if")) {
        const char *condition = cut_at(&line, "then");

        if (!condition) {
            draft_complain(draft, entry, "expected if CONDITION then STEP");
            return;
        }
        step->only_if = draft_expr(draft, entry, condition);
    }
    for (size_t kind = 0; kind < COUNT_OF(kinds); kind++) {
        if (!take_word(&line, kinds[kind].verb))
            continue;
        step->kind = (enum step_kind)kind;
        if (!kinds[kind].read(&line))
            draft_complain(draft, entry, "expected %s %s", kinds[kind].verb, kinds[kind].form);
        return;
    }
    draft_complain(draft, entry,
                   "a step begins with ask, tell, say, write, wait, pause, sample, let, check, do "
                   "or nmt");
}
