/* Readings as the screen shows them: one that is stale or invalid is never a number. */
#ifndef UI_READING_H
#define UI_READING_H

#include "device/device.h"
#include "ui/widgets/draw.h"

/* Adds the value, or a word for why there is none, and returns the style to draw it in. */
enum style reading_format(const struct param *param, const struct reading *reading,
                          enum language language, enum display_style display, struct buffer *out);
/* The same for a device's last known value. It asks for nothing: subscribe, or device_request(). */
enum style reading_peek_text(struct device *device, const struct param *param,
                             enum display_style display, struct buffer *out);
/* Draws that at the start of `line`, and moves past it. */
void reading_put(struct rect *line, struct device *device, const struct param *param);
/* The label in the bench's language, or else the name. */
const char *reading_label(const struct param *param, enum language language);

/* A device's state as a mark and a few words. */
struct condition {
    const char *mark;
    enum style style;
    bool troubled; /* silent, or with a warning or a fault */
    char text[128];
};

void reading_condition(struct device *device, struct condition *condition);

#endif
