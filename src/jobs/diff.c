#include "jobs/diff.h"

#include <stdlib.h>

enum {
    MOST_ROWS_LISTED = 200
};

static bool is_held(const struct backup_entry *entry)
{
    return entry && entry->state == BACKUP_HELD;
}

static bool values_agree(const struct diff *diff, const struct difference *row)
{
    struct value moved = backup_value_at(diff->right, row->right, diff->left->origin.address);
    struct value right = value_retype(&moved, row->left->value.type);
    bool agree = value_equal(&row->left->value, &right);

    value_clear(&moved);
    value_clear(&right);
    return agree;
}

static void compare(struct diff *diff, const struct backup_entry *left,
                    const struct backup_entry *right, enum diff_extent extent)
{
    const struct difference row = {left ? left->param : right->param, left, right};
    bool both = is_held(left) && is_held(right);
    bool covered = extent == DIFF_BOTH    ? is_held(left) || is_held(right)
                   : extent == DIFF_RIGHT ? is_held(right)
                                          : both;

    if (!covered || !backup_restores(row.param) || (right && !backup_restores(right->param)))
        return;
    diff->compared++;
    if (!both || !values_agree(diff, &row))
        *ARRAY_PUSH(&diff->rows) = row;
}

static uint64_t key_at(const struct backup *backup, size_t index)
{
    return index < backup->entries.count ? address_key(backup->entries.items[index].param->address)
                                         : UINT64_MAX;
}

struct diff diff_make(const struct backup *left, const struct backup *right,
                      enum diff_extent extent)
{
    struct diff diff = {.left = left, .right = right};
    size_t l = 0;
    size_t r = 0;

    while (l < left->entries.count || r < right->entries.count) {
        uint64_t left_key = key_at(left, l);
        uint64_t right_key = key_at(right, r);

        if (left_key < right_key)
            compare(&diff, &left->entries.items[l++], NULL, extent);
        else if (left_key > right_key)
            compare(&diff, NULL, &right->entries.items[r++], extent);
        else
            compare(&diff, &left->entries.items[l++], &right->entries.items[r++], extent);
    }
    return diff;
}

void diff_free(struct diff *diff)
{
    free(diff->rows.items);
    *diff = (struct diff){0};
}

void diff_show(const struct backup *side, const struct backup_entry *entry, enum language language,
               struct buffer *out)
{
    if (is_held(entry))
        backup_show(side, entry->param, &entry->value, language, out);
    else
        buffer_add_text(out, !entry                          ? "(missing)"
                             : entry->state == BACKUP_ABSENT ? "(absent)"
                                                             : "(not read)");
}

void diff_list(const struct diff *diff, enum language language, struct buffer *out)
{
    for (size_t i = 0; i < diff->rows.count && i < MOST_ROWS_LISTED; i++) {
        const struct difference *row = &diff->rows.items[i];

        buffer_printf(out, "\n  %s: ", label_text(&row->param->label, language));
        diff_show(diff->left, row->left, language, out);
        buffer_add_text(out, " → ");
        diff_show(diff->right, row->right, language, out);
    }
    if (diff->rows.count > MOST_ROWS_LISTED)
        buffer_printf(out, "\n  and %zu more", diff->rows.count - MOST_ROWS_LISTED);
}

struct backup *diff_factory_values(const struct backup *model)
{
    struct backup *factory = backup_new_like(model);

    factory->path = factory->time = factory->note = "";
    for (size_t i = 0; i < model->entries.count; i++) {
        const struct backup_entry *entry = &model->entries.items[i];

        /* What the device is stays as it is: units may depend on it. */
        if (is_held(entry) && !backup_restores(entry->param))
            backup_add(factory, entry->param)->value = value_copy(&entry->value);
        else if (is_held(entry) && entry->param->factory.type != TYPE_NONE)
            backup_add(factory, entry->param)->value =
                param_default(entry->param, model->origin.address);
    }
    return factory;
}
