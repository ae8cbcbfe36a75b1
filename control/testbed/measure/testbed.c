#include "control/testbed/measure/testbed.h"

#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/folder.h"
#include "control/common/base/text.h"
#include "control/common/channel/channel.h"
#include "control/common/linux/interface.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/planner/schemes/ti_lfa/ti_lfa.h"

/* RFC 6598's shared space, in prefixes of 4 addresses. */
#define ROUTE_SPACE "100.64.0.0/10"

#define ROUTERS "router S\nrouter P\nrouter D\nrouter A\n"
#define OTHER_LINKS "P D 1\nS A 2\nA D 1\n"

#define SETTLE_TIMEOUT (600 * SECOND)

enum {
    ROUTE_LENGTH = 30,
    BFD_INTERVAL_US = 10000, /* the least that FRR takes */
    HOLD_TIME_MS = 20
};

const char *const subject_names[] = {EACH_BACKEND(BACKEND_NAME_ELEMENT) "linux",
                                     "shadow",
                                     "frr-default",
                                     "frr-bfd",
                                     "frr-tuned",
                                     NULL};
const char *const cut_names[] = {"carrier", "silent", "router", NULL};

static enum dataplane dataplane_of(const struct testbed *testbed)
{
    return testbed->subject < SUBJECT_LINUX ? (enum dataplane)testbed->subject : DATAPLANE_DEFAULT;
}

static struct swerve_prefix route_prefix(uint32_t route)
{
    struct swerve_prefix space;
    struct swerve_error never;

    swerve_prefix_parse(ROUTE_SPACE, &space, &never);
    space = swerve_address_add(space, (uint64_t)route << (32 - ROUTE_LENGTH));
    space.length = ROUTE_LENGTH;
    return space;
}

struct swerve_prefix testbed_address(uint32_t route)
{
    return swerve_prefix_host(swerve_address_add(route_prefix(route), 1));
}

/* Returns a line for each route, with its prefix between `before` and `after`. */
static const char *list_routes(struct testbed *testbed, const char *before, const char *after)
{
    size_t room = strlen(before) + strlen(after) + sizeof ROUTE_SPACE + 8;
    char *text = pool_allocate(&testbed->pool, testbed->routes + 1, room), *end = text;

    for (uint32_t route = 0; route < testbed->routes; route++) {
        struct swerve_prefix prefix = route_prefix(route);

        end += snprintf(end, room, "%s%s %s\n", before, swerve_prefix_format(&prefix).text, after);
    }
    return text;
}

static bool give_swerve_routes(struct testbed *testbed, struct swerve_error *error)
{
    for (uint32_t router = 0; router < TESTBED_ROUTERS; router++) {
        const char *path = pool_printf(&testbed->pool, "%s/routes%u", testbed->folder, router);

        testbed->plan->routers[router]->settings.route_file = path;
        if (!text_write_file(path, list_routes(testbed, "", router == TESTBED_D ? "host" : "D"),
                             error))
            return false;
    }
    return true;
}

static const char *towards(struct testbed *testbed, uint32_t router, uint32_t neighbor)
{
    const struct topology *topology = testbed->lab->topology;
    const struct adjacency *adjacency =
        &topology->adjacencies.items[topology_find_adjacency(topology, router, neighbor, 0)];

    return pool_printf(
        &testbed->pool, "via %s dev %s",
        swerve_address_format(
            &topology_end(topology, adjacency->far_link, neighbor)->addresses[SWERVE_IPV4])
            .text,
        topology_end(topology, adjacency->link, router)->port);
}

static const char *towards_host(struct testbed *testbed)
{
    const struct lab_router *last = &testbed->lab->routers[TESTBED_D];

    return pool_printf(&testbed->pool, "via %s dev %s onlink",
                       swerve_address_format(&last->host[SWERVE_IPV4]).text, last->host_port);
}

static bool has_static_routes(const struct testbed *testbed)
{
    return testbed->subject == SUBJECT_SHADOW || dataplane_of(testbed) == DATAPLANE_KERNEL;
}

