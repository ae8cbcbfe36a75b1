#include "control/planner/core/risks.h"

const char *const protection_names[] = {"link", "node", "srlg", "node+srlg", NULL};

static void add_shared_risks(const struct topology *topology, struct failure *failure,
                             uint32_t link)
{
    VECTOR_EACH (srlg, topology->links.items[link].srlgs)
        VECTOR_EACH (member, topology->srlgs.items[*srlg].links)
            failure_add_link(failure, *member);
}

void plan_add_risks(const struct graph *graph, struct failure *failure,
                    const struct adjacency *adjacency, uint32_t protect)
{
    /* A dead router takes its links with it, and a smaller failure is quicker to test. */
    if (protect & PROTECT_NODE)
        failure_add_node(failure, adjacency->to);
    if (adjacency->lan != NONE)
        failure_add_node(failure, graph_pseudonode(graph, adjacency->lan));
    else if (!(protect & PROTECT_NODE))
        failure_add_link(failure, adjacency->link);
    if (protect & PROTECT_SRLG) {
        add_shared_risks(graph->topology, failure, adjacency->link);
        add_shared_risks(graph->topology, failure, adjacency->far_link);
    }
}
