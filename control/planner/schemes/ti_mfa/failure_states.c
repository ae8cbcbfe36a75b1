#include "control/planner/schemes/ti_mfa/failure_states.h"

#include <stdlib.h>

/* A member is a link's index, or the link count plus a LAN's. They ascend, padded with NONE. */
struct failure_set {
    uint32_t members[MAX_CARRIED_FAILURES];
};

struct search {
    struct failure_states *result;
    struct pool scratch;
    const struct routing *routing;
    const struct topology *topology;
    struct detour *detour;
    struct failure *failure;
    uint32_t destination, failures;
    bool keep_waypoints;

    VECTOR(struct failure_set) sets; /* set n is at n - 1 */
    VECTOR(struct repair) repairs;
    struct index set_numbers, known_states, known_repairs;
    uint32_t *visited, visit;
};

static uint32_t size_of(const struct failure_set *set)
{
    uint32_t size = 0;

    while (size < MAX_CARRIED_FAILURES && set->members[size] != NONE)
        size++;
    return size;
}

static void add_member(const struct topology *topology, struct failure_set *set, uint32_t index)
{
    const struct adjacency *adjacency = &topology->adjacencies.items[index];
    uint32_t member =
                 adjacency->lan == NONE ? adjacency->link : topology->links.count + adjacency->lan,
             at = MAX_CARRIED_FAILURES - 1;

    for (; at && set->members[at - 1] > member; at--)
        set->members[at] = set->members[at - 1];
    set->members[at] = member;
}

static uint32_t number_of(struct search *search, const struct failure_set *set)
{
    if (size_of(set) == search->failures)
        return FULL_SET;
    if (index_add(&search->scratch, &search->set_numbers, set, sizeof *set,
                  search->sets.count + 1) == NONE)
        VECTOR_PUSH(&search->scratch, search->sets, *set);
    return index_find(&search->set_numbers, set, sizeof *set);
}

/* The packet is bound for `target`, and has `beneath` labels under its `top` one. */
static void add_state(struct search *search, uint32_t set, uint32_t adjacency, uint32_t target,
                      uint32_t top, uint32_t beneath)
{
    struct failure_state state = {
        .adjacency = adjacency, .set = set, .target = search->destination};

    if (search->keep_waypoints && set != NONE) {
        state.target = target;
        state.top = top;
        state.labels_kept = beneath;
    }

    uint32_t key[] = {set, adjacency, state.top};
    uint32_t known = index_add(&search->scratch, &search->known_states, key, sizeof key,
                               search->result->states.count);

    if (known == NONE)
        VECTOR_PUSH(&search->result->pool, search->result->states, state);
    else if (search->result->states.items[known].labels_kept < state.labels_kept)
        search->result->states.items[known].labels_kept = state.labels_kept;
}

static void follow_leg(struct search *search, uint32_t set, uint32_t from, uint32_t target,
                       uint32_t beneath)
{
    const struct topology *topology = search->topology;
    const struct router *router = &topology->routers.items[from];

    if (search->visited[from] == search->visit)
        return;
    search->visited[from] = search->visit;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        if (routing_is_primary(search->routing, &topology->adjacencies.items[i], target)) {
            add_state(search, set, i, target, plan_node_label(topology, from, target), beneath);
            follow_leg(search, set, topology->adjacencies.items[i].to, target, beneath);
        }
    }
}

/* `depth` is the number of labels that the repair pushes. */
static void follow_repair(struct search *search, const struct repair *repair, uint32_t depth)
{
    const struct adjacency *adjacencies = search->topology->adjacencies.items;
    uint32_t at = adjacencies[repair->adjacency].to;

    for (uint32_t i = 0; i <= repair->segment_count; i++) {
        struct segment segment = i < repair->segment_count
                                     ? search->result->segments.items[repair->first_segment + i]
                                     : (struct segment){search->destination, NONE};

        search->visit++;
        if (segment.adjacency == NONE)
            follow_leg(search, repair->label, at, segment.router, depth - i - 1);
        else
            add_state(search, repair->label, segment.adjacency, segment.router,
                      adjacencies[segment.adjacency].label, depth - i - 1);
        at = segment.router;
    }
}

static uint32_t depth_of(const struct search *search, const struct repair *repair, uint32_t target)
{
    uint32_t last =
        repair->segment_count
            ? search->result->segments.items[repair->first_segment + repair->segment_count - 1]
                  .router
            : search->topology->adjacencies.items[repair->adjacency].to;

    return repair->segment_count + !routing_delivers(search->routing, last, target) + 1;
}

