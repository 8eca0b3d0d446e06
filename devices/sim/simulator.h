/*
 * Simulated devices, which sit at the far end of a link and speak its wire protocol.
 *
 *   simulator.c  the entry points        unit.c   one device: power, the write mishaps
 *   port.c       a link and its thread   store.c  its values, from the profile
 *   wire.c       frames on their way     model.h  what a kind of device does besides storing
 *   shaft.c      what they all measure   server.h how it speaks one fieldbus
 */
#ifndef DEVICES_SIM_SIMULATOR_H
#define DEVICES_SIM_SIMULATOR_H

#include "device/simulator.h"

extern const struct simulator simulator;

#endif
