/* Every view, with the key that shows it. A new view is one file, one line here and one in views.c.
 */
#ifndef UI_VIEWS_H
#define UI_VIEWS_H

#include "ui/view.h"

#define WEAK __attribute__((weak))

extern const struct view_type view_overview WEAK;
extern const struct view_type view_parameters WEAK;
extern const struct view_type view_scope WEAK;
extern const struct view_type view_faults WEAK;
extern const struct view_type view_backup WEAK;
extern const struct view_type view_setup WEAK;
extern const struct view_type view_pdo WEAK;
extern const struct view_type view_drive WEAK;

extern const struct view_type view_bench WEAK;
extern const struct view_type view_traffic WEAK;
extern const struct view_type view_events WEAK;
extern const struct view_type view_journal WEAK;
extern const struct view_type view_explain WEAK;
extern const struct view_type view_offline WEAK;

/* These draw nothing: they contribute global actions and hooks. */
extern const struct view_type view_shell WEAK;
extern const struct view_type view_connections WEAK;
extern const struct view_type view_devices WEAK;
extern const struct view_type view_mishaps WEAK;
extern const struct view_type view_machine WEAK;
extern const struct view_type view_node WEAK;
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
