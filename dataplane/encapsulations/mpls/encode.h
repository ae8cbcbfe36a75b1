/* Turns a hop's labels into label stack entries (RFC 3032 section 2.1) with only the label set. */
#ifndef SWERVE_MPLS_ENCODE_H
#define SWERVE_MPLS_ENCODE_H

#include "../../forward/packet.h"
#include "../../tables/encapsulation.h"

static inline bool swerve_mpls_encode(const struct swerve_hop_spec *spec, uint32_t *words,
                                      uint32_t *word_count, struct swerve_error *error)
{
    if (spec->label_count > SWERVE_MAX_LABELS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u labels exceed the limit of %u",
                              spec->label_count, SWERVE_MAX_LABELS);
    for (uint32_t i = 0; i < spec->label_count; i++) {
        if (spec->labels[i] > SWERVE_LAST_LABEL)
            return swerve_fail(error, "label %u does not fit in 20 bits", spec->labels[i]);
        swerve_store_be32((uint8_t *)&words[i], spec->labels[i] << SWERVE_MPLS_LABEL_SHIFT);
    }
    *word_count = spec->label_count;
    return true;
}

#endif
