#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/buffer.h"

enum {
    FIRST_CAPACITY = 8,
    ARENA_BLOCK_BYTES = 32 << 10,
};

struct arena_block {
    struct arena_block *next;
    size_t used;
    size_t capacity;
    max_align_t data[];
};

static _Noreturn void run_out(void)
{
    fputs("fieldtop: out of memory\n", stderr);
    abort();
}

/* Never 0, for which an allocator may return NULL. */
static size_t total_bytes(size_t count, size_t size)
{
    size_t bytes;

    if (__builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX)
        run_out();
    return bytes > 0 ? bytes : 1;
}

void *memory_alloc(size_t count, size_t size)
{
    void *block = calloc(1, total_bytes(count, size));

    if (!block)
        run_out();
    return block;
}

void *memory_resize(void *block, size_t count, size_t size)
{
    void *resized = realloc(block, total_bytes(count, size));

    if (!resized)
        run_out();
    return resized;
}

void *memory_copy(const void *data, size_t size)
{
    void *copy = memory_alloc(1, size);

    return size > 0 ? memcpy(copy, data, size) : copy;
}

void *memory_grow(void *items, size_t count, size_t *capacity, size_t size)
{
    if (count >= *capacity) {
        *capacity = count > 0 ? count * 2 : FIRST_CAPACITY;
        items = memory_resize(items, *capacity, size);
    }
    memset((char *)items + count * size, 0, size);
    return items;
}

char *string_copy(const char *text)
{
    return string_copy_span(text, strlen(text));
}

char *string_copy_span(const char *text, size_t length)
{
    char *copy = memory_alloc(1, length + 1);

    return length > 0 ? memcpy(copy, text, length) : copy;
}

char *string_printf(const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);
    return buffer_take(&text);
}

static struct arena_block *add_block(struct arena *arena, size_t bytes)
{
    /* Many arenas hold only a few words, so the first block is small. */
    size_t usual = arena->blocks ? ARENA_BLOCK_BYTES : ARENA_BLOCK_BYTES / 16;
    size_t capacity = bytes > usual ? bytes : usual;
    struct arena_block *block = memory_alloc(1, sizeof *block + capacity);
    /* A block for one large item goes second, so that the first one's room is still used. */
    struct arena_block **place =
        arena->blocks && bytes >= ARENA_BLOCK_BYTES ? &arena->blocks->next : &arena->blocks;

    block->capacity = capacity;
    block->next = *place;
    *place = block;
    return block;
}

void *arena_alloc(struct arena *arena, size_t count, size_t size)
{
    size_t alignment = _Alignof(max_align_t);
    size_t bytes = (total_bytes(count, size) + alignment - 1) / alignment * alignment;
    struct arena_block *block = arena->blocks;

    if (!block || block->capacity - block->used < bytes)
        block = add_block(arena, bytes);
    block->used += bytes;
    return (char *)block->data + block->used - bytes;
}

void *arena_copy(struct arena *arena, const void *data, size_t size)
{
    void *copy = arena_alloc(arena, 1, size);

    return size > 0 ? memcpy(copy, data, size) : copy;
}

char *arena_string(struct arena *arena, const char *text)
{
    return arena_string_span(arena, text, strlen(text));
}

char *arena_string_span(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, 1, length + 1);

    return length > 0 ? memcpy(copy, text, length) : copy;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    struct buffer text = {0};
    va_list arguments;

    va_start(arguments, format);
    buffer_vprintf(&text, format, arguments);
    va_end(arguments);

    char *copy = arena_string(arena, buffer_text(&text));
    buffer_free(&text);
    return copy;
}

void arena_free(struct arena *arena)
{
    while (arena->blocks) {
        struct arena_block *block = arena->blocks;

        arena->blocks = block->next;
        free(block);
    }
}
