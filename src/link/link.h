/*
 * An open link: CAN frames or serial bytes, with no knowledge of what they mean.
 *
 * A CAN link receives in a thread of its own and hands everything to its taps. A byte link is read
 * and written by one thread at a time: the protocol's master takes turns for its callers. A link
 * that goes away reports itself down, fails with STATUS_LINK meanwhile, and reconnects by itself.
 * Any thread may call, except where noted.
 */
#ifndef LINK_LINK_H
#define LINK_LINK_H

#include <stddef.h>

#include "base/job.h"
#include "link/frame.h"
#include "link/spec.h"

struct link;

enum controller_state {
    CONTROLLER_UNKNOWN,
    CONTROLLER_ACTIVE,
    CONTROLLER_WARNING,
    CONTROLLER_PASSIVE,
    CONTROLLER_BUS_OFF,
    CONTROLLER_STOPPED,
};

struct link_status {
    bool up;
    char problem[256]; /* why it is down */
    /* 0 if not known. A simulator sees the host's rate and parity here, or 0 if any will do. */
    uint32_t bitrate;
    char parity;
    double load;       /* 0 to 1, over the last second; NaN if the bit rate is not known */
    uint64_t received; /* frames or telegrams */
    uint64_t sent;
    uint64_t lost;           /* dropped before they reached us */
    uint64_t errors;         /* error frames, or runs of noise */
    struct frame last_error; /* the latest error frame, if its `error` is set */
    enum controller_state controller;
    unsigned transmit_errors;
    unsigned receive_errors;
};

/* One whole message on a byte link, or a run of noise. */
struct telegram {
    int64_t time_ns;
    bool sent; /* by us */
    bool noise;
    const uint8_t *data;
    size_t size;
};

enum link_change {
    LINK_WENT_DOWN,
    LINK_CAME_UP,
    LINK_LOST_FRAMES,
    /* The rest are a replay's. */
    LINK_ENDED,
    LINK_REWOUND,
    LINK_JUMPED, /* it was paused or changed its speed, so intervals begin anew */
    LINK_NOTED,  /* the text says what is wrong with the log */
};

/*
 * Hears a link. Each function may be NULL. They are called one at a time and in order, mostly by
 * the receiving thread: they must be quick, and must not send, wait or add or remove a tap.
 */
struct link_tap {
    void (*frame)(void *context, const struct frame *frame); /* received and sent */
    void (*telegram)(void *context, const struct telegram *telegram);
    void (*change)(void *context, enum link_change change, int64_t time_ns, const char *text);
    void *context;
};

/*
 * Serves the far end of a sim: link. `attach` is given that end, already open but not started, and
 * returns a state for `detach`, which must stop using the link; link_close() then closes it.
 */
struct link_far_end {
    enum status (*attach)(struct link *far_end, void **state, struct error *error);
    void (*detach)(void *state);
};

/* `far_end` may be NULL where sim: is not wanted. Nothing is received before link_start(). */
enum status link_open(const struct link_spec *spec, const struct link_far_end *far_end,
                      struct link **link, struct error *error);
/* The devices' side, for a simulator: also slcan:pty, modbus:pty, uss:pty and a TCP listener. */
enum status link_open_serving(const struct link_spec *spec, struct link **link,
                              struct error *error);
/* Begins reception, once the first taps are in place. A second call does nothing. */
void link_start(struct link *link);
/* Ends reception and gives the port back. The link stays down, and valid until link_close(). */
void link_disconnect(struct link *link);
void link_close(struct link *link);

/* As it was opened, whatever has been set since. A replay's has the fieldbus that its file holds.
 */
const struct link_spec *link_get_spec(const struct link *link);
/* Short, for lists: "can0", "/dev/ttyUSB0", "sim". For a pty or a listener, what to connect to. */
const char *link_name(const struct link *link);
void link_get_status(struct link *link, struct link_status *status);
/* True for a replay and a listen-only link, on which nothing can be asked. */
bool link_is_passive(const struct link *link);

/* The tap must last until it is removed; once that returns, it is no longer being called. */
void link_add_tap(struct link *link, const struct link_tap *tap);
void link_remove_tap(struct link *link, const struct link_tap *tap);

/* Waits out a full transmit queue for a while; one that never drains is explained. */
enum status link_send(struct link *link, const struct frame *frame, struct error *error);
/* The same for several, at less cost. On sim:, a device's frame keeps a `time_ns` that is not 0. */
enum status link_send_many(struct link *link, const struct frame *frames, size_t count,
                           struct error *error);

/* Changes the bit rate of an open link; without the right to, the error gives the line to run. */
enum status link_set_bitrate(struct link *link, uint32_t bitrate, struct error *error);
/* The same for a serial line, with its parity and stop bits. */
enum status link_set_line(struct link *link, uint32_t bitrate, char parity, unsigned stop_bits,
                          struct error *error);
/* Brings a CAN controller back from bus-off. */
enum status link_restart(struct link *link, struct error *error);

/* Byte links. A read returns what has arrived, at least one byte, or STATUS_TIMEOUT. */
enum status link_read(struct link *link, uint8_t *data, size_t capacity, size_t *size,
                      int64_t deadline_ns, struct error *error);
enum status link_write(struct link *link, const uint8_t *data, size_t size, struct error *error);
/* A read in progress, and every later one up to link_resume(), ends with STATUS_CANCELLED. */
void link_interrupt(struct link *link);
void link_resume(struct link *link);
/* Only the protocol knows where a message ends, so it passes each one to the taps and counters. */
void link_report_telegram(struct link *link, const struct telegram *telegram);

/*
 * Unless its spec has `real_time`, a replay ignores link_start() and stays silent until this call,
 * which passes the whole file to the taps in the calling thread, with the times that it was
 * recorded at, and then LINK_ENDED. Each call starts from the beginning. On any other link it
 * does nothing.
 */
enum status link_replay(struct link *link, struct job *job, struct error *error);

#endif
