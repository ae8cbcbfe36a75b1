#include "control/common/config/compile.h"
#include "control/common/yang/locate.h"
#include "control/common/yang/stream.h"
#include "tests/support/planned.h"

static const char document[] =
    "{\"ietf-interfaces:interfaces\": {\"interface\": [\n"
    "  {\"name\": \"eth1\", \"type\": \"iana-if-type:ethernetCsmacd\", \"swerve-router:port\": "
    "{},\n"
    "   \"ietf-ip:ipv4\": {\"address\": [{\"ip\": \"10.1.0.1\", \"prefix-length\": 24}]}},\n"
    "  {\"name\": \"mgmt\", \"type\": \"iana-if-type:ethernetCsmacd\"}]},\n"
    " \"swerve-router:router\": {\"format-version\": 1, \"name\": \"A\", \"max-stack-depth\": 3,\n"
    "  \"adjacency\": [\n"
    "   {\"id\": 7, \"interface\": \"eth1\", \"neighbor\": \"B\", \"address\": [\"10.1.0.2\"], "
    "\"label\": 99},\n"
    "   {\"id\": 3, \"interface\": \"eth1\", \"neighbor\": \"C\", \"address\": [\"10.1.0.3\"]}],\n"
    "  \"destination\": [\n"
    "   {\"name\": \"A\", \"label\": 16001, \"prefix\": [\"192.0.2.0/24\"]},\n"
    "   {\"name\": \"D\", \"label\": 16004, \"prefix\": [\"10.0.0.0/8\"],\n"
    "    \"path\": [{\"adjacency\": 7, \"repair\": [\n"
    "     {\"order\": 1, \"adjacency\": 3, \"label\": 300,\n"
    "      \"segment\": [{\"position\": 2, \"label\": 200}, {\"position\": 1, \"label\": "
    "100}]}]}]}]}}\n";

static struct ly_ctx *load_schema(void)
{
    static struct ly_ctx *schema;

    if (!schema)
        schema = yang_schema_load(&test_error);
    assert_ok(schema);
    return schema;
}

static struct config *read_document(const char *path)
{
    return config_read(path, load_schema(), &test_error);
}

static void defaults_come_from_the_schema_and_segments_go_by_position(void **state)
{
    struct config *config = read_document(scratch_file("A.json", document));

    assert_ok(config);
    assert_int_equal(config->settings.ports.count, 1);
    assert_false(config->settings.ports.items[0].core);
    assert_int_equal(config->settings.hold_time_ms, 2000);
    assert_int_equal(config->repairs.destinations.items[1].paths.items[0].hops[1].adjacency, 1);
    assert_memory_equal(config->repairs.segments.items, ((uint32_t[]){100, 200}),
                        2 * sizeof(uint32_t));
    config_free(config);
}

static uint32_t look_up(const struct swerve_tables *tables, const char *text)
{
    struct swerve_prefix address;

    assert_ok(swerve_address_parse(text, &address, &test_error));
    return swerve_fib_lookup(&tables->fibs[address.family], tables->heap,
                             swerve_prefix_key(&address));
}

static void the_routers_own_addresses_and_subnets_go_to_the_kernel(void **state)
{
    struct config *config = read_document(scratch_file("A.json", document));

    assert_ok(config);
    VECTOR_PUSH(&config->pool, config->other_addresses, {SWERVE_IPV4, 32, {10, 9, 9, 9}});

    struct swerve_tables *tables =
        pool_allocate(&config->pool, 1, swerve_tables_size(config_heap_capacity(config)));

    struct compiled compiled;

    assert_ok(
        config_compile(&compiled, config, NULL, tables, config_heap_capacity(config), &test_error));
    compiled_free(&compiled);
    assert_int_equal(look_up(tables, "10.1.0.1"), SWERVE_LOCAL);
    assert_int_equal(look_up(tables, "10.1.0.77"), SWERVE_LOCAL);
    assert_int_equal(look_up(tables, "10.9.9.9"), SWERVE_LOCAL);
    assert_true(look_up(tables, "10.9.9.8") >= SWERVE_FIRST_PATH_LIST);
    assert_int_equal(look_up(tables, "11.0.0.0"), SWERVE_NO_ROUTE);
    config_free(config);
}

