/*
 * The one hash table: open addressing with linear probing.
 *
 * The user defines the slot. It is a structure that begins with a uint32_t, which holds the tag
 * from swerve_hash_tag(), or 0 while the slot is empty. The user also owns the array of slots, and
 * keeps at least one of them empty. All of this is inline, so that the size of a slot and the
 * comparison of keys are constants in each user's code.
 */
#ifndef SWERVE_HASH_TABLE_H
#define SWERVE_HASH_TABLE_H

#include <string.h>

#include "bits.h"

struct swerve_hash_table {
    void *slots;
    uint32_t capacity; /* a power of two */
    uint32_t slot_size;
};

#define SWERVE_HASH_TABLE(slots, capacity) \
    ((struct swerve_hash_table){slots, capacity, sizeof *(slots)})

static inline uint64_t swerve_hash_bytes(const void *bytes, size_t size)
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

/* A hash of the key that is never 0. */
static inline uint32_t swerve_hash_tag(const void *key, size_t size)
{
    return (uint32_t)swerve_hash_bytes(key, size) | 1U << 31;
}

static inline uint32_t *swerve_hash_slot(struct swerve_hash_table table, uint32_t index)
{
    return (void *)((uint8_t *)table.slots +
                    (size_t)(index & (table.capacity - 1)) * table.slot_size);
}

/* Returns the slot that has the key, or else the empty slot in which the key belongs. */
SWERVE_INLINE void *swerve_hash_find(struct swerve_hash_table table, uint32_t tag,
                                     bool (*has_key)(const void *slot, const void *key),
                                     const void *key)
{
    for (uint32_t index = tag;; index++) {
        uint32_t *slot = swerve_hash_slot(table, index);

        if (!*slot || (*slot == tag && has_key(slot, key)))
            return slot;
    }
}

/* Copies all entries into a table that is empty and larger. */
SWERVE_INLINE void swerve_hash_move(struct swerve_hash_table from, struct swerve_hash_table to)
{
    for (uint32_t i = 0; i < from.capacity; i++) {
        const uint32_t *slot = swerve_hash_slot(from, i);
        uint32_t index = *slot;

        if (!*slot)
            continue;
        while (*swerve_hash_slot(to, index))
            index++;
        memcpy(swerve_hash_slot(to, index), slot, to.slot_size);
    }
}

/* Empties a slot. Later entries move back if a search for them would otherwise stop at the gap. */
SWERVE_INLINE void swerve_hash_remove(struct swerve_hash_table table, void *slot)
{
    uint32_t gap = (uint32_t)((size_t)((uint8_t *)slot - (uint8_t *)table.slots) / table.slot_size);

    for (uint32_t index = gap + 1; *swerve_hash_slot(table, index); index++) {
        const uint32_t *later = swerve_hash_slot(table, index);
        uint32_t displacement = (index - *later) & (table.capacity - 1);

        if (displacement >= index - gap) {
            memcpy(swerve_hash_slot(table, gap), later, table.slot_size);
            gap = index;
        }
    }
    memset(swerve_hash_slot(table, gap), 0, table.slot_size);
}

#endif
