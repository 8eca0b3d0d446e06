#include "base/number.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"

enum {
    LARGEST_EXPONENT = 9999,
    MOST_DECIMALS = 20,
    THOUSANDS_DIGITS = 3,
};

static bool is_digit(char character)
{
    return character >= '0' && character <= '9';
}

static bool is_word_character(char character)
{
    return is_digit(character) || character == '_' || (character >= 'a' && character <= 'z') ||
           (character >= 'A' && character <= 'Z');
}

static size_t count_digits(const char *text)
{
    return strspn(text, "0123456789");
}

static size_t count_hex_digits(const char *text)
{
    return strspn(text, "0123456789abcdefABCDEF");
}

static bool push_digit(uint64_t *digits, unsigned base, unsigned digit)
{
    uint64_t pushed;

    if (__builtin_mul_overflow(*digits, base, &pushed) ||
        __builtin_add_overflow(pushed, digit, &pushed))
        return false;
    *digits = pushed;
    return true;
}

/* Finds the digits of 0x1F or 1Fh, and the end of that form. */
static bool find_hex(const char *text, const char **digits, const char **end)
{
    if (text_starts_with_fold(text, "0x") && count_hex_digits(text + 2) > 0) {
        *digits = text + 2;
        *end = *digits + count_hex_digits(*digits);
        return true;
    }

    size_t length = count_hex_digits(text);
    /* In "200hz", the h begins a unit. */
    if (length == 0 || !text_starts_with_fold(text + length, "h") ||
        is_word_character(text[length + 1]))
        return false;
    *digits = text;
    *end = text + length + 1;
    return true;
}

static bool read_hex(const char *digits, struct decimal *number)
{
    for (; text_hex_digit(*digits) >= 0; digits++) {
        if (!push_digit(&number->digits, 16, (unsigned)text_hex_digit(*digits)))
            return false;
    }
    number->hexadecimal = true;
    number->nearest = (double)number->digits;
    return true;
}

/* Trailing zeros go into the exponent, so that 1000...0 of any length is held exactly. */
static bool read_digits(const char *text, const char *end, struct decimal *number)
{
    int zeros = 0;
    bool in_fraction = false;

    if (end - text > LARGEST_EXPONENT)
        return false;
    for (; text < end; text++) {
        if (!is_digit(*text)) {
            in_fraction = true;
            continue;
        }
        number->exponent -= in_fraction;
        zeros++;
        if (*text == '0')
            continue;
        for (; zeros > 0; zeros--) {
            if (!push_digit(&number->digits, 10, zeros == 1 ? (unsigned)(*text - '0') : 0))
                return false;
        }
    }
    /* Zeros that fit are digits again: 100 is 100, and 1.50 is 150 hundredths. */
    while (zeros > 0 && push_digit(&number->digits, 10, 0))
        zeros--;
    number->exponent += zeros;
    return true;
}

static const char *read_exponent(const char *text, struct decimal *number)
{
    if (*text != 'e' && *text != 'E')
        return text;

    const char *digits = text + 1 + (text[1] == '-' || text[1] == '+');
    int exponent = 0;
    if (!is_digit(*digits))
        return text;
    for (; is_digit(*digits); digits++) {
        if (exponent < LARGEST_EXPONENT)
            exponent = exponent * 10 + (*digits - '0');
    }
    number->exponent += text[1] == '-' ? -exponent : exponent;
    return digits;
}

static double nearest_double(const struct decimal *number)
{
    char text[48];

    if (number->exponent == 0)
        return (double)number->digits;
    /* With no decimal point in it, strtod() reads this alike in every locale. */
    snprintf(text, sizeof text, "%" PRIu64 "e%d", number->digits, number->exponent);
    return strtod(text, NULL);
}

