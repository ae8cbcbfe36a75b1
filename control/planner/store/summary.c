#include "control/planner/store/folder.h"

bool plan_leaves_unprotected(const struct topology *topology, const struct plan_summary *summary,
                             const struct adjacency *adjacency)
{
    return summary->unprotected_links[adjacency->link / 64] >> adjacency->link % 64 & 1 &&
           adjacency->from == topology->links.items[adjacency->link].ends[0].router;
}

static json_t *unprotected_links_json(const struct topology *topology,
                                      const struct plan_summary *summary)
{
    json_t *links = json_array();

    VECTOR_EACH (adjacency, topology->adjacencies)
        if (plan_leaves_unprotected(topology, summary, adjacency))
            json_array_append_new(links, json_pack("{ss ss si}", "from",
                                                   topology_name(topology, adjacency->from), "to",
                                                   topology_name(topology, adjacency->to), "index",
                                                   adjacency->index));
    return links;
}

json_t *plan_summary_json(const struct topology *topology, const struct plan_options *options,
                          const struct plan_summary *summary)
{
    json_t *reasons = json_object();
    json_int_t unprotected = 0;

    for (uint32_t reason = UNPROTECTED_NO_OTHER_PATH; reason < UNPROTECTED_REASONS; reason++) {
        if (reason == UNPROTECTED_NO_SWERVE && !summary->unprotected[reason])
            continue;
        json_object_set_new(reasons, unprotected_names[reason],
                            json_integer((json_int_t)summary->unprotected[reason]));
        unprotected += (json_int_t)summary->unprotected[reason];
    }

    json_t *result =
        json_pack("{si si si ss ss so so so si sI so}", "routers", topology->routers.count, "links",
                  topology_count_links(topology), "lans", topology->lans.count, "scheme",
                  options->scheme->name, "protect",
                  protection_names[options->scheme->links_only ? PROTECT_LINK : options->protect],
                  "link_coverage", json_rounded(summary->link_coverage), "node_coverage",
                  json_rounded(summary->node_coverage), "srlg_coverage",
                  json_rounded(summary->srlg_coverage), "deepest_stack", summary->deepest_stack,
                  "unprotected", unprotected, "unprotected_reasons", reasons);

    json_object_update_new(result, json_pack("{si si si}", "resilience", summary->resilience, "mtu",
                                             plan_needed_mtu(summary), "backup_stack",
                                             summary->backup_stack));
    json_object_set_new(result, "plan_id", json_string(summary->id.text));
    json_object_set_new(result, "costs", json_string(topology->costs ? topology->costs : "given"));
    if (summary->context_labels)
        json_object_update_new(
            result, json_pack("{sI sI}", "context_labels", (json_int_t)summary->context_labels,
                              "context_entries", (json_int_t)summary->context_entries));
    if (summary->arborescences)
        json_object_set_new(result, "arborescences", json_integer(summary->arborescences));
    if (options->scheme == &scheme_protection_routing)
        json_object_update_new(
            result, json_pack("{so sb so so}", "protected_pairs",
                              json_rounded(summary->protected_pairs), "optimal", summary->optimal,
                              "path_stretch", json_rounded(summary->path_stretch),
                              "congestion_ratio", json_rounded(summary->congestion_ratio)));
    if (summary->method)
        json_object_update_new(
            result,
            json_pack("{ss sb so? so}", "method", summary->method, "optimal", summary->optimal,
                      "shortest_dependency_cycle",
                      summary->shortest_cycle ? json_integer(summary->shortest_cycle) : NULL,
                      "unprotected_links", unprotected_links_json(topology, summary)));
    return result;
}
