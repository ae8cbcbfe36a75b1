#include "control/router/routes/next_hop_sets.h"

#include <stdlib.h>

#include "dataplane/base/hash_table.h"

/* Aliases are not in the hash table. */
struct set_slot {
    uint32_t tag, number;
};

struct search {
    const struct next_hop_sets *sets;
    const struct stored_set *set;
};

static int compare_hops(const void *a, const void *b)
{
    return memcmp(a, b, sizeof(struct route_hop));
}

static bool has_next_hops(const void *slot, const void *wanted)
{
    const struct search *search = wanted;
    const struct stored_set *a = search->set;
    const struct stored_set *b = sets_at(search->sets, ((const struct set_slot *)slot)->number);

    return a->kind == b->kind && a->hop_count == b->hop_count &&
           memcmp(a->hops, b->hops, a->hop_count * sizeof *a->hops) == 0;
}

static uint32_t tag_of(const struct stored_set *set)
{
    return swerve_hash_tag(set->hops, set->hop_count * sizeof *set->hops);
}

static struct set_slot *find_slot(const struct next_hop_sets *sets, const struct stored_set *set)
{
    return swerve_hash_find(SWERVE_HASH_TABLE(sets->slots, sets->capacity), tag_of(set),
                            has_next_hops, &(struct search){sets, set});
}

static void grow(struct next_hop_sets *sets)
{
    uint32_t capacity = sets->capacity ? 2 * sets->capacity : 64;
    struct set_slot *slots = memory_checked(calloc(capacity, sizeof *slots));

    swerve_hash_move(SWERVE_HASH_TABLE(sets->slots, sets->capacity),
                     SWERVE_HASH_TABLE(slots, capacity));
    free(sets->slots);
    sets->slots = slots;
    sets->capacity = capacity;
}

static uint32_t take_number(struct next_hop_sets *sets)
{
    if (sets->free_numbers.count)
        return sets->free_numbers.items[--sets->free_numbers.count];
    VECTOR_PUSH(&sets->pool, sets->all, {0});
    return sets->all.count - 1;
}

uint32_t sets_intern(struct next_hop_sets *sets, struct next_hop_set *next_hops)
{
    struct stored_set set = {.kind = next_hops->kind,
                             .hop_count = next_hops->hop_count,
                             .hops = next_hops->hops,
                             .in_use = true};
    size_t size = set.hop_count * sizeof *set.hops;

    qsort(set.hops, set.hop_count, sizeof *set.hops, compare_hops);
    if (2 * sets_count(sets) >= sets->capacity)
        grow(sets);

    struct set_slot *slot = find_slot(sets, &set);

    if (slot->tag)
        return slot->number;
    *slot = (struct set_slot){tag_of(&set), take_number(sets)};
    set.hops = memcpy(memory_checked(malloc(size + 1)), next_hops->hops, size);
    set.installed = set.wanted = slot->number;
    *sets_at(sets, slot->number) = set;
    return slot->number;
}

void sets_init(struct next_hop_sets *sets)
{
    *sets = (struct next_hop_sets){0};
    sets_intern(sets, &(struct next_hop_set){.kind = NEXT_HOPS_NONE});
    sets_intern(sets, &(struct next_hop_set){.kind = NEXT_HOPS_COMPLEX});
}

static bool is_alias(const struct next_hop_sets *sets, const struct stored_set *set)
{
    return set->installed != VECTOR_INDEX(sets->all, set);
}

void sets_free(struct next_hop_sets *sets)
{
    VECTOR_EACH (set, sets->all)
        if (!is_alias(sets, set))
            free(set->hops);
    free(sets->slots);
    pool_free(&sets->pool);
}

uint32_t sets_add_alias(struct next_hop_sets *sets)
{
    uint32_t alias = take_number(sets);

    *sets_at(sets, alias) = (struct stored_set){.wanted = SET_NONE, .in_use = true};
    sets_update_alias(sets, alias);
    return alias;
}

void sets_update_alias(struct next_hop_sets *sets, uint32_t alias)
{
    struct stored_set *set = sets_at(sets, alias);
    const struct stored_set *wanted = sets_at(sets, set->wanted);

    set->installed = set->wanted;
    set->kind = wanted->kind;
    set->hop_count = wanted->hop_count;
    set->hops = wanted->hops;
}

void sets_mark(struct next_hop_sets *sets, uint32_t number)
{
    struct stored_set *set = sets_at(sets, number);

    set->is_marked = true;
    sets_at(sets, set->installed)->is_marked = true;
    sets_at(sets, set->wanted)->is_marked = true;
}

void sets_sweep(struct next_hop_sets *sets)
{
    sets_mark(sets, SET_NONE);
    sets_mark(sets, SET_COMPLEX);
    VECTOR_EACH (set, sets->all)
        if (set->prefixes || set->is_changed)
            sets_mark(sets, VECTOR_INDEX(sets->all, set));
    VECTOR_EACH (set, sets->all) {
        if (set->is_marked || !set->in_use) {
            set->is_marked = false;
            continue;
        }
        if (!is_alias(sets, set)) {
            swerve_hash_remove(SWERVE_HASH_TABLE(sets->slots, sets->capacity),
                               find_slot(sets, set));
            free(set->hops);
        }
        *set = (struct stored_set){0};
        VECTOR_PUSH(&sets->pool, sets->free_numbers, VECTOR_INDEX(sets->all, set));
    }
}
