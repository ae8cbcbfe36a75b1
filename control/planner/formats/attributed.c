/*
 * Reads GraphML, GML and NetworkX's node-link JSON. All three list nodes and edges with named
 * attributes, so they share one reader over the syntax tree.
 */
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/raw_graph.h"

#define LONGITUDE "longitude|lon|lng|long"
#define IGP_COST "igpmetric|igpcost|ospfcost|isismetric|metric"
#define LATITUDE "latitude|lat"

static bool is_true(const char *text)
{
    return text && text_is_among(text, "true|1|yes");
}

/*
 * Joins the texts of all children with these names by commas, or returns NULL if there are none.
 * NetworkX writes a tuple or a list as several children.
 */
static char *joined(struct pool *pool, const struct syntax_node *parent, const char *names)
{
    size_t size = 0;

    SYNTAX_EACH (part, parent, names)
        size += strlen(part->text) + 1;

    char *whole = size ? pool_allocate(pool, size + 1, 1) : NULL, *end = whole;

    SYNTAX_EACH (part, parent, names)
        if (end)
            end = stpcpy(stpcpy(end, part == syntax_child(parent, names) ? "" : ","), part->text);
    return whole;
}

/* Returns the text of the earliest of `names` that the parent has, whatever the file's order. */
static const char *preferred(const struct syntax_node *parent, const char *const *names)
{
    while (*names && !syntax_text(parent, *names))
        names++;
    return *names ? syntax_text(parent, *names) : NULL;
}

#define PREFERRED(parent, ...) preferred(parent, (const char *const[]){__VA_ARGS__, NULL})

static bool read_coordinates(const struct syntax_node *entry, bool by_degrees,
                             struct raw_node *node, struct swerve_error *error)
{
    const struct syntax_node *pair = syntax_child(entry, "pos"),
                             *second = pair ? syntax_find(pair->next, "pos") : NULL;
    const struct syntax_node *holder =
        syntax_child(entry, "x") ? entry : syntax_child(entry, "graphics");
    const char *x = syntax_text(holder, "x"), *y = syntax_text(holder, "y");

    if (by_degrees) {
        x = syntax_text(entry, LONGITUDE);
        y = syntax_text(entry, LATITUDE);
    } else if (second) {
        x = pair->text;
        y = second->text;
    }

    node->located = x && y;
    if (!node->located)
        return true;
    if (!text_to_number(x, by_degrees ? "longitude" : "x", -1e9, 1e9, &node->x, error))
        return false;
    return text_to_number(y, by_degrees ? "latitude" : "y", -1e9, 1e9, &node->y, error);
}

static bool read_nodes(struct raw_graph *raw, const struct syntax_node *graph,
                       struct swerve_error *error)
{
    struct pool *pool = raw->reading->scratch;
    bool by_degrees = false, has_ids = false;

    SYNTAX_EACH (entry, graph, "node|nodes") {
        by_degrees |= syntax_text(entry, LONGITUDE) != NULL;
        has_ids |= syntax_child(entry, "id") != NULL;
    }
    SYNTAX_EACH (entry, graph, "node|nodes") {
        /* If the nodes have no ids, edges refer to them by position, from 0. */
        struct raw_node node = {.id = has_ids ? joined(pool, entry, "id")
                                              : pool_printf(pool, "%u", raw->nodes.count),
                                .label = PREFERRED(entry, "label", "name|hostname"),
                                .is_lan = is_true(syntax_text(entry, "lan")),
                                .overloaded = is_true(syntax_text(entry, "overloaded"))};

        reading_at(raw->reading, entry->line);
        if (!read_coordinates(entry, by_degrees, &node, error))
            return false;
        if (!raw_graph_add_node(raw, node, error))
            return false;
    }
    return true;
}

static bool read_rate(const char *text, double *rate, struct swerve_error *error)
{
    return !text || quantity_rate(text, "capacity", DECIMAL_POINT, 1, rate, error);
}

static bool read_edge(struct raw_graph *raw, const struct syntax_node *entry, bool directed,
                      struct swerve_error *error)
{
    struct pool *pool = raw->reading->scratch;
    const char *own = syntax_text(entry, "directed"),
               *length = PREFERRED(entry, "length", "distance|dist");
    struct raw_edge edge = {.meaning =
                                (own ? is_true(own) : directed) ? EDGES_DIRECTIONS : EDGES_LINKS,
                            .srlgs = joined(pool, entry, "srlg|srlgs")};

    reading_at(raw->reading, entry->line);
    if (!raw_graph_find_ends(raw, joined(pool, entry, "source"), joined(pool, entry, "target"),
                             &edge, error))
        return false;
    if (!raw_graph_read_cost(raw, PREFERRED(entry, IGP_COST, "cost", "weight", "value"),
                             DECIMAL_POINT, &edge.costs[0], error))
        return false;
    if (!raw_graph_read_cost(raw, syntax_text(entry, "reversecost"), DECIMAL_POINT, &edge.costs[1],
                             error))
        return false;
    if (!read_rate(PREFERRED(entry, "capacity", "linkspeedraw", "bandwidth|bw", "speed"),
                   &edge.capacities[0], error))
        return false;
    if (!read_rate(syntax_text(entry, "reversecapacity"), &edge.capacities[1], error))
        return false;
    if (length && raw->reading->options.costs == COSTS_DISTANCE &&
        !quantity_number(length, "length", DECIMAL_POINT, &edge.length, error))
        return false;
    return raw_graph_add_edge(raw, edge, error);
}

