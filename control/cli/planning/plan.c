#include <inttypes.h>
#include <math.h>

#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/evaluation.h"
#include "control/common/base/search.h"
#include "control/common/base/text.h"
#include "control/planner/store/earlier.h"
#include "control/planner/topology/build.h"

static const struct option_spec options[] = {
    {"--scheme", "S",
     "ti-lfa (the default), lfa, ti-mfa, backup-paths, arborescences or protection-routing", NULL},
    {"--protect", "WHAT", "node (the default), link, srlg or node+srlg", NULL},
    {"--remote", NULL, "with lfa: tunnel to remote alternates (RFC 7490)", NULL},
    {"--downstream", NULL, "with lfa: use only alternates that are nearer the destination", NULL},
    {"--failures", "K", "the failed links to plan for; ti-mfa takes 1 to 3 (the default is 2)",
     NULL},
    {"--no-flush", NULL, "with ti-mfa: keep the waypoints of the first repair", NULL},
    {"--method", "M", "with backup-paths: auto (the default), exact or heuristic", NULL},
    {"--labels", "N", "with backup-paths: the most labels of one backup path", NULL},
    {"--duplex", NULL, "with protection-routing: protect whole paths, not single routers", NULL},
    {"--epsilon", "X", "with protection-routing: allow this share more to go unprotected", NULL},
    OPTIONS_FOR_DEMANDS,
    {"--time", "SECONDS", "with backup-paths or protection-routing: how long to search", NULL},
    OPTION_SEED,
    OPTIONS_FOR_READING,
    {"--follow-kernel", NULL, "routers take their routes from the kernel, beside FRR or BIRD",
     NULL},
    {"--without", "A,B", "these routers lack Swerve, so repairs need nothing of them", NULL},
    {"--sids", "WHOSE",
     "own (the default for an IGP's database): avoid the input's labels; or igp: use them", NULL},
    {"--echo", "MS", "send a BFD echo on each link this often (3.3 or more; the default is 50)",
     NULL},
    {"--no-echo", NULL, "send no BFD echoes", NULL},
    {"--bfd", "MS", "also run BFD control sessions at this interval, which take UDP port 3784",
     NULL},
    {"--bfd-port", "PORT", "with --bfd: this UDP port, where the routing daemon has 3784", NULL},
    {"--output", "PLAN", "write the plan to this folder", "-o"},
    {"--fresh", NULL, "keep no labels or settings of the plan that -o replaces", NULL},
    OPTION_JSON,
    {0},
};

void print_plan_summary(const struct topology *topology, const struct plan_summary *summary)
{
    static const char *const reasons[UNPROTECTED_REASONS] = {
        "", "with no other path", "with no loop-free alternate",
        "with no repair that fits the stack", "on routers that lack Swerve"};
    struct table table = {0};

    table_row(&table, "routers\t%u", topology->routers.count);
    table_row(&table, "links\t%u", topology_count_links(topology));
    if (topology->lans.count)
        table_row(&table, "LANs\t%u", topology->lans.count);
    table_row(&table, "link coverage\t%.6f", summary->link_coverage);
    table_row(&table, "node coverage\t%.6f", summary->node_coverage);
    if (topology->srlgs.count)
        table_row(&table, "SRLG coverage\t%.6f", summary->srlg_coverage);
    table_row(&table, "deepest stack\t%u", summary->deepest_stack);
    table_row(&table, "core MTU needed\t%u, for packets of 1500 bytes", plan_needed_mtu(summary));
    if (summary->context_labels || summary->arborescences || summary->method)
        table_row(&table, "failed links survived\t%u", summary->resilience);
    if (summary->context_labels)
        table_row(&table, "context labels\t%" PRIu64, summary->context_labels);
    if (summary->arborescences)
        table_row(&table, "arborescences\t%u or more to each destination", summary->arborescences);
    if (summary->path_stretch > 0) {
        table_row(&table, "protected pairs\t%.6f, %s", summary->protected_pairs,
                  summary->optimal ? "proven optimal" : "not proven optimal");
        table_row(&table, "path length\t%.3f times that of shortest paths", summary->path_stretch);
        table_row(&table, "congestion cost\t%.3f times that of shortest paths",
                  summary->congestion_ratio);
    }
    if (summary->method)
        table_row(&table, "method\t%s%s", summary->method, summary->optimal ? ", optimal" : "");
    if (summary->shortest_cycle)
        table_row(&table, "shortest dependency cycle\t%u", summary->shortest_cycle);
    VECTOR_EACH (adjacency, topology->adjacencies)
        if (plan_leaves_unprotected(topology, summary, adjacency))
            table_row(&table, "unprotected link\t%s %s", topology_name(topology, adjacency->from),
                      output_neighbor(&table.pool, topology_name(topology, adjacency->to),
                                      adjacency->index));
    for (uint32_t reason = UNPROTECTED_NO_OTHER_PATH; reason < UNPROTECTED_REASONS; reason++)
        if (summary->unprotected[reason])
            table_row(&table, "unprotected\t%" PRIu64 " %s", summary->unprotected[reason],
                      reasons[reason]);
    table_row(&table, "plan id\t%s", summary->id.text);
    table_print(&table);
}

