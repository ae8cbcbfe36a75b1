#include "control/planner/verify/tracer.h"
#include "dataplane/encapsulations/ip/encode.h"
#include "tests/support/packet_cases.h"

#define HOP(to, ...)                                                                            \
    {                                                                                           \
        .adjacency = (to), .label_count = sizeof((uint32_t[]){__VA_ARGS__}) / sizeof(uint32_t), \
        .labels = {                                                                             \
            __VA_ARGS__                                                                         \
        }                                                                                       \
    }
#define PLAIN(to)         \
    {                     \
        .adjacency = (to) \
    }

#define PATH(...)                                                                             \
    {                                                                                         \
        .hops = {__VA_ARGS__}, .hop_count = sizeof((struct swerve_hop_spec[]){__VA_ARGS__}) / \
                                            sizeof(struct swerve_hop_spec)                    \
    }

static const struct entry {
    const char *ipv4, *ipv6;
    uint32_t label;
    uint32_t path_count; /* 0 for the router itself, which has a label, or a black hole */
    struct swerve_path_spec paths[3];
} entries[] = {
    {"192.0.2.1/32", "2001:db8::1/128", 16001, 0, {{.hop_count = 0}}},
    {"192.0.2.0/24", "2001:db8:77::/64", 16006, 0, {{.hop_count = 0}}},
    {"10.0.0.0/16", "2001:db8:0:1::/64", 0, 1, {PATH(PLAIN(0))}},
    {"10.1.0.0/16",
     "2001:db8:1::/48",
     0,
     1,
     {PATH(PLAIN(1), HOP(SWERVE_PROBED(2, CASE_PROBE), 17005, 15003, 18009))}},
    {"10.1.2.128/25", "2001:db8:1:2::80/121", 0, 1, {PATH(PLAIN(2), PLAIN(3), HOP(1, 17007))}},
    {"10.2.0.0/16", "2001:db8:2::/48", 16002, 1, {PATH(HOP(1, 17002), HOP(2, 18005, 19002))}},
    {"10.3.0.0/16",
     "2001:db8:3::/48",
     0,
     3,
     {PATH(PLAIN(1), PLAIN(3)), PATH(PLAIN(2)), PATH(PLAIN(3))}},
    {"10.4.0.0/16",
     NULL,
     0,
     1,
     {PATH(HOP(1, 101, 102, 103, 104, 105, 106, 107, 108, 109, 110, 111, 112, 113, 114, 115, 116,
               117, 118, 119, 120, 121, 122, 123, 124, 125, 126, 127, 128, 129, 130, 131, 132))}},
    {"10.6.0.0/16", NULL, 0, 1, {PATH(HOP(CASE_SUBPORT, 17006))}},
    {"10.7.0.0/16", NULL, 0, 0, {{.hop_count = 0}}},
    {NULL, NULL, 16003, 1, {PATH(PLAIN(1), HOP(2, 18003))}},
    {NULL, NULL, 16004, 3, {PATH(HOP(1, 17004)), PATH(HOP(2, 18004)), PATH(HOP(3, 19004))}},
    {NULL, NULL, SWERVE_LAST_LABEL, 1, {PATH(PLAIN(3))}},
    {"10.5.0.0/16", NULL, 16005, 1, {{.hops = {HOP(1, 17005)}, .hop_count = 1, .backed_up = true}}},
};

/* Adjacency 1 has a backup path, and repairs for two of the context labels. */
static void build_multiple_failures(struct swerve_builder *builder)
{
    static const struct swerve_path_spec backup = PATH(HOP(2, 15021, 15022),
                                                       HOP(3, 15031, 15021, 15022)),
                                         repairs[] = {PATH(HOP(2, 18007, 18002, CASE_CONTEXT),
                                                           HOP(3, CASE_CONTEXT)),
                                                      PATH(HOP(3, 19008, CASE_CONTEXT + 1))};

    builder->tables->first_context = CASE_CONTEXT;
    builder->tables->context_count = 4;
    assert_ok(swerve_builder_set_backup(builder, 1, &backup, &test_error));
    assert_ok(swerve_builder_begin_contexts(builder, ARRAY_SIZE(repairs), &test_error));
    for (uint32_t i = 0; i < ARRAY_SIZE(repairs); i++)
        assert_ok(swerve_builder_add_context(
            builder, swerve_context_key(CASE_CONTEXT + 1 + i, 1, 0), &repairs[i], &test_error));
}

