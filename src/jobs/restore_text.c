/* A restore's plan and outcome, in words. */
#include <string.h>

#include "jobs/restore.h"
#include "profile/action.h"

enum {
    MOST_OMISSIONS_LISTED = 20
};

const char *restore_end_name(enum restore_end end)
{
    static const char *const names[] = {"untouched", "new", "old", "unfinished"};

    return names[end];
}

void restore_list_steps(const struct restore_plan *plan, struct buffer *out)
{
    enum language language = bench_get_options(device_bench(plan->device))->language;

    diff_list(&plan->steps, language, out);
    if (plan->omissions.count > 0)
        buffer_printf(out, "\n  Left as they are: ");
    for (size_t i = 0; i < plan->omissions.count && i < MOST_OMISSIONS_LISTED; i++)
        buffer_printf(out, "%s%s (%s)", i > 0 ? ", " : "",
                      label_text(&plan->omissions.items[i].row.param->label, language),
                      plan->omissions.items[i].reason);
    if (plan->omissions.count > MOST_OMISSIONS_LISTED)
        buffer_printf(out, " and %zu more", plan->omissions.count - MOST_OMISSIONS_LISTED);
}

static void add_once(struct buffer *out, size_t start, const char *sentence)
{
    if (sentence && !strstr(buffer_text(out) + start, sentence))
        buffer_printf(out, " %s", sentence);
}

void restore_describe(const struct restore_plan *plan, struct buffer *out)
{
    const struct action *store = profile_find_action(plan->present->profile, "store");
    size_t count = plan->steps.rows.count;
    size_t start = out->length;

    buffer_printf(out, "%s (%s): %zu value%s will be written%s.", device_name(plan->device),
                  device_place(plan->device), count, text_plural(count),
                  plan->flags & RESTORE_STORE ? ", and the settings stored" : "");
    if (plan->resumes && plan->aim == RESTORE_FROM_FILE)
        add_once(out, start, "This takes the place of the unfinished restore.");
    else if (plan->resumes)
        buffer_printf(out, " This %s the restore of %s, which was interrupted.",
                      plan->aim == RESTORE_UNDO ? "undoes" : "finishes",
                      plan->record->before->time);
    for (size_t i = 0; i < count; i++) {
        const struct param *param = plan->steps.rows.items[i].param;

        add_once(out, start, device_write_consequence(param));
        if (param->changes_all || (param->gate && param->gate->close))
            add_once(out, start, "Some change others: those in the backup are then written too.");
    }
    if (store && (plan->flags & RESTORE_STORE))
        add_once(out, start, store->confirm);
}

void restore_summarize(const struct restore_plan *plan, struct buffer *out)
{
    buffer_printf(out, "%s (%s): ", device_name(plan->device), device_place(plan->device));
    if (!restore_has_work(plan)) {
        buffer_add_text(out, "there is nothing to write.");
        return;
    }
    buffer_printf(out, "%zu value%s written. The device is in %s state, verified. ", plan->written,
                  text_plural(plan->written),
                  plan->end == RESTORE_OLD_STATE ? "its old" : "the new");
    buffer_add_text(out, plan->stored ? "The settings are stored."
                                      : "The settings are not stored: a restart may lose them.");
}
