/*
 * What the screen remembers between runs, in screen.ini in the XDG state folder: the favourites of
 * each profile, and the recent links. Changes are saved in the background. For the screen's thread.
 */
#ifndef UI_PREFERENCES_H
#define UI_PREFERENCES_H

#include "profile/profile.h"

struct screen;

bool preferences_is_favourite(struct screen *screen, const struct profile *profile,
                              const struct param *param);
void preferences_toggle_favourite(struct screen *screen, const struct profile *profile,
                                  const struct param *param);

/* The newest first; NULL past the last. */
const char *preferences_recent_link(struct screen *screen, size_t index);
void preferences_note_link(struct screen *screen, const char *link_text);

#endif
