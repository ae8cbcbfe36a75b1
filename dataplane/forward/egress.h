/* How a packet leaves: the result of choosing, and the input to applying. Freestanding. */
#ifndef SWERVE_EGRESS_H
#define SWERVE_EGRESS_H

#include "../tables/tables.h"

struct swerve_egress {
    struct swerve_hop hop;
    /*
     * All zero, unless `hop` is a link's backup path. That path only leads to the far end of the
     * link, so the header of the failed primary goes under its own.
     */
    struct swerve_hop under;
};

SWERVE_INLINE uint32_t swerve_egress_words(struct swerve_egress egress)
{
    return (uint32_t)egress.hop.label_count + egress.under.label_count;
}

SWERVE_INLINE uint32_t swerve_egress_port(const struct swerve_tables *tables,
                                          struct swerve_egress egress)
{
    return tables->adjacencies[egress.hop.adjacency % SWERVE_MAX_ADJACENCIES].port %
           SWERVE_MAX_PORTS;
}

/* Whether a backup path's header may be put over a primary's. */
SWERVE_INLINE bool swerve_headers_nest(const struct swerve_tables *tables,
                                       struct swerve_egress egress)
{
    return swerve_egress_words(egress) <= tables->max_stack;
}

#endif
