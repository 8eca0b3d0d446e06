/* A PDO's settings and content as people read and type them. Pure. */
#ifndef JOBS_PDO_TEXT_H
#define JOBS_PDO_TEXT_H

#include "profile/display.h"
#include "profile/pdo_setup.h"

enum pdo_setting {
    PDO_SETTING_ENABLED,
    PDO_SETTING_CAN_ID,
    PDO_SETTING_TRANSMISSION,
    PDO_SETTING_INHIBIT_TIME,
    PDO_SETTING_TIMER,
    PDO_SETTING_MAPPING,
    PDO_SETTING_COUNT,
};

enum {
    PDO_MOST_INPUTS = 8
};

/* "Inhibit time" */
const char *pdo_setting_label(enum pdo_setting setting);
/* Whether the PDO's records hold it. */
bool pdo_has_setting(const struct pdo_setup *setup, enum pdo_setting setting);
/* In the form that pdo_setting_parse() reads. */
void pdo_setting_format(const struct profile *profile, const struct pdo_setup *setup,
                        enum pdo_setting setting, struct buffer *out);
/* Changes `setup`. A mapping is a list of PARAM, PARAM/BITS and pad/BITS, or "none". */
enum status pdo_setting_parse(const struct profile *profile, struct pdo_setup *setup,
                              enum pdo_setting setting, const char *text, struct error *error);

/* "every 20 ms", "off" */
void pdo_format_trigger(const struct pdo_setup *setup, struct buffer *out);
/* The parameters that choose a layout's content and rate, each once. Returns their number. */
size_t pdo_layout_inputs(const struct pdo_setup *setup, const struct param **inputs, size_t most);

/* NULL for padding, and for what the profile does not describe. */
const struct param *pdo_entry_param(const struct profile *profile, struct pdo_entry entry);
/* "position", "2000:01" or "pad" */
void pdo_entry_format_name(const struct profile *profile, struct pdo_entry entry,
                           struct buffer *out);
/* One entry's content in a frame, or why it has none. `source` gives its unit and decimals. */
void pdo_entry_format_value(const struct profile *profile, const struct pdo_mapping *mapping,
                            size_t index, const struct frame *frame,
                            const struct value_source *source, enum language language,
                            struct buffer *out);

#endif
