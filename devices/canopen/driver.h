/* The driver for any device that keeps its parameters in a CANopen object dictionary. */
#ifndef DEVICES_CANOPEN_DRIVER_H
#define DEVICES_CANOPEN_DRIVER_H

#include "device/driver.h"

extern const struct driver canopen_driver;

#endif
