/*
 * Makes a bus out of a recording: its devices, their values and their faults come from the traffic,
 * from the settings that were kept beside it, and from the files that the link names.
 */
#ifndef DEVICE_PLAYBACK_H
#define DEVICE_PLAYBACK_H

#include "device/bus.h"

/* For a bus on a replay: link that the bench lists already, before link_start(). Hold no lock. */
enum status playback_prepare(struct bus *bus, struct error *error);

#endif
