/*
 * A target gives bytes to one of the parsers, and fails if what comes of them is not sound. The
 * sanitizers watch for the rest. libFuzzer and tests/unit/common/test_mutations.c both run them.
 */
#ifndef FUZZ_TARGETS_H
#define FUZZ_TARGETS_H

#include "tests/support/support.h"

typedef VECTOR(struct sample {
    const void *bytes;
    size_t size;
}) sample_list;

struct fuzz_target {
    const char *name;
    /* Returns whether the parser accepted them. */
    bool (*feed)(const uint8_t *bytes, size_t size);
    void (*add_samples)(sample_list *samples);
};

extern const struct fuzz_target fuzz_packets, fuzz_bfd, fuzz_framing, fuzz_mrt, fuzz_routes,
    fuzz_topology, fuzz_demands, fuzz_document;

#define FUZZ_TARGETS                                                                  \
    &fuzz_packets, &fuzz_bfd, &fuzz_framing, &fuzz_mrt, &fuzz_routes, &fuzz_topology, \
        &fuzz_demands, &fuzz_document

static inline void add_sample(sample_list *samples, const void *bytes, size_t size)
{
    VECTOR_PUSH(&test_pool, *samples,
                {memcpy(pool_allocate(&test_pool, size + 1, 1), bytes, size), size});
}

static inline void add_text(sample_list *samples, const char *content)
{
    add_sample(samples, content, strlen(content));
}

#endif
