#include "rib.h"

#include <string.h>

#include "../base/array.h"

/*
 * The sorted arrays are searched backwards from the end, first LEAP items at a time. Routes mostly
 * arrive in ascending order, and then the search ends at once.
 */
enum {
    LEAP = 16
};

static void mark_slot(struct swerve_rib *rib, uint32_t slot)
{
    if (!rib->root[slot].changed)
        rib->changed_slots[rib->changed_count++] = (uint16_t)slot;
    rib->root[slot].changed = true;
}

static struct swerve_rib_branch *find_or_add_branch(struct swerve_rib_node *node, uint8_t position,
                                                    struct swerve_error *error)
{
    uint32_t at = node->branch_count;

    while (at > LEAP && node->branches[at - LEAP].position > position)
        at -= LEAP;
    while (at && node->branches[at - 1].position > position)
        at--;
    if (at && node->branches[at - 1].position == position)
        return &node->branches[at - 1];
    if (!swerve_array_reserve(&node->branches, &node->branch_capacity, node->branch_count + 1,
                              sizeof *node->branches, error))
        return NULL;
    memmove(node->branches + at + 1, node->branches + at,
            (node->branch_count - at) * sizeof *node->branches);
    node->branch_count++;
    node->branches[at] = (struct swerve_rib_branch){.position = position};
    return &node->branches[at];
}

static bool set_rule(struct swerve_rib_node *node, struct swerve_rib_rule rule, uint16_t *earlier,
                     struct swerve_error *error)
{
    uint32_t at = node->rule_count;

    while (at > LEAP && node->rules[at - LEAP].key > rule.key)
        at -= LEAP;
    while (at && node->rules[at - 1].key > rule.key)
        at--;
    *earlier =
        at && node->rules[at - 1].key == rule.key ? node->rules[at - 1].value : SWERVE_NO_ROUTE;
    if (*earlier && rule.value) {
        node->rules[at - 1] = rule;
    } else if (*earlier) {
        memmove(node->rules + at - 1, node->rules + at, (node->rule_count - at) * sizeof rule);
        node->rule_count--;
    } else if (rule.value) {
        if (!swerve_array_reserve(&node->rules, &node->rule_capacity, node->rule_count + 1,
                                  sizeof rule, error))
            return false;
        memmove(node->rules + at + 1, node->rules + at, (node->rule_count - at) * sizeof rule);
        node->rule_count++;
        node->rules[at] = rule;
    }
    return true;
}

/* Walks down to the node for the prefix's last byte, and creates missing nodes as it goes. */
static bool set_long_prefix(struct swerve_rib_branch *branch, const struct swerve_route *route,
                            uint16_t *earlier, struct swerve_error *error)
{
    for (uint32_t start = SWERVE_FIB_ROOT_BITS; branch; start += 8) {
        uint32_t position = route->prefix.bytes[start / 8], bits = route->prefix.length - start;

        branch->changed = true;
        if (!branch->node)
            branch->node = calloc(1, sizeof *branch->node);
        if (!branch->node)
            return swerve_fail_system(error, ENOMEM, "cannot add a route");
        if (bits <= 8) {
            uint32_t first_position = position & (0xff00U >> bits);
            struct swerve_rib_rule rule = {(uint16_t)(first_position << 8 | bits), route->value};

            return set_rule(branch->node, rule, earlier, error);
        }
        branch = find_or_add_branch(branch->node, (uint8_t)position, error);
    }
    return false;
}

bool swerve_rib_set(struct swerve_rib *rib, const struct swerve_route *route, uint16_t *earlier,
                    struct swerve_error *error)
{
    uint32_t slot = swerve_load_be16(route->prefix.bytes);

    if (route->prefix.length > SWERVE_FIB_ROOT_BITS) {
        mark_slot(rib, slot);
        if (!set_long_prefix(&rib->root[slot], route, earlier, error))
            return false;
    } else {
        uint32_t host_bits = SWERVE_FIB_ROOT_BITS - route->prefix.length;
        uint16_t *value = &rib->short_values[(SWERVE_FIB_ROOT_SLOTS + slot) >> host_bits];

        *earlier = *value;
        *value = route->value;
        if (*earlier != *value) {
            /* Every slot that the prefix covers may now inherit a different value. */
            for (uint32_t i = 0; i < 1U << host_bits; i++)
                mark_slot(rib, slot ^ i);
        }
    }
    rib->prefixes += (size_t)(route->value != SWERVE_NO_ROUTE) - (*earlier != SWERVE_NO_ROUTE);
    return true;
}

uint16_t swerve_rib_slot_value(const struct swerve_rib *rib, uint32_t slot)
{
    uint32_t index = SWERVE_FIB_ROOT_SLOTS + slot;

    while (index && !rib->short_values[index])
        index /= 2;
    return rib->short_values[index];
}

static void free_node(struct swerve_rib_node *node)
{
    for (uint32_t i = 0; i < node->branch_count; i++)
        free_node(node->branches[i].node);
    free(node->rules);
    free(node->branches);
    free(node);
}

