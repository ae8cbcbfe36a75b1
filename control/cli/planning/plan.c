#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/evaluation.h"
#include "control/cli/planning/plan_options.h"
#include "control/cli/planning/plan_output.h"
#include "control/common/base/search.h"
#include "control/planner/store/earlier.h"
#include "control/planner/topology/build.h"

static void trace_coverage(const struct network *network, struct plan_summary *summary)
{
    struct protection_rules rules = {.cascades = true};
    struct traced_protection traced = protection_trace(network, rules);

    summary->link_coverage = summary->srlg_coverage = traced.link;
    summary->node_coverage = traced.node;
    if (summary->scheme->note_protected_pairs)
        summary->scheme->note_protected_pairs(summary, traced.pairs);
    if (network->topology->srlgs.count) {
        rules.srlgs = true;
        summary->srlg_coverage = protection_trace(network, rules).link;
    }
}

/* For a scheme whose repairs cascade: the tracer's coverage replaces the planner's. */
static bool plan_and_trace(struct topology *topology, const struct plan_options *chosen,
                           const char *output, struct plan_summary *summary,
                           struct swerve_error *error)
{
    struct plan_folder *plan = plan_folder_try(topology, chosen, summary, error);
    struct network *network = plan ? network_build(plan, error) : NULL;
    bool ok = network != NULL;

    if (ok)
        trace_coverage(network, summary);
    if (ok && output)
        ok = plan_folder_save(plan, chosen, output, summary, error);
    network_free(network);
    plan_folder_free(plan);
    return ok;
}

static bool make_plan(struct topology *topology, const struct plan_options *plan,
                      const char *output, struct plan_summary *summary, struct swerve_error *error)
{
    if (plan->scheme->is_interruptible)
        search_catch_interrupt();
    if (plan->scheme->cascades)
        return plan_and_trace(topology, plan, output, summary, error);
    return output ? plan_folder_write(topology, plan, output, summary, error)
                  : plan_network(topology, plan, NULL, NULL, summary, error);
}

/*
 * An IGP's database does not say which routers lack Swerve, so it is easy to forget --without when
 * planning again.
 */
static void note_lost_marks(struct topology *topology, const struct topology *earlier)
{
    const char *names = "";

    VECTOR_EACH (router, earlier->routers) {
        uint32_t same = index_find_name(&topology->router_names, router->name);

        if (router->lacks_swerve && same != NONE && !topology->routers.items[same].lacks_swerve)
            names = pool_printf(&topology->pool, "%s%s%s", names, *names ? "," : "", router->name);
    }
    if (*names)
        topology_note(topology, "unlike the earlier plan, this one needs Swerve on %s", names);
}

static bool mark_unequipped(const struct arguments *arguments, struct topology *topology,
                            const struct topology *earlier, struct swerve_error *error)
{
    bool *named = POOL_ARRAY(&topology->pool, bool, topology->routers.count);

    if (!read_router_names(arguments, "--without", topology, named, error))
        return false;
    for (uint32_t i = 0; i < topology->routers.count; i++)
        topology->routers.items[i].lacks_swerve |= named[i];
    if (earlier)
        note_lost_marks(topology, earlier);
    return true;
}

static bool choose_labels(const struct arguments *arguments, struct topology *topology,
                          const struct plan_options *plan, struct earlier_plan *earlier,
                          struct swerve_error *error)
{
    enum {
        SIDS_OF_IGP,
        SIDS_OWN
    };
    static const char *const choices[] = {"igp", "own", NULL};
    uint32_t sids = topology->is_from_igp ? SIDS_OWN : SIDS_OF_IGP;

    if (!option_choice(arguments, "--sids", choices, &sids, error))
        return false;

    struct relabelling rules = {
        .by_name = plan_follows_kernel(topology, plan) || topology->is_from_igp || sids == SIDS_OWN,
        .avoids_given = sids == SIDS_OWN,
        .earlier = earlier->topology,
        .retired = earlier->retired,
    };
    bool ok = (!rules.by_name && !rules.earlier) || topology_relabel(topology, &rules, error);

    earlier->retired = rules.retired;
    return ok;
}

static bool plan_and_print(struct pool *pool, const struct arguments *arguments,
                           struct topology *topology, const struct plan_options *plan,
                           struct earlier_plan *earlier, struct swerve_error *error)
{
    struct plan_summary summary;

    if (!mark_unequipped(arguments, topology, earlier->topology, error))
        return false;
    if (earlier->topology && earlier->uses_tunnels != plan_uses_tunnels(plan))
        topology_note(topology,
                      "unlike the earlier plan, this one repairs by %s; its repairs work only once "
                      "all routers have it",
                      plan_uses_tunnels(plan) ? "IP tunnels" : "labels");
    if (!choose_labels(arguments, topology, plan, earlier, error))
        return false;
    if (!prepare_demands(arguments, topology, error))
        return false;
    if (!check_plan_options(pool, arguments, topology, plan, error))
        return false;
    if (!make_plan(topology, plan, option_value(arguments, "--output", NULL), &summary, error))
        return false;
    if (plan->failures > 1 && summary.resilience < plan->failures)
        fprintf(stderr,
                "swerve: warning: this plan is sure to survive only %u failed links, not %u\n",
                summary.resilience, plan->failures);
    if (option_given(arguments, "--json"))
        output_json(plan_summary_json(topology, plan, &summary));
    else
        print_plan_summary(topology, &summary);
    return true;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *output = option_value(arguments, "--output", NULL);
    struct earlier_plan earlier = {0};
    struct plan_options plan;

    if (!read_plan_options(pool, arguments, &plan, error))
        return false;

    struct topology *topology = read_topology(arguments, error);

    if (!topology)
        return false;
    if (!plan.scheme->uses_demands)
        topology->demands.count = 0;
    note_unused_virtual_routers(pool, topology, plan.scheme);
    if (output && !option_given(arguments, "--fresh"))
        earlier_plan_read(output, topology, &earlier);
    plan.earlier = &earlier;

    bool ok = plan_and_print(pool, arguments, topology, &plan, &earlier, error);

    earlier_plan_free(&earlier);
    topology_free(topology);
    return ok;
}

/* Its options depend on the table of schemes, so command_options() builds them at run time. */
const struct command command_plan = {"plan", "TOPOLOGY", "Compute the repairs for a network", NULL,
                                     run};
