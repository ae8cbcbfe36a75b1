/* GraphML, GML and NetworkX's node-link JSON: nodes and edges, with attributes of the same names.
 */
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sketch.h"

#define LONGITUDE "longitude|lon|lng|long"
#define IGP_COST "igpmetric|igpcost|ospfcost|isismetric|metric"
#define LATITUDE "latitude|lat"

static bool is_true(const char *text)
{
    return text && text_is_among(text, "true|1|yes");
}

/* With commas between, as NetworkX writes a tuple or a list as several. NULL if there is none. */
static char *joined(struct pool *pool, const struct outline *parent, const char *names)
{
    size_t size = 0;

    OUTLINE_EACH (part, parent, names)
        size += strlen(part->text) + 1;

    char *whole = size ? pool_allocate(pool, size + 1, 1) : NULL, *end = whole;

    OUTLINE_EACH (part, parent, names)
        if (end)
            end = stpcpy(stpcpy(end, part == outline_child(parent, names) ? "" : ","), part->text);
    return whole;
}

/* The first of the names that it has, whatever their order in the file. */
static const char *preferred(const struct outline *parent, const char *const *names)
{
    while (*names && !outline_text(parent, *names))
        names++;
    return *names ? outline_text(parent, *names) : NULL;
}

#define PREFERRED(parent, ...) preferred(parent, (const char *const[]){__VA_ARGS__, NULL})

static bool read_place(const struct outline *entry, bool by_degrees, struct sketch_node *node,
                       struct swerve_error *error)
{
    const struct outline *pair = outline_child(entry, "pos"),
                         *second = pair ? outline_from(pair->next, "pos") : NULL;
    const struct outline *holder =
        outline_child(entry, "x") ? entry : outline_child(entry, "graphics");
    const char *x = by_degrees ? outline_text(entry, LONGITUDE)
                    : second   ? pair->text
                               : outline_text(holder, "x");
    const char *y = by_degrees ? outline_text(entry, LATITUDE)
                    : second   ? second->text
                               : outline_text(holder, "y");

    node->located = x && y;
    return !node->located ||
           (text_to_number(x, by_degrees ? "longitude" : "x", -1e9, 1e9, &node->x, error) &&
            text_to_number(y, by_degrees ? "latitude" : "y", -1e9, 1e9, &node->y, error));
}

static bool read_nodes(struct sketch *sketch, const struct outline *graph,
                       struct swerve_error *error)
{
    struct pool *pool = sketch->reading->scratch;
    bool by_degrees = false, has_ids = false;

    OUTLINE_EACH (entry, graph, "node|nodes") {
        by_degrees |= outline_text(entry, LONGITUDE) != NULL;
        has_ids |= outline_child(entry, "id") != NULL;
    }
    OUTLINE_EACH (entry, graph, "node|nodes") {
        /* Without ids, edges count the nodes from 0. */
        struct sketch_node node = {.id = has_ids ? joined(pool, entry, "id")
                                                 : pool_printf(pool, "%u", sketch->nodes.count),
                                   .label = PREFERRED(entry, "label", "name|hostname"),
                                   .is_lan = is_true(outline_text(entry, "lan")),
                                   .overloaded = is_true(outline_text(entry, "overloaded"))};

        reading_at(sketch->reading, entry->line);
        if (!read_place(entry, by_degrees, &node, error) || !sketch_add_node(sketch, node, error))
            return false;
    }
    return true;
}

static bool read_rate(const char *text, double *rate, struct swerve_error *error)
{
    return !text || quantity_rate(text, "capacity", DECIMAL_POINT, 1, rate, error);
}

static bool read_edge(struct sketch *sketch, const struct outline *entry, bool directed,
                      struct swerve_error *error)
{
    struct pool *pool = sketch->reading->scratch;
    const char *own = outline_text(entry, "directed"),
               *length = PREFERRED(entry, "length", "distance|dist");
    struct sketch_edge edge = {.meaning =
                                   (own ? is_true(own) : directed) ? EDGES_DIRECTIONS : EDGES_LINKS,
                               .srlgs = joined(pool, entry, "srlg|srlgs")};

    reading_at(sketch->reading, entry->line);
    return sketch_find_ends(sketch, joined(pool, entry, "source"), joined(pool, entry, "target"),
                            &edge, error) &&
           sketch_read_cost(sketch, PREFERRED(entry, IGP_COST, "cost", "weight", "value"),
                            DECIMAL_POINT, &edge.costs[0], error) &&
           sketch_read_cost(sketch, outline_text(entry, "reversecost"), DECIMAL_POINT,
                            &edge.costs[1], error) &&
           read_rate(PREFERRED(entry, "capacity", "linkspeedraw", "bandwidth|bw", "speed"),
                     &edge.capacities[0], error) &&
           read_rate(outline_text(entry, "reversecapacity"), &edge.capacities[1], error) &&
           (!length || sketch->reading->options.costs != COSTS_DISTANCE ||
            quantity_number(length, "length", DECIMAL_POINT, &edge.length, error)) &&
           sketch_add_edge(sketch, edge, error);
}

/* The first attribute that sounds as if it mattered, and is not read. */
static void note_near_miss(struct reading *reading, const struct outline *graph)
{
    static const char *const hints[] = {"cost", "metric", "weight", "capacity", "bandwidth"};

    OUTLINE_EACH (entry, graph, "edge|edges|links") {
        for (const struct outline *field = entry->first; field; field = field->next) {
            for (size_t i = 0; i < ARRAY_SIZE(hints); i++) {
                if (strcasestr(field->name, hints[i]) &&
                    !text_is_among(field->name, IGP_COST
                                   "|cost|weight|reversecost|capacity|reversecapacity|bandwidth")) {
                    topology_note(reading->topology, "the attribute '%.80s' is not used",
                                  field->name);
                    return;
                }
            }
        }
    }
}

