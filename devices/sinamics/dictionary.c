#include "devices/sinamics/dictionary.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/number.h"

#define LEAST_LIKELY_FLOAT 1e-6
#define GREATEST_LIKELY_FLOAT 1e9

enum {
    MOST_ELEMENTS = 1024,
    MOST_PROBED_GAP = 500,
};

static const struct {
    uint16_t first;
    uint16_t last;
} safety_ranges[] = {{9500, 9899}, {10000, 10299}};

/* The parameter numbers of one of the drive's lists. */
struct listing {
    ARRAY_OF(uint16_t) numbers;
    bool ended;
};

/* The description's format is 0 if the drive gives none. It is asked only once. */
static enum status find_description(struct drive *drive, struct job *job, uint16_t number,
                                    const struct ds47_description **found, struct error *error)
{
    *found = map_get(&drive->descriptions, &number, sizeof number);
    if (*found)
        return STATUS_OK;
    struct ds47_description description = {0};
    if (drive->channel->describe) {
        enum status status = drive->channel->describe(drive, job, number, &description, error);
        if (status != STATUS_OK && !drive_refused(status))
            return status;
        if (status != STATUS_OK || ds47_format_type(description.format) == TYPE_NONE)
            description = (struct ds47_description){0};
    }
    struct ds47_description *kept = arena_copy(&drive->arena, &description, sizeof description);
    map_put(&drive->descriptions, &number, sizeof number, kept);
    *found = kept;
    return STATUS_OK;
}

static void apply_description(const struct ds47_description *description, struct param *param,
                              struct arena *arena)
{
    enum value_type type = ds47_format_type(description->format);
    if (param->type == TYPE_NONE)
        param->type = type;
    param->address.read_only = description->read_only;
    param->address.indexed = description->is_array || param->address.index > 0;

    struct value minimum = value_from_bits(type, description->minimum);
    struct value maximum = value_from_bits(type, description->maximum);
    if (param->type == type && value_double(&minimum) < value_double(&maximum)) {
        param->minimum = minimum;
        param->maximum = maximum;
    }
    struct buffer name = {0};
    text_add_printable(&name, description->name, strlen(description->name));
    if (name.length > 0 && param->address.indexed)
        param->label.text[LANGUAGE_EN] =
            arena_printf(arena, "%s [%u]", text_trim(name.data), param->address.index);
    else if (name.length > 0)
        param->label.text[LANGUAGE_EN] = arena_string(arena, text_trim(name.data));
    buffer_free(&name);
}

/* Most double words are floats, in which a whole number would arrive as next to nothing. */
static void doubt_type(struct job *job, struct param *param, uint64_t bits)
{
    struct value as_float = value_from_bits(TYPE_F32, bits);
    double size = fabs(value_double(&as_float));
    param->doubt = "The drive tells only that this has 32 bits, so it is taken for a whole "
                   "number. If it is a floating-point value, give the type f32.";
    if (size != 0 && !(size >= LEAST_LIKELY_FLOAT && size <= GREATEST_LIKELY_FLOAT))
        return;
    param->confirm = param->confirm ? param->confirm : param->doubt;
    if (size != 0)
        job_note(job, SEVERITY_WARNING,
                 "the drive tells only that %s has 32 bits; with --type f32 it is %s",
                 address_format(param->address).text,
                 number_format_float((float)value_double(&as_float)).text);
}

static enum status type_by_reading(struct drive *drive, struct job *job, struct param *param,
                                   struct error *error)
{
    struct value value;
    struct address address = param->address;
    if (drive_read(drive, job, address.number, address.index, TYPE_NONE, &value, error) !=
        STATUS_OK)
        return error->status;
    param->type = value.type;
    if (drive->formats[address.number] == DS47_DOUBLE_WORD)
        doubt_type(job, param, value.bits);
    value_clear(&value);
    return STATUS_OK;
}

enum status dictionary_describe(struct drive *drive, struct job *job, struct param *param,
                                struct arena *arena, struct error *error)
{
    const struct ds47_description *description;
    if (find_description(drive, job, param->address.number, &description, error) != STATUS_OK)
        return error->status;
    if (description->format != 0)
        apply_description(description, param, arena);

