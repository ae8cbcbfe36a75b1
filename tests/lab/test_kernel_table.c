/* The copy of the kernel's tables against the kernel itself, in a namespace of its own. */
#include <sched.h>

#include "control/router/routes/kernel_table.h"
#include "tests/support/support.h"

enum {
    PREFIXES = 6,
    ROUNDS = 150,
    CHANGES_A_ROUND = 12
};

static struct kernel_table table;
static uint32_t doubts;

static void on_route(void *context, const struct netlink_route *route)
{
    doubts += !kernel_table_change_route(&table, route);
}

static void on_nexthop(void *context, const struct netlink_nexthop *nexthop)
{
    kernel_table_change_nexthop(&table, nexthop);
}

static void on_rule(void *rules, const struct netlink_rule *rule)
{
    *(const char **)rules = text("%s%s %s;", *(const char **)rules,
                                 swerve_prefix_format(&rule->destination).text, rule->interface);
}

static void on_doubt(void *context, bool lost)
{
    doubts++;
}

static const char *rules;
static const struct route_listener listener = {&rules, on_route, on_nexthop, on_rule, on_doubt, 0};

/* Many of them fail, which changes nothing. */
static const char *ip(const char *commands)
{
    struct process_result result;

    assert_ok(process_run(&test_pool,
                          (const char *[]){"ip", "-json", "-force", "-batch", "-", NULL}, commands,
                          &result, &test_error));
    return result.output;
}

static void dump_again(struct netlink *netlink)
{
    rules = "";
    kernel_table_begin_dump(&table);
    assert_ok(netlink_dump_routes(netlink, &listener, &test_error));
    kernel_table_end_dump(&table);
}

static const char *prefix_text(uint32_t number)
{
    return text(number % 2 ? "fd00:%u::/32" : "10.%u.0.0/16", 10 + number);
}

static const char *gateway(uint64_t *seed, bool ipv6)
{
    uint32_t link = random_below(seed, 2);

    return text(ipv6 ? "fe80::%u:%u dev v%u" : "10.0.%u.%u dev v%u", link,
                2 + random_below(seed, 2), link);
}

static const char *random_target(uint64_t *seed, bool ipv6)
{
    switch (random_below(seed, 6)) {
    case 0:
        return text("nexthop via %s nexthop via %s weight 2", gateway(seed, ipv6),
                    gateway(seed, ipv6));
    case 1:
        return text("nhid %u", 10U * ipv6 + 1 + random_below(seed, 3));
    case 2:
        return ipv6 ? "dev v0" : text("via inet6 %s", gateway(seed, true));
    default:
        return text("via %s", gateway(seed, ipv6));
    }
}

static const char *random_change(uint64_t *seed)
{
    static const char *const verbs[] = {"add", "append", "prepend", "replace", "del", "del"};
    uint32_t number = random_below(seed, PREFIXES), first_id = 10 * (number % 2) + 1,
             metric = 1 + random_below(seed, 2);
    const char *verb = verbs[random_below(seed, ARRAY_SIZE(verbs))];

    switch (random_below(seed, 12)) {
    case 0:
    case 1:
        return text("nexthop replace id %u via %s", first_id + random_below(seed, 2),
                    gateway(seed, number % 2));
    case 2:
        return text("nexthop replace id %u group %u/%u", first_id + 2, first_id, first_id + 1);
    case 3:
        return text("nexthop del id %u", first_id + random_below(seed, 3));
    case 4:
        return text("route %s blackhole %s metric %u", verb, prefix_text(number), metric);
    case 5:
        return text("route del %s", prefix_text(number));
    default:
        return text("route %s %s metric %u %s", verb, prefix_text(number), metric,
                    random_target(seed, number % 2));
    }
}

/* A bit for each gateway, by its last two digits; one for a connected route; or 0 for none that
 * forwards. */
static uint32_t bit_of(const char *address)
{
    size_t size = strlen(address);

    return !size ? 1
                 : 1U << (8 * (strchr(address, ':') != NULL) + 4 * (address[size - 3] == '1') +
                          (address[size - 1] - '0'));
}

/* NONE if it is left to the kernel. */
static uint32_t gateways_in_copy(uint32_t number)
{
    struct swerve_prefix prefix;
    uint32_t bits = 0;

    assert_ok(swerve_prefix_parse(prefix_text(number), &prefix, &test_error));

    uint32_t index = kernel_table_find(&table, &prefix);
    uint32_t winner = kernel_table_winner(&table, index);
    const struct stored_set *set = sets_at(&table.sets, sets_at(&table.sets, winner)->wanted);

    if (set->kind == NEXT_HOPS_COMPLEX)
        return NONE;
    for (uint32_t i = 0; i < set->hop_count; i++)
        bits |= bit_of(
            set->hops[i].gateway.length ? swerve_address_format(&set->hops[i].gateway).text : "");
    return bits;
}

static uint32_t bit_of_hop(const json_t *hop)
{
    return bit_of(json_object_get(hop, "via") ? json_text_at(json_object_get(hop, "via"), "host")
                                              : json_text_at(hop, "gateway"));
}

/* The route that the kernel would use. */
static uint32_t gateways_in_kernel(uint32_t number)
{
    json_t *answer = json_loads(
        ip(text(number % 2 ? "route get fibmatch fd00:%u::1" : "route get fibmatch 10.%u.0.1",
                10 + number)),
        0, NULL);
    const json_t *route = json_array_get(answer, 0), *hops = json_object_get(route, "nexthops"),
                 *hop;
    uint32_t bits = route && !hops ? bit_of_hop(route) : 0;
    size_t index;

    json_array_foreach (hops, index, hop)
        bits |= bit_of_hop(hop);
    json_decref(answer);
    return bits;
}

