/*
 * What a CANopen device sends without being asked by us: PDOs, emergencies, and its answers to
 * other masters. For any driver whose device is on a CANopen bus, to be called as the driver is.
 */
#ifndef DEVICES_CANOPEN_STREAMS_H
#define DEVICES_CANOPEN_STREAMS_H

#include "device/driver.h"

struct canopen_streams;

/* From a driver's attach() and detach(). They also tie the device to its node's state. */
struct canopen_streams *canopen_streams_new(struct device *device);
void canopen_streams_free(struct canopen_streams *streams);

/* A driver's learn_streams(). On a passive link, an EDS's defaults stand in for unknown values. */
enum status canopen_streams_learn(struct canopen_streams *streams, struct job *job,
                                  struct error *error);
/* If the write may change what the PDOs mean, none is decoded until they are learnt again. */
void canopen_streams_before_write(struct canopen_streams *streams, const struct param *param);

#endif
