/* How buses and devices add to the timeline. */
#include <stdarg.h>
#include <string.h>

#include "base/clock.h"
#include "device/private.h"

static void add(struct event event, const char *remedy, const char *text)
{
    struct buffer printable = {0};

    text_add_printable(&printable, text, strlen(text));
    text_copy(event.text, sizeof event.text, buffer_text(&printable));
    buffer_clear(&printable);
    if (remedy)
        text_add_printable(&printable, remedy, strlen(remedy));
    text_copy(event.remedy, sizeof event.remedy, buffer_text(&printable));
    buffer_free(&printable);
    text_copy(event.source, sizeof event.source,
              event.device ? event.device->place : event.bus->name);
    event_log_add(bench_events(event.bus->bench), &event);
    bench_changed(event.bus->bench);
}

void bus_report_at(struct bus *bus, int64_t time_ns, enum event_kind kind, enum severity severity,
                   const char *remedy, const char *text)
{
    add((struct event){.time_ns = time_ns, .kind = kind, .severity = severity, .bus = bus}, remedy,
        text);
}

void bus_report(struct bus *bus, enum event_kind kind, enum severity severity, const char *remedy,
                const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    bus_report_at(bus, clock_now_ns(), kind, severity, remedy, buffer_text(&text));
    buffer_free(&text);
}

void device_report_at(struct device *device, int64_t time_ns, enum event_kind kind,
                      enum severity severity, const char *remedy, const char *text)
{
    struct event event = {
        .time_ns = time_ns,
        .kind = kind,
        .severity = severity,
        .bus = device->bus,
        .device = device,
    };

    if (!device->is_probe)
        add(event, remedy, text);
}

void device_report(struct device *device, enum event_kind kind, enum severity severity,
                   const char *remedy, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    device_report_at(device, clock_now_ns(), kind, severity, remedy, buffer_text(&text));
    buffer_free(&text);
}