static void tidy_branch(struct swerve_rib_branch *branch)
{
    struct swerve_rib_node *node = branch->node;

    branch->changed = false;
    if (!node)
        return;
    for (uint32_t i = node->branch_count; i-- > 0;) {
        struct swerve_rib_branch *below = &node->branches[i];

        if (!below->changed)
            continue;
        tidy_branch(below);
        if (!below->node) {
            node->branch_count--;
            memmove(below, below + 1, (node->branch_count - i) * sizeof *below);
        }
    }
    if (!node->branch_count && !node->rule_count) {
        free_node(node);
        branch->node = NULL;
    }
}

void swerve_rib_tidy(struct swerve_rib *rib)
{
    while (rib->changed_count)
        tidy_branch(&rib->root[rib->changed_slots[--rib->changed_count]]);
}

void swerve_rib_clear(struct swerve_rib *rib)
{
    for (uint32_t slot = 0; slot < SWERVE_FIB_ROOT_SLOTS; slot++)
        if (rib->root[slot].node)
            free_node(rib->root[slot].node);
}

static void count_node(const struct swerve_rib_node *node, uint32_t *counts)
{
    for (uint32_t i = 0; node && i < node->rule_count; i++)
        counts[node->rules[i].value]++;
    for (uint32_t i = 0; node && i < node->branch_count; i++)
        count_node(node->branches[i].node, counts);
}

void swerve_rib_count_values(const struct swerve_rib *rib, uint32_t *counts)
{
    for (uint32_t i = 1; i < 2 * SWERVE_FIB_ROOT_SLOTS; i++)
        counts[rib->short_values[i]] += rib->short_values[i] != SWERVE_NO_ROUTE;
    for (uint32_t slot = 0; slot < SWERVE_FIB_ROOT_SLOTS; slot++)
        count_node(rib->root[slot].node, counts);
}

static const struct swerve_rib_node *child_at(const struct swerve_rib_node *node, uint8_t position)
{
    for (uint32_t i = 0; i < node->branch_count; i++)
        if (node->branches[i].position == position)
            return node->branches[i].node;
    return NULL;
}

struct swerve_route swerve_rib_match(const struct swerve_rib *rib,
                                     const struct swerve_prefix *address)
{
    uint32_t slot = swerve_load_be32(address->bytes) >> (32 - SWERVE_FIB_ROOT_BITS);
    const struct swerve_rib_node *node = rib->root[slot].node;
    struct swerve_route best = {*address, SWERVE_NO_ROUTE};

    for (uint32_t length = 0; length <= SWERVE_FIB_ROOT_BITS; length++) {
        uint16_t value =
            rib->short_values[(SWERVE_FIB_ROOT_SLOTS + slot) >> (SWERVE_FIB_ROOT_BITS - length)];

        if (value != SWERVE_NO_ROUTE) {
            best.prefix.length = (uint8_t)length;
            best.value = value;
        }
    }
    for (uint32_t start = SWERVE_FIB_ROOT_BITS; node; start += 8) {
        uint8_t position = address->bytes[start / 8];

        /* A rule comes after those that cover it, so the last that matches is the longest. */
        for (uint32_t i = 0; i < node->rule_count; i++) {
            uint32_t first = node->rules[i].key >> 8, bits = node->rules[i].key & 0xffU;

            if ((position ^ first) >> (8 - bits) == 0) {
                best.prefix.length = (uint8_t)(start + bits);
                best.value = node->rules[i].value;
            }
        }
        node = child_at(node, position);
    }
    best.prefix = swerve_prefix_subnet(best.prefix);
    return best;
}

static bool has_longer_in_root(const struct swerve_rib *rib, uint32_t slot, uint32_t length)
{
    uint32_t index = (SWERVE_FIB_ROOT_SLOTS + slot) >> (SWERVE_FIB_ROOT_BITS - length);

    for (uint32_t depth = 1; length + depth <= SWERVE_FIB_ROOT_BITS; depth++)
        for (uint32_t below = index << depth; below < (index + 1) << depth; below++)
            if (rib->short_values[below] != SWERVE_NO_ROUTE)
                return true;
    for (uint32_t i = 0; i < 1U << (SWERVE_FIB_ROOT_BITS - length); i++)
        if (rib->root[slot ^ i].node)
            return true;
    return false;
}

bool swerve_rib_has_longer(const struct swerve_rib *rib, const struct swerve_prefix *prefix)
{
    uint32_t slot = swerve_load_be16(prefix->bytes), start = SWERVE_FIB_ROOT_BITS;
    const struct swerve_rib_node *node = rib->root[slot].node;

    if (prefix->length <= SWERVE_FIB_ROOT_BITS)
        return has_longer_in_root(rib, slot, prefix->length);
    for (; node && prefix->length > start + 8; start += 8)
        node = child_at(node, prefix->bytes[start / 8]);
    if (!node)
        return false;

    uint32_t position = prefix->bytes[start / 8], bits = prefix->length - start;

    for (uint32_t i = 0; i < node->rule_count; i++) {
        uint32_t key = node->rules[i].key;

        if ((key & 0xffU) > bits && (position ^ key >> 8) >> (8 - bits) == 0)
            return true;
    }
    for (uint32_t i = 0; i < node->branch_count; i++)
        if ((position ^ node->branches[i].position) >> (8 - bits) == 0)
            return true;
    return false;
}