/* 10.8.0.0/16 has a policy, and other paths in virtual router 2. Returns its selector. */
static uint16_t build_selector(struct swerve_builder *builder)
{
    static const struct swerve_path_spec usual =
                                             PATH(PLAIN(1), {.adjacency = 2, .virtual_router = 63}),
                                         steered = PATH(HOP(2, 101, 102)), other = PATH(PLAIN(3));
    uint16_t lists[SWERVE_FROM_EDGE + 3], selector;

    builder->tables->virtual_routers = 3;
    assert_ok(
        swerve_builder_add_path_list(builder, &usual, 1, &lists[SWERVE_FROM_CORE], &test_error) &&
        swerve_builder_add_path_list(builder, &steered, 1, &lists[SWERVE_FROM_EDGE], &test_error) &&
        swerve_builder_add_path_list(builder, &other, 1, &lists[SWERVE_FROM_EDGE + 2],
                                     &test_error));
    lists[SWERVE_FROM_EDGE + 1] = lists[SWERVE_FROM_CORE];
    assert_ok(
        swerve_builder_add_selector(builder, lists, ARRAY_SIZE(lists), &selector, &test_error));
    return selector;
}

static struct swerve_prefix address_of(const char *text)
{
    struct swerve_prefix address;

    assert_ok(swerve_address_parse(text, &address, &test_error));
    return address;
}

uint64_t case_tunnel_key(const char *address)
{
    struct swerve_prefix parsed = address_of(address);

    return swerve_tunnel_key(parsed.bytes, parsed.family);
}

static void build_tunnel_addresses(struct swerve_builder *builder)
{
    static const struct {
        const char *address;
        uint32_t role;
    } ends[] = {
        {"10.3.0.2", SWERVE_TUNNEL_OTHER},
        {"192.0.2.1", SWERVE_TUNNEL_OTHER}, /* its other role wins */
        {"192.0.2.1", SWERVE_TUNNEL_END},
        {"2001:db8::1", SWERVE_TUNNEL_END},
        {"192.0.2.11", SWERVE_TUNNEL_END},
        {"192.0.2.22", SWERVE_TUNNEL_CROSS + 2},
        {"2001:db8:77::22", SWERVE_TUNNEL_CROSS + 2},
        {"10.1.0.1", SWERVE_TUNNEL_OTHER},
        {"10.1.0.2", SWERVE_TUNNEL_OTHER},
        {"2001:db8:1::1", SWERVE_TUNNEL_OTHER},
        {"2001:db8:1::2", SWERVE_TUNNEL_OTHER},
    };
    uint64_t addresses[ARRAY_SIZE(ends)];

    for (size_t i = 0; i < ARRAY_SIZE(ends); i++)
        addresses[i] = swerve_tunnel_address(case_tunnel_key(ends[i].address), ends[i].role);
    assert_ok(
        swerve_builder_set_tunnel_addresses(builder, addresses, ARRAY_SIZE(ends), &test_error));
}

/* Two prefixes whose primary is adjacency 1, and whose repair is through tunnels by adjacency 2. */
static const struct tunnelled {
    const char *prefixes[SWERVE_FAMILIES], *source, *ends[SWERVE_MAX_TUNNELS];
} tunnelled[] = {
    {{"10.10.0.0/16", "2001:db8:10::/48"}, "192.0.2.1", {"10.1.0.1", "10.1.0.2"}},
    {{"10.11.0.0/16", "2001:db8:11::/48"},
     "2001:db8::1",
     {"2001:db8:1::1", "2001:db8:1::2", "2001:db8:1::3", "2001:db8:1::4"}},
};

static uint16_t build_tunnels(struct swerve_builder *builder, const struct tunnelled *entry)
{
    struct swerve_path_spec path = PATH(PLAIN(1), PLAIN(SWERVE_PROBED(2, CASE_PROBE)));
    struct swerve_prefix source = address_of(entry->source), ends[SWERVE_MAX_TUNNELS];
    uint32_t count = 0;
    uint16_t list;

    for (; count < SWERVE_MAX_TUNNELS && entry->ends[count]; count++)
        ends[count] = address_of(entry->ends[count]);
    swerve_hop_tunnel(&path.hops[1], (struct swerve_tunnels){&source, ends, count});
    assert_ok(swerve_builder_add_path_list(builder, &path, 1, &list, &test_error));
    return list;
}

