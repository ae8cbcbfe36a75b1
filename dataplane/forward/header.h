/* Writes a hop's header by calling the code of its encapsulation. Freestanding. */
#ifndef SWERVE_HEADER_H
#define SWERVE_HEADER_H

#include "egress.h"
#include "packet.h"

#define SWERVE_INCLUDE_WRITERS
#include "../encapsulations/table.h"

/* Whether the header can be written in the fast path, which has no loops. */
SWERVE_INLINE bool swerve_header_is_fast(struct swerve_egress egress)
{
    switch (swerve_egress_encapsulation(egress)) {
#define SWERVE_ROW(NAME, name, most_words) \
    case SWERVE_ENCAPSULATION_##NAME:      \
        return swerve_##name##_is_fast(egress);
        SWERVE_EACH_ENCAPSULATION(SWERVE_ROW)
#undef SWERVE_ROW
    default:
        return true;
    }
}

/*
 * Fills the room that has been made after the Ethernet header. `inner` is the ethertype of what
 * follows that room. Returns the frame's new ethertype, or 0 if the frame is too short.
 */
SWERVE_INLINE uint32_t swerve_write_header(const struct swerve_router *router,
                                           const struct swerve_packet *packet,
                                           struct swerve_egress egress, uint32_t inner)
{
    switch (swerve_egress_encapsulation(egress)) {
#define SWERVE_ROW(NAME, name, most_words) \
    case SWERVE_ENCAPSULATION_##NAME:      \
        return swerve_##name##_write(router, packet, egress, inner);
        SWERVE_EACH_ENCAPSULATION(SWERVE_ROW)
#undef SWERVE_ROW
    default:
        return inner;
    }
}

#if defined(__bpf__) && defined(SWERVE_ALL_APART)
SWERVE_INLINE uint32_t swerve_write_header_apart(const struct swerve_router *router,
                                                 const struct swerve_packet *packet,
                                                 struct swerve_egress egress, uint32_t inner);
#endif

#endif
