#include "base/map.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_CAPACITY = 32
};

struct map_slot {
    const void *key; /* NULL while the slot is free */
    size_t key_size;
    uint64_t hash;
    void *item;
};

/* FNV-1a, with its high half folded into the low bits that choose the slot. */
static uint64_t hash_key(const void *key, size_t key_size)
{
    const uint8_t *bytes = key;
    uint64_t hash = UINT64_C(0xCBF29CE484222325);

    for (size_t i = 0; i < key_size; i++)
        hash = (hash ^ bytes[i]) * UINT64_C(0x100000001B3);
    return hash ^ hash >> 32;
}

/* The key's slot, or the free one where it belongs. */
static struct map_slot *find_slot(const struct map *map, const void *key, size_t key_size,
                                  uint64_t hash)
{
    for (size_t at = hash;; at++) {
        struct map_slot *slot = &map->slots[at & (map->capacity - 1)];

        if (!slot->key || (slot->hash == hash && slot->key_size == key_size &&
                           memcmp(slot->key, key, key_size) == 0))
            return slot;
    }
}

static void grow(struct map *map)
{
    struct map_slot *old = map->slots;
    size_t old_capacity = map->capacity;

    map->capacity = old_capacity > 0 ? old_capacity * 2 : FIRST_CAPACITY;
    map->slots = memory_alloc(map->capacity, sizeof *map->slots);
    for (size_t i = 0; i < old_capacity; i++) {
        if (old[i].key)
            *find_slot(map, old[i].key, old[i].key_size, old[i].hash) = old[i];
    }
    free(old);
}

void *map_get(const struct map *map, const void *key, size_t key_size)
{
    return map->count > 0 ? find_slot(map, key, key_size, hash_key(key, key_size))->item : NULL;
}

void map_put(struct map *map, const void *key, size_t key_size, void *item)
{
    uint64_t hash = hash_key(key, key_size);

    if (map->count >= map->capacity / 2)
        grow(map);

    struct map_slot *slot = find_slot(map, key, key_size, hash);
    if (!slot->key) {
        *slot = (struct map_slot){arena_copy(&map->keys, key, key_size), key_size, hash, NULL};
        map->count++;
    }
    slot->item = item;
}

void *map_get_text(const struct map *map, const char *key)
{
    return map_get(map, key, strlen(key));
}

void map_put_text(struct map *map, const char *key, void *item)
{
    map_put(map, key, strlen(key), item);
}

void map_free(struct map *map)
{
    free(map->slots);
    arena_free(&map->keys);
    *map = (struct map){0};
}
