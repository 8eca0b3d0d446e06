/*
 * The PDOs of one bus, side by side: the load that they cause, and where they get in each other's
 * way. Reading writes nothing. One thread at a time may use a survey.
 */
#ifndef JOBS_PDO_H
#define JOBS_PDO_H

#include "base/memory.h"
#include "device/node.h"
#include "profile/pdo_setup.h"

struct surveyed_pdo {
    struct device *device;
    struct pdo_setup setup;
};

/* Set `bus` and zero the rest. */
struct pdo_survey {
    struct bus *bus;
    double sync_period_ms; /* to reckon with; 0 for the SYNC that is on the bus */
    ARRAY_OF(struct surveyed_pdo) pdos;
};

/* Asks one device anew. */
enum status pdo_survey_read(struct pdo_survey *survey, struct device *device, struct job *job,
                            struct error *error);
/* Adds the bench's devices on this bus, but for `known`. One that fails is left out with a note. */
enum status pdo_survey_read_others(struct pdo_survey *survey, const struct device *known,
                                   struct job *job, struct error *error);
void pdo_survey_free(struct pdo_survey *survey);
/* NULL if the device has no such PDO. */
struct surveyed_pdo *pdo_survey_find(const struct pdo_survey *survey, const struct device *device,
                                     struct pdo_id id);

/* What is sent while the nodes are operational. */
struct pdo_load {
    double frames_per_s; /* by timers and SYNC */
    double share;        /* of the bit rate; NaN if that is not known */
    double peak_share;   /* with events as often as inhibit times allow; infinite without one */
};

struct pdo_load pdo_load_of(const struct pdo_survey *survey, const struct pdo_setup *setup);
struct pdo_load pdo_survey_load(const struct pdo_survey *survey);
/* "Bus load: 300 frames/s, 14.4 % of 250 kbit/s." */
void pdo_survey_describe_load(const struct pdo_survey *survey, struct buffer *out);
/* Adds a line for each collision and impossible mapping, and for a load that is too high. */
void pdo_survey_warn(const struct pdo_survey *survey, struct buffer *out);

/* The remote request for a PDO. False if its settings do not let it answer one. */
bool pdo_request_cycle(const struct pdo_setup *setup, struct node_cycle *cycle);
/* Requests each of the device's PDOs that would answer, every `period_ms`; 0 ends that. */
enum status pdo_survey_poll(const struct pdo_survey *survey, struct device *device, int period_ms,
                            struct job *job, struct error *error);

#endif
