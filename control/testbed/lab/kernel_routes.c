/* Gives a router's kernel the plan's routes, so that it can forward without Swerve. */
#include "control/common/linux/netns.h"
#include "control/testbed/lab/internal.h"

static const char *describe_hop(struct pool *pool, const struct config *config,
                                const struct config_hop *hop, enum swerve_family family)
{
    const struct config_adjacency *adjacency = &config->repairs.adjacencies.items[hop->adjacency];

    return pool_printf(pool, "via %s %s dev %s", family == SWERVE_IPV4 ? "inet" : "inet6",
                       swerve_address_format(&adjacency->addresses[family]).text,
                       config->settings.ports.items[adjacency->port].name);
}

/*
 * Installs each destination's first primary, and at higher metrics its repairs that need no label.
 */
bool lab_add_static_routes(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    const struct config *config = lab->plan->routers[router];
    const char *script = "";

    VECTOR_EACH (destination, config->repairs.destinations) {
        const struct config_path *path = destination->paths.items;

        for (uint32_t i = 0; path && i < path->hop_count; i++) {
            if (path->hops[i].segment_count || path->hops[i].tunnel_count)
                break;

            const struct config_adjacency *next =
                &config->repairs.adjacencies.items[path->hops[i].adjacency];
            const struct config_port *port = &config->settings.ports.items[next->port];

            VECTOR_EACH (prefix, destination->prefixes)
                script = pool_printf(
                    &lab->pool, "%sroute add %s metric %u %s\n", script,
                    swerve_prefix_format(prefix).text, i + 1,
                    port->core ? describe_hop(&lab->pool, config, &path->hops[i], prefix->family)
                               : pool_printf(&lab->pool, "dev %s", port->name));
        }
    }
    if (!netns_set(lab->routers[router].netns, "ipv4/conf/all/ignore_routes_with_linkdown", "1",
                   error))
        return false;
    if (!netns_set(lab->routers[router].netns, "ipv6/conf/all/ignore_routes_with_linkdown", "1",
                   error))
        return false;
    return netns_run_ip(lab->routers[router].netns, script, error);
}