static enum status scan_decimal(const char *whole_text, const char *text, struct decimal *number,
                                const char **end, struct error *error)
{
    size_t whole = count_digits(text);
    char mark = text[whole];
    size_t fraction = mark == '.' || mark == ',' ? count_digits(text + whole + 1) : 0;
    const char *after = text + whole + (fraction > 0 ? fraction + 1 : 0);

    if (whole == 0 && (fraction == 0 || mark == ','))
        return error_set(error, STATUS_INVALID, "\"%s\" is not a number", whole_text);
    if (fraction > 0 && (*after == '.' || *after == ',') && is_digit(after[1]))
        return error_set(error, STATUS_INVALID,
                         "\"%s\" is not a number: write it without thousands separators",
                         whole_text);
    if (mark == ',' && fraction == THOUSANDS_DIGITS && whole <= THOUSANDS_DIGITS && *text != '0')
        return error_set(error, STATUS_INVALID,
                         "\"%s\" is ambiguous: write %.*s%.3s for thousands, or %.*s.%.3s for a "
                         "fraction",
                         whole_text, (int)whole, text, text + whole + 1, (int)whole, text,
                         text + whole + 1);
    if (!read_digits(text, after, number))
        return error_set(error, STATUS_INVALID, "\"%s\" has too many digits", whole_text);
    *end = read_exponent(after, number);
    number->nearest = nearest_double(number);
    if (isinf(number->nearest))
        return error_set(error, STATUS_INVALID, "\"%s\" is too large", whole_text);
    return STATUS_OK;
}

enum status number_scan(const char *text, struct decimal *number, const char **rest,
                        struct error *error)
{
    const char *start = text + strspn(text, " \t");
    const char *digits;
    const char *end = start;

    *number = (struct decimal){.negative = *start == '-'};
    start += *start == '-' || *start == '+';
    if (find_hex(start, &digits, &end)) {
        if (!read_hex(digits, number))
            return error_set(error, STATUS_INVALID, "\"%s\" has more than 64 bits", text);
    } else if (scan_decimal(text, start, number, &end, error) != STATUS_OK) {
        return error->status;
    }
    if (number->negative)
        number->nearest = -number->nearest;
    if (rest)
        *rest = end;
    else if (end[strspn(end, " \t")] != '\0')
        return error_set(error, STATUS_INVALID, "\"%s\" is not a number", text);
    return STATUS_OK;
}

bool decimal_magnitude(const struct decimal *number, int shift, uint64_t *magnitude)
{
    uint64_t digits = number->digits;
    int exponent = digits > 0 ? number->exponent + shift : 0;

    for (; exponent < 0; exponent++) {
        if (digits % 10 != 0)
            return false;
        digits /= 10;
    }
    for (; exponent > 0; exponent--) {
        if (!push_digit(&digits, 10, 0))
            return false;
    }
    *magnitude = digits;
    return true;
}

enum status number_parse(const char *text, double *number, struct error *error)
{
    struct decimal decimal;
    enum status status = number_scan(text, &decimal, NULL, error);

    if (status == STATUS_OK)
        *number = decimal.nearest;
    return status;
}

enum status number_parse_integer(const char *text, int64_t minimum, int64_t maximum,
                                 int64_t *number, struct error *error)
{
    struct decimal decimal;
    uint64_t magnitude;

    if (number_scan(text, &decimal, NULL, error) != STATUS_OK)
        return error->status;
    if (decimal_magnitude(&decimal, 0, &magnitude) &&
        magnitude <= (uint64_t)INT64_MAX + decimal.negative) {
        int64_t integer = (int64_t)(decimal.negative ? -magnitude : magnitude);

        if (integer >= minimum && integer <= maximum) {
            *number = integer;
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_INVALID,
                     "\"%s\" is not a whole number from %" PRId64 " to %" PRId64, text, minimum,
                     maximum);
}

enum status number_parse_bitrate(const char *text, uint32_t *bitrate, struct error *error)
{
    static const char *const units[] = {"", "bit/s", "bit", "bps", "baud", "bd"};
    struct decimal decimal;
    const char *unit = "";
    uint64_t magnitude;

    if (number_scan(text, &decimal, &unit, error) == STATUS_OK && !decimal.negative) {
        unit += strspn(unit, " ");

        int shift = text_starts_with_fold(unit, "k") ? 3 : text_starts_with_fold(unit, "m") ? 6 : 0;
        for (size_t i = 0; i < COUNT_OF(units); i++) {
            if (text_equal_fold(unit + (shift > 0), units[i]) &&
                decimal_magnitude(&decimal, shift, &magnitude) && magnitude > 0 &&
                magnitude <= UINT32_MAX) {
                *bitrate = (uint32_t)magnitude;
                return STATUS_OK;
            }
        }
    }
    return error_set(error, STATUS_INVALID, "\"%s\" is not a bit rate, such as 250k, 1M or 19200",
                     text);
}

bool number_parse_switch(const char *text, bool *on)
{
    static const char *const words[][2] = {
        {"off", "on"}, {"no", "yes"}, {"false", "true"}, {"0", "1"}, {"aus", "ein"}, {"nein", "ja"},
    };

    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (text_equal_fold(text, words[i][0]) || text_equal_fold(text, words[i][1])) {
            *on = text_equal_fold(text, words[i][1]);
            return true;
        }
    }
    return false;
}

