#include "control/common/base/options.h"
#include "control/common/base/text.h"
#include "tests/support/planned.h"

#define GRAPH_HEAD "NODES 3\nlabel x y\na 1.5 -2\nb 0 0\nc#1 0 0\n\n"
#define EDGES(count) "EDGES " #count "\nlabel src dest weight bw delay\n"

static struct topology *topology;

static void parse(const char *content)
{
    topology_free(topology);
    topology = topology_parse("net", text("%s", content), NULL, &test_error);
    assert_ok(topology);
}

static const char *address_of(uint32_t link, uint32_t side, enum swerve_family family)
{
    return text(
        "%s", swerve_prefix_format(&topology->links.items[link].ends[side].addresses[family]).text);
}

static const char *host_of(uint32_t router, enum swerve_family family)
{
    struct swerve_prefix address = topology_host_address(topology, router, family);

    return text("%s", swerve_address_format(&address).text);
}

static void a_link_has_a_cost_a_reverse_cost_and_a_capacity(void **state)
{
    parse(
        "# comment\n\nA B 10\nA B 10 20  # another\nA\tB 1 2.5G\n\"New York\" \"lan\" 3 4 1000\n");

    const struct link *links = topology->links.items;

    assert_int_equal(links[0].ends[1].cost, 10);
    assert_int_equal(links[1].ends[1].cost, 20);
    assert_int_equal(links[2].ends[1].cost, 1);
    assert_int_equal(links[2].ends[1].capacity, 2500000000);
    assert_int_equal(links[3].ends[0].capacity, 1000);
    assert_string_equal(topology_name(topology, 2), "New York");
    assert_string_equal(topology_name(topology, 3), "lan");
}

static void both_ends_number_parallel_links_alike_in_input_order(void **state)
{
    parse("lan L\nA L 1\nA B 5\nB L 2\nB A 7\n");
    for (uint32_t from = 0; from < 2; from++) {
        const struct adjacency *all = topology->adjacencies.items;

        assert_int_equal(all[topology_find_adjacency(topology, from, !from, 0)].cost, 5);
        assert_int_equal(all[topology_find_adjacency(topology, from, !from, 1)].cost, 1 + from);
        assert_int_equal(all[topology_find_adjacency(topology, from, !from, 2)].cost, 7);
    }
}

static void what_is_assigned_avoids_what_is_given(void **state)
{
    parse("prefix 10.0.0.128/25 B\nA B 1\nA B 1 ports=eth1,x ipv4=10.128.0.0/31,10.128.0.1/31 "
          "labels=15000,99\nrouter B sid=1 srgb=14000-15999\n");
    assert_string_equal(address_of(0, 0, SWERVE_IPV4), "10.128.0.2/31");
    assert_string_equal(address_of(0, 1, SWERVE_IPV6), "fd00:0:1::1/127");
    assert_string_equal(host_of(0, SWERVE_IPV4), "10.0.1.2");
    assert_string_equal(host_of(1, SWERVE_IPV4), "10.0.0.130");
    assert_string_equal(topology->links.items[0].ends[0].port, "eth2");
    assert_int_equal(topology->routers.items[0].sid, 2);
    assert_int_equal(topology->links.items[0].ends[0].label, 15001);
    assert_int_equal(topology->links.items[0].ends[1].label, 16000);
}

static void a_host_address_steps_past_longer_and_unroutable_prefixes(void **state)
{
    parse("A B 1\nprefix 0.0.0.0/0 A\nprefix 1.0.0.0/8 B\nprefix 2001:db8::1/128 A\n");
    assert_string_equal(host_of(0, SWERVE_IPV4), "2.0.0.0");
    assert_string_equal(host_of(0, SWERVE_IPV6), "2001:db8::1");
}

static void repetita_edges_pair_up_into_links(void **state)
{
    parse(GRAPH_HEAD EDGES(7) "e 0 1 1 10 0\ne 0 1 2 10 0\ne 1 0 3 20 0\ne 2 2 1 1 0\ne 1 0 4 10 "
                              "0\ne 2 1 5 1 0\ne 1 2 6 1 0\n");
    assert_int_equal(topology->links.count, 3);
    assert_int_equal(topology->links.items[0].ends[1].cost, 3);
    assert_int_equal(topology->links.items[0].ends[1].capacity, 20000);
    assert_int_equal(topology->links.items[1].ends[1].cost, 4);
    assert_string_equal(topology_name(topology, 2), "c#1");
    assert_true(topology->routers.items[0].x == 1.5);
}

