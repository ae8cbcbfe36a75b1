#include "control/planner/verify/network.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#include "control/common/base/parallel.h"
#include "control/planner/verify/kernel_model.h"

static uint64_t port_mac(uint32_t router, uint32_t port)
{
    return UINT64_C(2) << 40 | (uint64_t)router << 16 | port;
}

static struct wire find_wire(const struct network *network, uint32_t self,
                             const struct config_adjacency *entry)
{
    const struct topology *topology = network->topology;
    const struct router *router = &topology->routers.items[self];
    const char *port = network->plan->routers[self]->settings.ports.items[entry->port].name;
    const struct swerve_prefix *address = config_next_hop(entry);

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];
        const struct link_end *far = topology_end(topology, adjacency->far_link, adjacency->to);

        if ((swerve_address_equal(&far->addresses[address->family], address) ||
             (far->contact.length && swerve_address_equal(&far->contact, address))) &&
            strcmp(topology_end(topology, adjacency->link, self)->port, port) == 0)
            return (struct wire){
                i, config_find_port(network->plan->routers[adjacency->to], far->port)};
    }
    return (struct wire){NONE, NONE};
}

static bool build_router(void *context, uint32_t worker, uint32_t self, struct swerve_error *error)
{
    struct network *network = context;
    struct network_router *router = &network->routers[self];
    const struct config *config = network->plan->routers[self];
    /* A kernel's routes have path lists of their own. */
    uint32_t capacity = config_round_capacity((uint64_t)config_heap_capacity(config)
                                              << config->settings.follows_kernel);
    size_t size = swerve_tables_size(capacity);
    /* Mapped, because most of it is never touched. */
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

    if (memory == MAP_FAILED)
        return swerve_fail_system(error, errno, "no memory for the tables of '%s'", config->name);
    router->tables = memory;
    router->tables_size = size;

    struct compiled compiled;
    bool ok = config_compile(&compiled, config, NULL, router->tables, capacity, error);

    if (ok && config->settings.follows_kernel)
        ok = kernel_model_add_routes(&compiled, network->topology, network->as_bgp, error);
    if (ok)
        router->used_bytes = swerve_heap_usage(compiled.builder->heap).live;
    compiled_free(&compiled);
    if (!ok)
        return swerve_fail_within(error, "router '%s'", config->name);

    if (network->topology->routers.items[self].lacks_swerve)
        memset(router->tables->label_pages, 0, sizeof router->tables->label_pages);
    for (uint32_t port = 0; port < config->settings.ports.count; port++) {
        router->tables->ports[port].mac = port_mac(self, port);
        router->tables->ports[port].mtu = UINT16_MAX;
        if (config->repairs.policies.count && config->settings.ports.items[port].core)
            router->transit_port = (uint16_t)port;
    }
    /* A topology leaves each router's last port free. */
    if (config->repairs.policies.count)
        router->host_port = SWERVE_MAX_PORTS - 1;
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++) {
        struct wire wire = router->wires[i] =
            find_wire(network, self, &config->repairs.adjacencies.items[i]);

        /* A neighbour that is not there never answers ARP, and so never becomes live. */
        swerve_set_live(router->tables->live, i, wire.adjacency != NONE);
        if (wire.far_port != NONE)
            router->tables->adjacencies[i].mac =
                port_mac(network->topology->adjacencies.items[wire.adjacency].to, wire.far_port);
    }
    return true;
}

static void note_odd_prefix(struct network *network, struct index *seen,
                            const struct swerve_prefix *prefix)
{
    if (index_find(&network->topology->reserved, prefix, sizeof *prefix) != NONE ||
        index_add(&network->pool, seen, prefix, sizeof *prefix, 0) != NONE)
        return;
    VECTOR_PUSH(&network->pool, network->odd_addresses, swerve_prefix_last(*prefix));
    VECTOR_PUSH(&network->pool, network->odd_addresses,
                swerve_address_add(swerve_prefix_last(*prefix), 1));
}

static void find_odd_addresses(struct network *network)
{
    struct index seen = {0};

    for (uint32_t router = 0; router < network->topology->routers.count; router++) {
        VECTOR_EACH (destination, network->plan->routers[router]->repairs.destinations) {
            VECTOR_EACH (prefix, destination->prefixes)
                note_odd_prefix(network, &seen, prefix);
            VECTOR_EACH (prefix, destination->resolved_prefixes)
                note_odd_prefix(network, &seen, prefix);
        }
        VECTOR_EACH (policy, network->plan->routers[router]->repairs.policies)
            if (policy->has_prefix)
                note_odd_prefix(network, &seen, &policy->prefix);
    }
}

static void number_tunnel_end(struct network *network, struct tunnel_end end)
{
    if (index_add(&network->pool, &network->tunnel_numbers, &end.address, sizeof end.address,
                  network->tunnel_ends.count) == NONE)
        VECTOR_PUSH(&network->pool, network->tunnel_ends, end);
}

