/*
 * One job on many devices at once, each in a thread of its own and with an outcome of its own. A
 * device that is dead, or on a link that will not open, holds up no other.
 */
#ifndef JOBS_ROSTER_H
#define JOBS_ROSTER_H

#include "jobs/machine.h"

struct member {
    char *name;
    struct bus *bus; /* NULL if its link did not open */
    unsigned address;
    const struct profile *profile; /* NULL until it is identified */
    struct device *device;         /* likewise */
    struct error outcome;          /* of the last work; once it is a failure, work passes it by */
    void *result;                  /* the work's own; whoever put it there frees it */
};

struct roster {
    struct member *members;
    size_t count;
};

/* Opens the links and the profiles, and sends nothing. */
struct roster roster_of_machine(const struct machine *machine, struct bench *bench);
struct roster roster_of_bench(struct bench *bench);
struct roster roster_of_device(struct device *device);
void roster_free(struct roster *roster);

typedef enum status member_work(void *context, struct member *member, struct job *job,
                                struct error *error);

/*
 * Adds each member to the bench and runs `work` on it, which may be NULL. Progress is summed, and
 * notes and questions reach `job` one at a time under the member's name. STATUS_FINDINGS is no
 * failure.
 */
void roster_run(struct roster *roster, struct job *job, const char *what, member_work *work,
                void *context);
bool member_failed(const struct member *member);
/* The outcome with the highest exit code. With several members, its message only counts them. */
enum status roster_status(const struct roster *roster, struct error *error);

#endif
