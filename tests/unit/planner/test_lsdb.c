/* The databases that FRR and BIRD printed in a lab of this network. */
#include "tests/support/samples.h"

#define NETWORK                                                                                    \
    "router A\nrouter B\nrouter C\nlan L\nA L 10\nB L 20\nC L 5\nA D 10 30\nD E 7\nD E 7\nC E 40 " \
    "3\nE F 2\nB F 50\n"

/* In any order, by the routers' numbers. F is left out as a source, since OSPF raises its costs. */
static uint64_t sum_adjacencies(const struct topology *topology)
{
    uint64_t sum = 0;

    assert_ok(topology);
    VECTOR_EACH (adjacency, topology->adjacencies)
        sum += hash_bytes((uint32_t[]){adjacency->from, adjacency->to,
                                       adjacency->from == 5 ? 0 : adjacency->cost, adjacency->lan},
                          4 * sizeof(uint32_t));
    return sum;
}

static void each_database_gives_the_labs_network(void **state)
{
    const char *samples[] = {SAMPLE("frr-isis.txt"), SAMPLE("frr-ospf.txt"),
                             SAMPLE("bird-ospf.txt"), SAMPLE("bird-ospf6.txt")};
    uint64_t expected = sum_adjacencies(sample_read(NETWORK, NULL));

    for (size_t i = 0; i < ARRAY_SIZE(samples); i++)
        assert_int_equal(sum_adjacencies(sample_read(samples[i], NULL)), expected);
}

static void sids_overload_bits_and_prefixes_are_kept(void **state)
{
    const char *isis = sample_links(SAMPLE("frr-isis.txt"), NULL),
               *ospf = sample_links(SAMPLE("frr-ospf.txt"), NULL);

    assert_contains(isis, "router F overloaded sid=16 srgb=16500-23999 max-stack=8");
    assert_contains(isis, "B F 50 subnet=10.128.0.10/31 labels=15004,15002\n");
    assert_contains(isis, "C 10.192.0.0/24 5 subnet=10.192.0.0/24 contact=192.0.2.3\n");
    assert_contains(isis, "prefix 192.168.7.0/24 E metric=1\n");
    assert_contains(isis, "prefix fd00:0:0:3::/64 D");
    assert_null(strstr(isis, "prefix fd00:0:1::"));
    assert_string_equal(
        sample_links(replace_all(replace_all(SAMPLE("frr-isis.txt"), "Extended Reach", "IS Reach"),
                                 "Extended IP", "IP"),
                     NULL),
        isis);
    assert_contains(ospf, "router 192.0.2.2 sid=12 srgb=16100-23999 max-stack=8");
    assert_contains(
        ospf,
        "192.0.2.5 192.0.2.6 2 65535 subnet=10.128.0.8/31 ipv4=10.128.0.8/31,10.128.0.9/31\n");
    assert_contains(ospf, "prefix 0.0.0.0/0 192.0.2.3\n");
    assert_contains(sample_links(SAMPLE("bird-ospf.txt"), NULL), "prefix 0.0.0.0/0 192.0.2.3\n");
}

static void what_only_one_side_advertises_is_left_out(void **state)
{
    const char *unlisted = replace_all(SAMPLE("bird-ospf.txt"), "\t\trouter 192.0.2.2\n", "");
    const char *one_way = replace_all(SAMPLE("frr-isis.txt"),
                                      "Extended Reachability: 0000.0000.0001.00 (Metric: 30)", "");
    const char *hostnames =
        "Level  System ID      Dynamic Hostname\n2 0000.0000.0004 D\n2 0000.0000.0005 E\n2 "
        "0000.0000.0006 F\n2 0000.0000.0002 B\n2 0000.0000.0003 C\n * 0000.0000.0001 A\n";

    assert_contains(sample_links(unlisted, NULL), "192.0.2.3 192.0.2.1 5 10 subnet=10.192.0.0/24");
    assert_contains(sample_notes(),
                    "only one side advertises are left out, as the IGP leaves them out: 1");
    assert_contains(sample_links(one_way, NULL), "net:4: the system ID of 'A' cannot be told");
    assert_non_null(sample_read(text("%s%s", hostnames, one_way), NULL));
    assert_null(strstr(sample_links(text("%s%s", one_way, hostnames), NULL), "\nA D "));
}

static void of_several_areas_one_must_be_chosen_unless_they_are_alike(void **state)
{
    const char *level_2 = SAMPLE("frr-isis.txt"),
               *level_1 = replace_all(level_2, "Level-2", "Level-1");
    const char *unlike =
        text("%s%s", replace_all(level_1, "(Metric: 40)", "(Metric: 41)"), level_2);

    assert_string_equal(sample_links(text("%s%s", level_1, level_2), NULL),
                        sample_links(level_2, NULL));
    assert_contains(sample_links(unlike, NULL), "choose with --part: Level-1, Level-2");
    assert_contains(sample_links(unlike, WITH(.part = "level-1")), "\nC E 41 3 ");
}

static void a_dump_that_lacks_something_says_what_to_save(void **state)
{
    const char *ospf = SAMPLE("frr-ospf.txt");
    const char *const cases[][2] = {
        {"Area lab:\nIS-IS Level-2 link-state database:\nA.00-00 * 275 0x05 0x48ad 1148 0/0/0\n",
         "`show isis database detail`"},
        {" OSPF Router with ID (192.0.2.1)\n Router Link States (Area 0.0.0.0)\n",
         "`show ip ospf database router`"},
        {text("%.*s", (int)(strstr(ospf, "Net Link States") - ospf), ospf),
         "net:24: this link leads to a LAN, and the file has none"},
        {text("%s%s", ospf, ospf), "'192.0.2.1' is on line 13 too"},
        {replace_all(ospf, "Metric: 40", "Metric: 0"), "metric '0' is not a whole number from 1"},
    };

    assert_all_refused(cases, ARRAY_SIZE(cases));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_database_gives_the_labs_network),
        cmocka_unit_test(sids_overload_bits_and_prefixes_are_kept),
        cmocka_unit_test(what_only_one_side_advertises_is_left_out),
        cmocka_unit_test(of_several_areas_one_must_be_chosen_unless_they_are_alike),
        cmocka_unit_test(a_dump_that_lacks_something_says_what_to_save),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