/* Only S has to react to a cut, so one route does for each of the others. */
static bool give_kernels_routes(struct testbed *testbed, struct swerve_error *error)
{
    const char *next_hops[] = {[TESTBED_P] = towards(testbed, TESTBED_P, TESTBED_D),
                               [TESTBED_D] = towards_host(testbed),
                               [TESTBED_A] = towards(testbed, TESTBED_A, TESTBED_D)};

    /* S uses a nexthop group, as FRR does. The kernel deletes it with the carrier. */
    testbed->routes_of_s = pool_printf(
        &testbed->pool, "nexthop replace id 1 %s\nnexthop replace id 2 group 1\n%s",
        towards(testbed, TESTBED_S, TESTBED_P), list_routes(testbed, "route replace ", "nhid 2"));
    testbed->route_of_p =
        pool_printf(&testbed->pool, "route replace " ROUTE_SPACE " %s", next_hops[TESTBED_P]);
    for (uint32_t router = TESTBED_P; router < TESTBED_ROUTERS; router++)
        if (!netns_run_ip(
                testbed->lab->routers[router].netns,
                pool_printf(&testbed->pool, "route add " ROUTE_SPACE " %s", next_hops[router]),
                error))
            return false;
    return testbed->subject != SUBJECT_SHADOW ||
           netns_run_ip(testbed->lab->routers[TESTBED_S].netns,
                        pool_printf(&testbed->pool, "nexthop add id 3 %s\n%s",
                                    towards(testbed, TESTBED_S, TESTBED_A),
                                    list_routes(testbed, "route add ", "nhid 3 metric 9")),
                        error);
}

static bool protects_all_routes(const struct testbed *testbed)
{
    struct swerve_error ignored;
    json_t *status = channel_ask(testbed->lab->routers[TESTBED_S].socket, "status", &ignored);
    bool protects =
        json_integer_at(json_object_get(status, "protection"), "protected") > testbed->routes &&
        json_integer_at(json_object_get(status, "kernel"), "held") == 0;

    json_decref(status);
    return protects;
}

static bool restore_static_routes(const struct testbed *testbed, struct swerve_error *error)
{
    const struct lab_router *routers = testbed->lab->routers;
    uint64_t deadline = clock_now() + SETTLE_TIMEOUT;

    /* The kernel may report the carrier a second late, and takes no nexthop until then. */
    clock_sleep(SECOND + SECOND / 10);
    if (!netns_run_ip(routers[TESTBED_P].netns, testbed->route_of_p, error) ||
        !netns_run_ip(routers[TESTBED_S].netns, testbed->routes_of_s, error))
        return false;
    while (routers[TESTBED_S].runs_swerve && !protects_all_routes(testbed)) {
        if (!lab_check_interrupt(error))
            return false;
        if (clock_now() > deadline)
            return swerve_fail_check(error, "Swerve does not protect its %u routes",
                                     testbed->routes);
        clock_sleep(SECOND / 10);
    }
    return !routers[TESTBED_S].runs_swerve || lab_wait_for_repairs(testbed->lab, error);
}

/* Whether all of the router's routes from the IGP leave by its link to the neighbour. */
static bool has_routes(const struct testbed *testbed, uint32_t router, uint32_t neighbor)
{
    const struct topology *topology = testbed->lab->topology;
    uint32_t link =
                 topology->adjacencies.items[topology_find_adjacency(topology, router, neighbor, 0)]
                     .link,
             count = 0;
    const char *words[] = {
        "ip",        "-n",  testbed->lab->routers[router].netns,        "route", "show", "root",
        ROUTE_SPACE, "dev", topology_end(topology, link, router)->port, NULL};
    struct process_result result = {.output = ""};
    struct swerve_error ignored;
    struct pool pool = {0};

    process_run(&pool, words, "", &result, &ignored);
    for (const char *at = result.output; *at; at++)
        count += *at == '\n';
    pool_free(&pool);
    return count == testbed->routes;
}

