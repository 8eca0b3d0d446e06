#include "jobs/pdo.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

/* Above this, frames of low priority, such as SDOs and heartbeats, wait long for the bus. */
static const double CROWDED_SHARE = 0.8;
static const double MS_PER_S = 1000;

static void insert_by_address(struct pdo_survey *survey, struct device *device,
                              const struct pdo_setup *setup)
{
    struct surveyed_pdo *place = ARRAY_PUSH(&survey->pdos);

    for (; place > survey->pdos.items && device_address(place[-1].device) > device_address(device);
         place--)
        *place = place[-1];
    *place = (struct surveyed_pdo){device, *setup};
}

static enum status read_device(struct pdo_survey *survey, struct device *device,
                               enum source_mode mode, struct job *job, struct error *error)
{
    struct device_source storage;
    struct pdo_setup *setups = NULL;
    size_t count = 0;
    size_t kept = 0;

    if (node_check_bus(device_bus(device), error) != STATUS_OK)
        return error->status;
    job_progress(job, "Reading the PDO settings", 0, 0);
    if (pdo_setups_read(device_profile(device), device_source(&storage, device, job, mode),
                        device_address(device), PDO_IN_FULL, &setups, &count, error) != STATUS_OK)
        return error_wrap(error, "%s: reading the PDO settings", device_place(device));
    for (size_t i = 0; i < survey->pdos.count; i++) {
        if (survey->pdos.items[i].device != device)
            survey->pdos.items[kept++] = survey->pdos.items[i];
    }
    survey->pdos.count = kept;
    for (size_t i = 0; i < count; i++)
        insert_by_address(survey, device, &setups[i]);
    free(setups);
    return STATUS_OK;
}

enum status pdo_survey_read(struct pdo_survey *survey, struct device *device, struct job *job,
                            struct error *error)
{
    bool passive = link_is_passive(bus_link(survey->bus));

    return read_device(survey, device, passive ? SOURCE_CACHED : SOURCE_FRESH, job, error);
}

enum status pdo_survey_read_others(struct pdo_survey *survey, const struct device *known,
                                   struct job *job, struct error *error)
{
    struct device *device;

    for (size_t i = 0; (device = bench_device(bus_bench(survey->bus), i)) != NULL; i++) {
        if (device == known || device_bus(device) != survey->bus ||
            read_device(survey, device, SOURCE_CACHED, job, error) == STATUS_OK)
            continue;
        if (error->status == STATUS_CANCELLED || error->status == STATUS_LINK)
            return error->status;
        job_note(job, SEVERITY_WARNING, "%s does not give its PDOs, so they are not counted",
                 device_place(device));
    }
    return STATUS_OK;
}

void pdo_survey_free(struct pdo_survey *survey)
{
    free(survey->pdos.items);
    memset(&survey->pdos, 0, sizeof survey->pdos);
}

struct surveyed_pdo *pdo_survey_find(const struct pdo_survey *survey, const struct device *device,
                                     struct pdo_id id)
{
    for (size_t i = 0; i < survey->pdos.count; i++) {
        struct surveyed_pdo *pdo = &survey->pdos.items[i];

        if (pdo->device == device && pdo->setup.id.direction == id.direction &&
            pdo->setup.id.number == id.number)
            return pdo;
    }
    return NULL;
}

static uint32_t bitrate_of(const struct pdo_survey *survey)
{
    struct link_status link;

    link_get_status(bus_link(survey->bus), &link);
    return link.bitrate;
}

static unsigned size_of(const struct pdo_setup *setup)
{
    return setup->problem[0] ? FRAME_DATA_BYTES : (pdo_mapping_bits(&setup->mapping) + 7) / 8;
}

static bool is_sent(const struct pdo_setup *setup)
{
    return setup->id.direction == PDO_TRANSMIT && pdo_setup_is_on(setup) && size_of(setup) > 0;
}

/* Frames per second: what is certain, and the most that events can make of it. */
static double rate_of(const struct pdo_setup *setup, double sync_period_ms, double *peak)
{
    double syncs = sync_period_ms > 0 ? MS_PER_S / sync_period_ms : 0;
    double inhibit_ms = setup->inhibit_time * PDO_INHIBIT_STEP_US / MS_PER_S;
    double most = inhibit_ms > 0 ? MS_PER_S / inhibit_ms : INFINITY;
    double rate = 0;

    if (pdo_setup_is_synchronous(setup)) {
        *peak = syncs / fmax(1, setup->transmission);
        return setup->transmission == PDO_SYNC_ACYCLIC ? 0 : *peak;
    }
    if (isfinite(setup->rate))
        rate = setup->rate;
    else if (pdo_setup_is_timed(setup))
        rate = fmin(most, MS_PER_S / setup->event_timer_ms);
    *peak = setup->transmission >= PDO_EVENT_VENDOR && !setup->layout ? most : rate;
    return rate;
}

struct pdo_load pdo_load_of(const struct pdo_survey *survey, const struct pdo_setup *setup)
{
    struct frame frame = {.extended = setup->cob_id & COB_ID_EXTENDED,
                          .size = (uint8_t)size_of(setup)};
    uint32_t bitrate = bitrate_of(survey);
    double share = bitrate ? (double)frame_bits(&frame) / bitrate : NAN;
    double sync_period_ms =
        survey->sync_period_ms > 0 ? survey->sync_period_ms : node_sync_period_ms(survey->bus);
    double peak = 0;
    double rate = is_sent(setup) ? rate_of(setup, sync_period_ms, &peak) : 0;

    return (struct pdo_load){rate, rate * share, peak * share};
}

struct pdo_load pdo_survey_load(const struct pdo_survey *survey)
{
    struct pdo_load total = {0};

