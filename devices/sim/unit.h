/*
 * One simulated device: a store of values, a model that gives it behaviour, and a server that
 * speaks its link's protocol.
 *
 * One lock covers every unit and the shaft, and is held whenever a model or a server is called.
 * Neither may wait or look at the clock: the time is `now_ns`.
 */
#ifndef DEVICES_SIM_UNIT_H
#define DEVICES_SIM_UNIT_H

#include "link/spec.h"
#include "profile/profile.h"

struct sim_unit;

/* How a request ended. Each server puts it into its own protocol's code. */
enum sim_result {
    SIM_OK,
    SIM_NO_OBJECT,
    SIM_NO_INDEX, /* the object exists, but not this sub-index or element */
    SIM_READ_ONLY,
    SIM_WRITE_ONLY,
    SIM_WRONG_SIZE,
    SIM_BAD_VALUE,
    SIM_TOO_LOW,
    SIM_TOO_HIGH,
    SIM_WRONG_STATE,
    SIM_NOT_MAPPABLE,
    SIM_PDO_TOO_LONG,
    SIM_FAILED,
    SIM_RESULT_COUNT,
};

enum sim_setting_kind {
    SIM_FAULT,  /* a mishap that lasts until it is switched off */
    SIM_EVENT,  /* a mishap that happens once */
    SIM_OPTION, /* no mishap: a variant, a serial number, a test signal */
};

/* What can follow a device after a +, or be injected: NAME, NAME=N or NAME=off. */
struct sim_setting {
    const char *name;
    const char *label;
    enum sim_setting_kind kind;
    /*
     * May be NULL. Called when it is switched on or off; for what is given at the start, after the
     * first power-on. sim_is_on() and sim_amount() already tell the new state.
     */
    void (*apply)(struct sim_unit *unit, const struct sim_setting *setting, bool on);
    uint32_t code; /* for the table's own use: a fault number, a bit */
    double preset; /* the amount of a bare NAME */
};

struct sim_unit {
    char name[64]; /* "hbm-t12@110" */
    const struct profile *profile;
    const struct link_spec *link;
    unsigned address; /* the one in force; a model or a server may change it */
    uint32_t bitrate; /* its own, 0 for the link's; it is deaf and mute while the two differ */
    int64_t now_ns;
    int64_t powered_ns; /* when it was last switched on */

    const struct sim_model *model;
    void *model_state; /* state_size bytes, zeroed once: they outlast a power cycle */
    const struct sim_server *server;
    void *server_state; /* likewise */
    struct sim_store *store;
    struct sim_plight *plight; /* the core's own, like the medium */
    struct sim_medium *medium;
};

/* The settings of the model, the server and the core. Options are known from create() on. */
bool sim_is_on(const struct sim_unit *unit, const char *setting);
/* The N of NAME=N, or `otherwise` while the setting is off. */
double sim_amount(const struct sim_unit *unit, const char *setting, double otherwise);
/* Switches a setting off without calling apply(): a fault that an acknowledgement has cured. */
void sim_switch_off(struct sim_unit *unit, const char *setting);

/* Requests from the bus. They pass the checks, the model's hooks and the write mishaps. */
enum sim_result sim_find(struct sim_unit *unit, struct address address, const struct param **param);
/* `param` may be a twin. On success the caller clears `value`, which has the param's type. */
enum sim_result sim_read(struct sim_unit *unit, const struct param *param, struct value *value);
enum sim_result sim_write(struct sim_unit *unit, const struct param *param,
                          const struct value *value);

/* The same for process data, which the write mishaps neither count nor touch. */
enum sim_result sim_write_process_data(struct sim_unit *unit, const struct param *param,
                                       const struct value *value);

/* The rate at which it listens: its own, or else the link's. 0 if neither is known. */
uint32_t sim_bitrate(const struct sim_unit *unit);
/* The `serial` setting, or a number made from the address that it started with. */
uint32_t sim_serial_number(const struct sim_unit *unit);

/* Restarts it as a power cycle does, once the present request has been answered. */
void sim_restart(struct sim_unit *unit);

/* From 0 up to 1, in a sequence that the unit's name and its `seed` setting decide. */
double sim_random(struct sim_unit *unit);
/* From -1 to 1, for a measurement. It depends on the time, and leaves that sequence alone. */
double sim_noise(const struct sim_unit *unit);

#endif
