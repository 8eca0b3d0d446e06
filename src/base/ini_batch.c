#include "base/ini_batch.h"

#include <iniparser/iniparser.h>
#include <locale.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "base/file.h"
#include "base/text.h"

enum {
    BATCH_LINES = 96,
    PART_BYTES = 200, /* with the longest key, and all of both escaped, a line stays under 1022 */
    SERIAL_LENGTH = 2,
};

struct batch {
    struct buffer text;
    struct {
        struct ini_entry *entry;
        bool is_last_part;
    } lines[BATCH_LINES];
    size_t line_count;
    struct buffer value; /* the parts that have come back so far */
    struct arena *arena;
};

static void add_escaped(struct buffer *out, const char *text, size_t length, const char *risky)
{
    while (length > 0) {
        size_t safe = 0;

        while (safe < length && !strchr(risky, text[safe]))
            safe++;
        buffer_add(out, text, safe);
        if (safe < length)
            buffer_printf(out, "%%%02x", (unsigned char)text[safe++]);
        text += safe;
        length -= safe;
    }
}

static void add_unescaped(struct buffer *out, const char *text)
{
    for (const char *escape; (escape = strchr(text, '%')); text = escape + 3) {
        buffer_add(out, text, (size_t)(escape - text));
        buffer_add_char(out, (char)(text_hex_digit(escape[1]) << 4 | text_hex_digit(escape[2])));
    }
    buffer_add_text(out, text);
}

static const char *take_value(struct batch *batch)
{
    char *text = arena_string_span(batch->arena, buffer_text(&batch->value), batch->value.length);

    buffer_clear(&batch->value);
    return text;
}

static dictionary *load_text(const struct buffer *text)
{
    int fd = memfd_create("fieldtop-ini", MFD_CLOEXEC);
    dictionary *loaded = NULL;
    char path[32];

    if (fd < 0)
        return NULL;
    snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
    if (file_write_all(fd, text->data, text->length)) {
        /* It folds case and trims blanks by the locale. */
        locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
        locale_t previous = uselocale(plain);

        loaded = iniparser_load(path);
        uselocale(previous);
        freelocale(plain);
    }
    close(fd);
    return loaded;
}

static enum status flush(struct batch *batch, struct error *error)
{
    dictionary *loaded = load_text(&batch->text);

    if (!loaded)
        return error_set_errno(error, STATUS_FILE, "iniparser cannot load from /proc/self/fd");
    /* The dictionary is in the order of the lines, and its keys read ":SERIALkey". */
    for (size_t i = 0; i < batch->line_count; i++) {
        struct ini_entry *entry = batch->lines[i].entry;

        add_unescaped(&batch->value, loaded->val[i]);
        if (!batch->lines[i].is_last_part)
            continue;
        entry->value = take_value(batch);
        add_unescaped(&batch->value, loaded->key[i] + 1 + SERIAL_LENGTH);
        entry->key = take_value(batch);
    }
    iniparser_freedict(loaded);
    buffer_clear(&batch->text);
    batch->line_count = 0;
    return STATUS_OK;
}

static void add_line(struct batch *batch, struct ini_entry *entry, const char *part, size_t length)
{
    size_t line = batch->line_count++;
    const char serial[SERIAL_LENGTH] = {(char)('a' + line / 16), (char)('a' + line % 16)};

    batch->lines[line].entry = entry;
    batch->lines[line].is_last_part = part[length] == '\0';
    buffer_add(&batch->text, serial, sizeof(serial));
    add_escaped(&batch->text, entry->spelling, strlen(entry->spelling), "%\v\f");
    buffer_add_text(&batch->text, "=\"");
    /* From 4.2 on, iniparser takes a backslash between quotes as an escape. */
    add_escaped(&batch->text, part, length, "%\"\\\n");
    buffer_add_text(&batch->text, "\"\n");
}

enum status ini_batch_parse(struct ini_entry *entries, size_t count, struct arena *arena,
                            struct error *error)
{
    struct batch batch = {.arena = arena};
    enum status status = STATUS_OK;

    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        const char *rest = entries[i].value;

        do {
            size_t length = strnlen(rest, PART_BYTES);

            add_line(&batch, &entries[i], rest, length);
            rest += length;
            if (batch.line_count == BATCH_LINES || (i + 1 == count && !*rest))
                status = flush(&batch, error);
        } while (*rest && status == STATUS_OK);
    }
    buffer_free(&batch.text);
    buffer_free(&batch.value);
    return status;
}
