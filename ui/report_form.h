/* Asks what a report should hold, and writes it in a task. For the screen's thread. */
#ifndef UI_REPORT_FORM_H
#define UI_REPORT_FORM_H

#include "ui/view.h"

/* Offers the view's device, or the whole bench. */
void report_form_open(struct view *view);

#endif
