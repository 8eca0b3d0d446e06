/* What the traffic decoder's files share: one for each protocol, and traffic.c for the rest. */
#ifndef DEVICE_TRAFFIC_PRIVATE_H
#define DEVICE_TRAFFIC_PRIVATE_H

#include "canopen/sdo_observer.h"
#include "device/heard.h"
#include "device/traffic.h"
#include "modbus/ds47.h"
#include "modbus/observer.h"
#include "profile/pdo_setup.h"
#include "uss/observer.h"

/* What has become of the values that a device had before the first frame. */
enum past {
    PAST_KNOWN,
    PAST_RESTARTED, /* it has its stored ones */
    PAST_RELOADED,  /* it has others altogether */
};

/* The device at one address. */
struct party {
    struct traffic *traffic;
    unsigned address;
    struct device *device; /* the bus's, or NULL */
    const struct profile *profile;
    const struct profile *identified;
    struct heard heard;
    enum past past;
    struct value_source source;

    struct sdo_observer sdo;
    bool guard_asked;
    struct pdo_setup *pdos;
    size_t pdo_count;
    bool pdos_known;
    bool presumed;        /* `source` has given a default */
    bool default_layouts; /* `pdos` rest on one */

    struct ds47_message *request; /* unanswered, and without its values; or NULL */
    int pzd_words;
};

struct traffic {
    struct traffic_options options;
    enum fieldbus fieldbus;
    struct traffic_line line;
    struct party *parties[TRAFFIC_ADDRESSES];
    const struct profile *named[TRAFFIC_ADDRESSES]; /* these need no identifying */

    /* Which PDO each standard identifier is, as far as that is known. */
    struct route {
        struct party *party;
        const struct pdo_setup *pdo;
    } routes[FRAME_STANDARD_ID_MAX + 1];
    bool routes_known;
    int64_t routed_ns;

    struct modbus_observer modbus;
    struct uss_observer uss;
};

/* Makes the line that device's, and brings its profile up to date. */
struct party *traffic_party(struct traffic *traffic, unsigned address);
void party_refresh(struct party *party);
void party_forget(struct party *party, enum past past);
const struct param *party_find(const struct party *party, struct address address);

void traffic_say(struct traffic *traffic, const char *format, ...) PRINTF_LIKE(2, 3);
void traffic_say_bytes(struct traffic *traffic, const uint8_t *data, size_t size);
/* Names the action, in the line and in its text. */
void traffic_act(struct traffic *traffic, const char *action);
/* Adds "Label = 200 Hz" and its traffic_value, and remembers it. `value` may be NULL. */
void party_add_value(struct party *party, enum traffic_access access, struct address address,
                     const struct value *value);
/* Adds ": MEANING (NAME)" from one of the profile's error tables. */
void party_add_refusal(struct party *party, const char *table, uint32_t code, const char *name);

void traffic_decode_can(struct traffic *traffic, const struct frame *frame);
void traffic_decode_sdo(struct party *party, const struct frame *frame);
/* False if the frame is no PDO. */
bool traffic_decode_pdo(struct traffic *traffic, const struct frame *frame);
/* False, with nothing said, if the telegram is not of that protocol. */
bool traffic_decode_modbus(struct traffic *traffic, const struct telegram *telegram);
bool traffic_decode_uss(struct traffic *traffic, const struct telegram *telegram);
/* Decodes registers that carry data set 47; false if they do not. */
bool traffic_decode_tunnel(struct party *party, const struct pdu *carrier, bool is_reply);

#endif
