/* Numbers as people type them, and as we print them. Nothing here looks at the locale. */
#ifndef BASE_NUMBER_H
#define BASE_NUMBER_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* A number exactly as written: digits * 10^exponent. */
struct decimal {
    bool negative;
    bool hexadecimal; /* written as 0x1F or 1Fh */
    uint64_t digits;
    int exponent;
    double nearest;
};

/*
 * Reads the number at the start of `text`: 12, -12.5, 12,5, 1e3, 0x1F or 1Fh. Leading zeros do not
 * mean octal. `1,500` is refused, since it may be 1.5 or 1500. With `rest`, what follows the
 * number (a unit, say) is left there; without, nothing may follow.
 */
enum status number_scan(const char *text, struct decimal *number, const char **rest,
                        struct error *error);
/* The magnitude of number * 10^shift. False if that is not whole, or needs more than 64 bits. */
bool decimal_magnitude(const struct decimal *number, int shift, uint64_t *magnitude);

enum status number_parse(const char *text, double *number, struct error *error);
enum status number_parse_integer(const char *text, int64_t minimum, int64_t maximum,
                                 int64_t *number, struct error *error);
/* 250000, 250k, 1M, 19.2k, 250 kbit/s. */
enum status number_parse_bitrate(const char *text, uint32_t *bitrate, struct error *error);
/* on, yes, true, 1 and their opposites. */
bool number_parse_switch(const char *text, bool *on);

/* To so many significant digits. */
double number_round_digits(double number, int digits);

struct number_text {
    char text[48];
};

/* The fewest digits that read back as the same double, or the same float. */
struct number_text number_format(double number);
struct number_text number_format_float(float number);
struct number_text number_format_fixed(double number, int decimals);
/* magnitude / 10^decimals, exactly. */
struct number_text number_format_scaled(bool negative, uint64_t magnitude, int decimals);
struct number_text number_format_bitrate(uint32_t bitrate); /* 250 kbit/s */

#endif
