/* Recognises a file's format and calls its reader. To add a format, list it in `formats`. */
#include <ctype.h>
#include <string.h>

#include "control/planner/formats/readers.h"
#include "control/planner/topology/graph.h"

const char *const edge_meaning_names[] = {"auto", "links", "directions", NULL};

static bool has_tree(struct reading *reading)
{
    return reading->tree != NULL;
}

static bool refuse_tree(struct reading *reading, struct swerve_error *error)
{
    if (strcmp(reading->tree->name, "xml") == 0)
        return swerve_fail(error,
                           "XML that begins with <%.80s> is not GraphML, SNDlib or RFC 8345 data",
                           reading->tree->first->name);
    return swerve_fail(error, "this JSON has no swerve-topology:topology, ietf-network:networks or "
                              "NetworkX \"nodes\"; of an IGP's database, save the text");
}

static bool is_dot(struct reading *reading)
{
    char keyword[8], *line = pool_printf(reading->scratch, "%.*s",
                                         (int)strcspn(reading->text, "\n") % 200, reading->text);

    return sscanf(line, "%7s", keyword) == 1 && text_is_among(keyword, "graph|digraph|strict") &&
           strchr(line, '{');
}

static bool refuse_dot(struct reading *reading, struct swerve_error *error)
{
    return swerve_fail(error,
                       "this is DOT, which Swerve writes and does not read; try Graphviz's gv2gml");
}

static bool refuse_demands(struct reading *reading, struct swerve_error *error)
{
    return swerve_fail(error,
                       "these are REPETITA demands, and not a network; give them to --demands");
}

static bool is_anything(struct reading *reading)
{
    return true;
}

/* The first format that fits is used. Those without a name only explain why a file is refused. */
static const struct format {
    const char *name;
    format_test *fits;
    format_reader *read;
} formats[] = {
    {"graphml", graphml_recognise, graphml_read},
    {"gml", gml_recognise, gml_read},
    {"sndlib", sndlib_recognise, sndlib_read},
    {"node-link", node_link_recognise, node_link_read},
    {"rfc8345", rfc8345_recognise, rfc8345_read},
    {"", has_tree, refuse_tree},
    {"", is_dot, refuse_dot},
    {"", repetita_demands_recognise, refuse_demands},
    {"repetita", repetita_recognise, repetita_read},
    {"frr-isis", frr_isis_recognise, frr_isis_read},
    {"frr-ospf", frr_ospf_recognise, frr_ospf_read},
    {"bird-ospf", bird_recognise, bird_read},
    {"csv", csv_recognise, csv_read},
    {"rocketfuel", rocketfuel_recognise, rocketfuel_read},
    {"links", is_anything, link_list_read},
};

/* Warns of names that differ only in case, and of a partitioned network. Both suggest a typo. */
static void note_likely_mistakes(struct reading *reading)
{
    struct topology *topology = reading->topology;
    struct pool *pool = reading->scratch;
    struct index folded = {0};
    struct graph graph;
    bool noted = false;

    VECTOR_EACH (router, topology->routers) {
        char *name = pool_string(pool, router->name);

        for (char *at = name; *at; at++)
            *at = (char)tolower((unsigned char)*at);

        uint32_t twin =
            index_add_name(pool, &folded, name, VECTOR_INDEX(topology->routers, router));

        if (twin != NONE && !noted)
            topology_note(topology, "'%s' and '%s' are two routers", topology_name(topology, twin),
                          router->name);
        noted |= twin != NONE;
    }
    graph_build(pool, topology, &graph);

    uint32_t *parts = POOL_ARRAY(pool, uint32_t, graph.node_count),
             count = graph_number_parts(pool, &graph, parts), other = 0;

    while (count > 1 && parts[other] == parts[0])
        other++;
    if (count > 1)
        topology_note(topology,
                      "the network is in %u parts: no links lead from '%s' to '%s', for one", count,
                      topology_name(topology, 0), topology_name(topology, other));
}

static bool read_any(struct reading *reading, struct swerve_error *error)
{
    struct topology *topology = reading->topology;
    const struct format *format = formats;

    if (!syntax_parse(reading->scratch, reading->text, &reading->tree, &topology->origin.line,
                      error))
        return false;
    while (!format->fits(reading))
        format++;
    topology->format = format->name;
    reading_at(reading, 1);
    if (!format->read(reading, error))
        return false;
    if (reading->options.part)
        topology_note(topology, "--part has no effect on this format");
    if (!costs_apply_rule(reading, error))
        return false;
    return topology_finish(topology, error);
}

struct topology *topology_parse(const char *path, char *text, const struct read_options *options,
                                struct swerve_error *error)
{
    struct pool scratch = {0};
    struct reading reading = {topology_create(), &scratch,
                              options ? *options : (struct read_options){0}, text, NULL};
    bool is_yang =
        text[strspn(text, " \t\n")] == '{' && strstr(text, "\"swerve-topology:topology\"");
    bool ok = is_yang ? topology_read_yang(&reading, path, error) : read_any(&reading, error);

    if (!ok && !is_yang)
        swerve_error_prefix(error, "%s:%u", path, reading.topology->origin.line);

    if (ok)
        note_likely_mistakes(&reading);
    else
        topology_free(reading.topology);
    pool_free(&scratch);
    return ok ? reading.topology : NULL;
}

static void note_code_page(struct topology *topology, const char *path)
{
    topology_note(topology, "%s is not UTF-8, and is read as Windows-1252", path);
}

struct topology *topology_read(const char *path, const struct read_options *options,
                               struct swerve_error *error)
{
    struct pool pool = {0};
    bool assumed = false;
    char *text = text_read_saved_file(&pool, path, &assumed, error);
    struct topology *topology = text ? topology_parse(path, text, options, error) : NULL;

    if (topology && assumed)
        note_code_page(topology, path);
    pool_free(&pool);
    return topology;
}

static bool read_any_demands(struct reading *reading, struct swerve_error *error)
{
    if (!syntax_parse(reading->scratch, reading->text, &reading->tree,
                      &reading->topology->origin.line, error))
        return false;
    if (sndlib_recognise(reading))
        return sndlib_demands_read(reading, error);
    if (repetita_demands_recognise(reading))
        return repetita_demands_read(reading, error);
    return csv_demands_read(reading, error);
}

bool topology_read_demands(struct topology *topology, const char *path, struct swerve_error *error)
{
    struct pool scratch = {0};
    bool assumed = false;
    struct reading reading = {
        topology, &scratch, {0}, text_read_saved_file(&scratch, path, &assumed, error), NULL};
    bool ok = reading.text != NULL;

    topology->demands.count = 0;
    if (assumed)
        note_code_page(topology, path);
    if (ok && !read_any_demands(&reading, error))
        ok = swerve_fail_within(error, "%s:%u", path, topology->origin.line);
    pool_free(&scratch);
    return ok;
}
