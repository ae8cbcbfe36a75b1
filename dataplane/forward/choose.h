/*
 * Chooses how a packet leaves. Freestanding.
 *
 * The choice is a pure function of the tables, the liveness bits and a few facts about the packet.
 * It neither reads nor writes a frame, and uses only `tables` and `live` of the router. So a back
 * end can compile it for any kind of packet, and needs nothing of access.h to do so.
 *
 * swerve_choose() is the whole choice, and consists of three steps. Some facts are costly to find
 * and seldom needed, so swerve_route() runs the steps itself, and finds each fact only for the step
 * that needs it:
 *
 *   step                     fact             needed if
 *   swerve_choose_list()     entrance         the path list is a selector
 *   swerve_choose_path()     hash             the list has several paths
 *   swerve_choose_repair()   context label    the step before returned SWERVE_CONTINUE
 */
#ifndef SWERVE_CHOOSE_H
#define SWERVE_CHOOSE_H

#include "choose_repair.h"

struct swerve_packet_facts {
    uint32_t path_list; /* from the FIB or the top label; at least SWERVE_FIRST_PATH_LIST */
    uint32_t entrance;  /* enum swerve_entrance */
    uint32_t hash;      /* of the packet's flow */
    uint32_t context;   /* the topmost context label, or 0 */
    uint32_t top;       /* the top label; used only with a context label */
    bool is_tunnel;     /* it is in one of the network's own tunnels, and so is not repaired */
};

/* Unless the verdict is SWERVE_FORWARDED or SWERVE_REPAIRED, `egress` means nothing. */
struct swerve_choice {
    struct swerve_path_list list; /* after any selector */
    uint32_t path;                /* the index in it that the hash picked */
    struct swerve_hop primary;    /* of that path */
    struct swerve_egress egress;
    bool pops_to_context; /* the labels above the context label must be removed first */
};

/* The index of the equal-cost path that a hash picks, out of `count`. */
SWERVE_INLINE uint32_t swerve_hash_choice(uint32_t hash, uint32_t count)
{
    return (uint32_t)(((uint64_t)hash * count) >> 32);
}

/* The inverse: a hash that picks the path with index `choice`. */
SWERVE_INLINE uint32_t swerve_hash_for_choice(uint32_t choice, uint32_t count)
{
    return (uint32_t)((((uint64_t)choice << 32) + count - 1) / count);
}

SWERVE_INLINE struct swerve_path_list swerve_choose_list(const struct swerve_tables *tables,
                                                         struct swerve_path_list list,
                                                         uint32_t entrance)
{
    if (swerve_list_kind_of(list) == SWERVE_LIST_SELECTOR)
        return swerve_selected_list(tables, list, entrance);
    return list;
}

/* Nearly every repair is the primary's first, which needs no search. */
SWERVE_INLINE bool swerve_take_first_repair(const struct swerve_router *router,
                                            const struct swerve_path *path, struct swerve_hop *hop)
{
    if (swerve_unlikely(path->hop_count < 2 || !swerve_hop_is_usable(router, path->hops[1], 0)))
        return false;
    *hop = path->hops[1];
    return true;
}

/*
 * Takes the primary that the hash picks from a list of paths, or else its first repair. Returns
 * SWERVE_CONTINUE if neither will do. A context label overrides the primary's repairs, so the first
 * repair is not tried for a labelled packet if the tables use context labels.
 */
SWERVE_INLINE enum swerve_verdict swerve_choose_path(const struct swerve_router *router,
                                                     struct swerve_path_list list, uint32_t hash,
                                                     bool labelled, struct swerve_choice *choice)
{
    *choice =
        (struct swerve_choice){.list = list, .path = swerve_hash_choice(hash, list.path_count)};

    const struct swerve_path *path = swerve_path_at(router, list, choice->path);

    choice->egress.hop = choice->primary = path->hops[0];
    if (swerve_is_live(router->live, choice->primary.adjacency))
        return SWERVE_FORWARDED;
    if (swerve_unlikely(labelled && router->tables->context_count))
        return SWERVE_CONTINUE;
    return swerve_take_first_repair(router, path, &choice->egress.hop) ? SWERVE_REPAIRED
                                                                       : SWERVE_CONTINUE;
}

/* Completes a choice for which swerve_choose_path() returned SWERVE_CONTINUE. */
SWERVE_INLINE enum swerve_verdict swerve_choose_repair(const struct swerve_router *router,
                                                       uint32_t context, uint32_t top,
                                                       struct swerve_choice *choice)
{
    struct swerve_search search = {.egress = {.hop = choice->primary},
                                   .list = choice->list,
                                   .choice = choice->path,
                                   .context = context,
                                   .top = top};
    enum swerve_verdict verdict = SWERVE_APART(swerve_search)(router, &search);

    choice->egress = search.egress;
    choice->pops_to_context =
        verdict == SWERVE_REPAIRED && context && !router->tables->keeps_waypoints;
    return verdict;
}

/*
 * In place of any repair, for a packet that is in one of the network's tunnels and whose primary is
 * not live. It takes another live primary, or else a damped one.
 */
SWERVE_INLINE enum swerve_verdict swerve_choose_other_primary(const struct swerve_router *router,
                                                              struct swerve_choice *choice)
{
    const struct swerve_path_list list = choice->list;

    for (uint32_t bits = 0; bits <= SWERVE_LIVE_OR_DAMPED; bits += SWERVE_LIVE_OR_DAMPED) {
        for (uint32_t tried = 0;
             tried < SWERVE_MAX_PATHS && !swerve_equal_unseen(tried, list.path_count); tried++) {
            struct swerve_hop hop =
                swerve_path_at(router, list, (choice->path + tried) % list.path_count)->hops[0];

            if (!swerve_is_live(router->live, bits + hop.adjacency))
                continue;
            choice->egress = (struct swerve_egress){.hop = hop};
            return hop.adjacency == choice->primary.adjacency ? SWERVE_FORWARDED : SWERVE_REPAIRED;
        }
    }
    return SWERVE_DROP_NO_LIVE_PATH;
}

/*
 * Returns SWERVE_FORWARDED, SWERVE_REPAIRED, SWERVE_DROP_BLACKHOLE, SWERVE_DROP_NO_LIVE_PATH or
 * SWERVE_DROP_TOO_MANY_FAILURES. The caller still has to check the TTL and the MTU, and to guard an
 * IP packet's repair against loops.
 */
SWERVE_INLINE enum swerve_verdict swerve_choose(const struct swerve_router *router,
                                                const struct swerve_packet_facts *facts,
                                                struct swerve_choice *choice)
{
    struct swerve_path_list list = swerve_choose_list(
        router->tables, swerve_path_list_at(router->tables, facts->path_list), facts->entrance);

    if (!list.path_count)
        return SWERVE_DROP_BLACKHOLE;

    enum swerve_verdict verdict =
        swerve_choose_path(router, list, facts->hash, facts->context != 0, choice);

    if (verdict != SWERVE_FORWARDED && facts->is_tunnel)
        return swerve_choose_other_primary(router, choice);
    if (verdict != SWERVE_CONTINUE)
        return verdict;
    return swerve_choose_repair(router, facts->context, facts->top, choice);
}

#endif
