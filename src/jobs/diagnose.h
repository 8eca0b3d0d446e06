/*
 * Reads all that a device and its bus know about their health, and checks its settings against the
 * profile's rules. It writes nothing, and reads nothing whose reading has an effect.
 * Any thread may call; diagnose() waits for the bus.
 */
#ifndef JOBS_DIAGNOSE_H
#define JOBS_DIAGNOSE_H

#include "device/device.h"
#include "jobs/finding.h"
#include "link/line.h"

/* What a bus has counted for one device so far. */
struct bus_tally {
    struct line_counters exchanges; /* on CAN, only requests and time-outs */
    uint64_t error_frames;
    uint64_t lost_frames;
    unsigned boots; /* that nobody asked for */
};

/* Never waits. */
struct bus_tally bus_tally_of(struct device *device);

struct diagnose_request {
    struct bus_tally since; /* only trouble on the bus after this is a finding */
    bool probe;             /* repeats a read, to find a bus that fails only now and then */
};

/* Zero-initialise it. */
struct diagnosis {
    struct findings findings; /* by section; in the active one, the likeliest cause first */
    ARRAY_OF(struct finding_line) facts; /* identity, state and counters */
    enum severity verdict;               /* SEVERITY_NONE for a healthy device */
    bool complete;                       /* the device answered to the end */
    size_t fault_count;
    size_t warning_count;
};

/*
 * STATUS_FINDINGS, with an empty message, unless the device is healthy. If it does not answer, that
 * is the failure and a finding too, beside whatever else was learnt.
 */
enum status diagnose(struct device *device, struct job *job, const struct diagnose_request *request,
                     struct diagnosis *diagnosis, struct error *error);

/* "2 faults, 1 warning", "No active fault" */
void diagnosis_add_summary(const struct diagnosis *diagnosis, struct buffer *out);
void diagnosis_free(struct diagnosis *diagnosis);

#endif
