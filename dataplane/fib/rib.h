/* The routes behind a FIB, in a trie with the FIB's own strides. Readers never see it. */
#ifndef SWERVE_RIB_H
#define SWERVE_RIB_H

#include "route.h"

/* A prefix that ends within a node's byte. */
struct swerve_rib_rule {
    uint16_t key; /* the first position that it covers << 8 | its bits in this byte, 1 to 8 */
    uint16_t value;
};

/* A slot of the root or of a node, and how the FIB has it now. */
struct swerve_rib_branch {
    struct swerve_rib_node *node; /* may be NULL in the root */
    uint32_t reference;
    uint16_t inherited; /* the value of the shorter prefixes, when it was encoded */
    uint8_t position;
    bool changed; /* in or under its node */
};

/* Both arrays are sorted, so that a rule comes after those that cover it. */
struct swerve_rib_node {
    struct swerve_rib_rule *rules;
    struct swerve_rib_branch *branches;
    uint32_t rule_count, rule_capacity, branch_count, branch_capacity;
};

/* Zero-initialise one. */
struct swerve_rib {
    struct swerve_rib_branch root[SWERVE_FIB_ROOT_SLOTS];
    uint16_t short_values[2 * SWERVE_FIB_ROOT_SLOTS]; /* at 2^length + the prefix's bits */
    uint16_t changed_slots[SWERVE_FIB_ROOT_SLOTS];
    uint32_t changed_count;
    size_t prefixes;
};

/* Marks the way to it as changed. Setting the earlier value again cannot fail before
 * swerve_rib_tidy(). */
bool swerve_rib_set(struct swerve_rib *rib, const struct swerve_route *route, uint16_t *earlier,
                    struct swerve_error *error);

/* The value of the longest prefix that covers a whole slot of the root. */
uint16_t swerve_rib_slot_value(const struct swerve_rib *rib, uint32_t slot);

/* Adds 1 to counts[value] for each prefix. */
void swerve_rib_count_values(const struct swerve_rib *rib, uint32_t *counts);

/* The longest prefix that holds the address. Its value is SWERVE_NO_ROUTE if there is none. */
struct swerve_route swerve_rib_match(const struct swerve_rib *rib,
                                     const struct swerve_prefix *address);

/* Clears the marks, and frees the nodes that have become empty. */
void swerve_rib_tidy(struct swerve_rib *rib);
void swerve_rib_clear(struct swerve_rib *rib);

#endif
