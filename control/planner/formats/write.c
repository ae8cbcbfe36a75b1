/*
 * Writes a topology in each output format. The formatters put a newline before each line and not
 * after it, because text_write_file() and puts() add the last one.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/formats/readers.h"

const char *const output_form_names[] = {"links", "repetita", "graphml", "dot",
                                         "yang",  "demands",  NULL};

bool topology_form_of(const char *path, enum output_form *form, struct swerve_error *error)
{
    static const char *const extensions[] = {[FORM_REPETITA] = "graph",
                                             [FORM_GRAPHML] = "graphml",
                                             [FORM_DOT] = "dot|gv",
                                             [FORM_YANG] = "json",
                                             [FORM_DEMANDS] = "demands"};
    const char *extension = path ? strrchr(path, '.') : NULL;

    *form = FORM_LINKS;
    for (uint32_t i = FORM_REPETITA; extension && i < ARRAY_SIZE(extensions); i++)
        *form = text_is_among(extension, extensions[i]) ? i : *form;
    if (extension && text_is_among(extension, "gml|csv|tsv|xml|xlsx|gz|bz2|xz"))
        return swerve_fail(
            error,
            "%s: Swerve does not write %s; it writes .links, .graph, .graphml, .dot, "
            ".json and .demands",
            path, extension);
    return true;
}

/* A REPETITA label is a single word, so spaces become '_'. The result is unique. */
static const char *repetita_label(struct pool *pool, struct index *taken,
                                  const struct topology *topology, const char *name)
{
    char *label = pool_string(pool, name);

    for (char *at = label; *at; at++) {
        if (at[0] == '\xc2' && at[1] == '\xa0')
            at[1] = ' ';
        if (*at == ' ' || (*at == '\xc2' && at[1] == ' '))
            *at = '_';
    }
    if (strcmp(label, name) == 0)
        return label;
    while (index_find_name(&topology->router_names, label) != NONE ||
           index_find_name(taken, label) != NONE)
        label = pool_printf(pool, "%s_", label);
    index_add_name(pool, taken, label, 0);
    return label;
}

static void format_repetita(FILE *out, struct topology *topology)
{
    struct index taken = {0};
    uint32_t edge = 0, unknown = 0;

    fprintf(out, "NODES %u\nlabel x y", topology->routers.count);
    VECTOR_EACH (router, topology->routers)
        fprintf(out, "\n%s %.15g %.15g",
                repetita_label(&topology->pool, &taken, topology, router->name), router->x,
                router->y);
    fprintf(out, "\n\nEDGES %u\nlabel src dest weight bw delay", 2 * topology->links.count);
    VECTOR_EACH (link, topology->links) {
        unknown += !link->ends[0].capacity;
        for (const struct link_end *end = link->ends; end < link->ends + 2; end++)
            fprintf(out, "\nedge_%u %u %u %u %.15g 1", edge++, end->router,
                    link->ends[end == link->ends].router, end->cost,
                    (end->capacity ? (double)end->capacity : TOPOLOGY_DEFAULT_CAPACITY) / KILOBIT);
    }
    if (taken.count)
        topology_note(topology, "spaces in names are written as '_'");
    if (unknown)
        topology_note(topology, "links of unknown capacity are written as 10G: %u", unknown);
}

static void format_demands(FILE *out, const struct topology *topology)
{
    fprintf(out, "DEMANDS %u\nlabel src dest bw", topology->demands.count);
    VECTOR_EACH (demand, topology->demands)
        fprintf(out, "\ndemand_%u %u %u %.15g", VECTOR_INDEX(topology->demands, demand),
                demand->source, demand->target, demand->rate / KILOBIT);
}

static void print_xml_text(FILE *out, const char *text)
{
    for (; *text; text++)
        fprintf(out, strchr("<>&", *text) ? "&#%d;" : "%c", *text);
}