static bool read_graph(struct reading *reading, const struct outline *graph, bool directed,
                       struct swerve_error *error)
{
    struct sketch sketch = {.reading = reading};

    if (!read_nodes(&sketch, graph, error))
        return false;
    OUTLINE_EACH (entry, graph, "edge|edges|links")
        if (!read_edge(&sketch, entry, directed, error))
            return false;
    note_near_miss(reading, graph);
    return sketch_build(&sketch, error);
}

static bool has_syntax(const struct reading *reading, const char *syntax)
{
    return reading->outline && strcmp(reading->outline->name, syntax) == 0;
}

bool node_link_recognise(struct reading *reading)
{
    return has_syntax(reading, "json") && outline_child(reading->outline, "nodes");
}

bool node_link_read(struct reading *reading, struct swerve_error *error)
{
    if (outline_child(reading->outline, "adjacency"))
        return swerve_fail(error,
                           "this is NetworkX's adjacency form; save it with node_link_data()");
    return read_graph(reading, reading->outline,
                      is_true(outline_text(reading->outline, "directed")), error);
}

static bool choose_graph(struct reading *reading, const struct outline *parent,
                         const struct outline **graph, struct swerve_error *error)
{
    VECTOR(const char *) names = {0};
    uint32_t chosen;

    OUTLINE_EACH (entry, parent, "graph")
        VECTOR_PUSH(reading->scratch, names,
                    outline_text(entry, "id")
                        ? outline_text(entry, "id")
                        : pool_printf(reading->scratch, "%u", names.count + 1));
    if (!reading_choose_part(reading, "graphs", names.items, names.count, &chosen, error))
        return false;
    for (*graph = outline_child(parent, "graph"); chosen; chosen--)
        *graph = outline_from((*graph)->next, "graph");
    return true;
}

bool gml_recognise(struct reading *reading)
{
    return has_syntax(reading, "gml");
}

bool gml_read(struct reading *reading, struct swerve_error *error)
{
    const struct outline *graph;

    return choose_graph(reading, reading->outline, &graph, error) &&
           read_graph(reading, graph, is_true(outline_text(graph, "directed")), error);
}

/* What GraphML declares of its attributes. */
struct keys {
    struct index ids;
    VECTOR(const struct outline *) all;
    VECTOR(const struct outline *) with_defaults;
};

enum {
    MAX_DEFAULTS = 100
};

/* Copies a node or an edge, with each <data> under the name that its key declares. */
static void name_attributes(struct pool *pool, const struct keys *keys, const struct outline *entry,
                            struct outline *graph)
{
    struct outline *copy = outline_add(pool, graph, entry->name, "", entry->line);
    const struct outline *drawn = outline_search(entry, "nodelabel"); /* by yEd */

    for (const struct outline *child = entry->first; child; child = child->next) {
        const char *id = strcmp(child->name, "data") == 0 ? outline_text(child, "key") : NULL;
        uint32_t key = id ? index_find_name(&keys->ids, id) : NONE;
        const char *declared = key >= keys->all.count
                                   ? NULL
                                   : outline_text(keys->all.items[key], "attrname"),
                   *name = declared ? declared : id;

        /* The Topology Zoo has data named "id", beside the real one. */
        if (!id || !text_is_among(name, "id|source|target"))
            outline_add(pool, copy, id ? name : child->name, child->text, child->line);
    }
    VECTOR_EACH (key, keys->with_defaults)
        if (!outline_text(*key, "for") || text_is_among(outline_text(*key, "for"), "all") ||
            strcmp(outline_text(*key, "for"), entry->name) == 0)
            outline_add(pool, copy, outline_text(*key, "attrname"), outline_text(*key, "default"),
                        entry->line);
    if (drawn)
        outline_add(pool, copy, "label", drawn->text, entry->line);
}

bool graphml_recognise(struct reading *reading)
{
    return outline_child(reading->outline, "graphml") != NULL;
}

bool graphml_read(struct reading *reading, struct swerve_error *error)
{
    const struct outline *root = outline_child(reading->outline, "graphml"), *graph;
    struct outline named = {0};
    struct keys keys = {0};

    if (!choose_graph(reading, root, &graph, error))
        return false;
    OUTLINE_EACH (key, root, "key") {
        reading_at(reading, key->line);
        if (outline_text(key, "id"))
            index_add_name(reading->scratch, &keys.ids, outline_text(key, "id"), keys.all.count);
        VECTOR_PUSH(reading->scratch, keys.all, key);
        if (outline_text(key, "default") && outline_text(key, "attrname"))
            VECTOR_PUSH(reading->scratch, keys.with_defaults, key);
        if (keys.with_defaults.count > MAX_DEFAULTS)
            return swerve_fail(error, "this key is past the limit of %d with a default",
                               MAX_DEFAULTS);
    }
    OUTLINE_EACH (entry, graph, "node|edge|hyperedge") {
        reading_at(reading, entry->line);
        if (outline_child(entry, "graph|endpoint"))
            return swerve_fail(
                error, "this %s is a group of nodes, which no router or link is; ungroup it",
                entry->name);
        name_attributes(reading->scratch, &keys, entry, &named);
    }
    return read_graph(reading, &named,
                      outline_text(graph, "edgedefault") &&
                          text_is_among(outline_text(graph, "edgedefault"), "directed"),
                      error);
}
