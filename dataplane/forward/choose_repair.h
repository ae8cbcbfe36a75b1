/*
 * Searches the tables for a repair when a packet's primary is not live. It is the last step of
 * choose.h, and just as pure. Freestanding.
 *
 * A packet that TI-MFA has already repaired carries a context label, which identifies its
 * destination and the failures that it has met. Only the entries for that label can repair it.
 *
 * Any other packet takes the first usable hop in this order:
 *
 *   1. the repairs of its primary;
 *   2. the backup path of the primary's link, if the path allows that;
 *   3. each of the other primaries, or its first repair;
 *   4. the primary and 1 to 3 again, this time accepting damped links.
 *
 * The planned repairs come before the other primaries, which may lead to the same dead router.
 */
#ifndef SWERVE_CHOOSE_REPAIR_H
#define SWERVE_CHOOSE_REPAIR_H

#include "apart.h"
#include "egress.h"
#include "router.h"

/* It holds only numbers, so that it can be passed to a global BPF function. */
struct swerve_search {
    union {
        struct swerve_egress egress; /* the primary at first, and the result afterwards */
        struct swerve_egress way;    /* see released_names.h */
    };
    struct swerve_path_list list;
    uint32_t choice;  /* the index of the packet's path in the list */
    uint32_t context; /* the packet's context label, or 0 */
    uint32_t above;   /* the number of labels above the context label */
    uint32_t top;     /* the packet's top label */
};

SWERVE_INLINE const struct swerve_path *swerve_path_at(const struct swerve_router *router,
                                                       struct swerve_path_list list, uint32_t index)
{
    return swerve_tables_at(router->tables, list.paths, index, list.path_size);
}

/*
 * A hop is usable if its adjacency is live and its probes return. Throughout this file `bits`
 * selects the liveness bits to test: 0, or SWERVE_LIVE_OR_DAMPED to accept damped links too.
 */
SWERVE_INLINE bool swerve_hop_is_usable(const struct swerve_router *router, struct swerve_hop hop,
                                        uint32_t bits)
{
    /* One branch for both tests: the BPF verifier follows each branch in each round of a loop. */
    return swerve_unseen(swerve_is_live(router->live, bits + hop.adjacency)) &
           swerve_unseen(swerve_hop_is_ready(router->tables, hop));
}

/* Finds the first usable hop among the first `most` hops of the path. */
SWERVE_INLINE bool swerve_take_live_hop(const struct swerve_router *router,
                                        const struct swerve_path *path, uint32_t most,
                                        uint32_t bits, struct swerve_hop *hop)
{
    for (uint32_t i = 0; i < most && i < path->hop_count; i++) {
        if (swerve_hop_is_usable(router, path->hops[i], bits)) {
            *hop = path->hops[i];
            return true;
        }
    }
    return false;
}

SWERVE_INLINE bool swerve_take_backup(const struct swerve_router *router,
                                      const struct swerve_path *path, uint32_t bits,
                                      struct swerve_egress *egress)
{
    const struct swerve_tables *tables = router->tables;
    uint32_t offset =
        swerve_read_shared(tables->backups[path->hops[0].adjacency % SWERVE_MAX_ADJACENCIES]);

    if (!path->backed_up || !offset)
        return false;

    const struct swerve_path *backup = swerve_tables_at(tables, offset, 0, 0);

    if (!swerve_take_live_hop(router, backup, SWERVE_MAX_HOPS, bits, &egress->hop))
        return false;
    if (!swerve_headers_nest(tables, (struct swerve_egress){egress->hop, path->hops[0]}))
        return false;
    egress->under = path->hops[0];
    return true;
}

