#include "control/planner/verify/explorer.h"

#include <string.h>

#include "dataplane/forward/flow_hash.h"

/* The result of one equal-cost choice. */
struct edge {
    uint32_t adjacency;
    uint32_t state; /* NONE if the packet ends here, with `outcome` */
    enum outcome outcome;
};

struct result {
    enum outcome outcome; /* OUTCOME_UNDER_WAY while the search is still below this state */
    uint32_t hops, depth; /* the maximum over all paths from here */
    uint64_t cost;
};

struct state {
    uint32_t test_flow, router;
    uint16_t port, virtual_router;
    uint32_t tunnel_source, first_label, depth; /* the ends of tunnels are kept as labels are */
    uint32_t first_edge, edge_count;            /* no edges until it is first visited */
    /* Links the states that occur at a router without any failure. */
    uint32_t next_at_router;
    uint64_t round; /* the round in which `result` was computed */
    struct result result;
};

struct explorer {
    struct pool *pool;
    const struct scenario *scenario;
    const struct network *network;
    VECTOR(struct test_flow) test_flows;
    VECTOR(struct state) states;
    VECTOR(struct edge) edges;
    VECTOR(uint32_t) labels;
    struct index known;
    uint32_t *first_at_router;
    uint64_t round;
    struct result intact; /* the worst of all sources without any failure */
    struct findings findings;
    uint64_t *crossed_in; /* for each adjacency of the topology, the last round that crossed it */
};

struct explorer *explorer_create(struct pool *pool, const struct scenario *scenario)
{
    struct explorer *explorer = POOL_ARRAY(pool, struct explorer, 1);

    explorer->pool = pool;
    explorer->scenario = scenario;
    explorer->network = scenario->network;
    explorer->first_at_router =
        POOL_ARRAY(pool, uint32_t, scenario->network->topology->routers.count);
    explorer->crossed_in =
        POOL_ARRAY(pool, uint64_t, scenario->network->topology->adjacencies.count);
    return explorer;
}

static uint32_t intern(struct explorer *explorer, uint32_t test_flow, const struct arrival *arrival)
{
    struct {
        uint32_t test_flow;
        struct arrival arrival;
    } key;

    key.test_flow = test_flow;
    memcpy(&key.arrival, arrival, arrival_size(arrival));

    uint32_t known = index_add(explorer->pool, &explorer->known, &key,
                               sizeof test_flow + arrival_size(arrival), explorer->states.count);

    if (known != NONE)
        return known;
    VECTOR_PUSH(explorer->pool, explorer->states,
                {.test_flow = test_flow,
                 .router = arrival->router,
                 .port = arrival->port,
                 .virtual_router = arrival->virtual_router,
                 .tunnel_source = arrival->tunnel_source,
                 .first_label = explorer->labels.count,
                 .depth = arrival->depth});
    for (uint32_t i = 0; i < arrival->depth; i++)
        VECTOR_PUSH(explorer->pool, explorer->labels, arrival->labels[i]);
    return explorer->states.count - 1;
}

/* Not inlined, to keep its buffers out of the frames of the recursion. */
__attribute__((noinline)) static struct edge forward(struct explorer *explorer, uint32_t index,
                                                     const uint64_t *live, uint32_t choice,
                                                     uint32_t *choices)
{
    struct state state = explorer->states.items[index];
    uint32_t hash = swerve_hash_for_choice(choice, *choices);
    struct arrival arrival;
    struct step step;

    arrival.router = state.router;
    arrival.port = state.port;
    arrival.virtual_router = state.virtual_router;
    arrival.tunnel_source = state.tunnel_source;
    for (arrival.depth = 0; arrival.depth < state.depth; arrival.depth++)
        arrival.labels[arrival.depth] = explorer->labels.items[state.first_label + arrival.depth];
    tracer_step(explorer->network, live, &explorer->test_flows.items[state.test_flow].flow,
                &arrival, &hash, &step);
    *choices = step.path_count ? step.path_count : 1;
    return (struct edge){
        step.adjacency,
        step.outcome == OUTCOME_UNDER_WAY ? intern(explorer, state.test_flow, &step.next) : NONE,
        step.outcome};
}

static void expand(struct explorer *explorer, uint32_t index)
{
    const uint64_t *live =
        explorer->network->routers[explorer->states.items[index].router].tables->live;
    uint32_t choices = 1;

    for (uint32_t choice = 0; choice < choices; choice++)
        VECTOR_PUSH(explorer->pool, explorer->edges,
                    forward(explorer, index, live, choice, &choices));
    explorer->states.items[index].first_edge = explorer->edges.count - choices;
    explorer->states.items[index].edge_count = choices;
}

