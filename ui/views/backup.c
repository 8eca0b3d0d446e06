/* The Backup view: a device and a backup side by side, with single values to pick for restoring. */
#include "ui/views/backup.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "device/journal.h"
#include "ui/reading.h"
#include "ui/views.h"

enum {
    DETAIL_ROWS = 3
};

enum {
    COLUMN_PICK,
    COLUMN_LABEL,
    COLUMN_LEFT,
    COLUMN_RIGHT,
    COLUMN_ADDRESS,
    COLUMN_COUNT,
};

static const struct column columns[COLUMN_COUNT] = {
    [COLUMN_PICK] = {"", 3, 0, false, false},
    [COLUMN_LABEL] = {"Setting", 18, 3, false, false},
    [COLUMN_LEFT] = {"Device", 13, 2, false, false},
    [COLUMN_RIGHT] = {"Backup", 13, 2, false, false},
    [COLUMN_ADDRESS] = {"Address", 11, 0, false, true},
};

void backup_remember(char **kept, const char *text)
{
    char *copy = text ? string_copy(text) : NULL;

    free(*kept);
    *kept = copy;
}

char *backup_suggest_path(const struct view *view)
{
    const struct backup_panel *panel = view->state;
    const struct backup_desk *desk = view->shared;

    if (panel->path)
        return string_copy(panel->path);
    if (desk->folder)
        return backup_find_in(desk->folder, device_name(view->device));
    if (strcmp(device_name(view->device), device_profile(view->device)->name) != 0)
        return backup_find_in("", device_name(view->device));
    return string_printf("%s-%u.ini", device_profile(view->device)->id,
                         device_address(view->device));
}

static bool is_comparing(struct view *view)
{
    return ((const struct backup_panel *)view->state)->left != NULL;
}

static bool can_restore(struct view *view)
{
    const struct backup_panel *panel = view->state;

    return !panel->sides.left;
}

static bool can_pick(struct view *view)
{
    return can_restore(view) && ((const struct backup_panel *)view->state)->diff.rows.count > 0;
}

static void draw_side(struct rect cell, enum style style, const struct view *view,
                      const struct backup *side, const struct backup_entry *entry)
{
    struct buffer text = {0};

    diff_show(side, entry, screen_language(view->screen), &text);
    draw_text(cell, entry && entry->state == BACKUP_HELD ? style : STYLE_DIM, buffer_text(&text));
    buffer_free(&text);
}

static void draw_row(void *context, size_t index, struct rect line)
{
    struct view *view = context;
    const struct backup_panel *panel = view->state;
    const struct difference *row = &panel->diff.rows.items[index];
    struct rect cells[COLUMN_COUNT];

    columns_split(columns, COLUMN_COUNT, line, cells);
    if (can_pick(view))
        draw_text(cells[COLUMN_PICK], STYLE_ACCENT, panel->picked[index] ? "[x]" : "[ ]");
    if (row->param->role != ROLE_SETTING)
        draw_put(&cells[COLUMN_LABEL], STYLE_WARNING, "! ");
    draw_text(cells[COLUMN_LABEL], STYLE_NORMAL,
              reading_label(row->param, screen_language(view->screen)));
    draw_side(cells[COLUMN_LEFT], STYLE_NORMAL, view, panel->left, row->left);
    draw_side(cells[COLUMN_RIGHT], STYLE_CHANGED, view, panel->right, row->right);
    draw_text(cells[COLUMN_ADDRESS], STYLE_DIM, address_format(row->param->address).text);
}

/* The columns may be too narrow for the selected row, so it stands here in full. */
static void draw_detail(const struct view *view, struct rect area)
{
    const struct backup_panel *panel = view->state;
    const struct difference *row = &panel->diff.rows.items[panel->list.selected];
    enum language language = screen_language(view->screen);
    struct buffer text = {0};

    draw_rule(rect_take_top(&area, 1), NULL);
    buffer_printf(&text, "%s (%s): ", reading_label(row->param, language),
                  address_format(row->param->address).text);
    diff_show(panel->left, row->left, language, &text);
    buffer_add_text(&text, " → ");
    diff_show(panel->right, row->right, language, &text);
    if (row->param->role != ROLE_SETTING)
        buffer_add_text(&text, row->param->role == ROLE_COMM ? ". ! A bus setting."
                                                             : ". ! Belongs to one unit.");
    draw_wrapped(area, STYLE_NORMAL, buffer_text(&text));
    buffer_free(&text);
}

