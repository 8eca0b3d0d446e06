/* What the files of the Backup view share. For the screen's thread. */
#ifndef UI_VIEWS_BACKUP_H
#define UI_VIEWS_BACKUP_H

#include "jobs/diff.h"
#include "jobs/restore_roster.h"
#include "ui/dialog.h"
#include "ui/view.h"
#include "ui/widgets/list.h"

/* Which two things the view compares. The text is its own. */
struct sides {
    char *left;  /* a file, or NULL for the device */
    char *right; /* a file, or NULL for the factory values */
};

/* The view's state, for one device. */
struct backup_panel {
    struct sides sides;
    struct backup *left; /* NULL while nothing is compared */
    struct backup *right;
    struct diff diff;
    bool *picked; /* one for each row */
    int64_t read_ns;
    unsigned journal_count; /* when it was read */
    struct list list;
    struct list offers; /* what can be done, while nothing is compared */
    char *path;         /* the file that was last saved or opened, or NULL */
};

struct inspected {
    struct device *device;
    bool unfinished;
};

/* What all devices' views share. */
struct backup_desk {
    ARRAY_OF(struct inspected) devices; /* asked whether a restore of them is unfinished */
    char *folder;                       /* of the last backup of the whole bench, or NULL */
};

/* Replaces a text that the view owns with a copy of another. */
void backup_remember(char **kept, const char *text);
/* The file to offer in a dialog. The caller frees it. */
char *backup_suggest_path(const struct view *view);

/* backup_compare.c */
void backup_compare(struct view *view, const char *left, const char *right);
void backup_compare_again(struct view *view);
void backup_panel_clear(struct backup_panel *panel);
void backup_ask_compare_bench(struct view *view);

/* backup_save.c */
void backup_ask_save(struct view *view);
void backup_ask_save_bench(struct view *view);
/* All devices, each under a name of its own that a file can have. */
struct roster backup_bench_roster(const struct view *view);
/* A form's field for the folder of the whole bench's backup. */
struct form_field backup_folder_field(const struct view *view);
void backup_add_outcome(struct page *page, const struct member *member, const char *success);

/* backup_restore.c */
void backup_ask_restore(struct view *view);
void backup_ask_restore_bench(struct view *view);
/* Finishes or undoes a restore of `device`. */
void backup_resume(struct view *view, struct device *device, enum restore_aim aim);

/* backup_recovery.c */
void backup_inspect_devices(struct view *view);
void backup_note_unfinished(struct view *view, struct device *device, bool unfinished);
bool backup_is_unfinished(struct view *view);
void backup_offer_recovery(struct view *view);
enum severity backup_banner(struct view *view, struct buffer *text);

/* backup_replace.c */
void backup_ask_replace(struct view *view);

#endif
