#include "control/planner/store/folder.h"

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
    json_object_set_new(result, "encapsulation",
                        json_string(plan_encapsulation_names[summary->encapsulation]));
    if (summary->encapsulation == PLAN_IP)
        json_object_update_new(result, json_pack("{ss si}", "tunnels",
                                                 plan_tunnel_family_names[summary->tunnel_family],
                                                 "deepest_nesting", summary->deepest_stack));
    json_object_set_new(result, "plan_id", json_string(summary->id.text));
    json_object_set_new(result, "costs", json_string(topology->costs ? topology->costs : "given"));
    if (options->scheme->summary_json)
        options->scheme->summary_json(topology, summary, result);
    return result;
}
