/* The lines of a recording. log_candump.c and log_serial.c read them back. */
#include <inttypes.h>
#include <linux/can.h>
#include <linux/can/error.h>

#include "base/clock.h"
#include "base/text.h"
#include "link/error_frame.h"
#include "link/log_format.h"

static void add_stamp(struct buffer *out, int64_t time_ns, const char *channel)
{
    buffer_printf(out, "(%010" PRId64 ".%06" PRId64 ") %s ", time_ns / NS_PER_S,
                  time_ns % NS_PER_S / NS_PER_US, channel);
}

void log_add_header(struct buffer *out, enum fieldbus fieldbus)
{
    if (fieldbus != FIELDBUS_CANOPEN)
        buffer_add_text(out, "# fieldtop serial log, format = 1\n");
}

void log_add_frame(struct buffer *out, const char *channel, const struct frame *frame)
{
    add_stamp(out, frame->time_ns, channel);
    buffer_add_text(out, frame_format(frame).text);
    buffer_add_char(out, '\n');
}

void log_add_telegram(struct buffer *out, enum fieldbus fieldbus, const struct telegram *telegram)
{
    const char *direction = telegram->sent ? "tx " : "rx ";
    for (size_t at = 0; at < telegram->size; at += LOG_TELEGRAM_BYTES) {
        size_t left = telegram->size - at;
        add_stamp(out, telegram->time_ns, fieldbus_name(fieldbus));
        buffer_add_text(out, telegram->noise ? "noise " : direction);
        text_add_hex(out, telegram->data + at,
                     left < LOG_TELEGRAM_BYTES ? left : LOG_TELEGRAM_BYTES, "");
        buffer_add_char(out, '\n');
    }
}

void log_add_loss(struct buffer *out, enum fieldbus fieldbus, const char *channel, int64_t time_ns,
                  uint64_t count)
{
    while (count > 0) {
        uint64_t part = count < LOG_LOSS_MOST ? count : LOG_LOSS_MOST;
        count -= part;
        if (fieldbus != FIELDBUS_CANOPEN) {
            add_stamp(out, time_ns, fieldbus_name(fieldbus));
            buffer_printf(out, "lost %" PRIu64 "\n", part);
            continue;
        }
        /* python-can knows an error frame only by CAN_ERR_BUSERROR. */
        struct frame mark = {.time_ns = time_ns,
                             .id = CAN_ERR_CRTL | CAN_ERR_BUSERROR,
                             .error = true,
                             .size = CAN_ERR_DLC};
        mark.data[ERROR_BYTE_CONTROLLER] = CAN_ERR_CRTL_RX_OVERFLOW;
        for (size_t i = CAN_ERR_DLC; i-- > LOG_LOSS_COUNT_AT; part >>= 8)
            mark.data[i] = (uint8_t)part;
        log_add_frame(out, channel, &mark);
    }
}
