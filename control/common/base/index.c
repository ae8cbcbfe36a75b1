#include "control/common/base/index.h"

#include <string.h>

#include "dataplane/base/bits.h"

struct index_slot {
    uint32_t hash; /* 0 in an empty slot */
    uint32_t key, size;
    uint32_t value;
};

uint64_t hash_bytes(const void *bytes, size_t size)
{
    uint64_t hash = size;

    for (size_t at = 0; at < size; at += 8) {
        uint64_t word = 0;

        if (size - at >= 8)
            memcpy(&word, (const uint8_t *)bytes + at, 8);
        else
            memcpy(&word, (const uint8_t *)bytes + at, size - at);
        hash = swerve_hash_mix(hash, word);
    }
    return swerve_hash_mix(hash, 0);
}

static uint32_t slot_hash(const void *key, size_t size)
{
    return (uint32_t)hash_bytes(key, size) | 1U << 31;
}

static struct index_slot *find_slot(const struct index *index, uint32_t hash, const void *key,
                                    size_t size)
{
    for (uint32_t at = hash;; at++) {
        struct index_slot *slot = &index->slots[at & (index->capacity - 1)];

        if (!slot->hash || (slot->hash == hash && slot->size == size &&
                            memcmp(index->keys.items + slot->key, key, size) == 0))
            return slot;
    }
}

static void grow(struct pool *pool, struct index *index)
{
    struct index old = *index;

    index->capacity = old.capacity ? 2 * old.capacity : 16;
    index->slots = POOL_ARRAY(pool, struct index_slot, index->capacity);
    for (uint32_t i = 0; i < old.capacity; i++)
        if (old.slots[i].hash)
            *find_slot(index, old.slots[i].hash, old.keys.items + old.slots[i].key,
                       old.slots[i].size) = old.slots[i];
}

uint32_t index_find(const struct index *index, const void *key, size_t size)
{
    if (!index->count)
        return NONE;

    const struct index_slot *slot = find_slot(index, slot_hash(key, size), key, size);

    return slot->hash ? slot->value : NONE;
}

uint32_t index_add(struct pool *pool, struct index *index, const void *key, size_t size,
                   uint32_t value)
{
    if (2 * index->count >= index->capacity)
        grow(pool, index);
    while (index->keys.count + size >= index->keys.capacity)
        index->keys.items = pool_grow(pool, index->keys.items, &index->keys.capacity, 1);

    uint32_t hash = slot_hash(key, size);
    struct index_slot *slot = find_slot(index, hash, key, size);

    if (slot->hash)
        return slot->value;
    *slot = (struct index_slot){hash, index->keys.count, (uint32_t)size, value};
    memcpy(index->keys.items + index->keys.count, key, size);
    index->keys.count += (uint32_t)size;
    index->count++;
    return NONE;
}

uint32_t index_find_name(const struct index *index, const char *name)
{
    return index_find(index, name, strlen(name));
}

uint32_t index_add_name(struct pool *pool, struct index *index, const char *name, uint32_t value)
{
    return index_add(pool, index, name, strlen(name), value);
}

void index_clear(struct index *index)
{
    if (index->count)
        memset(index->slots, 0, index->capacity * sizeof *index->slots);
    index->count = index->keys.count = 0;
}
