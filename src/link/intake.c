#include "link/intake.h"

#include <string.h>

#include "base/clock.h"

void intake_drop(struct intake *intake, size_t size)
{
    intake->size -= size;
    memmove(intake->data, intake->data + size, intake->size);
}

static struct telegram report(struct intake *intake, size_t size, bool noise)
{
    struct telegram telegram = {
        .time_ns = intake->last_byte_ns, .noise = noise, .data = intake->data, .size = size};
    link_report_telegram(intake->link, &telegram);
    return telegram;
}

void intake_accept(struct intake *intake, size_t size)
{
    report(intake, size, false);
    intake_drop(intake, size);
}

static void pass_stray(struct intake *intake, size_t size, bool noise)
{
    if (size == 0)
        return;
    struct telegram telegram = report(intake, size, noise);
    intake->stray(intake->context, &telegram);
    intake_drop(intake, size);
}

void intake_sort_out(struct intake *intake, size_t size, bool quiet)
{
    size_t start;
    size_t length;
    while (framing_find(intake->check, intake->data, size, quiet, &start, &length)) {
        pass_stray(intake, start, true);
        pass_stray(intake, length, false);
        size -= start + length;
    }
    /* Noise waits for its end, so that it is reported as one run and not byte by byte. */
    if (quiet || start >= FRAMING_MOST_BYTES)
        pass_stray(intake, start, true);
}

enum status intake_fill(struct intake *intake, int64_t deadline_ns, struct error *error)
{
    if (intake->size == sizeof intake->data)
        intake_sort_out(intake, intake->size - FRAMING_MOST_BYTES, true);
    size_t size;
    enum status status = link_read(intake->link, intake->data + intake->size,
                                   sizeof intake->data - intake->size, &size, deadline_ns, error);
    if (status == STATUS_OK) {
        intake->size += size;
        intake->last_byte_ns = clock_now_ns();
    }
    return status;
}