double number_round_digits(double number, int digits)
{
    struct number_text rounded;

    snprintf(rounded.text, sizeof rounded.text, "%.*g", digits, number);
    return strtod(rounded.text, NULL);
}

/* The program leaves LC_NUMERIC as "C", so printf() and strtod() agree on the point. */
static struct number_text format_shortest(double number, bool single)
{
    struct number_text result;
    int digits = 0;

    if (!isfinite(number)) {
        text_copy(result.text, sizeof result.text,
                  isnan(number) ? "nan" : (number < 0 ? "-inf" : "inf"));
        return result;
    }
    /* Every shorter form shows here too, as trailing zeros, which are cut below. */
    if (fabs(number) >= (single ? FLT_MIN : DBL_MIN))
        digits = (single ? FLT_DIG : DBL_DIG) - 1;
    do {
        digits++;
        snprintf(result.text, sizeof result.text, "%.*g", digits, number);
    } while (digits < DBL_DECIMAL_DIG && (single ? (float)strtod(result.text, NULL) != (float)number
                                                 : strtod(result.text, NULL) != number));
    /* People read 1000000 more easily than 1e+06. */
    if (strstr(result.text, "e+") && fabs(number) < 1e15)
        snprintf(result.text, sizeof result.text, "%.0f", strtod(result.text, NULL));
    return result;
}

struct number_text number_format(double number)
{
    return format_shortest(number, false);
}

struct number_text number_format_float(float number)
{
    return format_shortest(number, true);
}

struct number_text number_format_fixed(double number, int decimals)
{
    struct number_text result;

    if (!(fabs(number) < 1e18) || decimals < 0 || decimals > MOST_DECIMALS)
        return number_format(number);
    snprintf(result.text, sizeof result.text, "%.*f", decimals, number);
    if (result.text[0] == '-' && result.text[strspn(result.text, "-0.")] == '\0')
        memmove(result.text, result.text + 1, strlen(result.text));
    return result;
}

/* Moves `count` digits off a number and in front of `end`; with `all`, the rest too. */
static char *put_digits(char *end, uint64_t *number, int count, bool all)
{
    for (; count >= 2 || (all && *number >= 10); count -= 2) {
        unsigned pair = (unsigned)(*number % 100);

        *number /= 100;
        *--end = (char)('0' + pair % 10);
        *--end = (char)('0' + pair / 10);
    }
    if (count > 0 || (all && *number > 0)) {
        *--end = (char)('0' + *number % 10);
        *number /= 10;
    }
    return end;
}

struct number_text number_format_scaled(bool negative, uint64_t magnitude, int decimals)
{
    struct number_text result;
    /* The digits end in the middle, so that one copy of a fixed size takes them. */
    char digits[2 * sizeof result.text] = "";
    char *start = digits + sizeof result.text;

    if (decimals > MOST_DECIMALS || decimals < -MOST_DECIMALS)
        return number_format((negative ? -1.0 : 1.0) * (double)magnitude / pow(10, decimals));
    negative = negative && magnitude > 0;
    for (; decimals < 0 && magnitude > 0; decimals++)
        *--start = '0';
    if (decimals > 0) {
        start = put_digits(start, &magnitude, decimals, false);
        *--start = '.';
    }
    start = put_digits(start, &magnitude, 1, true);
    if (negative)
        *--start = '-';
    memcpy(result.text, start, sizeof result.text);
    return result;
}

struct number_text number_format_bitrate(uint32_t bitrate)
{
    struct number_text result;
    bool mega = bitrate >= 1000000;

    snprintf(result.text, sizeof result.text, "%.7g %s", bitrate / (mega ? 1e6 : 1e3),
             mega ? "Mbit/s" : "kbit/s");
    return result;
}
