/* Gives a router's kernel the plan's routes, so that it can forward without Swerve. */
#include "control/common/base/text.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/process.h"
#include "control/testbed/lab/internal.h"
#include "control/testbed/lab/script.h"

static const char *describe_hop(struct pool *pool, const struct config *config,
                                const struct config_hop *hop, enum swerve_family family)
{
    const struct config_adjacency *adjacency = &config->repairs.adjacencies.items[hop->adjacency];

    return pool_printf(pool, "via %s %s dev %s", family == SWERVE_IPV4 ? "inet" : "inet6",
                       swerve_address_format(&adjacency->addresses[family]).text,
                       config->settings.ports.items[adjacency->port].name);
}

static bool is_plain(const struct config_hop *hop)
{
    return !hop->segment_count && !hop->tunnel_count;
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

        for (uint32_t i = 0; path && i < path->hop_count && is_plain(&path->hops[i]); i++) {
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

static void add_primaries(struct lab *lab, const struct config *config,
                          const struct config_destination *destination,
                          const struct swerve_prefix *prefix, struct script *script)
{
    const char *hops = "";

    VECTOR_EACH (path, destination->paths) {
        uint32_t port = config->repairs.adjacencies.items[path->hops->adjacency].port;

        if (config->settings.ports.items[port].core)
            hops = pool_printf(&lab->pool, "%s nexthop %s", hops,
                               describe_hop(&lab->pool, config, path->hops, prefix->family));
        else
            hops = pool_printf(&lab->pool, " dev %s", config->settings.ports.items[port].name);
    }
    if (*hops)
        script_add(script, "route replace %s%s", swerve_prefix_format(prefix).text, hops);
}

bool lab_keep_primary_routes(struct lab *lab, uint32_t router, struct swerve_error *error)
{
    /* After the exec, the recorded process is the monitor, and the loop ends with it. */
    static const char keeper[] = "exec ip -oneline monitor link > >(while read -r _ && kill -0 $$; "
                                 "do ip -force -batch \"$0\"; done)";
    const struct config *config = lab->plan->routers[router];
    const char *netns = lab->routers[router].netns;
    const char *path = lab_router_file(&lab->pool, lab->folder, router, "routes");
    struct script script = {0};

    VECTOR_EACH (destination, config->repairs.destinations) {
        VECTOR_EACH (prefix, destination->prefixes)
            add_primaries(lab, config, destination, prefix, &script);
        VECTOR_EACH (prefix, destination->resolved_prefixes)
            add_primaries(lab, config, destination, prefix, &script);
    }

    const char *commands = script_finish(&script, &lab->pool);

    if (!text_write_file(path, commands, error) || !netns_run_ip(netns, commands, error))
        return false;
    return process_start((const char *[]){"bash", "-c", keeper, path, NULL}, netns, NULL,
                         lab_router_file(&lab->pool, lab->folder, router, "routes.log"),
                         lab_router_file(&lab->pool, lab->folder, router, "routes.pid"), error);
}
