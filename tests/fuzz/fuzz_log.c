/* Any bytes, as a log of any format. What is read must survive being written and read again. */
#include <string.h>

#include "link/log.h"
#include "tests/fuzz/fuzz.h"

static void check_round_trip(const struct frame *frame)
{
    struct buffer line = {0};
    struct log_entry entry;
    struct error error;

    log_add_frame(&line, "can0", frame);

    struct log_reader *reader =
        log_open_text(textfile_open_memory("line", line.data, line.length), "line", "");

    if (log_next(reader, &entry, &error) != STATUS_OK || entry.kind != LOG_FRAME ||
        strcmp(frame_format(frame).text, frame_format(&entry.frame).text) != 0)
        abort();
    log_close(reader);
    buffer_free(&line);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct log_reader *reader = log_open_text(textfile_open_memory("log", data, size), "log", "");
    struct log_entry entry;
    struct error error;
    int64_t latest_ns = 0;

    while (log_next(reader, &entry, &error) == STATUS_OK && entry.kind != LOG_END) {
        if (entry.time_ns < latest_ns)
            abort();
        latest_ns = entry.time_ns;
        if (entry.kind == LOG_FRAME)
            check_round_trip(&entry.frame);
    }
    log_report(reader, NULL);
    log_close(reader);
    return 0;
}
