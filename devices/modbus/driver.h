/*
 * Any Modbus device that a profile describes: registers of every type and word order, coils and
 * discrete inputs. At a coil's address, an integer type stands for that many coils, lowest bit
 * first. Other drivers may use the parts; see device/driver.h for who calls when.
 */
#ifndef DEVICES_MODBUS_DRIVER_H
#define DEVICES_MODBUS_DRIVER_H

#include "device/driver.h"

extern const struct driver modbus_driver;

/* As the driver's read, for items that need not lie side by side in memory. It sorts `items`. */
enum status modbus_read_items(struct device *device, struct job *job, struct driver_item **items,
                              size_t count, struct error *error);

#endif
