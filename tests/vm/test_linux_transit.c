/* Linux's own MPLS forwarding carries Swerve's repairs. It needs a kernel that has mpls_router. */
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "tests/support/live.h"

enum {
    S,
    D,
    A
};

static struct conversation conversation;

/* Without a label to put in its place, the top one is popped. */
static void bind_label(uint32_t router, uint32_t label, uint32_t adjacency, uint32_t replacement)
{
    const struct config *config = live_config(router);
    const struct config_adjacency *next = &config->repairs.adjacencies.items[adjacency];
    struct process_result result =
        run("ip", "-n", lab->routers[router].netns, "-M", "route", "add", text("%u", label), "via",
            "inet", swerve_address_format(&next->addresses[SWERVE_IPV4]).text, "dev",
            config->settings.ports.items[next->port].name, replacement ? "as" : NULL,
            text("%u", replacement));

    assert_that(result.status == 0, "%s", result.errors);
}

/* Its kernel gets the node and adjacency labels that an IGP with segment routing would give it. */
static void hand_over_to_linux(uint32_t router)
{
    const struct config *config = live_config(router);
    const char *netns = lab->routers[router].netns;
    int socket = netns_socket(netns, AF_INET, SOCK_DGRAM, &test_error);

    live_detach(router);
    assert_ok(socket >= 0 && lab_add_static_routes(lab, router, &test_error) &&
              netns_set(netns, "mpls/platform_labels", "100000", &test_error));
    /* Without GRO, a veth takes no frame from its peer's XDP program. */
    VECTOR_EACH (port, config->settings.ports)
        assert_ok(netns_set(netns, text("mpls/conf/%s/input", port->name), "1", &test_error) &&
                  interface_set_offload(socket, port->name, OFFLOAD_GRO, true, &test_error));
    close(socket);
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (adjacency->label)
            bind_label(router, adjacency->label,
                       VECTOR_INDEX(config->repairs.adjacencies, adjacency), 0);
    VECTOR_EACH (destination, config->repairs.destinations)
        if (destination->label && destination->paths.count)
            bind_label(router, destination->label, destination->paths.items[0].hops[0].adjacency,
                       destination->paths.items[0].hops[0].label);
}

static bool host_of_d_answers(void)
{
    return run("ip", "netns", "exec", lab->routers[S].host_netns, "ping", "-c1", "-w3",
               swerve_address_format(&lab->routers[D].host[SWERVE_IPV4]).text)
               .status == 0;
}

/* Only S and D run Swerve. */
static void linux_routers_carry_a_repair(const char *links)
{
    live_start(links, 50);
    for (uint32_t router = A; router < lab->topology->routers.count; router++)
        hand_over_to_linux(router);
    assert_true(config_deepest_push(live_config(S)) >= 2);
    conversation_start(&conversation, S, D);
    live_set_far_end("S", "D", "down");
    conversation_finish(&conversation);
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        live_transfer(S, D, family);
    assert_true(live_counter(S, "repaired") > 1000 && live_counter(D, "repaired") > 0);

    /* The same traffic does not get through once A ignores labels. */
    assert_true(host_of_d_answers());
    assert_ok(netns_set(lab->routers[A].netns, "mpls/conf/eth1/input", "0", &test_error));
    assert_false(host_of_d_answers());
}

static void linux_pops_node_and_adjacency_labels(void **state)
{
    linux_routers_carry_a_repair(SQUARE);
}

static void linux_swaps_labels_between_different_blocks(void **state)
{
    linux_routers_carry_a_repair("S D 1\nS A 1\nA B 1\nB C 1\nC D 9\n"
                                 "router S\nrouter D\nrouter A srgb=20000-20999\n"
                                 "router B srgb=30000-30999\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(linux_pops_node_and_adjacency_labels, live_stop),
        cmocka_unit_test_teardown(linux_swaps_labels_between_different_blocks, live_stop),
    };

    require_root();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
