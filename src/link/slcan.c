/*
 * The host's side of a serial CAN adapter. Some answer each command with CR or BEL (Lawicel,
 * USBtin) and some never answer (CANable), so an answer is used where it comes but never required.
 */
#include <ctype.h>
#include <linux/can.h>
#include <linux/can/error.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/memory.h"
#include "base/number.h"
#include "link/error_frame.h"
#include "link/hex.h"
#include "link/serial.h"
#include "link/slcan_port.h"

enum {
    PORT_BITRATE = 115200, /* USB adapters ignore it */
    FIRST_ANSWER_MS = 40,  /* USB serial bridges hold bytes back for 16 ms */
    ANSWER_MS = 250,
    DISPUTED_BITRATE = 800000,
};

enum answer {
    ANSWER_NONE,
    ANSWER_OK,
    ANSWER_REFUSED,
};

struct slcan {
    struct slcan_port port;
    bool answers;
    bool silenced; /* with M1, which outlasts closing */
    bool in_step;  /* a line has ended, so the next one is whole */
    bool has_sent;
    bool has_flags; /* until it shows that it does not know the F command */
    bool flags_asked;
    int64_t opened_ns;
    enum controller_state state;
};

static enum status say(struct slcan *slcan, const char *commands, struct error *error)
{
    size_t done;
    return slcan_port_write(&slcan->port, commands, strlen(commands), &done, error);
}

/* Reads byte by byte, to leave the frames that follow the answer where they are. */
static enum answer await_answer(struct slcan *slcan, int patience_ms)
{
    int64_t deadline_ns = clock_after_ms(patience_ms);
    struct pollfd port = {slcan->port.serial.fd, POLLIN, 0};
    while (clock_now_ns() < deadline_ns && poll(&port, 1, clock_poll_timeout_ms(deadline_ns)) > 0) {
        uint8_t byte;
        size_t size;
        struct error error; /* reception meets the same failure, and reports it */
        if (endpoint_read(&slcan->port.serial, &byte, 1, &size, &error) != STATUS_OK)
            break;
        const char *line = size ? slcan_split(&slcan->port.splitter, (char)byte) : NULL;
        if (line && (line[0] == '\0' || line[0] == SLCAN_REFUSED))
            return line[0] ? ANSWER_REFUSED : ANSWER_OK;
    }
    return ANSWER_NONE;
}

static enum status command(struct slcan *slcan, const char *line, struct error *error)
{
    if (say(slcan, line, error) != STATUS_OK)
        return error->status;
    if (slcan->answers && await_answer(slcan, ANSWER_MS) == ANSWER_REFUSED)
        return error_set(error, STATUS_REFUSED, "the adapter refused the command %.*s",
                         (int)strlen(line) - 1, line);
    return STATUS_OK;
}

/* The CANable's own firmware answers nothing but V, and with the address of its source. */
static bool is_canable(struct slcan *slcan)
{
    struct error ignored; /* the next command meets the same failure */

    if (say(slcan, "V\r", &ignored) == STATUS_OK)
        await_answer(slcan, ANSWER_MS);
    return strstr(slcan->port.splitter.line, "github.com/normal") != NULL;
}

static enum status open_channel(struct slcan *slcan, const struct link_spec *spec,
                                struct error *error)
{
    /* A channel that is closed already refuses this, which shows as well that it answers. */
    if (say(slcan, "C\r", error) != STATUS_OK)
        return error->status;
    slcan->answers =
        await_answer(slcan, slcan->answers ? ANSWER_MS : FIRST_ANSWER_MS) != ANSWER_NONE;
    if (spec->bitrate == DISPUTED_BITRATE && !spec->listen_only && !slcan->answers &&
        is_canable(slcan))
        return error_set(error, STATUS_LINK,
                         "this CANable's firmware would run at 750 kbit/s in place of 800, and "
                         "disturb the bus; use another rate, or the candleLight firmware");

    char rate[] = {'S', (char)('0' + slcan_rate_code(spec->bitrate)), SLCAN_OK, '\0'};
    if (spec->bitrate && command(slcan, rate, error) != STATUS_OK)
        return error->status;
    /* A CANable stays silent after a program that was killed while it listened. */
    if (!spec->listen_only)
        return command(slcan, slcan->answers ? "O\r" : "M0\rO\r", error);
    if (slcan->answers)
        return command(slcan, "L\r", error);
    /* A CANable takes M1 and O for this. One that knows L is open by then, and ignores the O. */
    slcan->silenced = true;
    return say(slcan, "M1\rL\rO\r", error);
}

static enum status slcan_configure(struct endpoint *endpoint, const struct link_spec *spec,
                                   struct error *error)
{
    struct slcan *slcan = endpoint->state;
    if (spec->bitrate && slcan_rate_code(spec->bitrate) < 0)
        return error_set(error, STATUS_INVALID,
                         "slcan has no %s; it has 10k, 20k, 50k, 100k, 125k, 250k, 500k, 800k "
                         "and 1M",
                         number_format_bitrate(spec->bitrate).text);
    enum status status = open_channel(slcan, spec, error);
    if (status == STATUS_REFUSED) {
        /* The refusal may have been for something that an earlier program left behind. */
        int64_t deadline_ns = clock_after_ms(ANSWER_MS);
        while (await_answer(slcan, FIRST_ANSWER_MS) != ANSWER_NONE && clock_now_ns() < deadline_ns)
            continue;
        status = open_channel(slcan, spec, error);
    }
    if (status == STATUS_REFUSED) {
        error->status = STATUS_LINK;
        error_append(error, spec->bitrate ? "; unplug it and try again, or try another bit rate"
                                          : "; give a bit rate, as in slcan:PORT,250k");
    }
    slcan->has_flags = slcan->answers;
    slcan->has_sent = slcan->flags_asked = slcan->in_step = false;
    slcan->state = CONTROLLER_UNKNOWN;
    slcan->opened_ns = clock_now_ns();
    return status == STATUS_OK ? STATUS_OK : error_wrap(error, "%s", endpoint->name);
}

