/* Any text as what people type: a value of each parameter, an address and an expression. */
#include "profile/catalog.h"
#include "profile/display.h"
#include "profile/expr.h"
#include "tests/fuzz/fuzz.h"

static enum status get_two(void *context, const struct param *param, struct value *value,
                           struct error *error)
{
    (void)context;
    (void)error;
    *value = value_from_bytes(param->type == TYPE_NONE ? TYPE_U8 : param->type, "\2", 1);
    return STATUS_OK;
}

static void try_value(const struct param *param, const struct value_source *source,
                      const char *text)
{
    struct buffer shown = {0};
    struct scaling scaling;
    struct value values[2];
    struct error error;

    param_scaling(param, source, &scaling, &error);
    if (!param_is_writable(param) || param_parse(param, text, &scaling, 1, &values[0], &error))
        return;
    param_format(param, &values[0], &scaling, LANGUAGE_EN, DISPLAY_FULL, &shown);
    if (param_parse(param, buffer_text(&shown), &scaling, 1, &values[1], &error) ||
        !value_equal(&values[0], &values[1]))
        abort();
    value_clear(&values[0]);
    value_clear(&values[1]);
    buffer_free(&shown);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const names[] = {"hbm-t12", "twk-t-series", "sinamics-g120"};
    static struct catalog *catalog;
    struct value_source source = {.get = get_two};
    const struct profile *profile;
    const struct expr *expr;
    struct arena arena = {0};
    struct operand result;
    struct error error;

    catalog = catalog ? catalog : catalog_new();
    if (size < 3)
        return 0;
    if (catalog_get(catalog, names[data[0] % COUNT_OF(names)], &profile, &error) != STATUS_OK)
        abort();
    const char *text = arena_string_span(&arena, (const char *)data + 3, size - 3);
    try_value(&profile->params[(size_t)(data[1] << 8 | data[2]) % profile->param_count], &source,
              text);
    profile_find(profile, text);
    if (expr_compile(text, profile, &arena, &expr, &error) == STATUS_OK)
        expr_evaluate(expr, &source, &result, &error);
    arena_free(&arena);
    return 0;
}
