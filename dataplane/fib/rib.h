/*
 * The RIB: the writer's own record of every prefix in a FIB. Forwarding never reads it.
 *
 * The FIB is leaf-pushed and compressed, so it cannot tell what a withdrawn prefix was hiding. The
 * writer therefore changes the RIB first, and encodes the affected blocks again from it. The RIB is
 * a trie with the FIB's strides: a root for the first 16 bits, then a node for each further byte.
 *
 *   /0 to /16   `short_values`, a complete binary tree in an array
 *   longer      a rule in the node for the byte in which the prefix ends
 *
 * Invariants:
 * - A node's rules are sorted by key, so a rule comes after every rule that covers it.
 * - A node's branches are sorted by position.
 * - Every branch on the path to a changed prefix is marked `changed`, and its root slot is listed
 *   once in `changed_slots`, until swerve_rib_tidy().
 * - Only swerve_rib_tidy() frees memory. Until then, undoing a change needs no allocation.
 */
#ifndef SWERVE_RIB_H
#define SWERVE_RIB_H

#include "route.h"

/* A prefix that ends within a node's byte. */
struct swerve_rib_rule {
    uint16_t key; /* high byte: the prefix's last byte; low byte: its bits in that, 1 to 8 */
    uint16_t value;
};

/* A slot of the root, or a link from a node to a child. */
struct swerve_rib_branch {
    struct swerve_rib_node *node; /* may be NULL in the root */
    uint32_t reference;           /* what the FIB has for this branch */
    uint16_t inherited;           /* the covering prefix's value when `reference` was encoded */
    uint8_t position;
    bool changed; /* a prefix has changed in its node or beneath it */
};

struct swerve_rib_node {
    struct swerve_rib_rule *rules;
    struct swerve_rib_branch *branches;
    uint32_t rule_count, rule_capacity, branch_count, branch_capacity;
};

/* A zeroed struct is an empty RIB. */
struct swerve_rib {
    struct swerve_rib_branch root[SWERVE_FIB_ROOT_SLOTS];
    uint16_t short_values[2 * SWERVE_FIB_ROOT_SLOTS]; /* index: 2^length + the prefix's bits */
    uint16_t changed_slots[SWERVE_FIB_ROOT_SLOTS];
    uint32_t changed_count;
    size_t prefixes;
};

/*
 * Adds, replaces or removes a route, and stores the prefix's previous value in *earlier. Setting
 * that value again cannot fail before swerve_rib_tidy().
 */
bool swerve_rib_set(struct swerve_rib *rib, const struct swerve_route *route, uint16_t *earlier,
                    struct swerve_error *error);

/* The value of the longest prefix that covers a whole slot of the root. */
uint16_t swerve_rib_slot_value(const struct swerve_rib *rib, uint32_t slot);

/* Adds 1 to counts[value] for each prefix. */
void swerve_rib_count_values(const struct swerve_rib *rib, uint32_t *counts);

/* Returns the longest matching route. Its value is SWERVE_NO_ROUTE if there is none. */
struct swerve_route swerve_rib_match(const struct swerve_rib *rib,
                                     const struct swerve_prefix *address);

/* Whether any longer prefix lies within this one. */
bool swerve_rib_has_longer(const struct swerve_rib *rib, const struct swerve_prefix *prefix);

/* Clears the `changed` marks, and frees the nodes that have become empty. */
void swerve_rib_tidy(struct swerve_rib *rib);

/* Frees all nodes. The RIB must not be used afterwards. */
void swerve_rib_clear(struct swerve_rib *rib);

#endif
