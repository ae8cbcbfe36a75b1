/* Plans and verifies one network with every scheme, in memory. */
#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/cli/planning/verify_output.h"
#include "control/planner/schemes/table.h"

enum {
    MOST_FAILURES = 3,
    DEFAULT_SAMPLES = 2000
};

/* In scenarios times routers squared. A larger check tries only a sample of its scenarios. */
#define MOST_EXHAUSTIVE_WORK 2e8

static const struct option_spec options[] = {
    {"--samples", "N", "the random sets to try where there are too many (the default is 2000)",
     NULL},
    {"--encapsulation", "KIND", "mpls (the default); or ip, for the schemes that can use tunnels",
     NULL},
    OPTION_SEED,
    OPTIONS_FOR_READING,
    OPTION_JSON,
    {0},
};

struct candidate {
    const char *name; /* the scheme's, and the flags that `swerve plan` would take */
    struct plan_options options;
};

typedef VECTOR(struct candidate) candidate_list;

/* Returns "" for an option that has its default value. */
static const char *describe_option(struct pool *pool, const struct plan_options *chosen,
                                   const struct scheme_option *option)
{
    double value = scheme_option_value(option, plan_settings(chosen));

    if (value == scheme_option_value(option, chosen->scheme->default_settings))
        return "";
    if (option->type == SCHEME_FLAG)
        return pool_printf(pool, " --%s", option->name);
    if (option->type == SCHEME_CHOICE)
        return pool_printf(pool, " --%s %s", option->name, option->choices[(size_t)value]);
    return pool_printf(pool, " --%s %.10g", option->name, value);
}

static struct candidate make_candidate(struct pool *pool, const struct scheme *scheme,
                                       struct scheme_variant variant)
{
    struct plan_options chosen = {.scheme = scheme,
                                  .settings = variant.settings,
                                  .protect = PROTECT_NODE,
                                  .failures = variant.failures};
    const char *name = scheme->name;

    for (uint32_t i = 0; i < scheme->option_count; i++)
        name = pool_printf(pool, "%s%s", name, describe_option(pool, &chosen, &scheme->options[i]));
    if (variant.failures)
        name = pool_printf(pool, "%s --failures %u", name, variant.failures);
    return (struct candidate){name, chosen};
}

static candidate_list list_candidates(struct pool *pool, enum plan_encapsulation encapsulation)
{
    candidate_list candidates = {0};

    for (size_t i = 0; schemes[i]; i++) {
        const struct scheme *scheme = schemes[i];

        if (scheme->is_left_out_of_comparison ||
            (encapsulation == PLAN_IP && !scheme->allows_tunnels))
            continue;
        VECTOR_PUSH(pool, candidates, make_candidate(pool, scheme, (struct scheme_variant){0}));
        for (uint32_t j = 0; j < scheme->variant_count; j++)
            VECTOR_PUSH(pool, candidates, make_candidate(pool, scheme, scheme->variants[j]));
    }
    VECTOR_EACH (candidate, candidates)
        candidate->options.encapsulation = encapsulation;
    return candidates;
}

static bool measure(const struct network *network, struct verify_options sampling, json_t *row,
                    struct swerve_error *error)
{
    double routers = network->topology->routers.count;
    json_t *checks = json_array();
    size_t largest = 0;

    json_object_set_new(row, "checks", checks);
    for (sampling.failures = 1; sampling.failures <= MOST_FAILURES; sampling.failures++) {
        struct verify_options chosen = sampling;
        struct verify_result result;

        if (verify_count_scenarios(network->topology, &chosen) * routers * routers <=
            MOST_EXHAUSTIVE_WORK)
            chosen.samples = 0;
        if (!verify_network(network, &chosen, &result, error))
            return false;

        json_t *check = verify_result_json(&chosen, &result);
        uint64_t connected = result.delivered + result.dropped + result.looped;
        /* Rounded down, so that only a full score reads as 1. */
        uint64_t millionths = connected ? result.delivered * 1000000 / connected : 1000000;

        json_object_update_new(check, json_pack("{si so}", "failures", chosen.failures, "delivery",
                                                json_rounded((double)millionths / 1e6)));
        json_array_append_new(checks, check);
    }
    for (uint32_t i = 0; i < network->topology->routers.count; i++)
        if (network->routers[i].used_bytes > largest)
            largest = network->routers[i].used_bytes;
    json_object_set_new(row, "table_bytes", json_integer((json_int_t)largest));
    return true;
}

