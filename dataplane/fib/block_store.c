#include "block_store.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "../base/hash_table.h"

/* Larger blocks are hardly ever equal, and are not worth looking for. */
enum {
    MAX_SHARED_BYTES = 96
};

struct swerve_stored_block {
    uint32_t tag;
    uint32_t reference, uses;
};

struct search {
    const struct swerve_block_store *store;
    const struct swerve_block_code *code;
};

static struct swerve_hash_table table_of(const struct swerve_block_store *store)
{
    return SWERVE_HASH_TABLE(store->slots, store->capacity);
}

/* Keeps the hash table at most half full. */
static bool make_room(struct swerve_block_store *store, struct swerve_error *error)
{
    if (2 * (store->census.elias_fano + store->census.plain) < store->capacity)
        return true;

    uint32_t capacity = store->capacity ? 2 * store->capacity : 64;
    struct swerve_stored_block *slots = calloc(capacity, sizeof *slots);

    if (!slots)
        return swerve_fail_system(error, ENOMEM, "cannot grow the index of blocks");
    swerve_hash_move(table_of(store), SWERVE_HASH_TABLE(slots, capacity));
    free(store->slots);
    store->slots = slots;
    store->capacity = capacity;
    return true;
}

/* `change` is 1, or UINT32_MAX to subtract one. */
static void count(struct swerve_block_census *census, uint32_t reference, uint32_t size,
                  uint32_t change)
{
    bool sparse = swerve_is_elias_fano(reference);

    *(sparse ? &census->elias_fano : &census->plain) += change;
    *(sparse ? &census->elias_fano_bytes : &census->plain_bytes) += change * size;
}

static inline bool has_code(const void *slot, const void *wanted)
{
    const struct search *search = wanted;
    const struct swerve_block_code *code = search->code;
    const uint8_t *heap = swerve_heap_bytes(search->store->heap);
    uint32_t reference = ((const struct swerve_stored_block *)slot)->reference;
    struct swerve_block_span span = swerve_block_span(heap, reference);

    return reference - span.offset == code->reference && span.size == code->size &&
           memcmp(heap + span.offset, code->bytes, code->size) == 0;
}

static bool store_block(struct swerve_block_store *store, const struct swerve_block_code *code,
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
        return store_block(store, code, reference, error);
    if (!make_room(store, error))
        return false;

    uint32_t tag = swerve_hash_tag(code->bytes, code->size);
    struct swerve_stored_block *slot =
        swerve_hash_find(table_of(store), tag, has_code, &(struct search){store, code});

    if (slot->tag) {
        slot->uses++;
        store->census.shared++;
        *reference = slot->reference;
        return true;
    }
    if (!store_block(store, code, reference, error))
        return false;
    *slot = (struct swerve_stored_block){tag, *reference, 1};
    return true;
}

static inline bool has_reference(const void *slot, const void *reference)
{
    return ((const struct swerve_stored_block *)slot)->reference == *(const uint32_t *)reference;
}

void swerve_block_release(struct swerve_block_store *store, uint32_t reference)
{
    if (swerve_is_leaf(reference))
        return;

    const uint8_t *heap = swerve_heap_bytes(store->heap);
    struct swerve_block_span span = swerve_block_span(heap, reference);

    if (span.size <= MAX_SHARED_BYTES) {
        struct swerve_stored_block *slot =
            swerve_hash_find(table_of(store), swerve_hash_tag(heap + span.offset, span.size),
                             has_reference, &reference);

        if (--slot->uses) {
            store->census.shared--;
            return;
        }
        swerve_hash_remove(table_of(store), slot);
    }
    count(&store->census, reference, span.size, UINT32_MAX);
    swerve_heap_retire(store->heap, span.offset, span.size);
}

void swerve_block_store_free(struct swerve_block_store *store)
{
    free(store->slots);
}