static void print_graphml_edge(FILE *out, const struct topology *topology, const struct link *link)
{
    const struct link_end *ends = link->ends;
    bool joins_two = link->lan == NONE;

    fprintf(out, "\n    <edge source=\"r%u\" target=\"%s%u\"><data key=\"cost\">%u</data>",
            ends[0].router, joins_two ? "r" : "lan", joins_two ? ends[1].router : link->lan,
            ends[0].cost);
    if (joins_two && ends[1].cost != ends[0].cost)
        fprintf(out, "<data key=\"reverse_cost\">%u</data>", ends[1].cost);
    if (ends[0].capacity)
        fprintf(out, "<data key=\"capacity\">%" PRIu64 "</data>", ends[0].capacity);
    if (joins_two && ends[1].capacity != ends[0].capacity)
        fprintf(out, "<data key=\"reverse_capacity\">%" PRIu64 "</data>", ends[1].capacity);
    VECTOR_EACH (srlg, link->srlgs) {
        fputs(srlg == link->srlgs.items ? "<data key=\"srlg\">" : ",", out);
        print_xml_text(out, topology->srlgs.items[*srlg].name);
    }
    fputs(link->srlgs.count ? "</data></edge>" : "</edge>", out);
}

static void format_graphml(FILE *out, const struct topology *topology)
{
    static const char *const keys[][3] = {{"node", "label", "string"},
                                          {"node", "x", "double"},
                                          {"node", "y", "double"},
                                          {"node", "overloaded", "boolean"},
                                          {"node", "lan", "boolean"},
                                          {"edge", "cost", "int"},
                                          {"edge", "reverse_cost", "int"},
                                          {"edge", "capacity", "long"},
                                          {"edge", "reverse_capacity", "long"},
                                          {"edge", "srlg", "string"}};

    fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<graphml "
          "xmlns=\"http://graphml.graphdrawing.org/xmlns\">",
          out);
    for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
        fprintf(out, "\n  <key id=\"%s\" for=\"%s\" attr.name=\"%s\" attr.type=\"%s\"/>",
                keys[i][1], keys[i][0], keys[i][1], keys[i][2]);
    fputs("\n  <graph edgedefault=\"undirected\">", out);
    VECTOR_EACH (router, topology->routers) {
        fprintf(out, "\n    <node id=\"r%u\"><data key=\"label\">",
                VECTOR_INDEX(topology->routers, router));
        print_xml_text(out, router->name);
        if (router->located)
            fprintf(out, "</data><data key=\"x\">%.15g</data><data key=\"y\">%.15g", router->x,
                    router->y);
        fputs(router->overloaded ? "</data><data key=\"overloaded\">true</data></node>"
                                 : "</data></node>",
              out);
    }
    VECTOR_EACH (lan, topology->lans) {
        fprintf(out, "\n    <node id=\"lan%u\"><data key=\"label\">",
                VECTOR_INDEX(topology->lans, lan));
        print_xml_text(out, lan->name);
        fputs("</data><data key=\"lan\">true</data></node>", out);
    }
    VECTOR_EACH (link, topology->links)
        print_graphml_edge(out, topology, link);
    fputs("\n  </graph>\n</graphml>", out);
}

/* Graphviz reads escapes and HTML's entities in a label. */
static void print_dot_node(FILE *out, const char *kind, uint32_t index, const char *name,
                           const char *more)
{
    fprintf(out, "\n  %s%u [label=\"", kind, index);
    for (; *name; name++)
        fprintf(out, *name == '&' ? "%camp;" : strchr("\"\\", *name) ? "\\%c" : "%c", *name);
    fprintf(out, "\"%s];", more);
}

