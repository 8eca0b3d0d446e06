/*
 * A view is one table of operations and one table of actions. Key handling, the key bar, the help
 * and the command palette all follow from them. ui/views.h lists the views.
 *
 * Everything here runs in the screen's thread, and none of it may wait for a bus or a disk: that is
 * what ui/task.h is for. Each frame is drawn whole, from state; curses sends only what changed.
 */
#ifndef UI_VIEW_H
#define UI_VIEW_H

#include "base/memory.h"
#include "cli/cli.h"
#include "ui/widgets/draw.h"
#include "ui/widgets/input.h"

struct screen;

/* What is selected in a view, or what a view is asked to show. What does not apply is zero. */
struct subject {
    struct device *device;
    const struct profile *profile; /* where there is no device */
    const struct param *param;
    const struct bit_field *field;
    int64_t time_ns;
    char text[256]; /* as `explain` takes it: "F01910", "2513:00=908", "081#00FF81" */
};

/*
 * A view on one device, or on the bench. It lasts until the screen ends, and outlives every task
 * and dialog, so it can be their context.
 */
struct view {
    const struct view_type *type;
    struct screen *screen;
    struct bench *bench;
    /* Its own device. In a bench-wide view, a global action or a hook: the selected one, or NULL.
     */
    struct device *device;
    void *state;  /* `state_size` zeroed bytes; NULL in a global action or a hook */
    void *shared; /* `shared_size` zeroed bytes, the same for all views of the type */
};

enum binding_flags {
    BINDING_IN_BAR = 1 << 0, /* shown in the key bar as far as there is room, in table order */
    BINDING_URGENT =
        1 << 1, /* a global action that comes first, even in dialogs and while typing */
    BINDING_IF_ROOM = 1 << 2, /* in the key bar too, but after all of BINDING_IN_BAR */
};

/* One action with its key. A table of them ends with a NULL label. */
struct binding {
    int key;           /* 0 if only the palette offers it */
    const char *label; /* a word or two: "Edit" */
    const char *help;  /* one line: "Change the selected value" */
    /* NULL for a key that the view's `key` takes, and that is here to be shown. */
    void (*run)(struct view *view);
    bool (*available)(struct view *view); /* NULL for always */
    unsigned flags;
};

enum leaving {
    LEAVING_INTERRUPT, /* Ctrl-C: the user may yet decide to stay */
    LEAVING_SUSPEND,   /* Ctrl-Z: the process is about to stop */
    LEAVING_EXIT,      /* quit, a signal or a hang-up; tasks are cancelled after this */
};

/* Every function may be NULL. A type without `draw` only contributes global actions and hooks. */
struct view_type {
    const char *title; /* on its tab */
    const char *help;  /* one line */
    bool wide;         /* takes the device list's room on a narrow terminal */
    size_t state_size;
    size_t shared_size;

    bool (*applies)(struct device *device); /* whether a device has this tab */
    void (*create)(struct view *view);      /* before it is first shown */
    void (*destroy)(struct view *view);
    void (*show)(struct view *view);
    void (*hide)(struct view *view);
    /* After `show`, when screen_show() was given a subject. */
    void (*open)(struct view *view, const struct subject *subject);
    void (*draw)(struct view *view, struct rect area);
    /* Sees each key before the actions do: for lists and typing. True if it took the key. */
    bool (*key)(struct view *view, int key);
    /* Fills in what `p` plots and `e` explains. `subject->device` is already the view's. */
    void (*selection)(struct view *view, struct subject *subject);
    const struct binding *actions;

    /* These work whichever view is shown. A view's own key hides a global one. */
    const struct binding *global_actions;
    void (*start)(struct view *view); /* once, before the first frame */
    void (*stop)(struct view *view);  /* once, after every task, dialog and view has ended */
    /* Before each frame. While the terminal is stalled there are no frames, and so no ticks. */
    void (*tick)(struct view *view);
    /* Adds a line to show above every view, and returns its severity. */
    enum severity (*banner)(struct view *view, struct buffer *text);
    /* Adds a sentence on what quitting now would lose or cause; the user is then asked. */
    void (*objection)(struct view *view, struct buffer *text);
    /* The terminal may be gone. This one may wait briefly for a bus, to make a machine safe. */
    void (*leaving)(struct view *view, enum leaving leaving);
};

/* For a binding's `available`. */
bool view_has_device(struct view *view);

const struct screen_request *screen_get_request(const struct screen *screen);
struct bench *screen_bench(const struct screen *screen);
enum language screen_language(const struct screen *screen);
/* The selected device, or NULL. */
struct device *screen_device(const struct screen *screen);
void screen_select_device(struct screen *screen, struct device *device);
/* Selects it, unless the user is at work on another. */
void screen_suggest_device(struct screen *screen, struct device *device);
/* The view that is shown; NULL while there is no device and no bench-wide view. */
struct view *screen_view(const struct screen *screen);
/* A type's view for global actions and hooks, through which another file reaches `shared`. */
struct view *screen_global_view(struct screen *screen, const struct view_type *type);

/* Shows a view, on the subject's device if it names one. `subject` may be NULL. */
void screen_show(struct screen *screen, const struct view_type *type,
                 const struct subject *subject);
/* Returns from a bench-wide view to the device's tab, as Esc does. */
void screen_back(struct screen *screen);
void screen_selection(struct screen *screen, struct subject *subject);

/* Puts a message on the event line for a few seconds. */
void screen_say(struct screen *screen, enum severity severity, const char *format, ...)
    PRINTF_LIKE(3, 4);
/* Names the bench in the title bar: the machine file's name. */
void screen_set_title(struct screen *screen, const char *title);
/*
 * A frame follows each key at once, and a change on the bench within a quarter of a second. What
 * moves by itself asks for the next frame from `draw` or `tick`.
 */
void screen_redraw_within(struct screen *screen, int delay_ms);
/* Asks for a frame soon. Any thread may call. */
void screen_wake(struct screen *screen);

/* Opens a link in the background, scans it, and adds devices as they appear. */
void screen_connect(struct screen *screen, const char *link_text);

#endif
