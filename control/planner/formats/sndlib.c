/* SNDlib networks with their demands, in either syntax. */
#include <math.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sketch.h"

static const struct outline *network_of(const struct reading *reading)
{
    return outline_child(reading->outline, "network");
}

bool sndlib_recognise(struct reading *reading)
{
    return outline_child(network_of(reading), "networkstructure") != NULL;
}

static bool read_unit(struct reading *reading, double *unit, struct swerve_error *error)
{
    const struct outline *stated =
        outline_child(outline_child(network_of(reading), "meta"), "unit");

    *unit = stated && *stated->text ? quantity_unit(stated->text) : KILOBIT;
    reading_at(reading, stated ? stated->line : 1);
    return !stated || *unit > 0 ||
           swerve_fail(error, "unit '%.80s' is not a rate in bits a second", stated->text);
}

/* Leaves *value alone if the field is missing. */
static bool read_field(const struct outline *parent, const char *name, double least, double *value,
                       struct swerve_error *error)
{
    const struct outline *field = outline_child(parent, name);

    return !field ||
           text_to_number(field->text, field->name, least, least < 0 ? -least : 1e12, value, error);
}

static bool read_link(struct sketch *sketch, const struct outline *entry, uint32_t *unbuilt,
                      struct swerve_error *error)
{
    struct sketch_edge edge = {0};
    double installed = 0, largest = 0, module = 0;

    reading_at(sketch->reading, entry->line);
    OUTLINE_EACH (offer, outline_child(entry, "additionalmodules"), "addmodule") {
        if (!read_field(offer, "capacity", 0, &module, error))
            return false;
        largest = fmax(largest, module);
    }
    if (!read_field(outline_child(entry, "preinstalledmodule"), "capacity", 0, &installed, error) ||
        !read_field(entry, "routingcost", 0, &edge.costs[0], error))
        return false;
    *unbuilt += installed == 0 && largest > 0;
    edge.capacities[0] =
        fmin(1e18, (installed > 0 ? installed : largest) * sketch->reading->topology->rate_unit);
    return sketch_find_ends(sketch, outline_text(entry, "source"), outline_text(entry, "target"),
                            &edge, error) &&
           sketch_add_edge(sketch, edge, error);
}

bool sndlib_demands_read(struct reading *reading, struct swerve_error *error)
{
    double unit;

    if (!read_unit(reading, &unit, error))
        return false;
    OUTLINE_EACH (entry, outline_child(network_of(reading), "demands"), "demand") {
        const char *source = outline_text(entry, "source"), *target = outline_text(entry, "target");
        struct demand demand = {0};

        reading_at(reading, entry->line);
        if (!source || !target || !outline_child(entry, "demandvalue"))
            return swerve_fail(error, "this demand lacks its source, its target or its value");
        if (!topology_find_router(reading->topology, source, &demand.source, error) ||
            !topology_find_router(reading->topology, target, &demand.target, error) ||
            !read_field(entry, "demandvalue", 0, &demand.rate, error))
            return false;
        demand.rate *= unit;
        if (!topology_add_demand(reading->topology, demand, error))
            return false;
    }
    return true;
}

bool sndlib_read(struct reading *reading, struct swerve_error *error)
{
    const struct outline *structure = outline_child(network_of(reading), "networkstructure");
    struct sketch sketch = {.reading = reading};
    uint32_t unbuilt = 0;

    if (!read_unit(reading, &reading->topology->rate_unit, error))
        return false;
    OUTLINE_EACH (entry, outline_child(structure, "nodes"), "node") {
        const struct outline *place = outline_child(entry, "coordinates");
        struct sketch_node node = {.id = outline_text(entry, "id"), .located = place != NULL};

        reading_at(reading, entry->line);
        if (!read_field(place, "x", -1e9, &node.x, error) ||
            !read_field(place, "y", -1e9, &node.y, error) || !sketch_add_node(&sketch, node, error))
            return false;
    }
    OUTLINE_EACH (entry, outline_child(structure, "links"), "link")
        if (!read_link(&sketch, entry, &unbuilt, error))
            return false;
    if (unbuilt)
        topology_note(reading->topology,
                      "links with no installed capacity are given their largest module: %u",
                      unbuilt);
    return sketch_build(&sketch, error) && sndlib_demands_read(reading, error);
}
