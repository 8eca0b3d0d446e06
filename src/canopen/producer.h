/*
 * Sends frames periodically, from a thread that starts with the first of them: SYNC, heartbeat and
 * remote requests. A frame is known by its identifier and kind. Any thread may call, but not a tap.
 */
#ifndef CANOPEN_PRODUCER_H
#define CANOPEN_PRODUCER_H

#include "link/link.h"

struct producer;

/* The link must outlast the producer. */
struct producer *producer_new(struct link *link);
void producer_free(struct producer *producer);

/* The first is sent at once. A period of 0 stops it. */
void producer_set(struct producer *producer, const struct frame *frame, int period_ms);
/* 0 if it is not being sent. */
int producer_period_ms(struct producer *producer, const struct frame *frame);

#endif
