#include "jobs/record.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/file.h"
#include "base/spool.h"
#include "device/traffic.h"
#include "jobs/record_settings.h"
#include "jobs/replay.h"
#include "link/error_frame.h"
#include "link/log.h"
#include "link/replay.h"

enum {
    WRITE_EVERY_MS = 400
};

/* A device as the settings file has it. */
struct cast_member {
    const struct device *device;
    struct buffer section;
};

struct recorder {
    struct bus *bus;
    char *path;
    int fd;
    bool is_file; /* not a pipe or a device */
    struct spool spool;
    pthread_t writer;

    /* Only the tap uses these. */
    struct link_tap tap;
    const char *channel;
    bool source_waits;
    struct buffer line;
    uint64_t unmarked_loss;
    uint64_t link_loss;
    int64_t latest_ns;

    /* Only the writer uses these, once it runs. */
    struct buffer heading;
    struct cast_member cast[TRAFFIC_ADDRESSES];

    pthread_mutex_t lock;
    struct recorder_status status;
};

static void count_loss(struct recorder *recorder, uint64_t count)
{
    recorder->unmarked_loss += count;
    pthread_mutex_lock(&recorder->lock);
    recorder->status.lost += count;
    pthread_mutex_unlock(&recorder->lock);
}

static struct buffer *begin_line(struct recorder *recorder, int64_t time_ns)
{
    recorder->latest_ns = time_ns;
    buffer_clear(&recorder->line);
    log_add_loss(&recorder->line, bus_fieldbus(recorder->bus), recorder->channel, time_ns,
                 recorder->unmarked_loss);
    return &recorder->line;
}

static void end_line(struct recorder *recorder, uint64_t entries)
{
    if (recorder->source_waits)
        spool_wait_for_room(&recorder->spool);
    if (spool_add(&recorder->spool, &recorder->line, entries))
        recorder->unmarked_loss = 0;
    else
        count_loss(recorder, entries);
}

static void hear_frame(void *context, const struct frame *frame)
{
    struct recorder *recorder = context;

    if (error_frame_is_overrun(frame)) /* the link tells of it as a loss too */
        return;
    log_add_frame(begin_line(recorder, frame->time_ns), recorder->channel, frame);
    end_line(recorder, 1);
}

static void hear_telegram(void *context, const struct telegram *telegram)
{
    struct recorder *recorder = context;

    log_add_telegram(begin_line(recorder, telegram->time_ns), bus_fieldbus(recorder->bus),
                     telegram);
    end_line(recorder, 1);
}

/* Nobody can count what passes while a link is down, so that is marked as one loss. */
static void hear_change(void *context, enum link_change change, int64_t time_ns, const char *text)
{
    struct recorder *recorder = context;
    struct link_status link;

    (void)text;
    if (change != LINK_LOST_FRAMES && change != LINK_WENT_DOWN)
        return;
    link_get_status(bus_link(recorder->bus), &link);
    count_loss(recorder, link.lost > recorder->link_loss ? link.lost - recorder->link_loss : 1);
    recorder->link_loss = link.lost;
    begin_line(recorder, time_ns);
    end_line(recorder, 0);
}

/* Settings are kept only for the start. Those of a later device are read in the log itself. */
static enum status save_settings(struct recorder *recorder, bool is_start, struct error *error)
{
    struct device *device;
    bool changed = is_start;

    for (size_t i = 0; (device = bench_device(bus_bench(recorder->bus), i)) != NULL; i++) {
        struct cast_member *member = &recorder->cast[device_address(device)];

        if (device_bus(device) != recorder->bus || member->device == device)
            continue;
        member->device = device;
        buffer_clear(&member->section);
        record_settings_add_device(&member->section, device, is_start);
        changed = true;
    }
    if (!changed || !recorder->is_file)
        return STATUS_OK;

    struct buffer text = {0};
    char *path = replay_settings_path(recorder->path);

    buffer_add_text(&text, buffer_text(&recorder->heading));
    for (size_t i = 0; i < COUNT_OF(recorder->cast); i++) {
        if (recorder->cast[i].device)
            buffer_printf(&text, "\n%s", buffer_text(&recorder->cast[i].section));
    }

    enum status status = file_write(path, text.data, text.length, FILE_REPLACE_EXISTING, error);

    free(path);
    buffer_free(&text);
    return status;
}

static enum status write_out(struct recorder *recorder, const struct buffer *text, uint64_t entries,
                             struct error *error)
{
    if (text->length == 0)
        return STATUS_OK;
    if (!file_write_all(recorder->fd, text->data, text->length) ||
        (recorder->is_file && fdatasync(recorder->fd) != 0)) {
        error_set_errno(error, STATUS_FILE, "cannot write %s", recorder->path);
        /* Half a line could be read as a shorter frame. */
        if (recorder->is_file && ftruncate(recorder->fd, (off_t)recorder->status.bytes) == 0)
            error_append(error, "; it keeps the first %" PRIu64 " frames",
                         recorder->status.written);
        return error->status;
    }
    pthread_mutex_lock(&recorder->lock);
    recorder->status.written += entries;
    recorder->status.bytes += text->length;
    pthread_mutex_unlock(&recorder->lock);
    return STATUS_OK;
}

