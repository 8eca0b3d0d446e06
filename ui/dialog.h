/*
 * Dialogs, stacked above the view. None of these calls waits: the answer comes to a handler. All
 * text and arrays are copied. Esc closes the top dialog. For the screen's thread only.
 */
#ifndef UI_DIALOG_H
#define UI_DIALOG_H

#include "base/error.h"
#include "ui/widgets/page.h"

struct dialog; /* valid until its handler's `closed`, or its type's `destroy` */
struct screen;

/* What the user gave. It lasts for the call. */
struct answer {
    size_t index;             /* dialog_pick() */
    const bool *checked;      /* dialog_check(): one for each choice */
    const char *text;         /* dialog_prompt(), dialog_file() */
    const char *const *texts; /* dialog_form(): one for each field; a switch is "on" or "off" */
    const size_t *chosen;     /* dialog_form(): one for each field; the choice, or 1 for on */
};

/* Either function may be NULL, and either may open another dialog. */
struct dialog_handler {
    /* On a failure the dialog stays open, and shows the message unless that is empty. */
    enum status (*accept)(void *context, const struct answer *answer, struct error *error);
    /* Called exactly once, after `accept`: the place to free the context. */
    void (*closed)(void *context, bool accepted);
    void *context;
};

/* A `closed` for a context that needs only free(). */
void dialog_free_context(void *context, bool accepted);

/* Only `y` agrees, so that a second Enter cannot. */
struct dialog *dialog_confirm(struct screen *screen, const char *title, const char *consequence,
                              struct dialog_handler handler);
/* Text that scrolls. dialog_page() takes the page's content, and leaves it empty. */
void dialog_page(struct screen *screen, const char *title, struct page *page);
/* Text that `describe` writes anew for each frame. The handler's `closed` ends its context. */
void dialog_live_page(struct screen *screen, const char *title,
                      void (*describe)(void *context, struct page *page),
                      struct dialog_handler handler);
void dialog_error(struct screen *screen, const char *title, const struct error *error);

struct choice {
    const char *label;
    const char *detail; /* dimmed, beside the label; may be NULL */
    bool checked;       /* a picker marks it as the present one, and starts there */
};

/* One of many. Typing narrows the list. `text` stands above it and may be NULL. */
struct dialog *dialog_pick(struct screen *screen, const char *title, const char *text,
                           const struct choice *choices, size_t count,
                           struct dialog_handler handler);
struct dialog *dialog_check(struct screen *screen, const char *title, const char *text,
                            const struct choice *choices, size_t count,
                            struct dialog_handler handler);

enum field_kind {
    FIELD_TEXT,
    FIELD_FILE, /* Tab completes; a leading ~/ is the home folder */
    FIELD_CHOICE,
    FIELD_SWITCH,
};

struct form_field {
    const char *label;
    enum field_kind kind;
    const char *text; /* at first; may be NULL */
    const char *hint; /* shown while the field has the cursor; may be NULL */
    const char *const *choices;
    size_t choice_count;
    size_t chosen; /* at first; 1 for a switch that is on */
};

struct dialog *dialog_form(struct screen *screen, const char *title, const char *text,
                           const struct form_field *fields, size_t count,
                           struct dialog_handler handler);
struct dialog *dialog_prompt(struct screen *screen, const char *title, const char *text,
                             const char *suggestion, struct dialog_handler handler);

enum file_purpose {
    FILE_TO_OPEN, /* it must exist */
    FILE_TO_SAVE, /* replacing a file is confirmed before the handler hears of it */
};

struct dialog *dialog_file(struct screen *screen, const char *title, enum file_purpose purpose,
                           const char *suggestion, struct dialog_handler handler);

/* A dialog of one's own. */

struct dialog_type {
    int width; /* of the content; less on a narrow terminal */
    int (*height)(void *state, int width);
    void (*draw)(void *state, struct rect area);
    /* True if it took the key. An Esc that it leaves closes it. */
    bool (*key)(void *state, struct dialog *dialog, int key);
    void (*destroy)(void *state);
    const struct key_hint *hints; /* shown below it; ends with a NULL label */
};

struct dialog *dialog_open(struct screen *screen, const char *title, const struct dialog_type *type,
                           void *state);
/* It is destroyed once the present key has been handled. */
void dialog_close(struct dialog *dialog);

#endif