/* Steps 1 to 3 of the order above. `choice` is the index of the packet's path. */
SWERVE_INLINE bool swerve_take_any(const struct swerve_router *router, struct swerve_path_list list,
                                   uint32_t choice, uint32_t bits, struct swerve_egress *egress)
{
    const struct swerve_path *path = swerve_path_at(router, list, choice);

    if (swerve_take_live_hop(router, path, SWERVE_MAX_HOPS, bits, &egress->hop))
        return true;
    if (swerve_take_backup(router, path, bits, egress))
        return true;
    for (uint32_t tried = 1;
         tried < SWERVE_MAX_PATHS && !swerve_equal_unseen(tried, list.path_count); tried++) {
        path = swerve_path_at(router, list, (choice + tried) % list.path_count);
        /* Trying all their repairs would be more than the BPF verifier will follow. */
        if (swerve_take_live_hop(router, path, 2, bits, &egress->hop))
            return true;
    }
    return false;
}

SWERVE_INLINE bool swerve_search_once(const struct swerve_router *router,
                                      struct swerve_search *search, uint32_t bits)
{
    return swerve_take_any(router, search->list, search->choice, bits, &search->egress);
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE bool swerve_search_once_apart(const struct swerve_router *router,
                                            struct swerve_search *search, uint32_t bits);
#endif

/* A binary search without branches. Returns the heap offset of a struct swerve_path, or 0. */
SWERVE_INLINE uint32_t swerve_find_context_repairs(const struct swerve_tables *tables, uint64_t key)
{
    const struct swerve_context_entry *entry;
    uint64_t contexts = swerve_read_shared(tables->contexts);
    uint32_t entries = (uint32_t)contexts, first = 0, span = (uint32_t)(contexts >> 32);

    for (uint32_t round = 0; round < SWERVE_CONTEXT_ENTRY_BITS && span > 1;
         round++, span -= span / 2) {
        entry = swerve_tables_at(tables, entries, first + span / 2, sizeof *entry);

        uint32_t is_at_most_key = (uint32_t)((entry->key - key - 1) >> 63);

        first += span / 2 * swerve_unseen(is_at_most_key);
    }
    entry = swerve_tables_at(tables, entries, first, sizeof *entry);
    return span && entry->key == key ? entry->repairs : 0;
}

SWERVE_INLINE enum swerve_verdict swerve_search_by_context(const struct swerve_router *router,
                                                           struct swerve_search *search)
{
    const struct swerve_tables *tables = router->tables;
    struct swerve_hop *hop = &search->egress.hop;
    uint32_t top = tables->keeps_waypoints ? search->top : 0;
    uint32_t repairs = swerve_find_context_repairs(
        tables, swerve_context_key(search->context, hop->adjacency, top));

    if (repairs) {
        const struct swerve_path *path = swerve_tables_at(tables, repairs, 0, 0);

        if (swerve_take_live_hop(router, path, SWERVE_MAX_HOPS, 0, hop))
            return SWERVE_REPAIRED;
    }
    if (swerve_is_live_or_damped(router->live, hop->adjacency))
        return SWERVE_FORWARDED;
    return repairs || search->context == tables->first_context ? SWERVE_DROP_TOO_MANY_FAILURES
                                                               : SWERVE_DROP_NO_LIVE_PATH;
}

/* SWERVE_FORWARDED means that the packet leaves by its primary's link after all, though damped. */
SWERVE_INLINE enum swerve_verdict swerve_search(const struct swerve_router *router,
                                                struct swerve_search *search)
{
    struct swerve_egress *egress = &search->egress;
    uint32_t primary = egress->hop.adjacency;

    if (search->context)
        return swerve_search_by_context(router, search);

    bool found = SWERVE_OPTIONALLY_APART(swerve_search_once)(router, search, 0);

    if (!found)
        found = SWERVE_OPTIONALLY_APART(swerve_search_once)(router, search, SWERVE_LIVE_OR_DAMPED);
    if (!found)
        return SWERVE_DROP_NO_LIVE_PATH;
    return egress->hop.adjacency == primary ? SWERVE_FORWARDED : SWERVE_REPAIRED;
}

#ifdef __bpf__
SWERVE_INLINE enum swerve_verdict swerve_search_apart(const struct swerve_router *router,
                                                      struct swerve_search *search);
#endif

#endif