static void a_written_document_reads_back_the_same(void **state)
{
    const char *paths[] = {scratch_file("A.json", document), scratch_path("B.json"),
                           scratch_path("C.json")};

    for (size_t i = 0; i < 2; i++) {
        struct config *config = read_document(paths[i]);

        assert_ok(config && config_write(config, paths[i + 1], &test_error));
        config_free(config);
    }
    assert_contains(read_file(paths[1]), "\"label\": 300");
    assert_string_equal(read_file(paths[1]), read_file(paths[2]));
}

/* Each case is a text, its replacement, and two parts of the error. */
static void assert_edits_refused(const char *original, const char *const (*cases)[4], size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const char *path = scratch_file("A.json", original);

        edit_file(path, cases[i][0], cases[i][1]);
        assert_that(!read_document(path), "accepted: %s", cases[i][1]);
        assert_contains(test_error.message, cases[i][2]);
        assert_contains(test_error.message, cases[i][3]);
    }
}

static void a_bad_document_is_refused_with_its_line_and_value(void **state)
{
    static const char *const cases[][4] = {
        {"\"format-version\": 1", "\"format-version\": 3", "A.json:5: ", "versions 1 and 2 only"},
        {"\"label\": 99", "\"label\": 3", "A.json:7: ", "\"3\""},
        {"\"label\": 99", "\"lable\": 99", "A.json:7: ", "lable"},
        {"\"label\": 99", "\"label\": 16004", "A.json:11: ", "label 16004 is used twice"},
        {"\"10.1.0.3\"", "\"10.1.0.300\"", "A.json:8: ", "10.1.0.300"},
        {"3, \"interface\": \"eth1\"", "3, \"interface\": \"eth9\"", "A.json:8: ", "eth9"},
        {"3, \"interface\": \"eth1\"", "3, \"interface\": \"mgmt\"",
         "A.json:8: ", "'mgmt' has no swerve-router:port"},
        {"\"adjacency\": 3", "\"adjacency\": 4", "A.json:13: ", "there is no adjacency 4"},
        {"\"eth1\", \"type", "\"eth1\", \"enabled\": false, \"type",
         "A.json:2: ", "'enabled' is not supported"},
        {"10.0.0.0/8", "192.0.2.0/24", "A.json:11: ", "prefix 192.0.2.0/24 is listed twice"},
        {"\"max-stack-depth\": 3", "\"max-stack-depth\": 2",
         "A.json:13: ", "pushes 3 labels, but max-stack-depth is 2"},
        {"\"label\": 300", "\"return-path\": \"16 15\"", "A.json:13: ", "'16 15' is not 1 to 32"},
        {"\"label\": 300", "\"return-path\": \"16  17\"", "A.json:13: ", "16  17"},
        {"\"label\": 200", "\"label\": 1048576", "A.json:14: ", "1048576"},
        {"]}]}]}]}}", "", "A.json:15: ", "ends inside"},
        {"]}]}]}]}}", "]}]}]}]}} x", "A.json:14: ", "'x' follows"},
    };

    assert_edits_refused(document, cases, ARRAY_SIZE(cases));
}

