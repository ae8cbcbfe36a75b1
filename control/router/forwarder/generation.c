#include "control/router/forwarder/generation.h"

#include <string.h>

#include "control/common/config/match.h"
#include "control/router/backends/backend.h"
#include "control/router/links/kernel_settings.h"

/* Of the neighbours that only the kernel's routes name. The other slots are kept for later plans.
 */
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

/* In shared tables, packets may be reading the entry. It then has these values already. */
static void publish_neighbor(const struct generation *generation, uint32_t index)
{
    const struct neighbor *neighbor = &generation->links->neighbors[index];

    if (!generation->tables)
        return;
    swerve_publish(generation->tables->adjacencies[index].mac, neighbor->mac);
    swerve_publish(generation->tables->adjacencies[index].port, neighbor->port);
}

static uint32_t find_twin(const struct generation *generation, uint32_t index)
{
    const struct neighbor *neighbors = generation->links->neighbors;

    if (generation->planned[index] != NONE || !neighbors[index].mac)
        return index;
    for (uint32_t i = 0; i < generation->links->neighbor_end; i++)
        if (generation->planned[i] != NONE && neighbors[i].port == neighbors[index].port &&
            neighbors[i].mac == neighbors[index].mac)
            return i;
    return index;
}

static uint32_t take_neighbor(struct generation *generation, uint32_t port,
                              const struct swerve_prefix addresses[SWERVE_FAMILIES])
{
    uint32_t index = links_slot_for_neighbor(generation->links, port, addresses);

    if (index != NONE && !generation->has_neighbor[index]) {
        links_use_neighbor(generation->links, index, 1);
        generation->has_neighbor[index] = true;
        generation->twins[index] = find_twin(generation, index);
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

static uint32_t find_vrf_table(const struct config *config,
                               const struct netlink_interfaces *interfaces)
{
    VECTOR_EACH (port, config->settings.ports) {
        const struct netlink_link *link = netlink_link_named(interfaces, port->name);

        if (port->core && link)
            return link->vrf_table;
    }
    return 0;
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
        if (!facts.problem && facts.wiring.vrf_table != generation->vrf_table)
            facts.problem = "it is not in the same VRF as the first core port";
        links_set_facts(generation->links, port, &facts, interfaces);
        fits &= !generation->links->ports[port].removed &&
                memcmp(&facts.wiring, &generation->wirings[port], sizeof facts.wiring) == 0;
    }
    if (generation->tables) {
        kernel_settings_publish_addresses(generation->tables, interfaces);
        kernel_settings_publish_tunnels(generation->tables, interfaces);
    }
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
    if (generation_only_repairs(generation))
        generation->vrf_table = find_vrf_table(config, interfaces);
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
    /* Again, since a survey gives each neighbour the address that its echoes are sent from. */
    generation_survey(generation, backend, interfaces);
    if (!config->settings.follows_kernel)
        return true;
    generation->probes = probes_create(config, &generation->placement,
                                       earlier ? earlier->probes : NULL, interfaces, error);
    if (generation->probes && earlier && earlier->probes) {
        pthread_mutex_lock(&links->lock);
        probes_inherit(generation->probes, earlier->probes);
        pthread_mutex_unlock(&links->lock);
    }
    return generation->probes != NULL;
}

/* Has the links and the monitor keep the generation's tables up to date. */
static void attach_tables(struct generation *generation)
{
    struct links *links = generation->links;

    generation->side = links->tables[0] ? 1 : 0;
    pthread_mutex_lock(&links->lock);
    links->tables[generation->side] = generation->tables;
    links->probes[generation->side] = generation->probes;
    if (generation->probes)
        probes_attach(generation->probes, generation->tables);
    pthread_mutex_unlock(&links->lock);
}

static void detach_tables(const struct generation *generation)
{
    struct links *links = generation->links;
    uint32_t other = !generation->side;

    pthread_mutex_lock(&links->lock);
    links->tables[generation->side] = NULL;
    links->probes[generation->side] = NULL;
    if (generation->probes)
        probes_attach(generation->probes, NULL);
    /* In shared tables both have written the bits of the repairs that they have in common. */
    if (links->probes[other] && links->tables[other] == generation->tables)
        probes_attach(links->probes[other], links->tables[other]);
    pthread_mutex_unlock(&links->lock);
}

void generation_drop_tables(struct generation *generation, const struct backend *backend)
{
    bool owns_image = generation->compiled.state == COMPILED_CURRENT;

    if (!generation->image)
        return;
    detach_tables(generation);
    groups_clear(&generation->groups, generation->compiled.builder);
    compiled_free(&generation->compiled);
    if (owns_image)
        backend->type->free_image(generation);
    generation->image = NULL;
    generation->tables = NULL;
}

void generation_free(struct generation *generation, const struct backend *backend)
{
    generation_drop_tables(generation, backend);
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i])
            links_use_neighbor(generation->links, i, -1);
    for (uint32_t i = 0; i < SWERVE_MAX_PORTS; i++)
        if (generation->has_port[i])
            links_use_port(generation->links, i, -1);
    probes_free(generation->probes);
    pool_free(&generation->pool);
}

