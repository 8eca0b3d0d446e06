#include "cli/differences.h"

static void add_side(const struct cli *cli, const struct backup *side,
                     const struct backup_entry *entry, struct table *table)
{
    struct buffer text = {0};

    if (cli_flag(cli, "raw") && entry && entry->state == BACKUP_HELD)
        value_format(&entry->value, &text);
    else
        diff_show(side, entry, cli_language(cli), &text);
    table_cell(table, "%s", buffer_text(&text));
    buffer_free(&text);
}

void difference_add_cells(const struct cli *cli, const struct diff *diff,
                          const struct difference *row, struct table *table)
{
    const struct param *param = row->param;

    table_cell(table, "%s", address_format(param->address).text);
    table_cell(table, "%s",
               param->profile ? param->name : label_text(&param->label, cli_language(cli)));
    add_side(cli, diff->left, row->left, table);
    add_side(cli, diff->right, row->right, table);
}

static json_t *side_json(const struct cli *cli, const struct backup *side,
                         const struct backup_entry *entry)
{
    struct value_source source = backup_source(side);
    struct scaling scaling;
    struct error ignored;

    if (!entry || entry->state != BACKUP_HELD)
        return json_null();
    param_scaling(entry->param, &source, &scaling, &ignored);

    json_t *reading = json_reading(entry->param, &entry->value, &scaling, cli_language(cli));
    json_object_del(reading, "address");
    json_object_del(reading, "name");
    return reading;
}

json_t *difference_json(const struct cli *cli, const char *device, const struct diff *diff,
                        const struct difference *row, const char *const sides[2])
{
    return json_pack("{so ss so ss so so}", "device", json_text(device), "address",
                     address_format(row->param->address).text, "name", json_text(row->param->name),
                     "role", role_name(row->param->role), sides[0],
                     side_json(cli, diff->left, row->left), sides[1],
                     side_json(cli, diff->right, row->right));
}
