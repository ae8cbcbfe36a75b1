/* Plans from a running IGP's database, and puts the plan on the routers that it came from. */
#include <signal.h>

#include "tests/support/live.h"

/* The addresses are not in the order in which the planner would guess them, nor are the ports. */
#define NETWORK                                                                                   \
    "lan L\nA L 10 ipv4=10.9.0.77/24\nB L 20 ipv4=10.9.0.5/24\nC L 5 ipv4=10.9.0.1/24\n"          \
    "A D 10 30 ipv4=10.9.1.2/30,10.9.1.1/30 ports=wan,eth7\nD E 7 ipv4=10.9.2.1/31,10.9.2.0/31\n" \
    "C E 40 3 ipv4=10.9.3.9/28,10.9.3.4/28\nprefix 192.168.7.0/24 B E\n"

static const char *dump(enum lab_igp igp)
{
    const char *folder = lab_router_file(&test_pool, lab->folder, 0, "frr");
    struct process_result result =
        igp == IGP_BIRD_OSPF
            ? run("/usr/sbin/birdc", "-s", lab_router_file(&test_pool, lab->folder, 0, "bird.ctl"),
                  "show", "ospf", "state", "ospf4")
        : igp == IGP_FRR_ISIS
            ? run("vtysh", "--vty_socket", folder, "-c", "show isis database detail")
            : run("vtysh", "--vty_socket", folder, "-c", "show ip ospf database router", "-c",
                  "show ip ospf database network");

    assert_that(result.status == 0, "%s", result.errors);
    return scratch_file("database", result.output);
}

/* The lab's router that a name in the database stands for. */
static uint32_t lab_router(const char *name)
{
    return strchr(name, '.') ? (uint32_t)strtoul(strrchr(name, '.') + 1, NULL, 10) - 1
                             : live_router(name);
}

/* A bit for each of the lab's adjacencies of the router, by the kernel's gateways. */
static uint32_t installed_next_hops(uint32_t router, const struct swerve_prefix *prefix)
{
    const struct topology *topology = lab->topology;
    const struct router *own = &topology->routers.items[router];
    const char *route = run("ip", "-n", lab->routers[router].netns, "route", "show",
                            swerve_prefix_format(prefix).text)
                            .output;
    uint32_t hops = 0;

    for (uint32_t i = own->first_adjacency; i < own->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (strstr(route,
                   text("via %s ",
                        swerve_address_format(
                            topology_end(topology, adjacency->far_link, adjacency->to)->addresses)
                            .text)))
            hops |= 1U << (i - own->first_adjacency);
    }
    return hops;
}

/* The same by the plan's neighbours and subnets. */
static uint32_t planned_next_hops(const struct config *config,
                                  const struct config_destination *destination)
{
    const struct topology *topology = lab->topology;
    const struct router *own = &topology->routers.items[lab_router(config->name)];
    uint32_t hops = 0;

    VECTOR_EACH (path, destination->paths) {
        const struct config_adjacency *planned =
            &config->repairs.adjacencies.items[path->hops->adjacency];

        for (uint32_t i = own->first_adjacency; i < own->adjacency_end; i++)
            if (topology->adjacencies.items[i].to == lab_router(planned->neighbor) &&
                swerve_prefix_contains(
                    &config->settings.ports.items[planned->port].subnet,
                    topology->links.items[topology->adjacencies.items[i].link].ends->addresses))
                hops |= 1U << (i - own->first_adjacency);
    }
    return hops;
}

static void assert_same_next_hops(const struct plan_folder *plan)
{
    uint32_t compared = 0;

    for (uint32_t i = 0; i < plan->topology->routers.count; i++) {
        const struct config *config = plan->routers[i];

        VECTOR_EACH (destination, config->repairs.destinations) {
            const struct swerve_prefix *prefix = destination->prefixes.items;

            assert_int_equal(planned_next_hops(config, destination),
                             installed_next_hops(lab_router(config->name), prefix));
            compared += destination->paths.count > 0;
        }
    }
    assert_int_equal(compared, 5 * 4 + 3);
}

static bool doctor_is_content(void)
{
    struct process_result result = run("ip", "netns", "exec", lab->routers[0].netns, SWERVE_PROGRAM,
                                       "doctor", "--socket", lab->routers[0].socket);
    const char *problem = strstr(result.output, "\nproblem");

    if (problem)
        print_message("%.*s\n", (int)strcspn(problem + 1, "\n"), problem + 1);
    return result.status == 0;
}

static void plan_and_apply(enum lab_igp igp)
{
    static struct stream_flow flow;
    const char *folder = scratch_path("plan");

    live_igp = igp;
    /* The isisd of FRR 8.4 does not always take the cheaper of two parallel links. */
    live_start(igp == IGP_FRR_ISIS ? NETWORK "D E 7\n" : NETWORK "D E 7 9\n", 50);
    parse_output(run_swerve("plan", dump(igp), "-o", folder, "--json"), 0);
    assert_int_equal(run_swerve("verify", folder, "--routers").status, 0);

    struct plan_folder *plan = plan_folder_read(folder, &test_error);

    assert_ok(plan);
    assert_same_next_hops(plan);
    VECTOR_EACH (router, plan->topology->routers)
        parse_output(run_swerve("apply", plan_router_path(&test_pool, folder, router->name),
                                "--socket", lab->routers[lab_router(router->name)].socket,
                                "--json"),
                     0);
    plan_folder_free(plan);
    assert_ok(lab_wait_for_adjacencies(lab, &test_error) && lab_wait_for_igp(lab, &test_error));
    /* The first router's probes fail until the others have the plan too, and it tries again. */
    wait_until(doctor_is_content());

    /* With the IGP's daemon stopped, only the repair is left. It crosses the LAN, and begins at a
     * port that was found. */
    int igp_daemon = process_find(lab_router_file(&test_pool, lab->folder, 0,
                                                  igp == IGP_BIRD_OSPF ? "bird.pid" : "zebra.pid"));

    assert_true(igp_daemon > 0 && kill(igp_daemon, SIGSTOP) == 0);
    flow = (struct stream_flow){.source = live_router("A"), .destination = live_router("D")};

    struct stream *stream = stream_start(lab, &flow, 1, MILLISECOND, PATIENCE, &test_error);

    assert_ok(stream);
    live_set_far_end("A", "D", "down");
    wait_until(live_counter(live_router("A"), "repaired") > 10);
    stream_stop(stream);
    kill(igp_daemon, SIGCONT);
    assert_true(flow.recovered);
}

static void from_frrs_isis(void **state)
{
    plan_and_apply(IGP_FRR_ISIS);
}

static void from_frrs_ospf(void **state)
{
    plan_and_apply(IGP_FRR_OSPF);
}

static void from_birds_ospf(void **state)
{
    plan_and_apply(IGP_BIRD_OSPF);
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(from_frrs_isis, live_stop),
        cmocka_unit_test_teardown(from_frrs_ospf, live_stop),
        cmocka_unit_test_teardown(from_birds_ospf, live_stop),
    };

    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
