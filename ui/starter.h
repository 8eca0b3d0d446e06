/* The one key that starts a CANopen node, so that it sends its values by itself. */
#ifndef UI_STARTER_H
#define UI_STARTER_H

#include "ui/view.h"

/* Whether the view's device is a node that has not been started, and may be. */
bool starter_is_offered(struct view *view);

#endif