static const char *as_yang(const char *input)
{
    const char *path = scratch_path("topology.json");

    parse(input);
    assert_ok(topology_write_yang(topology, path, &test_error));
    return read_file(path);
}

static void the_yang_form_reads_back_the_same(void **state)
{
    const char *inputs[] = {read_file(SWERVE_SOURCE "/examples/campus.links"),
                            GRAPH_HEAD EDGES(2) "e 0 1 1 10 0\ne 1 0 2 20 0\n",
                            random_network(3, 12, ~0U)};

    for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
        const char *first = as_yang(inputs[i]);

        assert_string_equal(as_yang(first), first);
    }
}

static void bad_input_is_refused_with_its_line_and_value(void **state)
{
    static const char *const cases[][2] = {
        {"", "net:1: there are no routers"},
        {"A B 1\nA", "net:2: the line that begins 'A' has too few words"},
        {"A B 1\nA B", "net:2: the link from 'A' to 'B' has no cost"},
        {"A B 0", "net:1: cost '0' is not a whole number from 1 to 16777214"},
        {"A B -1", "cost '-1'"},
        {"A B 1.5", "cost '1.5'"},
        {"A B 1.000", "cost '1.000'"},
        {"A B 99999999999999999999", "cost '99999999999999999999'"},
        {"A B 1 2 fast", "capacity 'fast'"},
        {"A A 1", "joins 'A' to itself"},
        {"\n\n\"A B 1", "net:3: the quote before 'A B 1' is not closed"},
        {"\"\" B 1", "a name is empty"},
        {"A\033x B 1", "control character after 'A'"},
        {"A B 1 colour=red", "setting 'colour' is not one of: ports, ipv4"},
        {"A B 1 ports=eth0", "at 'eth0': this link needs two values"},
        {"A B 1 ports=../x,y", "port '../x' is not an interface name"},
        {"A B 1 ports=x,y\nA C 1 ports=x,y", "net:2: 'A' has port 'x' twice"},
        {"A B 1 ipv4=10.0.0.1/30,10.0.0.5/30", "10.0.0.5/30 is not in its neighbour's subnet"},
        {"A B 1 ipv4=10.0.0.1/30,10.0.0.1/30", "address 10.0.0.1 is on two ports"},
        {"A B 1 labels=16005,99", "adjacency label 16005 lies in the SRGB of 'A'"},
        {"A B 1\nrouter A sid=4\nrouter B sid=4", "net:3: SID 4 belongs to both 'A' and 'B'"},
        {"A B 1\nrouter A srgb=100-101", "net:2: the SRGB 100-101 of 'A' has no room for SID 2"},
        {"router A max-stack=33", "max-stack '33'"},
        {"A B 1\nprefix 10.0.0.1/8 A",
         "net:2: '10.0.0.1/8' has bits set past its length; did you mean 10.0.0.0/8?"},
        {"A B 1\nprefix 10.0.0.0/33 A", "'10.0.0.0/33' needs a prefix length from 0 to 32"},
        {"A B 1\nprefix 224.0.0.0/8 A", "224.0.0.0/8 is not forwarded"},
        {"prefix 10.0.0.0/8 C\nA B 1", "net:1: there is no router named 'C'"},
        {"A B 1\nB C 1\nsrlg duct A C", "net:3: there is no link from 'A' to 'C'"},
        {"A L 1\nlan L", "net:2: 'L' is already a router"},
        {"lan L A A cost=1", "'A' is on LAN 'L' already"},
        {"lan L A B", "need a cost"},
        {"A B 1\nroute A 1.0.0.0/8 B\nroute B 1.0.0.0/8 A",
         "net:3: an exit for 1.0.0.0/8 has a route"},
        {"NODES 99999\n", "net:1: NODES '99999' is not a whole number from 1 to 10000"},
        {"NODES 2\nlabel x y\na 0 0\na 0 0\n", "net:4: the node 'a' is on line 3 too"},
        {GRAPH_HEAD EDGES(2) "e 0 1 1 1 1\n",
         "the file ends where 'label src dest weight bw delay' should follow"},
        {GRAPH_HEAD EDGES(1) "e 0 3 1 1 1\n", "net:9: dest '3' is not a whole number from 0 to 2"},
        {GRAPH_HEAD EDGES(1) "e 0 1 1 1 1\n", "net:9: the edge from 'a' to 'b' has no edge back"},
        {GRAPH_HEAD EDGES(0) "e 0 1 1 1 1\n", "net:9: 'e' follows the 0 rows that EDGES announced"},
        {"{}", "no swerve-topology:topology"},
        {"{\"swerve-topology:topology\": {\n\"format-version\": 3}}",
         "net:2: /swerve-topology:topology/format-version: This release reads format versions 1 "
         "and 2 only"},
        {"{\"swerve-topology:topology\": {\"format-version\": 1, \"router\": [\n{\"name\": \"A\", "
         "\"sid\": 1},\n{\"name\": \"B\", \"sid\": 1}]}}",
         "net:3: SID 1 belongs to both"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
        assert_that(!topology_parse("net", text("%s", cases[i][0]), NULL, &test_error),
                    "accepted: %s", cases[i][0]);
        assert_contains(test_error.message, cases[i][1]);
        assert_int_equal(test_error.kind, SWERVE_ERROR_INPUT);
    }
}

static void the_router_past_the_limit_is_refused(void **state)
{
    char *links = pool_allocate(&test_pool, TOPOLOGY_MAX_ROUTERS + 1, 16), *end = links;

    for (uint32_t i = 0; i <= TOPOLOGY_MAX_ROUTERS; i++)
        end += snprintf(end, 16, "router R%u\n", i);
    assert_null(topology_parse("net", links, NULL, &test_error));
    assert_string_equal(test_error.message,
                        "net:10001: 'R10000' is past the limit of 10000 routers");
    assert_int_equal(test_error.code, SWERVE_CODE_LIMIT);
}

static void a_missing_router_and_a_bad_value_have_different_codes(void **state)
{
    assert_null(topology_parse("net", text("A B 1\nprefix 10.0.0.0/8 C"), NULL, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_NOT_FOUND);
    assert_null(topology_parse("net", text("A B cheap"), NULL, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_INVALID);
}

static void a_bad_option_has_its_own_code(void **state)
{
    static const struct option_spec specs[] = {{"--seed", "N", "", NULL}, {0}};
    char *unknown[] = {text("--sead")}, *bad_value[] = {text("--seed=x")};
    struct arguments arguments;
    uint64_t seed;

    assert_false(options_parse(&test_pool, specs, 1, unknown, &arguments, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_BAD_OPTION);
    assert_ok(options_parse(&test_pool, specs, 1, bad_value, &arguments, &test_error));
    assert_false(option_seed(&arguments, &seed, &test_error));
    assert_int_equal(test_error.code, SWERVE_CODE_BAD_OPTION);
}

static const char *decoded(const char *bytes, size_t size)
{
    const char *path = scratch_path("file"), *content;

    write_file(path, bytes, size);
    content = text_read_file(&test_pool, path, &test_error);
    return content ? content : test_error.message;
}

#define DECODED(bytes) decoded(bytes, sizeof(bytes) - 1)

static void marked_encodings_and_all_line_ends_are_read(void **state)
{
    assert_string_equal(DECODED("\xef\xbb\xbfZ\xc3\xbc\r\nx\ry\n"), "Z\xc3\xbc\nx\ny\n");
    assert_string_equal(DECODED("\xff\xfeZ\0\xfc\0\r\0\n\0"), "Z\xc3\xbc\n");
    assert_string_equal(DECODED("\xfe\xff\0Z\0\xfc"), "Z\xc3\xbc");
}

static void other_files_are_not_read_in_a_code_page(void **state)
{
    assert_contains(DECODED("A B 1\nZ\xfcrich B 1\n"), "file:2: byte 0xfc is not valid UTF-8");
    assert_contains(DECODED("A\0 \0"), "UTF-16 without a byte-order mark");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_link_has_a_cost_a_reverse_cost_and_a_capacity),
        cmocka_unit_test(both_ends_number_parallel_links_alike_in_input_order),
        cmocka_unit_test(what_is_assigned_avoids_what_is_given),
        cmocka_unit_test(a_host_address_steps_past_longer_and_unroutable_prefixes),
        cmocka_unit_test(repetita_edges_pair_up_into_links),
        cmocka_unit_test(the_yang_form_reads_back_the_same),
        cmocka_unit_test(bad_input_is_refused_with_its_line_and_value),
        cmocka_unit_test(the_router_past_the_limit_is_refused),
        cmocka_unit_test(a_missing_router_and_a_bad_value_have_different_codes),
        cmocka_unit_test(a_bad_option_has_its_own_code),
        cmocka_unit_test(marked_encodings_and_all_line_ends_are_read),
        cmocka_unit_test(other_files_are_not_read_in_a_code_page),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
