#include "jobs/backup_file.h"

#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "base/words.h"

const struct backup_section backup_sections[] = {
    {"settings", "A restore writes these.", BACKUP_HELD, ROLE_SETTING},
    {"calibration", "These belong to this one unit: restored only with --with-calibration.",
     BACKUP_HELD, ROLE_CALIBRATION},
    {"comm", "These can cut the link: restored only with --with-comm.", BACKUP_HELD, ROLE_COMM},
    {"information", "Never restored.", BACKUP_HELD, ROLE_IDENTITY},
    {"unread", "These could not be read.", BACKUP_UNREAD, ROLE_SETTING},
    {"absent", "The device does not have these.", BACKUP_ABSENT, ROLE_SETTING},
    {"live", "Measurements, states and commands have no value to keep.", BACKUP_LIVE, ROLE_STATUS},
};

const struct backup_kind_object backup_kind_objects[] = {
    {{SPACE_OBJECT, 0x1018, 1, false, false}, "vendor ID"},
    {{SPACE_OBJECT, 0x1018, 2, false, false}, "product code"},
    {{SPACE_OBJECT, 0x1000, 0, false, false}, "device type"},
};

enum heading {
    HEADING_TIME,
    HEADING_NOTE,
    HEADING_PROFILE,
    HEADING_RESTORE,
    HEADING_NAME,
    HEADING_PRODUCT,
    HEADING_SERIAL,
    HEADING_FIRMWARE,
    HEADING_LINK,
    HEADING_FIELDBUS,
    HEADING_BITRATE,
    HEADING_ADDRESS,
};

const struct backup_heading backup_headings[] = {
    [HEADING_TIME] = {"backup", "time"},       [HEADING_NOTE] = {"backup", "note"},
    [HEADING_PROFILE] = {"backup", "profile"}, [HEADING_RESTORE] = {"backup", "restore"},
    [HEADING_NAME] = {"device", "name"},       [HEADING_PRODUCT] = {"device", "product"},
    [HEADING_SERIAL] = {"device", "serial"},   [HEADING_FIRMWARE] = {"device", "firmware"},
    [HEADING_LINK] = {"device", "link"},       [HEADING_FIELDBUS] = {"device", "fieldbus"},
    [HEADING_BITRATE] = {"device", "bitrate"}, [HEADING_ADDRESS] = {"device", "address"},
};

static const struct {
    const char *word;
    unsigned flag;
} restore_words[] = {
    {"settings", 0},
    {"calibration", RESTORE_WITH_CALIBRATION},
    {"comm", RESTORE_WITH_COMM},
    {"store", RESTORE_STORE},
    {"store-begun", RESTORE_STORE_BEGUN},
};

static const char **text_field(struct backup *backup, size_t heading)
{
    const char **const fields[BACKUP_HEADING_COUNT] = {
        [HEADING_TIME] = &backup->time,
        [HEADING_NOTE] = &backup->note,
        [HEADING_PROFILE] = &backup->profile_reference,
        [HEADING_NAME] = &backup->origin.name,
        [HEADING_PRODUCT] = &backup->origin.product,
        [HEADING_SERIAL] = &backup->origin.serial,
        [HEADING_FIRMWARE] = &backup->origin.firmware,
        [HEADING_LINK] = &backup->origin.link,
    };

    return fields[heading];
}

void backup_heading_format(const struct backup *backup, size_t heading, struct buffer *out)
{
    const struct backup_origin *origin = &backup->origin;
    const char **text = text_field((struct backup *)backup, heading);

    if (text)
        buffer_add_text(out, *text);
    else if (heading == HEADING_FIELDBUS)
        buffer_add_text(out, fieldbus_name(origin->fieldbus));
    else if (heading == HEADING_BITRATE && origin->bitrate != 0)
        buffer_printf(out, "%" PRIu32, origin->bitrate);
    else if (heading == HEADING_ADDRESS && origin->address != 0)
        buffer_printf(out, "%u", origin->address);
    if (heading != HEADING_RESTORE || !backup->is_record)
        return;
    for (size_t i = 0; i < COUNT_OF(restore_words); i++) {
        if ((backup->restore_flags & restore_words[i].flag) == restore_words[i].flag)
            buffer_printf(out, "%s%s", i > 0 ? ", " : "", restore_words[i].word);
    }
}

static enum status parse_restore(struct backup *backup, const char *text, struct error *error)
{
    char *list = arena_string(&backup->arena, text);

    backup->is_record = true;
    for (const char *word; (word = words_next_item(&list)) != NULL;) {
        size_t i = 0;

        while (i < COUNT_OF(restore_words) && !text_equal_fold(word, restore_words[i].word))
            i++;
        if (i == COUNT_OF(restore_words))
            return error_set(error, STATUS_INVALID,
                             "\"%s\" is not settings, calibration, comm, store or store-begun",
                             word);
        backup->restore_flags |= restore_words[i].flag;
    }
    return STATUS_OK;
}

static enum status parse_fieldbus(const char *text, enum fieldbus *fieldbus, struct error *error)
{
    for (enum fieldbus each = 0; each < FIELDBUS_COUNT; each++) {
        if (text_equal_fold(text, fieldbus_name(each))) {
            *fieldbus = each;
            return STATUS_OK;
        }
    }
    return error_set(error, STATUS_INVALID, "\"%s\" is not canopen, modbus or uss", text);
}

enum status backup_heading_parse(struct backup *backup, size_t heading, const char *text,
                                 struct error *error)
{
    int64_t address = 0;

    switch (heading) {
    case HEADING_PROFILE: /* it was chosen first of all */
        return STATUS_OK;
    case HEADING_RESTORE:
        return parse_restore(backup, text, error);
    case HEADING_FIELDBUS:
        return parse_fieldbus(text, &backup->origin.fieldbus, error);
    case HEADING_BITRATE:
        return number_parse_bitrate(text, &backup->origin.bitrate, error);
    case HEADING_ADDRESS:
        if (number_parse_integer(text, 0, UCHAR_MAX, &address, error) != STATUS_OK)
            return error->status;
        backup->origin.address = (unsigned)address;
        return STATUS_OK;
    default:
        *text_field(backup, heading) = backup_keep_text(backup, text);
        return STATUS_OK;
    }
}

static bool names_profile(const char *reference, const struct profile *profile)
{
    const char *name = file_base_name(reference);
    size_t length = strlen(profile->id);

    return text_starts_with_fold(name, profile->id) && (!name[length] || name[length] == '.');
}

enum status backup_choose_profile(const char *path, const char *reference, struct catalog *catalog,
                                  const struct profile **profile, struct error *error)
{
    const struct profile *named = NULL;

    if (*profile && (!reference || names_profile(reference, *profile)))
        return STATUS_OK;
    if (!reference)
        return error_set(error, STATUS_INVALID, "%s names no profile: give one with -p", path);

    /* A profile that has moved to another computer with its backup lies beside it. */
    char *place =
        catalog_is_path(reference) ? file_beside(path, reference) : string_copy(reference);
    if (catalog_is_path(reference) && !file_exists(place)) {
        free(place);
        place = file_beside(path, file_base_name(reference));
    }

    enum status status = catalog_get(catalog, place, &named, error);
    free(place);
    if (status == STATUS_OK)
        *profile = named;
    if (status == STATUS_OK || (*profile && catalog_is_path(reference)))
        return STATUS_OK;
    error_wrap(error, "%s was made with the profile %s", path, reference);
    return error_append(error, "; -p names the file of that profile");
}
