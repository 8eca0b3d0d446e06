/* The screen's state, and how the files of the shell call each other. Views need only ui/view.h. */
#ifndef UI_SHELL_H
#define UI_SHELL_H

#include "ui/dialog.h"
#include "ui/task.h"
#include "ui/views.h"

struct screen {
    const struct screen_request *request;
    struct bench *bench;
    struct monitor *monitor;
    int wake_fd;
    int64_t frame_due_ns;
    char title[64];

    struct device *device;
    bool device_chosen;          /* until then, the selection stays on the bench's first device */
    size_t list_top;             /* the first row that the device list shows */
    const struct view_type *tab; /* the device's tab that was last chosen */
    ARRAY_OF(struct view *) covers; /* bench-wide views; the last one is shown */
    struct view *shown;
    ARRAY_OF(struct view *) views;
    ARRAY_OF(struct view *) globals; /* one for each type */
    ARRAY_OF(struct dialog *) dialogs;
    ARRAY_OF(struct task *) tasks;

    struct {
        char text[512];
        enum severity severity;
        int64_t since_ns;
        int64_t until_ns;
    } message;

    bool suspending;
    bool quitting;
    struct error parting; /* a write that failed while the screen was ending */
};

/* screen.c */
void screen_announce_leaving(struct screen *screen, enum leaving leaving);

/* view.c */
void views_start(struct screen *screen);
void views_stop(struct screen *screen);
/* Follows devices that came and went, and shows and hides views to match. */
void views_settle(struct screen *screen);
/* The global views, with the selected device filled in; NULL past the last. */
struct view *views_global_at(struct screen *screen, size_t index);
bool views_can_show(const struct screen *screen, const struct view_entry *entry);

/* keys.c */
enum offer_kind {
    OFFER_OF_VIEW,
    OFFER_GLOBAL,
    OFFER_TAB,
};

/* Something that the user can do now. `binding.key` is 0 where another offer hides it. */
struct offer {
    enum offer_kind kind;
    struct binding binding;
    struct view *view;
    const struct view_type *tab;
};

/* In the order in which they get a key. The caller frees them. */
struct offer *keys_offers(struct screen *screen, size_t *count);
void keys_run(struct screen *screen, const struct offer *offer);
void keys_handle(struct screen *screen, int key);

/* frame.c and its parts */
void frame_draw(struct screen *screen, struct rect area);
void bars_draw_title(struct screen *screen, struct rect line);
/* The bench-wide tabs go to `overflow` where the line has no room for them. */
void bars_draw_tabs(struct screen *screen, struct rect line, struct rect overflow);
void bars_draw_events(struct screen *screen, struct rect line);
void bars_draw_keys(struct screen *screen, struct rect line);
void device_list_draw(struct screen *screen, struct rect area);

/* dialog.c */
struct dialog *dialog_open_asking(struct screen *screen, const char *title,
                                  const struct dialog_type *type, void *state,
                                  struct dialog_handler handler);
/* Closes the dialog if its handler accepts the answer, and shows the reason if not. */
void dialog_submit(struct dialog *dialog, const struct answer *answer);
void dialogs_draw(struct screen *screen, struct rect area);
/* False if none is open. */
bool dialogs_key(struct screen *screen, int key);
/* Destroys those that were closed. */
void dialogs_sweep(struct screen *screen);
void dialogs_close_all(struct screen *screen);

/* task.c and task_dialog.c */
/* Passes on notes and questions, and ends the tasks that have finished. True if any has. */
bool tasks_attend(struct screen *screen);
const struct task_spec *task_get_spec(const struct task *task);
bool tasks_any_older(const struct screen *screen, int64_t time_ns);
/* The newest task that shows its progress on the event line, or NULL. */
struct task *tasks_in_background(struct screen *screen);
struct dialog *task_dialog_progress(struct screen *screen, struct task *task);
/* Its failure and the warnings on the way, if there were any. */
void task_dialog_outcome(struct screen *screen, struct task *task, const struct error *outcome);
/* A meter, or a spinner while the total is not known. */
void task_draw_meter(struct rect line, const struct task_progress *progress);

/* help.c and palette.c */
void help_open(struct screen *screen);
void palette_open_commands(struct screen *screen);
void palette_open_search(struct screen *screen);

#endif