/* If there is no repair, the result's adjacency is NONE and its label is an enum unprotected. */
static struct repair compute_repair(struct search *search, uint32_t router,
                                    const struct failure_set *set, uint32_t target)
{
    const struct topology *topology = search->topology;
    enum unprotected reason = UNPROTECTED_NO_OTHER_PATH;

    failure_clear(search->failure);
    for (uint32_t i = 0; i < size_of(set); i++) {
        if (set->members[i] < topology->links.count)
            failure_add_link(search->failure, set->members[i]);
        else
            failure_add_node(
                search->failure,
                graph_pseudonode(&search->routing->graph, set->members[i] - topology->links.count));
    }
    detour_begin(search->detour, router, search->failure);

    /* The context label takes one slot of the stack. */
    uint32_t last =
        detour_find(search->detour, target, topology->routers.items[router].max_stack - 1, &reason);

    if (last == NONE) {
        if (reason == UNPROTECTED_STACK_DEPTH && size_of(set) <= search->result->resilience)
            search->result->resilience = size_of(set) - 1;
        return (struct repair){.adjacency = NONE, .label = reason};
    }

    struct repair repair =
        detour_repair(search->detour, last, &search->result->pool, &search->result->segments);

    repair.label = number_of(search, set);
    if (repair.label != FULL_SET)
        follow_repair(search, &repair, depth_of(search, &repair, target));
    return repair;
}

static struct repair find_repair(struct search *search, uint32_t router,
                                 const struct failure_set *set, uint32_t target)
{
    struct {
        struct failure_set set;
        uint32_t router, target;
    } key = {*set, router, target};
    uint32_t known = index_add(&search->scratch, &search->known_repairs, &key, sizeof key,
                               search->repairs.count);

    if (known != NONE)
        return search->repairs.items[known];
    VECTOR_PUSH(&search->scratch, search->repairs, compute_repair(search, router, set, target));
    return *VECTOR_LAST(search->repairs);
}

static void repair_state(struct search *search, uint32_t index)
{
    /* Work on a copy, since finding repairs adds states and so may move the array. */
    struct failure_state state = search->result->states.items[index];
    struct failure_set set = state.set == NONE ? (struct failure_set){{NONE, NONE, NONE}}
                                               : search->sets.items[state.set - 1];
    uint32_t router = search->topology->adjacencies.items[state.adjacency].from;

    for (uint32_t down = state.adjacency; size_of(&set) < search->failures;
         down = state.repairs[state.repair_count++].adjacency) {
        add_member(search->topology, &set, down);
        state.repairs[state.repair_count] = find_repair(search, router, &set, state.target);
        if (state.repairs[state.repair_count].adjacency == NONE)
            break;
    }
    if (!state.repair_count)
        state.unprotected = state.repairs[0].label;
    state.labels_kept = search->result->states.items[index].labels_kept;
    search->result->states.items[index] = state;
}

static int compare_states(const void *left, const void *right)
{
    const struct failure_state *a = left, *b = right;
    uint64_t keys[] = {swerve_context_key(a->set + 1, 0, a->top),
                       swerve_context_key(b->set + 1, 0, b->top)};

    return a->adjacency != b->adjacency ? (a->adjacency > b->adjacency ? 1 : -1)
                                        : (keys[0] > keys[1]) - (keys[0] < keys[1]);
}

void failure_states_find(struct failure_states *result, struct detour *detour,
                         struct failure *failure, uint32_t destination, uint32_t failures,
                         bool keep_waypoints)
{
    const struct topology *topology = detour->routing->topology;
    struct search search = {.result = result,
                            .routing = detour->routing,
                            .topology = topology,
                            .detour = detour,
                            .failure = failure,
                            .destination = destination,
                            .failures = failures,
                            .keep_waypoints = keep_waypoints};

    *result = (struct failure_states){.resilience = failures};
    search.visited = POOL_ARRAY(&search.scratch, uint32_t, topology->routers.count);
    for (uint32_t i = 0; i < topology->adjacencies.count; i++)
        if (routing_is_primary(search.routing, &topology->adjacencies.items[i], destination))
            add_state(&search, NONE, i, destination, 0, 0);
    for (uint32_t i = 0; i < result->states.count && result->states.count <= MAX_FAILURE_STATES;
         i++)
        repair_state(&search, i);

    VECTOR_EACH (state, result->states)
        for (uint32_t i = 0; i < state->repair_count; i++)
            if (depth_of(&search, &state->repairs[i], state->target) + state->labels_kept >
                result->deepest_stack)
                result->deepest_stack =
                    depth_of(&search, &state->repairs[i], state->target) + state->labels_kept;
    if (result->states.count)
        qsort(result->states.items, result->states.count, sizeof *result->states.items,
              compare_states);
    result->set_count = search.sets.count;
    pool_free(&search.scratch);
}

uint32_t failure_states_from(const struct failure_states *states, uint32_t adjacency)
{
    uint32_t low = 0, high = states->states.count;

    while (low < high) {
        uint32_t middle = (low + high) / 2;

        if (states->states.items[middle].adjacency < adjacency)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
