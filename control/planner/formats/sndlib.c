/* SNDlib networks with their demands, in either syntax. */
#include <math.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/raw_graph.h"

static const struct syntax_node *network_of(const struct reading *reading)
{
    return syntax_child(reading->tree, "network");
}

bool sndlib_recognise(struct reading *reading)
{
    return syntax_child(network_of(reading), "networkstructure") != NULL;
}

static bool read_unit(struct reading *reading, double *unit, struct swerve_error *error)
{
    const struct syntax_node *stated =
        syntax_child(syntax_child(network_of(reading), "meta"), "unit");

    *unit = stated && *stated->text ? quantity_unit(stated->text) : KILOBIT;
    reading_at(reading, stated ? stated->line : 1);
    if (stated && *unit <= 0)
        return swerve_fail(error, "unit '%.80s' is not a rate in bits a second", stated->text);
    return true;
}

/* Leaves *value alone if the field is missing. */
static bool read_field(const struct syntax_node *parent, const char *name, double least,
                       double *value, struct swerve_error *error)
{
    const struct syntax_node *field = syntax_child(parent, name);

    return !field ||
           text_to_number(field->text, field->name, least, least < 0 ? -least : 1e12, value, error);
}

static bool read_link(struct raw_graph *raw, const struct syntax_node *entry, uint32_t *unbuilt,
                      struct swerve_error *error)
{
    struct raw_edge edge = {0};
    double installed = 0, largest = 0, module = 0;

    reading_at(raw->reading, entry->line);
    SYNTAX_EACH (offer, syntax_child(entry, "additionalmodules"), "addmodule") {
        if (!read_field(offer, "capacity", 0, &module, error))
            return false;
        largest = fmax(largest, module);
    }
    if (!read_field(syntax_child(entry, "preinstalledmodule"), "capacity", 0, &installed, error))
        return false;
    if (!read_field(entry, "routingcost", 0, &edge.costs[0], error))
        return false;
    *unbuilt += installed == 0 && largest > 0;
    edge.capacities[0] =
        fmin(1e18, (installed > 0 ? installed : largest) * raw->reading->topology->rate_unit);
    if (!raw_graph_find_ends(raw, syntax_text(entry, "source"), syntax_text(entry, "target"), &edge,
                             error))
        return false;
    return raw_graph_add_edge(raw, edge, error);
}

bool sndlib_demands_read(struct reading *reading, struct swerve_error *error)
{
    double unit;

    if (!read_unit(reading, &unit, error))
        return false;
    SYNTAX_EACH (entry, syntax_child(network_of(reading), "demands"), "demand") {
        const char *source = syntax_text(entry, "source"), *target = syntax_text(entry, "target");
        struct demand demand = {0};

        reading_at(reading, entry->line);
        if (!source || !target || !syntax_child(entry, "demandvalue"))
            return swerve_fail(error, "this demand lacks its source, its target or its value");
        if (!topology_find_router(reading->topology, source, &demand.source, error))
            return false;
        if (!topology_find_router(reading->topology, target, &demand.target, error))
            return false;
        if (!read_field(entry, "demandvalue", 0, &demand.rate, error))
            return false;
        demand.rate *= unit;
        if (!topology_add_demand(reading->topology, demand, error))
            return false;
    }
    return true;
}

bool sndlib_read(struct reading *reading, struct swerve_error *error)
{
    const struct syntax_node *structure = syntax_child(network_of(reading), "networkstructure");
    struct raw_graph raw = {.reading = reading};
    uint32_t unbuilt = 0;

    if (!read_unit(reading, &reading->topology->rate_unit, error))
        return false;
    SYNTAX_EACH (entry, syntax_child(structure, "nodes"), "node") {
        const struct syntax_node *coordinates = syntax_child(entry, "coordinates");
        struct raw_node node = {.id = syntax_text(entry, "id"), .located = coordinates != NULL};

        reading_at(reading, entry->line);
        if (!read_field(coordinates, "x", -1e9, &node.x, error))
            return false;
        if (!read_field(coordinates, "y", -1e9, &node.y, error))
            return false;
        if (!raw_graph_add_node(&raw, node, error))
            return false;
    }
    SYNTAX_EACH (entry, syntax_child(structure, "links"), "link")
        if (!read_link(&raw, entry, &unbuilt, error))
            return false;
    if (unbuilt)
        topology_note(reading->topology,
                      "links with no installed capacity are given their largest module: %u",
                      unbuilt);
    if (!raw_graph_build(&raw, error))
        return false;
    return sndlib_demands_read(reading, error);
}
