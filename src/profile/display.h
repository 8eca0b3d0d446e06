/* Between a wire value and what a person reads and types: scale, unit, codes and bits. Pure. */
#ifndef PROFILE_DISPLAY_H
#define PROFILE_DISPLAY_H

#include "base/number.h"
#include "profile/source.h"

enum {
    SCALING_MOST_DECIMALS = 12
};

/* A parameter's scale and unit at one moment, since they may follow other parameters. */
struct scaling {
    bool known; /* false if what they follow could not be had: the value is shown as raw */
    int shift;  /* number = raw * factor / 10^shift + offset */
    double factor;
    double offset;
    int decimals; /* places to show; -1 for as many as the value needs */
    char unit[24];
};

/* On failure `scaling` is still usable, with `known` false. A NULL source has no values. */
enum status param_scaling(const struct param *param, const struct value_source *source,
                          struct scaling *scaling, struct error *error);
bool scaling_equal(const struct scaling *left, const struct scaling *right);
/* Whether it only moves the decimal point. */
bool scaling_is_decimal(const struct scaling *scaling);

/* The scaled number; NaN for a special value and for what is no number. */
double param_number(const struct param *param, const struct value *value,
                    const struct scaling *scaling);

enum display_style {
    DISPLAY_FULL, /* "412.36 Nm", "200 Hz", "positive overflow", "0x0801 (valid, supply ok)" */
    DISPLAY_BARE, /* without the unit and the list of bits */
};

/* Always printable. For a value that may be written, param_parse() reads either style back. */
void param_format(const struct param *param, const struct value *value,
                  const struct scaling *scaling, enum language language, enum display_style style,
                  struct buffer *out);

/* A number's digits alone, whatever its codes and notation. */
struct number_text param_format_number(const struct param *param, const struct value *value,
                                       const struct scaling *scaling);
/* "0 to 650 s": its limits, or those of its type. False if it has none. */
bool param_format_range(const struct param *param, const struct scaling *scaling, unsigned node_id,
                        struct buffer *out);
/* What one field of `bits` holds, by its codes where it has some. */
void bit_field_format(const struct bit_field *field, uint64_t bits, enum language language,
                      struct buffer *out);

/*
 * Reads what a person typed, in either language. What is ambiguous, out of range or more precise
 * than the device can hold is STATUS_INVALID, with the valid choices. Ends with param_check().
 */
enum status param_parse(const struct param *param, const char *text, const struct scaling *scaling,
                        unsigned node_id, struct value *value, struct error *error);
/* The wire value nearest to a computed number. */
enum status param_from_number(const struct param *param, double number,
                              const struct scaling *scaling, struct value *value,
                              struct error *error);
/* Checks a wire value against type, length, limits and codes. */
enum status param_check(const struct param *param, const struct value *value,
                        const struct scaling *scaling, unsigned node_id, struct error *error);
/* Reads "on", "off", a code's label or a number as the content of one bit field. */
enum status bit_field_parse(const struct bit_field *field, const char *text, uint64_t *content,
                            struct error *error);

#endif
