/* One run of diagnose(), as its files share it. */
#ifndef JOBS_DIAGNOSE_PARTS_H
#define JOBS_DIAGNOSE_PARTS_H

#include "jobs/diagnose.h"

struct examination {
    struct device *device;
    struct job *job;
    const struct diagnose_request *request;
    enum language language;
    struct diagnosis *diagnosis;
    struct findings *findings;    /* the diagnosis's */
    const struct param *readable; /* what the device last answered; NULL until then */
    size_t health_read;           /* status words and fault codes */
};

/* A device that misses some requests must not be taken for one that is gone. */
bool examination_tries_again(const struct examination *exam, enum status status, int tries);
/* As device_read_many(), with those tries. */
enum status examination_read(struct examination *exam, struct read_item *items, size_t count,
                             struct error *error);
/* Whether looking may read it on this bus. */
bool examination_may_read(const struct examination *exam, const struct param *param);
/* Takes the text, and leaves the buffer empty. An empty text is no fact. */
void examination_add_fact(struct examination *exam, const char *label, struct buffer *text);

/* These fail only when the device or the link is gone, or on a cancel. */
enum status examine_status(struct examination *exam, struct error *error);
enum status examine_rules(struct examination *exam, struct error *error);
enum status examine_replies(struct examination *exam, struct error *error);

/* `failure` is why the device could not be read, or NULL. */
void examine_bus(struct examination *exam, const struct error *failure);

#endif
