/* Addresses to try on a routing table, and a plain binary trie to check the answers against. */
#ifndef SUPPORT_ROUTING_TABLES_H
#define SUPPORT_ROUTING_TABLES_H

#include "dataplane/fib/route.h"
#include "tests/support/common.h"

struct naive_node {
    uint32_t children[2];
    uint32_t value;
};

/* Zero-initialise one. */
struct naive_trie {
    struct pool pool;
    VECTOR(struct naive_node) nodes;
    size_t prefixes;
};

void naive_apply(struct naive_trie *trie, const struct swerve_route *changes, size_t count);
uint32_t naive_lookup(const struct naive_trie *trie, const struct swerve_prefix *address);

/* The first and last addresses of a prefix, and the two just outside it. */
enum {
    PREFIX_EDGES = 4
};
struct swerve_prefix prefix_edge(const struct swerve_prefix *prefix, uint32_t edge);

struct swerve_prefix random_address_in(const struct swerve_prefix *prefix, uint64_t *seed);

/* Changes whose prefixes nest deeply, from /0 to host routes, and recur. About one in four removes.
 */
void random_changes(uint64_t seed, enum swerve_family family, uint32_t most_value,
                    struct swerve_route *changes, size_t count);

#endif