    if (param->address.read_only) {
        param->role = ROLE_MEASUREMENT;
        param->access = ACCESS_RO;
    }
    for (size_t i = 0; i < COUNT_OF(safety_ranges) && !param->address.read_only; i++) {
        if (param->address.number >= safety_ranges[i].first &&
            param->address.number <= safety_ranges[i].last) {
            param->role = ROLE_COMMAND; /* which no restore writes */
            param->confirm = "This is a safety parameter. Changing it calls for a new acceptance "
                             "test of the safety functions.";
        }
    }
    return param->type == TYPE_NONE ? type_by_reading(drive, job, param, error) : STATUS_OK;
}

/* Reads `count` entries of a list, up to DRIVER_BATCH. */
static enum status read_entries(struct drive *drive, struct job *job, struct address first,
                                uint16_t *entries, size_t count, struct error *error)
{
    struct param *params = memory_alloc(count, sizeof *params);
    struct driver_item *items = memory_alloc(count, sizeof *items);
    for (size_t i = 0; i < count; i++, first.index++) {
        params[i] = param_undescribed(first, TYPE_U16);
        items[i].param = &params[i];
    }
    enum status status = drive->channel->read(drive, job, items, count, error);
    for (size_t i = 0; status == STATUS_OK && i < count; i++) {
        entries[i] = (uint16_t)items[i].value.bits;
        status = items[i].error.status;
        if (status != STATUS_OK)
            *error = items[i].error;
        if (entries[i] == 0)
            break;
    }
    free(items);
    free(params);
    return status;
}

/* Adds the first `count` entries of one part of a list, up to a 0. */
static enum status read_part(struct drive *drive, struct job *job, uint16_t number, size_t count,
                             struct listing *listing, struct error *error)
{
    struct address place = {.space = SPACE_PARAMETER, .number = number};
    while (place.index < count && !listing->ended) {
        uint16_t entries[DRIVER_BATCH] = {0};
        size_t run = count - place.index;
        run = run < drive->channel->run_length ? run : drive->channel->run_length;
        job_progress(job, "Reading the drive's parameter list", listing->numbers.count, 0);
        if (read_entries(drive, job, place, entries, run, error) != STATUS_OK)
            return error->status;
        for (size_t i = 0; i < run && !listing->ended; i++, place.index++) {
            listing->ended = entries[i] == 0;
            if (!listing->ended)
                *ARRAY_PUSH(&listing->numbers) = entries[i];
        }
    }
    return STATUS_OK;
}

static const struct param *find_in_profile(const struct drive *drive, unsigned number,
                                           unsigned index)
{
    struct address address = {
        .space = SPACE_PARAMETER, .number = (uint16_t)number, .index = (uint16_t)index};
    return profile_find_address(device_profile(drive->device), address);
}

/*
 * USS and CANopen see only 256 entries of each part. The numbers rise, so those that are hidden lie
 * between `after` and `before`. A narrow gap is searched; for a wide one, the profile stands in.
 */
static enum status fill_gap(struct drive *drive, struct job *job, unsigned after, unsigned before,
                            struct listing *listing, struct error *error)
{
    bool narrow = before <= after + MOST_PROBED_GAP && before <= drive->channel->last_number;
    if (!narrow)
        job_note(job, SEVERITY_WARNING,
                 "this bus cannot read all of the drive's parameter list; from p%04u to p%04u, "
                 "only those in the profile are taken",
                 after + 1, before - 1);
    for (unsigned number = after + 1; number < before; number++) {
        bool exists = find_in_profile(drive, number, 0) != NULL;
        if (!exists && narrow) {
            struct value value;
            enum status status =
                drive_read(drive, job, (uint16_t)number, 0, TYPE_NONE, &value, error);
            if (status != STATUS_OK && !drive_refused(status))
                return status;
            exists = status == STATUS_OK;
        }
        if (exists)
            *ARRAY_PUSH(&listing->numbers) = (uint16_t)number;
    }
    return STATUS_OK;
}

/* Goes on where the link to the next part is out of reach: the parts follow each other. */
static enum status bridge_parts(struct drive *drive, struct job *job, uint16_t next, bool is_last,
                                struct listing *listing, struct error *error)
{
    struct value first = {0};
    enum status status =
        is_last ? STATUS_OK : drive_read(drive, job, next, 0, TYPE_U16, &first, error);
    if (status != STATUS_OK && !drive_refused(status))
        return status;
    listing->ended = first.bits == 0;
    unsigned after = listing->numbers.items[listing->numbers.count - 1];
    return fill_gap(drive, job, after, listing->ended ? UINT16_MAX + 1 : (unsigned)first.bits,
                    listing, error);
}

