#include "control/router/forwarder/generation.h"

#include <string.h>

#include "control/common/config/match.h"
#include "control/router/backends/backend.h"
#include "control/router/links/kernel_settings.h"

/* The rest is kept for what a later configuration may plan. */
enum {
    MAX_UNPLANNED = SWERVE_MAX_ADJACENCIES / 2
};

static bool take_port(struct generation *generation, const char *name, uint32_t *port,
                      struct swerve_error *error)
{
    *port = links_slot_for_port(generation->links, name);
    if (*port == NONE)
        return swerve_fail(error, "'%s' is past the limit of %d ports, old and new together", name,
                           SWERVE_MAX_PORTS);
    if (!generation->has_port[*port])
        links_use_port(generation->links, *port, 1);
    generation->has_port[*port] = true;
    return true;
}

static void publish_neighbor(const struct generation *generation, uint32_t index)
{
    const struct neighbor *neighbor = &generation->links->neighbors[index];

    if (generation->tables)
        generation->tables->adjacencies[index] =
            (struct swerve_adjacency){neighbor->mac, neighbor->port};
}

static uint32_t take_neighbor(struct generation *generation, uint32_t port,
                              const struct swerve_prefix addresses[SWERVE_FAMILIES])
{
    uint32_t index = links_slot_for_neighbor(generation->links, port, addresses);

    if (index != NONE && !generation->has_neighbor[index]) {
        links_use_neighbor(generation->links, index, 1);
        generation->has_neighbor[index] = true;
        generation->twins[index] = generation_twin(generation, index);
        publish_neighbor(generation, index);
    }
    return index;
}

static bool take_adjacency(struct generation *generation, uint32_t planned,
                           struct swerve_error *error)
{
    const struct config_adjacency *adjacency =
        &generation->config->repairs.adjacencies.items[planned];
    uint32_t index = take_neighbor(generation, generation->placement.ports[adjacency->port],
                                   adjacency->addresses);

    if (index == NONE)
        return swerve_fail(error, "'%s' is past the limit of %d neighbours, old and new together",
                           adjacency->neighbor, SWERVE_MAX_ADJACENCIES);
    if (generation->planned[index] != NONE)
        return swerve_fail(error, "two adjacencies lead to %s by the same port",
                           swerve_address_format(config_next_hop(adjacency)).text);
    generation->planned[index] = planned;
    VECTOR_EACH (destination, generation->config->repairs.destinations)
        if (strcmp(destination->name, adjacency->neighbor) == 0)
            generation->destinations[index] =
                VECTOR_INDEX(generation->config->repairs.destinations, destination);
    generation->placement.adjacencies[planned] = (uint16_t)index;
    return true;
}

void generation_follow_settings(const struct generation *generation)
{
    for (uint32_t i = 0; generation->tables && i < generation->config->settings.ports.count; i++) {
        uint32_t port = generation->placement.ports[i];

        kernel_settings_publish_port(generation->tables, port,
                                     &generation->links->ports[port].facts,
                                     generation->config->settings.follows_kernel);
    }
}

bool generation_survey(const struct generation *generation, const struct backend *backend,
                       const struct netlink_interfaces *interfaces)
{
    bool fits = true;

    for (uint32_t i = 0; i < generation->config->settings.ports.count; i++) {
        uint32_t port = generation->placement.ports[i];
        struct port_facts facts = {0};

        backend->type->describe(backend, generation->config->settings.ports.items[i].name,
                                interfaces, &facts);
        if (config_port_is_unmatched(&generation->config->settings.ports.items[i]))
            facts.problem = "no interface has an address in its subnet";
        links_set_facts(generation->links, port, &facts, interfaces);
        fits &= !generation->links->ports[port].removed &&
                memcmp(&facts.wiring, &generation->wirings[port], sizeof facts.wiring) == 0;
    }
    if (generation->tables)
        kernel_settings_publish_addresses(generation->tables, interfaces);
    generation_follow_settings(generation);
    return fits;
}

bool generation_init(struct generation *generation, const struct config *config,
                     const struct generation *earlier, struct links *links,
                     const struct backend *backend, const struct netlink_interfaces *interfaces,
                     struct swerve_error *error)
{
    uint32_t port;

