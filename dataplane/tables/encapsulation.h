/* Turns the description of a hop into the ready-made header that the tables keep for it. */
#ifndef SWERVE_ENCAPSULATION_H
#define SWERVE_ENCAPSULATION_H

#include "../base/error.h"
#include "../encapsulations/table.h"

/* A hop that pushes these labels, or none. swerve_hop_encapsulate() gives it another header. */
struct swerve_hop_spec {
    uint32_t adjacency;
    uint32_t label_count;
    uint32_t labels[SWERVE_MAX_LABELS]; /* top first */
    uint32_t virtual_router;
};

/*
 * `parameters` is the structure that the kind's encode.h describes. It must last until the builder
 * has stored the hop.
 *
 * Programs fill in a hop's members one by one, and would leave any new member undefined. So the
 * kind is kept in the high half of `label_count`, and the pointer in `labels`.
 */
static inline void swerve_hop_encapsulate(struct swerve_hop_spec *spec,
                                          enum swerve_encapsulation kind, const void *parameters)
{
    spec->label_count = (uint32_t)kind << 16;
    __builtin_memcpy(spec->labels, &parameters, sizeof parameters);
}

static inline enum swerve_encapsulation swerve_hop_spec_kind(const struct swerve_hop_spec *spec)
{
    return (enum swerve_encapsulation)(spec->label_count >> 16);
}

static inline const void *swerve_hop_spec_parameters(const struct swerve_hop_spec *spec)
{
    const void *parameters;

    __builtin_memcpy(&parameters, spec->labels, sizeof parameters);
    return parameters;
}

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
