/* Finds the devices on a Modbus or USS link, and the settings of an unknown serial line. */
#ifndef JOBS_SCAN_SERIAL_H
#define JOBS_SCAN_SERIAL_H

#include "jobs/scan.h"

/* What scan_bus() does on Modbus and USS: asks each address in turn, and adds what answers. */
enum status scan_serial(struct bus *bus, struct job *job, const struct scan_options *options,
                        struct error *error);

/*
 * Finds the protocol, baud rate and parity at which something answers, factory settings first, or
 * at which another master talks. `spec` names a serial port that nothing has open, and its own
 * settings are tried first; on success it is rewritten, ready for bench_open_bus(spec->text).
 * Of `options`, only the addresses are used. Finding nothing is STATUS_FINDINGS.
 */
enum status scan_serial_detect(struct link_spec *spec, struct job *job,
                               const struct scan_options *options, struct error *error);

#endif
