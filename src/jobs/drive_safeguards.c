/* The settings that make a drive stop by itself: changed for the time of control, and put back. */
#include "jobs/drive_dialect.h"

enum {
    RECHECK_MS = 5000,
    FLAGS = WRITE_CONFIRMED | WRITE_EXACT | WRITE_TEMPORARY,
};

enum status safeguard_add(struct drive_session *session, struct job *job, const struct param *param,
                          struct safeguard **safeguard, struct error *error)
{
    struct value found = {0};

    if (device_read(session->device, job, param, &found, error) != STATUS_OK)
        return error->status;
    if (!type_is_number(found.type)) {
        value_clear(&found);
        return error_set(error, STATUS_INVALID, "%s is not a number", param->name);
    }
    *safeguard = ARRAY_PUSH(&session->safeguards);
    **safeguard = (struct safeguard){.param = param, .found = found, .needed = found};
    return STATUS_OK;
}

void safeguard_require(struct safeguard *safeguard, double number)
{
    value_from_double(safeguard->found.type, number, &safeguard->needed);
}

static bool is_change(const struct safeguard *safeguard)
{
    return !value_equal(&safeguard->found, &safeguard->needed);
}

static void add_value(const struct param *param, const struct value *value, struct buffer *out)
{
    struct scaling scaling;
    struct error unscaled;

    param_scaling(param, NULL, &scaling, &unscaled);
    param_format(param, value, &scaling, LANGUAGE_EN, DISPLAY_FULL, out);
}

void safeguards_describe(const struct drive_session *session, struct buffer *out)
{
    const char *heading = "\n\nFor that, these are changed now and put back afterwards:";

    for (size_t i = 0; i < session->safeguards.count; i++) {
        const struct safeguard *safeguard = &session->safeguards.items[i];
        const struct param *param = safeguard->param;

        if (!is_change(safeguard))
            continue;
        buffer_printf(out, "%s\n%s %s: ", heading, address_format(param->address).text,
                      param->profile ? label_text(&param->label, LANGUAGE_EN) : "");
        add_value(param, &safeguard->found, out);
        buffer_add_text(out, " → ");
        add_value(param, &safeguard->needed, out);
        heading = "";
    }
}

enum status safeguards_apply(struct drive_session *session, struct job *job, struct error *error)
{
    for (size_t i = 0; i < session->safeguards.count; i++) {
        struct safeguard *safeguard = &session->safeguards.items[i];

        if (!is_change(safeguard))
            continue;
        enum status status =
            device_write(session->device, job, safeguard->param, &safeguard->needed, FLAGS, error);
        safeguard->written = status != STATUS_REFUSED && status != STATUS_INVALID;
        if (status != STATUS_OK)
            return error_wrap(error, "control is refused, because %s could not be set",
                              address_format(safeguard->param->address).text);
    }
    return STATUS_OK;
}

enum status safeguards_check(const struct drive_session *session, struct error *error)
{
    for (size_t i = 0; i < session->safeguards.count; i++) {
        const struct safeguard *safeguard = &session->safeguards.items[i];
        struct reading reading;

        device_request(session->device, safeguard->param, RECHECK_MS);
        device_peek(session->device, safeguard->param, &reading);
        bool changed =
            reading.state == READING_FRESH && !value_equal(&reading.value, &safeguard->needed);
        value_clear(&reading.value);
        if (changed)
            return error_set(error, STATUS_MISMATCH,
                             "control has ended, because it depends on %s, which was changed",
                             address_format(safeguard->param->address).text);
    }
    return STATUS_OK;
}

enum status safeguards_put_back(struct drive_session *session, struct job *job, struct error *error)
{
    for (size_t i = session->safeguards.count; i-- > 0;) {
        struct safeguard *safeguard = &session->safeguards.items[i];

        if (safeguard->written && device_write(session->device, job, safeguard->param,
                                               &safeguard->found, FLAGS, error) != STATUS_OK)
            return error->status;
        safeguard->written = false;
    }
    return STATUS_OK;
}

enum status safeguards_name_leftovers(const struct drive_session *session, struct error *error)
{
    struct buffer list = {0};

    for (size_t i = 0; i < session->safeguards.count; i++) {
        const struct safeguard *safeguard = &session->safeguards.items[i];

        if (!safeguard->written)
            continue;
        buffer_separate(&list, ", ");
        buffer_printf(&list, "%s = ", address_format(safeguard->param->address).text);
        add_value(safeguard->param, &safeguard->found, &list);
    }
    if (list.length > 0)
        error_append(error, ". Not put back: %s. Set that, or restart the drive without storing",
                     buffer_text(&list));
    buffer_free(&list);
    return error->status;
}
