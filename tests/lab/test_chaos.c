/*
 * Random abuse of a lab under traffic. Whenever it has settled, packets must go where the tracer
 * says. Takes the data plane as its argument; CHAOS_SECONDS and CHAOS_SEED make other runs.
 */
#include <signal.h>

#include "control/common/base/random.h"
#include "tests/support/live.h"

#define NETWORK "A B 1\nB C 1\nC D 1\nD E 2\nE A 1\nA C 2\nB E 4\n"

enum {
    ROUTERS = 5,
    LINKS = 7,
    FLOWS = ROUTERS * SWERVE_FAMILIES,
    SURVIVOR = 0, /* its daemon is never killed, so that a leak would add up */
    LEAST_ROUNDS = 24,
    CHURNED_PREFIXES = 256,
    ALLOWED_GROWTH_KIB = 2048,
};

static const struct planned *planned;
static struct plan_folder *lab_plan;
static struct stream *stream;
static uint64_t seed = 1, seconds;
static bool is_cut[LINKS], is_dead[ROUTERS];
static uint32_t delivered, undelivered;

static uint32_t living_router(uint32_t first)
{
    for (;;) {
        uint32_t router = first + random_below(&seed, ROUTERS - first);

        if (!is_dead[router])
            return router;
    }
}

static void set_carrier(uint32_t link)
{
    const struct link_end *ends = lab->topology->links.items[link].ends;

    assert_ok(lab_set_link(lab, ends[link % 2].router, link,
                           !is_cut[link] && !is_dead[ends[0].router] && !is_dead[ends[1].router],
                           &test_error));
}

static void flap_link(void)
{
    uint32_t link = random_below(&seed, LINKS);

    for (uint32_t changes = 1 + random_below(&seed, 6); changes--;) {
        is_cut[link] = !is_cut[link];
        set_carrier(link);
        clock_sleep(random_below(&seed, 3000) * MICROSECOND);
    }
}

static void mend_links(void)
{
    for (uint32_t link = 0; link < LINKS; link++) {
        is_cut[link] = false;
        set_carrier(link);
    }
}

/* One router at most is dead. */
static void kill_or_revive_router(void)
{
    const bool *dead = memchr(is_dead, true, sizeof is_dead);
    uint32_t router = dead ? (uint32_t)(dead - is_dead) : living_router(SURVIVOR + 1);

    if (dead)
        live_start_daemon(router);
    else
        live_stop_daemon(router, SIGKILL);
    is_dead[router] = !dead;
    VECTOR_EACH (link, lab->topology->routers.items[router].links)
        set_carrier(*link);
}

static void kill_daemon(void)
{
    uint32_t router = living_router(SURVIVOR + 1);

    live_stop_daemon(router, random_below(&seed, 2) ? SIGKILL : SIGTERM);
    if (random_below(&seed, 2))
        flap_link();
    live_start_daemon(router);
}

/* The hosts' own addresses come and go too, as routes that lead the same way as the plan's. */
static void churn_routes_of(uint32_t router)
{
    struct pool pool = {0};
    const char *lines = "";

    for (uint32_t i = 0; i < 100; i++) {
        uint32_t other = (router + 1 + random_below(&seed, ROUTERS - 1)) % ROUTERS;
        uint32_t number = random_below(&seed, CHURNED_PREFIXES);
        const char *prefix =
            i < 4 ? pool_string(&pool, swerve_address_format(&lab->routers[other].host[i % 2]).text)
            : i % 2 ? pool_printf(&pool, "fd77:%x::/%u", number, 32 + number % 97)
                    : pool_printf(&pool, "10.77.%u.0/%u", number, 24 + number % 9);

        lines = random_below(&seed, 2) ? pool_printf(&pool, "%sdel %s\n", lines, prefix)
                                       : pool_printf(&pool, "%sadd %s %s\n", lines, prefix,
                                                     topology_name(lab->topology, other));
    }
    json_decref(parse_output(run_swerve("fib", "update", scratch_file("updates", lines), "--socket",
                                        lab->routers[router].socket, "--json"),
                             0));
    pool_free(&pool);
}

static void churn_routes(void)
{
    churn_routes_of(living_router(0));
}

static void commit_to(uint32_t router)
{
    live_config(router)->settings.hold_time_ms = 10 + random_below(&seed, 10);
    live_apply(router);
}

static void commit(void)
{
    commit_to(living_router(0));
}

/* A host that asked for a dead gateway's MAC address holds its packets until it asks again. */
static bool host_is_waiting(uint32_t router)
{
    return *run("ip", "-n", lab->routers[router].host_netns, "neighbor", "show", "nud",
                "incomplete")
                .output;
}

static bool has_settled(void)
{
    VECTOR_EACH (adjacency, lab->topology->adjacencies) {
        bool is_up = !is_cut[adjacency->link] && !is_dead[adjacency->to];

        if (!is_dead[adjacency->from] &&
            strcmp(
                live_adjacency_state(adjacency->from, topology_name(lab->topology, adjacency->to)),
                is_up ? "up" : "down") != 0)
            return false;
    }
    for (uint32_t router = 0; router < ROUTERS; router++)
        if (!is_dead[router] &&
            (strcmp(live_adjacency_state(router, "host"), "up") != 0 || host_is_waiting(router)))
            return false;
    return true;
}

/* Each host sends to one other, in both families. */
static void start_flows(struct stream_flow flows[FLOWS])
{
    uint32_t shift = 1 + random_below(&seed, ROUTERS - 1);

    for (uint32_t i = 0; i < FLOWS; i++)
        flows[i] = (struct stream_flow){i / 2, (i / 2 + shift) % ROUTERS, .family = i % 2};
    stream = stream_start(lab, flows, FLOWS, 4 * MILLISECOND, 5 * PATIENCE, &test_error);
    assert_ok(stream);
}

