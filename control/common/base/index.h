/* A hash table from strings of bytes to numbers. */
#ifndef BASE_INDEX_H
#define BASE_INDEX_H

#include <stdbool.h>

#include "control/common/base/pool.h"

/* Zero-initialise one to begin. */
struct index {
    struct index_slot *slots;
    uint32_t count, capacity;
    VECTOR(uint8_t) keys;
};

/* NONE if the key is absent. */
uint32_t index_find(const struct index *index, const void *key, size_t size);
uint32_t index_find_name(const struct index *index, const char *name);

/* Adds the key, which is copied, unless it is there. Returns its earlier value, or NONE. */
uint32_t index_add(struct pool *pool, struct index *index, const void *key, size_t size,
                   uint32_t value);
uint32_t index_add_name(struct pool *pool, struct index *index, const char *name, uint32_t value);

/* Empties it and keeps its memory. */
void index_clear(struct index *index);

uint64_t hash_bytes(const void *bytes, size_t size);

#endif