static void build_ports(struct swerve_tables *tables)
{
    for (uint32_t port = 0; port < CASE_PORTS; port++) {
        tables->ports[port] =
            (struct swerve_port){CASE_PORT_MAC(port),
                                 port == 1 ? 1700 : 1500,
                                 port > 0 && port != CASE_SUBPORT,
                                 {192, 0, 2, (uint8_t)(10 + port)},
                                 {0x20, 0x01, 0x0d, 0xb8, [15] = (uint8_t)(0x10 + port)}};
        tables->adjacencies[port] = (struct swerve_adjacency){CASE_NEIGHBOR_MAC(port), port};
        swerve_set_live(tables->live, port, true);
    }
}

struct swerve_builder *case_router_build(struct swerve_tables *tables)
{
    static struct swerve_builder builder;
    struct swerve_route routes[SWERVE_FAMILIES][ARRAY_SIZE(entries) + 3];
    size_t counts[SWERVE_FAMILIES] = {0};

    swerve_builder_free(&builder);
    assert_ok(swerve_builder_start(&builder, tables,
                                   (struct swerve_builder_spec){CASE_HEAP, ARRAY_SIZE(entries) + 6,
                                                                SWERVE_DEFAULT_SPARSE_LIMIT},
                                   &test_error));
    tables->probes_repairs = true;
    build_ports(tables);
    assert_ok(swerve_builder_bind_vlan(&builder, CASE_TRUNK, CASE_VLAN, CASE_SUBPORT, &test_error));
    build_multiple_failures(&builder);
    routes[SWERVE_IPV4][counts[SWERVE_IPV4]++].value = build_selector(&builder);
    assert_ok(swerve_prefix_parse("10.8.0.0/16", &routes[SWERVE_IPV4]->prefix, &test_error));
    build_tunnel_addresses(&builder);
    for (size_t i = 0; i < ARRAY_SIZE(tunnelled); i++) {
        uint16_t list = build_tunnels(&builder, &tunnelled[i]);

        for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
            routes[family][counts[family]++] =
                (struct swerve_route){address_of(tunnelled[i].prefixes[family]), list};
    }
    for (const struct entry *entry = entries; entry < entries + ARRAY_SIZE(entries); entry++) {
        const char *prefixes[SWERVE_FAMILIES] = {entry->ipv4, entry->ipv6};
        uint16_t list = SWERVE_LOCAL;

        assert_ok((!entry->path_count && entry->label) ||
                  swerve_builder_add_path_list(&builder, entry->paths, entry->path_count, &list,
                                               &test_error));
        assert_ok(!entry->label ||
                  swerve_builder_bind_label(&builder, entry->label, list, &test_error));
        for (uint32_t family = 0; family < SWERVE_FAMILIES && prefixes[family]; family++) {
            struct swerve_route *route = &routes[family][counts[family]++];

            route->value = list;
            assert_ok(swerve_prefix_parse(prefixes[family], &route->prefix, &test_error));
        }
    }
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        assert_ok(
            swerve_fib_update(builder.fibs[family], routes[family], counts[family], &test_error));
    return &builder;
}

void case_run_in_memory(const struct swerve_tables *tables, uint32_t port, const struct frame *in,
                        struct case_result *result)
{
    enum {
        HEADROOM = CASE_HEADROOM
    };
    static struct swerve_counters counters;
    struct swerve_router router = {tables, tables->live, &counters, NULL};
    uint8_t *buffer = memory_checked(malloc(HEADROOM + in->size));
    struct swerve_packet packet = {.data = buffer + HEADROOM,
                                   .end = buffer + HEADROOM + in->size,
                                   .buffer = buffer,
                                   .port = port};

    counters.icmp_clock = 0;
    memcpy(packet.data, in->bytes, in->size);
    result->verdict = tracer_forward(&router, &packet);
    result->port = packet.port;
    result->frame.size = swerve_packet_length(&packet);
    memcpy(result->frame.bytes, packet.data, result->frame.size);
    free(buffer);
}

void case_read_counters(const struct swerve_counters *before, const struct swerve_counters *after,
                        uint32_t port, struct case_result *result)
{
    uint64_t counted = 0;

    result->port = port;
    for (uint32_t verdict = 0; verdict < SWERVE_VERDICTS; verdict++) {
        counted += after->verdicts[verdict] - before->verdicts[verdict];
        if (after->verdicts[verdict] != before->verdicts[verdict])
            result->verdict = verdict;
    }
    assert_int_equal(counted, 1);
    for (uint32_t adjacency = 0; adjacency < CASE_ADJACENCIES; adjacency++)
        if (after->adjacencies[adjacency] != before->adjacencies[adjacency])
            result->port = adjacency;
}
