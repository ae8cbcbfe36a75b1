/* Turns the description of a hop into the ready-made header that the tables keep for it. */
#ifndef SWERVE_ENCAPSULATION_H
#define SWERVE_ENCAPSULATION_H

#include "../base/error.h"
#include "../encapsulations/table.h"

struct swerve_hop_spec {
    uint32_t adjacency;
    uint32_t label_count;
    uint32_t labels[SWERVE_MAX_LABELS]; /* top first */
    uint32_t virtual_router;
    enum swerve_encapsulation encapsulation; /* MPLS if left 0; without labels, that is none */
    /* For kinds other than MPLS: the structure that the kind's encode.h describes. */
    const void *parameters;
};

/*
 * In tables with `probes_repairs`, this may be given as a hop's `adjacency`. The hop is then
 * skipped while the probe's bit in `unready` is set.
 */
#define SWERVE_PROBED(adjacency, probe) ((adjacency) | (uint32_t)(probe) << 16)

enum {
    SWERVE_MAX_HOP_WORDS = 1 + SWERVE_MAX_HEADER_WORDS /* the number of its probe, and its header */
};

/* The builder copies the words into the heap, and adds their offset to `hop.header`. */
struct swerve_encoded_hop {
    struct swerve_hop hop;
    uint32_t word_count;
    uint32_t words[SWERVE_MAX_HOP_WORDS];
};

bool swerve_encode_hop(const struct swerve_tables *tables, const struct swerve_hop_spec *spec,
                       struct swerve_encoded_hop *encoded, struct swerve_error *error);

#endif