static bool check_fit(const struct arguments *arguments, const struct plan_options *plan,
                      struct swerve_error *error)
{
    static const struct {
        const char *option;
        const struct scheme *scheme;
    } owners[] = {{"--remote", &scheme_lfa},
                  {"--downstream", &scheme_lfa},
                  {"--no-flush", &scheme_ti_mfa},
                  {"--method", &scheme_backup_paths},
                  {"--labels", &scheme_backup_paths},
                  {"--duplex", &scheme_protection_routing},
                  {"--epsilon", &scheme_protection_routing},
                  {"--demands", &scheme_protection_routing}};

    for (size_t i = 0; i < ARRAY_SIZE(owners); i++)
        if (option_given(arguments, owners[i].option) && plan->scheme != owners[i].scheme)
            return swerve_fail(error, "%s goes with --scheme %s", owners[i].option,
                               owners[i].scheme->name);
    if (plan->scheme->links_only && option_given(arguments, "--protect") &&
        plan->protect != PROTECT_LINK)
        fprintf(stderr, "swerve: warning: %s protects links, whatever --protect says\n",
                plan->scheme->name);
    return plan->scheme != &scheme_protection_routing || plan->protect == PROTECT_NODE ||
           swerve_fail(
               error,
               "--protect %s: a standby of protection-routing serves for a link and a router alike",
               protection_names[plan->protect]);
}

/* Leaves the interval as it is if the option is absent. */
static bool read_interval(const struct arguments *arguments, const char *option,
                          uint32_t *interval_us, struct swerve_error *error)
{
    const char *text = option_value(arguments, option, NULL);
    double milliseconds = *interval_us / 1000.0;

    if (text && !text_to_number(text, option, 3.3, 10000, &milliseconds, error))
        return false;
    *interval_us = (uint32_t)lround(1000 * milliseconds);
    return true;
}

static bool read_bfd(const struct arguments *arguments, struct plan_options *plan,
                     struct swerve_error *error)
{
    plan->bfd = (struct config_bfd){.multiplier = NONE, .port = NONE};
    if (!option_given(arguments, "--bfd") && option_given(arguments, "--bfd-port"))
        return swerve_fail(error, "--bfd-port goes with --bfd");
    if (option_given(arguments, "--echo") && option_given(arguments, "--no-echo"))
        return swerve_fail(error, "--echo and --no-echo contradict each other");
    if (!read_interval(arguments, "--bfd", &plan->bfd.interval_us, error) ||
        !option_number(arguments, "--bfd-port", 1, 49151, &plan->bfd.port, error))
        return false;
    if (option_given(arguments, "--no-echo"))
        return true;

    /* Echoes overrule a control session, so slower ones would delay its verdict. */
    plan->echo = (struct config_echo){
        plan->bfd.interval_us ? plan->bfd.interval_us : CONFIG_DEFAULT_ECHO_US, NONE};
    return read_interval(arguments, "--echo", &plan->echo.interval_us, error);
}

static bool read_options(const struct arguments *arguments, struct plan_options *plan,
                         struct swerve_error *error)
{
    static const char *const methods[] = {"auto", "exact", "heuristic", NULL};
    uint32_t method = BACKUP_AUTO;

