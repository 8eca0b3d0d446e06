/*
 * One thing that explain or diagnose has to say: what it is, why it happens and what to do. The
 * command line, the screen and the report all show findings.
 *
 * A list owns its text or points into a profile, so it must not outlive the bench. Zero-initialise
 * it. Any thread may read one that nobody changes.
 */
#ifndef JOBS_FINDING_H
#define JOBS_FINDING_H

#include "base/memory.h"
#include "profile/profile.h"

enum finding_kind {
    FINDING_CODE,
    FINDING_CLASS, /* all that is known of a code that no table lists */
    FINDING_BIT,
    FINDING_VALUE,
    FINDING_PARAMETER,
    FINDING_FRAME,
    FINDING_EMERGENCY,
    FINDING_BUS,
    FINDING_RULE,
};

/* The parts of a diagnosis, in the order in which they are shown. */
enum finding_section {
    SECTION_ACTIVE,
    SECTION_STATE, /* no fault, but it may be why nothing moves: a missing enable */
    SECTION_SETTINGS,
    SECTION_HISTORY,
};

/* Text that does not apply is NULL; `text` never is. */
struct finding {
    enum finding_kind kind;
    enum finding_section section;
    enum severity severity;
    bool is_part;     /* of the last finding before it that is none: a bit of a word */
    const char *code; /* "F01910", "bit 8" */
    const char *text;
    const char *source; /* "SDO abort", "Torque status 2010:01" */
    const char *detail; /* "Fault value 2" */
    const char *cause;
    const char *remedy;
    const char *doubt;
    const char *profiles; /* of which an explanation holds: "cia301, hbm-t12" */
    const char *query;    /* what explains it further */
};

struct findings {
    ARRAY_OF(struct finding) list;
    struct arena arena;
};

/* "code", "active": as in JSON. */
const char *finding_kind_name(enum finding_kind kind);
const char *finding_section_name(enum finding_section section);
/* "Active faults and warnings" */
const char *finding_section_title(enum finding_section section);

/* Whether it is a warning or a fault, and not a thing of the past. */
bool finding_is_alarming(const struct finding *finding);
/* The code and the text, as one line. */
void finding_add_title(const struct finding *finding, struct buffer *out);

struct finding_line {
    const char *label; /* "Remedy" */
    const char *text;
};

enum {
    FINDING_LINES = 4
};

/* The detail, cause, remedy and doubt that it has. Returns their number. */
size_t finding_lines(const struct finding *finding, struct finding_line lines[FINDING_LINES]);

/* Whether it is the code's own entry. CiA 301 names each class by its first code, as 4200h. */
bool error_entry_means(const struct error_entry *entry, int64_t code);

/* These return the new finding, which lasts until the next is added. */
struct finding *findings_add(struct findings *findings, enum finding_kind kind,
                             enum severity severity, const char *format, ...) PRINTF_LIKE(4, 5);
struct finding *findings_add_entry(struct findings *findings, const struct error_table *table,
                                   const struct error_entry *entry);
/* One that the table lacks is called unknown, with its class. `table` may be NULL. */
struct finding *findings_add_code(struct findings *findings, const struct error_table *table,
                                  uint32_t code);
/* What a field holds in `bits`. It has a severity, a cause and a remedy only while unhealthy. */
struct finding *findings_add_field(struct findings *findings, const struct bit_field *field,
                                   uint64_t bits, enum language language);

/* Moves a buffer's text into the list, and leaves the buffer empty. NULL if it has none. */
const char *findings_keep(struct findings *findings, struct buffer *text);
/* "Torque status 2010:01" */
const char *findings_name_param(struct findings *findings, const struct param *param,
                                enum language language);

/* "bit 8", "bits 6-7" */
const char *findings_name_field(struct findings *findings, const struct bit_field *field);

void findings_free(struct findings *findings);

#endif
