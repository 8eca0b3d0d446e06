#include "base/textfile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/file.h"
#include "base/limits.h"
#include "base/memory.h"
#include "base/text.h"

enum {
    CHUNK_BYTES = 64 << 10,
    SAMPLE_BYTES = 512, /* enough to tell the encoding */
    DOS_END_OF_FILE = 0x1A,
    REPLACEMENT_CHARACTER = 0xFFFD,
    HIGH_SURROGATE = 0xD800,
    LOW_SURROGATE = 0xDC00,
    SURROGATE_MASK = 0xFC00,
};

enum encoding {
    ENCODING_UNKNOWN,
    ENCODING_BYTES, /* UTF-8, or Windows-1252 in each line that is not valid UTF-8 */
    ENCODING_UTF16_LE,
    ENCODING_UTF16_BE,
};

struct textfile {
    char *name;
    int fd;                /* -1 when reading from memory */
    const uint8_t *memory; /* what is left of it */
    size_t memory_size;
    bool exhausted;

    enum encoding encoding;
    uint8_t chunk[CHUNK_BYTES]; /* bytes as read, not yet moved to `window` */
    size_t chunk_size;

    struct buffer window; /* 8-bit text; lines before `start` have been handed out */
    size_t start;
    bool after_return; /* the last line ended with CR, so a following LF belongs to it */
    struct buffer recoded;
    size_t line_number;
};

/* Windows-1252 differs from Latin-1 only here. Its five holes stay control characters. */
static const uint16_t windows_1252_from_80h[] = {
    0x20AC, 0x0081, 0x201A, 0x0192, 0x201E, 0x2026, 0x2020, 0x2021, 0x02C6, 0x2030, 0x0160,
    0x2039, 0x0152, 0x008D, 0x017D, 0x008F, 0x0090, 0x2018, 0x2019, 0x201C, 0x201D, 0x2022,
    0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A, 0x0153, 0x009D, 0x017E, 0x0178,
};

/* The first match counts, so UTF-32 stands before UTF-16. */
static const struct signature {
    const char *bytes;
    size_t size;
    enum encoding encoding;
    const char *refusal;
} signatures[] = {
    {"\xFF\xFE\0\0", 4, ENCODING_UNKNOWN, "it is UTF-32; save it as UTF-8"},
    {"\0\0\xFE\xFF", 4, ENCODING_UNKNOWN, "it is UTF-32; save it as UTF-8"},
    {"\x1F\x8B", 2, ENCODING_UNKNOWN, "it is compressed; unpack it with gunzip"},
    {"PK\x03\x04", 4, ENCODING_UNKNOWN, "it is a zip archive; unpack it first"},
    {"\xEF\xBB\xBF", 3, ENCODING_BYTES, NULL},
    {"\xFF\xFE", 2, ENCODING_UTF16_LE, NULL},
    {"\xFE\xFF", 2, ENCODING_UTF16_BE, NULL},
};

static struct textfile *new_reader(const char *name, int fd)
{
    struct textfile *file = memory_alloc(1, sizeof(*file));

    file->name = string_copy(name);
    file->fd = fd;
    return file;
}

enum status textfile_open(const char *path, struct textfile **file, struct error *error)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return error_set_errno(error, STATUS_FILE, "cannot open %s", path);
    *file = new_reader(path, fd);
    return STATUS_OK;
}

struct textfile *textfile_open_memory(const char *name, const void *data, size_t size)
{
    struct textfile *file = new_reader(name, -1);

    file->memory = data;
    file->memory_size = size;
    return file;
}

void textfile_close(struct textfile *file)
{
    if (!file)
        return;
    if (file->fd >= 0)
        close(file->fd);
    buffer_free(&file->window);
    buffer_free(&file->recoded);
    free(file->name);
    free(file);
}

static enum status read_chunk(struct textfile *file, struct error *error)
{
    uint8_t *target = file->chunk + file->chunk_size;
    size_t size = sizeof(file->chunk) - file->chunk_size;

