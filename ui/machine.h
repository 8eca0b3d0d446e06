/* The machine file that the screen was opened with, or saves to. For the screen's thread. */
#ifndef UI_MACHINE_H
#define UI_MACHINE_H

#include "jobs/machine.h"
#include "ui/view.h"

/* Never NULL; its path is "" until there is a file. It is replaced when one is opened or saved. */
struct machine *screen_machine(struct screen *screen);
/* Asks where to, and saves the bench's links and devices with the machine's plots. */
void screen_save_machine(struct screen *screen);
/* Asks for a file, and adds its links and devices to the bench. */
void screen_choose_machine(struct screen *screen);

#endif
