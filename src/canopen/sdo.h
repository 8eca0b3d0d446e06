/* The frames of the SDO protocol (CiA 301, 7.2.4), for clients, servers and onlookers. Pure. */
#ifndef CANOPEN_SDO_H
#define CANOPEN_SDO_H

#include "canopen/wire.h"

struct sdo_object {
    uint16_t index;
    uint8_t sub;
};

/* Bytes inside a frame. */
struct sdo_payload {
    const uint8_t *data;
    size_t size;
};

/* These always make eight bytes, since many servers ignore shorter frames. */
struct frame sdo_frame(uint32_t cob_id, unsigned command, struct sdo_object object, uint32_t data);
/* Up to SDO_SEGMENT_BYTES behind a command byte, which is taken as it is. */
struct frame sdo_data_frame(uint32_t cob_id, unsigned command, const uint8_t *data, size_t size);

/* The first byte's command specifier, in place: compare it with SDO_REPLY_UPLOAD and the like. */
unsigned sdo_specifier(const struct frame *frame);
/* The object that an initiating frame or an abort names. */
struct sdo_object sdo_frame_object(const struct frame *frame);
/* Whether the frame is long enough to name an object, and names this one. */
bool sdo_frame_names(const struct frame *frame, struct sdo_object object);
/* Bytes 4 to 7: a size or an abort code. Those that the frame lacks count as 0. */
uint32_t sdo_frame_number(const struct frame *frame);

/*
 * These are false if the frame lacks bytes that it announces. An expedited value without a size is
 * all that follows the header, junk included.
 */
bool sdo_expedited_payload(const struct frame *frame, struct sdo_payload *payload);
bool sdo_segment_payload(const struct frame *frame, struct sdo_payload *payload);

/* The checksum of a block transfer. */
uint16_t sdo_crc(const uint8_t *data, size_t size);

#endif