static void slcan_close(struct endpoint *endpoint)
{
    struct slcan *slcan = endpoint->state;
    struct error ignored; /* it may have been unplugged */
    say(slcan, slcan->silenced ? "C\rM0\r" : "C\r", &ignored);
    serial_close(&slcan->port.serial);
    free(slcan);
}

static enum status slcan_open(const struct link_spec *spec, bool serving, struct endpoint *endpoint,
                              struct error *error)
{
    (void)serving;
    struct slcan *slcan = memory_alloc(1, sizeof *slcan);
    struct serial_settings settings = {.bitrate = PORT_BITRATE, .parity = 'N', .stop_bits = 1};
    if (serial_open(spec->target, &settings, &slcan->port.serial, error) != STATUS_OK) {
        free(slcan);
        return error->status;
    }
    slcan_port_expose(&slcan->port, slcan, endpoint);
    enum status status = slcan_configure(endpoint, spec, error);
    if (status != STATUS_OK)
        slcan_close(endpoint);
    return status;
}

static void add_error_frame(struct reception *reception, uint32_t classes, uint8_t problems)
{
    struct frame *frame = &reception->frames[reception->count++];
    *frame = (struct frame){.id = classes, .error = true, .size = CAN_ERR_DLC};
    frame->data[ERROR_BYTE_CONTROLLER] = problems;
}

/* Tells the adapter's flags as SocketCAN would, so that there is one way to hear of trouble. */
static void take_flags(struct slcan *slcan, uint32_t flags, struct reception *reception)
{
    enum controller_state state = CONTROLLER_ACTIVE;
    uint8_t change = slcan->state == CONTROLLER_UNKNOWN ? 0 : CAN_ERR_CRTL_ACTIVE;
    if (flags & SLCAN_ERROR_PASSIVE) {
        state = CONTROLLER_PASSIVE;
        change = CAN_ERR_CRTL_TX_PASSIVE;
    } else if (flags & SLCAN_ERROR_WARNING) {
        state = CONTROLLER_WARNING;
        change = CAN_ERR_CRTL_TX_WARNING;
    }
    uint8_t problems = state == slcan->state ? 0 : change;
    slcan->state = state;
    if (flags & (SLCAN_RECEIVE_QUEUE_FULL | SLCAN_OVERRUN))
        problems |= CAN_ERR_CRTL_RX_OVERFLOW;
    uint32_t classes =
        (problems ? CAN_ERR_CRTL : 0) | (flags & SLCAN_BUS_ERROR ? CAN_ERR_BUSERROR : 0);
    if (classes)
        add_error_frame(reception, classes, problems);
    reception->lost += (problems & CAN_ERR_CRTL_RX_OVERFLOW) != 0;
}

static void take_line(struct endpoint *endpoint, const char *line, struct reception *reception)
{
    struct slcan *slcan = endpoint->state;
    uint32_t flags;
    if (slcan_decode(line, &reception->frames[reception->count])) {
        reception->count++;
    } else if (line[0] == 'F' && slcan->flags_asked && hex_scan(line + 1, 3, &flags) == 2) {
        slcan->flags_asked = false;
        take_flags(slcan, flags, reception);
    } else if (line[0] == SLCAN_REFUSED && slcan->flags_asked) {
        slcan->has_flags = slcan->flags_asked = false;
    } else if (line[0] == SLCAN_REFUSED && slcan->answers && slcan->has_sent) {
        add_error_frame(reception, CAN_ERR_CRTL, CAN_ERR_CRTL_TX_OVERFLOW);
    } else if (slcan_is_frame(line) || (slcan->in_step && isdigit((unsigned char)line[0]))) {
        reception->lost++;
    }
    slcan->in_step = true;
}

static enum status slcan_receive(struct endpoint *endpoint, struct reception *reception,
                                 struct error *error)
{
    struct slcan *slcan = endpoint->state;
    return slcan_port_receive(&slcan->port, endpoint, take_line, reception, error);
}

static enum status slcan_send(struct endpoint *endpoint, const struct frame *frames, size_t count,
                              size_t *done, struct error *error)
{
    struct slcan *slcan = endpoint->state;
    slcan->has_sent = true;
    return slcan_port_send(&slcan->port, frames, count, done, error);
}

/* The answer comes through reception. An adapter that leaves one open is not asked again. */
static void slcan_inspect(struct endpoint *endpoint, struct controller *controller)
{
    struct slcan *slcan = endpoint->state;
    controller->state = slcan->state;
    struct error ignored; /* reception meets the same failure, and reports it */
    bool settled = clock_now_ns() - slcan->opened_ns > ANSWER_MS * NS_PER_MS;
    if (slcan->has_flags && !slcan->flags_asked && settled)
        slcan->flags_asked = say(slcan, "F\r", &ignored) == STATUS_OK;
}

const struct link_backend slcan_backend = {
    .open = slcan_open,
    .close = slcan_close,
    .configure = slcan_configure,
    .receive = slcan_receive,
    .send = slcan_send,
    .inspect = slcan_inspect,
    .restart = slcan_configure, /* closing and opening the channel resets the controller */
};
