/*
 * The smallest layout of a FIB: its binary trie in XBW form. It is read-only, and too slow to
 * forward with.
 *
 * The trie is leaf-pushed, so every node is either a leaf with a value or an inner node with two
 * children. Nodes are numbered in breadth-first order, and two sequences replace all pointers:
 *
 *   inner    a bit for each node, set for an inner node (an R3D3 vector)
 *   values   the value of each leaf, in the same order (a wavelet tree)
 *
 * If r inner nodes come before node i, its children are nodes 2r + 1 and 2r + 2; or if it is a
 * leaf, its value is values[i - r]. A trie with n leaves whose values have entropy H needs about
 * 2n + nH bits.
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

/*
 * The routes must have been through swerve_routes_settle(), here and in swerve_xbw_create(). The
 * caller frees both arrays of the trie, even after a failure.
 */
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
    double entropy;     /* H, in bits for each leaf */
    double bound_bytes; /* 2n + nH bits */
};

struct swerve_xbw_stats swerve_xbw_stats(const struct swerve_xbw *xbw);

#endif
