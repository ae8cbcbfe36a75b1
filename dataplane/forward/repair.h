/*
 * The parts of a repair that need the frame: finding its context label before the choice, and
 * reviewing the choice afterwards. choose_repair.h has the choice itself. Freestanding.
 */
#ifndef SWERVE_REPAIR_H
#define SWERVE_REPAIR_H

#include "apply.h"
#include "choose.h"
#include "echo.h"
#include "loop_guard.h"

SWERVE_INLINE bool swerve_may_have_context(const struct swerve_tables *tables,
                                           const struct swerve_packet *packet)
{
    return packet->ethertype == SWERVE_ETHERTYPE_MPLS && tables->context_count;
}

/* Sets `top`. If the stack holds a context label, sets `context` and `above` for the topmost. */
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

#ifdef __bpf__
SWERVE_INLINE void swerve_find_context_apart(const struct swerve_tables *tables,
                                             const struct swerve_packet *packet,
                                             struct swerve_search *search);
#endif

SWERVE_INLINE enum swerve_verdict swerve_no_live_path_verdict(const struct swerve_tables *tables,
                                                              const struct swerve_packet *packet)
{
    if (!tables->kernel_has_routes)
        return SWERVE_DROP_NO_LIVE_PATH;
    if (packet->ethertype != SWERVE_ETHERTYPE_MPLS)
        return SWERVE_KERNEL_NO_LIVE_PATH;
    /* Other routers probe their repairs all the time, and a lost probe is not lost traffic. */
    if (swerve_is_echo(packet, SWERVE_APART(swerve_find_payload)(packet)))
        return SWERVE_DROP_PROBE;
    return SWERVE_DROP_NO_LIVE_PATH;
}

/* Runs swerve_choose_repair() for a frame, and pops the labels that the repair replaces. */
SWERVE_INLINE enum swerve_verdict swerve_repair_frame(const struct swerve_router *router,
                                                      struct swerve_packet *packet,
                                                      struct swerve_choice *choice)
{
    uint32_t context = 0, top = 0, above = 0;

    if (packet->fast_path_only)
        return SWERVE_CONTINUE;
    if (swerve_may_have_context(router->tables, packet)) {
        struct swerve_search found = {.context = 0};

        SWERVE_APART(swerve_find_context)(router->tables, packet, &found);
        context = found.context;
        top = found.top;
        above = found.above;
    }

    enum swerve_verdict verdict = swerve_choose_repair(router, context, top, choice);

    if (verdict == SWERVE_DROP_NO_LIVE_PATH)
        return swerve_no_live_path_verdict(router->tables, packet);
    if (!choice->pops_to_context)
        return verdict;
    return swerve_pop_to_context(packet, above) ? verdict : SWERVE_DROP_BAD_LABEL_STACK;
}

/*
 * For a caller that has picked the path with index `path` itself, and found its primary not live.
 * `egress` holds that primary. After SWERVE_FORWARDED or SWERVE_REPAIRED it holds the result.
 */
SWERVE_INLINE enum swerve_verdict swerve_find_repair(const struct swerve_router *router,
                                                     struct swerve_packet *packet,
                                                     struct swerve_path_list list, uint32_t path,
                                                     struct swerve_egress *egress)
{
    if (!swerve_may_have_context(router->tables, packet)) {
        if (swerve_take_first_repair(router, swerve_path_at(router, list, path), &egress->hop))
            return SWERVE_REPAIRED;
    }

    struct swerve_choice choice = {
        .list = list, .path = path, .primary = egress->hop, .egress = *egress};
    enum swerve_verdict verdict = swerve_repair_frame(router, packet, &choice);

    *egress = choice.egress;
    return verdict;
}

/* A cheap test of whether swerve_review_repair() could change the choice. */
SWERVE_INLINE bool swerve_repair_needs_review(const struct swerve_router *router,
                                              const struct swerve_packet *packet,
                                              const struct swerve_choice *choice)
{
    return packet->ethertype != SWERVE_ETHERTYPE_MPLS &&
           (swerve_unseen(swerve_is_live_or_damped(router->live, choice->primary.adjacency)) |
            swerve_unseen(swerve_repair_may_loop(router->tables, choice->egress.hop)));
}

/* Decides whether an IP packet really takes the repair in `egress`, and may change that. */
SWERVE_INLINE enum swerve_verdict swerve_review_repair(const struct swerve_router *router,
                                                       const struct swerve_packet *packet,
                                                       struct swerve_hop primary,
                                                       struct swerve_egress *egress)
{
    if (swerve_repair_may_loop(router->tables, egress->hop)) {
        if (swerve_repair_loops(router, packet, egress->hop))
            return SWERVE_KERNEL_LOOP;
    }

    uint32_t port = swerve_egress_port(router->tables, *egress);

    /* A damped link works, so it carries the packets that are too big for the repair. */
    if (swerve_is_live_or_damped(router->live, primary.adjacency) &&
        swerve_excess(router->tables, packet, port, *egress) > 0) {
        *egress = (struct swerve_egress){.hop = primary};
        return SWERVE_FORWARDED;
    }
    return SWERVE_REPAIRED;
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE enum swerve_verdict swerve_review_repair_apart(const struct swerve_router *router,
                                                             const struct swerve_packet *packet,
                                                             struct swerve_hop primary,
                                                             struct swerve_egress *egress);
#endif

#endif