static void number_tunnel_ends(struct network *network)
{
    for (uint32_t router = 0; router < network->topology->routers.count; router++) {
        const struct config_repairs *repairs = &network->plan->routers[router]->repairs;
        const struct swerve_prefix *source = &repairs->tunnels.source;

        if (!source->length)
            continue;
        if (!network_has_tunnels(network)) {
            tunnel_end_list planned =
                topology_list_tunnel_ends(&network->pool, network->topology, source->family);

            VECTOR_PUSH(&network->pool, network->tunnel_ends, {.router = NONE, .link = NONE});
            VECTOR_EACH (end, planned)
                number_tunnel_end(network, *end);
        }
        number_tunnel_end(network, (struct tunnel_end){*source, NONE, NONE});
        VECTOR_EACH (address, repairs->tunnel_ends)
            number_tunnel_end(network, (struct tunnel_end){*address, NONE, NONE});
    }
}

uint32_t network_tunnel_number(const struct network *network, const struct swerve_prefix *address)
{
    return index_find(&network->tunnel_numbers, address, sizeof *address);
}

static struct network *build(const struct plan_folder *plan, bool as_bgp,
                             struct swerve_error *error)
{
    struct pool pool = {0};
    struct network *network = POOL_ARRAY(&pool, struct network, 1);
    uint32_t routers = plan->topology->routers.count;

    *network =
        (struct network){.pool = pool, .plan = plan, .topology = plan->topology, .as_bgp = as_bgp};
    graph_build(&network->pool, plan->topology, &network->graph);
    network->routers = POOL_ARRAY(&network->pool, struct network_router, routers);
    for (uint32_t i = 0; i < routers; i++) {
        network->routers[i].wires =
            POOL_ARRAY(&network->pool, struct wire, plan->routers[i]->repairs.adjacencies.count);
        network->follows_kernel |= plan->routers[i]->settings.follows_kernel;
    }
    find_odd_addresses(network);
    number_tunnel_ends(network);
    if (parallel_run("Building the tables", routers, build_router, network, error))
        return network;
    network_free(network);
    return NULL;
}

struct network *network_build(const struct plan_folder *plan, struct swerve_error *error)
{
    return build(plan, false, error);
}

struct network *network_build_for_bgp(const struct plan_folder *plan, struct swerve_error *error)
{
    return build(plan, true, error);
}

void network_free(struct network *network)
{
    if (!network)
        return;
    for (uint32_t i = 0; i < network->topology->routers.count; i++)
        if (network->routers[i].tables)
            munmap(network->routers[i].tables, network->routers[i].tables_size);
    pool_free(&network->pool);
}

static void restore(struct scenario *scenario, uint32_t router)
{
    memcpy(scenario->live[router], scenario->network->routers[router].tables->live,
           sizeof scenario->live[router]);
    scenario->is_touched[router] = false;
}

void scenario_init(struct pool *pool, const struct network *network, struct scenario *scenario)
{
    uint32_t routers = network->topology->routers.count;

    *scenario = (struct scenario){.network = network,
                                  .live = pool_allocate(pool, routers, sizeof *scenario->live),
                                  .is_touched = POOL_ARRAY(pool, bool, routers)};
    failure_init(pool, &network->graph, &scenario->failure);
    for (uint32_t router = 0; router < routers; router++)
        restore(scenario, router);
}

/* A router looks at its adjacencies again. A pseudonode has the routers on its LAN do so. */
static void touch(struct scenario *scenario, uint32_t node)
{
    const struct network *network = scenario->network;

    if (node >= network->topology->destinations.count)
        for (const struct arc *arc = network->graph.nodes[node].out;
             arc < network->graph.nodes[node].out_end; arc++)
            touch(scenario, arc->node);
    if (node >= network->topology->routers.count || scenario->is_touched[node])
        return;

    scenario->is_touched[node] = true;
    VECTOR_PUSH(scenario->failure.pool, scenario->touched, node);
    for (uint32_t i = 0; i < network->plan->routers[node]->repairs.adjacencies.count; i++) {
        uint32_t adjacency = network->routers[node].wires[i].adjacency;

        if (adjacency != NONE && !failure_spares(&scenario->failure, &network->graph,
                                                 &network->topology->adjacencies.items[adjacency]))
            swerve_set_live(scenario->live[node], i, false);
    }
}

void scenario_update(struct scenario *scenario)
{
    const struct graph *graph = &scenario->network->graph;

    VECTOR_EACH (router, scenario->touched)
        restore(scenario, *router);
    scenario->touched.count = 0;
    VECTOR_EACH (node, scenario->failure.nodes)
        for (const struct arc *arc = graph->nodes[*node].out; arc < graph->nodes[*node].out_end;
             arc++)
            touch(scenario, arc->node);
    VECTOR_EACH (link, scenario->failure.links)
        for (uint32_t side = 0; side < 2; side++)
            touch(scenario, graph_link_node(graph, &graph->topology->links.items[*link], side));
}
