/*
 * Private to profile/: an INI profile's sections with its includes merged and its repeats written
 * out, and the means to read their keys. What is wrong goes to `problems` with its file and line,
 * and reading goes on, so that all of it is reported at once.
 */
#ifndef PROFILE_DRAFT_H
#define PROFILE_DRAFT_H

#include "base/problems.h"
#include "profile/store.h"

struct draft_entry {
    const char *key; /* in lower case */
    const char *spelling;
    const char *value; /* printable; "" takes back what an included file said */
    const char *path;
    size_t line;
};

struct draft_section {
    const char *kind;
    const char *name; /* in lower case */
    const char *path;
    size_t line;
    bool removed;
    ARRAY_OF(struct draft_entry) entries;
    void *built; /* what the loader has made of it */
};

/* An expression that has been parsed, and whose inputs have yet to be traced. */
struct draft_expr {
    struct expr *expr;
    const struct draft_entry *entry;
};

struct draft {
    struct profile *profile;
    struct arena *arena; /* the profile's */
    struct problems *problems;
    ARRAY_OF(struct draft_section *) sections;
    struct map by_name;
    struct map files;
    size_t entry_count; /* these two count every repeat */
    size_t text_bytes;
    ARRAY_OF(struct draft_expr) exprs;
    struct map exprs_by_text;
};

/* Adds a file's sections after those of the files that it includes. False if it is too large. */
bool draft_add_file(struct draft *draft, const char *path, const void *data, size_t size);
void draft_free(struct draft *draft);

struct draft_section *draft_find(const struct draft *draft, const char *kind, const char *name);
/* Walks the sections of one kind. `*at` starts at 0. */
struct draft_section *draft_next(const struct draft *draft, const char *kind, size_t *at);
size_t draft_count(const struct draft *draft, const char *kind);

void draft_complain(struct draft *draft, const struct draft_entry *entry, const char *format, ...)
    PRINTF_LIKE(3, 4);
void draft_complain_of(struct draft *draft, const struct draft_section *section, const char *format,
                       ...) PRINTF_LIKE(3, 4);
/* Complains of other keys than these, in which # stands for a number and * for a name. */
void draft_allow(struct draft *draft, const struct draft_section *section, const char *const *keys);

/* NULL if the key is not there. */
const struct draft_entry *draft_entry(const struct draft_section *section, const char *key);
const struct draft_entry *draft_require(struct draft *draft, const struct draft_section *section,
                                        const char *key);
const char *draft_text(const struct draft_section *section, const char *key);

/* `label` and `label.de`; the section's name if it has neither. */
struct label draft_label(const struct draft_section *section);

/* These take a NULL entry, for which they give `otherwise`, false or NULL, as after a complaint. */
bool draft_switch(struct draft *draft, const struct draft_entry *entry);
int64_t draft_integer(struct draft *draft, const struct draft_entry *entry, int64_t minimum,
                      int64_t maximum, int64_t otherwise);
double draft_number(struct draft *draft, const struct draft_entry *entry, double otherwise);
/* The index of the value in `words`, which ends with NULL. */
int draft_choice(struct draft *draft, const struct draft_entry *entry, const char *const *words,
                 int otherwise);
enum severity draft_severity(struct draft *draft, const struct draft_entry *entry,
                             enum severity otherwise);
/* What was built from the section of that kind which the entry names. */
void *draft_reference(struct draft *draft, const struct draft_entry *entry, const char *kind);
/* `text` is the entry's value or a part of it; NULL stands for all of it. */
const struct param *draft_param(struct draft *draft, const struct draft_entry *entry,
                                const char *text);
const struct expr *draft_expr(struct draft *draft, const struct draft_entry *entry,
                              const char *text);
/* Text in which each ${expression} is checked. */
const char *draft_template(struct draft *draft, const struct draft_entry *entry, const char *text);
/* A list of parameters, in which the bare name of an array stands for all its elements. */
const struct param *const *draft_params(struct draft *draft, const struct draft_entry *entry,
                                        size_t *count);

#endif
