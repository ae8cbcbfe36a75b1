/* How a packet leaves: the result of choosing, and the input to applying. Freestanding. */
#ifndef SWERVE_EGRESS_H
#define SWERVE_EGRESS_H

#include "../encapsulations/table.h"

struct swerve_egress {
    struct swerve_hop hop;
    /*
     * All zero, unless `hop` is a link's backup path. That path only leads to the far end of the
     * link, so the header of the failed primary goes under its own.
     */
    struct swerve_hop under;
};

SWERVE_INLINE const uint32_t *swerve_hop_header(const struct swerve_tables *tables,
                                                struct swerve_hop hop)
{
    return swerve_tables_at(tables, hop.header % (1U << SWERVE_OFFSET_BITS), 0, 0);
}

/* The size of both headers together, in 32-bit words. */
SWERVE_INLINE uint32_t swerve_egress_words(struct swerve_egress egress)
{
    return (uint32_t)egress.hop.header_words + egress.under.header_words;
}

SWERVE_INLINE uint32_t swerve_egress_port(const struct swerve_tables *tables,
                                          struct swerve_egress egress)
{
    return tables->adjacencies[egress.hop.adjacency % SWERVE_MAX_ADJACENCIES].port %
           SWERVE_MAX_PORTS;
}

/* If both hops have a header, swerve_headers_nest() has seen to it that both are labels. */
SWERVE_INLINE enum swerve_encapsulation swerve_egress_encapsulation(struct swerve_egress egress)
{
    uint32_t kind = (egress.hop.header | egress.under.header) >> SWERVE_OFFSET_BITS;

    if (!swerve_egress_words(egress))
        return SWERVE_ENCAPSULATION_NONE;
    /* The bound tells the compiler which kinds exist, so that it tests for no others. */
    return kind < SWERVE_ENCAPSULATION_NONE ? kind : SWERVE_ENCAPSULATION_MPLS;
}

SWERVE_INLINE enum swerve_encapsulation swerve_hop_encapsulation(struct swerve_hop hop)
{
    return swerve_egress_encapsulation((struct swerve_egress){.hop = hop});
}

/* Whether a backup path's header may be put over a primary's. Only labels go over labels. */
SWERVE_INLINE bool swerve_headers_nest(const struct swerve_tables *tables,
                                       struct swerve_egress egress)
{
    bool has_both = egress.hop.header_words && egress.under.header_words;

    if (has_both && (egress.hop.header | egress.under.header) >> SWERVE_OFFSET_BITS !=
                        SWERVE_ENCAPSULATION_MPLS)
        return false;
    return swerve_egress_words(egress) <= tables->max_stack ||
           swerve_egress_encapsulation(egress) != SWERVE_ENCAPSULATION_MPLS;
}

#endif
