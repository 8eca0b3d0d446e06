#include "canopen/pdo.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/memory.h"
#include "base/number.h"
#include "base/text.h"

static const struct {
    const char *prefix;
    uint16_t communication;
    uint16_t mapping;
} directions[] = {
    [PDO_TRANSMIT] = {"TPDO", OBJECT_TPDO_COMMUNICATION, OBJECT_TPDO_MAPPING},
    [PDO_RECEIVE] = {"RPDO", OBJECT_RPDO_COMMUNICATION, OBJECT_RPDO_MAPPING},
};

/* CiA 301, 7.3.5. */
static const struct {
    uint32_t first;
    uint32_t last;
} restricted_ids[] = {
    {0x000, 0x07F}, {0x101, 0x180}, {0x581, 0x5FF}, {0x601, 0x67F}, {0x6E0, 0x6FF}, {0x701, 0x7FF},
};

struct pdo_text pdo_name(struct pdo_id id)
{
    struct pdo_text name;

    snprintf(name.text, sizeof name.text, "%s%u", directions[id.direction].prefix, id.number);
    return name;
}

bool pdo_parse_name(const char *text, struct pdo_id *id)
{
    for (size_t i = 0; i < COUNT_OF(directions); i++) {
        struct error ignored;
        int64_t number = 0;

        if (text_starts_with_fold(text, directions[i].prefix) &&
            number_parse_integer(text + sizeof "TPDO" - 1, 1, OBJECT_PDO_RECORDS, &number,
                                 &ignored) == STATUS_OK) {
            *id = (struct pdo_id){(enum pdo_direction)i, (unsigned)number};
            return true;
        }
    }
    return false;
}

uint16_t pdo_communication_index(struct pdo_id id)
{
    return (uint16_t)(directions[id.direction].communication + id.number - 1);
}

uint16_t pdo_mapping_index(struct pdo_id id)
{
    return (uint16_t)(directions[id.direction].mapping + id.number - 1);
}

bool pdo_transmission_is_reserved(unsigned type)
{
    return type > PDO_SYNC_CYCLIC_LAST && type < PDO_RTR_SYNC;
}

struct pdo_text pdo_describe_transmission(unsigned type)
{
    struct pdo_text words;
    const char *text = "on an event";

    if (type > 1 && type <= PDO_SYNC_CYCLIC_LAST) {
        snprintf(words.text, sizeof words.text, "every %u SYNCs", type);
        return words;
    }
    if (type == PDO_SYNC_ACYCLIC)
        text = "on SYNC, if changed";
    else if (type == 1)
        text = "every SYNC";
    else if (type == PDO_RTR_SYNC)
        text = "on request, from SYNC";
    else if (type == PDO_RTR_EVENT)
        text = "on request";
    else if (pdo_transmission_is_reserved(type))
        text = "reserved";
    text_copy(words.text, sizeof words.text, text);
    return words;
}

uint32_t pdo_can_id(uint32_t cob_id)
{
    return cob_id & ((cob_id & COB_ID_EXTENDED) ? COB_EXTENDED_MASK : COB_STANDARD_MASK);
}

bool pdo_carries(uint32_t cob_id, const struct frame *frame)
{
    return frame->id == pdo_can_id(cob_id) && !(cob_id & COB_ID_INVALID) && !frame->remote &&
           !frame->error && frame->extended == ((cob_id & COB_ID_EXTENDED) != 0);
}

bool pdo_can_id_is_restricted(uint32_t can_id)
{
    for (size_t i = 0; i < COUNT_OF(restricted_ids); i++) {
        if (can_id >= restricted_ids[i].first && can_id <= restricted_ids[i].last)
            return true;
    }
    return false;
}

unsigned pdo_predefined_sender(const struct frame *frame)
{
    for (uint32_t i = 0; i < COB_PDO_PREDEFINED; i++) {
        unsigned node_id = wire_node(frame, COB_TPDO1 + i * COB_PDO_STEP);

        if (node_id != 0)
            return node_id;
    }
    return 0;
}

struct pdo_entry pdo_entry_decode(uint32_t word)
{
    return (struct pdo_entry){{(uint16_t)(word >> 16), (uint8_t)(word >> 8)}, word & UINT8_MAX};
}

uint32_t pdo_entry_encode(struct pdo_entry entry)
{
    return (uint32_t)entry.object.index << 16 | (uint32_t)entry.object.sub << 8 | entry.bits;
}

bool pdo_entry_is_padding(struct pdo_entry entry)
{
    return entry.object.index < OBJECT_COMMUNICATION_FIRST;
}

unsigned pdo_mapping_offset(const struct pdo_mapping *mapping, size_t index)
{
    unsigned bits = 0;

    for (size_t i = 0; i < index; i++)
        bits += mapping->entries[i].bits;
    return bits;
}

unsigned pdo_mapping_bits(const struct pdo_mapping *mapping)
{
    return pdo_mapping_offset(mapping, mapping->count);
}

enum status pdo_mapping_check(const struct pdo_mapping *mapping, struct error *error)
{
    for (size_t i = 0; i < mapping->count; i++) {
        struct pdo_entry entry = mapping->entries[i];

        /* A word of 0 is how devices with a fixed count leave a place empty. */
        if (entry.bits > PDO_BITS || (entry.bits == 0 && pdo_entry_encode(entry) != 0))
            return error_set(error, STATUS_INVALID,
                             "mapping entry %zu is %08" PRIX32 "h, an impossible length of %u bits",
                             i + 1, pdo_entry_encode(entry), entry.bits);
    }
    if (pdo_mapping_bits(mapping) > PDO_BITS)
        return error_set(error, STATUS_INVALID, "the mapping takes %u bits, but a PDO holds %d",
                         pdo_mapping_bits(mapping), PDO_BITS);
    return STATUS_OK;
}

uint64_t pdo_get_bits(const uint8_t *bytes, unsigned offset, unsigned bits)
{
    uint64_t word = 0;

    if (bits == 0)
        return 0;
    for (unsigned i = offset / 8; i * 8 < offset + bits; i++)
        word |= (uint64_t)bytes[i] << (8 * i);
    return (word >> offset) & (UINT64_MAX >> (PDO_BITS - bits));
}

void pdo_put_bits(uint8_t *bytes, unsigned offset, unsigned bits, uint64_t content)
{
    for (unsigned i = 0; i < bits; i++) {
        uint8_t *byte = &bytes[(offset + i) / 8];
        unsigned mask = 1U << ((offset + i) % 8);

        *byte = (uint8_t)((content >> i) & 1 ? *byte | mask : *byte & ~mask);
    }
}

bool pdo_bits_fit(enum value_type type, unsigned bits)
{
    if (type_is_float(type))
        return bits == type_size(type) * 8;
    return type_is_integer(type) && bits > 0 && bits <= type_size(type) * 8;
}

void pdo_get_value(const uint8_t *bytes, unsigned offset, unsigned bits, enum value_type type,
                   struct value *value)
{
    uint64_t content = pdo_get_bits(bytes, offset, bits);

    if (type_is_signed(type) && bits > 0 && bits < PDO_BITS && content >> (bits - 1))
        content |= UINT64_MAX << bits;
    *value = value_from_bits(type, content);
}
