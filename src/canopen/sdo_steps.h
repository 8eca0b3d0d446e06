/* What the two halves of the SDO client, sdo_client.c and sdo_block.c, share. */
#ifndef CANOPEN_SDO_STEPS_H
#define CANOPEN_SDO_STEPS_H

#include "canopen/sdo_client.h"

uint32_t sdo_step_cob_id(const struct sdo_client *client);
void sdo_step_send(struct sdo_client *client, struct frame frame, enum sdo_state next);
/* Ends the transfer because the server broke the protocol, and tells the server so. */
void sdo_step_fail(struct sdo_client *client, uint32_t abort_code, const char *problem);
/* These three are false if they have ended the transfer. */
bool sdo_step_announce(struct sdo_client *client, const struct frame *reply, bool sized);
bool sdo_step_collect(struct sdo_client *client, struct sdo_payload payload);
bool sdo_step_check_size(struct sdo_client *client);
void sdo_step_upload(struct sdo_client *client, const struct frame *reply);

void sdo_block_start(struct sdo_client *client);
bool sdo_block_next_segment(struct sdo_client *client, struct frame *frame);
void sdo_block_on_upload(struct sdo_client *client, const struct frame *reply);
void sdo_block_on_segment(struct sdo_client *client, const struct frame *reply);
void sdo_block_on_upload_end(struct sdo_client *client, const struct frame *reply);
void sdo_block_on_download(struct sdo_client *client, const struct frame *reply);
void sdo_block_on_acknowledge(struct sdo_client *client, const struct frame *reply);
void sdo_block_on_download_end(struct sdo_client *client, const struct frame *reply);

#endif
