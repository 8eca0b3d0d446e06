/* The stack of dialogs, and the frame around each. */
#include "ui/dialog.h"

#include <stdlib.h>
#include <string.h>

#include "ui/shell.h"
#include "ui/terminal.h"

enum {
    BORDER_COLUMNS = 4, /* the frame, and a blank inside it */
    BORDER_ROWS = 2,
    HINT_ROWS = 2,
    MOST_PROBLEM_ROWS = 8,
};

struct dialog {
    char title[160];
    const struct dialog_type *type;
    void *state;
    struct dialog_handler handler;
    struct page problem; /* why the last answer was not accepted */
    bool accepted;
    bool closed;
};

struct dialog *dialog_open_asking(struct screen *screen, const char *title,
                                  const struct dialog_type *type, void *state,
                                  struct dialog_handler handler)
{
    struct dialog *dialog = memory_alloc(1, sizeof *dialog);
    text_copy(dialog->title, sizeof dialog->title, title);
    dialog->type = type;
    dialog->state = state;
    dialog->handler = handler;
    *ARRAY_PUSH(&screen->dialogs) = dialog;
    screen_redraw_within(screen, 0);
    return dialog;
}

struct dialog *dialog_open(struct screen *screen, const char *title, const struct dialog_type *type,
                           void *state)
{
    return dialog_open_asking(screen, title, type, state, (struct dialog_handler){0});
}

void dialog_close(struct dialog *dialog)
{
    dialog->closed = true;
}

void dialog_free_context(void *context, bool accepted)
{
    (void)accepted;
    free(context);
}

void dialog_submit(struct dialog *dialog, const struct answer *answer)
{
    struct error error = {0};
    const struct dialog_handler *handler = &dialog->handler;
    enum status status =
        handler->accept ? handler->accept(handler->context, answer, &error) : STATUS_OK;
    page_clear(&dialog->problem);
    if (status == STATUS_OK)
        dialog->accepted = dialog->closed = true;
    else if (error.message[0])
        page_add_error(&dialog->problem, &error);
}

void dialogs_sweep(struct screen *screen)
{
    size_t index = screen->dialogs.count;
    while (index-- > 0) {
        struct dialog **place = &screen->dialogs.items[index];
        struct dialog *dialog = *place;
        if (!dialog->closed)
            continue;
        memmove(place, place + 1, (--screen->dialogs.count - index) * sizeof(struct dialog *));
        if (dialog->handler.closed)
            dialog->handler.closed(dialog->handler.context, dialog->accepted);
        if (dialog->type->destroy)
            dialog->type->destroy(dialog->state);
        page_free(&dialog->problem);
        free(dialog);
        /* The handler may have opened or closed others. */
        index = screen->dialogs.count;
    }
}

void dialogs_close_all(struct screen *screen)
{
    for (size_t i = 0; i < screen->dialogs.count; i++)
        dialog_close(screen->dialogs.items[i]);
    dialogs_sweep(screen);
}

bool dialogs_key(struct screen *screen, int key)
{
    if (screen->dialogs.count == 0)
        return false;
    struct dialog *dialog = screen->dialogs.items[screen->dialogs.count - 1];
    page_clear(&dialog->problem);
    if (!(dialog->type->key && dialog->type->key(dialog->state, dialog, key)) &&
        key == INPUT_ESCAPE)
        dialog_close(dialog);
    return true;
}

static void draw_one(struct dialog *dialog, struct rect area)
{
    int width = clamp(dialog->type->width, 0, area.width - BORDER_COLUMNS);
    int problem_rows = clamp(page_height(&dialog->problem, width), 0, MOST_PROBLEM_ROWS);
    int height = dialog->type->height(dialog->state, width) + problem_rows + HINT_ROWS;
    struct rect box = rect_centre(area, width + BORDER_COLUMNS, height + BORDER_ROWS);
    struct rect inside = rect_inset(draw_box(box, STYLE_ACCENT, dialog->title), 1, 0);

    struct rect hints = rect_row(rect_take_bottom(&inside, HINT_ROWS), HINT_ROWS - 1);
    for (const struct key_hint *hint = dialog->type->hints; hint && hint->label; hint++)
        input_put_hint(&hints, hint->key, hint->label);
    page_draw(&dialog->problem, rect_take_bottom(&inside, problem_rows));
    dialog->type->draw(dialog->state, inside);
}

void dialogs_draw(struct screen *screen, struct rect area)
{
    if (screen->dialogs.count == 0)
        return;
    draw_restyle(area, STYLE_FRAME);
    input_forget_clicks();
    terminal_hide_cursor();
    draw_one(screen->dialogs.items[screen->dialogs.count - 1], area);
}
