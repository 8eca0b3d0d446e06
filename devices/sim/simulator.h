/*
 * Simulated devices, which sit at the far end of a link and speak its wire protocol.
 *
 * A port serves a segment on a link. A segment is the units that share a wire. A unit has a store
 * of values made from its profile, a model for its behaviour, a server for its fieldbus, and a
 * plight: the mishaps that have befallen it. All units sit on one shaft.
 */
#ifndef DEVICES_SIM_SIMULATOR_H
#define DEVICES_SIM_SIMULATOR_H

#include "device/simulator.h"

extern const struct simulator simulator;

#endif