static bool is_cut(const struct explorer *explorer, uint32_t router, const struct edge *edge)
{
    return explorer->scenario->is_touched[router] && edge->adjacency != NONE &&
           !swerve_is_live(explorer->scenario->live[router], edge->adjacency);
}

static struct result worse(struct result a, struct result b)
{
    return (struct result){a.outcome > b.outcome ? a.outcome : b.outcome,
                           a.hops > b.hops ? a.hops : b.hops, a.depth > b.depth ? a.depth : b.depth,
                           a.cost > b.cost ? a.cost : b.cost};
}

/* Notes that the edge was taken, and returns its cost. */
static uint32_t cross(struct explorer *explorer, uint32_t router, const struct edge *edge)
{
    uint32_t adjacency = explorer->network->routers[router].wires[edge->adjacency].adjacency;

    if (explorer->crossed_in[adjacency] != explorer->round)
        VECTOR_PUSH(explorer->pool, explorer->findings.adjacencies, adjacency);
    explorer->crossed_in[adjacency] = explorer->round;
    return explorer->network->topology->adjacencies.items[adjacency].cost;
}

static struct result explore(struct explorer *explorer, uint32_t index)
{
    struct state *state = &explorer->states.items[index];
    struct result result = {.depth = state->depth};

    if (state->round == explorer->round)
        return state->result.outcome == OUTCOME_UNDER_WAY
                   ? (struct result){.outcome = OUTCOME_LOOPED}
                   : state->result;
    state->round = explorer->round;
    state->result.outcome = OUTCOME_UNDER_WAY;
    if (!state->edge_count)
        expand(explorer, index);

    state = &explorer->states.items[index];
    for (uint32_t choice = 0, choices = state->edge_count, first = state->first_edge,
                  router = state->router;
         choice < choices && result.outcome != OUTCOME_LOOPED; choice++) {
        struct edge edge = explorer->edges.items[first + choice];

        if (is_cut(explorer, router, &edge))
            edge = forward(explorer, index, explorer->scenario->live[router], choice, &choices);

        struct result onward = edge.state == NONE ? (struct result){.outcome = edge.outcome}
                                                  : explore(explorer, edge.state);

        if (edge.state != NONE) {
            onward.hops++;
            onward.cost += cross(explorer, router, &edge);
        }
        result = worse(result, onward);
    }
    explorer->states.items[index].result = result;
    return result;
}

static struct result explore_source(struct explorer *explorer, uint32_t source,
                                    const struct test_flow **worst)
{
    struct result result = {.outcome = OUTCOME_DELIVERED};
    struct arrival arrival;

    arrival.router = source;
    arrival.port = explorer->network->routers[source].host_port;
    arrival.depth = arrival.tunnel_source = arrival.virtual_router = 0;
    VECTOR_EACH (test_flow, explorer->test_flows) {
        if (test_flow->only_source != NONE && test_flow->only_source != source)
            continue;

        struct result found = explore(
            explorer, intern(explorer, VECTOR_INDEX(explorer->test_flows, test_flow), &arrival));

        if (found.outcome == OUTCOME_DELIVERED && found.hops > TRACE_MAX_HOPS)
            found.outcome = OUTCOME_DROPPED;
        if (found.outcome > result.outcome)
            *worst = test_flow;
        result = worse(result, found);
    }
    return result;
}

enum outcome explorer_outcome(struct explorer *explorer, uint32_t source,
                              const struct test_flow **worst)
{
    return explore_source(explorer, source, worst).outcome;
}

/* The source address makes no difference, since every choice is followed whatever the hash. */
static void add_test_flow(struct explorer *explorer, uint32_t destination,
                          const struct swerve_prefix *prefix, uint32_t only_source)
{
    const struct topology *topology = explorer->network->topology;
    struct flow flow = {.source = topology_host_address(topology, 0, prefix->family),
                        .target = destination};

    if (topology_address_in(topology, prefix, &flow.destination))
        VECTOR_PUSH(explorer->pool, explorer->test_flows, {flow, only_source});
    VECTOR_EACH (address, explorer->network->odd_addresses) {
        flow.destination = *address;
        if (topology_routes_by(topology, prefix, address))
            VECTOR_PUSH(explorer->pool, explorer->test_flows, {flow, only_source});
    }
}

static void forget(struct explorer *explorer)
{
    explorer->test_flows.count = explorer->states.count = explorer->edges.count =
        explorer->labels.count = 0;
    index_clear(&explorer->known);
}