    for (size_t i = 0; i < survey->pdos.count; i++) {
        struct pdo_load load = pdo_load_of(survey, &survey->pdos.items[i].setup);

        total.frames_per_s += load.frames_per_s;
        total.share += load.share;
        total.peak_share += load.peak_share;
    }
    return total;
}

void pdo_survey_describe_load(const struct pdo_survey *survey, struct buffer *out)
{
    struct pdo_load load = pdo_survey_load(survey);
    uint32_t bitrate = bitrate_of(survey);

    buffer_printf(out, "Bus load: %.0f frames/s", load.frames_per_s);
    if (bitrate == 0) {
        buffer_add_text(out, "; the bit rate is not known.");
        return;
    }
    buffer_printf(out, ", %.1f %% of %s", 100 * load.share, number_format_bitrate(bitrate).text);
    if (isinf(load.peak_share))
        buffer_add_text(out, ", plus events");
    else if (load.peak_share > load.share)
        buffer_printf(out, ", with events up to %.1f %%", 100 * load.peak_share);
    buffer_add_char(out, '.');
}

static void warn_of(const struct surveyed_pdo *pdo, struct buffer *out)
{
    buffer_separate(out, "\n");
    buffer_printf(out, "%s of node %u", pdo_name(pdo->setup.id).text, device_address(pdo->device));
}

/* Several nodes may well receive one PDO, but it has one sender, and one meaning for each node. */
static bool collide(const struct surveyed_pdo *first, const struct surveyed_pdo *second)
{
    if (!pdo_setup_is_on(&second->setup) ||
        pdo_can_id(first->setup.cob_id) != pdo_can_id(second->setup.cob_id) ||
        ((first->setup.cob_id ^ second->setup.cob_id) & COB_ID_EXTENDED))
        return false;
    return first->device == second->device || (first->setup.id.direction == PDO_TRANSMIT &&
                                               second->setup.id.direction == PDO_TRANSMIT);
}

static void warn_of_identifier(const struct pdo_survey *survey, size_t index, struct buffer *out)
{
    const struct surveyed_pdo *pdo = &survey->pdos.items[index];
    uint32_t can_id = pdo_can_id(pdo->setup.cob_id);

    if (!(pdo->setup.cob_id & COB_ID_EXTENDED) &&
        (pdo_can_id_is_restricted(can_id) || can_id <= COB_TIME)) {
        warn_of(pdo, out);
        buffer_printf(out, " uses %03" PRIX32 "h, which belongs to another service.", can_id);
    }
    for (size_t i = index + 1; i < survey->pdos.count; i++) {
        const struct surveyed_pdo *other = &survey->pdos.items[i];

        if (!collide(pdo, other))
            continue;
        warn_of(pdo, out);
        buffer_printf(out, " and %s of node %u collide on %03" PRIX32 "h: move one of them.",
                      pdo_name(other->setup.id).text, device_address(other->device), can_id);
    }
}

static void warn_of_load(const struct pdo_survey *survey, struct buffer *out)
{
    struct pdo_load load = pdo_survey_load(survey);
    bool by_events = !(load.share > CROWDED_SHARE);
    double share = by_events ? load.peak_share : load.share;

    if (!isfinite(share) || share <= CROWDED_SHARE)
        return;
    buffer_separate(out, "\n");
    buffer_printf(out,
                  "The PDOs %s %.0f %% of the bit rate, %s: send less often, or raise the rate.",
                  by_events ? "may need" : "need", 100 * share,
                  share > 1 ? "which the bus cannot carry" : "which leaves little for the rest");
}

void pdo_survey_warn(const struct pdo_survey *survey, struct buffer *out)
{
    for (size_t i = 0; i < survey->pdos.count; i++) {
        const struct surveyed_pdo *pdo = &survey->pdos.items[i];

        if (!pdo_setup_is_on(&pdo->setup))
            continue;
        if (pdo->setup.problem[0]) {
            warn_of(pdo, out);
            buffer_printf(out, ": %s.", pdo->setup.problem);
        }
        warn_of_identifier(survey, i, out);
    }
    warn_of_load(survey, out);
}

bool pdo_request_cycle(const struct pdo_setup *setup, struct node_cycle *cycle)
{
    *cycle = (struct node_cycle){NODE_RTR, setup->cob_id, size_of(setup)};
    return is_sent(setup) && setup->transmission >= PDO_RTR_SYNC &&
           !(setup->cob_id & COB_ID_NO_RTR);
}

enum status pdo_survey_poll(const struct pdo_survey *survey, struct device *device, int period_ms,
                            struct job *job, struct error *error)
{
    struct node_status node;
    size_t polled = 0;

    for (size_t i = 0; i < survey->pdos.count; i++) {
        struct node_cycle cycle;

        if (survey->pdos.items[i].device != device)
            continue;
        if (!pdo_request_cycle(&survey->pdos.items[i].setup, &cycle) || period_ms == 0)
            node_cycle_stop(survey->bus, cycle);
        else if (node_cycle_start(survey->bus, job, cycle, period_ms, 0, error) != STATUS_OK)
            return error->status;
        else
            polled++;
    }
    if (polled == 0 && period_ms > 0)
        return error_set(error, STATUS_INVALID,
                         "%s has no PDO that answers a remote request: that takes a transmission "
                         "type from 252 up, and bit 30 of the COB-ID clear",
                         device_place(device));
    node_get_status(survey->bus, device_address(device), &node);
    if (polled > 0 && node.state != NMT_OPERATIONAL)
        job_note(job, SEVERITY_WARNING, "%s sends no PDO unless it has been started",
                 device_place(device));
    return STATUS_OK;
}