static void format_dot(FILE *out, const struct topology *topology)
{
    fputs("graph network {", out);
    VECTOR_EACH (router, topology->routers)
        print_dot_node(out, "r", VECTOR_INDEX(topology->routers, router), router->name,
                       router->overloaded ? ", style=dashed" : "");
    VECTOR_EACH (lan, topology->lans)
        print_dot_node(out, "lan", VECTOR_INDEX(topology->lans, lan), lan->name, ", shape=box");
    VECTOR_EACH (link, topology->links) {
        const struct link_end *ends = link->ends;
        bool joins_two = link->lan == NONE;

        fprintf(out, "\n  r%u -- %s%u ", ends[0].router, joins_two ? "r" : "lan",
                joins_two ? ends[1].router : link->lan);
        if (joins_two && ends[1].cost != ends[0].cost)
            fprintf(out, "[taillabel=%u, headlabel=%u];", ends[0].cost, ends[1].cost);
        else
            fprintf(out, "[label=%u];", ends[0].cost);
    }
    fputs("\n}", out);
}

static void note_losses(struct topology *topology, enum output_form form)
{
    bool has_more = topology->given_prefixes || topology->routes.count ||
                    (form == FORM_REPETITA && topology->srlgs.count);

    VECTOR_EACH (link, topology->links)
        has_more |= link->given || link->mtu || link->subnet.length;
    VECTOR_EACH (router, topology->routers)
        has_more |= router->given || router->edge_ports.count ||
                    (form == FORM_REPETITA && router->overloaded);
    if (has_more && (form == FORM_REPETITA || form == FORM_GRAPHML))
        topology_note(
            topology,
            "%s has no place for ports, addresses, prefixes or labels%s; the link list has",
            output_form_names[form],
            form == FORM_REPETITA ? ", nor for SRLGs or overload bits" : "");
    if (topology_find_unequipped(topology) && (form == FORM_REPETITA || form == FORM_GRAPHML))
        topology_note(topology, "%s cannot mark routers that lack Swerve; the link list can",
                      output_form_names[form]);
    if (topology->demands.count && form != FORM_DEMANDS && form != FORM_DOT)
        topology_note(topology,
                      "the demands are not in this form; write them to a file named .demands");
}

bool topology_write(struct topology *topology, enum output_form form, const char *path,
                    struct swerve_error *error)
{
    if (form == FORM_REPETITA && topology->lans.count)
        return swerve_fail(error, "REPETITA has no way to write LAN '%s'",
                           topology->lans.items->name);
    if ((form == FORM_REPETITA || form == FORM_GRAPHML) &&
        (topology->overlay.routers.count || topology->policies.count))
        topology_note(topology,
                      "%s has no place for virtual routers or policies, which are left out; the "
                      "link list has",
                      output_form_names[form]);
    if (form == FORM_DEMANDS && !topology->demands.count)
        return swerve_fail(error, "there are no demands to write; name their file with --demands");

    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));
    json_t *data = form == FORM_YANG ? topology_yang_json(topology) : NULL;

    if (data)
        json_dumpf(data, out, JSON_INDENT(1));
    else if (form == FORM_REPETITA)
        format_repetita(out, topology);
    else if (form == FORM_GRAPHML)
        format_graphml(out, topology);
    else if (form == FORM_DOT)
        format_dot(out, topology);
    else if (form == FORM_DEMANDS)
        format_demands(out, topology);
    else
        link_list_write(out, topology);
    json_decref(data);
    fclose(out);
    note_losses(topology, form);

    bool ok = !path || text_write_file(path, memory_checked(text), error);

    if (!path)
        puts(text);
    free(text);
    return ok;
}

struct topology *topology_refinish(const struct topology *topology, struct swerve_error *error)
{
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    link_list_write(out, topology);
    fclose(out);

    struct topology *copy = topology_parse("the result", memory_checked(text), NULL, error);

    free(text);
    if (!copy)
        return NULL;
    copy->rate_unit = topology->rate_unit;
    VECTOR_EACH (demand, topology->demands)
        VECTOR_PUSH(&copy->pool, copy->demands, *demand);
    return copy;
}
