#include "tests/lab/isp/event.h"

#include "control/common/base/random.h"
#include "control/planner/topology/graph.h"

enum {
    DRAINED_COST = 10000,
    HIGHEST_COST = 60,
    FLAPS = 3
};

const char *const event_kind_names[EVENT_KINDS] = {
    [KIND_CUT] = "cut",
    [KIND_SILENT_FAILURE] = "silent failure",
    [KIND_DEAD_ROUTER] = "dead router",
    [KIND_DRAIN] = "drain",
    [KIND_DRAIN_AND_CUT] = "drain and cut",
    [KIND_FLAP] = "flap",
    [KIND_METRIC] = "metric change",
    [KIND_KILL] = "kill",
    [KIND_FREEZE] = "freeze",
    [KIND_KILL_AND_CUT] = "kill and cut",
    [KIND_FREEZE_AND_CUT] = "freeze and cut",
    [KIND_ROLL_OUT] = "partial roll-out",
};

void event_add(struct event *event, enum verb verb, uint32_t subject, uint32_t amount)
{
    struct action *action = event->actions;

    while (action->verb != NOTHING)
        action++;
    *action = (struct action){verb, subject, amount};
}

bool event_changes_routes(const struct event *event)
{
    for (const struct action *action = event->actions; action->verb != NOTHING; action++)
        if (action->verb <= POWER_ON)
            return true;
    return false;
}

/*
 * All of the network's metrics are multiples of five, so any other makes no new equal-cost paths.
 * On those, a flow and its twin could part, and only one of them meet the IGP's own micro-loop.
 */
static uint32_t random_cost(uint64_t *state)
{
    uint32_t cost = 1 + random_below(state, HIGHEST_COST);

    return cost % 5 ? cost : cost - 1;
}

static enum event_kind choose_kind(uint64_t seed, uint32_t number)
{
    enum event_kind order[EVENT_KINDS] = {0};
    uint64_t state = random_next(&seed) + number / EVENT_KINDS;

    for (uint32_t kind = 0; kind < EVENT_KINDS; kind++) {
        uint32_t other = random_below(&state, kind + 1);

        order[kind] = order[other];
        order[other] = kind;
    }
    return order[number % EVENT_KINDS];
}

static bool stays_connected(const struct topology *topology, uint32_t first, uint32_t second)
{
    struct pool pool = {0};
    struct graph graph;
    struct failure failure;
    bool all = true;

    graph_build(&pool, topology, &graph);
    failure_init(&pool, &graph, &failure);
    failure_add_link(&failure, first);
    failure_add_link(&failure, second);

    bool *connected = POOL_ARRAY(&pool, bool, graph.node_count);

    graph_mark_connected(&graph, &failure, 0, connected,
                         POOL_ARRAY(&pool, uint32_t, graph.node_count));
    for (uint32_t router = 0; router < topology->routers.count; router++)
        all &= connected[router];
    pool_free(&pool);
    return all;
}

static void add_drain_and_cut(struct event *event, const struct topology *topology, uint64_t *state)
{
    uint32_t drained, cut;

    do {
        drained = random_below(state, topology->links.count);
        cut = random_below(state, topology->links.count);
    } while (cut == drained || !stays_connected(topology, drained, cut));
    event_add(event, SHUT, drained, 0);
    event_add(event, CONVERGE, 0, 0);
    event_add(event, CUT, cut, 0);
}

static void add_flaps(struct event *event, uint32_t link, uint64_t *state)
{
    for (uint32_t flap = 0; flap < FLAPS; flap++) {
        event_add(event, CUT, link, 0);
        event_add(event, WAIT, 0, 20 + random_below(state, 300));
        event_add(event, MEND, link, 0);
        event_add(event, WAIT, 0, 20 + random_below(state, 300));
    }
}

/* One end of the link keeps Swerve, one other router surely loses it, and the rest may. */
static void add_roll_out(struct event *event, const struct topology *topology, uint32_t link,
                         uint32_t kept, uint64_t *state)
{
    uint32_t routers = topology->routers.count;
    uint32_t lost = (kept + 1 + random_below(state, routers - 1)) % routers;

    for (uint32_t router = 0; router < routers; router++)
        if (router == lost || (router != kept && random_below(state, 2)))
            event_add(event, DETACH, router, 0);
    event_add(event, WAIT, 0, random_below(state, 1000));
    event_add(event, CUT, link, 0);
}

