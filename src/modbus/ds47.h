/*
 * PROFIdrive's parameter access, "data set 47": one request reads or changes up to 39 parameters.
 * How it travels in Modbus registers is each vendor's own affair. Pure.
 */
#ifndef MODBUS_DS47_H
#define MODBUS_DS47_H

#include "base/value.h"
#include "link/profidrive.h"

enum {
    DS47_MOST_BYTES = 240,
    DS47_MOST_PARAMETERS = 39,
    DS47_MOST_ELEMENTS = 234,
    DS47_HEADER_BYTES = 4,
    DS47_ADDRESS_BYTES = 6,
    DS47_DESCRIPTION_BYTES = 46,
    DS47_NAME_BYTES = 16,
};

enum ds47_id {
    DS47_READ = 0x01,
    DS47_CHANGE = 0x02,
    DS47_FAILED = 0x80, /* added in a response in which any item is an error */
};

enum ds47_attribute {
    DS47_VALUE = 0x10,
    DS47_DESCRIPTION = 0x20, /* index 0 gives all of it */
};

enum ds47_format {
    DS47_BOOLEAN = 0x01,
    DS47_I8 = 0x02,
    DS47_I16 = 0x03,
    DS47_I32 = 0x04,
    DS47_U8 = 0x05,
    DS47_U16 = 0x06,
    DS47_U32 = 0x07,
    DS47_FLOAT = 0x08,
    DS47_VISIBLE_STRING = 0x09,
    DS47_OCTET_STRING = 0x0A,
    DS47_TIME_DIFFERENCE = 0x0D,
    DS47_TIME_OF_DAY = 0x34,
    DS47_DATED_DIFFERENCE = 0x35,
    DS47_UNDATED_DIFFERENCE = 0x36,
    DS47_ZERO = 0x40, /* no values: this part of a change was made */
    DS47_BYTE = 0x41,
    DS47_WORD = 0x42,
    DS47_DOUBLE_WORD = 0x43,
    DS47_ERROR = 0x44, /* an error number, and perhaps the index at which it arose */
};

struct ds47_item {
    /* The address, which only a request has. */
    uint8_t attribute;
    uint8_t elements;
    uint16_t number;
    uint16_t index;
    /* The values, in a change request and in a response. */
    uint8_t format;
    uint8_t count;
    const uint8_t *data; /* high byte first; after decoding, it points into the decoded bytes */
};

struct ds47_message {
    uint8_t reference; /* 1 to 255; the response repeats it */
    uint8_t id;
    uint8_t drive_object;
    uint8_t count;
    struct ds47_item items[DS47_MOST_PARAMETERS];
};

/* These return the size, or 0 if it does not fit. A change that succeeded has only its header. */
size_t ds47_encode_request(const struct ds47_message *message, uint8_t out[DS47_MOST_BYTES]);
size_t ds47_encode_response(const struct ds47_message *message, uint8_t out[DS47_MOST_BYTES]);
bool ds47_decode_request(const uint8_t *data, size_t size, struct ds47_message *message);
bool ds47_decode_response(const uint8_t *data, size_t size, struct ds47_message *message);

/* Bytes for each value; 0 for DS47_ZERO and for a format that is not known. */
size_t ds47_format_size(uint8_t format);
/* The number type, or TYPE_NONE. The formats that give only a width count as unsigned. */
enum value_type ds47_format_type(uint8_t format);
/* 0 if the type has none. */
uint8_t ds47_type_format(enum value_type type);
/* What `count` values take in a message, with their format, their count and padding. */
size_t ds47_values_size(size_t value_size, size_t count);
/* One of an item's `count` values. Of an error, value 0 is its number. */
struct value ds47_item_value(const struct ds47_item *item, size_t element);

struct ds47_description {
    uint8_t format;
    bool read_only;
    bool is_array;
    uint16_t elements;
    char name[DS47_NAME_BYTES + 1]; /* the device's bytes */
    uint32_t minimum;               /* bit patterns in the parameter's format */
    uint32_t maximum;
};

/* The first word of a description, which the PKW channel gives too. */
void ds47_decode_identifier(uint16_t identifier, struct ds47_description *description);
void ds47_decode_description(const uint8_t data[DS47_DESCRIPTION_BYTES],
                             struct ds47_description *description);
void ds47_encode_description(const struct ds47_description *description,
                             uint8_t out[DS47_DESCRIPTION_BYTES]);

#endif
