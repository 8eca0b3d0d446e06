/*
 * Allocation that cannot fail. Every input has a size limit (base/limits.h), so running out of
 * memory is not an error to handle but the end: these functions abort. Release with free().
 */
#ifndef BASE_MEMORY_H
#define BASE_MEMORY_H

#include <stddef.h>

#include "base/error.h"

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define NEVER_NULL __attribute__((returns_nonnull))

/* Zeroed. */
void *memory_alloc(size_t count, size_t size) NEVER_NULL;
void *memory_resize(void *block, size_t count, size_t size) NEVER_NULL;
void *memory_copy(const void *data, size_t size) NEVER_NULL;
char *string_copy(const char *text) NEVER_NULL;
char *string_copy_span(const char *text, size_t length) NEVER_NULL;
char *string_printf(const char *format, ...) PRINTF_LIKE(1, 2) NEVER_NULL;

/*
 * A growing array: `ARRAY_OF(struct step) steps = {0};`, then `*ARRAY_PUSH(&steps) = step;`.
 * ARRAY_PUSH yields a zeroed new last item and may move the others. Release with free(steps.items).
 */
#define ARRAY_OF(type)                                                \
    struct {                                                          \
        type *items; /* NOLINT(bugprone-macro-parentheses): a type */ \
        size_t count;                                                 \
        size_t capacity;                                              \
    }
#define ARRAY_PUSH(array)                                                             \
    ((array)->items = memory_grow((array)->items, (array)->count, &(array)->capacity, \
                                  sizeof(__typeof__(*(array)->items))),               \
     &(array)->items[(array)->count++])
void *memory_grow(void *items, size_t count, size_t *capacity, size_t size) NEVER_NULL;

/* Many allocations that end together. Zero-initialise it. One thread at a time. */
struct arena {
    struct arena_block *blocks;
};

/* Zeroed, and aligned for any type. */
void *arena_alloc(struct arena *arena, size_t count, size_t size) NEVER_NULL;
void *arena_copy(struct arena *arena, const void *data, size_t size) NEVER_NULL;
char *arena_string(struct arena *arena, const char *text) NEVER_NULL;
char *arena_string_span(struct arena *arena, const char *text, size_t length) NEVER_NULL;
char *arena_printf(struct arena *arena, const char *format, ...) PRINTF_LIKE(2, 3) NEVER_NULL;
void arena_free(struct arena *arena);

#endif
