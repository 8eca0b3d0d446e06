/* Process data objects (CiA 301, 7.2.2): their settings, their mapping and their bits. Pure. */
#ifndef CANOPEN_PDO_H
#define CANOPEN_PDO_H

#include "base/value.h"
#include "canopen/sdo.h"

/* As the device sees it. */
enum pdo_direction {
    PDO_TRANSMIT,
    PDO_RECEIVE,
};

struct pdo_id {
    enum pdo_direction direction;
    unsigned number; /* from 1 */
};

struct pdo_text {
    char text[48];
};

struct pdo_text pdo_name(struct pdo_id id); /* TPDO1 */
bool pdo_parse_name(const char *text, struct pdo_id *id);
uint16_t pdo_communication_index(struct pdo_id id);
uint16_t pdo_mapping_index(struct pdo_id id);

/* "every 2nd SYNC" */
struct pdo_text pdo_describe_transmission(unsigned type);
bool pdo_transmission_is_reserved(unsigned type);

/* The identifier in a COB-ID entry, without its flags. */
uint32_t pdo_can_id(uint32_t cob_id);
/* Whether the entry is valid, and the frame is a data frame with its identifier. */
bool pdo_carries(uint32_t cob_id, const struct frame *frame);
/* Whether CiA 301 keeps the identifier for another service. */
bool pdo_can_id_is_restricted(uint32_t can_id);
/* The node whose predefined transmit PDO this frame is, or 0. */
unsigned pdo_predefined_sender(const struct frame *frame);

/* One word of a mapping record. */
struct pdo_entry {
    struct sdo_object object;
    unsigned bits;
};

struct pdo_mapping {
    struct pdo_entry entries[PDO_BITS];
    size_t count;
};

struct pdo_entry pdo_entry_decode(uint32_t word);
uint32_t pdo_entry_encode(struct pdo_entry entry);
bool pdo_entry_is_padding(struct pdo_entry entry);
/* The bit at which an entry begins. */
unsigned pdo_mapping_offset(const struct pdo_mapping *mapping, size_t index);
unsigned pdo_mapping_bits(const struct pdo_mapping *mapping);
/* STATUS_INVALID for a mapping that no PDO can have. */
enum status pdo_mapping_check(const struct pdo_mapping *mapping, struct error *error);

/* `offset` and `bits` must lie within the bytes. */
uint64_t pdo_get_bits(const uint8_t *bytes, unsigned offset, unsigned bits);
void pdo_put_bits(uint8_t *bytes, unsigned offset, unsigned bits, uint64_t content);
/* Whether so many bits can hold a number of this type: a float only whole, an integer's low part.
 */
bool pdo_bits_fit(enum value_type type, unsigned bits);
/* A number, sign-extended if its type is signed. */
void pdo_get_value(const uint8_t *bytes, unsigned offset, unsigned bits, enum value_type type,
                   struct value *value);

#endif