static void messages_keep_the_copy_equal_to_the_kernel(void **state)
{
    struct netlink *netlink = *state;
    uint32_t dumps = 0, forwarding = 0;
    uint64_t seed = 1;

    for (uint32_t round = 0; round < ROUNDS; round++) {
        const char *changes = round % 50 == 49 ? "link set v1 down\nlink set v1 up\n" : "";

        for (uint32_t i = 0; i < CHANGES_A_ROUND; i++)
            changes = text("%s%s\n", changes, random_change(&seed));
        ip(changes);
        assert_ok(netlink_read_routes(netlink, UINT32_MAX, &listener, &test_error));
        if (doubts)
            dump_again(netlink);
        dumps += doubts > 0;
        doubts = 0;
        kernel_table_settle(&table);
        kernel_table_collect_sets(&table);
        for (uint32_t number = 0; number < PREFIXES; number++) {
            if (gateways_in_copy(number) == NONE) {
                json_t *routes =
                    json_loads(ip(text("route show %s table all", prefix_text(number))), 0, NULL);

                assert_true(number % 2 && json_array_size(routes) > 1);
                json_decref(routes);
                continue;
            }

            uint32_t expected = gateways_in_kernel(number);

            forwarding += expected != 0;
            assert_that(
                gateways_in_copy(number) == expected, "%s has %x, not %x, after:\n%s%s",
                prefix_text(number), gateways_in_copy(number), expected, changes,
                run("ip", number % 2 ? "-6" : "-4", "route", "show", prefix_text(number)).output);
        }
    }
    assert_in_range(dumps, 3, ROUNDS / 2);
    assert_true(forwarding > ROUNDS * PREFIXES / 3);
}

/* Has the copy catch up, installs every winner, and returns how many prefixes had changed. */
static uint32_t follow(struct netlink *netlink, const char *commands)
{
    ip(commands);
    assert_ok(netlink_read_routes(netlink, UINT32_MAX, &listener, &test_error));
    kernel_table_settle(&table);

    uint32_t count = table.changed.count;

    VECTOR_EACH (index, table.changed) {
        table.prefixes.items[*index].is_changed = false;
        kernel_table_install(&table, *index, kernel_table_winner(&table, *index));
    }
    table.changed.count = 0;
    return count;
}

static void a_nexthop_objects_change_touches_none_of_its_prefixes(void **state)
{
    assert_int_equal(run("sysctl", "net.ipv4.nexthop_compat_mode=0").status, 0);
    follow(*state,
           "nexthop add id 101 via 10.0.0.2 dev v0\nnexthop add id 102 via 10.0.1.2 dev v1\n"
           "nexthop add id 103 group 101\nroute add 10.101.0.0/16 nhid 103\n"
           "route add 10.102.0.0/16 nhid 103\nroute add 10.103.0.0/16 nhid 102\n");
    assert_int_equal(follow(*state, "nexthop replace id 101 via 10.0.0.3 dev v0\n"), 0);
    assert_int_equal(table.changed_aliases.count, 1);

    const struct stored_set *alias = sets_at(&table.sets, table.changed_aliases.items[0]);

    assert_int_equal(alias->prefixes, 2);
    assert_string_equal(swerve_address_format(&alias->hops[0].gateway).text, "10.0.0.2");
    assert_string_equal(
        swerve_address_format(&sets_at(&table.sets, alias->wanted)->hops[0].gateway).text,
        "10.0.0.3");
    assert_int_equal(follow(*state, "nexthop del id 102\n"), 1);
}

static void only_rules_that_can_take_forwarded_packets_from_the_main_table_count(void **state)
{
    dump_again(*state);
    assert_string_equal(rules, "");
    ip("rule add pref 10 to 10.7.0.0/16 table 7\nrule add pref 11 iif v0 table 7\nrule add pref 12 "
       "oif v0 table 7\n"
       "rule add pref 13 not to 10.8.0.0/16 table 7\nrule add pref 14 from 10.9.0.0/16 table "
       "main\nrule add pref 40000 table 7\n");
    assert_ok(netlink_read_routes(*state, UINT32_MAX, &listener, &test_error));
    assert_int_not_equal(doubts, 0);
    dump_again(*state);
    assert_string_equal(rules, "10.7.0.0/16 ;0.0.0.0/0 v0;0.0.0.0/0 ;0.0.0.0/0 ;");
}

static int start(void **state)
{
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    ip("link add v0 up type veth peer name p0\nlink add v1 up type veth peer name p1\nlink set p0 "
       "up\nlink set p1 up\nlink set lo up\n"
       "address add 10.0.0.1/24 dev v0\naddress add 10.0.1.1/24 dev v1\n");
    kernel_table_init(&table);
    *state = netlink_open_routes(&test_error);
    assert_ok(*state);
    dump_again(*state);
    return 0;
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_keep_the_copy_equal_to_the_kernel),
        cmocka_unit_test(a_nexthop_objects_change_touches_none_of_its_prefixes),
        cmocka_unit_test(only_rules_that_can_take_forwarded_packets_from_the_main_table_count),
    };

    require_root();
    return cmocka_run_group_tests(tests, start, NULL);
}
