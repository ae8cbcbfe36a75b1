#include "control/common/route_files/table.h"
#include "tests/support/samples.h"

/* "PREFIX NEXT-HOP; ..." in order of address, or the error. */
static const char *routes_in(const char *path, const char *peer)
{
    struct route_table table = {0};
    const char *result = "";

    if (!routes_read(&table, path, peer, &test_error)) {
        pool_free(&table.pool);
        return test_error.message;
    }
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        size_t count = table.changes[family].count;

        assert_ok(swerve_routes_settle(table.changes[family].items, &count, &test_error));
        for (const struct swerve_route *route = table.changes[family].items; count--; route++)
            result =
                text("%s%s%s %s", result, *result ? "; " : "",
                     swerve_prefix_format(&route->prefix).text, routes_name(&table, route->value));
    }
    pool_free(&table.pool);
    return result;
}

static const char *routes_of(const char *content)
{
    return routes_in(scratch_file("routes", content), NULL);
}

static void in_the_text_form_the_last_route_for_a_prefix_wins(void **state)
{
    assert_string_equal(
        routes_of("# note\n::/0 x\n10.0.0.0/8 a\n1.2.3.4 \"New York\"\n10.0.0.0/8\tb # again\n"),
        "1.2.3.4/32 New York; 10.0.0.0/8 b; ::/0 x");
    assert_string_equal(routes_of(""), "");
}

static void bad_text_is_refused_with_its_line_and_value(void **state)
{
    struct route_table table = {0};

    assert_contains(routes_of("1.0.0.0/8 a\n1.0.0.1/8 b\n"), "routes:2: '1.0.0.1/8' has bits set");
    assert_contains(routes_of("1.0.0.0/8\n"),
                    "routes:1: expected PREFIX NEXT-HOP, but 1.0.0.0/8 is followed by 0 words");
    assert_contains(routes_of("1.0.0.0/8 a\n\n1.0.0.0/33 a\n"), "routes:3: '1.0.0.0/33'");
    assert_contains(routes_in(scratch_file("routes", "1.0.0.0/8 a\n"), "AS1"),
                    "is not an MRT dump");
    assert_false(routes_read_updates(
        &table, scratch_file("updates", "del 1.0.0.0/8\nput 1.0.0.0/8 a\n"), &test_error));
    assert_contains(test_error.message,
                    "updates:2: expected 'add PREFIX NEXT-HOP' or 'del PREFIX'");
    pool_free(&table.pool);
}

static void the_next_hop_past_the_limit_is_refused(void **state)
{
    char *lines = pool_allocate(&test_pool, ROUTES_MAX_NEXT_HOPS + 1, 24), *end = lines;

    for (uint32_t i = 0; i <= ROUTES_MAX_NEXT_HOPS; i++)
        end += snprintf(end, 24, "1.0.0.0/8 h%u\n", i);
    assert_contains(routes_of(lines),
                    "routes:65536: 'h65535' is past the limit of 65535 next hops");
}

static void ip_route_output_is_read(void **state)
{
    assert_string_equal(
        routes_of(sample_ip_routes),
        "0.0.0.0/0 192.0.2.9; 10.0.0.0/8 192.0.2.2,192.0.2.3; 10.1.0.0/16 blackhole; 10.2.0.1/32 "
        "fe80::1; 192.0.2.0/24 eth0; ::/0 wg0");
    assert_contains(routes_of("1.0.0.0/8 dev a\n2001:db8::/32 from 2001::/16 dev a\n"),
                    "routes:2: the route for 2001:db8::/32 depends on the source");
    assert_contains(routes_of("1.0.0.0/8 dev a\n1.0.0.0/88 dev a\n2.0.0.0/8 dev a\n"),
                    "routes:2: '1.0.0.0/88'");
}

