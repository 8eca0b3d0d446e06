/* The frames of the layer setting services (CiA 305), which set a node's ID and bit rate. Pure. */
#ifndef CANOPEN_LSS_H
#define CANOPEN_LSS_H

#include "base/error.h"
#include "canopen/wire.h"

/* Vendor, product, revision and serial number, as in object 1018h. */
struct lss_identity {
    uint32_t parts[LSS_IDENTITY_PARTS];
};

struct lss_identity_text {
    char text[48];
};

/* V:P:R:S, each in decimal, or in hex as 0x10D or 10Dh. */
enum status lss_identity_parse(const char *text, struct lss_identity *identity,
                               struct error *error);
struct lss_identity_text lss_identity_format(const struct lss_identity *identity);

/* A request with up to four bytes after its command. */
struct frame lss_frame(unsigned command, uint32_t argument);
/* Asks who matches `number` in one part of the identity, from the top bit down to `bit`. */
struct frame lss_fastscan_frame(uint32_t number, unsigned bit, unsigned part, unsigned next_part);
bool lss_is_reply(const struct frame *frame, unsigned command);

/* By the standard's table; 0 for an index that has no rate. */
uint32_t lss_bitrate_of_index(unsigned index);
enum status lss_index_of_bitrate(uint32_t bitrate, unsigned *index, struct error *error);

#endif
