/* Draws a drive: its state machine, speeds, status bits and a plot. It sends nothing. */
#ifndef UI_VIEWS_DRIVE_PANEL_H
#define UI_VIEWS_DRIVE_PANEL_H

#include "jobs/drive.h"
#include "ui/widgets/draw.h"

void drive_panel_draw(struct rect area, struct device *device, struct drive_control *control,
                      enum language language);

/* "300 rpm", or a dash for a speed that is not known. */
struct number_text drive_panel_speed(double speed, const char *unit);

#endif
