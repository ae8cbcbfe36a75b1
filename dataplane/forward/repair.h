/*
 * What a router does when the primary that a packet hashes to is down. Freestanding.
 *
 * A packet that has been repaired by TI-MFA has a context label in its stack, which names its
 * destination and the failures that it has met. Such a packet is repaired by that label alone. Any
 * other takes the first of these that is up:
 *
 *   the primary's repairs; the link's backup path, if the path allows; the other primaries
 *   and their repairs; and then all of those again, accepting links that are held.
 *
 * The planned repairs come before the other primaries, which may lead to the same dead router.
 * A repair whose probes do not return is passed over.
 */
#ifndef SWERVE_REPAIR_H
#define SWERVE_REPAIR_H

#include "access.h"
#include "echo.h"
#include "flow_hash.h"

SWERVE_INLINE const struct swerve_path *swerve_path_at(const struct swerve_router *router,
                                                       struct swerve_path_list list, uint32_t index)
{
    return swerve_tables_at(router->tables, list.paths, index, list.path_size);
}

/* `bits` is 0, or SWERVE_LIVE_OR_DAMPED. */
SWERVE_INLINE bool swerve_hop_is_usable(const struct swerve_router *router, struct swerve_hop hop,
                                        uint32_t bits)
{
    /* One branch for both, as the BPF verifier follows each branch in each round of a loop. */
    return swerve_unseen(swerve_is_live(router->live, bits + hop.adjacency)) &
           swerve_unseen(swerve_hop_is_ready(router->tables, hop));
}

/* Among the first `most` hops. */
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
    uint32_t backup =
        swerve_read_shared(tables->backups[path->hops[0].adjacency % SWERVE_MAX_ADJACENCIES]);

    if (!path->backed_up || !backup ||
        !swerve_take_live_hop(router, swerve_tables_at(tables, backup, 0, 0), SWERVE_MAX_HOPS, bits,
                              &egress->hop) ||
        egress->hop.label_count + path->hops[0].label_count > tables->max_stack)
        return false;
    egress->under = path->hops[0];
    return true;
}

SWERVE_INLINE bool swerve_take_any(const struct swerve_router *router, struct swerve_path_list list,
                                   uint32_t choice, uint32_t bits, struct swerve_egress *egress)
{
    const struct swerve_path *path = swerve_path_at(router, list, choice);

    if (swerve_take_live_hop(router, path, SWERVE_MAX_HOPS, bits, &egress->hop) ||
        swerve_take_backup(router, path, bits, egress))
        return true;
    /* Only their first repairs, which keeps this within what the BPF verifier will follow. */
    for (uint32_t tried = 1;
         tried < SWERVE_MAX_PATHS && !swerve_equal_unseen(tried, list.path_count); tried++)
        if (swerve_take_live_hop(router,
                                 swerve_path_at(router, list, (choice + tried) % list.path_count),
                                 2, bits, &egress->hop))
            return true;
    return false;
}

/* Finds the topmost context label, if there is one. */
SWERVE_INLINE void swerve_find_context(const struct swerve_tables *tables,
                                       const struct swerve_packet *packet,
                                       struct swerve_search *search)
{
    const uint8_t *at = packet->data + SWERVE_ETHERNET_BYTES;

    for (uint32_t depth = 0;
         depth < SWERVE_MAX_LABELS && swerve_packet_has(packet, at, SWERVE_MPLS_BYTES);
         depth++, at += SWERVE_MPLS_BYTES) {
        uint32_t entry = swerve_load_be32(at), label = entry >> SWERVE_MPLS_LABEL_SHIFT;

        if (!depth)
            search->top = label;
        if (swerve_is_context(tables, label)) {
            search->context = label;
            search->above = depth;
            return;
        }
        if (entry & SWERVE_MPLS_BOTTOM)
            return;
    }
}

/* A binary search without branches. Returns the offset of a struct swerve_path, or 0. */
SWERVE_INLINE uint32_t swerve_find_context_repairs(const struct swerve_tables *tables, uint64_t key)
{
    const struct swerve_context_entry *entry;
    uint64_t contexts = swerve_read_shared(tables->contexts);
    uint32_t entries = (uint32_t)contexts, first = 0, span = (uint32_t)(contexts >> 32);

    for (uint32_t round = 0; round < SWERVE_CONTEXT_ENTRY_BITS && span > 1;
         round++, span -= span / 2) {
        entry = swerve_tables_at(tables, entries, first + span / 2, sizeof *entry);
        first += span / 2 * swerve_unseen((uint32_t)((entry->key - key - 1) >> 63));
    }
    entry = swerve_tables_at(tables, entries, first, sizeof *entry);
    return span && entry->key == key ? entry->repairs : 0;
}

