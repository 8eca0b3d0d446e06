/* Finds the protocol, baud rate and parity of a serial line. See jobs/scan_serial.h. */
#include <stdio.h>

#include "base/clock.h"
#include "base/memory.h"
#include "jobs/scan_probe.h"
#include "jobs/scan_serial.h"
#include "link/intake.h"
#include "modbus/rtu.h"

enum {
    OVERHEAR_MS = 1200,
    CONVINCING_MESSAGES = 2,
    LOW_ADDRESSES_END = 3,
    MOST_SETTINGS = 48,
};

struct setting {
    enum fieldbus fieldbus;
    uint32_t bitrate;
    char parity;
};

/* The defaults of the two standards, which devices leave the factory with. */
static const struct setting factory_settings[] = {{FIELDBUS_MODBUS, 19200, 'E'},
                                                  {FIELDBUS_USS, 38400, 'E'}};
static const uint32_t bitrates[] = {9600, 19200, 38400, 115200, 57600,
                                    4800, 76800, 93750, 187500, 2400};

/* Trying everything takes minutes, so the likely comes first. */
static const struct stage {
    bool factory;
    unsigned first;
    unsigned last;
} stages[] = {
    {true, 0, USS_LAST_ADDRESS},
    {false, 0, LOW_ADDRESSES_END},
    {true, USS_LAST_ADDRESS + 1, RTU_LAST_ADDRESS},
    {false, LOW_ADDRESSES_END + 1, USS_LAST_ADDRESS},
    {false, USS_LAST_ADDRESS + 1, RTU_LAST_ADDRESS},
};

struct detection {
    struct link *link;
    struct job *job;
    const struct scan_options *options;
    struct modbus_master *modbus;
    struct uss_master *uss;
    struct setting settings[MOST_SETTINGS];
    size_t count;
    size_t factory_count; /* the first ones, with the link's own */
    const struct setting *found;
};

static void add_setting(struct detection *detection, struct setting setting)
{
    for (size_t i = 0; i < detection->count; i++) {
        const struct setting *known = &detection->settings[i];
        if (known->fieldbus == setting.fieldbus && known->bitrate == setting.bitrate &&
            known->parity == setting.parity)
            return;
    }
    detection->settings[detection->count++] = setting;
}

static void list_settings(struct detection *detection, const struct link_spec *spec)
{
    add_setting(detection, (struct setting){spec->fieldbus, spec->bitrate, spec->parity});
    for (size_t i = 0; i < COUNT_OF(factory_settings); i++)
        add_setting(detection, factory_settings[i]);
    detection->factory_count = detection->count;
    for (size_t i = 0; i < COUNT_OF(bitrates); i++) {
        add_setting(detection, (struct setting){FIELDBUS_MODBUS, bitrates[i], 'E'});
        add_setting(detection, (struct setting){FIELDBUS_USS, bitrates[i], 'E'});
        add_setting(detection, (struct setting){FIELDBUS_MODBUS, bitrates[i], 'N'});
    }
    for (size_t i = 0; i < COUNT_OF(bitrates); i++)
        add_setting(detection, (struct setting){FIELDBUS_MODBUS, bitrates[i], 'O'});
}

/* Without parity the standard asks for two stop bits, which a device that wants one takes too. */
static unsigned stop_bits(const struct setting *setting)
{
    return setting->parity == 'N' ? 2 : 1;
}

/* False if the adapter cannot do it. */
static bool apply(struct detection *detection, const struct setting *setting)
{
    struct error error;
    return link_set_line(detection->link, setting->bitrate, setting->parity, stop_bits(setting),
                         &error) == STATUS_OK;
}

static void show_progress(struct detection *detection, const char *verb,
                          const struct setting *setting, size_t done, size_t total)
{
    char what[64];
    snprintf(what, sizeof what, "%s %s, %u baud, 8%c%u", verb, fieldbus_label(setting->fieldbus),
             setting->bitrate, setting->parity, stop_bits(setting));
    job_progress(detection->job, what, done, total);
}

