/* Every view, with the key that shows it. A new view is one file, one line here and one in views.c.
 */
#ifndef UI_VIEWS_H
#define UI_VIEWS_H

#include "ui/view.h"

extern const struct view_type view_overview;
extern const struct view_type view_parameters;
extern const struct view_type view_scope;
extern const struct view_type view_faults;
extern const struct view_type view_backup;
extern const struct view_type view_setup;
extern const struct view_type view_pdo;
extern const struct view_type view_drive;

extern const struct view_type view_bench;
extern const struct view_type view_traffic;
extern const struct view_type view_events;
extern const struct view_type view_journal;
extern const struct view_type view_explain;
extern const struct view_type view_offline;

/* These draw nothing: they contribute global actions and hooks. */
extern const struct view_type view_shell;
extern const struct view_type view_connections;
extern const struct view_type view_devices;
extern const struct view_type view_mishaps;
extern const struct view_type view_machine;
extern const struct view_type view_node;
extern const struct view_type view_preferences;
extern const struct view_type view_recording;
extern const struct view_type view_replay;

struct view_entry {
    const struct view_type *type;
    int key;         /* 0 if it has no tab */
    bool per_device; /* otherwise bench-wide */
};

/* In the order of the tabs; NULL past the last. */
const struct view_entry *views_at(size_t index);
const struct view_entry *views_find(const struct view_type *type);

#endif
