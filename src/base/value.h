/*
 * A value in its wire form. Read and written back, it is the same to the bit; scale, unit and
 * labels belong to profile/display.h.
 *
 * A string or bytes value owns its data: copy it with value_copy() and end it with value_clear().
 * Numbers own nothing. A zeroed struct is the empty value.
 */
#ifndef BASE_VALUE_H
#define BASE_VALUE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/buffer.h"
#include "base/error.h"

enum value_type {
    TYPE_NONE, /* no value, or a type that only the device's answer will tell */
    TYPE_BOOL,
    TYPE_U8,
    TYPE_U16,
    TYPE_U24,
    TYPE_U32,
    TYPE_U40,
    TYPE_U48,
    TYPE_U56,
    TYPE_U64,
    TYPE_I8,
    TYPE_I16,
    TYPE_I24,
    TYPE_I32,
    TYPE_I40,
    TYPE_I48,
    TYPE_I56,
    TYPE_I64,
    TYPE_F32,
    TYPE_F64,
    TYPE_STRING,
    TYPE_BYTES,
};

struct value {
    enum value_type type;
    uint32_t size; /* of `data` */
    uint64_t bits; /* a number's bit pattern, zero above its width */
    uint8_t *data; /* a string's or bytes' content, with a NUL after it */
};

const char *type_name(enum value_type type);
bool type_from_name(const char *name, enum value_type *type);
/* Bytes on the wire; 0 for TYPE_NONE, strings and bytes. */
size_t type_size(enum value_type type);
/* The unsigned type of 1 to 8 bytes; TYPE_BYTES for any other size. */
enum value_type type_unsigned(size_t size);
bool type_is_number(enum value_type type);
bool type_is_integer(enum value_type type); /* bool too */
bool type_is_signed(enum value_type type);  /* i8 to i64 */
bool type_is_float(enum value_type type);

/* Cuts `bits` to the type's width, so a negative integer may be passed as it is. */
struct value value_from_bits(enum value_type type, uint64_t bits);
/* Rounds to the nearest value of a number type. False if that lies outside the type. */
bool value_from_double(enum value_type type, double number, struct value *value);
/* Little-endian. A number takes its width from the type; missing bytes count as 0. */
struct value value_from_bytes(enum value_type type, const void *data, size_t size);
/* Little-endian, for a number. Returns type_size(). */
size_t value_to_bytes(const struct value *value, uint8_t bytes[8]);

/* An integer, sign-extended if its type is signed. */
int64_t value_integer(const struct value *value);
/* Any number; NaN for other types. */
double value_double(const struct value *value);

/* Bit for bit. Strings are equal if they differ only in trailing NULs. */
bool value_equal(const struct value *left, const struct value *right);
/* Orders two numbers of one type: negative, 0 or positive. */
int value_compare(const struct value *left, const struct value *right);
struct value value_copy(const struct value *value);
/* A copy with the same bits as another type, if that is as wide; otherwise as it is. */
struct value value_retype(const struct value *value, enum value_type type);
void value_clear(struct value *value);

/*
 * The exact text form: integers in decimal, floats in the fewest digits that read back the same
 * (`nan:7FC00001` keeps a NaN's payload), bytes in hex, and strings with \\ and \xNN escapes.
 */
void value_format(const struct value *value, struct buffer *out);
/* Reads that form, and also 0x1F, 1Fh and a decimal comma. Hex may spell a signed bit pattern. */
enum status value_parse(enum value_type type, const char *text, struct value *value,
                        struct error *error);

#endif