static const char tunnelled_document[] =
    "{\"ietf-interfaces:interfaces\": {\"interface\": [\n"
    "  {\"name\": \"e\", \"type\": \"iana-if-type:ethernetCsmacd\", \"swerve-router:port\": "
    "{}}]},\n"
    " \"swerve-router:router\": {\"format-version\": 2, \"name\": \"A\",\n"
    "  \"tunnels\": {\"source\": \"10.0.0.1\", \"own-end\": [\"10.1.0.1\"],\n"
    "              \"other-end\": [\"10.0.0.5\", \"10.0.0.6\"]},\n"
    "  \"adjacency\": [\n"
    "   {\"id\": 1, \"interface\": \"e\", \"neighbor\": \"B\", \"address\": [\"10.1.0.2\"],\n"
    "    \"tunnel-end\": \"10.1.0.2\", \"backup-path\": {\"adjacency\": 2, \"other-path\": [\n"
    "     {\"order\": 5, \"adjacency\": 2, \"tunnel\": [\"10.0.0.8\"]},\n"
    "     {\"order\": 2, \"adjacency\": 2, \"tunnel\": [\"10.0.0.7\"]}]}},\n"
    "   {\"id\": 2, \"interface\": \"e\", \"neighbor\": \"C\", \"address\": [\"10.1.0.3\"]}],\n"
    "  \"destination\": [{\"name\": \"D\", \"path\": [{\"adjacency\": 1, \"repair\": [\n"
    "   {\"order\": 1, \"adjacency\": 2, \"tunnel\": [\"10.0.0.6\", \"10.0.0.5\"],\n"
    "    \"return-tunnel\": [\"10.1.0.1\"]}]}]}]}}\n";

static const char *end_at(const struct config *config, uint32_t index)
{
    return text("%s", swerve_address_format(&config->repairs.tunnel_ends.items[index]).text);
}

static void tunnels_keep_their_order_through_reading_and_writing(void **state)
{
    struct config *first = read_document(scratch_file("A.json", tunnelled_document));
    const char *written = scratch_path("B.json");

    assert_ok(first && config_write(first, written, &test_error));
    config_free(first);

    struct config *config = read_document(written);

    assert_ok(config);

    const struct config_hop *hop = &config->repairs.destinations.items->paths.items->hops[1];
    const struct config_adjacency *adjacency = config->repairs.adjacencies.items;

    assert_int_equal(hop->tunnel_count, 2);
    assert_string_equal(end_at(config, hop->first_tunnel), "10.0.0.6");
    assert_string_equal(end_at(config, hop->first_tunnel + 1), "10.0.0.5");
    assert_int_equal(hop->return_tunnel_count, 1);
    assert_string_equal(end_at(config, hop->first_return_tunnel), "10.1.0.1");
    assert_string_equal(swerve_prefix_format(&adjacency->tunnel_end).text, "10.1.0.2/32");
    assert_int_equal(adjacency->other_backup_count, 2);
    assert_string_equal(end_at(config, adjacency->other_backups[0].first_tunnel), "10.0.0.7");
    assert_int_equal(config->repairs.tunnels.own_ends.count, 1);
    assert_int_equal(config->repairs.tunnels.other_ends.count, 2);
    config_free(config);
}

static void bad_tunnels_are_refused_with_their_line_and_value(void **state)
{
    static const char *const cases[][4] = {
        {"[\"10.0.0.5\",", "[\"fd00::5\",", "A.json:5: ", "fd00::5 is not of the same family"},
        {"[\"10.0.0.5\",", "[\"10.1.0.1\",", "A.json:5: ", "10.1.0.1 is listed twice"},
        {"[\"10.0.0.5\",", "[\"10.0.0.1\",", "A.json:5: ", "10.0.0.1 is listed twice"},
        {"-end\": \"10.1.0.2", "-end\": \"fd00::2", "A.json:8: ", "fd00::2 is not of the same"},
        {"10.0.0.8", "fd00::8", "A.json:9: ", "fd00::8 is not of the same family"},
        {"\"order\": 1,", "\"order\": 1, \"label\": 16,", "A.json:1", "can have no labels"},
        {"\"tunnel\": [\"10.0.0.6\", \"10.0.0.5\"],", "", "A.json:14: ", "but no tunnel"},
        {"[\"10.0.0.6\",", "[\"1.1.1.1\", \"1.1.1.2\", \"1.1.1.3\", \"1.1.1.4\",",
         "A.json:13: ", "Too many"},
        {"\"tunnels\": {\"source\": \"10.0.0.1\", \"own-end\": [\"10.1.0.1\"],\n"
         "              \"other-end\": [\"10.0.0.5\", \"10.0.0.6\"]},",
         "\n", "A.json:8: ", "10.1.0.2 is a tunnel's end, but the router has no tunnels/source"},
    };

    assert_edits_refused(tunnelled_document, cases, ARRAY_SIZE(cases));
}