static void compressed_files_are_read_whole_or_refused(void **state)
{
    const char *first = scratch_file("first", "1.0.0.0/8 a\n"),
               *second = scratch_file("second", "2.0.0.0/8 b\n"), *packed = scratch_path("packed");

    for (const char *const *tool = (const char *const[]){"gzip", "bzip2", "xz", NULL}; *tool;
         tool++) {
        assert_int_equal(run("sh", "-c", "$0 <\"$1\" >\"$3\" && $0 <\"$2\" >>\"$3\"", *tool, first,
                             second, packed)
                             .status,
                         0);
        assert_string_equal(routes_in(packed, NULL), "1.0.0.0/8 a; 2.0.0.0/8 b");
        assert_int_equal(run("truncate", "-s", "-5", packed).status, 0);
        assert_contains(routes_in(packed, NULL), text("its %s data is cut short", *tool));
    }
}

static const char *routes_of_dump(const char *bytes, size_t size, const char *peer)
{
    const char *path = scratch_path("dump");

    write_file(path, bytes, size);
    return routes_in(path, peer);
}

static void an_mrt_dump_gives_the_first_route_or_the_chosen_peers(void **state)
{
    assert_string_equal(routes_of_dump(sample_mrt, sizeof sample_mrt - 1, NULL),
                        "10.128.0.0/9 192.0.2.10; 2001:db8::/32 2001:db8::c");
    assert_string_equal(routes_of_dump(sample_mrt, sizeof sample_mrt - 1, "192.0.2.1"),
                        "10.128.0.0/9 192.0.2.10");
    for (const char *const *peer = (const char *const[]){"1", "as65536", "2001:db8::2", NULL};
         *peer; peer++)
        assert_string_equal(routes_of_dump(sample_mrt, sizeof sample_mrt - 1, *peer),
                            "10.128.0.0/9 192.0.2.11; 2001:db8::/32 2001:db8::c");
    assert_contains(routes_of_dump(sample_mrt, sizeof sample_mrt - 1, "AS7"),
                    "no peer 'AS7'; the peers are:\n  0: 192.0.2.1, AS100");
}

static void a_damaged_mrt_dump_is_refused_or_read_within_bounds(void **state)
{
    char copy[sizeof sample_mrt];
    uint32_t refused = 0;

    assert_contains(routes_of_dump(sample_mrt, sizeof sample_mrt - 2, NULL),
                    "dump: record 3: the file ends inside it");
    for (size_t at = 0; at < 2 * (sizeof sample_mrt - 1); at++) {
        memcpy(copy, sample_mrt, sizeof sample_mrt);
        copy[at / 2] ^= at % 2 ? 0x7f : 1;
        refused += routes_of_dump(copy, sizeof sample_mrt - 1, NULL) == test_error.message;
    }
    assert_in_range(refused, 50, 2 * sizeof sample_mrt - 100);
}

static void real_mrt_dumps_are_read(void **state)
{
    struct route_table table = {0};

    assert_ok(routes_read(&table, require_data("routes/mrt/jinx-2014.bz2"), NULL, &test_error));
    assert_int_equal(table.changes[SWERVE_IPV4].count, 497323);
    assert_int_equal(table.changes[SWERVE_IPV6].count, 84);
    pool_free(&table.pool);
    /* As bgpdump prints them. */
    assert_contains(routes_in(require_data("routes/mrt/bird-mrtdump_rib"), NULL),
                    "172.17.0.0/24 192.168.0.10; 172.17.1.0/24 192.168.0.10");
    assert_contains(routes_in(require_data("routes/mrt/quagga_rib"), NULL),
                    "172.17.2.0/24 192.168.0.10; fd01:1::/64 fd02::10");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(in_the_text_form_the_last_route_for_a_prefix_wins),
        cmocka_unit_test(bad_text_is_refused_with_its_line_and_value),
        cmocka_unit_test(the_next_hop_past_the_limit_is_refused),
        cmocka_unit_test(ip_route_output_is_read),
        cmocka_unit_test(compressed_files_are_read_whole_or_refused),
        cmocka_unit_test(an_mrt_dump_gives_the_first_route_or_the_chosen_peers),
        cmocka_unit_test(a_damaged_mrt_dump_is_refused_or_read_within_bounds),
        cmocka_unit_test(real_mrt_dumps_are_read),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