static void *run_writer(void *context)
{
    struct recorder *recorder = context;
    struct buffer text = {0};
    struct error error;
    enum status status = STATUS_OK;

    for (bool open = true; open && status == STATUS_OK;) {
        uint64_t entries;

        open = spool_take(&recorder->spool, clock_after_ms(WRITE_EVERY_MS), &text, &entries);
        status = write_out(recorder, &text, entries, &error);
        if (status == STATUS_OK)
            status = save_settings(recorder, false, &error);
    }
    buffer_free(&text);
    if (status == STATUS_OK)
        return NULL;
    spool_close(&recorder->spool);
    pthread_mutex_lock(&recorder->lock);
    recorder->status.failure = error;
    pthread_mutex_unlock(&recorder->lock);
    bus_report(recorder->bus, EVENT_NOTICE, SEVERITY_FAULT, "Make room, or record to another disk.",
               "The recording has stopped: %s", error.message);
    return NULL;
}

static enum status open_log(struct recorder *recorder, bool confirmed, struct job *job,
                            struct error *error)
{
    const struct link_spec *spec = link_get_spec(bus_link(recorder->bus));
    const char *path = recorder->path;
    struct stat about;
    recorder->is_file = stat(path, &about) != 0 || S_ISREG(about.st_mode);
    if (replay_check_output(spec, path, error) != STATUS_OK ||
        (!confirmed && job_confirm_replacing(job, path, error) != STATUS_OK))
        return error->status;
    recorder->fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC | O_NOCTTY, DEFFILEMODE);
    if (recorder->fd < 0)
        return error_set_errno(error, STATUS_FILE, "cannot create %s", path);
    return STATUS_OK;
}

static void recorder_free(struct recorder *recorder)
{
    if (recorder->fd >= 0)
        close(recorder->fd);
    for (size_t i = 0; i < COUNT_OF(recorder->cast); i++)
        buffer_free(&recorder->cast[i].section);
    buffer_free(&recorder->heading);
    buffer_free(&recorder->line);
    spool_destroy(&recorder->spool);
    pthread_mutex_destroy(&recorder->lock);
    free(recorder->path);
    free(recorder);
}

static struct recorder *recorder_new(struct bus *bus, const char *path)
{
    const struct link_spec *spec = link_get_spec(bus_link(bus));
    struct recorder *recorder = memory_alloc(1, sizeof *recorder);
    struct link_status link;

    link_get_status(bus_link(bus), &link);
    recorder->bus = bus;
    recorder->path = string_copy(path);
    recorder->fd = -1;
    recorder->tap = (struct link_tap){hear_frame, hear_telegram, hear_change, recorder};
    recorder->channel = spec->kind == LINK_SOCKETCAN ? spec->target : "can0";
    recorder->source_waits = spec->kind == LINK_REPLAY && !spec->real_time;
    recorder->link_loss = link.lost;
    spool_init(&recorder->spool);
    pthread_mutex_init(&recorder->lock, NULL);
    record_settings_add_heading(&recorder->heading, bus);
    log_add_header(&recorder->line, bus_fieldbus(bus));
    spool_add(&recorder->spool, &recorder->line, 0);
    return recorder;
}

/* A device that does not answer is no reason not to record: it may be what is being looked for. */
static enum status ask_settings(struct bus *bus, struct job *job, struct error *error)
{
    struct device *device;

    for (size_t i = 0; (device = bench_device(bus_bench(bus), i)) != NULL; i++) {
        if (device_bus(device) != bus || record_settings_ask(device, job, error) == STATUS_OK)
            continue;
        if (error->status == STATUS_CANCELLED)
            return error->status;
        job_note(job, SEVERITY_WARNING, "%s; its values may replay as raw", error->message);
    }
    return STATUS_OK;
}

enum status recorder_start(struct bus *bus, const char *path, enum record_settings settings,
                           bool confirmed, struct job *job, struct recorder **started,
                           struct error *error)
{
    struct recorder *recorder = recorder_new(bus, path);
    enum status status = open_log(recorder, confirmed, job, error);

    if (status == STATUS_OK)
        link_add_tap(bus_link(bus), &recorder->tap);
    if (status == STATUS_OK && (settings == RECORD_ASK_SETTINGS || link_is_passive(bus_link(bus))))
        status = ask_settings(bus, job, error);
    if (status == STATUS_OK)
        status = save_settings(recorder, true, error);
    if (status == STATUS_OK &&
        (errno = pthread_create(&recorder->writer, NULL, run_writer, recorder)) != 0)
        status = error_set_errno(error, STATUS_FILE, "cannot start recording");
    if (status != STATUS_OK) {
        link_remove_tap(bus_link(bus), &recorder->tap);
        recorder_free(recorder);
        return status;
    }
    *started = recorder;
    return STATUS_OK;
}

void recorder_get_status(struct recorder *recorder, struct recorder_status *status)
{
    pthread_mutex_lock(&recorder->lock);
    *status = recorder->status;
    pthread_mutex_unlock(&recorder->lock);
}

enum status recorder_stop(struct recorder *recorder, struct job *job, struct error *error)
{
    if (!recorder)
        return STATUS_OK;
    link_remove_tap(bus_link(recorder->bus), &recorder->tap);
    recorder->source_waits = true;
    begin_line(recorder, recorder->latest_ns);
    end_line(recorder, 0);
    spool_close(&recorder->spool);
    pthread_join(recorder->writer, NULL);

    enum status status = recorder->status.failure.status;

    if (status != STATUS_OK)
        *error = recorder->status.failure;
    else if (recorder->status.lost > 0)
        job_note(job, SEVERITY_WARNING,
                 "%s: at least %" PRIu64 " frames were lost; the log marks where", recorder->path,
                 recorder->status.lost);
    recorder_free(recorder);
    return status;
}
