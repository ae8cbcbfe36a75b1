/*
 * What a back end defines for the forwarding function. memory_access.h does so for frames in
 * ordinary memory. Freestanding.
 */
#ifndef SWERVE_ACCESS_H
#define SWERVE_ACCESS_H

#include "packet.h"

/* Moves the start of the frame: forwards to remove bytes, backwards to make room. */
SWERVE_INLINE bool swerve_packet_move_head(struct swerve_packet *packet, int32_t distance);
SWERVE_INLINE bool swerve_packet_truncate(struct swerve_packet *packet, uint32_t length);
SWERVE_INLINE uint64_t swerve_nanoseconds(void);

/* Moves the start of the frame, and its two MAC addresses with it. */
SWERVE_INLINE bool swerve_move_addresses(struct swerve_packet *packet, int32_t distance)
{
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return false;

    uint64_t first = *(const swerve_raw64 *)packet->data;
    uint32_t rest = *(const swerve_raw32 *)(packet->data + sizeof first);

    if (!swerve_packet_move_head(packet, distance) ||
        !swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return false;
    *(swerve_raw64 *)packet->data = first;
    *(swerve_raw32 *)(packet->data + sizeof first) = rest;
    return true;
}

/* The labels of `under` go beneath those of `hop`. They are the primary's, under a backup path. */
struct swerve_egress {
    struct swerve_hop hop, under;
};

/* A search of the tables for a repair, beyond the primary's first. */
struct swerve_search {
    union {
        struct swerve_egress egress; /* the primary at first, and the result afterwards */
        struct swerve_egress way;    /* see released_names.h */
    };
    struct swerve_path_list list;
    uint32_t choice;
    uint32_t context, above, top; /* the context label or 0, the labels over it, the top label */
};

#ifdef __bpf__
SWERVE_INLINE uint32_t swerve_look_up_ipv6_apart(const struct swerve_tables *tables,
                                                 struct swerve_key key);

SWERVE_INLINE uint32_t swerve_flow_hash_apart(const struct swerve_packet *packet, uint32_t seed);

SWERVE_INLINE void swerve_find_context_apart(const struct swerve_tables *tables,
                                             const struct swerve_packet *packet,
                                             struct swerve_search *search);
SWERVE_INLINE enum swerve_verdict swerve_search_apart(const struct swerve_router *router,
                                                      struct swerve_search *search);
SWERVE_INLINE enum swerve_verdict swerve_review_repair_apart(const struct swerve_router *router,
                                                             const struct swerve_packet *packet,
                                                             struct swerve_egress primary,
                                                             struct swerve_egress *egress);
SWERVE_INLINE bool swerve_write_many_labels_apart(const struct swerve_router *router,
                                                  const struct swerve_packet *packet,
                                                  struct swerve_egress egress, uint32_t rest);
SWERVE_INLINE enum swerve_verdict swerve_answer_apart(const struct swerve_router *router,
                                                      struct swerve_packet *packet,
                                                      uint32_t excess);

#endif

#endif
