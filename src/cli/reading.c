#include "cli/reading.h"

#include <stdio.h>
#include <stdlib.h>

enum status cli_target(struct cli *cli, struct device *device, const char *text,
                       struct target *target, struct error *error)
{
    enum value_type type;

    if (cli_type(cli, &type, error) != STATUS_OK)
        return error->status;
    return device_resolve(device, cli_job(cli), text, type, target, error);
}

static void print_value(struct cli *cli, const struct param *param, const struct value *value,
                        const struct scaling *scaling, struct table *table)
{
    struct buffer text = {0};

    if (cli_flag(cli, "json")) {
        output_json(json_reading(param, value, scaling, cli_language(cli)));
    } else if (cli_flag(cli, "raw")) {
        value_format(value, &text);
        output_begin();
        puts(buffer_text(&text));
    } else {
        param_format(param, value, scaling, cli_language(cli), DISPLAY_FULL, &text);
        table_cell(table, "%s", param->name);
        table_cell(table, "%s", buffer_text(&text));
        table_cell(table, "%s", label_text(&param->label, cli_language(cli)));
        table_end_row(table);
    }
    buffer_free(&text);
}

void cli_print_reading(struct cli *cli, struct target target, const struct reading *reading,
                       struct table *table)
{
    if (!target.field) {
        print_value(cli, target.param, &reading->value, &reading->scaling, table);
        return;
    }

    /* A bit field is shown as a small parameter of its own. */
    struct value value = value_from_bits(target.field->width == 1 ? TYPE_BOOL : TYPE_U64,
                                         bit_field_get(target.field, reading->value.bits));
    struct param field = param_undescribed(target.param->address, value.type);
    char *name = string_printf("%s.%s", target.param->name, target.field->name);
    struct scaling scaling;
    struct error ignored; /* it follows no other parameter, so it cannot fail */

    field.name = name;
    field.label = target.field->label;
    field.enumeration = target.field->enumeration;
    field.errors = target.field->errors;
    param_scaling(&field, NULL, &scaling, &ignored);
    print_value(cli, &field, &value, &scaling, table);
    free(name);
}
