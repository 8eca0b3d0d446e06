/* Editing a backup file in the Parameters view, with no device. For the screen's thread. */
#ifndef UI_OFFLINE_H
#define UI_OFFLINE_H

#include "ui/view.h"

/* Loads it in the background. Unsaved changes to the file before are given up only on request. */
void offline_open(struct screen *screen, const char *path);
/* Asks for the file first. */
void offline_choose(struct screen *screen);

/* Actions of that view. */
void offline_save(struct view *view);
void offline_save_as(struct view *view);

#endif