    *plan = (struct plan_options){.protect = PROTECT_NODE,
                                  .remote = option_given(arguments, "--remote"),
                                  .downstream = option_given(arguments, "--downstream"),
                                  .duplex = option_given(arguments, "--duplex"),
                                  .follows_kernel = option_given(arguments, "--follow-kernel"),
                                  .keep_waypoints = option_given(arguments, "--no-flush")};
    if (!scheme_find(option_value(arguments, "--scheme", scheme_ti_lfa.name), &plan->scheme,
                     error) ||
        !option_choice(arguments, "--protect", protection_names, &plan->protect, error) ||
        !option_choice(arguments, "--method", methods, &method, error) ||
        !option_number(arguments, "--failures", 1, 100, &plan->failures, error) ||
        !option_number(arguments, "--labels", 1, SWERVE_MAX_LABELS, &plan->max_labels, error) ||
        !option_number(arguments, "--time", 1, 86400, &plan->seconds, error) ||
        !option_real(arguments, "--epsilon", 0, 1000, &plan->epsilon, error) ||
        !option_seed(arguments, &plan->seed, error) || !read_bfd(arguments, plan, error))
        return false;
    plan->method = method;
    return check_fit(arguments, plan, error);
}

/* The search's own account of its standbys gives way to the tracer's. */
static bool plan_and_trace(struct topology *topology, const struct plan_options *chosen,
                           const char *output, struct plan_summary *summary,
                           struct swerve_error *error)
{
    search_catch_interrupt();

    struct plan_folder *plan = plan_folder_try(topology, chosen, summary, error);
    struct network *network = plan ? network_build(plan, error) : NULL;

    if (network) {
        struct traced_protection traced =
            protection_trace(network, (struct protection_rules){.cascades = true});

        summary->link_coverage = summary->srlg_coverage = traced.link;
        summary->node_coverage = traced.node;
        summary->protected_pairs = traced.pairs;
    }
    if (network && topology->srlgs.count)
        summary->srlg_coverage =
            protection_trace(network, (struct protection_rules){true, true}).link;

    bool ok = network && (!output || plan_folder_save(plan, chosen, output, summary, error));

    network_free(network);
    plan_folder_free(plan);
    return ok;
}

static bool make_plan(struct topology *topology, const struct plan_options *plan,
                      const char *output, struct plan_summary *summary, struct swerve_error *error)
{
    if (plan->scheme == &scheme_protection_routing)
        return plan_and_trace(topology, plan, output, summary, error);
    return output ? plan_folder_write(topology, plan, output, summary, error)
                  : plan_network(topology, plan, NULL, NULL, summary, error);
}

/* An IGP's database has no marks, so it is easy to forget --without the second time. */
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

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct plan_options plan;
    struct plan_summary summary;
    struct topology *topology =
        read_options(arguments, &plan, error) ? read_topology(arguments, error) : NULL;

    if (topology && plan.scheme != &scheme_protection_routing)
        topology->demands.count = 0;
    if (topology && plan.scheme != &scheme_lfa && topology->overlay.routers.count)
        topology_note(topology, "only --scheme lfa uses the virtual routers");

    const char *output = option_value(arguments, "--output", NULL);
    struct earlier_plan earlier = {0};

    if (topology && output && !option_given(arguments, "--fresh"))
        earlier_plan_read(output, topology, &earlier);
    plan.earlier = &earlier;

    bool ok = topology && mark_unequipped(arguments, topology, earlier.topology, error) &&
              choose_labels(arguments, topology, &plan, &earlier, error) &&
              prepare_demands(arguments, topology, error) &&
              make_plan(topology, &plan, output, &summary, error);

    if (ok && plan.failures > 1 && summary.resilience < plan.failures)
        fprintf(stderr,
                "swerve: warning: this plan is sure to survive only %u failed links, not %u\n",
                summary.resilience, plan.failures);
    if (ok && option_given(arguments, "--json"))
        output_json(plan_summary_json(topology, &plan, &summary));
    else if (ok)
        print_plan_summary(topology, &summary);
    earlier_plan_free(&earlier);
    topology_free(topology);
    return ok;
}

const struct command command_plan = {"plan", "TOPOLOGY", "Compute the repairs for a network",
                                     options, run};
