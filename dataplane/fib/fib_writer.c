/*
 * An update is staged, and then either committed or abandoned:
 *
 *   stage    apply the changes to the RIB, and encode new blocks for the changed branches
 *   commit   store the new references in the FIB's root, and release the old blocks
 *   abandon  release the new blocks, and undo the changes to the RIB
 *
 * Staging keeps two undo logs, `replaced` for branches and `earlier` for routes. Between updates
 * both are empty, and each branch of the RIB holds one reference to the block that encodes it.
 */
#include "fib_writer.h"

#include "../base/array.h"
#include "rib.h"

/* The highest limits at which lookups stay fast. docs/performance.md has the figures. */
static const uint32_t default_sparse_limits[SWERVE_FAMILIES] = {
    [SWERVE_IPV4] = 4, [SWERVE_IPV6] = SWERVE_EF_NARROW_CLASS};

/* A branch's state before this update encoded it again. */
struct replacement {
    struct swerve_rib_branch *branch;
    uint32_t reference;
    uint16_t inherited;
};

struct swerve_fib_writer {
    struct swerve_fib *fib;
    enum swerve_family family;
    uint32_t sparse_limit;
    struct swerve_block_store store;
    struct replacement *replaced;
    uint32_t replaced_count, replaced_capacity;
    const struct swerve_route *staged;
    size_t staged_count;
    uint16_t *earlier; /* the value that each change replaced */
    uint32_t earlier_capacity;
    struct swerve_rib rib;
};

struct swerve_fib_writer *swerve_fib_writer_create(struct swerve_fib *fib, struct swerve_heap *heap,
                                                   enum swerve_family family, uint32_t sparse_limit,
                                                   struct swerve_error *error)
{
    struct swerve_fib_writer *writer = calloc(1, sizeof *writer);

    if (!writer) {
        swerve_fail_system(error, ENOMEM, "cannot make a FIB");
        return NULL;
    }
    writer->fib = fib;
    writer->family = family;
    writer->sparse_limit =
        sparse_limit == SWERVE_DEFAULT_SPARSE_LIMIT ? default_sparse_limits[family] : sparse_limit;
    writer->store.heap = heap;
    return writer;
}

void swerve_fib_writer_free(struct swerve_fib_writer *writer)
{
    if (!writer)
        return;
    swerve_rib_clear(&writer->rib);
    swerve_block_store_free(&writer->store);
    free(writer->replaced);
    free(writer->earlier);
    free(writer);
}

/* Gives each position the value of its longest prefix. Longer rules come later and overwrite. */
static void expand_rules(const struct swerve_rib_node *node, uint16_t inherited,
                         uint32_t *references)
{
    for (uint32_t position = 0; position < SWERVE_BLOCK_POSITIONS; position++)
        references[position] = inherited;
    for (uint32_t i = 0; i < node->rule_count; i++) {
        struct swerve_rib_rule rule = node->rules[i];
        uint32_t *at = references + (rule.key >> 8),
                 *end = at + (SWERVE_BLOCK_POSITIONS >> (rule.key & 0xff));

        *at++ = rule.value;
        while (at < end)
            *at++ = rule.value;
    }
}

/*
 * Encodes a branch, children first. `inherited` is the value of the longest prefix that covers the
 * whole branch. A child is encoded again only if it has changed, or what it inherits has.
 */
static bool encode_branch(struct swerve_fib_writer *writer, struct swerve_rib_branch *branch,
                          uint16_t inherited, struct swerve_error *error)
{
    const struct swerve_rib_node *node = branch->node;
    uint32_t references[SWERVE_BLOCK_POSITIONS], reference = inherited;
    struct swerve_block_code code;

    if (node)
        expand_rules(node, inherited, references);
    for (uint32_t i = 0, count = node ? node->branch_count : 0; i < count; i++) {
        struct swerve_rib_branch *below = &node->branches[i];
        uint16_t covering = (uint16_t)references[below->position];

        if (swerve_unlikely(below->changed || below->inherited != covering)) {
            if (!encode_branch(writer, below, covering, error))
                return false;
        }
        references[below->position] = below->reference;
    }
    if (!swerve_array_reserve(&writer->replaced, &writer->replaced_capacity,
                              writer->replaced_count + (size_t)1, sizeof *writer->replaced, error))
        return false;
    if (node) {
        swerve_block_encode(references, writer->sparse_limit, &code);
        if (!swerve_block_acquire(&writer->store, &code, &reference, error))
            return false;
    }
    writer->replaced[writer->replaced_count++] =
        (struct replacement){branch, branch->reference, branch->inherited};
    branch->reference = reference;
    branch->inherited = inherited;
    return true;
}

