/* Real packets through virtual routers, standbys and policies. Takes the data plane as its
 * argument. */
#include "tests/support/live.h"

enum {
    HOLD_MS = 50,
    FLOWS = 2000
};

static long long sent(const char *router, const char *neighbor)
{
    return live_adjacency_packets(live_router(router), neighbor);
}

static void send_to(const char *from, const char *to, uint32_t count)
{
    live_send(live_router(from),
              swerve_address_format(&lab->routers[live_router(to)].host[SWERVE_IPV4]).text, count);
}

static void cut(const char *near, const char *far)
{
    live_set_far_end(near, far, "down");
    wait_until(strcmp(live_adjacency_state(live_router(near), far), "down") == 0 &&
               strcmp(live_adjacency_state(live_router(far), near), "down") == 0);
}

/* Both ways round a square whose far side no router would take by itself. */
static void an_overlay_forwards_without_labels(void **state)
{
    static struct conversation conversation;
    const char *network = scratch_path("overlay.links");

    assert_int_equal(
        run_swerve("optimize", "overlay", scratch_file("square.links", SQUARE), "-o", network)
            .status,
        0);

    const struct planned *planned = plan_file(network, LFA());

    assert_int_equal(planned->summary.deepest_stack, 0);
    assert_true(planned->plan->topology->overlay.routers.count > 0);
    live_start_plan(planned, HOLD_MS);
    conversation_start(&conversation, live_router("S"), live_router("D"));
    cut("S", "D");
    wait_until(sent("B", "D") > 10 && sent("A", "S") > 10);
    conversation_finish(&conversation);
    live_transfer(live_router("S"), live_router("D"), SWERVE_IPV6);
}

/* By shortest paths A would send S's packets back, and S would have no alternate. */
static void protection_routing_forwards(void **state)
{
    static struct conversation conversation;
    const char *links = "S D 1\nS A 1\nA D 5\n";

    assert_contains(repairs_of(plan_text(links, LFA()), "S", "D"), "none");
    live_start_plan(plan_text(links, PROTECTION_ROUTING()), HOLD_MS);
    conversation_start(&conversation, live_router("S"), live_router("D"));
    cut("S", "D");
    wait_until(live_counter(live_router("S"), "repaired") > 10);
    conversation_finish(&conversation);
}

/* The way to W splits evenly at S. A hash is no coin, so the halves may differ by five deviations.
 */
static void port_counters_show_the_planned_split(void **state)
{
    live_start_plan(
        plan_text("S D 1\nS A 1\nS B 1\nA W 1\nB W 1\nW D 2\npolicy S D via W\n", TI_LFA()),
        HOLD_MS);

    long long direct = sent("S", "D"), left = sent("S", "A"), right = sent("S", "B"),
              last = sent("W", "D");

    for (long long total = 0; total < FLOWS;) {
        send_to("S", "D", 100);
        total += 100;
        wait_until(sent("W", "D") - last == total);
    }
    assert_int_equal(sent("S", "D"), direct);
    assert_int_equal(sent("S", "A") - left + sent("S", "B") - right, FLOWS);
    assert_in_range(sent("S", "A") - left, FLOWS / 2 - 112, FLOWS / 2 + 112);

    /* What only passes S is not steered. */
    send_to("A", "D", 100);
    wait_until(sent("S", "D") == direct + 100);
}

/* Fails unless the packets take just these hops, each named by two letters, and no other but D's
 * answers to S. */
static void assert_walk(const char *walk)
{
    static const char links[] = "SD SF FS FG GF GD DG SG GS";
    long long before[9];

    for (int turn = 0; turn < 2; turn++) {
        for (size_t i = 0; i < ARRAY_SIZE(before); i++) {
            const char *hop = text("%.2s", links + 3 * i), *from = text("%c", hop[0]);

            if (turn)
                wait_until(sent(from, hop + 1) == before[i] + (strstr(walk, hop) ? 20 : 0));
            else
                before[i] = sent(from, hop + 1);
        }
        if (!turn)
            send_to("S", "D", 20);
    }
}

/* G comes first, though F lies on the way to it once S has lost its own link to G. */
static void a_chain_keeps_its_order_when_a_link_is_cut(void **state)
{
    live_start_plan(
        plan_text("S D 2\nS F 2\nF G 2\nG D 9\nS G 3\npolicy S D service G service F\n", TI_LFA()),
        HOLD_MS);
    assert_walk("SGFSD");
    cut("S", "G");
    assert_walk("SFGFSD");
    cut("F", "G");
    cut("D", "G");

    long long delivered = sent("S", "D"), dropped = 0;

    send_to("S", "D", 20);
    for (uint64_t give_up = clock_now() + PATIENCE; dropped < 20;
         assert_true(clock_now() < give_up))
        dropped = live_counter(live_router("S"), "drop_no_live_path") +
                  live_counter(live_router("F"), "drop_no_live_path");
    assert_int_equal(sent("S", "D"), delivered);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(an_overlay_forwards_without_labels, live_stop),
        cmocka_unit_test_teardown(protection_routing_forwards, live_stop),
        cmocka_unit_test_teardown(port_counters_show_the_planned_split, live_stop),
        cmocka_unit_test_teardown(a_chain_keeps_its_order_when_a_link_is_cut, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
