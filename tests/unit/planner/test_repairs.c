/*
 * Small networks of the kinds on which other TI-LFA implementations have gone wrong, with repairs
 * worked out by hand. A router's SID is its place in the input, from 1; adjacency labels count up
 * from 15000 in the order of its links.
 */
#include "tests/support/planned.h"

#define NODE TI_LFA(.protect = PROTECT_NODE)
#define LINK TI_LFA(.protect = PROTECT_LINK)

/* The routers of a trace, each followed by the labels that it sends. */
static const char *trace_to(const struct planned *planned, const char *source, const char *address,
                            uint32_t target, struct element failed)
{
    struct flow flow = {.target = target};

    const char *result = "";

    assert_ok(swerve_address_parse(address, &flow.destination, &test_error));
    flow.source = topology_host_address(planned->plan->topology, router_named(planned, source),
                                        flow.destination.family);

    struct trace trace = trace_under(planned, source, &flow, &failed, 1);

    VECTOR_EACH (hop, trace.hops) {
        result = text("%s%s ", result, topology_name(planned->plan->topology, hop->router));
        for (uint32_t i = 0; i < hop->step.next.depth; i++)
            result = text("%s%u ", result, hop->step.next.labels[i]);
    }
    return text("%s%s", result, outcome_name(trace.outcome));
}

static struct element link_number(uint32_t link)
{
    return (struct element){ELEMENT_LINK, link};
}

/* A's own path to D crosses the LAN, and so does the cheap way through F; only B is clear of both.
 */
