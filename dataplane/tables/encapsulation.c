#include "encapsulation.h"

#define SWERVE_INCLUDE_ENCODERS
#include "../encapsulations/table.h"

static bool encode_header(const struct swerve_hop_spec *spec, uint32_t *words, uint32_t *word_count,
                          struct swerve_error *error)
{
    switch (swerve_hop_spec_kind(spec)) {
#define ROW(NAME, name, most_words)   \
    case SWERVE_ENCAPSULATION_##NAME: \
        return swerve_##name##_encode(spec, words, word_count, error);
        SWERVE_EACH_ENCAPSULATION(ROW)
#undef ROW
    case SWERVE_ENCAPSULATION_NONE:
        *word_count = 0;
        return true;
    }
    return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no encapsulation %u",
                          (unsigned int)swerve_hop_spec_kind(spec));
}

bool swerve_encode_hop(const struct swerve_tables *tables, const struct swerve_hop_spec *spec,
                       struct swerve_encoded_hop *encoded, struct swerve_error *error)
{
    uint32_t probe_words = tables->probes_repairs, header_words;
    uint32_t adjacency = probe_words ? (uint16_t)spec->adjacency : spec->adjacency;

    if (adjacency >= SWERVE_MAX_ADJACENCIES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "adjacency %u is past the last, %u",
                              adjacency, SWERVE_MAX_ADJACENCIES - 1);
    if (spec->virtual_router > SWERVE_MAX_VIRTUAL_ROUTERS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "virtual router %u is past the last, %u",
                              spec->virtual_router, SWERVE_MAX_VIRTUAL_ROUTERS);
    if (probe_words)
        encoded->words[0] = spec->adjacency >> 16;
    if (!encode_header(spec, encoded->words + probe_words, &header_words, error))
        return false;

    uint32_t kind = header_words ? swerve_hop_spec_kind(spec) : 0;

    encoded->word_count = probe_words + header_words;
    encoded->hop = (struct swerve_hop){.header = kind << SWERVE_OFFSET_BITS |
                                                 probe_words * (uint32_t)sizeof encoded->words[0],
                                       .header_words = (uint8_t)header_words,
                                       .virtual_router = (uint8_t)spec->virtual_router,
                                       .adjacency = (uint16_t)adjacency};
    return true;
}
