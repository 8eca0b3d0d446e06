#include "jobs/record_settings.h"

#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/ini.h"
#include "base/map.h"
#include "profile/expr.h"
#include "profile/pdo_setup.h"
#include "uss/lengths.h"

/* Gets each setting that it is shown, from the device or from what is known of it. */
struct collector {
    struct device *device;
    const struct value_source *asked; /* NULL to send nothing */
    struct buffer *out;               /* may be NULL */
    struct map done;
    struct error failure; /* once the device is gone, nothing more is asked */
};

static enum status get_known(struct device *device, const struct param *param, struct value *value,
                             struct error *error)
{
    struct reading reading;

    if (device_resolve_address(device, NULL, param->address, param->type, &param, error) !=
        STATUS_OK)
        return error->status;
    device_peek(device, param, &reading);
    if (reading.state != READING_FRESH) {
        value_clear(&reading.value);
        return error_set(error, STATUS_ABSENT, "it has not been read");
    }
    *value = reading.value;
    return STATUS_OK;
}

static void write_value(struct collector *collector, const struct param *param,
                        const struct value *value)
{
    struct buffer text = {0};

    buffer_printf(&text, "%s ", type_name(value->type));
    value_format(value, &text);
    ini_write_entry(collector->out, address_format(param->address).text, buffer_text(&text),
                    param->profile ? param->name : NULL);
    buffer_free(&text);
}

static enum status get_setting(void *context, const struct param *param, struct value *value,
                               struct error *error)
{
    struct collector *collector = context;
    const struct value_source *asked = collector->asked;
    uint64_t key = address_key(param->address);
    enum status status = collector->failure.status;

    if (status != STATUS_OK) {
        *error = collector->failure;
        return status;
    }
    status = asked ? asked->get(asked->context, param, value, error)
                   : get_known(collector->device, param, value, error);
    if (status == STATUS_TIMEOUT || status == STATUS_LINK || status == STATUS_CANCELLED)
        collector->failure = *error;
    if (status == STATUS_OK && collector->out && !map_get(&collector->done, &key, sizeof key))
        write_value(collector, param, value);
    map_put(&collector->done, &key, sizeof key, collector);
    return status;
}

static void collect(struct collector *collector, const struct param *param)
{
    struct value value = {0};
    struct error ignored; /* the collector keeps the failures that matter */

    if (!param || param->formula || param->disturbs || param->role == ROLE_MEASUREMENT ||
        param->role == ROLE_STATUS || !device_reaches(collector->device, param))
        return;

    uint64_t key = address_key(param->address);

    if (!map_get(&collector->done, &key, sizeof key))
        get_setting(collector, param, &value, &ignored);
    value_clear(&value);
}

static void collect_scale(struct collector *collector, const struct param *param)
{
    size_t count = 0;
    const struct param *const *inputs = param->formula ? expr_inputs(param->formula, &count) : NULL;

    collect(collector, param->unit_from);
    collect(collector, param->decimals_from);
    for (size_t i = 0; i < count; i++)
        collect(collector, inputs[i]);
}

static void collect_all(struct collector *collector)
{
    struct device *device = collector->device;
    const struct profile *profile = device_profile(device);

    for (size_t i = 0; i < profile->param_count; i++)
        collect_scale(collector, &profile->params[i]);
    if (bus_fieldbus(device_bus(device)) == FIELDBUS_CANOPEN) {
        struct value_source source = {get_setting, NULL, collector};
        struct sdo_object emergency = {OBJECT_EMCY_COB_ID, 0};
        struct pdo_setup *setups;
        struct error ignored;
        size_t count;

        if (pdo_setups_read(profile, &source, device_address(device), PDO_FOR_LISTENING, &setups,
                            &count, &ignored) == STATUS_OK)
            free(setups);
        collect(collector, profile_find_address(profile, object_address(emergency)));
    }
    collect(collector, profile->product);
    collect(collector, profile->serial);
    collect(collector, profile->firmware);
    map_free(&collector->done);
}

enum status record_settings_ask(struct device *device, struct job *job, struct error *error)
{
    struct address pzd_length = {.space = SPACE_PARAMETER, .number = USS_PZD_LENGTH_PARAMETER};
    const struct param *param = profile_find_address(device_profile(device), pzd_length);
    struct device_source storage;
    struct collector collector = {.device = device};

    /* A listener takes a telegram apart by this reply, so it must be in the traffic itself. */
    if (bus_fieldbus(device_bus(device)) == FIELDBUS_USS) {
        collector.asked = device_source(&storage, device, job, SOURCE_FRESH);
        collect(&collector, param);
    }
    collector.asked = device_source(&storage, device, job, SOURCE_CACHED);
    collect_all(&collector);
    if (collector.failure.status == STATUS_OK)
        return STATUS_OK;
    *error = collector.failure;
    return error_wrap(error, "%s: reading its layouts and units", device_place(device));
}

void record_settings_add_heading(struct buffer *out, struct bus *bus)
{
    struct link_status status;

    link_get_status(bus_link(bus), &status);
    ini_write_comment(out, "How to decode the log beside this file. Keep the two together.");
    ini_write_section(out, "recording", NULL);
    ini_write_entry(out, "format", "1", NULL);
    ini_write_entry(out, "time", clock_format_utc(clock_now_ns()).text, NULL);
    ini_write_entry(out, "link", link_get_spec(bus_link(bus))->text, NULL);
    if (status.bitrate > 0)
        ini_write_entry(out, "bitrate", number_format(status.bitrate).text, NULL);
}

void record_settings_add_device(struct buffer *out, struct device *device, bool with_values)
{
    const struct profile *profile = device_profile(device);
    char *reference = catalog_reference(profile);

    ini_write_section(out, "device", number_format(device_address(device)).text);
    ini_write_entry(out, "profile", reference, NULL);
    free(reference);
    if (strcmp(device_name(device), profile->name) != 0)
        ini_write_entry(out, "name", device_name(device), NULL);
    if (with_values)
        collect_all(&(struct collector){.device = device, .out = out});
}
