/* ietf-network-topology, as JSON or XML, with the metrics and names of RFC 8346 and RFC 8795. */
#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sketch.h"

/* A NETCONF or RESTCONF reply has it further down. */
static const struct outline *find_networks(const struct reading *reading)
{
    const struct outline *networks = outline_search(reading->outline, "networks");

    return outline_child(networks, "network") ? networks : NULL;
}

bool rfc8345_recognise(struct reading *reading)
{
    return find_networks(reading) != NULL;
}

static bool read_link(struct sketch *sketch, const struct outline *entry,
                      struct swerve_error *error)
{
    const struct outline *source = outline_child(entry, "source"),
                         *target = outline_child(entry, "destination");
    const struct outline *metric = outline_search(entry, "metric1|teigpmetric");
    /* RFC 8345 section 4.2: every link is one direction. */
    struct sketch_edge edge = {
        .meaning = EDGES_DIRECTIONS,
        .ports = {outline_text(source, "sourcetp"), outline_text(target, "desttp")}};

    metric = metric ? metric : outline_search(entry, "tedefaultmetric");
    reading_at(sketch->reading, entry->line);
    return sketch_find_ends(sketch, outline_text(source, "sourcenode"),
                            outline_text(target, "destnode"), &edge, error) &&
           sketch_read_cost(sketch, metric ? metric->text : NULL, DECIMAL_POINT, &edge.costs[0],
                            error) &&
           sketch_add_edge(sketch, edge, error);
}

static bool read_prefixes(const struct sketch *sketch, const struct outline *network,
                          struct swerve_error *error)
{
    const struct sketch_node *node = sketch->nodes.items;

    OUTLINE_EACH (entry, network, "node") {
        OUTLINE_EACH (listed, outline_child(entry, "l3nodeattributes"), "prefix") {
            const char *text = outline_text(listed, "prefix"),
                       *metric = outline_text(listed, "metric");
            struct owner owner = {node->index, 0};
            struct swerve_prefix prefix;

            reading_at(sketch->reading, listed->line);
            if (!swerve_prefix_parse(text ? text : "", &prefix, error) ||
                (metric &&
                 !text_to_uint32(metric, "metric", 0, TOPOLOGY_MAX_COST, &owner.metric, error)) ||
                !topology_add_prefix(sketch->reading->topology, &prefix, owner, NONE, error))
                return false;
        }
        node++;
    }
    return true;
}

bool rfc8345_read(struct reading *reading, struct swerve_error *error)
{
    struct sketch sketch = {.reading = reading};
    VECTOR(const struct outline *) networks = {0};
    VECTOR(const char *) names = {0};
    uint32_t chosen;

    OUTLINE_EACH (network, find_networks(reading), "network") {
        VECTOR_PUSH(reading->scratch, networks, network);
        VECTOR_PUSH(reading->scratch, names,
                    outline_text(network, "networkid") ? outline_text(network, "networkid") : "");
    }
    if (!reading_choose_part(reading, "networks", names.items, names.count, &chosen, error) ||
        !networks.items)
        return false;
    OUTLINE_EACH (entry, networks.items[chosen], "node") {
        reading_at(reading, entry->line);
        if (!sketch_add_node(
                &sketch,
                (struct sketch_node){
                    .id = outline_text(entry, "nodeid"),
                    .label = outline_text(outline_child(entry, "l3nodeattributes"), "name")},
                error))
            return false;
    }
    OUTLINE_EACH (entry, networks.items[chosen], "link")
        if (!read_link(&sketch, entry, error))
            return false;
    return sketch_build(&sketch, error) && read_prefixes(&sketch, networks.items[chosen], error);
}