/* A scheme that cannot be planned gets the reason in its row. NULL if the topology is bad. */
static json_t *try_candidate(const struct arguments *arguments, const struct candidate *candidate,
                             struct verify_options sampling, bool is_first,
                             struct swerve_error *error)
{
    struct topology *topology = read_topology(arguments, error);
    struct plan_options chosen = candidate->options;
    struct plan_summary summary;

    if (!topology)
        return NULL;
    if (is_first)
        print_notes(topology);
    chosen.seed = sampling.seed;

    json_t *row = json_pack("{ss}", "scheme", candidate->name);
    struct plan_folder *plan = plan_folder_make(topology, &chosen, &summary, error);
    struct network *network = plan ? network_build(plan, error) : NULL;

    if (!network || !measure(network, sampling, row, error))
        json_object_set_new(row, "refused", json_string(error->message));
    network_free(network);
    plan_folder_free(plan);
    return row;
}

static void print_rows(struct pool *pool, const json_t *rows)
{
    struct table table = {0};
    const json_t *row, *check;
    size_t index, failures;
    bool any_sampled = false;

    table_row(&table, "SCHEME\t1 FAILURE\t2 FAILURES\t3 FAILURES\tSTRETCH\tSTACK\tTABLE BYTES");
    json_array_foreach (rows, index, row) {
        const json_t *checks = json_object_get(row, "checks");
        const char *deliveries = "";

        if (json_object_get(row, "refused")) {
            fprintf(stderr, "swerve: %s: %s\n", json_text_at(row, "scheme"),
                    json_text_at(row, "refused"));
            table_row(&table, "%s\trefused", json_text_at(row, "scheme"));
            continue;
        }
        json_array_foreach (checks, failures, check) {
            bool sampled = json_is_true(json_object_get(check, "sampled"));

            deliveries = pool_printf(pool, "%s\t%.6f%s", deliveries,
                                     json_number_value(json_object_get(check, "delivery")),
                                     sampled ? "*" : "");
            any_sampled |= sampled;
        }
        table_row(&table, "%s%s\t%.3f\t%lld\t%lld", json_text_at(row, "scheme"), deliveries,
                  json_number_value(json_object_get(json_array_get(checks, 1), "mean_stretch")),
                  json_integer_at(json_array_get(checks, MOST_FAILURES - 1), "deepest_stack"),
                  json_integer_at(row, "table_bytes"));
    }
    table_print(&table);
    puts("\nThe share of connected pairs that is delivered under up to so many failed links; the "
         "mean\n"
         "stretch under two; the deepest stack under three; the largest router's routes, labels "
         "and repairs.");
    if (any_sampled)
        puts("* A sample of sets of exactly so many failures, not a proof.");
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct verify_options sampling = {.samples = DEFAULT_SAMPLES};
    uint32_t kind = PLAN_MPLS;

    if (!option_choice(arguments, "--encapsulation", plan_encapsulation_names, &kind, error))
        return false;
    if (!option_number(arguments, "--samples", 1, UINT32_MAX, &sampling.samples, error))
        return false;
    if (!option_seed(arguments, &sampling.seed, error))
        return false;

    candidate_list candidates = list_candidates(pool, kind);
    json_t *rows = json_array();
    bool ok = true;

    for (uint32_t i = 0; ok && i < candidates.count; i++) {
        json_t *row = try_candidate(arguments, &candidates.items[i], sampling, i == 0, error);

        ok = row != NULL;
        if (ok)
            json_array_append_new(rows, row);
    }
    if (ok && option_given(arguments, "--json"))
        output_json(json_incref(rows));
    else if (ok)
        print_rows(pool, rows);
    json_decref(rows);
    return ok;
}

const struct command command_compare = {"compare", "TOPOLOGY", "Compare all schemes on a network",
                                        options, run};