/* Waits until the IGP's back-off timers have expired, so that they do not delay the next failure.
 */
static bool wait_for_igp(const struct testbed *testbed, struct swerve_error *error)
{
    uint64_t rest = (testbed->subject == SUBJECT_FRR_DEFAULT ? 31 : 7) * SECOND,
             deadline = clock_now() + SETTLE_TIMEOUT;

    for (uint64_t since = clock_now(); clock_now() - since < rest;) {
        if (!lab_check_interrupt(error))
            return false;
        if (clock_now() > deadline)
            return swerve_fail_check(error, "the IGP does not settle on its %u routes",
                                     testbed->routes);
        clock_sleep(SECOND / 2);
        if (!has_routes(testbed, TESTBED_S, TESTBED_P) ||
            !has_routes(testbed, TESTBED_P, TESTBED_D) ||
            !has_routes(testbed, TESTBED_A, TESTBED_D))
            since = clock_now();
    }
    return true;
}

static bool give_igp_routes(struct testbed *testbed, struct swerve_error *error)
{
    return netns_run_ip(testbed->lab->routers[TESTBED_D].netns,
                        list_routes(testbed, "route add ", towards_host(testbed)), error);
}

static bool make_plan(struct testbed *testbed, struct swerve_error *error)
{
    bool is_silent = testbed->cut == CUT_SILENT;
    struct plan_options options = {.scheme = &scheme_ti_lfa,
                                   .protect = PROTECT_NODE,
                                   .bfd = {is_silent ? BFD_INTERVAL_US : 0, NONE, NONE}};
    struct plan_summary summary;
    /* A bridge between two routers can stop passing frames while both carriers stay up. */
    struct topology *topology =
        topology_parse("the testbed",
                       pool_printf(&testbed->pool, ROUTERS "%s\n" OTHER_LINKS,
                                   is_silent ? "lan L S P cost=1" : "S P 1"),
                       NULL, error);

    testbed->plan = topology ? plan_folder_make(topology, &options, &summary, error) : NULL;
    return testbed->plan != NULL;
}

bool testbed_open(struct testbed *testbed, struct swerve_error *error)
{
    static const enum lab_timers timers[] = {
        [SUBJECT_FRR_BFD] = TIMERS_FAST, [SUBJECT_FRR_TUNED] = TIMERS_TUNED};
    struct lab_options options = {.name = pool_printf(&testbed->pool, "measure-%d", getpid()),
                                  .dataplane = dataplane_of(testbed),
                                  .hold_time_ms = HOLD_TIME_MS,
                                  .without_swerve = testbed->subject >= SUBJECT_LINUX,
                                  .igp =
                                      subject_has_igp(testbed->subject) ? IGP_FRR_ISIS : IGP_NONE,
                                  .timers = timers[testbed->subject]};

    testbed->folder = folder_make_temporary(&testbed->pool, error);
    if (!testbed->folder)
        return false;
    if (!make_plan(testbed, error))
        return false;
    if (testbed->routes && !options.without_swerve && !has_static_routes(testbed) &&
        !give_swerve_routes(testbed, error))
        return false;
    testbed->lab = lab_up(testbed->plan, &options, error);
    if (!testbed->lab)
        return false;
    if (!netns_run_ip(testbed->lab->routers[TESTBED_D].host_netns,
                      "route add local " ROUTE_SPACE " dev lo", error))
        return false;
    if (subject_has_igp(testbed->subject) && !give_igp_routes(testbed, error))
        return false;
    if (testbed->routes && has_static_routes(testbed) && !give_kernels_routes(testbed, error))
        return false;
    return testbed_restore(testbed, error);
}

bool testbed_close(struct testbed *testbed, struct swerve_error *error)
{
    bool ok = true;

    if (testbed->lab)
        ok = lab_close(testbed->lab, error);
    if (ok && testbed->folder)
        ok = folder_remove(testbed->folder, error);
    plan_folder_free(testbed->plan);
    pool_free(&testbed->pool);
    return ok;
}