/* Removes the labels above the context label, which takes over the TTL of the top one. */
SWERVE_INLINE bool swerve_pop_to_context(struct swerve_packet *packet, uint32_t above)
{
    if (!swerve_move_addresses(packet, (int32_t)(SWERVE_MPLS_BYTES * above)) ||
        !swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES))
        return false;
    swerve_store_be16(packet->data + SWERVE_ETHERNET_TYPE, SWERVE_ETHERTYPE_MPLS);
    packet->data[SWERVE_ETHERNET_BYTES + SWERVE_MPLS_TTL] = packet->ttl;
    return true;
}

SWERVE_INLINE enum swerve_verdict swerve_search_by_context(const struct swerve_router *router,
                                                           struct swerve_search *search)
{
    const struct swerve_tables *tables = router->tables;
    struct swerve_hop *hop = &search->egress.hop;
    uint32_t repairs = swerve_find_context_repairs(
        tables, swerve_context_key(search->context, hop->adjacency,
                                   tables->keeps_waypoints ? search->top : 0));

    if (repairs && swerve_take_live_hop(router, swerve_tables_at(tables, repairs, 0, 0),
                                        SWERVE_MAX_HOPS, 0, hop))
        return SWERVE_REPAIRED;
    if (swerve_is_live(router->live, SWERVE_LIVE_OR_DAMPED + hop->adjacency))
        return SWERVE_FORWARDED;
    return repairs || search->context == tables->first_context ? SWERVE_DROP_TOO_MANY_FAILURES
                                                               : SWERVE_DROP_NO_LIVE_PATH;
}

SWERVE_INLINE enum swerve_verdict swerve_search(const struct swerve_router *router,
                                                struct swerve_search *search)
{
    uint32_t primary = search->egress.hop.adjacency;

    if (search->context)
        return swerve_search_by_context(router, search);
    if (!swerve_take_any(router, search->list, search->choice, 0, &search->egress) &&
        !swerve_take_any(router, search->list, search->choice, SWERVE_LIVE_OR_DAMPED,
                         &search->egress))
        return SWERVE_DROP_NO_LIVE_PATH;
    return search->egress.hop.adjacency == primary ? SWERVE_FORWARDED : SWERVE_REPAIRED;
}

/* `egress` comes holding the primary. After SWERVE_FORWARDED or SWERVE_REPAIRED it holds the way
 * out.
 */
SWERVE_INLINE enum swerve_verdict swerve_find_repair(const struct swerve_router *router,
                                                     struct swerve_packet *packet,
                                                     struct swerve_path_list list, uint32_t choice,
                                                     struct swerve_egress *egress)
{
    const struct swerve_path *path = swerve_path_at(router, list, choice);
    bool may_have_context =
        packet->ethertype == SWERVE_ETHERTYPE_MPLS && router->tables->context_count;

    if (swerve_likely(!may_have_context && path->hop_count > 1 &&
                      swerve_hop_is_usable(router, path->hops[1], 0))) {
        egress->hop = path->hops[1];
        return SWERVE_REPAIRED;
    }
    if (packet->fast_path_only)
        return SWERVE_CONTINUE;

    struct swerve_search search = {.egress = *egress, .list = list, .choice = choice};

    if (may_have_context)
        SWERVE_APART(swerve_find_context)(router->tables, packet, &search);

    enum swerve_verdict verdict = SWERVE_APART(swerve_search)(router, &search);

    *egress = search.egress;
    if (verdict == SWERVE_DROP_NO_LIVE_PATH && router->tables->kernel_has_routes) {
        if (packet->ethertype != SWERVE_ETHERTYPE_MPLS)
            return SWERVE_KERNEL_NO_LIVE_PATH;
        /* Other routers probe their repairs all the time, and a lost probe is not lost traffic. */
        if (swerve_is_echo(packet, SWERVE_APART(swerve_find_payload)(packet)))
            return SWERVE_DROP_PROBE;
    }
    if (verdict == SWERVE_REPAIRED && search.context && !router->tables->keeps_waypoints &&
        !swerve_pop_to_context(packet, search.above))
        return SWERVE_DROP_BAD_LABEL_STACK;
    return verdict;
}

#endif