static void publish_neighbors(const struct generation *generation)
{
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i])
            publish_neighbor(generation, i);
}

bool generation_make_tables(struct generation *generation, struct backend *backend,
                            uint32_t heap_capacity, const struct netlink_interfaces *interfaces,
                            struct swerve_error *error)
{
    struct links *links = generation->links;

    if (!backend->type->make_image(backend, generation, heap_capacity, error))
        return false;
    attach_tables(generation);
    if (!config_compile(&generation->compiled, generation->config, &generation->placement,
                        generation->tables, heap_capacity, error))
        return false;
    for (uint32_t i = 0; i < SWERVE_MAX_PORTS; i++) {
        /* A trunk that is no port keeps this, and so leaves all untagged frames to the kernel. */
        generation->tables->ports[i].mac = UINT64_MAX;
        if (generation->wirings[i].vlan &&
            !swerve_builder_bind_vlan(generation->compiled.builder,
                                      links_slot_for_port(links, links->ports[i].facts.trunk),
                                      generation->wirings[i].vlan, i, error))
            return false;
    }
    publish_neighbors(generation);
    generation_survey(generation, backend, interfaces);
    return true;
}

static bool has_same_ports(const struct generation *a, const struct generation *b)
{
    const struct config_settings *in_a = &a->config->settings, *in_b = &b->config->settings;

    if (in_a->ports.count != in_b->ports.count)
        return false;
    for (uint32_t i = 0; i < in_a->ports.count; i++) {
        uint32_t other = config_find_port(b->config, in_a->ports.items[i].name);

        if (other == NONE || in_b->ports.items[other].core != in_a->ports.items[i].core)
            return false;
    }
    return memcmp(a->wirings, b->wirings, sizeof a->wirings) == 0;
}

bool generation_fits_tables(const struct generation *generation, const struct generation *earlier)
{
    const struct config_settings *now = &generation->config->settings,
                                 *before = &earlier->config->settings;

    if (generation->probes && !generation->probes->fits_beside_earlier)
        return false;
    return strcmp(generation->config->name, earlier->config->name) == 0 &&
           now->follows_kernel == before->follows_kernel && now->table_mib == before->table_mib &&
           now->sparse_limit == before->sparse_limit && has_same_ports(generation, earlier);
}

bool generation_share_tables(struct generation *generation, const struct generation *earlier,
                             struct swerve_error *error)
{
    generation->image = earlier->image;
    generation->tables = earlier->tables;
    attach_tables(generation);
    publish_neighbors(generation);
    return config_recompile(&generation->compiled, generation->config, &generation->placement,
                            &earlier->compiled, error);
}

bool generation_has_interface(const struct generation *generation, const char *name)
{
    for (uint32_t i = 0; i < generation->config->settings.ports.count; i++)
        if (strcmp(generation->links->ports[generation->placement.ports[i]].facts.kernel_name,
                   name) == 0)
            return true;
    return false;
}

bool generation_update_twins(struct generation *generation)
{
    bool changed = false;

    for (uint32_t i = 0; generation->links->macs_changed && i < generation->links->neighbor_end;
         i++) {
        if (!generation->has_neighbor[i])
            continue;

        uint32_t twin = find_twin(generation, i);

        changed |= twin != generation->twins[i];
        generation->twins[i] = twin;
    }
    generation->links->macs_changed = false;
    return changed;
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