/* The device's side is what it held at one moment, and must not pass for what it holds now. */
static void draw_age(const struct view *view, struct rect *line)
{
    const struct backup_panel *panel = view->state;

    if (panel->journal_count != journal_count(bench_journal(view->bench)))
        draw_put_right(line, STYLE_WARNING, " ▲ written since: press r,");
    else
        draw_put_right(line, STYLE_DIM, " read at %.8s,", clock_format_local(panel->read_ns).text);
}

static void draw_heading(const struct view *view, struct rect *area)
{
    const struct backup_panel *panel = view->state;
    const struct backup *right = panel->right;
    const char *serial = panel->left->origin.serial;
    struct rect line = rect_take_top(area, 1);

    draw_put_right(&line, panel->diff.rows.count > 0 ? STYLE_WARNING : STYLE_GOOD,
                   " %zu of %zu differ", panel->diff.rows.count, panel->diff.compared);
    if (panel->sides.left)
        draw_put(&line, STYLE_STRONG, "%s → ", file_base_name(panel->sides.left));
    else
        draw_age(view, &line);
    draw_text(line, STYLE_STRONG,
              panel->sides.right ? file_base_name(panel->sides.right) : "Factory values");
    line = rect_take_top(area, 1);
    if (*serial && *right->origin.serial && strcmp(serial, right->origin.serial) != 0)
        draw_put_right(&line, STYLE_WARNING, " ▲ of serial no. %s", right->origin.serial);
    draw_put(&line, STYLE_DIM, "%s  %s",
             panel->sides.right ? right->time : "as far as the profile knows them", right->note);
}

static void draw_comparison(struct view *view, struct rect area)
{
    struct backup_panel *panel = view->state;
    struct column titles[COLUMN_COUNT];

    draw_heading(view, &area);
    if (panel->diff.rows.count == 0) {
        draw_placeholder(area, "No differences.");
        return;
    }
    memcpy(titles, columns, sizeof titles);
    if (panel->sides.left)
        titles[COLUMN_LEFT].title = file_base_name(panel->sides.left);
    if (panel->sides.left || !panel->sides.right)
        titles[COLUMN_RIGHT].title =
            panel->sides.right ? file_base_name(panel->sides.right) : "Factory";
    draw_detail(view, rect_take_bottom(&area, DETAIL_ROWS));
    columns_draw_titles(titles, COLUMN_COUNT, &area);
    list_draw(&panel->list, area, draw_row, view);
}

/* Of the actions that are available; NULL past the last. */
static const struct binding *offer_at(struct view *view, size_t index)
{
    for (const struct binding *binding = view->type->actions; binding->label; binding++) {
        if ((!binding->available || binding->available(view)) && index-- == 0)
            return binding;
    }
    return NULL;
}

static void draw_offer(void *context, size_t index, struct rect line)
{
    const struct binding *binding = offer_at(context, index);

    draw_put(&line, STYLE_KEY, " %s", input_name(binding->key).text);
    draw_put(&line, STYLE_NORMAL, "  %s", binding->help);
}

static bool offers_key(struct view *view, int pressed)
{
    struct backup_panel *panel = view->state;
    const struct binding *selected = offer_at(view, panel->offers.selected);

    if (pressed != INPUT_ENTER || !selected)
        return list_key(&panel->offers, pressed);
    selected->run(view);
    return true;
}

static void draw(struct view *view, struct rect area)
{
    struct backup_panel *panel = view->state;
    size_t count = 0;

    if (panel->left) {
        draw_comparison(view, area);
        return;
    }
    while (offer_at(view, count))
        count++;
    list_set_count(&panel->offers, count);
    list_draw(&panel->offers, rect_inset(area, 1, 1), draw_offer, view);
}

static enum status accept_file(void *context, const struct answer *answer, struct error *error)
{
    (void)error;
    backup_compare(context, NULL, answer->text);
    return STATUS_OK;
}

static void ask_compare(struct view *view)
{
    char *path = backup_suggest_path(view);

    dialog_file(view->screen, "Compare with a backup", FILE_TO_OPEN, file_exists(path) ? path : "",
                (struct dialog_handler){.accept = accept_file, .context = view});
    free(path);
}

static enum status accept_files(void *context, const struct answer *answer, struct error *error)
{
    if (!*answer->texts[0] || !*answer->texts[1])
        return error_set(error, STATUS_INVALID, "name two files");
    backup_compare(context, answer->texts[0], answer->texts[1]);
    return STATUS_OK;
}