    if (file->fd >= 0) {
        ssize_t got;

        do
            got = read(file->fd, target, size);
        while (got < 0 && errno == EINTR);
        if (got < 0)
            return error_set_errno(error, STATUS_FILE, "cannot read %s", file->name);
        size = (size_t)got;
    } else {
        size = size < file->memory_size ? size : file->memory_size;
        if (size > 0) {
            memcpy(target, file->memory, size);
            file->memory += size;
            file->memory_size -= size;
        }
    }
    file->chunk_size += size;
    file->exhausted = size == 0;
    return STATUS_OK;
}

static void drop_from_chunk(struct textfile *file, size_t size)
{
    file->chunk_size -= size;
    memmove(file->chunk, file->chunk + size, file->chunk_size);
}

/* Our formats are mostly ASCII, so in UTF-16 every other byte is mostly zero. */
static enum encoding guess_encoding(const uint8_t *bytes, size_t size)
{
    size_t pairs = (size < SAMPLE_BYTES ? size : SAMPLE_BYTES) / 2;
    size_t little = 0;
    size_t big = 0;

    for (size_t i = 0; i < pairs; i++) {
        little += bytes[2 * i] != 0 && bytes[2 * i + 1] == 0;
        big += bytes[2 * i] == 0 && bytes[2 * i + 1] != 0;
    }
    if (little > pairs / 4 && little > big)
        return ENCODING_UTF16_LE;
    return big > pairs / 4 ? ENCODING_UTF16_BE : ENCODING_BYTES;
}

static enum status detect_encoding(struct textfile *file, struct error *error)
{
    while (file->chunk_size < SAMPLE_BYTES && !file->exhausted) {
        if (read_chunk(file, error))
            return error->status;
    }
    for (size_t i = 0; i < COUNT_OF(signatures); i++) {
        const struct signature *signature = &signatures[i];

        if (file->chunk_size < signature->size ||
            memcmp(file->chunk, signature->bytes, signature->size) != 0)
            continue;
        if (signature->refusal)
            return error_set(error, STATUS_INVALID, "%s: %s", file->name, signature->refusal);
        file->encoding = signature->encoding;
        drop_from_chunk(file, signature->size);
        return STATUS_OK;
    }
    file->encoding = guess_encoding(file->chunk, file->chunk_size);
    return STATUS_OK;
}

static uint32_t utf16_unit(const struct textfile *file, size_t offset)
{
    const uint8_t *bytes = file->chunk + offset;

    if (file->encoding == ENCODING_UTF16_LE)
        return (uint32_t)(bytes[0] | bytes[1] << 8);
    return (uint32_t)(bytes[1] | bytes[0] << 8);
}

/* Returns the bytes used. A character that the chunk's end has cut waits for the next chunk. */
static size_t add_utf16(struct textfile *file)
{
    size_t used = 0;

    while (used + 2 <= file->chunk_size) {
        uint32_t character = utf16_unit(file, used);
        bool high = (character & SURROGATE_MASK) == HIGH_SURROGATE;
        bool has_next = used + 4 <= file->chunk_size;

        if (high && !has_next && !file->exhausted)
            break;
        used += 2;
        if (high && has_next && (utf16_unit(file, used) & SURROGATE_MASK) == LOW_SURROGATE) {
            character = 0x10000 + ((character - HIGH_SURROGATE) << 10) +
                        (utf16_unit(file, used) - LOW_SURROGATE);
            used += 2;
        } else if (high || (character & SURROGATE_MASK) == LOW_SURROGATE) {
            character = REPLACEMENT_CHARACTER;
        }
        if (character < 0x80)
            buffer_add_char(&file->window, (char)character);
        else
            text_add_character(&file->window, character);
    }
    return used;
}

/* Drops the lines that were handed out, and adds the next chunk. */
static enum status refill_window(struct textfile *file, struct error *error)
{
    struct buffer *window = &file->window;

    if (file->start > 0) {
        window->length -= file->start;
        memmove(window->data, window->data + file->start, window->length + 1);
        file->start = 0;
    }
    if (file->encoding == ENCODING_UNKNOWN ? detect_encoding(file, error) : read_chunk(file, error))
        return error->status;
    if (file->encoding == ENCODING_BYTES) {
        buffer_add(window, file->chunk, file->chunk_size);
        file->chunk_size = 0;
    } else {
        drop_from_chunk(file, add_utf16(file));
    }
    return STATUS_OK;
}

