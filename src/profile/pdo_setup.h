/*
 * How a device's PDOs are set up: by the profile's own layouts where it has some, otherwise by the
 * communication and mapping records. The values come from a source, so this serves a device, a
 * recording and a backup alike.
 */
#ifndef PROFILE_PDO_SETUP_H
#define PROFILE_PDO_SETUP_H

#include "canopen/pdo.h"
#include "profile/source.h"

enum {
    PDO_LACKING = -1, /* a setting that the device does not have, or that was not asked for */
};

struct pdo_setup {
    struct pdo_id id;
    const struct pdo_layout *layout; /* the profile's; NULL if the records gave it */
    bool idle;                       /* the settings select none of its layouts: nothing is sent */
    size_t sure_count;               /* how many of the layout's values it is known to carry */
    bool has_record;                 /* otherwise its identifier is fixed */
    uint32_t cob_id;                 /* with its flags */
    int transmission;
    int inhibit_time; /* in steps of PDO_INHIBIT_STEP_US */
    int event_timer_ms;
    struct sdo_object timer; /* where that is kept: an encoder has its own object for TPDO1 */
    double rate;             /* frames per second, by the profile's layout; otherwise NaN */
    struct pdo_mapping mapping;
    char problem[160]; /* if not empty, the mapping must not be used */
};

enum pdo_extent {
    PDO_FOR_DECODING,  /* only the identifier and mapping of the transmit PDOs that are enabled */
    PDO_FOR_LISTENING, /* the same of both directions */
    PDO_IN_FULL,
};

bool pdo_setup_is_on(const struct pdo_setup *setup);
bool pdo_setup_is_synchronous(const struct pdo_setup *setup);
/* Whether its timer makes the device send it. */
bool pdo_setup_is_timed(const struct pdo_setup *setup);

/* Fails only as the source does, and not for a refusal. The caller frees the array. */
enum status pdo_setups_read(const struct profile *profile, const struct value_source *source,
                            unsigned node_id, enum pdo_extent extent, struct pdo_setup **setups,
                            size_t *count, struct error *error);
/* Whether a write to the parameter may change what the transmit PDOs mean. */
bool pdo_setups_follow(const struct profile *profile, const struct param *param);

/* What a listener takes an entry to hold that it has not overheard; of TYPE_NONE for nothing. */
struct value pdo_presumed_value(const struct profile *profile, const struct param *param,
                                unsigned node_id);

/* All of a parameter, as a mapping has it. */
struct pdo_entry pdo_entry_of(const struct param *param);
/* By its access. */
bool pdo_can_carry(enum pdo_direction direction, const struct param *param);

struct address object_address(struct sdo_object object);
struct sdo_object address_object(struct address address);

#endif
