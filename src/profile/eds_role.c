#include "profile/eds_role.h"

#include <stdlib.h>
#include <string.h>

#include "base/limits.h"
#include "base/text.h"
#include "base/words.h"
#include "canopen/protocol.h"

enum {
    DEVICE_TYPE_IO = 401,
};

/* Each list ends with a range of zeros. */
struct index_range {
    uint16_t first;
    uint16_t last;
};

static const struct index_range standard_commands[] = {
    {0x1003, 0x1003}, {0x1010, 0x1011}, {0x1023, 0x1026}, {0x1F50, 0x1F51}, {0}};
static const struct index_range io_outputs[] = {
    {0x6200, 0x6200}, {0x6220, 0x6227}, {0x6300, 0x6300}, {0x6320, 0x6320}, {0x6410, 0x6414}, {0}};
static const struct index_range sdo_servers[] = {{0x1200, 0x127F}, {0}};

/* These are looked for in "_a_name_written_so_", where a final "_." marks the last word. */
static const char *const link_words[] = {"node_id", "nodeid",   "node_address", "node_number",
                                         "baud",    "bit_rate", "bitrate",      NULL};
static const char *const command_words[] = {
    "_command_.", "_controlword_.", "_control_word_.", "_reset_.", "_reboot_.", "_save_.", NULL};
static const char *const setting_words[] = {
    "_gain_",      "_limit_",     "_max_",        "_maxim",
    "_min_",       "_minim",      "_nominal_",    "_rated_",
    "_threshold_", "_window_",    "_hysteresis_", "_filter_",
    "_mask_",      "_numerator_", "_divisor_",    "_denominator_",
    "_factor_",    "_polarity_",  "_source_",     "_delay_",
    "_time_",      "_timeout_",   "_resistance_", "_inductance_",
    "_inertia_",   "_friction_",  "_type_.",      NULL};
static const char *const setting_records[] = {"_control_parameter", "_motor_data_", NULL};

static bool lies_in(const struct eds_entry *entry, const struct index_range *range)
{
    while (range->first &&
           (entry->address.number < range->first || entry->address.number > range->last))
        range++;
    return range->first != 0;
}

static bool has_word(const char *name, const char *const *words)
{
    struct buffer plain = {0};

    words_add_name(&plain, name ? name : "", LIMIT_LABEL_BYTES);
    char *marked = string_printf("_%s_.", buffer_text(&plain));
    while (*words && !strstr(marked, *words))
        words++;
    free(marked);
    buffer_free(&plain);
    return *words != NULL;
}

/* What makes something happen when it is written, and so must never be restored. */
static bool is_command(const struct eds_entry *entry, uint32_t device_type)
{
    if (entry->is_domain || strcmp(entry->access, "wo") == 0 || lies_in(entry, standard_commands) ||
        has_word(entry->name, command_words) ||
        ((device_type & UINT16_MAX) == DEVICE_TYPE_IO && lies_in(entry, io_outputs)))
        return true;
    /* rww and rwr should mark process data, but vendors also put them on any mappable setting. */
    return strcmp(entry->access, "rw") != 0 && !has_word(entry->name, setting_words) &&
           !has_word(entry->object_name, setting_records);
}

static bool can_cut_link(const struct eds_entry *entry)
{
    if (entry->address.number <= OBJECT_COMMUNICATION_LAST)
        return lies_in(entry, sdo_servers);
    return has_word(entry->name, link_words) || has_word(entry->object_name, link_words);
}

enum role eds_guess_role(const struct eds_entry *entry, uint32_t device_type)
{
    bool read_only = strcmp(entry->access, "ro") == 0;

    if (strcmp(entry->access, "const") == 0 ||
        (read_only && entry->object_name && entry->address.index == 0))
        return ROLE_IDENTITY;
    if (read_only)
        return entry->mappable ? ROLE_MEASUREMENT : ROLE_STATUS;
    /* Before the commands, so that a write to it is confirmed however it is marked. */
    if (can_cut_link(entry))
        return ROLE_COMM;
    return is_command(entry, device_type) ? ROLE_COMMAND : ROLE_SETTING;
}
