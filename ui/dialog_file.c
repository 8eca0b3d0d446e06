/* The prompt for a file's name, which asks before a file is replaced. */
#include <stdlib.h>

#include "base/file.h"
#include "ui/shell.h"

struct file_prompt {
    struct screen *screen;
    struct dialog *dialog;
    enum file_purpose purpose;
    struct dialog_handler handler;
    char *doomed; /* the file whose replacement is being asked about */
    bool replace;
};

static enum status replace_accepted(void *context, const struct answer *answer, struct error *error)
{
    struct file_prompt *prompt = context;
    (void)answer;
    (void)error;
    prompt->replace = true;
    dialog_submit(prompt->dialog, &(struct answer){.text = prompt->doomed});
    prompt->replace = false;
    return STATUS_OK;
}

static enum status ask_to_replace(struct file_prompt *prompt, const char *path)
{
    char *question = string_printf("%s exists. Replace it? What it holds now will be lost.", path);
    free(prompt->doomed);
    prompt->doomed = string_copy(path);
    dialog_confirm(prompt->screen, "Replace the file", question,
                   (struct dialog_handler){.accept = replace_accepted, .context = prompt});
    free(question);
    return STATUS_DECLINED;
}

static enum status name_accepted(void *context, const struct answer *answer, struct error *error)
{
    struct file_prompt *prompt = context;
    const char *path = answer->text;
    if (!path[0])
        return error_set(error, STATUS_INVALID, "type a file's name; Tab lists what is there");
    if (prompt->purpose == FILE_TO_OPEN && !file_exists(path))
        return error_set(error, STATUS_FILE, "there is no %s; Tab lists what is there", path);
    if (prompt->purpose == FILE_TO_SAVE && !prompt->replace && file_exists(path) &&
        !file_is_folder(path))
        return ask_to_replace(prompt, path);
    const struct dialog_handler *handler = &prompt->handler;
    return handler->accept ? handler->accept(handler->context, answer, error) : STATUS_OK;
}

static void prompt_closed(void *context, bool accepted)
{
    struct file_prompt *prompt = context;
    if (prompt->handler.closed)
        prompt->handler.closed(prompt->handler.context, accepted);
    free(prompt->doomed);
    free(prompt);
}

struct dialog *dialog_file(struct screen *screen, const char *title, enum file_purpose purpose,
                           const char *suggestion, struct dialog_handler handler)
{
    struct file_prompt *prompt = memory_alloc(1, sizeof *prompt);
    *prompt = (struct file_prompt){.screen = screen, .purpose = purpose, .handler = handler};
    struct form_field field = {
        .label = "File", .kind = FIELD_FILE, .text = suggestion, .hint = "Tab completes the name."};
    prompt->dialog = dialog_form(screen, title, NULL, &field, 1,
                                 (struct dialog_handler){name_accepted, prompt_closed, prompt});
    return prompt->dialog;
}
