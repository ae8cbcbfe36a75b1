/* Collects the page's data, and joins it with the files of page/ into one HTML file. */
#include "control/cli/report/report.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/report/page.stamp.h"
#include "control/common/base/embed.h"
#include "control/common/base/text.h"
#include "control/planner/core/policy_labels.h"
#include "control/planner/verify/loads.h"

EMBED(page_html, SWERVE_PAGE_FOLDER "/report.html");
EMBED(page_css, SWERVE_PAGE_FOLDER "/report.css");
EMBED(page_model, SWERVE_PAGE_FOLDER "/model.js");
EMBED(page_replay, SWERVE_PAGE_FOLDER "/replay.js");
EMBED(page_map, SWERVE_PAGE_FOLDER "/map.js");
EMBED(page_findings, SWERVE_PAGE_FOLDER "/findings.js");
EMBED(page_explorer, SWERVE_PAGE_FOLDER "/explorer.js");

static json_t *node_json(const char *name, struct point point)
{
    return json_pack("{ss si si}", "name", name, "x", (int)lround(10 * point.x), "y",
                     (int)lround(10 * point.y));
}

static void add_nodes(json_t *data, const struct network *network)
{
    const struct topology *topology = network->topology;
    struct pool pool = {0};
    bool from_coordinates;
    const struct point *point = report_layout(&pool, &network->graph, &from_coordinates);

    VECTOR_EACH (router, topology->routers) {
        json_t *entry = node_json(router->name, *point++);

        json_object_update_new(entry, json_pack("{sb s[ii]}", "overloaded", router->overloaded,
                                                "srgb", router->srgb_first, router->srgb_last));
        json_append_to(data, "routers", entry);
    }
    VECTOR_EACH (lan, topology->lans)
        json_append_to(data, "lans", node_json(lan->name, *point++));
    VECTOR_EACH (destination, topology->destinations)
        json_append_to(data, "destinations",
                       json_pack("{ss si}", "name", destination->name, "sid", destination->sid));
    json_object_set_new(data, "located", json_boolean(from_coordinates));
    pool_free(&pool);
}

static void add_links(json_t *data, const struct topology *topology)
{
    VECTOR_EACH (link, topology->links) {
        const struct link_end *ends = link->ends;
        json_t *srlgs = json_array();

        VECTOR_EACH (srlg, link->srlgs)
            json_array_append_new(srlgs, json_integer(*srlg));
        json_append_to(
            data, "links",
            json_pack("{s[ii] s[ii] sI so}", "ends", ends[0].router,
                      link->lan == NONE ? ends[1].router : topology->routers.count + link->lan,
                      "costs", ends[0].cost, ends[link->lan == NONE].cost, "capacity",
                      (json_int_t)ends[0].capacity, "srlgs", srlgs));
    }
    VECTOR_EACH (adjacency, topology->adjacencies)
        json_append_to(data, "adjacencies",
                       json_pack("{si si s[ii] si si si}", "from", adjacency->from, "to",
                                 adjacency->to, "links", adjacency->link, adjacency->far_link,
                                 "cost", adjacency->cost, "index", adjacency->index, "label",
                                 adjacency->label));
    VECTOR_EACH (srlg, topology->srlgs)
        json_append_to(data, "srlgs", json_string(srlg->name));
}

/* Stores the range of the policies' labels: the first, and one past the last. */
static void add_policy_labels(json_t *data, const struct topology *topology)
{
    struct swerve_error never;
    uint32_t end;

    plan_free_labels(topology, 0, &end, &never);
    json_object_set_new(data, "policyLabels",
                        json_pack("[ii]", end - plan_count_policy_labels(topology), end));
}

/* The recordings have a tunnel's end as an index into this list. */
static void add_tunnel_ends(json_t *data, const struct network *network)
{
    const struct topology *topology = network->topology;

    VECTOR_EACH (end, network->tunnel_ends) {
        const char *to = end->router == NONE ? "unknown" : topology_name(topology, end->router);
        const char *from = NULL;

        if (end->link != NONE)
            from = direction_origin(topology,
                                    topology_direction(topology, end->link, end->router) ^ 1);
        json_append_to(data, "tunnelEnds",
                       json_pack("{ss ss ss*}", "address",
                                 swerve_address_format(&end->address).text, "to", to, "from",
                                 from));
    }
}

static bool add_loads(json_t *data, const struct network *network, struct swerve_error *error)
{
    struct pool pool = {0};
    struct loads loads;
    bool ok = loads_trace(&pool, network, &loads, error);
    json_t *overloads = json_array();

    for (uint32_t i = 0; ok && i < loads.failures.count; i++) {
        const struct scenario_measures *scenario = &loads.failures.items[i];

        if (scenario->overloaded && !scenario->loops)
            json_array_append_new(overloads,
                                  json_pack("{s{ss si} si so si}", "failure", "kind",
                                            element_kind_names[scenario->failed.kind], "index",
                                            scenario->failed.index, "direction", scenario->busiest,
                                            "load", json_rounded(scenario->max_load), "directions",
                                            scenario->overloaded));
    }
    json_object_set_new(data, "loads",
                        json_pack("{so so}", "intact", json_rounded(ok ? loads.intact.max_load : 0),
                                  "overloads", overloads));
    pool_free(&pool);
    return ok;
}

/* Inside a script element only a '<' can end the data, and in JSON that has an escape. */
static void print_data(FILE *out, const json_t *data)
{
    char *text = memory_checked(json_dumps(data, JSON_COMPACT | JSON_REAL_PRECISION(8)));

    fputs("<script id=\"data\" type=\"application/json\">", out);
    for (const char *at = text; *at; at++)
        if (*at == '<')
            fputs("\\u003c", out);
        else
            fputc(*at, out);
    fputs("</script>\n", out);
    free(text);
}

static bool write_page(const json_t *data, const char *path, struct swerve_error *error)
{
    const char *head_end = strstr(page_html, "</head>"), *body_end = strstr(page_html, "</body>");
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    fprintf(out, "%.*s<style>\n%s</style>\n%.*s", (int)(head_end - page_html), page_html, page_css,
            (int)(body_end - head_end), head_end);
    print_data(out, data);
    fprintf(out, "<script>\n%s%s%s%s%s</script>\n%s", page_model, page_replay, page_map,
            page_findings, page_explorer, body_end);
    fclose(out);

    bool ok = text_write_file(path, memory_checked(text), error);

    free(text);
    return ok;
}

bool report_write(const struct network *network, const json_t *summary, const char *title,
                  const char *path, struct swerve_error *error)
{
    json_t *data = json_pack(
        "{so so ss sO s[] s[] s[] s[] so so so}", "title", json_any_text(title), "plan",
        json_any_text(network->plan->path), "version", SWERVE_VERSION, "summary", summary, "lans",
        "links", "adjacencies", "srlgs", "failures", report_failures(network, error), "unprotected",
        report_unprotected(network->plan), "recordings", report_recordings(network, error));

    for (uint32_t verdict = 0; verdict < SWERVE_VERDICTS; verdict++)
        json_append_to(data, "verdicts", json_string(swerve_verdict_name(verdict)));
    add_nodes(data, network);
    add_policy_labels(data, network->topology);
    add_links(data, network->topology);
    add_tunnel_ends(data, network);

    bool ok = true;

    if (network->topology->demands.count)
        ok = add_loads(data, network, error);
    ok = ok && write_page(data, path, error);
    json_decref(data);
    return ok;
}