void explorer_set_destination(struct explorer *explorer, uint32_t destination)
{
    const struct topology *topology = explorer->network->topology;
    const struct test_flow *worst;

    forget(explorer);
    VECTOR_EACH (prefix, topology->destinations.items[destination].prefixes)
        add_test_flow(explorer, destination, &topology->prefixes.items[*prefix].prefix, NONE);
    /* If routers follow the kernel, these are BGP routes, which network_build_for_bgp() covers. */
    VECTOR_EACH (route, topology->routes)
        if (route->exit == destination && !explorer->network->follows_kernel)
            add_test_flow(explorer, destination, &route->prefix, route->router);

    explorer->round++;
    explorer->intact = (struct result){.outcome = OUTCOME_DELIVERED};
    for (uint32_t source = 0; source < topology->routers.count; source++) {
        explorer->intact = worse(explorer->intact, explore_source(explorer, source, &worst));
        explorer->first_at_router[source] = NONE;
    }
    VECTOR_EACH (state, explorer->states) {
        state->next_at_router = explorer->first_at_router[state->router];
        explorer->first_at_router[state->router] = VECTOR_INDEX(explorer->states, state);
    }
}

static bool has_cut_edge(const struct explorer *explorer, const struct state *state)
{
    for (uint32_t i = 0; i < state->edge_count; i++)
        if (is_cut(explorer, state->router, &explorer->edges.items[state->first_edge + i]))
            return true;
    return false;
}

/* A policy makes a path longer on purpose, so steered packets are left out of the stretch. */
static bool may_be_steered(const struct explorer *explorer, const struct state *state)
{
    const struct network_router *router = &explorer->network->routers[state->router];

    return explorer->network->topology->policies.count &&
           (state->depth || state->port != router->transit_port);
}

static bool explore_repairs(struct explorer *explorer, uint32_t router)
{
    struct findings *findings = &explorer->findings;
    struct result worst = {0};

    for (uint32_t index = explorer->first_at_router[router]; index != NONE;
         index = explorer->states.items[index].next_at_router) {
        if (!has_cut_edge(explorer, &explorer->states.items[index]))
            continue;

        struct result result = explore(explorer, index);

        result.cost = may_be_steered(explorer, &explorer->states.items[index]) ? 0 : result.cost;
        worst = worse(worst, result);
    }
    if (worst.outcome != OUTCOME_DELIVERED)
        return false;
    if (worst.cost)
        VECTOR_PUSH(explorer->pool, findings->repairs, {router, worst.cost});
    if (worst.depth > findings->deepest_stack)
        findings->deepest_stack = worst.depth;
    return explorer->intact.hops + worst.hops <= TRACE_MAX_HOPS;
}

/* A packet follows its usual path until it meets a failed adjacency, so start from those points. */
bool explorer_all_delivered(struct explorer *explorer)
{
    bool delivered = explorer->intact.outcome == OUTCOME_DELIVERED;

    explorer->round++;
    explorer->findings.adjacencies.count = explorer->findings.repairs.count = 0;
    explorer->findings.deepest_stack = explorer->intact.depth;
    VECTOR_EACH (router, explorer->scenario->touched)
        if (!explorer->scenario->failure.node_failed[*router])
            delivered &= explore_repairs(explorer, *router);
    return delivered;
}

const struct findings *explorer_findings(const struct explorer *explorer)
{
    return &explorer->findings;
}

void explorer_set_host_destination(struct explorer *explorer, uint32_t router)
{
    forget(explorer);
    VECTOR_PUSH(explorer->pool, explorer->test_flows,
                {tracer_flow(explorer->network->topology, 0, router, SWERVE_IPV4), NONE});
}

uint32_t explorer_first_state(struct explorer *explorer, uint32_t source, bool steered)
{
    const struct network_router *router = &explorer->network->routers[source];

    return intern(explorer, 0,
                  &(struct arrival){.router = source,
                                    .port = steered ? router->host_port : router->transit_port});
}

uint32_t explorer_choices(struct explorer *explorer, uint32_t state)
{
    if (!explorer->states.items[state].edge_count)
        expand(explorer, state);
    return explorer->states.items[state].edge_count;
}

struct move explorer_move(struct explorer *explorer, uint32_t state, uint32_t choice)
{
    uint32_t choices = explorer_choices(explorer, state),
             router = explorer->states.items[state].router;
    struct edge edge = explorer->edges.items[explorer->states.items[state].first_edge + choice];
    bool met_failure = is_cut(explorer, router, &edge);

    if (met_failure)
        edge = forward(explorer, state, explorer->scenario->live[router], choice, &choices);
    return (struct move){edge.state == NONE
                             ? NONE
                             : explorer->network->routers[router].wires[edge.adjacency].adjacency,
                         edge.state, edge.outcome, met_failure};
}
