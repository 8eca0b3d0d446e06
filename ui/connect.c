/* From the settings that a user gives, or that can be detected, to a link. */
#include "ui/connect.h"

#include <stdlib.h>

#include "base/number.h"
#include "jobs/detect.h"
#include "jobs/scan_serial.h"
#include "link/interfaces.h"
#include "ui/dialog.h"
#include "ui/preferences.h"
#include "ui/task.h"

#define DETECT "detect"

/* What a dialog needs to know when it is answered. */
struct asking {
    struct screen *screen;
    char start[LINK_TEXT_SIZE]; /* of the link's text */
};

struct detecting {
    struct screen *screen;
    struct link_spec given;
    struct link_spec found;
    bool falls_back;
};

enum status connect_to_link(struct screen *screen, const char *link_text, struct error *error)
{
    struct link_spec spec;
    if (link_spec_parse(link_text, &spec, error) != STATUS_OK)
        return error->status;
    screen_connect(screen, link_text);
    preferences_note_link(screen, link_text);
    return STATUS_OK;
}

static enum status set_interface(const struct link_spec *spec, struct job *job, struct error *error)
{
    struct can_interface interface;
    if (can_interface_get(spec->target, &interface, error) != STATUS_OK ||
        job_confirm(job, error,
                    "The bus runs at %s. Setting %s to that rate takes it down for a moment, also "
                    "for other programs.",
                    number_format_bitrate(spec->bitrate).text, spec->target) != STATUS_OK)
        return error->status;
    interface.bitrate = spec->bitrate;
    return can_interface_set(&interface, error);
}

static enum status detect(void *context, struct job *job, struct error *error)
{
    struct detecting *detecting = context;
    struct detection detection;
    detecting->found = detecting->given;
    if (detecting->given.kind == LINK_SERIAL)
        return scan_serial_detect(&detecting->found, job, &(struct scan_options){0}, error);
    if (detect_bitrate(&detecting->given,
                       bench_get_options(screen_bench(detecting->screen))->far_end, 0, job,
                       &detection, error) != STATUS_OK)
        return error->status;
    detecting->found = detection.spec;
    return detection.needs_setting ? set_interface(&detection.spec, job, error) : STATUS_OK;
}

static void detected(void *context, const struct error *outcome)
{
    struct detecting *detecting = context;
    const struct link_spec *found = &detecting->found;
    if (outcome->status == STATUS_OK) {
        screen_say(detecting->screen, SEVERITY_INFO, "Found %s at %s",
                   fieldbus_label(found->fieldbus), number_format_bitrate(found->bitrate).text);
        screen_connect(detecting->screen, found->text);
        preferences_note_link(detecting->screen, found->text);
    } else if (detecting->falls_back) {
        screen_connect(detecting->screen, detecting->given.text);
    }
    free(detecting);
}

static void start_detecting(struct screen *screen, const struct link_spec *spec, bool falls_back)
{
    struct detecting *detecting = memory_alloc(1, sizeof *detecting);
    *detecting = (struct detecting){.screen = screen, .given = *spec, .falls_back = falls_back};
    task_start(screen, &(struct task_spec){"Detecting the link's settings", TASK_MODAL, detect,
                                           detected, detecting});
}

void connect_again_by_detecting(struct screen *screen, const struct link_spec *spec)
{
    start_detecting(screen, spec, true);
}

/* `text` is the link without its rate and options. Either of those may be empty. */
static enum status connect_with(struct screen *screen, struct buffer *text, const char *rate,
                                const char *options, struct error *error)
{
    struct link_spec spec;
    bool unknown = !rate[0] || text_equal_fold(rate, DETECT);
    if (!unknown)
        buffer_printf(text, ",%s", rate);
    if (options[0])
        buffer_printf(text, ",%s", options);
    enum status status = unknown ? link_spec_parse(buffer_text(text), &spec, error)
                                 : connect_to_link(screen, buffer_text(text), error);
    if (unknown && status == STATUS_OK)
        start_detecting(screen, &spec, false);
    buffer_free(text);
    return status;
}

static struct asking *asking_new(struct screen *screen, const char *start)
{
    struct asking *asking = memory_alloc(1, sizeof *asking);
    asking->screen = screen;
    text_copy(asking->start, sizeof asking->start, start);
    return asking;
}

enum {
    PORT_PATH,
    PORT_PROTOCOL,
    PORT_RATE,
    PORT_OPTIONS,
};

static enum status port_entered(void *context, const struct answer *answer, struct error *error)
{
    static const char *const prefixes[] = {"modbus", "uss", "slcan"};
    struct buffer text = {0};
    buffer_printf(&text, "%s:%s", prefixes[answer->chosen[PORT_PROTOCOL]],
                  answer->texts[PORT_PATH]);
    return connect_with(context, &text, answer->texts[PORT_RATE], answer->texts[PORT_OPTIONS],
                        error);
}

void connect_to_port(struct screen *screen, const char *path)
{
    static const char *const protocols[] = {"Modbus RTU", "USS", "CANopen (slcan adapter)"};
    bool looks_like_can = text_contains_fold(path, "can") || text_contains_fold(path, "ttyACM");
    const struct form_field fields[] = {
        [PORT_PATH] = {.label = "Port", .text = path, .hint = "Such as /dev/ttyUSB0"},
        [PORT_PROTOCOL] = {.label = "Protocol",
                           .kind = FIELD_CHOICE,
                           .hint = "← → change it. Detection tries both Modbus and USS.",
                           .choices = protocols,
                           .choice_count = COUNT_OF(protocols),
                           .chosen = looks_like_can ? COUNT_OF(protocols) - 1 : 0},
        [PORT_RATE] = {.label = "Bit rate",
                       .text = DETECT,
                       .hint = "Such as 19200 or 250k, or \"" DETECT "\" to find it out"},
        [PORT_OPTIONS] = {.label = "Options",
                          .hint = "Seldom needed: a format such as 8N2, echo, rs485, listen-only"},
    };
    dialog_form(screen, "Connect to a serial port", NULL, fields, COUNT_OF(fields),
                (struct dialog_handler){.accept = port_entered, .context = screen});
}

static enum status rate_entered(void *context, const struct answer *answer, struct error *error)
{
    const struct asking *asking = context;
    struct buffer text = {0};
    buffer_add_text(&text, asking->start);
    return connect_with(asking->screen, &text, answer->text, "", error);
}

void connect_to_interface(struct screen *screen, const char *name)
{
    dialog_prompt(
        screen, name,
        "It is down. Give the bus's bit rate, such as 250k, or \"" DETECT
        "\" to find it out by listening.",
        DETECT,
        (struct dialog_handler){rate_entered, dialog_free_context, asking_new(screen, name)});
}

static enum status link_entered(void *context, const struct answer *answer, struct error *error)
{
    const struct asking *asking = context;
    char *text = string_printf("%s%s", asking->start, answer->text);
    enum status status = connect_to_link(asking->screen, text, error);
    free(text);
    return status;
}

void connect_by_typing(struct screen *screen, const char *prefix, const char *help)
{
    dialog_prompt(
        screen, "Connect", help, "",
        (struct dialog_handler){link_entered, dialog_free_context, asking_new(screen, prefix)});
}