static enum status read_list(struct drive *drive, struct job *job, enum param_list list,
                             struct listing *listing, struct error *error)
{
    uint16_t number = list == LIST_ALL ? SINAMICS_LIST_ALL : SINAMICS_LIST_CHANGED;
    size_t entries = list == LIST_ALL ? SINAMICS_LIST_ALL_ENTRIES : SINAMICS_LIST_CHANGED_ENTRIES;
    size_t reachable = (size_t)drive->channel->last_index + 1;
    for (int part = 1; part <= SINAMICS_LIST_PARTS && !listing->ended; part++) {
        if (read_part(drive, job, number, entries < reachable ? entries : reachable, listing,
                      error) != STATUS_OK)
            return error->status;
        if (listing->ended || listing->numbers.count == 0)
            break;
        if (entries <= reachable)
            number = listing->numbers.items[--listing->numbers.count];
        else if (bridge_parts(drive, job, ++number, part == SINAMICS_LIST_PARTS, listing, error) !=
                 STATUS_OK)
            return error->status;
    }
    if (list == LIST_ALL && listing->numbers.count == 0)
        return error_set(error, STATUS_REFUSED, "the drive's parameter list r0980 is empty");
    return STATUS_OK;
}

/* Without a description, an array ends at the first index that the drive refuses. */
static enum status probe_elements(struct drive *drive, struct job *job, uint16_t number,
                                  size_t *count, struct error *error)
{
    *count = 1;
    while (*count < MOST_ELEMENTS && *count <= drive->channel->last_index &&
           number <= drive->channel->last_number) {
        struct value value;
        enum status status =
            drive_read(drive, job, number, (uint16_t)*count, TYPE_NONE, &value, error);
        if (status != STATUS_OK)
            return drive_refused(status) ? STATUS_OK : status;
        ++*count;
    }
    return STATUS_OK;
}

/* `first` is left as the address of element 0. */
static enum status count_elements(struct drive *drive, struct job *job, struct address *first,
                                  size_t *count, struct error *error)
{
    const struct param *known = find_in_profile(drive, first->number, 0);
    if (known) {
        *first = known->address;
        for (*count = 1; find_in_profile(drive, first->number, (unsigned)*count);)
            ++*count;
        return STATUS_OK;
    }
    const struct ds47_description *description;
    if (find_description(drive, job, first->number, &description, error) != STATUS_OK)
        return error->status;
    *count = description->is_array ? description->elements : description->format != 0;
    if (*count == 0 && probe_elements(drive, job, first->number, count, error) != STATUS_OK)
        return error->status;
    *count = *count < MOST_ELEMENTS ? *count : MOST_ELEMENTS;
    first->indexed = description->is_array || *count > 1;
    first->read_only = description->read_only;
    return STATUS_OK;
}

static bool is_list(uint16_t number)
{
    return number >= SINAMICS_LIST_ALL && number < SINAMICS_LIST_CHANGED + SINAMICS_LIST_PARTS;
}

enum status dictionary_list(struct drive *drive, struct job *job, enum param_list list,
                            struct address **addresses, size_t *count, struct error *error)
{
    struct listing listing = {0};
    struct map seen = {0};
    ARRAY_OF(struct address) found = {0};
    enum status status = read_list(drive, job, list, &listing, error);
    for (size_t i = 0; status == STATUS_OK && i < listing.numbers.count; i++) {
        struct address address = {.space = SPACE_PARAMETER, .number = listing.numbers.items[i]};
        if (is_list(address.number) || map_get(&seen, &address.number, sizeof address.number))
            continue;
        map_put(&seen, &address.number, sizeof address.number, drive);
        job_progress(job, "Asking about the drive's parameters", i, listing.numbers.count);
        size_t elements = 0;
        status = count_elements(drive, job, &address, &elements, error);
        for (; status == STATUS_OK && address.index < elements; address.index++)
            *ARRAY_PUSH(&found) = address;
    }
    map_free(&seen);
    free(listing.numbers.items);
    if (status != STATUS_OK) {
        free(found.items);
        return status;
    }
    *addresses = found.items;
    *count = found.count;
    return STATUS_OK;
}
