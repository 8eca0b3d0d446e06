/* fieldtop diff: compares a device, a file and the factory values. */
#include <dirent.h>
#include <stdlib.h>
#include <string.h>

#include "cli/commands.h"
#include "cli/differences.h"
#include "cli/fleet.h"

struct comparison {
    struct backup *left;
    struct backup *right;
    struct diff diff;
};

static void comparison_clear(struct comparison *comparison)
{
    diff_free(&comparison->diff);
    backup_free(comparison->right);
    backup_free(comparison->left);
}

/* Without a right side, that is the factory's. */
static enum status compare(struct comparison *comparison, enum diff_extent extent,
                           struct error *error)
{
    if (!comparison->right) {
        comparison->right = diff_factory_values(comparison->left);
        extent = DIFF_COMMON;
    }
    comparison->diff = diff_make(comparison->left, comparison->right, extent);
    if (comparison->diff.rows.count == 0)
        return STATUS_OK;
    return error_set(error, STATUS_FINDINGS, "%s", "");
}

static void print(struct cli *cli, const char *name, const struct diff *diff)
{
    static const char *const sides[] = {"left", "right"};
    const char *left = *diff->left->path ? diff->left->path : "device";
    const char *right = *diff->right->path ? diff->right->path : "factory";
    size_t count = diff->rows.count;
    struct table table = {0};

    if (count > 0 && !cli_flag(cli, "json")) {
        table_cell(&table, "Address");
        table_cell(&table, "%s", cli_is_whole_machine(cli) ? name : "Name");
        table_cell(&table, "%s", left);
        table_cell(&table, "%s", right);
        table_end_row(&table);
    }
    for (size_t i = 0; i < count; i++) {
        if (cli_flag(cli, "json")) {
            output_json(difference_json(cli, name, diff, &diff->rows.items[i], sides));
        } else {
            difference_add_cells(cli, diff, &diff->rows.items[i], &table);
            table_end_row(&table);
        }
    }
    table_print(&table);
    job_note(cli_job(cli), SEVERITY_INFO, "%s: %zu of %zu value%s differ%s%s.", name, count,
             diff->compared, text_plural(diff->compared), count == 1 ? "s" : "",
             *diff->right->path ? "" : " from the factory's, where the profile knows that");
}

static enum status compare_files(struct cli *cli, const char *first, const char *second,
                                 struct error *error)
{
    struct comparison comparison = {0};
    const struct profile *profile;

    if (cli_profile(cli, &profile, error) != STATUS_OK ||
        diff_load_files(first, second, bench_catalog(cli_bench(cli)), profile, &comparison.left,
                        &comparison.right, error) != STATUS_OK)
        return error->status;

    const char *name = comparison.left->origin.name;
    enum status status = compare(&comparison, DIFF_BOTH, error);
    print(cli, *name ? name : comparison.left->profile->name, &comparison.diff);
    comparison_clear(&comparison);
    return status;
}

static int is_backup_file(const struct dirent *entry)
{
    return file_has_extension(entry->d_name, ".ini") || file_has_extension(entry->d_name, ".dcf");
}

/* Goes through the files of one side. Those that both have are compared from the first. */
static enum status compare_side(struct cli *cli, const char *const folders[2], size_t side,
                                bool *differs, struct error *error)
{
    struct dirent **names;
    int count = scandir(folders[side], &names, is_backup_file, alphasort);
    enum status status = STATUS_OK;

    if (count < 0)
        return error_set_errno(error, STATUS_FILE, "cannot read %s", folders[side]);
    for (int i = 0; i < count; i++) {
        const char *name = names[i]->d_name;
        char *device = string_copy_span(name, strlen(name) - strlen(".ini"));
        char *own = backup_find_in(folders[side], device);
        char *other = backup_find_in(folders[1 - side], device);

        if (!file_exists(other)) {
            job_note(cli_job(cli), SEVERITY_INFO, "%s: only in %s.", device, folders[side]);
            *differs = true;
        } else if (side == 0 && status == STATUS_OK) {
            status = compare_files(cli, own, other, error);
            *differs |= status == STATUS_FINDINGS;
            status = status == STATUS_FINDINGS ? STATUS_OK : status;
        }
        free(other);
        free(own);
        free(device);
        free(names[i]);
    }
    free(names);
    return status;
}

