/*
 * A fieldbus protocol, from the device's side. It is handed what arrives and the time, and never
 * touches the link. Every unit on a link is handed everything, and picks what is meant for it.
 */
#ifndef DEVICES_SIM_SERVER_H
#define DEVICES_SIM_SERVER_H

#include "devices/sim/unit.h"
#include "link/frame.h"

enum {
    SIM_TELEGRAM_BYTES = 512
};

enum sim_split {
    SIM_SPLIT_WHOLE,   /* a request of `length` bytes */
    SIM_SPLIT_PARTIAL, /* more must come; after a silence, its first byte counts as noise */
    SIM_SPLIT_NOISE,   /* the first byte starts no request, and is dropped */
};

/* Hooks that a protocol has no use for are NULL. */
struct sim_server {
    size_t state_size;
    const struct sim_setting *settings; /* ends with a NULL name; may be NULL */
    unsigned first_address;
    unsigned last_address;

    /* Before the model's create(), and after its power_on(), destroy() and tick(). */
    void (*create)(struct sim_unit *unit);
    void (*power_on)(struct sim_unit *unit);
    void (*destroy)(struct sim_unit *unit);
    int64_t (*tick)(struct sim_unit *unit);
    /* Like the model's hooks, and called before them: for the protocol's own objects. */
    enum sim_result (*write)(struct sim_unit *unit, const struct param *param, struct value *value);
    void (*written)(struct sim_unit *unit, const struct param *param);

    /* CAN. */
    void (*frame)(struct sim_unit *unit, const struct frame *frame);
    /* Byte links. split() says what `data` begins with; telegram() gets each whole request. */
    enum sim_split (*split)(const struct link_spec *link, const uint8_t *data, size_t size,
                            size_t *length);
    void (*telegram)(struct sim_unit *unit, const uint8_t *data, size_t size);
};

extern const struct sim_server sim_server_canopen;
extern const struct sim_server sim_server_modbus; /* RTU, or TCP on a LINK_TCP */
extern const struct sim_server sim_server_uss;

/* Queue a frame or a whole reply, which the unit's mishaps may yet drop, delay or damage. */
void sim_send_frame(struct sim_unit *unit, const struct frame *frame);
void sim_send_bytes(struct sim_unit *unit, const uint8_t *data, size_t size);

#endif