static bool encode_changes(struct swerve_fib_writer *writer, struct swerve_error *error)
{
    struct swerve_rib *rib = &writer->rib;

    for (uint32_t i = 0; i < rib->changed_count; i++)
        if (!encode_branch(writer, &rib->root[rib->changed_slots[i]],
                           swerve_rib_slot_value(rib, rib->changed_slots[i]), error))
            return false;
    return true;
}

void swerve_fib_commit(struct swerve_fib_writer *writer)
{
    const struct swerve_rib *rib = &writer->rib;

    for (uint32_t i = 0; i < rib->changed_count; i++) {
        uint32_t slot = rib->changed_slots[i];

        if (writer->fib->root[slot] != rib->root[slot].reference)
            swerve_heap_publish(writer->store.heap, &writer->fib->root[slot],
                                rib->root[slot].reference);
    }
    while (writer->replaced_count) {
        writer->replaced_count--;
        swerve_block_release(&writer->store, writer->replaced[writer->replaced_count].reference);
    }
    writer->staged_count = 0;
    swerve_rib_tidy(&writer->rib);
}

void swerve_fib_abandon(struct swerve_fib_writer *writer)
{
    struct swerve_error unused; /* undoing a change cannot fail */
    uint16_t ignored;

    while (writer->replaced_count) {
        struct replacement before = writer->replaced[--writer->replaced_count];

        swerve_block_release(&writer->store, before.branch->reference);
        before.branch->reference = before.reference;
        before.branch->inherited = before.inherited;
    }
    while (writer->staged_count) {
        size_t last = --writer->staged_count;

        swerve_rib_set(&writer->rib,
                       &(struct swerve_route){writer->staged[last].prefix, writer->earlier[last]},
                       &ignored, &unused);
    }
    swerve_rib_tidy(&writer->rib);
}

static bool check_prefix(const struct swerve_fib_writer *writer, const struct swerve_prefix *prefix,
                         struct swerve_error *error)
{
    if (prefix->family == writer->family && prefix->length <= swerve_address_bits(writer->family))
        return true;
    return swerve_fail(error, "%s does not belong in an IPv%d FIB",
                       swerve_prefix_format(prefix).text, writer->family == SWERVE_IPV4 ? 4 : 6);
}

static bool change_rib(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                       size_t count, struct swerve_error *error)
{
    writer->staged = changes;
    for (size_t i = 0; i < count; i++) {
        if (!check_prefix(writer, &changes[i].prefix, error))
            return false;
        if (!swerve_rib_set(&writer->rib, &changes[i], &writer->earlier[i], error))
            return false;
        writer->staged_count = i + 1;
    }
    return true;
}

bool swerve_fib_stage(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                      size_t count, struct swerve_error *error)
{
    if (!swerve_array_reserve(&writer->earlier, &writer->earlier_capacity, count,
                              sizeof *writer->earlier, error))
        return false;

    bool staged = change_rib(writer, changes, count, error);

    if (staged)
        staged = encode_changes(writer, error);
    if (!staged)
        swerve_fib_abandon(writer);
    return staged;
}

uint16_t swerve_fib_replaced_value(const struct swerve_fib_writer *writer, size_t index)
{
    return writer->earlier[index];
}

bool swerve_fib_update(struct swerve_fib_writer *writer, const struct swerve_route *changes,
                       size_t count, struct swerve_error *error)
{
    bool ok = swerve_fib_stage(writer, changes, count, error);

    swerve_fib_commit(writer);
    return ok;
}

bool swerve_fib_has_longer(const struct swerve_fib_writer *writer,
                           const struct swerve_prefix *prefix)
{
    return swerve_rib_has_longer(&writer->rib, prefix);
}

struct swerve_route swerve_fib_match(const struct swerve_fib_writer *writer,
                                     const struct swerve_prefix *address)
{
    return swerve_rib_match(&writer->rib, address);
}

void swerve_fib_count_values(const struct swerve_fib_writer *writer, uint32_t *counts)
{
    swerve_rib_count_values(&writer->rib, counts);
}

struct swerve_fib_stats swerve_fib_stats(const struct swerve_fib_writer *writer)
{
    struct swerve_block_census blocks = writer->store.census;

    return (struct swerve_fib_stats){
        writer->rib.prefixes, sizeof *writer->fib + blocks.elias_fano_bytes + blocks.plain_bytes,
        blocks};
}