    *generation = (struct generation){.links = links};
    config = generation->config = config_match(
        &generation->pool, config, earlier ? earlier->config : NULL, interfaces, backend->socket);
    memset(generation->planned, 0xff, sizeof generation->planned);
    memset(generation->destinations, 0xff, sizeof generation->destinations);
    for (uint32_t i = 0; i < config->settings.ports.count; i++) {
        if (!take_port(generation, config->settings.ports.items[i].name, &port, error))
            return false;
        generation->placement.ports[i] = (uint16_t)port;
    }
    generation_survey(generation, backend, interfaces);
    for (uint32_t i = 0; i < config->settings.ports.count; i++)
        generation->wirings[generation->placement.ports[i]] =
            links->ports[generation->placement.ports[i]].facts.wiring;
    for (uint32_t i = 0; i < config->settings.ports.count; i++) {
        const struct port_facts *facts = &links->ports[generation->placement.ports[i]].facts;

        if (facts->wiring.vlan && !take_port(generation, facts->trunk, &port, error))
            return false;
        if (facts->wiring.vlan && config_find_port(config, facts->trunk) == NONE)
            generation->wirings[port].wire = facts->wiring.wire;
    }
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        if (!take_adjacency(generation, i, error))
            return false;
    if (!config->settings.follows_kernel)
        return true;
    generation->probes = probes_create(config, &generation->placement, interfaces, error);
    if (generation->probes && earlier && earlier->probes) {
        pthread_mutex_lock(&links->lock);
        probes_inherit(generation->probes, earlier->probes);
        pthread_mutex_unlock(&links->lock);
    }
    return generation->probes != NULL;
}

static void replace_tables(const struct generation *generation, const struct swerve_tables *before,
                           struct swerve_tables *after)
{
    struct links *links = generation->links;
    size_t slot = links->tables[0] != before;

    pthread_mutex_lock(&links->lock);
    links->tables[slot] = after;
    links->probes[slot] = after ? generation->probes : NULL;
    if (generation->probes)
        probes_attach(generation->probes, after);
    pthread_mutex_unlock(&links->lock);
}

static void free_tables(struct generation *generation, const struct backend *backend)
{
    if (!generation->image)
        return;
    replace_tables(generation, generation->tables, NULL);
    compiled_free(&generation->compiled);
    index_clear(&generation->lists);
    backend->type->free_image(generation);
    generation->image = NULL;
    generation->tables = NULL;
}

void generation_free(struct generation *generation, const struct backend *backend)
{
    free_tables(generation, backend);
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i])
            links_use_neighbor(generation->links, i, -1);
    for (uint32_t i = 0; i < SWERVE_MAX_PORTS; i++)
        if (generation->has_port[i])
            links_use_port(generation->links, i, -1);
    probes_free(generation->probes);
    pool_free(&generation->pool);
}

bool generation_make_tables(struct generation *generation, struct backend *backend,
                            uint32_t heap_capacity, const struct netlink_interfaces *interfaces,
                            struct swerve_error *error)
{
    struct links *links = generation->links;

    free_tables(generation, backend);
    if (!backend->type->make_image(backend, generation, heap_capacity, error))
        return false;
    replace_tables(generation, NULL, generation->tables);
    if (!config_compile(&generation->compiled, generation->config, &generation->placement,
                        generation->tables, heap_capacity, error))
        return false;
    for (uint32_t i = 0; i < SWERVE_MAX_PORTS; i++) {
        generation->tables->ports[i].mac =
            UINT64_MAX; /* stays for a mere trunk, which then passes all untagged frames */
        if (generation->wirings[i].vlan &&
            !swerve_builder_bind_vlan(generation->compiled.builder,
                                      links_slot_for_port(links, links->ports[i].facts.trunk),
                                      generation->wirings[i].vlan, i, error))
            return false;
    }
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i])
            publish_neighbor(generation, i);
    generation_survey(generation, backend, interfaces);
    return true;
}

bool generation_is_full(const struct generation *generation)
{
    const struct swerve_heap *heap =
        generation->compiled.builder ? generation->compiled.builder->heap : NULL;

    return heap && swerve_heap_has_overflowed(heap);
}

uint32_t generation_twin(const struct generation *generation, uint32_t index)
{
    const struct neighbor *neighbors = generation->links->neighbors;

    for (uint32_t i = 0; neighbors[index].mac && i < generation->links->neighbor_end; i++)
        if (generation->planned[index] == NONE && generation->planned[i] != NONE &&
            neighbors[i].port == neighbors[index].port && neighbors[i].mac == neighbors[index].mac)
            return i;
    return index;
}

uint32_t generation_find_neighbor(struct generation *generation, uint32_t ifindex,
                                  const struct swerve_prefix *address)
{
    struct links *links = generation->links;
    struct swerve_prefix addresses[SWERVE_FAMILIES] = {0};
    uint32_t port = NONE, unplanned = 0;

    for (uint32_t i = 0; i < generation->config->settings.ports.count; i++)
        if (links->ports[generation->placement.ports[i]].last_kernel == ifindex)
            port = generation->placement.ports[i];
    for (uint32_t i = 0; port != NONE && i < links->neighbor_end; i++) {
        if (!generation->has_neighbor[i])
            continue;
        if (links->neighbors[i].port == port &&
            memcmp(&links->neighbors[i].addresses[address->family], address, sizeof *address) == 0)
            return i;
        unplanned += generation->planned[i] == NONE;
    }
    addresses[address->family] = *address;
    return port == NONE || unplanned == MAX_UNPLANNED ? NONE
                                                      : take_neighbor(generation, port, addresses);
}
