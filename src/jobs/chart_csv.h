/* A chart's window as a table. */
#ifndef JOBS_CHART_CSV_H
#define JOBS_CHART_CSV_H

#include "jobs/chart.h"
#include "jobs/csv.h"

/*
 * Adds a header and one row for each moment with a sample, in which the other traces repeat their
 * last value. Where the samples are no longer kept one by one, it divides the window into equal
 * steps with a minimum and a maximum for each trace instead, and returns false.
 */
bool chart_add_csv(struct buffer *out, const struct chart *chart, enum csv_form form);

#endif
