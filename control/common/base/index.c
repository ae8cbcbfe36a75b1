#include "control/common/base/index.h"

#include <string.h>

#include "dataplane/base/hash_table.h"

struct index_slot {
    uint32_t tag;
    uint32_t key, size; /* the key's offset in `keys`, and its length */
    uint32_t value;
};

struct search {
    const struct index *index;
    const void *key;
    size_t size;
};

uint64_t hash_bytes(const void *bytes, size_t size)
{
    return swerve_hash_bytes(bytes, size);
}

static inline bool has_key(const void *candidate, const void *wanted)
{
    const struct index_slot *slot = candidate;
    const struct search *search = wanted;

    return slot->size == search->size &&
           memcmp(search->index->keys.items + slot->key, search->key, search->size) == 0;
}

static struct index_slot *find_slot(const struct index *index, uint32_t tag, const void *key,
                                    size_t size)
{
    return swerve_hash_find(SWERVE_HASH_TABLE(index->slots, index->capacity), tag, has_key,
                            &(struct search){index, key, size});
}

static void grow(struct pool *pool, struct index *index)
{
    uint32_t capacity = index->capacity ? 2 * index->capacity : 16;
    struct index_slot *slots = POOL_ARRAY(pool, struct index_slot, capacity);

    swerve_hash_move(SWERVE_HASH_TABLE(index->slots, index->capacity),
                     SWERVE_HASH_TABLE(slots, capacity));
    index->slots = slots;
    index->capacity = capacity;
}

uint32_t index_find(const struct index *index, const void *key, size_t size)
{
    if (!index->count)
        return NONE;

    const struct index_slot *slot = find_slot(index, swerve_hash_tag(key, size), key, size);

    return slot->tag ? slot->value : NONE;
}

uint32_t index_add(struct pool *pool, struct index *index, const void *key, size_t size,
                   uint32_t value)
{
    if (2 * index->count >= index->capacity)
        grow(pool, index);
    while (index->keys.count + size >= index->keys.capacity)
        index->keys.items = pool_grow(pool, index->keys.items, &index->keys.capacity, 1);

    uint32_t tag = swerve_hash_tag(key, size);
    struct index_slot *slot = find_slot(index, tag, key, size);

    if (slot->tag)
        return slot->value;
    *slot = (struct index_slot){tag, index->keys.count, (uint32_t)size, value};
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
