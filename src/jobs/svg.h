/* A chart as a picture. Each pixel column spans its samples' minimum and maximum. */
#ifndef JOBS_SVG_H
#define JOBS_SVG_H

#include "jobs/chart.h"

/* Adds one <svg> element, which is a whole file and can also stand inside HTML. */
void svg_add_chart(struct buffer *out, const struct chart *chart);
/* Adds foreign text, made printable and escaped for XML and HTML, also within attributes. */
void svg_add_text(struct buffer *out, const char *text);

#endif
