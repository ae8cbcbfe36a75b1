#include "control/common/route_files/fast_table.h"
#include "tests/support/kernels.h"

enum {
    CHANGES = 1200
};

static void select_and_popcount_agree_with_counting(void **state)
{
    uint64_t seed = 1;

    for (uint32_t round = 0; round < 3000; round++) {
        uint64_t word = round ? random_next(&seed) : UINT64_MAX;
        uint32_t rank = 0;

        for (uint32_t thinning = 0; thinning < round % 4; thinning++)
            word &= random_next(&seed);
        for (uint32_t bit = 0; bit < 64; bit++)
            if (word >> bit & 1)
                assert_int_equal(swerve_select(word, rank++), bit);
        assert_int_equal(swerve_popcount(word), rank);
    }
}

static uint32_t check_block(const uint32_t *references)
{
    static uint8_t heap[SWERVE_BLOCK_MAX_BYTES + SWERVE_HEAP_SLACK];
    struct swerve_block_code code;

    swerve_block_encode(references, SWERVE_EF_MAX_CLASS, &code);
    memset(heap, 0xff, sizeof heap);
    memcpy(heap + 1, code.bytes, code.size);

    uint32_t reference = code.size ? code.reference + 1 : code.reference;

    for (uint32_t position = 0; position < SWERVE_BLOCK_POSITIONS; position++)
        assert_int_equal(code.size ? swerve_block_step(heap, reference, position) : reference,
                         references[position]);
    if (code.size)
        assert_int_equal(swerve_block_span(heap, reference).size, code.size);
    return swerve_reference_kind(reference);
}

static void blocks_of_every_density_and_width_decode_to_what_was_encoded(void **state)
{
    uint32_t kinds[4] = {0};
    uint64_t seed = 2;

    for (uint32_t round = 0; round < 6000; round++) {
        /* Half of the rounds crowd their boundaries into a few buckets. */
        uint32_t density = round % 257, first = round % 2 ? 0 : random_below(&seed, 256),
                 span = round % 2 ? 256 : 40;
        uint32_t references[SWERVE_BLOCK_POSITIONS], entry = 7;

        for (uint32_t position = 0; position < SWERVE_BLOCK_POSITIONS; position++) {
            if (position - first < span && random_below(&seed, 256) < density)
                entry = round % 3 == 2 ? (uint32_t)random_next(&seed)
                                       : random_below(&seed, round % 3 ? 65536 : 256);
            references[position] = entry;
        }
        kinds[check_block(references)]++;
    }
    for (size_t kind = 0; kind < ARRAY_SIZE(kinds); kind++)
        assert_true(kinds[kind] > 10);
}

static void assert_routes_agree(const struct swerve_fib_writer *writer,
                                const struct naive_trie *naive, const struct swerve_route *changes)
{
    uint32_t *counts = POOL_ARRAY(&test_pool, uint32_t, UINT16_MAX + 1);

    swerve_fib_count_values(writer, counts);
    VECTOR_EACH (node, naive->nodes)
        counts[node->value] -= node->value != SWERVE_NO_ROUTE;
    for (uint32_t value = 0; value <= UINT16_MAX; value++)
        assert_int_equal(counts[value], 0);
    for (size_t i = 0; i < CHANGES * PREFIX_EDGES; i++) {
        struct swerve_prefix address =
            prefix_edge(&changes[i / PREFIX_EDGES].prefix, i % PREFIX_EDGES);
        struct swerve_route match = swerve_fib_match(writer, &address);
        bool was_added = match.value == SWERVE_NO_ROUTE;

        assert_int_equal(match.value, naive_lookup(naive, &address));
        for (size_t j = 0; j < CHANGES && !was_added; j++)
            was_added = changes[j].value == match.value &&
                        memcmp(&changes[j].prefix, &match.prefix, sizeof match.prefix) == 0;
        assert_true(was_added && (!match.value || swerve_prefix_contains(&match.prefix, &address)));
    }
}

static bool is_in_force(const struct swerve_route *changes, size_t index)
{
    for (size_t later = index + 1; later < CHANGES; later++)
        if (memcmp(&changes[later].prefix, &changes[index].prefix, sizeof changes->prefix) == 0)
            return false;
    return changes[index].value != SWERVE_NO_ROUTE;
}

static void assert_longer_prefixes_are_found(const struct swerve_fib_writer *writer,
                                             const struct swerve_route *changes)
{
    for (size_t i = 0; i < CHANGES; i += 7) {
        const struct swerve_prefix *prefix = &changes[i].prefix;
        bool has_longer = false;

        for (size_t j = 0; j < CHANGES && !has_longer; j++)
            has_longer = changes[j].prefix.length > prefix->length &&
                         swerve_prefix_contains(prefix, &changes[j].prefix) &&
                         is_in_force(changes, j);
        assert_int_equal(swerve_fib_has_longer(writer, prefix), has_longer);
    }
}

static void random_tables_agree_with_a_naive_trie_after_every_batch_of_changes(void **state)
{
    const uint32_t limits[] = {SWERVE_DEFAULT_SPARSE_LIMIT, 0, SWERVE_EF_NARROW_CLASS,
                               SWERVE_EF_MAX_CLASS};

    for (uint64_t seed = 0; seed < CASES(48); seed++) {
        struct swerve_route changes[CHANGES];
        struct naive_trie naive = {0};
        struct fast_table table;

        random_changes(seed, seed % 2,
                       seed % 3 == 0   ? 3
                       : seed % 3 == 1 ? 255
                                       : UINT16_MAX,
                       changes, CHANGES);
        assert_ok(fast_table_open(&table, seed % 2, limits[seed / 2 % 4], &test_error));
        for (size_t done = 0, batch = 1; done < CHANGES;
             done += batch, batch = 2 * batch < CHANGES - done ? 2 * batch : CHANGES - done) {
            assert_ok(seed & 8
                          ? fast_table_replay(&table, changes + done, batch, &test_error)
                          : swerve_fib_update(table.writer, changes + done, batch, &test_error));
            naive_apply(&naive, changes + done, batch);
            assert_edges_agree(table.fib, table.bytes, &naive, changes, done + batch);
            assert_int_equal(swerve_fib_stats(table.writer).prefixes, naive.prefixes);
        }
        assert_routes_agree(table.writer, &naive, changes);
        assert_longer_prefixes_are_found(table.writer, changes);
        fast_table_close(&table);
        pool_free(&naive.pool);
    }
}

