/*
 * The smallest layout of a FIB: its leaf-pushed binary trie in XBW form. Too slow to forward with.
 *
 * Nodes are numbered level by level. One bit for each says whether it is inner, so the children of
 * the inner node with r others before it are 2r + 1 and 2r + 2. The leaves' values follow in the
 * same order. n leaves whose values have entropy H need 2n + nH bits.
 */
#ifndef SWERVE_XBW_H
#define SWERVE_XBW_H

#include "../route.h"

/* The two sequences before compression. */
struct swerve_xbw_trie {
    uint64_t *inner; /* 2 * leaf_count - 1 bits */
    uint16_t *values;
    uint32_t leaf_count;
};

/* The routes are as swerve_routes_settle() leaves them. The caller frees both arrays, also on
 * failure. */
bool swerve_xbw_flatten(const struct swerve_route *routes, size_t count,
                        struct swerve_xbw_trie *trie, struct swerve_error *error);

struct swerve_xbw;

struct swerve_xbw *swerve_xbw_create(const struct swerve_route *routes, size_t count,
                                     uint32_t block_bits, struct swerve_error *error);
void swerve_xbw_free(struct swerve_xbw *xbw);

uint32_t swerve_xbw_lookup(const struct swerve_xbw *xbw, struct swerve_key key);

struct swerve_xbw_stats {
    size_t bytes;
    uint32_t leaves;
    double entropy, bound_bytes;
};

struct swerve_xbw_stats swerve_xbw_stats(const struct swerve_xbw *xbw);

#endif
