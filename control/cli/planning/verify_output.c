#include "control/cli/planning/verify_output.h"

#include <inttypes.h>

#include "control/cli/output.h"

const char *headers_title(const struct network *network)
{
    return network_has_tunnels(network) ? "TUNNELS" : "LABELS";
}

const char *describe_headers(struct pool *pool, const struct network *network,
                             const struct arrival *arrival)
{
    const char *text = "";

    if (!arrival->tunnel_source)
        return output_stack(pool, arrival->labels, arrival->depth);
    for (uint32_t i = 0; i < arrival->depth; i++) {
        const struct tunnel_end *end = &network->tunnel_ends.items[arrival->ends[i]];

        text = pool_printf(
            pool, "%s%s%s (%s)", text, i ? ", " : "", swerve_address_format(&end->address).text,
            end->router == NONE ? "unknown" : topology_name(network->topology, end->router));
    }
    return text;
}

void print_verify_result(const struct network *network, const struct verify_result *result)
{
    struct table table = {0};

    table_row(&table, "scenarios\t%" PRIu64, result->scenarios);
    table_row(&table, "delivered\t%" PRIu64, result->delivered);
    table_row(&table, "disconnected\t%" PRIu64, result->disconnected);
    table_row(&table, "dropped\t%" PRIu64, result->dropped);
    table_row(&table, "looped\t%" PRIu64, result->looped);
    table_row(&table, "stretch\t%.3f on average, %.3f at worst", verify_mean_stretch(result),
              result->worst_stretch);
    table_row(&table, "deepest %s\t%u", network_has_tunnels(network) ? "nesting" : "stack",
              result->deepest_stack);
    table_print(&table);
}

json_t *verify_result_json(const struct verify_options *chosen, const struct verify_result *result)
{
    return json_pack("{sI sI sI sI sI sb so so si}", "scenarios", (json_int_t)result->scenarios,
                     "delivered", (json_int_t)result->delivered, "disconnected",
                     (json_int_t)result->disconnected, "dropped", (json_int_t)result->dropped,
                     "looped", (json_int_t)result->looped, "sampled", chosen->samples != 0,
                     "mean_stretch", json_rounded(verify_mean_stretch(result)), "worst_stretch",
                     json_rounded(result->worst_stretch), "deepest_stack", result->deepest_stack);
}

static const char *describe_link(struct pool *pool, const struct topology *topology, uint32_t index)
{
    const struct link *link = &topology->links.items[index];
    const struct router *near = &topology->routers.items[link->ends[0].router];
    const char *far = link->lan == NONE ? topology_name(topology, link->ends[1].router)
                                        : topology->lans.items[link->lan].name;

    for (uint32_t i = near->first_adjacency; link->lan == NONE && i < near->adjacency_end; i++)
        if (topology->adjacencies.items[i].link == index)
            far = output_neighbor(pool, far, topology->adjacencies.items[i].index);
    return pool_printf(pool, "--fail-link %s %s", output_quote(pool, near->name),
                       output_quote(pool, far));
}

const char *describe_element(struct pool *pool, const struct topology *topology,
                             struct element element)
{
    switch (element.kind) {
    case ELEMENT_LAN:
        return pool_printf(pool, "--fail-lan %s",
                           output_quote(pool, topology->lans.items[element.index].name));
    case ELEMENT_ROUTER:
        return pool_printf(pool, "--fail-router %s",
                           output_quote(pool, topology_name(topology, element.index)));
    case ELEMENT_SRLG:
        return pool_printf(pool, "--fail-srlg %s",
                           output_quote(pool, topology->srlgs.items[element.index].name));
    default:
        return describe_link(pool, topology, element.index);
    }
}
