/*
 * A simulated device's values, as its model sees them: no checks, no hooks. Each is held three
 * times, as it works (RAM), as it starts (ROM) and as it left the factory. Twins are one value.
 *
 * `name` is a name or an address, as for profile_find(). One that the profile lacks reads as 0 and
 * takes no write, so that a model also runs on a cut-down profile.
 */
#ifndef DEVICES_SIM_STORE_H
#define DEVICES_SIM_STORE_H

#include "devices/sim/unit.h"
#include "profile/source.h"

enum sim_memory {
    SIM_RAM,
    SIM_ROM,
    SIM_FACTORY,
    SIM_MEMORY_COUNT,
};

/* Gives every entry the profile's default, or else a value that it would accept. */
void sim_store_create(struct sim_unit *unit);
void sim_store_free(struct sim_unit *unit);
/* Makes all of RAM the factory's values, and the ROM's. */
void sim_store_leave_factory(struct sim_unit *unit);
/* Adds an entry that the profile lacks, or returns the one that it has. */
const struct param *sim_define(struct sim_unit *unit, struct address address, enum value_type type,
                               enum access access);

/* These know what sim_define() added, and return NULL for what is not there. */
const struct param *sim_param(const struct sim_unit *unit, const char *name);
const struct param *sim_param_at(const struct sim_unit *unit, struct address address);
/* What sim_find() does without a hook: it also heeds `when`, and says what is missing. */
enum sim_result sim_store_find(struct sim_unit *unit, struct address address,
                               const struct param **param);
/* The profile's word on a write: gates, `writable_when`, length, limits and codes. */
enum sim_result sim_store_check(struct sim_unit *unit, const struct param *param,
                                const struct value *value);

/* RAM, in the type and scale of `param`, which may be a twin. The caller clears the copy. */
struct value sim_value(struct sim_unit *unit, const struct param *param);
void sim_put(struct sim_unit *unit, const struct param *param, const struct value *value);
/* Holds an entry at its present value, whatever sim_put() is given from now on; or lets it go. */
void sim_pin(struct sim_unit *unit, const struct param *param, bool pinned);
/* The same quantity in the type and scale of another of its addresses. The caller clears it. */
struct value sim_convert(struct sim_unit *unit, const struct param *from, const struct value *value,
                         const struct param *to);

/* Wire integers, such as codes and bit words. */
int64_t sim_get(struct sim_unit *unit, const char *name);
void sim_set(struct sim_unit *unit, const char *name, int64_t raw);
/* Numbers in the entry's unit. What the type cannot hold is cut to its range. */
double sim_get_number(struct sim_unit *unit, const char *name);
void sim_set_number(struct sim_unit *unit, const char *name, double number);
void sim_set_text(struct sim_unit *unit, const char *name, const char *text);
/* Whether `param` is the entry of that name, or a twin of it. */
bool sim_is(const struct sim_unit *unit, const struct param *param, const char *name);

/* Copies the writable entries that `chosen` picks, or all of them for NULL. */
void sim_copy(struct sim_unit *unit, enum sim_memory from, enum sim_memory to,
              bool (*chosen)(const struct param *param));
void sim_copy_entry(struct sim_unit *unit, const struct param *param, enum sim_memory from,
                    enum sim_memory to);
/* One entry's value in one memory, in its primary's type. */
struct value *sim_cell(struct sim_unit *unit, const struct param *param, enum sim_memory memory);

/* RAM, for what takes values from a source. */
struct value_source sim_source(struct sim_unit *unit);
/* Evaluate a profile's expression on RAM. NULL holds; what fails does not, and is NaN. */
bool sim_holds(struct sim_unit *unit, const struct expr *expr);
double sim_evaluate(struct sim_unit *unit, const struct expr *expr);

#endif
