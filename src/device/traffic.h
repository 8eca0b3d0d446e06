/*
 * Puts the frames and telegrams of one bus into words: "write Torque low-pass 1 = 200 Hz".
 *
 * A decoder is given all of them in order, and remembers what it overhears: who each device is, its
 * units, and its PDO layouts. It sends nothing and never waits, so it may run in a tap. One thread
 * at a time.
 */
#ifndef DEVICE_TRAFFIC_H
#define DEVICE_TRAFFIC_H

#include "base/memory.h"
#include "device/device.h"

enum {
    TRAFFIC_NO_ADDRESS = -1,
    TRAFFIC_ADDRESSES = 256,
};

enum traffic_access {
    TRAFFIC_MENTIONED, /* asked for or refused: there is no value */
    TRAFFIC_ABSENT,    /* the device says that it has no such thing */
    TRAFFIC_READ,
    TRAFFIC_OFFERED, /* in a write that has yet to be answered */
    TRAFFIC_WRITTEN,
    TRAFFIC_STREAMED,
};

struct traffic_value {
    enum traffic_access access;
    struct address address;
    const struct param *param; /* NULL if the profile lacks it */
    struct value value;
    struct scaling scaling;
};

/* One frame or telegram. It belongs to the decoder, and lasts until the next one. */
struct traffic_line {
    int address; /* of the device that it is from or for, or TRAFFIC_NO_ADDRESS */
    bool from_device;
    const char *service; /* static: "sdo", "pdo", "emcy", "modbus", "error", "unknown"... */
    const char *action;  /* static: "read", "reply", "write", "written", "refused"... or NULL */
    enum severity severity;
    bool has_code;
    uint32_t code;      /* of an abort, exception or emergency */
    struct buffer text; /* printable, and without the address */
    const char *remedy; /* or NULL */
    ARRAY_OF(struct traffic_value) values;
};

struct traffic_options {
    /* Each of these may be NULL. A device's profile is that of the first which has one for it. */
    const struct profile *profile; /* for every address */
    struct bus *bus;               /* its devices, and what they know already */
    struct catalog *catalog;       /* to identify from, and for the protocols' own tables */
    enum language language;
};

struct traffic;

struct traffic *traffic_new(const struct traffic_options *options);
void traffic_free(struct traffic *traffic);

const struct traffic_line *traffic_decode_frame(struct traffic *traffic, const struct frame *frame);
const struct traffic_line *traffic_decode_telegram(struct traffic *traffic, enum fieldbus fieldbus,
                                                   const struct telegram *telegram);
/*
 * What a person has pasted: a frame as 081#00FF81, a line of candump's or of our logs, or a Modbus
 * or USS telegram in hex, whose checksum must hold. NULL if it is none of these.
 */
const struct traffic_line *traffic_decode_text(struct traffic *traffic, const char *text);

/* PDOs, SYNC and extended frames: what comes in floods, and teaches a decoder nothing. */
bool traffic_is_process_data(const struct frame *frame);

#endif