static void stop_flows(const struct stream_flow flows[FLOWS])
{
    stream_stop(stream);
    stream = NULL;
    for (uint32_t i = 0; i < FLOWS; i++)
        assert_int_equal(flows[i].duplicated, 0);
}

static struct trace predict(const struct stream_flow *flows, uint32_t index)
{
    const struct stream_flow *flow = &flows[index];
    struct element failed[LINKS + ROUTERS];
    uint32_t count = 0;

    for (uint32_t i = 0; i < LINKS + ROUTERS; i++)
        if (i < LINKS ? is_cut[i] : is_dead[i - LINKS])
            failed[count++] = (struct element){i < LINKS ? ELEMENT_LINK : ELEMENT_ROUTER,
                                               i < LINKS ? i : i - LINKS};
    return trace_under(planned, topology_name(lab->topology, flow->source),
                       &(struct flow){lab->routers[flow->source].host[flow->family],
                                      lab->routers[flow->destination].host[flow->family],
                                      (uint16_t)(STREAM_FIRST_PORT + index), flow->destination},
                       failed, count);
}

static long long packets_between(uint32_t from, uint32_t to)
{
    return live_adjacency_packets(from, topology_name(lab->topology, to));
}

static void compare_with_tracer(uint32_t round)
{
    static struct stream_flow flows[FLOWS];
    long long least[ROUTERS][ROUTERS] = {{0}};

    VECTOR_EACH (adjacency, lab->topology->adjacencies)
        if (!is_dead[adjacency->from])
            least[adjacency->from][adjacency->to] = packets_between(adjacency->from, adjacency->to);
    start_flows(flows);
    clock_sleep(30 * MILLISECOND);
    stop_flows(flows);
    for (uint32_t i = 0; i < FLOWS; i++) {
        struct trace trace = predict(flows, i);
        bool arrives = trace.outcome == OUTCOME_DELIVERED;

        assert_that(flows[i].lost == (arrives ? 0 : flows[i].sent),
                    "round %u: %u of %u were lost from %s to %s, family %u, but the trace is %s",
                    round, flows[i].lost, flows[i].sent,
                    topology_name(lab->topology, flows[i].source),
                    topology_name(lab->topology, flows[i].destination), flows[i].family,
                    outcome_name(trace.outcome));
        *(arrives ? &delivered : &undelivered) += flows[i].sent > 0;
        for (uint32_t hop = 1; hop < trace.hops.count; hop++)
            least[trace.hops.items[hop - 1].router][trace.hops.items[hop].router] += flows[i].sent;
    }
    VECTOR_EACH (adjacency, lab->topology->adjacencies)
        wait_until(is_dead[adjacency->from] || packets_between(adjacency->from, adjacency->to) >=
                                                   least[adjacency->from][adjacency->to]);
}

static void abuse(uint32_t round)
{
    static void (*const events[])(void) = {
        flap_link,   flap_link,    flap_link, mend_links, kill_or_revive_router,
        kill_daemon, churn_routes, commit};
    static struct stream_flow flows[FLOWS];

    start_flows(flows);
    for (uint32_t count = 1 + random_below(&seed, 4); count--;)
        events[random_below(&seed, ARRAY_SIZE(events))]();
    churn_routes_of(SURVIVOR);
    commit_to(SURVIVOR);
    wait_until(has_settled());
    stop_flows(flows);
    compare_with_tracer(round);
}

static long resident_kib(void)
{
    return strtol(
        strstr(
            run("cat", text("/proc/%d/status", process_find(lab->routers[SURVIVOR].record))).output,
            "VmRSS:") +
            6,
        NULL, 10);
}

static void packets_follow_the_tracer_and_nothing_grows(void **state)
{
    uint64_t start = clock_now();
    uint32_t round = 0;

    planned = plan_text(NETWORK, TI_LFA(.protect = PROTECT_NODE));
    /* The lab adds its hosts to the plan, so it gets a copy of its own. */
    lab_plan = plan_folder_read(planned->plan->path, &test_error);
    live_start_plan(&(struct planned){.plan = lab_plan}, 20);

    uint32_t descriptors = live_descriptors(SURVIVOR);

    while (round < LEAST_ROUNDS / 2)
        abuse(round++);

    long resident = resident_kib();

    while (round < LEAST_ROUNDS || clock_now() - start < seconds * SECOND)
        abuse(round++);
    print_message("%u rounds; %u flows arrived and %u did not, as predicted; %ld KiB, then %ld\n",
                  round, delivered, undelivered, resident, resident_kib());
    assert_true(delivered > round && undelivered > 0);
    assert_true(resident_kib() <= resident + ALLOWED_GROWTH_KIB);
    wait_until(live_descriptors(SURVIVOR) <= descriptors);
}

static int stop(void **state)
{
    if (stream)
        stream_stop(stream);

    int result = live_stop(state);

    plan_folder_free(lab_plan);
    return result;
}

int main(int count, char **words)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(packets_follow_the_tracer_and_nothing_grows, stop)};
    const char *given_seed = getenv("CHAOS_SEED"), *given_seconds = getenv("CHAOS_SECONDS");

    seed = given_seed ? strtoull(given_seed, NULL, 10) : seed;
    seconds = given_seconds ? strtoull(given_seconds, NULL, 10) : seconds;
    live_choose_dataplane(count, words);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