static void a_lan_as_first_hop_is_avoided_with_the_router_behind_it(void **state)
{
    const struct planned *planned =
        plan_text("lan L S E F A cost=1\nE D 1\nF D 2\nS A 5\nA B 2\nB D 2\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "E: A:1 16006 16005");
    assert_delivers(planned);
}

static void node_protection_on_a_lan_does_not_become_link_protection(void **state)
{
    const struct planned *planned = plan_text("lan L S E F cost=1\nE D 1\nF D 5\nS E 3\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "E: F 15002 or E:1");
    assert_string_equal(trace_to(planned, "S", "10.0.3.2", 3, (struct element){ELEMENT_ROUTER, 1}),
                        "S 15002 F D delivered");
    assert_string_equal(trace_to(planned, "S", "10.0.3.2", 3, (struct element){ELEMENT_LAN, 0}),
                        "S E D delivered");
    assert_delivers(planned);
}

static void a_lan_on_the_repair_is_crossed_by_the_adjacency_to_the_right_router(void **state)
{
    const struct planned *planned =
        plan_text("S E 1\nE D 1\nS A 1\nlan L A X B cost=10\nB D 1\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "E: A 15002 16003");
    assert_string_equal(trace_to(planned, "S", "10.0.2.2", 2, link_number(0)),
                        "S 15002 16003 A 16003 B D delivered");
    assert_delivers(planned);
}

static void a_lan_with_one_router_or_none_is_harmless(void **state)
{
    assert_delivers(plan_text("A B 1\nB C 1\nC A 1\nlan L A cost=1\nlan Empty\n", NODE));
}

static void a_lan_neighbor_that_only_one_side_lists_is_reported_not_fatal(void **state)
{
    const struct planned *planned = plan_text("lan L A B cost=1\n", NODE);

    edit_file(plan_router_path(&test_pool, planned->plan->path, "B"), "\"10.192.0.1\"",
              "\"10.192.0.99\"");
    planned = plan_reread(planned);

    struct verify_result result;

    assert_ok(verify_network(planned->network, &(struct verify_options){0}, &result, &test_error));
    assert_int_equal(result.delivered, 1);
    assert_int_equal(result.dropped, 1);
    assert_int_equal(result.example.source, router_named(planned, "B"));
}

static void equal_cost_primaries_repair_each_other(void **state)
{
    assert_string_equal(repairs_of(plan_text("S A 1\nS B 1\nA D 1\nB D 1\n", NODE), "S", "D"),
                        "A: B; B: A");
}

static void an_equal_cost_primary_through_the_same_router_is_no_node_protection(void **state)
{
    const char *links = "S E 2\nS A 1\nA E 1\nE D 1\nS B 5\nB D 5\n";

    assert_string_equal(repairs_of(plan_text(links, LINK), "S", "D"), "E: A; A: E");
    assert_string_equal(repairs_of(plan_text(links, NODE), "S", "D"), "E: B; A: E");
}

static void equal_cost_repairs_may_have_different_p_nodes(void **state)
{
    const struct planned *planned =
        plan_text("S D 1\nS A 1\nA P 1\nP D 2\nS B 1\nB Q 1\nQ D 2\n", NODE);
    const char *repair = repairs_of(planned, "S", "D");

    assert_that(strcmp(repair, "D: A 16004 16002") == 0 || strcmp(repair, "D: B 16006 16002") == 0,
                "%s", repair);
    assert_delivers(planned);
}

/* From A, D is as near back through S as it is onward, so handing the packet to A is not enough. */
static void a_tie_with_the_failed_path_is_seen_in_every_order_of_the_input(void **state)
{
    const char *lines[] = {"S D 1\n", "A S 1\n", "A B 1\n", "D B 1\n"};

    for (uint32_t order = 0; order < 8; order++) {
        const char *links = "";

        for (uint32_t i = 0; i < 4; i++)
            links = text("%s%s", links, lines[(order + (order < 4 ? i : 3 * i)) % 4]);

        const struct planned *planned = plan_text(links, NODE);

        assert_string_equal(repairs_of(planned, "S", "D"),
                            text("D: A %u %u", 16001 + router_named(planned, "B"),
                                 16001 + router_named(planned, "D")));
        assert_contains(repairs_of(planned, "S", "B"), "A: D");
        assert_contains(repairs_of(planned, "S", "B"), "D: A");
        assert_delivers(planned);
    }
}

static void
a_repair_that_ends_in_an_adjacency_at_the_destination_arrives_without_labels(void **state)
{
    const struct planned *planned =
        plan_text("S D 1\nS A 1\nA B 1\nB D 100\nX S 1\nroute X 203.0.113.0/24 D\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "D: A 16004 15001");
    assert_string_equal(trace_to(planned, "S", "fd00:0:0:1::2", 1, link_number(0)),
                        "S 16004 15001 A 15001 B D delivered");
    assert_string_equal(trace_to(planned, "X", "203.0.113.9", 1, link_number(0)),
                        "X 16002 S 16004 15001 A 15001 B D delivered");
}

static void a_prefix_on_several_routers_has_a_repair_of_its_own(void **state)
{
    const struct planned *planned = plan_text(
        "S E 1\nS A 1\nA B 1\nB C 1\nC F 1\nE X 9\nX S 9\nprefix 192.0.2.0/24 E F\n", NODE);
    uint32_t shared = planned->plan->topology->routers.count;

    assert_string_equal(repairs_of(planned, "S", "E"), "E: X");
    assert_string_equal(repairs_of(planned, "S", "192.0.2.0/24"), "E: A 16006");
    assert_string_equal(
        trace_to(planned, "S", "192.0.2.1", shared, (struct element){ELEMENT_ROUTER, 1}),
        "S 16006 A 16006 B 16006 C F delivered");
    assert_delivers(planned);
}

static void each_label_is_in_the_srgb_of_the_router_that_reads_it(void **state)
{
    const struct planned *planned =
        plan_text("S D 1\nS A 1\nA B 1\nB C 1\nC E 1\nE D 1\nrouter A srgb=20000-20999\nrouter B "
                  "srgb=30000-30999\nrouter C srgb=40000-40999\nrouter E srgb=50000-50999\n",
                  NODE);

    assert_string_equal(trace_to(planned, "S", "10.0.1.2", 1, link_number(0)),
                        "S 20005 40002 A 30005 40002 B 40002 C 50002 E D delivered");
}

static void a_resolved_route_keeps_the_destinations_label_on_a_repair(void **state)
{
    const char *route = "route S 203.0.113.0/24 D\n";
    const struct planned *planned = plan_text(text("S D 1\nS A 1\nA B 1\nB D 2\n%s", route), NODE);

    assert_string_equal(trace_to(planned, "S", "203.0.113.9", 1, link_number(0)),
                        "S 16004 16002 A 16002 B D delivered");
    assert_delivers(planned);

    /* Even where the routers' own prefixes need no label. */
    planned = plan_text(text("S D 1\nS A 1\nA D 1\n%s", route), LFA());
    assert_string_equal(trace_to(planned, "S", "203.0.113.9", 1, link_number(0)),
                        "S 16002 A D delivered");
    assert_string_equal(trace_to(planned, "S", "10.0.1.2", 1, link_number(0)), "S A D delivered");
}

#define DEEP "S D 1\nS A 1\nA B 1\nB C 10\nC D 1\n"

static void a_repair_deeper_than_the_stack_gives_way_to_a_longer_one(void **state)
{
    assert_string_equal(repairs_of(plan_text(DEEP "S X 50\nX D 50\n", NODE), "S", "D"),
                        "D: A 16004 15001 16002");
    assert_string_equal(
        repairs_of(plan_text(DEEP "S X 50\nX D 50\nrouter S max-stack=2\n", NODE), "S", "D"),
        "D: X");
}

static void a_repair_that_cannot_fit_is_listed_as_unprotected(void **state)
{
    const struct planned *planned = plan_text(DEEP "router S max-stack=2\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "D: none (stack-depth)");
    assert_true(planned->summary.unprotected[UNPROTECTED_STACK_DEPTH] > 0);
    assert_true(planned->summary.link_coverage < 1);
    assert_true(verify_single_failures(planned, false, false).dropped > 0);
}

static void srlg_protection_survives_what_link_protection_does_not(void **state)
{
    const char *links = "S D 1\nS A 1\nA D 1\nS B 5\nB D 5\nsrlg duct S D A D\n";
    struct verify_result result = verify_single_failures(plan_text(links, LINK), false, true);

    assert_true(result.looped > 0);
    result = verify_single_failures(plan_text(links, TI_LFA(.protect = PROTECT_SRLG)), false, true);
    assert_int_equal(result.delivered, 6 * 12);
}

static void an_overloaded_router_is_reached_but_never_crossed(void **state)
{
    const struct planned *planned =
        plan_text("S D 1\nS O 1\nO D 1\nS B 5\nB D 5\nrouter O overloaded\n", NODE);

    assert_string_equal(repairs_of(planned, "S", "D"), "D: B");
    assert_string_equal(repairs_of(planned, "S", "O"), "O: D");
    assert_delivers(planned);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_lan_as_first_hop_is_avoided_with_the_router_behind_it),
        cmocka_unit_test(node_protection_on_a_lan_does_not_become_link_protection),
        cmocka_unit_test(a_lan_on_the_repair_is_crossed_by_the_adjacency_to_the_right_router),
        cmocka_unit_test(a_lan_with_one_router_or_none_is_harmless),
        cmocka_unit_test(a_lan_neighbor_that_only_one_side_lists_is_reported_not_fatal),
        cmocka_unit_test(equal_cost_primaries_repair_each_other),
        cmocka_unit_test(an_equal_cost_primary_through_the_same_router_is_no_node_protection),
        cmocka_unit_test(equal_cost_repairs_may_have_different_p_nodes),
        cmocka_unit_test(a_tie_with_the_failed_path_is_seen_in_every_order_of_the_input),
        cmocka_unit_test(
            a_repair_that_ends_in_an_adjacency_at_the_destination_arrives_without_labels),
        cmocka_unit_test(a_prefix_on_several_routers_has_a_repair_of_its_own),
        cmocka_unit_test(each_label_is_in_the_srgb_of_the_router_that_reads_it),
        cmocka_unit_test(a_resolved_route_keeps_the_destinations_label_on_a_repair),
        cmocka_unit_test(a_repair_deeper_than_the_stack_gives_way_to_a_longer_one),
        cmocka_unit_test(a_repair_that_cannot_fit_is_listed_as_unprotected),
        cmocka_unit_test(srlg_protection_survives_what_link_protection_does_not),
        cmocka_unit_test(an_overloaded_router_is_reached_but_never_crossed),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