static bool set_up(const struct testbed *testbed, bool up, struct swerve_error *error)
{
    const struct lab *lab = testbed->lab;
    const uint32_t *links = lab->topology->routers.items[TESTBED_P].links.items;

    if (testbed->cut == CUT_SILENT)
        return netns_run_ip(lab->lan_netns,
                            up ? "link set link1 master lan0" : "link set link1 nomaster", error);
    if (!lab_set_link(lab, TESTBED_P, links[0], up, error))
        return false;
    return testbed->cut != CUT_ROUTER || lab_set_link(lab, TESTBED_P, links[1], up, error);
}

bool testbed_cut(const struct testbed *testbed, struct swerve_error *error)
{
    return set_up(testbed, false, error);
}

bool testbed_restore(const struct testbed *testbed, struct swerve_error *error)
{
    if (!set_up(testbed, true, error))
        return false;
    if (testbed->routes_of_s && !restore_static_routes(testbed, error))
        return false;
    if (testbed->subject >= SUBJECT_LINUX)
        return !subject_has_igp(testbed->subject) || wait_for_igp(testbed, error);
    if (!lab_wait_for_bfd(testbed->lab, error))
        return false;
    return lab_wait_for_adjacencies(testbed->lab, error);
}

/* Linux may hear of a lost carrier a second late. */
bool testbed_cut_and_wait(const struct testbed *testbed, struct swerve_error *error)
{
    bool ok = testbed_cut(testbed, error);

    clock_sleep((testbed->subject == SUBJECT_LINUX ? SECOND : 0) + SECOND / 10);
    return ok;
}

bool testbed_find_gateway(const struct testbed *testbed, uint64_t *mac, struct swerve_error *error)
{
    const struct lab_router *first = &testbed->lab->routers[TESTBED_S];
    int socket = netns_socket(first->netns, AF_INET, SOCK_DGRAM, error);
    bool ok = socket >= 0 && interface_read_mac(socket, first->host_port, mac, error);

    if (socket >= 0)
        close(socket);
    return ok;
}

/* Frames for the far host get a MAC address that is not its own, so its kernel wastes no time on
 * them. */
static bool silence_sink(struct testbed *testbed, struct swerve_error *error)
{
    const struct lab_router *last = &testbed->lab->routers[TESTBED_D];

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        if (!netns_run_ip(
                last->netns,
                pool_printf(&testbed->pool,
                            "neighbor replace %s lladdr 02:00:00:00:00:01 dev %s nud permanent",
                            swerve_address_format(&last->host[family]).text, last->host_port),
                error))
            return false;
    return true;
}

/*
 * Otherwise a veth does all the routers' work inside the sender's system call. Threaded NAPI needs
 * GRO or XDP.
 */
static bool forward_on_a_thread(struct testbed *testbed, struct swerve_error *error)
{
    const struct lab_router *first = &testbed->lab->routers[TESTBED_S];
    const char *setting =
        pool_printf(&testbed->pool, "/sys/class/net/%s/threaded", first->host_port);
    int socket = netns_socket(first->netns, AF_INET, SOCK_DGRAM, error);
    struct process_result result;
    bool ok =
        socket >= 0 && interface_set_offload(socket, first->host_port, OFFLOAD_GRO, true, error);

    ok = ok &&
         process_run(&testbed->pool,
                     (const char *[]){"ip", "netns", "exec", first->netns, "tee", setting, NULL},
                     "1", &result, error);
    if (socket >= 0)
        close(socket);
    return ok && (result.status == 0 || swerve_fail_system(error, 0, "%s", result.errors));
}

bool testbed_isolate_routers(struct testbed *testbed, struct swerve_error *error)
{
    if (backend_capabilities[dataplane_of(testbed)].uses_dpdk_devices)
        return true;
    if (!silence_sink(testbed, error))
        return false;
    return forward_on_a_thread(testbed, error);
}