static void removing_every_route_gives_all_memory_back(void **state)
{
    struct swerve_route changes[CHANGES];
    struct fast_table table;

    random_changes(7, SWERVE_IPV6, 9, changes, CHANGES);
    assert_ok(fast_table_open(&table, SWERVE_IPV6, SWERVE_DEFAULT_SPARSE_LIMIT, &test_error) &&
              swerve_fib_update(table.writer, changes, CHANGES, &test_error));

    uint32_t extent = swerve_heap_usage(table.heap).extent;

    assert_true(swerve_fib_stats(table.writer).blocks.shared > 0);
    /* In this order, most covering prefixes are removed before the prefixes that they cover. */
    for (size_t i = 0; i < CHANGES; i++)
        changes[i].value = SWERVE_NO_ROUTE;
    assert_ok(fast_table_replay(&table, changes, CHANGES, &test_error));
    assert_int_equal(swerve_fib_stats(table.writer).bytes, sizeof *table.fib);
    assert_int_equal(swerve_fib_stats(table.writer).blocks.shared, 0);
    assert_int_equal(swerve_heap_usage(table.heap).live, 0);

    /* Adding the same routes again reuses the freed memory, apart from some fragmentation. */
    random_changes(7, SWERVE_IPV6, 9, changes, CHANGES);
    assert_ok(swerve_fib_update(table.writer, changes, CHANGES, &test_error));
    assert_true(swerve_heap_usage(table.heap).extent < extent + extent / 4);
    fast_table_close(&table);
}

static void a_host_route_for_each_of_65535_next_hops(void **state)
{
    struct swerve_route *routes = POOL_ARRAY(&test_pool, struct swerve_route, UINT16_MAX);
    struct naive_trie naive = {0};
    struct fast_table table;

    for (uint32_t i = 0; i < UINT16_MAX; i++)
        routes[i] = (struct swerve_route){
            swerve_address_add((struct swerve_prefix){SWERVE_IPV4, 32, {10}}, 3 * (uint64_t)i),
            (uint16_t)(i + 1)};
    assert_ok(fast_table_open(&table, SWERVE_IPV4, SWERVE_DEFAULT_SPARSE_LIMIT, &test_error) &&
              swerve_fib_update(table.writer, routes, UINT16_MAX, &test_error));
    naive_apply(&naive, routes, UINT16_MAX);
    assert_edges_agree(table.fib, table.bytes, &naive, routes, UINT16_MAX);
    fast_table_close(&table);
    pool_free(&naive.pool);
}

/* The heap is just large enough for the sanitizer to see any read past its end. */
static void a_full_heap_refuses_the_whole_update_and_keeps_the_old_routes(void **state)
{
    enum {
        MANY = 20 * CHANGES,
        BATCH = 100
    };
    struct swerve_fib *fib = POOL_ARRAY(&test_pool, struct swerve_fib, 1);
    uint8_t *bytes = pool_allocate(&test_pool, 1, SWERVE_HEAP_MIN_BYTES + SWERVE_HEAP_SLACK);
    struct swerve_heap *heap = swerve_heap_create(bytes, SWERVE_HEAP_MIN_BYTES, &test_error);
    struct swerve_fib_writer *writer =
        swerve_fib_writer_create(fib, heap, SWERVE_IPV6, SWERVE_DEFAULT_SPARSE_LIMIT, &test_error);
    struct swerve_route *changes = POOL_ARRAY(&test_pool, struct swerve_route, MANY);
    struct naive_trie naive = {0};
    uint32_t refused = 0, accepted_later = 0;

    random_changes(3, SWERVE_IPV6, UINT16_MAX, changes, MANY);
    for (size_t done = 0; done < MANY; done += BATCH) {
        size_t count = done % (2 * BATCH) ? BATCH : 1;

        if (swerve_fib_update(writer, changes + done, count, &test_error)) {
            naive_apply(&naive, changes + done, count);
            accepted_later += refused > 0;
        } else {
            assert_contains(test_error.message, "full");
            refused++;
        }
        swerve_heap_reclaim(heap);
        assert_int_equal(swerve_fib_stats(writer).prefixes, naive.prefixes);
        assert_edges_agree(fib, bytes, &naive, changes + done, BATCH);
    }
    assert_true(refused > 0 && accepted_later > 0);
    assert_edges_agree(fib, bytes, &naive, changes, MANY);
    swerve_fib_writer_free(writer);
    swerve_heap_free(heap);
    pool_free(&naive.pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(select_and_popcount_agree_with_counting),
        cmocka_unit_test(blocks_of_every_density_and_width_decode_to_what_was_encoded),
        cmocka_unit_test(random_tables_agree_with_a_naive_trie_after_every_batch_of_changes),
        cmocka_unit_test(removing_every_route_gives_all_memory_back),
        cmocka_unit_test(a_host_route_for_each_of_65535_next_hops),
        cmocka_unit_test(a_full_heap_refuses_the_whole_update_and_keeps_the_old_routes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
