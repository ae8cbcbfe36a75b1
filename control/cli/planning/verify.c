/* `swerve verify`: checks a plan under every failure, and gives a `trace` command for any loss. */
#include <inttypes.h>

#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/verify_output.h"
#include "control/planner/verify/detours.h"

static const struct option_spec options[] = {
    {"--failures", "K", "try every set of up to K failures, 0 to 9 (the default is 1)", NULL},
    {"--routers", NULL, "routers fail too, besides links and LANs", NULL},
    {"--srlgs", NULL, "shared-risk groups fail too", NULL},
    {"--samples", "N", "try only N random sets of exactly K failures, which proves nothing", NULL},
    {"--on-repairs", NULL, "with --samples: draw each failure from the repairs of those before",
     NULL},
    OPTION_SEED,
    OPTION_JSON,
    {0},
};

static const char *trace_command(struct pool *pool, const char *plan,
                                 const struct topology *topology,
                                 const struct counter_example *example)
{
    const struct flow *flow = &example->flow;
    const char *source = topology_name(topology, example->source),
               *target = pool_string(pool, swerve_address_format(&flow->destination).text),
               *failures = "";

    if (flow->target < topology->routers.count) {
        struct swerve_prefix usual = topology_host_address(topology, flow->target, SWERVE_IPV4);

        if (swerve_address_equal(&usual, &flow->destination))
            target = topology_name(topology, flow->target);
    }
    for (uint32_t i = 0; i < example->element_count; i++)
        failures = pool_printf(pool, "%s %s", failures,
                               describe_element(pool, topology, example->elements[i]));
    if (flow->source_port != TRACE_UDP_PORT)
        failures = pool_printf(pool, "%s --flow %u", failures, flow->source_port);

    const char *operands = pool_printf(pool, "%s %s %s", output_quote(pool, plan),
                                       output_quote(pool, source), output_quote(pool, target));

    if (*plan == '-' || *source == '-' || *target == '-')
        return pool_printf(pool, "swerve trace%s -- %s", failures, operands);
    return pool_printf(pool, "swerve trace %s%s", operands, failures);
}

static bool verify_bgp(const struct network *network, const struct verify_options *chosen,
                       struct verify_result *result, struct swerve_error *error)
{
    struct network *for_bgp = network_build_for_bgp(network->plan, error);
    bool ok = for_bgp && verify_network(for_bgp, chosen, result, error);

    network_free(for_bgp);
    return ok;
}

/* The share of the connected pairs that is delivered. */
static double coverage_of(const struct verify_result *result)
{
    uint64_t connected = result->delivered + result->dropped + result->looped;

    return connected ? (double)result->delivered / (double)connected : 1;
}

static json_t *bgp_json(const struct verify_result *result)
{
    return json_pack("{sI sI sI sI so}", "delivered", (json_int_t)result->delivered, "disconnected",
                     (json_int_t)result->disconnected, "dropped", (json_int_t)result->dropped,
                     "looped", (json_int_t)result->looped, "coverage",
                     json_rounded(coverage_of(result)));
}

static void print_bgp(const struct verify_result *result)
{
    struct table table = {0};

    puts("\nBGP and other routes outside the plan, which have only their link's backup path:");
    table_row(&table, "delivered\t%" PRIu64, result->delivered);
    table_row(&table, "dropped\t%" PRIu64 "%s", result->dropped,
              result->dropped ? ", until routing has converged" : "");
    table_row(&table, "looped\t%" PRIu64, result->looped);
    table_row(&table, "coverage\t%.6f", coverage_of(result));
    table_print(&table);
}

/* Dropping BGP traffic next to a dead router is no worse than Linux alone. Looping it is. */
static bool judge_bgp(struct pool *pool, const struct topology *topology,
                      const struct verify_result *result, struct swerve_error *error)
{
    const char *failures = "";

    for (uint32_t i = 0; i < result->example.element_count; i++)
        failures = pool_printf(pool, "%s %s", failures,
                               describe_element(pool, topology, result->example.elements[i]));
    if (!result->looped)
        return true;
    if (result->example.outcome == OUTCOME_LOOPED)
        return swerve_fail_check(error, "BGP traffic from '%s' loops under:%s",
                                 topology_name(topology, result->example.source), failures);
    return swerve_fail_check(error, "BGP traffic loops in %" PRIu64 " cases", result->looped);
}

static bool verify_plan(struct pool *pool, const struct arguments *arguments,
                        const struct network *network, struct swerve_error *error)
{
    struct verify_options chosen = {.failures = 1,
                                    .routers = option_given(arguments, "--routers"),
                                    .srlgs = option_given(arguments, "--srlgs"),
                                    .on_repairs = option_given(arguments, "--on-repairs")};
    struct verify_result result, bgp = {0};

    if (chosen.on_repairs && !option_given(arguments, "--samples"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--on-repairs goes with --samples");

    if (!option_number(arguments, "--failures", 0, VERIFY_MAX_FAILURES, &chosen.failures, error))
        return false;
    if (!option_number(arguments, "--samples", 1, UINT32_MAX, &chosen.samples, error))
        return false;
    if (!option_seed(arguments, &chosen.seed, error))
        return false;
    if (!verify_network(network, &chosen, &result, error))
        return false;
    if (network->follows_kernel && !verify_bgp(network, &chosen, &bgp, error))
        return false;

    struct detour_faults faults = detours_check(network);
    const char *example =
        result.dropped || result.looped
            ? trace_command(pool, arguments->operands.items[0], network->topology, &result.example)
            : NULL;

    if (option_given(arguments, "--json")) {
        json_t *json = verify_result_json(&chosen, &result);

        if (example)
            json_object_set_new(json, "counter_example", json_string(example));
        if (network->follows_kernel)
            json_object_set_new(json, "bgp", bgp_json(&bgp));
        json_object_update_new(json,
                               json_pack("{si si}", "broken_backup_paths", faults.backup_paths,
                                         "broken_return_paths", faults.return_paths));
        output_json(json);
    } else {
        if (chosen.samples)
            puts("A sample, not a proof:");
        print_verify_result(network, &result);
        if (network->follows_kernel)
            print_bgp(&bgp);
    }
    if (example)
        return swerve_fail_check(error,
                                 "some connected pairs are not delivered; to see one %s:\n  %s",
                                 outcome_name(result.example.outcome), example);
    if (faults.backup_paths || faults.return_paths)
        return swerve_fail_check(error, "%s", faults.first);
    return judge_bgp(pool, network->topology, &bgp, error);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return with_network(pool, arguments, arguments->operands.items[0], verify_plan, error);
}

const struct command command_verify = {"verify", "PLAN", "Check every pair under every failure",
                                       options, run};
