#include "control/planner/verify/checker.h"

struct checker *checker_create(const struct network *network, struct elements elements)
{
    struct pool pool = {0};
    struct checker *checker = POOL_ARRAY(&pool, struct checker, 1);
    uint32_t nodes = network->graph.node_count;

    checker->pool = pool;
    checker->elements = elements;
    scenario_init(&checker->pool, network, &checker->scenario);
    checker->explorer = explorer_create(&checker->pool, &checker->scenario);
    checker->spf = guided_spf_create(&checker->pool, &network->graph);
    checker->connected = POOL_ARRAY(&checker->pool, bool, nodes);
    checker->queue = POOL_ARRAY(&checker->pool, uint32_t, nodes);
    return checker;
}

void checker_set_destination(struct checker *checker, uint32_t destination,
                             struct verify_result *result)
{
    checker->destination = destination;
    checker->result = result;
    scenario_set(&checker->scenario, NULL, 0);
    explorer_set_destination(checker->explorer, destination);
    guided_spf_turn_to(checker->spf, destination);
}

static struct counter_example to_counter_example(const struct checker *checker,
                                                 const struct element_set *set)
{
    struct counter_example attempt = {.element_count = set->count};

    for (uint32_t i = 0; i < set->count; i++)
        attempt.elements[i] = elements_at(&checker->elements, set->numbers[i]);
    return attempt;
}

bool checker_try(struct checker *checker, const struct element_set *set)
{
    struct counter_example attempt = to_counter_example(checker, set);

    scenario_set(&checker->scenario, attempt.elements, attempt.element_count);
    return explorer_all_delivered(checker->explorer) &&
           !checker->scenario.failure.node_failed[checker->destination];
}

void checker_measure(struct checker *checker)
{
    const struct findings *findings = explorer_findings(checker->explorer);
    struct verify_result *result = checker->result;

    if (findings->deepest_stack > result->deepest_stack)
        result->deepest_stack = findings->deepest_stack;
    /* The distance to an anycast prefix includes its metric, so it cannot give a stretch. */
    if (checker->destination >= checker->scenario.network->topology->routers.count)
        return;
    VECTOR_EACH (repair, findings->repairs) {
        uint64_t least =
            guided_spf_distance(checker->spf, &checker->scenario.failure, repair->router);
        double stretch = (double)repair->cost / (double)least;

        result->repairs++;
        result->stretch_sum += stretch;
        if (stretch > result->worst_stretch)
            result->worst_stretch = stretch;
    }
}

void checker_list_used(struct checker *checker, struct pool *pool, number_list *used)
{
    VECTOR_EACH (adjacency, explorer_findings(checker->explorer)->adjacencies)
        elements_under(pool, &checker->elements, checker->scenario.network->topology, *adjacency,
                       used);
}

void checker_count_delivered(struct checker *checker, uint64_t scenarios, uint64_t dead)
{
    uint32_t routers = checker->scenario.network->topology->routers.count;

    checker->result->scenarios += scenarios;
    checker->result->delivered += scenarios * (routers - (checker->destination < routers)) - dead;
    checker->result->disconnected += dead;
}

/*
 * Whether the source's policy needs a service that is cut off. The source then counts as cut off.
 */
static bool lacks_a_service(const struct checker *checker, uint32_t source)
{
    const struct topology *topology = checker->scenario.network->topology;

    VECTOR_EACH (index, topology->routers.items[source].policies) {
        const struct policy *policy = &topology->policies.items[*index];

        VECTOR_EACH (waypoint, policy->waypoints)
            if (policy->destination == checker->destination && waypoint->kind == WAYPOINT_SERVICE &&
                !checker->connected[waypoint->router])
                return true;
    }
    return false;
}

static void count_source(struct checker *checker, const struct element_set *set, uint32_t source)
{
    struct verify_result *result = checker->result;
    const struct test_flow *worst = NULL;
    enum outcome outcome = explorer_outcome(checker->explorer, source, &worst);

    if (outcome == OUTCOME_DROPPED && lacks_a_service(checker, source)) {
        result->disconnected++;
        return;
    }
    if (worst &&
        (!(result->dropped || result->looped) || set->count < result->example.element_count)) {
        result->example = to_counter_example(checker, set);
        result->example.source = source;
        result->example.flow = worst->flow;
        result->example.outcome = outcome;
    }
    result->delivered += outcome == OUTCOME_DELIVERED;
    result->dropped += outcome == OUTCOME_DROPPED;
    result->looped += outcome == OUTCOME_LOOPED;
}

void checker_count(struct checker *checker, const struct element_set *set)
{
    const struct network *network = checker->scenario.network;
    const struct failure *failure = &checker->scenario.failure;
    uint32_t routers = network->topology->routers.count, dead = 0;

    if (checker_try(checker, set)) {
        VECTOR_EACH (node, failure->nodes)
            dead += *node < routers;
        checker_count_delivered(checker, 1, dead);
        return;
    }

    checker->result->scenarios++;
    graph_mark_connected(&network->graph, failure, checker->destination, checker->connected,
                         checker->queue);
    for (uint32_t source = 0; source < routers; source++) {
        if (source == checker->destination)
            continue;
        if (checker->connected[source])
            count_source(checker, set, source);
        else
            checker->result->disconnected++;
    }
}

void checker_find_flow(struct checker *checker, struct counter_example *example)
{
    struct trace trace = {0};

    scenario_set(&checker->scenario, example->elements, example->element_count);
    example->flow.source = topology_host_address(checker->scenario.network->topology,
                                                 example->source, example->flow.destination.family);
    for (uint32_t tried = 0; tried <= UINT16_MAX && trace.outcome != example->outcome; tried++) {
        struct pool pool = {0};

        example->flow.source_port = (uint16_t)(TRACE_UDP_PORT + tried);
        tracer_follow(&pool, &checker->scenario, example->source, &example->flow, &trace);
        pool_free(&pool);
    }
}