static enum status try_setting(struct detection *detection, const struct setting *setting,
                               const struct stage *stage, struct error *error)
{
    const struct scan_options *options = detection->options;
    bool is_uss = setting->fieldbus == FIELDBUS_USS;
    struct probe probe = {is_uss ? NULL : detection->modbus, is_uss ? detection->uss : NULL,
                          probe_uss_words(link_get_spec(detection->link)), PROBE_TIMEOUT_MS};
    bool all = options->first_address == 0 && options->last_address == 0;
    for (unsigned address = stage->first; address <= stage->last && !detection->found; address++) {
        bool possible = is_uss ? address <= USS_LAST_ADDRESS : address >= RTU_FIRST_ADDRESS;
        if (!possible ||
            (!all && (address < options->first_address || address > options->last_address)))
            continue;
        show_progress(detection, "Trying", setting, address - stage->first,
                      stage->last - stage->first + 1);
        bool answered;
        if (probe_address(&probe, detection->job, address, &answered, error) != STATUS_OK)
            return error->status;
        detection->found = answered ? setting : NULL;
    }
    return STATUS_OK;
}

static enum status try_stages(struct detection *detection, struct error *error)
{
    for (const struct stage *stage = stages; stage < stages + COUNT_OF(stages); stage++) {
        size_t end = stage->factory ? detection->factory_count : detection->count;
        for (size_t i = stage->factory ? 0 : detection->factory_count; i < end; i++) {
            const struct setting *setting = &detection->settings[i];
            if (apply(detection, setting) &&
                try_setting(detection, setting, stage, error) != STATUS_OK)
                return error->status;
            if (detection->found)
                return STATUS_OK;
        }
    }
    return STATUS_OK;
}

/* Sets `must_listen` if another master forbids asking. */
static enum status ask(struct detection *detection, bool *must_listen, struct error *error)
{
    struct line_options options = {0};
    if (modbus_master_open(detection->link, &options, &detection->modbus, error) != STATUS_OK)
        return error->status;
    detection->uss = uss_master_open(detection->link, &options);
    enum status status = try_stages(detection, error);
    *must_listen = line_has_other_master(modbus_master_line(detection->modbus)) ||
                   line_has_other_master(uss_master_line(detection->uss));
    uss_master_close(detection->uss);
    modbus_master_close(detection->modbus);
    return *must_listen ? STATUS_OK : status;
}

static void count_message(void *context, const struct telegram *telegram)
{
    *(unsigned *)context += !telegram->noise;
}

static enum status listen_at(struct detection *detection, const struct setting *setting,
                             struct error *error)
{
    unsigned messages = 0;
    struct intake intake = {.link = detection->link,
                            .check =
                                setting->fieldbus == FIELDBUS_USS ? uss_check : rtu_check_either,
                            .stray = count_message,
                            .context = &messages};
    int64_t deadline_ns = clock_after_ms(OVERHEAR_MS);
    while (messages < CONVINCING_MESSAGES && clock_now_ns() < deadline_ns) {
        enum status status = intake_fill(&intake, clock_after_ms(LINE_LATENCY_MS), error);
        if (status != STATUS_OK && status != STATUS_TIMEOUT)
            return status;
        intake_sort_out(&intake, intake.size, status == STATUS_TIMEOUT);
    }
    detection->found = messages >= CONVINCING_MESSAGES ? setting : NULL;
    return job_check(detection->job, error);
}

static enum status overhear(struct detection *detection, struct error *error)
{
    for (size_t i = 0; i < detection->count && !detection->found; i++) {
        const struct setting *setting = &detection->settings[i];
        show_progress(detection, "Listening for", setting, i, detection->count);
        if (apply(detection, setting) && listen_at(detection, setting, error) != STATUS_OK)
            return error->status;
    }
    return STATUS_OK;
}

enum status scan_serial_detect(struct link_spec *spec, struct job *job,
                               const struct scan_options *options, struct error *error)
{
    struct detection detection = {.job = job, .options = options};
    list_settings(&detection, spec);
    if (link_open(spec, NULL, &detection.link, error) != STATUS_OK)
        return error->status;
    link_start(detection.link);
    bool must_listen = spec->listen_only;
    enum status status = must_listen ? STATUS_OK : ask(&detection, &must_listen, error);
    if (status == STATUS_OK && must_listen)
        status = overhear(&detection, error);
    link_close(detection.link);
    if (status != STATUS_OK)
        return status;
    if (!detection.found)
        return error_set(
            error, STATUS_FINDINGS,
            "%s on %s at any baud rate; check the power, A and B, the termination, and "
            "the adapter's direction control",
            must_listen ? "neither Modbus nor USS is heard" : "nothing answers Modbus or USS",
            spec->target);

    if (detection.found != detection.settings)
        spec->stop_bits = stop_bits(detection.found);
    spec->fieldbus = detection.found->fieldbus;
    spec->bitrate = detection.found->bitrate;
    spec->bitrate_given = true;
    spec->parity = detection.found->parity;
    link_spec_rewrite(spec);
    return STATUS_OK;
}
