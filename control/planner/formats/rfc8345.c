/* ietf-network-topology, as JSON or XML, with the metrics and names of RFC 8346 and RFC 8795. */
#include "control/planner/formats/quantity.h"
#include "control/planner/formats/raw_graph.h"

/* In a NETCONF or RESTCONF reply, `networks` is nested within other elements. */
static const struct syntax_node *find_networks(const struct reading *reading)
{
    const struct syntax_node *networks = syntax_search(reading->tree, "networks");

    return syntax_child(networks, "network") ? networks : NULL;
}

bool rfc8345_recognise(struct reading *reading)
{
    return find_networks(reading) != NULL;
}

static bool read_link(struct raw_graph *raw, const struct syntax_node *entry,
                      struct swerve_error *error)
{
    const struct syntax_node *source = syntax_child(entry, "source"),
                             *target = syntax_child(entry, "destination");
    const struct syntax_node *metric = syntax_search(entry, "metric1|teigpmetric");
    /* RFC 8345 section 4.2: every link is one direction. */
    struct raw_edge edge = {
        .meaning = EDGES_DIRECTIONS,
        .ports = {syntax_text(source, "sourcetp"), syntax_text(target, "desttp")}};

    metric = metric ? metric : syntax_search(entry, "tedefaultmetric");
    reading_at(raw->reading, entry->line);
    if (!raw_graph_find_ends(raw, syntax_text(source, "sourcenode"),
                             syntax_text(target, "destnode"), &edge, error))
        return false;
    if (!raw_graph_read_cost(raw, metric ? metric->text : NULL, DECIMAL_POINT, &edge.costs[0],
                             error))
        return false;
    return raw_graph_add_edge(raw, edge, error);
}

static bool read_prefixes(const struct raw_graph *raw, const struct syntax_node *network,
                          struct swerve_error *error)
{
    const struct raw_node *node = raw->nodes.items;

    SYNTAX_EACH (entry, network, "node") {
        SYNTAX_EACH (listed, syntax_child(entry, "l3nodeattributes"), "prefix") {
            const char *text = syntax_text(listed, "prefix"),
                       *metric = syntax_text(listed, "metric");
            struct owner owner = {node->index, 0};
            struct swerve_prefix prefix;

            reading_at(raw->reading, listed->line);
            if (!swerve_prefix_parse(text ? text : "", &prefix, error))
                return false;
            if (metric &&
                !text_to_uint32(metric, "metric", 0, TOPOLOGY_MAX_COST, &owner.metric, error))
                return false;
            if (!topology_add_prefix(raw->reading->topology, &prefix, owner, NONE, error))
                return false;
        }
        node++;
    }
    return true;
}

bool rfc8345_read(struct reading *reading, struct swerve_error *error)
{
    struct raw_graph raw = {.reading = reading};
    VECTOR(const struct syntax_node *) networks = {0};
    VECTOR(const char *) names = {0};
    uint32_t chosen;

    SYNTAX_EACH (network, find_networks(reading), "network") {
        VECTOR_PUSH(reading->scratch, networks, network);
        VECTOR_PUSH(reading->scratch, names,
                    syntax_text(network, "networkid") ? syntax_text(network, "networkid") : "");
    }
    if (!reading_choose_part(reading, "networks", names.items, names.count, &chosen, error) ||
        !networks.items)
        return false;
    SYNTAX_EACH (entry, networks.items[chosen], "node") {
        reading_at(reading, entry->line);
        if (!raw_graph_add_node(
                &raw,
                (struct raw_node){.id = syntax_text(entry, "nodeid"),
                                  .label =
                                      syntax_text(syntax_child(entry, "l3nodeattributes"), "name")},
                error))
            return false;
    }
    SYNTAX_EACH (entry, networks.items[chosen], "link")
        if (!read_link(&raw, entry, error))
            return false;
    if (!raw_graph_build(&raw, error))
        return false;
    return read_prefixes(&raw, networks.items[chosen], error);
}
