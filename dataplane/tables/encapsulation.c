#include "encapsulation.h"

#include "../forward/packet.h"

bool swerve_encode_hop(const struct swerve_tables *tables, const struct swerve_hop_spec *spec,
                       struct swerve_encoded_hop *encoded, struct swerve_error *error)
{
    uint32_t probe_words = tables->probes_repairs;
    uint32_t adjacency = probe_words ? (uint16_t)spec->adjacency : spec->adjacency;

    if (adjacency >= SWERVE_MAX_ADJACENCIES)
        return swerve_fail(error, "adjacency %u is past the last, %u", adjacency,
                           SWERVE_MAX_ADJACENCIES - 1);
    if (spec->label_count > SWERVE_MAX_LABELS)
        return swerve_fail(error, "%u labels exceed the limit of %u", spec->label_count,
                           SWERVE_MAX_LABELS);
    if (spec->virtual_router > SWERVE_MAX_VIRTUAL_ROUTERS)
        return swerve_fail(error, "virtual router %u is past the last, %u", spec->virtual_router,
                           SWERVE_MAX_VIRTUAL_ROUTERS);
    encoded->words[0] = spec->adjacency >> 16;
    for (uint32_t i = 0; i < spec->label_count; i++) {
        if (spec->labels[i] > SWERVE_LAST_LABEL)
            return swerve_fail(error, "label %u does not fit in 20 bits", spec->labels[i]);
        swerve_store_be32((uint8_t *)&encoded->words[probe_words + i],
                          spec->labels[i] << SWERVE_MPLS_LABEL_SHIFT);
    }
    encoded->word_count = probe_words + spec->label_count;
    encoded->hop = (struct swerve_hop){.labels = probe_words * (uint32_t)sizeof encoded->words[0],
                                       .label_count = (uint8_t)spec->label_count,
                                       .virtual_router = (uint8_t)spec->virtual_router,
                                       .adjacency = (uint16_t)adjacency};
    return true;
}
