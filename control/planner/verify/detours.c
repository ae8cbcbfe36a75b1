#include "control/planner/verify/detours.h"

#include <stdio.h>

#include "control/planner/verify/elements.h"
#include "control/planner/verify/tracer.h"
#include "dataplane/forward/flow_hash.h"

struct check {
    struct pool pool;
    const struct network *network;
    struct scenario scenario;
    struct detour_faults faults;

    /* These describe the packet that is being followed. */
    uint32_t goal;
    bool is_tunnelled;
    struct flow flow;
    struct index seen; /* maps each arrival to an index into `reaches` */
    VECTOR(bool) reaches;
};

/*
 * Whether the packet loses its last label or tunnel at the goal, whichever equal-cost paths it
 * takes. A label is popped one hop early, but a tunnel has to arrive.
 */
static bool reaches_goal(struct check *check, const struct arrival *arrival)
{
    if (!arrival->depth)
        return arrival->router == check->goal && !check->is_tunnelled;

    uint32_t position = check->reaches.count;
    uint32_t known =
        index_add(&check->pool, &check->seen, arrival, arrival_size(arrival), position);

    if (known != NONE) /* false while it is still being followed, which means a loop */
        return check->reaches.items[known];
    VECTOR_PUSH(&check->pool, check->reaches, false);
    for (uint32_t choice = 0, choices = 1; choice < choices; choice++) {
        uint32_t hash = swerve_hash_for_choice(choice, choices);
        struct step step;

        tracer_step(check->network, check->scenario.live[arrival->router], &check->flow, arrival,
                    &hash, &step);
        choices = step.path_count;
        if (step.outcome != OUTCOME_UNDER_WAY && step.outcome != OUTCOME_DELIVERED)
            return false;
        if (step.outcome == OUTCOME_UNDER_WAY && !reaches_goal(check, &step.next))
            return false;
    }
    check->reaches.items[position] = true;
    return true;
}

static void add_tunnels(const struct network *network, const struct config_repairs *repairs,
                        uint32_t first, uint32_t count, struct arrival *arrival)
{
    for (uint32_t i = first; i < first + count; i++) {
        arrival->tunnel_source = network_tunnel_number(network, &repairs->tunnels.source);
        arrival->ends[arrival->depth++] =
            network_tunnel_number(network, &repairs->tunnel_ends.items[i]);
    }
}

static bool follow(struct check *check, uint32_t router, const struct config_hop *hop,
                   bool and_back, uint32_t goal)
{
    const struct network *network = check->network;
    const struct config_repairs *repairs = &network->plan->routers[router]->repairs;
    const uint32_t *labels = repairs->segments.items;
    struct wire wire = network->routers[router].wires[hop->adjacency];

    if (wire.far_port == NONE || !swerve_is_live(check->scenario.live[router], hop->adjacency))
        return false;

    struct arrival arrival = {.router = network->topology->adjacencies.items[wire.adjacency].to,
                              .port = (uint16_t)wire.far_port};

    for (uint32_t i = 0; i < hop->segment_count; i++)
        arrival.labels[arrival.depth++] = labels[hop->first_segment + i];
    if (hop->label)
        arrival.labels[arrival.depth++] = hop->label;
    if (hop->context)
        arrival.labels[arrival.depth++] = hop->context;
    for (uint32_t i = 0; and_back && i < hop->return_count; i++)
        arrival.labels[arrival.depth++] = labels[hop->first_return + i];
    add_tunnels(network, repairs, hop->first_tunnel, hop->tunnel_count, &arrival);
    if (and_back)
        add_tunnels(network, repairs, hop->first_return_tunnel, hop->return_tunnel_count, &arrival);
    check->goal = goal;
    check->is_tunnelled = hop->tunnel_count;
    check->flow = tracer_flow(network->topology, router, goal, SWERVE_IPV4);
    check->reaches.count = 0;
    index_clear(&check->seen);
    return reaches_goal(check, &arrival);
}

static void note_fault(struct check *check, uint32_t *count, const char *what, uint32_t router,
                       const char *to, const char *fault)
{
    if (!check->faults.backup_paths && !check->faults.return_paths)
        snprintf(check->faults.first, sizeof check->faults.first, "the %s from '%s' to '%s' %s",
                 what, topology_name(check->network->topology, router), to, fault);
    ++*count;
}

static void fail_link(struct check *check, uint32_t link)
{
    scenario_set(&check->scenario, &(struct element){ELEMENT_LINK, link}, 1);
}

/* On a LAN, a detour may be meant for a failure of either router's attachment. */
static bool works(struct check *check, const struct adjacency *protected,
                  const struct config_hop *hop, bool and_back)
{
    uint32_t goal = and_back ? protected->from : protected->to;
    bool ok = follow(check, protected->from, hop, and_back, goal);

    if (ok || protected->lan == NONE)
        return ok;
    fail_link(check, protected->far_link);
    ok = follow(check, protected->from, hop, and_back, goal);
    fail_link(check, protected->link);
    return ok;
}

static void check_return_path(struct check *check, const struct adjacency *protected,
                              const struct config_hop *hop, const char *what, const char *to)
{
    if ((hop->return_count || hop->return_tunnel_count) && !works(check, protected, hop, true))
        note_fault(check, &check->faults.return_paths, what, protected->from, to,
                   "does not bring its probes back, so it would never be used");
}

static void check_backup_path(struct check *check, const struct adjacency *protected,
                              const struct config_hop *hop, const char *neighbor)
{
    if (works(check, protected, hop, false))
        check_return_path(check, protected, hop, "backup path", neighbor);
    else
        note_fault(check, &check->faults.backup_paths, "backup path", protected->from, neighbor,
                   "does not arrive there");
}

static void check_adjacency(struct check *check, uint32_t router, uint32_t index)
{
    const struct config *config = check->network->plan->routers[router];
    const struct config_adjacency *entry = &config->repairs.adjacencies.items[index];
    uint32_t wired = check->network->routers[router].wires[index].adjacency;

    if (wired == NONE)
        return;

    const struct adjacency *adjacency = &check->network->topology->adjacencies.items[wired];

    fail_link(check, adjacency->link);
    if (entry->backup)
        check_backup_path(check, adjacency, entry->backup, entry->neighbor);
    for (uint32_t i = 0; i < entry->other_backup_count; i++)
        check_backup_path(check, adjacency, &entry->other_backups[i], entry->neighbor);
    VECTOR_EACH (destination, config->repairs.destinations)
        VECTOR_EACH (path, destination->paths)
            for (uint32_t i = 1; path->hops[0].adjacency == index && i < path->hop_count; i++)
                check_return_path(check, adjacency, &path->hops[i], "repair", destination->name);
}

struct detour_faults detours_check(const struct network *network)
{
    struct check check = {.network = network};

    scenario_init(&check.pool, network, &check.scenario);
    for (uint32_t router = 0; router < network->topology->routers.count; router++)
        for (uint32_t i = 0; i < network->plan->routers[router]->repairs.adjacencies.count; i++)
            check_adjacency(&check, router, i);
    pool_free(&check.pool);
    return check.faults;
}
