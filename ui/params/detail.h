/* All that is known of one parameter, in words. */
#ifndef UI_PARAMS_DETAIL_H
#define UI_PARAMS_DETAIL_H

#include "ui/params/source.h"
#include "ui/widgets/page.h"

/* For a pane of a few rows: what matters most, packed. */
void param_describe_briefly(const struct param_source *source, const struct param *param,
                            struct page *page);
void param_describe(const struct param_source *source, const struct param *param,
                    struct page *page);
/* Adds "Range 0 to 650 s · default 10 s", as far as these are known. */
void param_describe_limits(const struct param_source *source, const struct param *param,
                           const struct scaling *scaling, struct buffer *out);
/* Adds its value, or the reason for having none, and returns the style to draw it in. */
enum style param_describe_value(const struct param_source *source, const struct param *param,
                                const struct reading *reading, struct buffer *out);

#endif
