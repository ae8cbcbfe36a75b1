#include <stdlib.h>
#include <string.h>

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/design/chains/chain.h"
#include "control/planner/formats/quantity.h"

static const struct option_spec options[] = {
    {"--via", "ROUTER", "a service to pass; repeat it for each, in order", NULL},
    {"--any-order", NULL, "pass them in whichever order is shortest", NULL},
    {"--rate", "RATE", "the flow's, as 2G; without it, a link is taken once in each direction",
     NULL},
    {"--prefix", "PREFIX", "steer only this part of the destination's addresses", NULL},
    OPTION_RESULT,
    OPTIONS_FOR_SEARCHING,
    {0},
};

static bool read_request(struct pool *pool, const struct arguments *arguments,
                         const struct topology *topology, struct chain_request *request,
                         struct swerve_error *error)
{
    const char *rate = option_value(arguments, "--rate", NULL);

    *request = (struct chain_request){.any_order = option_given(arguments, "--any-order")};
    VECTOR_EACH (use, arguments->options) {
        if (strcmp(use->spec->name, "--via") != 0)
            continue;
        if (request->services.count == CHAIN_MAX_SERVICES)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT, "--via '%.80s' is past the limit of %d",
                                  use->values[0], CHAIN_MAX_SERVICES);
        VECTOR_PUSH(pool, request->services, NONE);
        if (!topology_find_router(topology, use->values[0], VECTOR_LAST(request->services), error))
            return false;
    }
    if (!topology_find_router(topology, arguments->operands.items[1], &request->source, error))
        return false;
    if (!topology_find_router(topology, arguments->operands.items[2], &request->destination, error))
        return false;
    return !rate || quantity_rate(rate, "--rate", 0, 1, &request->rate, error);
}

static json_t *policy_line(const struct topology *topology, const struct policy *policy)
{
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    link_list_write_policy(out, topology, policy);
    fclose(out);

    json_t *line = json_string(memory_checked(text));

    free(text);
    return line;
}

/* Adds the policy, replacing any other for the same traffic, and writes the result. */
static bool write_with_policy(const struct arguments *arguments, struct topology *topology,
                              const struct policy *policy, struct swerve_error *error)
{
    struct policy *same = NULL;

    VECTOR_EACH (other, topology->policies)
        if (other->source == policy->source && other->destination == policy->destination &&
            other->has_prefix == policy->has_prefix &&
            memcmp(&other->prefix, &policy->prefix, sizeof policy->prefix) == 0)
            same = other;
    if (!topology_add_policy(topology, policy, error))
        return false;
    if (same) {
        *same = topology->policies.items[--topology->policies.count];
        topology->routers.items[policy->source].policies.count--;
    }
    if (!topology_check_policies(topology, error))
        return false;
    return write_result(arguments, topology, &default_ti_lfa, error);
}

static void print_result(const struct arguments *arguments, const json_t *result)
{
    struct table table = {0};
    bool optimal = json_is_true(json_object_get(result, "optimal"));

    table_row(&table, "path\t%s", output_names(&table.pool, json_object_get(result, "path")));
    table_row(&table, "cost\t%lld", json_integer_at(result, "cost"));
    if (!optimal)
        table_row(&table, "lower bound\t%lld, so this is at most %.3f times the shortest",
                  json_integer_at(result, "lower_bound"),
                  json_real_at(result, "cost") / json_real_at(result, "lower_bound"));
    table_row(&table, "method\t%s", json_text_at(result, "method"));
    table_print(&table);
    printf("\n%s\n", json_text_at(result, "policy"));
    print_optimality(arguments, optimal);
}

static bool refuse(const struct arguments *arguments, const struct chain_request *request,
                   const struct chain *chain, struct swerve_error *error)
{
    if (option_given(arguments, "--json"))
        output_json(
            json_pack("{sn sn sb}", "path", "cost", "optimal", chain->result == CHAIN_IMPOSSIBLE));
    if (chain->result == CHAIN_UNDECIDED)
        return swerve_fail_check(
            error, "no walk was found in the time, though there may be one; try --time");
    return swerve_fail_check(
        error, "no walk passes these routers%s %s", request->any_order ? "" : " in this order",
        request->rate > 0 ? "within the links' capacities"
                          : "and takes each link at most once in each direction; "
                            "with --rate, its capacity decides");
}

static bool optimize(struct pool *pool, const struct arguments *arguments,
                     struct topology *topology, const struct search *search,
                     struct swerve_error *error)
{
    const char *prefix = option_value(arguments, "--prefix", NULL);
    struct chain_request request;

    if (!read_request(pool, arguments, topology, &request, error))
        return false;

    struct chain chain = chain_find(pool, topology, &request, search);

    if (chain.result != CHAIN_FOUND)
        return refuse(arguments, &request, &chain, error);

    struct policy policy = chain_policy(pool, topology, &request, &chain);
    number_list routers = chain_routers(pool, topology, &request, &chain);

    policy.has_prefix = prefix != NULL;
    if (prefix && !swerve_prefix_parse(prefix, &policy.prefix, error))
        return false;
    if (option_given(arguments, "--output") &&
        !write_with_policy(arguments, topology, &policy, error))
        return false;

    json_t *result =
        json_pack("{s[] sI sb sI ss so}", "path", "cost", (json_int_t)chain.cost, "optimal",
                  chain.cost == chain.bound, "lower_bound", (json_int_t)chain.bound, "method",
                  chain.method, "policy", policy_line(topology, &policy));

    VECTOR_EACH (router, routers)
        json_append_to(result, "path", json_string(topology_name(topology, *router)));
    return finish_output(arguments, result, true, print_result);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    return run_optimizer(pool, arguments, "Finding the walk", optimize, error);
}

const struct command command_optimize_chain = {
    "optimize chain", "TOPOLOGY SOURCE DESTINATION",
    "Find the shortest walk through services, as a policy", options, run};