static enum status compare_folders(struct cli *cli, const char *const folders[2],
                                   struct error *error)
{
    bool differs = false;

    if (compare_side(cli, folders, 0, &differs, error) != STATUS_OK ||
        compare_side(cli, folders, 1, &differs, error) != STATUS_OK)
        return error->status;
    return differs ? error_set(error, STATUS_FINDINGS, "%s", "") : STATUS_OK;
}

static enum status compare_member(void *context, struct member *member, struct job *job,
                                  struct error *error)
{
    struct comparison *comparison = memory_alloc(1, sizeof *comparison);
    size_t count;
    const char *const *operands = cli_operands(context, &count);
    enum status status;

    member->result = comparison;
    if (count == 0) {
        status = backup_take(member->device, job, NULL, &comparison->left, error);
    } else {
        char *path = cli_names_folder(context, operands[0])
                         ? backup_find_in(operands[0], member->name)
                         : string_copy(operands[0]);

        status = diff_load_pair(&member->device, job, path, &comparison->left, &comparison->right,
                                error);
        free(path);
    }
    return status == STATUS_OK ? compare(comparison, DIFF_RIGHT, error) : status;
}

static enum status compare_devices(struct cli *cli, struct error *error)
{
    struct roster roster;

    if (cli_roster(cli, &roster, error) != STATUS_OK)
        return error->status;
    roster_run(&roster, cli_job(cli), "Comparing", compare_member, cli);
    for (size_t i = 0; i < roster.count; i++) {
        struct member *member = &roster.members[i];
        struct comparison *comparison = member->result;

        if (!member_failed(member))
            print(cli, member->name, &comparison->diff);
        if (comparison)
            comparison_clear(comparison);
        free(comparison);
    }

    enum status status = cli_roster_status(cli, &roster, error);
    roster_free(&roster);
    return status;
}

static enum status run(struct cli *cli, struct error *error)
{
    size_t count;
    const char *const *operands = cli_operands(cli, &count);
    bool has_device = cli_flag(cli, "address") || cli_flag(cli, "link") ||
                      cli_flag(cli, "machine") || cli_flag(cli, "device");
    size_t sides = count + has_device + cli_flag(cli, "factory");

    if (sides != 2)
        return error_set(error, STATUS_INVALID,
                         "diff compares two of: a device, a file, another file and --factory; %zu "
                         "%s given",
                         sides, sides == 1 ? "was" : "were");
    if (has_device)
        return compare_devices(cli, error);
    if (count == 2 && file_is_folder(operands[0]) && file_is_folder(operands[1]))
        return compare_folders(cli, operands, error);
    return compare_files(cli, operands[0], count == 2 ? operands[1] : NULL, error);
}

const struct command command_diff = {
    .name = "diff",
    .usage = "DEVICE FILE | FILE FILE | DEVICE --factory | FILE --factory",
    .summary = "Compare a device, a backup and the factory values",
    .description =
        "Prints each setting that differs, with its name and unit, and ends with exit\n"
        "code 1 if there is one. Against a device, only the values in FILE are compared.\n"
        "FILE is a backup or a DCF; with -m and no -d, it is the folder of a machine's\n"
        "backup. Two such folders can be compared too. Nothing is written.\n",
    .examples = "fieldtop diff -l can0 -a 110 shaft.ini\n"
                "fieldtop diff monday.ini friday.ini\n"
                "fieldtop diff -l modbus:/dev/ttyUSB0 -a 17 --factory\n"
                "fieldtop diff -m bench.ini backups/monday\n",
    .takes = TAKES_DEVICE,
    .options =
        (const struct cli_option[]){
            {"factory", 0, NULL, "compare with the factory values that the profile knows"},
            {0},
        },
    .max_operands = 2,
    .run = run,
};
