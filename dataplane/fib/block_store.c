#include "block_store.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Larger blocks are hardly ever equal, and are not worth looking for. */
enum {
    MAX_SHARED_BYTES = 96
};

struct swerve_stored_block {
    uint32_t reference; /* 0 in an empty slot */
    uint32_t hash, uses;
};

static uint32_t hash_block(const uint8_t *bytes, uint32_t size)
{
    uint64_t hash = size, rest = 0;

    for (; size >= 8; size -= 8, bytes += 8)
        hash = swerve_hash_mix(hash, swerve_load_le64(bytes));
    while (size--)
        rest = rest << 8 | bytes[size];
    return (uint32_t)swerve_hash_mix(swerve_hash_mix(hash, rest), 0);
}

static struct swerve_stored_block *slot_at(const struct swerve_block_store *store, uint32_t place)
{
    return &store->slots[place & (store->capacity - 1)];
}

static bool grow(struct swerve_block_store *store, struct swerve_error *error)
{
    struct swerve_block_store larger = *store;

    larger.capacity = store->capacity ? 2 * store->capacity : 64;
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return swerve_fail_system(error, ENOMEM, "cannot grow the index of blocks");
    for (const struct swerve_stored_block *slot = store->slots;
         slot && slot < store->slots + store->capacity; slot++) {
        uint32_t place = slot->hash;

        while (slot->reference && slot_at(&larger, place)->reference)
            place++;
        if (slot->reference)
            *slot_at(&larger, place) = *slot;
    }
    free(store->slots);
    store->slots = larger.slots;
    store->capacity = larger.capacity;
    return true;
}

static void count(struct swerve_block_census *census, uint32_t reference, uint32_t size,
                  uint32_t change)
{
    bool sparse = swerve_is_elias_fano(reference);

    *(sparse ? &census->elias_fano : &census->plain) += change;
    *(sparse ? &census->elias_fano_bytes : &census->plain_bytes) += change * size;
}

static bool is_same(const struct swerve_block_store *store, uint32_t reference,
                    const struct swerve_block_code *code)
{
    const uint8_t *heap = swerve_heap_bytes(store->heap);
    struct swerve_block_span span = swerve_block_span(heap, reference);

    return reference - span.offset == code->reference && span.size == code->size &&
           memcmp(heap + span.offset, code->bytes, code->size) == 0;
}

static bool place_block(struct swerve_block_store *store, const struct swerve_block_code *code,
                        uint32_t *reference, struct swerve_error *error)
{
    uint32_t offset;

    if (!swerve_heap_store(store->heap, code->bytes, code->size, &offset, error))
        return false;
    *reference = code->reference + offset;
    count(&store->census, *reference, code->size, 1);
    return true;
}

bool swerve_block_acquire(struct swerve_block_store *store, const struct swerve_block_code *code,
                          uint32_t *reference, struct swerve_error *error)
{
    if (!code->size) {
        *reference = code->reference;
        return true;
    }
    if (code->size > MAX_SHARED_BYTES)
        return place_block(store, code, reference, error);
    if ((!store->slots ||
         2 * (store->census.elias_fano + store->census.plain) >= store->capacity) &&
        !grow(store, error))
        return false;

    uint32_t hash = hash_block(code->bytes, code->size), place = hash;
    struct swerve_stored_block *slot;

    while ((slot = slot_at(store, place++))->reference) {
        if (slot->hash == hash && is_same(store, slot->reference, code)) {
            slot->uses++;
            store->census.shared++;
            *reference = slot->reference;
            return true;
        }
    }
    if (!place_block(store, code, reference, error))
        return false;
    *slot = (struct swerve_stored_block){*reference, hash, 1};
    return true;
}

/* Moves later entries back where a search for them would otherwise stop at the gap. */
static void vacate(struct swerve_block_store *store, uint32_t gap)
{
    for (uint32_t place = gap + 1; slot_at(store, place)->reference; place++) {
        if (((place - slot_at(store, place)->hash) & (store->capacity - 1)) >= place - gap) {
            *slot_at(store, gap) = *slot_at(store, place);
            gap = place;
        }
    }
    slot_at(store, gap)->reference = 0;
}

void swerve_block_release(struct swerve_block_store *store, uint32_t reference)
{
    if (swerve_is_leaf(reference))
        return;

    const uint8_t *heap = swerve_heap_bytes(store->heap);
    struct swerve_block_span span = swerve_block_span(heap, reference);

    if (span.size <= MAX_SHARED_BYTES) {
        uint32_t place = hash_block(heap + span.offset, span.size);

        while (slot_at(store, place)->reference != reference)
            place++;
        if (--slot_at(store, place)->uses) {
            store->census.shared--;
            return;
        }
        vacate(store, place);
    }
    count(&store->census, reference, span.size, UINT32_MAX);
    swerve_heap_retire(store->heap, span.offset, span.size);
}

void swerve_block_store_free(struct swerve_block_store *store)
{
    free(store->slots);
}
