#include "profile/emergency.h"

#include <inttypes.h>

static void add_finding(struct buffer *text, const char *finding, enum severity severity,
                        const char *remedy, struct emergency_words *words)
{
    buffer_separate(text, "; ");
    buffer_add_text(text, finding);
    if (severity > words->severity)
        words->severity = severity;
    if (!words->remedy)
        words->remedy = remedy;
}

static void describe_field(const struct bit_field *field, uint64_t detail, enum language language,
                           struct buffer *text, struct emergency_words *words)
{
    uint64_t content = bit_field_get(field, detail);
    const char *label = label_text(&field->label, language);

    if (field->errors && content != 0) {
        const struct error_entry *entry = error_table_find(field->errors, (uint32_t)content);

        if (entry && !entry->is_class) {
            add_finding(text, entry->key, entry->severity, entry->remedy, words);
            buffer_printf(text, " %s", entry->meaning);
        } else {
            add_finding(text, label, SEVERITY_FAULT, field->remedy, words);
            buffer_printf(text, " %" PRIu64, content);
        }
    } else if (bit_field_is_unhealthy(field, detail)) {
        add_finding(text, label, field->severity, field->remedy, words);
    }
}

/* The vendor's bytes say more than the standard's code, so they come first. */
static void describe_error(const struct profile *profile, struct emcy emcy, enum language language,
                           struct buffer *text, struct emergency_words *words)
{
    const struct error_table *table = profile_find_errors(profile, "emcy");
    const struct error_entry *entry = table ? error_table_find(table, emcy.code) : NULL;

    for (size_t i = 0; profile->emcy_bits && i < profile->emcy_bits->count; i++)
        describe_field(&profile->emcy_bits->fields[i], emcy.detail, language, text, words);

    bool detailed = text->length > 0;

    if (entry && !(detailed && entry->is_class))
        add_finding(text, entry->meaning, entry->severity, entry->remedy, words);
    else if (!detailed)
        add_finding(text, "Unknown error", SEVERITY_FAULT, NULL, words);
    buffer_printf(text, " (EMCY %04Xh", emcy.code);
    if (!detailed && emcy.detail != 0) {
        struct frame frame = emcy_frame(COB_EMCY, emcy);

        buffer_add_text(text, ", data ");
        text_add_hex(text, &frame.data[FRAME_DATA_BYTES - EMCY_DETAIL_BYTES], EMCY_DETAIL_BYTES,
                     " ");
    }
    buffer_add_char(text, ')');
}

void emergency_describe(const struct profile *profile, struct emcy emcy, enum language language,
                        struct emergency_words *words)
{
    struct buffer text = {0};

    *words = (struct emergency_words){.severity = SEVERITY_INFO};
    if (emcy.code != EMCY_NO_ERROR)
        describe_error(profile, emcy, language, &text, words);
    else if (emcy.error_register != 0)
        buffer_printf(&text, "An error has ended, others remain (error register %02Xh)",
                      emcy.error_register);
    else
        buffer_add_text(&text, "All errors have ended (EMCY 0000h)");
    text_copy(words->text, sizeof words->text, buffer_text(&text));
    buffer_free(&text);
}
