/* Finds the nodes on a CAN bus, by reading and by listening. */
#ifndef JOBS_SCAN_CANOPEN_H
#define JOBS_SCAN_CANOPEN_H

#include "jobs/scan.h"

/*
 * What scan_bus() does on CANopen. It asks every address without waiting for the answers, and
 * identifies the nodes side by side as they show. Any frame proves a node, an abort too.
 */
enum status scan_canopen(struct bus *bus, struct job *job, const struct scan_options *options,
                         struct error *error);

#endif
