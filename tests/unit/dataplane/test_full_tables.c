/* Real routing tables, at the edges of every prefix, before and after a day of updates. */
#include <math.h>

#include "control/common/route_files/fast_table.h"
#include "control/common/route_files/table.h"
#include "dataplane/fib/succinct/xbw.h"
#include "tests/support/kernels.h"

/* Under a sanitizer the whole of a full table would take many minutes. */
#ifdef __SANITIZE_ADDRESS__
enum {
    MOST_CHANGES = 60000
};
#else
enum {
    MOST_CHANGES = ROUTES_MAX
};
#endif

static size_t limited(size_t count)
{
    return count < MOST_CHANGES ? count : MOST_CHANGES;
}

static void check_xbw(const struct naive_trie *naive, const struct swerve_route *changes,
                      size_t count)
{
    struct swerve_route *routes =
        memcpy(memory_checked(calloc(count + 1, sizeof *routes)), changes, count * sizeof *routes);

    assert_ok(swerve_routes_settle(routes, &count, &test_error));

    struct swerve_xbw *xbw = swerve_xbw_create(routes, count, 256, &test_error);

    assert_ok(xbw);
    for (size_t i = 0; i < PREFIX_EDGES * count; i++) {
        struct swerve_prefix address =
            prefix_edge(&routes[i / PREFIX_EDGES].prefix, i % PREFIX_EDGES);

        assert_int_equal(swerve_xbw_lookup(xbw, swerve_prefix_key(&address)),
                         naive_lookup(naive, &address));
    }
    swerve_xbw_free(xbw);
    free(routes);
}

static void check_table(enum swerve_family family, const char *routes, const char *updates,
                        size_t prefixes)
{
    struct route_table file = {0};
    struct naive_trie naive = {0};
    struct fast_table table;

    assert_ok(routes_read(&file, require_data(routes), NULL, &test_error));
    assert_int_equal(file.changes[family].count, prefixes);
    file.changes[family].count = (uint32_t)(prefixes = limited(prefixes));
    assert_ok(!updates || routes_read_updates(&file, require_data(updates), &test_error));

    const struct swerve_route *changes = file.changes[family].items;
    size_t later = limited(file.changes[family].count - prefixes);

    assert_ok(fast_table_open(&table, family, SWERVE_DEFAULT_SPARSE_LIMIT, &test_error) &&
              swerve_fib_update(table.writer, changes, prefixes, &test_error));
    naive_apply(&naive, changes, prefixes);
    assert_edges_agree(table.fib, table.bytes, &naive, changes, prefixes);
    check_xbw(&naive, changes, prefixes);
    if (later) {
        assert_ok(fast_table_replay(&table, changes + prefixes, later, &test_error));
        naive_apply(&naive, changes + prefixes, later);
        assert_edges_agree(table.fib, table.bytes, &naive, changes, prefixes + later);
        check_xbw(&naive, changes, prefixes + later);
    }
    assert_int_equal(swerve_fib_stats(table.writer).prefixes, naive.prefixes);
    fast_table_close(&table);
    pool_free(&naive.pool);
    pool_free(&file.pool);
}

static void the_ipv4_table_agrees_with_a_naive_trie(void **state)
{
    check_table(SWERVE_IPV4, "routes/ris-2026-ipv4.txt.xz", "routes/ris-2026-ipv4.updates.xz",
                1042325);
}

static void the_ipv6_tables_agree_with_a_naive_trie(void **state)
{
    check_table(SWERVE_IPV6, "routes/ris-2026-ipv6.txt.xz", "routes/ris-2026-ipv6.updates.xz",
                246175);
    check_table(SWERVE_IPV6, "routes/linx-2017-ipv6.txt.xz", NULL, 37074);
}

static void the_ipv4_trie_has_the_reference_leaves_and_entropy(void **state)
{
    struct route_table file = {0};

    assert_ok(routes_read(&file, require_data("routes/ris-2026-ipv4.txt.xz"), NULL, &test_error));

    size_t count = file.changes[SWERVE_IPV4].count;

    assert_ok(swerve_routes_settle(file.changes[SWERVE_IPV4].items, &count, &test_error));

    struct swerve_xbw *xbw =
        swerve_xbw_create(file.changes[SWERVE_IPV4].items, count, 256, &test_error);

    assert_ok(xbw);
    assert_int_equal(swerve_xbw_stats(xbw).leaves, 969046);
    assert_true(fabs(swerve_xbw_stats(xbw).entropy - 4.03) < 0.005);
    swerve_xbw_free(xbw);
    pool_free(&file.pool);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_ipv4_table_agrees_with_a_naive_trie),
        cmocka_unit_test(the_ipv6_tables_agree_with_a_naive_trie),
        cmocka_unit_test(the_ipv4_trie_has_the_reference_leaves_and_entropy),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
