#include "tests/support/planned.h"

#include <inttypes.h>

#include "control/planner/topology/build.h"

static struct planned current;
static const char *current_links = "";

static void release(void)
{
    network_free(current.network);
    plan_folder_free(current.plan);
    current.network = NULL;
    current.plan = NULL;
}

static const struct planned *build(void)
{
    assert_ok(current.plan);
    current.network = network_build(current.plan, &test_error);
    assert_ok(current.network);
    return &current;
}

static const struct planned *read_back(const char *path)
{
    release();
    current_links = "";
    current.plan = plan_folder_read(path, &test_error);
    return build();
}

const struct planned *plan_reread(const struct planned *planned)
{
    return read_back(text("%s", planned->plan->path));
}

const struct planned *plan_file(const char *path, struct plan_options options)
{
    struct topology *topology = topology_read(path, NULL, &test_error);
    const char *folder = scratch_path("plan");

    assert_ok(topology);
    assert_ok(plan_folder_write(topology, &options, folder, &current.summary, &test_error));
    topology_free(topology);
    return read_back(folder);
}

const struct planned *plan_text(const char *links, struct plan_options options)
{
    return plan_file(scratch_file("network.links", links), options);
}

const struct planned *plan_in_memory(const char *links, struct plan_options options)
{
    struct topology *topology =
        topology_parse("network.links", text("%s", links), NULL, &test_error);

    assert_ok(topology);
    release();
    current_links = links;
    current.plan = plan_folder_make(topology, &options, &current.summary, &test_error);
    return build();
}

const struct planned *plan_topology(struct topology *topology, struct plan_options options)
{
    release();
    current_links = "";
    current.plan = plan_folder_try(topology, &options, &current.summary, &test_error);
    return build();
}

struct topology *topology_from(const char *links)
{
    static VECTOR(struct topology *) kept;
    struct topology *topology =
        topology_parse("network.links", text("%s", links), NULL, &test_error);

    assert_ok(topology);
    VECTOR_PUSH(&test_pool, kept, topology);
    return topology;
}

void add_random_demands(struct topology *topology, uint64_t seed, uint32_t count, double most)
{
    while (topology->demands.count < count) {
        struct demand demand = {.source = random_below(&seed, topology->routers.count)};

        demand.target = random_below(&seed, topology->routers.count);
        demand.rate = most * random_share(&seed);
        assert_ok(topology_add_demand(topology, demand, &test_error));
    }
}

struct search patient_search(uint64_t seed)
{
    return search_begin("", seed, 3600);
}

uint32_t router_named(const struct planned *planned, const char *name)
{
    uint32_t router;

    assert_ok(topology_find_router(planned->plan->topology, name, &router, &test_error));
    return router;
}

static const char *next_hop_name(const struct config *config, const struct config_hop *hop)
{
    const struct config_adjacency *adjacency = &config->repairs.adjacencies.items[hop->adjacency];

    return adjacency->index ? text("%s:%u", adjacency->neighbor, adjacency->index)
                            : adjacency->neighbor;
}

static const char *describe_path(const struct config *config, const struct config_path *path)
{
    const char *result = text("%s:", next_hop_name(config, path->hops));

    for (const struct config_hop *hop = path->hops + 1; hop < path->hops + path->hop_count; hop++) {
        result =
            text("%s%s %s", result, hop > path->hops + 1 ? " or" : "", next_hop_name(config, hop));
        for (uint32_t i = 0; i < hop->segment_count; i++)
            result = text("%s %u", result, config->repairs.segments.items[hop->first_segment + i]);
        if (hop->segment_count && hop->label)
            result = text("%s %u", result, hop->label);
    }
    return path->hop_count > 1 ? result
                               : text("%s none (%s)", result, unprotected_names[path->unprotected]);
}

const char *repairs_of(const struct planned *planned, const char *router, const char *destination)
{
    const struct config *config = planned->plan->routers[router_named(planned, router)];
    const char *result = "";

    VECTOR_EACH (entry, config->repairs.destinations)
        if (strcmp(entry->name, destination) == 0)
            VECTOR_EACH (path, entry->paths)
                result = text("%s%s%s", result, *result ? "; " : "", describe_path(config, path));
    return result;
}

struct trace trace_under(const struct planned *planned, const char *source, const struct flow *flow,
                         const struct element *failed, uint32_t count)
{
    struct scenario scenario;
    struct trace trace;

    scenario_init(&test_pool, planned->network, &scenario);
    scenario_set(&scenario, failed, count);
    tracer_follow(&test_pool, &scenario, router_named(planned, source), flow, &trace);
    return trace;
}

struct verify_result verify_with(const struct planned *planned, struct verify_options options)
{
    struct verify_result result;

    assert_ok(verify_network(planned->network, &options, &result, &test_error));
    return result;
}

struct verify_result assert_survives(const struct planned *planned, uint32_t failures)
{
    struct verify_result result =
        verify_with(planned, (struct verify_options){.failures = failures});

    assert_that(result.delivered && !result.dropped && !result.looped,
                "under %u failures, %" PRIu64 " dropped and %" PRIu64 " looped\n%s", failures,
                result.dropped, result.looped, current_links);
    return result;
}

struct verify_result verify_single_failures(const struct planned *planned, bool routers, bool srlgs)
{
    struct verify_result result;

    assert_ok(
        verify_network(planned->network,
                       &(struct verify_options){.failures = 1, .routers = routers, .srlgs = srlgs},
                       &result, &test_error));
    return result;
}

void assert_delivers(const struct planned *planned)
{
    struct verify_result result = verify_single_failures(planned, true, false);

    assert_that(result.delivered && !result.dropped && !result.looped,
                "%" PRIu64 " delivered, %" PRIu64 " dropped, %" PRIu64 " looped", result.delivered,
                result.dropped, result.looped);
}
