/* The dialogs that change one PDO. For the screen's thread. */
#ifndef UI_VIEWS_PDO_EDITOR_H
#define UI_VIEWS_PDO_EDITOR_H

#include "jobs/pdo_change.h"
#include "ui/view.h"

/* Gets what the user asked for, which has been checked. The request lasts for the call. */
typedef void pdo_editor_submit(struct view *view, const struct pdo_request *request);

/* All its settings. Where it has none, this leads to the parameters that it follows. */
void pdo_editor_open(struct view *view, const struct pdo_setup *setup, pdo_editor_submit *submit);
/* What it carries, by ticking parameters. */
void pdo_editor_open_mapping(struct view *view, const struct pdo_setup *setup,
                             pdo_editor_submit *submit);

#endif
