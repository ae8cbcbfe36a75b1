/*
 * TI-MFA (Foerster, Parham, Chiesa and Schmid): a packet carries the failures that it has met, and
 * each repair is the shortest path around all of them.
 *
 * It carries them as one context label beneath the destination's, which names the destination and
 * the set of failures. This file numbers those labels; failure_states.c finds the repairs.
 */
#include "control/planner/schemes/ti_mfa/ti_mfa.h"

#include <inttypes.h>
#include <stdatomic.h>

#include "control/common/base/json.h"
#include "control/common/base/parallel.h"
#include "control/planner/export/hop.h"
#include "control/planner/schemes/ti_mfa/failure_states.h"

enum {
    DEFAULT_FAILURES = 2
};

struct scratch {
    struct pool pool;
    struct detour detour;
    struct failure failure;
};

struct ti_mfa {
    uint32_t failures;
    bool keep_waypoints;
    struct scratch *workers;
    struct failure_states *destinations;
    atomic_ulong state_count;
    uint32_t first_label, label_count;
    uint32_t *sets_before; /* for each destination, the failure sets of all earlier ones */
};

static bool search_destination(void *context, uint32_t worker, uint32_t destination,
                               struct swerve_error *error)
{
    struct ti_mfa *plan = context;

    failure_states_find(&plan->destinations[destination], &plan->workers[worker].detour,
                        &plan->workers[worker].failure, destination, plan->failures,
                        plan->keep_waypoints);
    plan->state_count += plan->destinations[destination].states.count;
    if (plan->state_count <= MAX_FAILURE_STATES)
        return true;
    return swerve_fail_as(
        error, SWERVE_CODE_LIMIT,
        "with %u failures, packets can reach more than the limit of %d states; plan "
        "for fewer",
        plan->failures, MAX_FAILURE_STATES);
}

static bool search_all(struct pool *pool, struct ti_mfa *plan, const struct routing *routing,
                       struct swerve_error *error)
{
    uint32_t workers = parallel_workers(), destinations = routing->topology->destinations.count;

    plan->workers = POOL_ARRAY(pool, struct scratch, workers);
    plan->destinations = POOL_ARRAY(pool, struct failure_states, destinations);
    for (struct scratch *worker = plan->workers; worker < plan->workers + workers; worker++) {
        detour_init(&worker->pool, routing, &worker->detour);
        failure_init(&worker->pool, &routing->graph, &worker->failure);
    }

    bool ok = parallel_run("Finding the failures that packets can meet", destinations,
                           search_destination, plan, error);

    for (uint32_t i = 0; i < workers; i++)
        pool_free(&plan->workers[i].pool);
    for (uint32_t i = 0; i < destinations; i++)
        pool_absorb(pool, &plan->destinations[i].pool);
    return ok;
}

static uint32_t failures_of(const struct plan_options *options)
{
    return options->failures ? options->failures : DEFAULT_FAILURES;
}

static bool check(const struct topology *topology, const struct plan_options *options,
                  const char **culprit, struct swerve_error *error)
{
    const struct ti_mfa_settings *settings = plan_settings(options);

    if (!settings->keep_waypoints || failures_of(options) == 2)
        return true;
    *culprit = "no-flush";
    return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                          "keeping waypoints is sure to deliver for 2 failures, not for %u",
                          failures_of(options));
}

static void *prepare(struct pool *pool, const struct routing *routing,
                     const struct plan_options *options, struct plan_summary *summary,
                     struct swerve_error *error)
{
    const struct topology *topology = routing->topology;
    struct ti_mfa *plan = POOL_ARRAY(pool, struct ti_mfa, 1);
    const struct ti_mfa_settings *settings = plan_settings(options);
    struct ti_mfa_summary *details = SUMMARY_DETAILS(struct ti_mfa_summary, summary);

    summary->resilience = plan->failures = failures_of(options);
    plan->keep_waypoints = settings->keep_waypoints;
    if (!search_all(pool, plan, routing, error))
        return NULL;

    plan->sets_before = POOL_ARRAY(pool, uint32_t, topology->destinations.count);
    for (uint32_t i = 0; i < topology->destinations.count; i++) {
        const struct failure_states *states = &plan->destinations[i];

        plan->sets_before[i] = plan->label_count;
        plan->label_count += states->set_count;
        summary->resilience =
            states->resilience < summary->resilience ? states->resilience : summary->resilience;
        summary->deepest_stack = states->deepest_stack > summary->deepest_stack
                                     ? states->deepest_stack
                                     : summary->deepest_stack;
        VECTOR_EACH (state, states->states)
            details->context_entries += state->set != NONE && state->repair_count;
    }
    plan->label_count++; /* all full sets share one label */
    details->context_labels = plan->label_count;
    return plan_free_labels(topology, plan->label_count, &plan->first_label, error) ? plan : NULL;
}

