/*
 * The one model of a device, read from an INI profile or an EDS. fieldtop-profile(5) describes
 * each field under the key of the same name.
 *
 * A profile owns all that it points to and never changes once loaded, so any thread may read it.
 * Text is printable UTF-8, and NULL where the file gave none; a parameter always has a label and a
 * group.
 */
#ifndef PROFILE_PROFILE_H
#define PROFILE_PROFILE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/job.h"
#include "base/memory.h"
#include "base/text.h"
#include "base/value.h"
#include "link/protocol.h"
#include "profile/address.h"

struct action;
struct expr;
struct param;
struct profile;

struct label {
    const char *text[LANGUAGE_COUNT];
};

/* Falls back to English, then to "". */
const char *label_text(const struct label *label, enum language language);

struct code {
    int64_t number;
    struct label label;
    const char *also; /* other spellings, separated by commas */
    const char *doubt;
    bool read_only;   /* understood when read, never offered or written */
    const char *unit; /* of the parameters that follow it, where that is not its label */
    int decimals;     /* likewise, where that is not its number; otherwise -1 */
};

struct enumeration {
    const char *name;
    const struct code *codes;
    size_t count;
    bool open; /* numbers without a label are valid too */
};

/* One entry of an error table. */
struct error_entry {
    const char *key; /* as people write it: "06090031h", "F01910", "AScalErr", "81xxh" */
    bool numbered;   /* false for a display text */
    bool is_class;   /* has x for some digits, and stands for all of first..last */
    bool hexadecimal;
    uint32_t first;
    uint32_t last;
    enum severity severity;
    const char *meaning;
    const char *cause;
    const char *remedy;
    const char *also;
    const char *doubt;
};

struct error_table {
    const char *name;
    const char *label;
    const struct error_entry *entries;
    size_t count;
};

/* One bit, or several neighbours read as a number. */
struct bit_field {
    unsigned first;
    unsigned width;
    const char *name;
    struct label label;
    bool healthy_when_set;
    enum severity severity; /* of the unhealthy state; SEVERITY_NONE for a plain flag */
    const struct enumeration *enumeration;
    const struct error_table *errors;
    const char *cause;
    const char *remedy;
    const char *doubt;
};

struct bit_table {
    const char *name;
    const struct bit_field *fields; /* ascending */
    size_t count;
};

/* Something that must be opened before a parameter takes a write, and closed again afterwards. */
struct gate {
    const char *name;
    const char *help;
    const struct param *param;
    uint64_t mask; /* the bits of `param` that the gate is made of */
    uint64_t open; /* what they hold while it is open */
    const struct gate *within;
    const struct action *close; /* NULL: the bits are put back */
};

/* What its parameter holds once the gate is opened, if it held `bits` before. */
uint64_t gate_opened(const struct gate *gate, uint64_t bits);

enum role {
    ROLE_MEASUREMENT,
    ROLE_STATUS,
    ROLE_IDENTITY,
    ROLE_SETTING,
    ROLE_CALIBRATION,
    ROLE_COMM,
    ROLE_COMMAND,
};

enum access {
    ACCESS_RO,
    ACCESS_RW,
    ACCESS_WO,
};

enum notation {
    NOTATION_DECIMAL,
    NOTATION_HEX,
    NOTATION_LINK,       /* a connection to a bit of another parameter: r0722.2, 0 or 1 */
    NOTATION_VALUE_LINK, /* a connection to its value: r0755[0], 0 or 100% */
};

/* The bytes of a Modbus value as they travel, A being the most significant. */
enum word_order {
    ORDER_ABCD,
    ORDER_CDAB,
    ORDER_BADC,
    ORDER_DCBA,
};

enum fault_list {
    FAULT_LIST_NONE,
    FAULT_LIST_ACTIVE,
    FAULT_LIST_HISTORY,
};

/* The words that profiles use, in the order of each enum and ending with NULL. */
extern const char *const role_names[];
extern const char *const access_names[];
extern const char *const notation_names[];
extern const char *const word_order_names[];
extern const char *const fault_list_names[];

const char *role_name(enum role role);
const char *access_name(enum access access);

enum {
    RESTORE_ORDER_SCALING = 20, /* of what others take their unit or decimals from */
    RESTORE_ORDER_USUAL = 50,
};

/* One addressable entry. An array has one for each element, and a twin one for each address. */
struct param {
    const struct profile *profile; /* NULL for an undescribed address */
    size_t index;                  /* in the profile's `params` */
    const char *name;              /* "torque", "fault_code[3]"; a twin shares its primary's */
    struct label label;
    const char *group;
    const char *help;
    const char *doubt;

    struct address address;
    enum value_type type;
    enum access access;
    enum role role;
    const struct param *primary;   /* for a twin; otherwise NULL */
    const struct param *next_twin; /* chains a primary's twins */
    unsigned element;              /* this entry's place in its array */
    unsigned element_count;        /* 0 if it is no array */
    enum word_order word_order;
    unsigned length; /* the most bytes of a string; 0 if not known */
    bool mappable;
    const struct expr *formula; /* a computed signal: no address, type f64 */
    const struct expr *when;    /* exists only while this holds */
    const struct expr *writable_when;

    const char *unit;
    const struct param *unit_from;
    int decimals; /* -1 if not given */
    const struct param *decimals_from;
    double scale; /* 1 if not given */
    double offset;
    enum notation notation;
    const struct enumeration *enumeration;
    const struct enumeration *special; /* raw values that are no measurement */
    const struct bit_table *bits;
    const struct error_table *errors;

