#include "control/cli/planning/plan_output.h"

#include <inttypes.h>

#include "control/cli/output.h"

void print_plan_summary(const struct topology *topology, const struct plan_summary *summary)
{
    static const char *const reasons[UNPROTECTED_REASONS] = {
        "", "with no other path", "with no loop-free alternate",
        "with no repair that fits the stack", "on routers that lack Swerve"};
    struct table table = {0};
    summary_lines details = {0};

    table_row(&table, "routers\t%u", topology->routers.count);
    table_row(&table, "links\t%u", topology_count_links(topology));
    if (topology->lans.count)
        table_row(&table, "LANs\t%u", topology->lans.count);
    table_row(&table, "link coverage\t%.6f", summary->link_coverage);
    table_row(&table, "node coverage\t%.6f", summary->node_coverage);
    if (topology->srlgs.count)
        table_row(&table, "SRLG coverage\t%.6f", summary->srlg_coverage);
    if (summary->encapsulation == PLAN_IP) {
        table_row(&table, "encapsulation\tIP in IPv%d",
                  summary->tunnel_family == SWERVE_IPV4 ? 4 : 6);
        table_row(&table, "deepest nesting\t%u", summary->deepest_stack);
    } else {
        table_row(&table, "deepest stack\t%u", summary->deepest_stack);
    }
    table_row(&table, "core MTU needed\t%u, for packets of 1500 bytes", plan_needed_mtu(summary));
    if (summary->scheme->links_only)
        table_row(&table, "failed links survived\t%u", summary->resilience);
    if (summary->scheme->summary_text)
        summary->scheme->summary_text(topology, summary, &table.pool, &details);
    VECTOR_EACH (line, details)
        table_row(&table, "%s", *line);
    for (uint32_t reason = UNPROTECTED_NO_OTHER_PATH; reason < UNPROTECTED_REASONS; reason++)
        if (summary->unprotected[reason])
            table_row(&table, "unprotected\t%" PRIu64 " %s", summary->unprotected[reason],
                      reasons[reason]);
    table_row(&table, "plan id\t%s", summary->id.text);
    table_print(&table);
}
