/* File names as people type them into a dialog. */
#ifndef UI_PATH_H
#define UI_PATH_H

#include "base/buffer.h"

/* With a leading ~/ replaced by the home folder. The caller frees it. */
char *path_expand(const char *typed);
/*
 * `typed`, lengthened by what all the names that start like it share. The caller frees it. If there
 * are several, the first of them are added to `candidates`.
 */
char *path_complete(const char *typed, struct buffer *candidates);

#endif
