#include "ui/params/source.h"

#include <stdlib.h>

#include "ui/reading.h"
#include "ui/task.h"
#include "ui/view.h"

struct writing {
    struct screen *screen;
    struct device *device;
    const struct param *param;
    struct value value;
    char *typed;
    uint64_t mask;
};

bool param_is_harmless_to_read(const struct param *param)
{
    return param->access != ACCESS_WO && !param->disturbs;
}

static void peek(const struct param_source *source, const struct param *param,
                 struct reading *reading)
{
    device_peek(source->device, param, reading);
}

static enum status check_writable(const struct param_source *source, const struct param *param,
                                  struct error *error)
{
    return device_check_writable(source->device, param, error);
}

static enum status bring_up_to_date(struct writing *writing, struct job *job, struct error *error)
{
    struct value present;
    if (writing->typed) {
        value_clear(&writing->value);
        return device_parse(writing->device, job, (struct target){.param = writing->param},
                            writing->typed, &writing->value, error);
    }
    if (!writing->mask || !param_is_harmless_to_read(writing->param))
        return STATUS_OK;
    if (device_read(writing->device, job, writing->param, &present, error) != STATUS_OK)
        return error->status;
    writing->value.bits = (present.bits & ~writing->mask) | (writing->value.bits & writing->mask);
    return STATUS_OK;
}

static enum status run_write(void *context, struct job *job, struct error *error)
{
    struct writing *writing = context;
    if (bring_up_to_date(writing, job, error) != STATUS_OK)
        return error->status;
    return device_write(writing->device, job, writing->param, &writing->value, 0, error);
}

static void announce(const struct writing *writing)
{
    enum language language = screen_language(writing->screen);
    struct buffer text = {0};
    struct reading held;
    device_peek(writing->device, writing->param, &held);
    bool known = held.state == READING_FRESH && writing->param->role != ROLE_COMMAND;
    param_format(writing->param, known ? &held.value : &writing->value, &held.scaling, language,
                 DISPLAY_FULL, &text);
    screen_say(writing->screen, SEVERITY_INFO, "%s %s %s%s",
               reading_label(writing->param, language), known ? "is now" : "was sent",
               buffer_text(&text), held.unstored ? "  (* not stored yet: see a, Actions)" : "");
    value_clear(&held.value);
    buffer_free(&text);
}

static void written(void *context, const struct error *outcome)
{
    struct writing *writing = context;
    if (outcome->status == STATUS_OK)
        announce(writing);
    value_clear(&writing->value);
    free(writing->typed);
    free(writing);
}

static void start_write(const struct param_source *source, const struct param_change *change)
{
    struct writing *writing = memory_alloc(1, sizeof *writing);
    *writing = (struct writing){
        .screen = source->screen,
        .device = source->device,
        .param = change->param,
        .value = value_copy(&change->value),
        .typed = change->typed ? string_copy(change->typed) : NULL,
        .mask = change->mask,
    };
    char *title =
        string_printf("Writing %s", reading_label(change->param, screen_language(source->screen)));
    task_start(source->screen,
               &(struct task_spec){title, TASK_WRITES, run_write, written, writing});
    free(title);
}

struct param_source param_source_of_device(struct screen *screen, struct device *device)
{
    return (struct param_source){
        .screen = screen,
        .profile = device_profile(device),
        .node_id = device_address(device),
        .device = device,
        .peek = peek,
        .check_writable = check_writable,
        .write = start_write,
    };
}
