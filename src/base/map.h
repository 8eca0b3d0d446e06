/* A hash table from byte keys to pointers. It copies its keys. Zero-initialise it. Not locked. */
#ifndef BASE_MAP_H
#define BASE_MAP_H

#include <stddef.h>

#include "base/memory.h"

struct map {
    struct map_slot *slots;
    size_t count;
    size_t capacity;
    struct arena keys;
};

/* NULL if the key is not there. */
void *map_get(const struct map *map, const void *key, size_t key_size);
/* Adds or replaces. */
void map_put(struct map *map, const void *key, size_t key_size, void *item);
void *map_get_text(const struct map *map, const char *key);
void map_put_text(struct map *map, const char *key, void *item);
void map_free(struct map *map);

#endif
