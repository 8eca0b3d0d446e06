/*
 * The files that say how a log is to be decoded: the settings that a recording keeps beside it, as
 * FILE.ini, and the backups that a replay: link names with `with=`.
 */
#ifndef JOBS_REPLAY_H
#define JOBS_REPLAY_H

#include "device/device.h"

/* For bench_options: reads them, and puts the log's devices on the bench. */
enum status replay_prepare(struct bus *bus, struct error *error);

/* The caller frees it. */
char *replay_settings_path(const char *log_path);

#endif