/* A long list of a router's document, and a plan that has it. */
struct long_list {
    const char *name, *schema_path;
    const char *const *path;
    const char *document;
};

static struct long_list plan_long_list(bool contexts)
{
    static const char *const destinations_path[] = {"router", "destination", NULL};
    static const char *const contexts_path[] = {"router", "contexts", "entry", NULL};
    const char *links = "A B 1\nB D 1\nA C 1\nC D 1\nC X 1\nX B 9\nA X 3\nA T 1\n"
                        "route A 9.0.0.0/8 D\n";
    const struct planned *planned =
        plan_text(links, contexts ? TI_MFA(.failures = 2) : TI_LFA(.protect = PROTECT_NODE));
    const char *whole = read_file(plan_router_path(&test_pool, planned->plan->path, "A"));

    if (contexts)
        return (struct long_list){"entry", "/swerve-router:router/contexts/entry", contexts_path,
                                  whole};
    return (struct long_list){"destination", "/swerve-router:router/destination", destinations_path,
                              whole};
}

static bool count_entry(void *count, const struct lyd_node *entry)
{
    ++*(uint32_t *)count;
    return true;
}

/* A rule in the schema that the stream cannot check would silently make plans slow to read. */
static void the_long_lists_of_a_plan_can_be_streamed(void **state)
{
    for (int contexts = 0; contexts < 2; contexts++) {
        struct long_list list = plan_long_list(contexts);
        const char *end, *start = locate_list(list.document, list.path, &end);
        const struct lysc_node *node = lys_find_path(load_schema(), NULL, list.schema_path, 0);
        uint32_t count = 0;

        assert_non_null(start);
        assert_true(yang_stream_list(node, start, (size_t)(end - start), count_entry, &count));
        assert_true(count > 0);
    }
}

/* The document as it is written again after reading, or the error. */
static const char *read_back(const char *content)
{
    struct config *config = config_parse(content, "A.json", load_schema(), &test_error);
    const char *copy = scratch_path("copy.json");

    if (!config)
        return text("%s", test_error.message);
    assert_ok(config_write(config, copy, &test_error));
    config_free(config);
    return read_file(copy);
}

static void compare_on_mangled_documents(struct long_list list)
{
    static const char bytes[] = "0129,:/\"{}[]ae \\";
    const char *end, *start = locate_list(list.document, list.path, &end);
    int offset = (int)(start - list.document);
    uint32_t accepted = 0, cases = CASES(900);
    uint64_t seed = 1;

    for (uint32_t i = 0; i < cases; i++) {
        char *mangled = text("%s", list.document), *at;

        do
            at = mangled + offset + random_below(&seed, (uint32_t)(end - start));
        while (*at <= ' ');
        *at = bytes[random_below(&seed, i % 2 ? 4 : sizeof bytes - 1)];

        /* A list that is given twice is not streamed, even if the first part is empty. */
        const char *twice =
            text("%.*s[], \"%s\": %s", offset, mangled, list.name, mangled + offset);
        const char *streamed = read_back(mangled), *whole = read_back(twice);

        if (*streamed == '{' || *whole == '{') {
            assert_string_equal(streamed, whole);
            accepted++;
        }
    }
    assert_in_range(accepted, cases / 50, cases / 2);
}

static void streaming_agrees_with_libyang_on_mangled_documents(void **state)
{
    compare_on_mangled_documents(plan_long_list(false));
    compare_on_mangled_documents(plan_long_list(true));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_come_from_the_schema_and_segments_go_by_position),
        cmocka_unit_test(the_routers_own_addresses_and_subnets_go_to_the_kernel),
        cmocka_unit_test(a_written_document_reads_back_the_same),
        cmocka_unit_test(a_bad_document_is_refused_with_its_line_and_value),
        cmocka_unit_test(tunnels_keep_their_order_through_reading_and_writing),
        cmocka_unit_test(bad_tunnels_are_refused_with_their_line_and_value),
        cmocka_unit_test(the_long_lists_of_a_plan_can_be_streamed),
        cmocka_unit_test(streaming_agrees_with_libyang_on_mangled_documents),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