struct event event_choose_fault(const struct topology *topology, uint64_t seed, uint32_t number)
{
    struct event event = {.kind = choose_kind(seed, number)};
    uint64_t state = ~random_next(&seed) + number;
    uint32_t link = random_below(&state, topology->links.count);
    uint32_t router = topology->links.items[link].ends[random_below(&state, 2)].router;

    switch (event.kind) {
    case KIND_CUT:
        event_add(&event, random_below(&state, 2) ? CUT : SHUT, link, 0);
        break;
    case KIND_SILENT_FAILURE:
        event_add(&event, SILENCE, link, 0);
        break;
    case KIND_DEAD_ROUTER:
        event_add(&event, POWER_OFF, router, 0);
        break;
    case KIND_DRAIN:
        event_add(&event, SET_COST, link, DRAINED_COST);
        event_add(&event, CONVERGE, 0, 0);
        event_add(&event, SHUT, link, 0);
        break;
    case KIND_DRAIN_AND_CUT:
        add_drain_and_cut(&event, topology, &state);
        break;
    case KIND_FLAP:
        add_flaps(&event, link, &state);
        break;
    case KIND_METRIC:
        event_add(&event, SET_COST, link, random_cost(&state));
        break;
    case KIND_KILL:
    case KIND_FREEZE:
        event_add(&event, event.kind == KIND_KILL ? KILL : FREEZE, router, 0);
        break;
    case KIND_KILL_AND_CUT:
    case KIND_FREEZE_AND_CUT:
        event_add(&event, event.kind == KIND_KILL_AND_CUT ? KILL : FREEZE, router, 0);
        event_add(&event, WAIT, 0, HEARTBEAT_LAPSE_MS);
        event_add(&event, CUT,
                  random_below(&state, 2) ? link : random_below(&state, topology->links.count), 0);
        break;
    default:
        add_roll_out(&event, topology, link, router, &state);
    }
    return event;
}

struct event event_recovery(const struct topology *topology, const struct event *fault)
{
    struct event event = {.kind = fault->kind, .is_recovery = true};
    uint32_t count = 0, mended = NONE;

    while (fault->actions[count].verb != NOTHING)
        count++;
    while (count--) {
        const struct action *action = &fault->actions[count];

        if (action->verb == MEND)
            mended = action->subject;
        else if (action->verb >= CUT && action->verb <= SILENCE && action->subject != mended)
            event_add(&event, MEND, action->subject, 0);
        else if (action->verb == SET_COST)
            event_add(&event, SET_COST, action->subject,
                      topology->links.items[action->subject].ends[0].cost);
        else if (action->verb == POWER_OFF)
            event_add(&event, POWER_ON, action->subject, 0);
        else if (action->verb >= KILL && action->verb <= DETACH)
            event_add(&event, REVIVE, action->subject, 0);
    }
    return event;
}

static const char *describe_action(struct pool *pool, const struct topology *topology,
                                   const struct action *action)
{
    static const char *const verbs[] = {
        [CUT] = "cut",           [SHUT] = "shut",     [SILENCE] = "silence",
        [MEND] = "mend",         [SET_COST] = "cost", [POWER_OFF] = "power off",
        [POWER_ON] = "power on", [KILL] = "kill",     [STOP] = "stop",
        [FREEZE] = "freeze",     [DETACH] = "detach", [REVIVE] = "revive"};

    if (action->verb > SET_COST)
        return pool_printf(pool, "%s %s", verbs[action->verb],
                           topology_name(topology, action->subject));

    const struct link_end *ends = topology->links.items[action->subject].ends;

    return pool_printf(pool, "%s %s-%s%s", verbs[action->verb],
                       topology_name(topology, ends[0].router),
                       topology_name(topology, ends[1].router),
                       action->verb == SET_COST ? pool_printf(pool, " %u", action->amount) : "");
}

const char *event_describe(struct pool *pool, const struct topology *topology,
                           const struct event *event)
{
    const char *words = "";

    for (const struct action *action = event->actions; action->verb != NOTHING; action++)
        if (action->verb < WAIT)
            words = pool_printf(pool, "%s%s%s", words, *words ? ", " : "",
                                describe_action(pool, topology, action));
    return *words ? words : "all stays up";
}