static uint32_t context_label(const struct ti_mfa *plan, uint32_t destination, uint32_t set)
{
    return plan->first_label + (set == FULL_SET ? 0 : plan->sets_before[destination] + set);
}

static void protect(struct planner *planner, struct primary *primaries, uint32_t count)
{
    const struct ti_mfa *plan = planner->shared;

    for (struct primary *primary = primaries; primary < primaries + count; primary++) {
        const struct failure_states *states = &plan->destinations[primary->destination];
        const struct failure_state *state =
            &states->states.items[failure_states_from(states, primary->adjacency)];

        primary->unprotected = state->unprotected;
        for (uint32_t i = 0; i < state->repair_count; i++) {
            struct repair repair = state->repairs[i];

            for (uint32_t segment = 0; segment < repair.segment_count; segment++)
                VECTOR_PUSH(&planner->pool, planner->plan.segments,
                            states->segments.items[repair.first_segment + segment]);
            repair.first_segment = planner->plan.segments.count - repair.segment_count;
            repair.label = context_label(plan, primary->destination, repair.label);
            plan_add_repair(planner, primary, repair);
        }
    }
}

static void export_state(const struct planner *planner, struct config *config, uint32_t destination,
                         const struct failure_state *state)
{
    const struct ti_mfa *plan = planner->shared;
    struct config_context entry = {
        context_label(plan, destination, state->set),
        state->adjacency - planner->topology->routers.items[planner->plan.router].first_adjacency,
        state->top, config_new_path(config, state->repair_count)};

    for (uint32_t i = 0; i < state->repair_count; i++) {
        entry.repairs.hops[i] =
            plan_export_hop(planner, config, &state->repairs[i],
                            plan->destinations[destination].segments.items, state->target);
        entry.repairs.hops[i].context = context_label(plan, destination, state->repairs[i].label);
    }
    VECTOR_PUSH(&config->pool, config->repairs.contexts, entry);
}

static void export(const struct planner *planner, struct config *config)
{
    const struct ti_mfa *plan = planner->shared;
    const struct router *router = &planner->topology->routers.items[planner->plan.router];

    config->repairs.first_context = plan->first_label;
    config->repairs.context_count = plan->label_count;
    config->repairs.keeps_waypoints = plan->keep_waypoints;
    for (uint32_t destination = 0; destination < planner->topology->destinations.count;
         destination++) {
        const struct failure_states *states = &plan->destinations[destination];

        for (uint32_t i = failure_states_from(states, router->first_adjacency),
                      end = failure_states_from(states, router->adjacency_end);
             i < end; i++)
            if (states->states.items[i].set != NONE && states->states.items[i].repair_count)
                export_state(planner, config, destination, &states->states.items[i]);
    }
}

static void summary_json(const struct topology *topology, const struct plan_summary *summary,
                         json_t *object)
{
    const struct ti_mfa_summary *details = ti_mfa_summary(summary);

    json_object_set_new(object, "context_labels",
                        json_integer((json_int_t)details->context_labels));
    json_object_set_new(object, "context_entries",
                        json_integer((json_int_t)details->context_entries));
}

static void summary_text(const struct topology *topology, const struct plan_summary *summary,
                         struct pool *pool, summary_lines *lines)
{
    const struct ti_mfa_summary *details = ti_mfa_summary(summary);

    VECTOR_PUSH(pool, *lines,
                pool_printf(pool, "context labels\t%" PRIu64, details->context_labels));
}

static const struct scheme_option option_table[] = {
    {.name = "no-flush",
     .help = "keep the waypoints of the first repair",
     .type = SCHEME_FLAG,
     .offset = offsetof(struct ti_mfa_settings, keep_waypoints),
     .id_position = 3},
};

static const struct scheme_variant variants[] = {
    {.settings = &(const struct ti_mfa_settings){.keep_waypoints = true}},
    {.failures = 3},
};

const struct scheme scheme_ti_mfa = {
    .name = "ti-mfa",
    .most_failures = MAX_CARRIED_FAILURES,
    .default_failures = DEFAULT_FAILURES,
    .links_only = true,
    .settings_size = sizeof(struct ti_mfa_settings),
    .default_settings = &(const struct ti_mfa_settings){0},
    .options = option_table,
    .option_count = ARRAY_SIZE(option_table),
    .variants = variants,
    .variant_count = ARRAY_SIZE(variants),
    .check = check,
    .prepare = prepare,
    .protect = protect,
    .export = export,
    .summary_json = summary_json,
    .summary_text = summary_text,
};