static bool is_utf8(const char *text, size_t length)
{
    uint32_t character;

    for (size_t at = 0, size; at < length; at += size) {
        size = text[at] ? text_next_character(text + at, length - at, &character) : 1;
        if (size == 0)
            return false;
    }
    return true;
}

/* For a line that is more than ASCII. NULs are padding, left by a crash or a fixed-size field. */
static void recode_line(struct textfile *file, struct text_line *line)
{
    static const char mark[] = "\xEF\xBB\xBF";
    bool utf8 = is_utf8(line->text, line->length);
    /* Files that were joined with cat have a byte-order mark in the middle. */
    size_t first = strncmp(line->text, mark, strlen(mark)) == 0 ? strlen(mark) : 0;

    buffer_clear(&file->recoded);
    for (size_t i = first; i < line->length; i++) {
        uint8_t byte = (uint8_t)line->text[i];

        if (byte == 0)
            continue;
        if (utf8 || byte < 0x80)
            buffer_add_char(&file->recoded, (char)byte);
        else
            text_add_character(&file->recoded,
                               byte < 0xA0 ? windows_1252_from_80h[byte - 0x80] : byte);
    }
    line->length = file->recoded.length;
    if (line->length > 0)
        line->text = file->recoded.data;
    line->text[line->length] = '\0';
}

/* Whether eight bytes all lie above CR and below 80h. A lower one borrows, which sets a top bit. */
static bool is_plain_word(const uint8_t *text)
{
    const uint64_t ones = UINT64_MAX / UINT8_MAX;
    uint64_t word;

    memcpy(&word, text, sizeof word);
    return ((word | (word - ones * ('\r' + 1))) & ones * 0x80) == 0;
}

/* Extends `length` to the line's ending. False if the window ends first. */
static bool find_line_end(struct textfile *file, size_t *length, bool *plain)
{
    if (file->after_return && file->start < file->window.length) {
        file->start += file->window.data[file->start] == '\n';
        file->after_return = false;
    }

    const uint8_t *text = (const uint8_t *)buffer_text(&file->window) + file->start;
    size_t available = file->window.length - file->start;
    size_t at = *length;

    for (;; at++) {
        while (at + sizeof(uint64_t) <= available && is_plain_word(text + at))
            at += sizeof(uint64_t);
        /* The window's final NUL stops this. */
        while (text[at] > '\r' && text[at] < 0x80)
            at++;
        if (at == available || text[at] == '\n' || text[at] == '\r')
            break;
        if (text[at] != '\t')
            *plain = false;
    }
    *length = at;
    return at < available;
}

enum status textfile_next(struct textfile *file, struct text_line *line, struct error *error)
{
    size_t length = 0;
    bool plain = true;
    bool ended;

    for (;;) {
        ended = find_line_end(file, &length, &plain);
        if (length > LIMIT_LINE_BYTES)
            return error_set(error, STATUS_INVALID,
                             "%s:%zu: the line is longer than %d MiB; is this a text file?",
                             file->name, file->line_number + 1, LIMIT_LINE_BYTES >> 20);
        if (ended || file->exhausted)
            break;
        if (refill_window(file, error))
            return error->status;
    }
    *line = (struct text_line){.number = file->line_number};
    if (!ended && (length == 0 || file->window.data[file->start] == DOS_END_OF_FILE))
        return STATUS_OK;
    *line = (struct text_line){file->window.data + file->start, length, ++file->line_number};
    file->after_return = line->text[length] == '\r';
    line->text[length] = '\0';
    file->start += length + ended;
    if (!plain)
        recode_line(file, line);
    return STATUS_OK;
}

enum status textfile_decode(const char *name, const void *data, size_t size, struct buffer *text,
                            struct error *error)
{
    struct textfile *file = textfile_open_memory(name, data, size);
    struct text_line line = {0};
    enum status status;

    while ((status = textfile_next(file, &line, error)) == STATUS_OK && line.text) {
        buffer_add(text, line.text, line.length);
        buffer_add_char(text, '\n');
    }
    textfile_close(file);
    return status;
}
