/* fieldtop demo: the screen on a simulated bench, or without a terminal a tour of that bench. */
#include <stdio.h>
#include <unistd.h>

#include "cli/commands.h"
#include "cli/reading.h"
#include "jobs/diff.h"
#include "jobs/scan.h"

enum {
    LAST_SERIAL_ADDRESS = 20, /* the bench's drive lies below it, and a full sweep takes long */
    MOST_VALUES = 3,
};

static enum status find_devices(struct cli *cli, struct error *error)
{
    struct table table = {0};
    struct device *device;
    struct bus *bus;

    output_paragraph(0, "There is no terminal, so here is a tour of the simulated bench.");
    output_paragraph(0, "%s", "");
    output_paragraph(0, "A scan finds and names the devices:");
    for (const char *const *link = cli_program(cli)->simulator->demo_links; *link; link++) {
        struct scan_options options = {0};

        if (bench_open_bus(cli_bench(cli), *link, &bus, error) != STATUS_OK)
            return error->status;
        if (bus_fieldbus(bus) != FIELDBUS_CANOPEN)
            options =
                (struct scan_options){.first_address = 1, .last_address = LAST_SERIAL_ADDRESS};
        if (scan_bus(bus, cli_job(cli), &options, error) != STATUS_OK)
            return error->status;
    }
    for (size_t i = 0; (device = bench_device(cli_bench(cli), i)); i++) {
        table_cell(&table, "  %s", device_place(device));
        table_cell(&table, "%s", fieldbus_label(bus_fieldbus(device_bus(device))));
        table_cell(&table, "%s", device_name(device));
        table_end_row(&table);
    }
    table_print(&table);
    return STATUS_OK;
}

static enum status show_values(struct cli *cli, struct device *device, struct table *table,
                               struct error *error)
{
    const struct profile *profile = device_profile(device);
    struct buffer text = {0};
    struct reading reading;

    for (size_t i = 0; i < profile->main_count && i < MOST_VALUES; i++) {
        const struct param *param = profile->main[i];

        if (device_measure(device, cli_job(cli), param, &reading, error) != STATUS_OK)
            return error->status;
        param_format(param, &reading.value, &reading.scaling, cli_language(cli), DISPLAY_FULL,
                     &text);
        table_cell(table, "  %s", device_place(device));
        table_cell(table, "%s", label_text(&param->label, cli_language(cli)));
        table_cell(table, "%s", buffer_text(&text));
        table_end_row(table);
        value_clear(&reading.value);
        buffer_free(&text);
    }
    return STATUS_OK;
}

static enum status read_devices(struct cli *cli, struct error *error)
{
    struct table table = {0};
    struct device *device;
    enum status status = STATUS_OK;

    output_paragraph(0, "%s", "");
    output_paragraph(0, "They sit on one shaft, and read:");
    for (size_t i = 0; status == STATUS_OK && (device = bench_device(cli_bench(cli), i)); i++)
        status = show_values(cli, device, &table, error);
    table_print(&table);
    return status;
}

static void print_diff(struct cli *cli, const struct backup *before, const struct backup *after)
{
    struct diff diff = diff_make(before, after, DIFF_BOTH);
    struct buffer left = {0};
    struct buffer right = {0};

    for (size_t i = 0; i < diff.rows.count; i++) {
        diff_show(before, diff.rows.items[i].left, cli_language(cli), &left);
        diff_show(after, diff.rows.items[i].right, cli_language(cli), &right);
        output_paragraph(2, "%s was %s, and is %s", diff.rows.items[i].param->name,
                         buffer_text(&left), buffer_text(&right));
        buffer_free(&left);
        buffer_free(&right);
    }
    output_paragraph(2, "%zu of %zu settings differ", diff.rows.count, diff.compared);
    diff_free(&diff);
}

/* A setting with a list of codes, and one of them that the device does not hold now. */
static bool choose_change(const struct backup *backup, const struct param **param,
                          struct value *value)
{
    for (size_t i = 0; i < backup->entries.count; i++) {
        const struct backup_entry *entry = &backup->entries.items[i];
        const struct enumeration *codes = entry->param->enumeration;

        if (entry->state != BACKUP_HELD || entry->param->role != ROLE_SETTING || !codes ||
            codes->count < 2 || entry->param->order != RESTORE_ORDER_USUAL || entry->param->gate ||
            entry->param->confirm)
            continue;
        *param = entry->param;
        *value = value_from_bits(
            entry->value.type,
            (uint64_t)codes->codes[codes->codes[0].number == value_integer(&entry->value)].number);
        return true;
    }
    return false;
}

static enum status change_and_compare(struct cli *cli, struct error *error)
{
    struct bench *bench = cli_bench(cli);
    struct device *device =
        bench_find_device(bench, bench_bus(bench, 0), cli_program(cli)->simulator->demo_address);

    if (!device)
        return error_set(error, STATUS_TIMEOUT, "the scan has missed the bench's first device");
    struct job *job = cli_job(cli);
    struct backup *before = NULL;
    struct backup *after = NULL;
    const struct param *param;
    struct value value;
    enum status status = backup_take(device, job, NULL, &before, error);

    output_paragraph(0, "%s", "");
    output_paragraph(
        0, "After a backup of %s and one write, a comparison finds:", device_place(device));
    if (status == STATUS_OK && !bench_get_options(cli_bench(cli))->read_only &&
        choose_change(before, &param, &value))
        status = device_write(device, job, param, &value, 0, error);
    if (status == STATUS_OK)
        status = backup_take(device, job, NULL, &after, error);
    if (status == STATUS_OK)
        print_diff(cli, before, after);
    backup_free(before);
    backup_free(after);
    return status;
}

static enum status run(struct cli *cli, struct error *error)
{
    struct screen_request request = {.links = cli_program(cli)->simulator->demo_links,
                                     .demo = true};

    while (request.links[request.link_count])
        request.link_count++;
    if (isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
        return cli_screen(cli, &request, error);
    if (find_devices(cli, error) != STATUS_OK || read_devices(cli, error) != STATUS_OK ||
        change_and_compare(cli, error) != STATUS_OK)
        return error->status;
    output_paragraph(0, "%s", "");
    output_paragraph(0, "In a terminal, `fieldtop demo` opens the screen on this bench. Every "
                        "command works on it too, with a link such as:");
    printf("  -l %s\n", request.links[0]);
    return STATUS_OK;
}

const struct command command_demo = {
    .name = "demo",
    .usage = "",
    .summary = "Open the screen on a simulated bench",
    .description =
        "The simulated devices sit on one shaft, which the drive turns. The key f makes\n"
        "things go wrong. Without a terminal, it prints a short tour instead.\n",
    .examples = "fieldtop demo\n"
                "fieldtop demo --lang de\n",
    .run = run,
};
