#include "jobs/trace.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "base/clock.h"
#include "link/replay.h"

/* Earlier times count from the start of a log or of a computer, not from 1970. */
#define FIRST_DATED_S INT64_C(100000000)

struct trace {
    struct bus *bus;
    struct trace_options options;
    struct link_tap tap;
    struct traffic *traffic;
};

static void pass_on(struct trace *trace, struct trace_entry entry)
{
    entry.time_ns = replay_recorded_time(bus_link(trace->bus), entry.heard_ns);
    trace->options.hear(trace->options.context, &entry);
}

static void hear_frame(void *context, const struct frame *frame)
{
    struct trace *trace = context;
    const struct trace_options *options = &trace->options;

    if (options->wants_process_data && traffic_is_process_data(frame) &&
        !options->wants_process_data(options->context))
        return;
    pass_on(trace, (struct trace_entry){.heard_ns = frame->time_ns,
                                        .frame = frame,
                                        .line = traffic_decode_frame(trace->traffic, frame)});
}

static void hear_telegram(void *context, const struct telegram *telegram)
{
    struct trace *trace = context;
    const struct traffic_line *line =
        traffic_decode_telegram(trace->traffic, bus_fieldbus(trace->bus), telegram);

    pass_on(trace, (struct trace_entry){
                       .heard_ns = telegram->time_ns, .telegram = telegram, .line = line});
}

static void renew_decoder(struct trace *trace)
{
    struct bench *bench = bus_bench(trace->bus);

    traffic_free(trace->traffic);
    trace->traffic =
        traffic_new(&(struct traffic_options){.profile = trace->options.profile,
                                              .bus = trace->bus,
                                              .catalog = trace->options.loaded_catalog,
                                              .language = bench_get_options(bench)->language});
}

static void hear_change(void *context, enum link_change change, int64_t time_ns, const char *text)
{
    struct traffic_line line = {
        .address = TRAFFIC_NO_ADDRESS, .service = "link", .severity = SEVERITY_WARNING};

    if (change == LINK_REWOUND)
        renew_decoder(context);
    if (change == LINK_LOST_FRAMES) {
        line.action = "lost";
    } else if (change == LINK_WENT_DOWN) {
        line.action = "down";
        line.severity = SEVERITY_FAULT;
        buffer_add_text(&line.text, "link down: ");
    } else if (change == LINK_CAME_UP) {
        line.action = "up";
        line.severity = SEVERITY_INFO;
        buffer_add_text(&line.text, "link up: ");
    } else {
        return;
    }
    text_add_printable(&line.text, text, strlen(text));
    pass_on(context, (struct trace_entry){.heard_ns = time_ns, .line = &line});
    buffer_free(&line.text);
}

struct trace *trace_start(struct bus *bus, const struct trace_options *options)
{
    struct trace *trace = memory_alloc(1, sizeof *trace);

    trace->bus = bus;
    trace->options = *options;
    trace->tap = (struct link_tap){hear_frame, hear_telegram, hear_change, trace};
    renew_decoder(trace);
    link_add_tap(bus_link(bus), &trace->tap);
    return trace;
}

void trace_stop(struct trace *trace)
{
    if (!trace)
        return;
    link_remove_tap(bus_link(trace->bus), &trace->tap);
    traffic_free(trace->traffic);
    free(trace);
}

struct trace_time trace_format_time(int64_t time_ns)
{
    struct trace_time result;
    time_t seconds = time_ns / NS_PER_S;
    int microseconds = (int)(time_ns % NS_PER_S / NS_PER_US);
    struct tm local;

    if (seconds >= FIRST_DATED_S && localtime_r(&seconds, &local))
        snprintf(result.text, sizeof result.text, "%02d:%02d:%02d.%06d", local.tm_hour,
                 local.tm_min, local.tm_sec, microseconds);
    else
        snprintf(result.text, sizeof result.text, "%8d.%06d", (int)seconds, microseconds);
    return result;
}

void trace_add_bytes(const struct trace_entry *entry, struct buffer *out)
{
    if (entry->frame)
        buffer_add_text(out, frame_format(entry->frame).text);
    if (entry->telegram)
        text_add_hex(out, entry->telegram->data, entry->telegram->size, "");
}
