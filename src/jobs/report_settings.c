#include "jobs/report_settings.h"

#include <stdlib.h>
#include <string.h>

#include "jobs/html.h"

void report_add_differences(struct buffer *out, const struct diff *diff, enum language language)
{
    const struct backup *file = diff->right;
    struct buffer present = {0};
    struct buffer saved = {0};

    buffer_add_text(out, "<h3>Differences from the backup</h3>\n");
    html_element(out, "p", NULL, "%zu of %zu values differ%s from %s%s%s.", diff->rows.count,
                 diff->compared, diff->rows.count == 1 ? "s" : "", file->path,
                 *file->time ? ", taken " : "", file->time);
    if (diff->rows.count == 0)
        return;
    buffer_add_text(out, "<table class=\"list\">\n");
    html_row(out, "th", "Address", "Parameter", "Device", "Backup", NULL);
    for (size_t i = 0; i < diff->rows.count; i++) {
        const struct difference *row = &diff->rows.items[i];

        diff_show(diff->left, row->left, language, &present);
        diff_show(file, row->right, language, &saved);
        html_row(out, "td", address_format(row->param->address).text,
                 label_text(&row->param->label, language), buffer_text(&present),
                 buffer_text(&saved), NULL);
        buffer_clear(&present);
        buffer_clear(&saved);
    }
    buffer_add_text(out, "</table>\n");
    buffer_free(&present);
    buffer_free(&saved);
}

static bool is_listed(const struct backup_entry *entry)
{
    return entry->state != BACKUP_ABSENT &&
           (backup_restores(entry->param) || entry->param->role == ROLE_IDENTITY);
}

static void add_setting(struct buffer *out, const struct backup *settings,
                        const struct backup_entry *entry, enum language language)
{
    struct value factory = param_default(entry->param, settings->origin.address);
    bool changed = entry->state == BACKUP_HELD && factory.type != TYPE_NONE &&
                   !value_equal(&factory, &entry->value);
    struct buffer text = {0};

    diff_show(settings, entry, language, &text);
    buffer_add_text(out, "<tr>");
    html_element(out, "td", NULL, "%s", address_format(entry->param->address).text);
    html_element(out, "td", NULL, "%s", label_text(&entry->param->label, language));
    html_element(out, "td", changed ? "changed" : NULL, "%s", buffer_text(&text));
    buffer_add_text(out, "</tr>\n");
    buffer_free(&text);
    value_clear(&factory);
}

/* Adds the group's entries that are not `done` yet, and marks them. */
static void add_group(struct buffer *out, const struct backup *settings, const char *group,
                      bool *done, enum language language)
{
    struct buffer rows = {0};

    for (size_t i = 0; i < settings->entries.count; i++) {
        const struct backup_entry *entry = &settings->entries.items[i];

        if (done[i] || strcmp(entry->param->group, group) != 0)
            continue;
        done[i] = true;
        if (is_listed(entry))
            add_setting(&rows, settings, entry, language);
    }
    if (rows.length > 0) {
        html_element(out, "h4", NULL, "%s", group);
        buffer_printf(out, "<table class=\"list\">\n%s</table>\n", buffer_text(&rows));
    }
    buffer_free(&rows);
}

void report_add_settings(struct buffer *out, const struct backup *settings, enum language language)
{
    const struct profile *profile = settings->profile;
    bool *done = memory_alloc(settings->entries.count, sizeof *done);

    buffer_add_text(out,
                    "<h3>Settings</h3>\n<p class=\"dim\">A value in bold differs from the "
                    "factory's, where the profile knows that.</p>\n<div class=\"settings\">\n");
    for (size_t i = 0; i < profile->group_count; i++)
        add_group(out, settings, profile->groups[i], done, language);
    /* A device may list parameters that its profile lacks. */
    for (size_t i = 0; i < settings->entries.count; i++) {
        if (!done[i])
            add_group(out, settings, settings->entries.items[i].param->group, done, language);
    }
    buffer_add_text(out, "</div>\n");
    free(done);
}
