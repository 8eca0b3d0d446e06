/* Asking for a parameter's new value. The source is copied. For the screen's thread. */
#ifndef UI_PARAMS_EDIT_H
#define UI_PARAMS_EDIT_H

#include "ui/params/source.h"

/* With a picker for codes, checkboxes for bits, and otherwise a prompt in its unit. */
void param_edit(const struct param_source *source, const struct param *param);
/* With the prompt, whatever its kind. A NULL `suggestion` stands for the present value. */
void param_edit_as_text(const struct param_source *source, const struct param *param,
                        const struct value *suggestion);

#endif