static void ask_compare_files(struct view *view)
{
    const struct backup_panel *panel = view->state;
    const struct form_field fields[] = {
        {"Older", FIELD_FILE, .text = panel->path},
        {"Newer", FIELD_FILE, .text = NULL},
    };

    dialog_form(view->screen, "Compare two backups", NULL, fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = accept_files, .context = view});
}

static void compare_factory(struct view *view)
{
    backup_compare(view, NULL, NULL);
}

static void pick(struct view *view)
{
    struct backup_panel *panel = view->state;

    panel->picked[panel->list.selected] ^= true;
    list_key(&panel->list, INPUT_DOWN);
}

static void pick_all(struct view *view)
{
    struct backup_panel *panel = view->state;
    bool any = memchr(panel->picked, true, panel->diff.rows.count) != NULL;

    for (size_t i = 0; i < panel->diff.rows.count; i++)
        panel->picked[i] = !any && panel->diff.rows.items[i].param->role == ROLE_SETTING;
}

static void undo_restore(struct view *view)
{
    backup_resume(view, view->device, RESTORE_UNDO);
}

static void close_comparison(struct view *view)
{
    backup_panel_clear(view->state);
}

static bool key(struct view *view, int pressed)
{
    struct backup_panel *panel = view->state;

    if (!is_comparing(view))
        return offers_key(view, pressed);
    if (pressed != INPUT_ENTER || !can_pick(view))
        return panel->diff.rows.count > 0 && list_key(&panel->list, pressed);
    pick(view);
    return true;
}

static void selection(struct view *view, struct subject *subject)
{
    const struct backup_panel *panel = view->state;

    if (panel->diff.rows.count > 0 && !panel->sides.left)
        subject->param =
            profile_find_address(device_profile(view->device),
                                 panel->diff.rows.items[panel->list.selected].param->address);
}

static void destroy(struct view *view)
{
    struct backup_panel *panel = view->state;

    backup_panel_clear(panel);
    free(panel->path);
}

static void stop(struct view *view)
{
    struct backup_desk *desk = view->shared;

    free(desk->devices.items);
    free(desk->folder);
}

static const struct binding actions[] = {
    {'i', "Interrupted", "Finish or undo the interrupted restore", backup_offer_recovery,
     backup_is_unfinished, BINDING_IN_BAR},
    {' ', "Pick", "Restore only the values that are picked", pick, can_pick, BINDING_IN_BAR},
    {'s', "Save", "Save this device's settings in a file", backup_ask_save, NULL, BINDING_IN_BAR},
    {'o', "Compare", "Compare it with a backup", ask_compare, NULL, BINDING_IN_BAR},
    {'R', "Restore", "Restore it from a backup", backup_ask_restore, can_restore, BINDING_IN_BAR},
    {'F', "Factory", "Compare it with the factory values", compare_factory, NULL, BINDING_IN_BAR},
    {'r', "Refresh", "Read and compare again", backup_compare_again, is_comparing, BINDING_IN_BAR},
    {'U', "Undo restore", "Undo its last restore", undo_restore, NULL, 0},
    {'N', "Replace", "Put a spare into its place", backup_ask_replace, NULL, BINDING_IN_BAR},
    {'O', "Two files", "Compare two backups", ask_compare_files, NULL, 0},
    {'A', "Pick all", "Pick all settings, or none", pick_all, can_pick, 0},
    {INPUT_ESCAPE, "Close", "Close the comparison", close_comparison, is_comparing, 0},
    {'B', "Back up all", "Back up all devices into a folder", backup_ask_save_bench, NULL, 0},
    {'C', "Compare all", "Compare all devices with a folder", backup_ask_compare_bench, NULL, 0},
    {'W', "Restore all", "Restore all devices from a folder", backup_ask_restore_bench, NULL, 0},
    {0},
};

const struct view_type view_backup = {
    .title = "Backup",
    .help = "Save, compare and restore the settings, or put a spare into service",
    .wide = true,
    .state_size = sizeof(struct backup_panel),
    .shared_size = sizeof(struct backup_desk),
    .destroy = destroy,
    .draw = draw,
    .key = key,
    .selection = selection,
    .actions = actions,
    .stop = stop,
    .tick = backup_inspect_devices,
    .banner = backup_banner,
};