    /* Wire values, of TYPE_NONE where not known. See also param_default(). */
    struct value minimum;
    struct value maximum;
    struct value factory;
    bool minimum_adds_node_id;
    bool maximum_adds_node_id;
    bool follows_node_id; /* a COB-ID: `factory` has the node ID added */

    int order; /* a restore writes lower numbers first */
    const struct gate *gate;
    bool changes_all; /* a write may change any other value */
    const struct param *const *changes;
    size_t change_count;
    bool may_round;         /* the device may keep a nearby value instead */
    const char *changeable; /* the states in which it takes a write, in words */
    const char *confirm;    /* the consequence of a write, which must be confirmed */
    const char *disturbs;   /* the consequence of a read: looking never reads it */
    int timeout_ms;         /* of a write; 0 for the link's */

    enum fault_list fault_list;
    const struct param *fault_value; /* the detail that goes with this fault code */
    const struct param *fault_days;  /* its time: whole days, */
    const struct param *fault_ms;    /* and what is beyond them */
    const struct expr *active_when;  /* while this is false, an active list holds only history */
};

/* A transmit PDO whose layout the device does not publish. */
struct pdo_layout {
    const char *name;
    unsigned number;      /* 1 for TPDO1 */
    uint32_t cob_id_base; /* the node ID is added */
    const struct expr *when;
    const struct expr *rate; /* frames per second */
    const struct param *const *params;
    size_t param_count;
    const char *doubt;
};

struct variant {
    const char *name;
    const char *label;
    const struct expr *when;
};

/* A check of the settings, which reports while `when` holds. */
struct rule {
    const char *name;
    const struct expr *when;
    enum severity severity;
    const char *text; /* may hold ${expression} */
    const char *remedy;
};

struct profile {
    const char *id;   /* "hbm-t12": the file's name without folder and extension */
    const char *path; /* as it was opened */
    const char *name;
    const char *driver;   /* NULL for a fragment, which is only there to be included */
    const char *simulate; /* the simulator's model, or NULL for plain storage */
    bool from_eds;
    bool generic; /* tried only after every specific profile */
    bool fallback[FIELDBUS_COUNT];
    const struct expr *identify[FIELDBUS_COUNT];
    const struct expr *running; /* holds while the device moves something */
    const struct param *product;
    const struct param *serial;
    const struct param *firmware;
    const struct param *state;
    const struct bit_table *emcy_bits; /* reads bytes 3 to 7 of an EMCY */
    unsigned factory_address;          /* 0 if not known */
    uint32_t factory_bitrate;          /* on CAN; 0 if not known */

    const struct param *params; /* in the file's order, each twin after its primary */
    size_t param_count;
    const struct param *const *main; /* what the overview shows, the most important first */
    size_t main_count;
    const char *const *groups; /* in the order in which to show them */
    size_t group_count;
    const struct pdo_layout *pdos;
    size_t pdo_count;
    const struct action *actions; /* procedures too; see profile/action.h */
    size_t action_count;
    const struct error_table *error_tables;
    size_t error_table_count;
    const struct variant *variants;
    size_t variant_count;
    const struct rule *rules;
    size_t rule_count;
    const char *const *warnings; /* "FILE:LINE: what was guessed or left out" */
    size_t warning_count;

    struct profile_store *store;
};

/* By name in any letter case, or by address. A name gives the primary; a bare array, element 0. */
const struct param *profile_find(const struct profile *profile, const char *name_or_address);
const struct param *profile_find_address(const struct profile *profile, struct address address);
/* The parameter whose name is nearest to a mistyped one, or NULL if none is near. */
const struct param *profile_suggest(const struct profile *profile, const char *name);
const struct action *profile_find_action(const struct profile *profile, const char *name);
const struct error_table *profile_find_errors(const struct profile *profile, const char *name);

/* The exact entry, or else the narrowest class that holds the code, or NULL. */
const struct error_entry *error_table_find(const struct error_table *table, uint32_t code);
enum {
    ABORT_PARTS = 3
};

struct abort_part {
    const struct error_table *table;
    const struct error_entry *entry;
    bool is_class;
};

/* The class, code and additional code of an SDO abort, as far as they are known; returns how many.
 */
size_t profile_split_abort(const struct profile *profile, uint32_t code,
                           struct abort_part parts[ABORT_PARTS]);

const struct code *enumeration_find(const struct enumeration *enumeration, int64_t number);
/* Also finds a code that is written as the value's bit pattern. `enumeration` may be NULL. */
const struct code *enumeration_find_value(const struct enumeration *enumeration,
                                          const struct value *value);
/* By name or by number. */
const struct bit_field *bit_table_find(const struct bit_table *table, const char *name);
uint64_t bit_field_get(const struct bit_field *field, uint64_t bits);
uint64_t bit_field_put(const struct bit_field *field, uint64_t bits, uint64_t content);
/* Whether the field has a severity and `bits` hold its unhealthy state. */
bool bit_field_is_unhealthy(const struct bit_field *field, uint64_t bits);

/* The entry itself, or for a twin its primary. */
const struct param *param_primary(const struct param *param);
/* By role and access. */
bool param_is_writable(const struct param *param);
/* Whether a write to `written` may change the unit or the decimals of `param`. */
bool param_rescales(const struct param *written, const struct param *param);
/* The factory value for a device at `node_id`: a copy, of TYPE_NONE if not known. */
struct value param_default(const struct param *param, unsigned node_id);
/* An entry for an address that no profile describes. The caller gives it a name. */
struct param param_undescribed(struct address address, enum value_type type);
/*
 * An array element past those that the profile lists is like the first, and as safe or unsafe to
 * write. False if `param->address` is no such element.
 */
bool param_extend_array(const struct profile *profile, struct arena *arena, struct param *param);

#endif
