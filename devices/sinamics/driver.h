/*
 * SINAMICS drives. A parameter has the same name and value on every bus, and each bus has its own
 * channel to it: data set 47 over Modbus, PKW over USS, and objects from 2000h over CANopen.
 */
#ifndef DEVICES_SINAMICS_DRIVER_H
#define DEVICES_SINAMICS_DRIVER_H

#include "device/driver.h"

extern const struct driver sinamics_driver;

#endif