/* Tells the user of the first attribute that looks like a cost or capacity, but is not read. */
static void note_unused_attribute(struct reading *reading, const struct syntax_node *graph)
{
    static const char *const hints[] = {"cost", "metric", "weight", "capacity", "bandwidth"};

    SYNTAX_EACH (entry, graph, "edge|edges|links") {
        for (const struct syntax_node *field = entry->first; field; field = field->next) {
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

static bool read_graph(struct reading *reading, const struct syntax_node *graph, bool directed,
                       struct swerve_error *error)
{
    struct raw_graph raw = {.reading = reading};

    if (!read_nodes(&raw, graph, error))
        return false;
    SYNTAX_EACH (entry, graph, "edge|edges|links")
        if (!read_edge(&raw, entry, directed, error))
            return false;
    note_unused_attribute(reading, graph);
    return raw_graph_build(&raw, error);
}

static bool has_syntax(const struct reading *reading, const char *syntax)
{
    return reading->tree && strcmp(reading->tree->name, syntax) == 0;
}

bool node_link_recognise(struct reading *reading)
{
    return has_syntax(reading, "json") && syntax_child(reading->tree, "nodes");
}

bool node_link_read(struct reading *reading, struct swerve_error *error)
{
    if (syntax_child(reading->tree, "adjacency"))
        return swerve_fail(error,
                           "this is NetworkX's adjacency form; save it with node_link_data()");
    return read_graph(reading, reading->tree, is_true(syntax_text(reading->tree, "directed")),
                      error);
}

static bool choose_graph(struct reading *reading, const struct syntax_node *parent,
                         const struct syntax_node **graph, struct swerve_error *error)
{
    VECTOR(const char *) names = {0};
    uint32_t chosen;

    SYNTAX_EACH (entry, parent, "graph")
        VECTOR_PUSH(reading->scratch, names,
                    syntax_text(entry, "id")
                        ? syntax_text(entry, "id")
                        : pool_printf(reading->scratch, "%u", names.count + 1));
    if (!reading_choose_part(reading, "graphs", names.items, names.count, &chosen, error))
        return false;
    for (*graph = syntax_child(parent, "graph"); chosen; chosen--)
        *graph = syntax_find((*graph)->next, "graph");
    return true;
}

bool gml_recognise(struct reading *reading)
{
    return has_syntax(reading, "gml");
}

bool gml_read(struct reading *reading, struct swerve_error *error)
{
    const struct syntax_node *graph;

    if (!choose_graph(reading, reading->tree, &graph, error))
        return false;
    return read_graph(reading, graph, is_true(syntax_text(graph, "directed")), error);
}

/* GraphML's <key> elements, which declare the attributes' names and defaults. */
struct keys {
    struct index ids;
    VECTOR(const struct syntax_node *) all;
    VECTOR(const struct syntax_node *) with_defaults;
};

enum {
    MAX_DEFAULTS = 100
};

/* Copies a node or an edge, with each <data> under the name that its key declares. */
static void name_attributes(struct pool *pool, const struct keys *keys,
                            const struct syntax_node *entry, struct syntax_node *graph)
{
    struct syntax_node *copy = syntax_add(pool, graph, entry->name, "", entry->line);
    /* The label that yEd draws. */
    const struct syntax_node *drawn = syntax_search(entry, "nodelabel");

    for (const struct syntax_node *child = entry->first; child; child = child->next) {
        const char *id = strcmp(child->name, "data") == 0 ? syntax_text(child, "key") : NULL;
        uint32_t key = id ? index_find_name(&keys->ids, id) : NONE;
        const char *declared = key >= keys->all.count
                                   ? NULL
                                   : syntax_text(keys->all.items[key], "attrname"),
                   *name = declared ? declared : id;

        /* The Topology Zoo has data named "id", beside the real one. */
        if (!id || !text_is_among(name, "id|source|target"))
            syntax_add(pool, copy, id ? name : child->name, child->text, child->line);
    }
    VECTOR_EACH (key, keys->with_defaults)
        if (!syntax_text(*key, "for") || text_is_among(syntax_text(*key, "for"), "all") ||
            strcmp(syntax_text(*key, "for"), entry->name) == 0)
            syntax_add(pool, copy, syntax_text(*key, "attrname"), syntax_text(*key, "default"),
                       entry->line);
    if (drawn)
        syntax_add(pool, copy, "label", drawn->text, entry->line);
}

bool graphml_recognise(struct reading *reading)
{
    return syntax_child(reading->tree, "graphml") != NULL;
}

bool graphml_read(struct reading *reading, struct swerve_error *error)
{
    const struct syntax_node *root = syntax_child(reading->tree, "graphml"), *graph;
    struct syntax_node named = {0};
    struct keys keys = {0};

    if (!choose_graph(reading, root, &graph, error))
        return false;
    SYNTAX_EACH (key, root, "key") {
        reading_at(reading, key->line);
        if (syntax_text(key, "id"))
            index_add_name(reading->scratch, &keys.ids, syntax_text(key, "id"), keys.all.count);
        VECTOR_PUSH(reading->scratch, keys.all, key);
        if (syntax_text(key, "default") && syntax_text(key, "attrname"))
            VECTOR_PUSH(reading->scratch, keys.with_defaults, key);
        if (keys.with_defaults.count > MAX_DEFAULTS)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "this key is past the limit of %d with a default", MAX_DEFAULTS);
    }
    SYNTAX_EACH (entry, graph, "node|edge|hyperedge") {
        reading_at(reading, entry->line);
        if (syntax_child(entry, "graph|endpoint"))
            return swerve_fail(
                error, "this %s is a group of nodes, which no router or link is; ungroup it",
                entry->name);
        name_attributes(reading->scratch, &keys, entry, &named);
    }
    return read_graph(reading, &named,
                      syntax_text(graph, "edgedefault") &&
                          text_is_among(syntax_text(graph, "edgedefault"), "directed"),
                      error);
}
