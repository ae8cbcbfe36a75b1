/* What each single failure does, as the verifier finds it; and what the planner left unprotected.
 */
#include <math.h>

#include "control/cli/report/report.h"
#include "control/common/base/parallel.h"
#include "control/planner/verify/checker.h"

/* The effect of one failure. The counts are of pairs of a source and a destination. */
struct effect {
    uint64_t cut_off, lost, looped, repairs;
    uint32_t deepest_stack, example[2];
    double stretch_sum, worst_stretch;
};

struct survey {
    struct elements elements;
    struct checker **checkers;
    struct effect **effects; /* for each worker, and each element */
};

/* The example is the lowest pair, so that it does not depend on the workers. */
static void add_effect(struct effect *total, const struct effect *part)
{
    if (part->lost && (!total->lost || part->example[1] < total->example[1])) {
        total->example[0] = part->example[0];
        total->example[1] = part->example[1];
    }
    total->cut_off += part->cut_off;
    total->lost += part->lost;
    total->looped += part->looped;
    total->repairs += part->repairs;
    total->stretch_sum += part->stretch_sum;
    total->worst_stretch = fmax(total->worst_stretch, part->worst_stretch);
    total->deepest_stack =
        part->deepest_stack > total->deepest_stack ? part->deepest_stack : total->deepest_stack;
}

static bool survey_destination(void *context, uint32_t worker, uint32_t destination,
                               struct swerve_error *error)
{
    const struct survey *survey = context;
    struct checker *checker = survey->checkers[worker];
    const struct network *network = checker->scenario.network;
    bool *reaches = POOL_ARRAY(&checker->pool, bool, network->graph.node_count);
    struct verify_result result = {0};
    uint64_t never = 0;

    checker_set_destination(checker, destination, &result);
    graph_mark_connected(&network->graph, &checker->scenario.failure, destination, reaches,
                         checker->queue);
    for (uint32_t source = 0; source < network->topology->routers.count; source++)
        never += !reaches[source];
    for (uint32_t number = 0; number < elements_count(&survey->elements); number++) {
        struct element element = elements_at(&survey->elements, number);
        bool is_router = element.kind == ELEMENT_ROUTER;

        /* Nothing can be done for a dead router's own traffic. */
        if (is_router && topology_owner(network->topology, destination, element.index))
            continue;
        result = (struct verify_result){0};
        checker_count(checker, &(struct element_set){1, {number}});
        checker_measure(checker);
        add_effect(&survey->effects[worker][number],
                   &(struct effect){destination < network->topology->routers.count
                                        ? result.disconnected - never -
                                              (is_router && reaches[element.index])
                                        : 0,
                                    result.dropped + result.looped,
                                    result.looped,
                                    result.repairs,
                                    result.deepest_stack,
                                    {result.example.source, destination},
                                    result.stretch_sum,
                                    result.worst_stretch});
    }
    return true;
}

static json_t *effect_json(const struct effect *effect)
{
    return json_pack(
        "{sI sI sI sI si so so so*}", "cutOff", (json_int_t)effect->cut_off, "lost",
        (json_int_t)effect->lost, "looped", (json_int_t)effect->looped, "repairs",
        (json_int_t)effect->repairs, "stack", effect->deepest_stack, "meanStretch",
        json_rounded(effect->repairs ? effect->stretch_sum / (double)effect->repairs : 1),
        "worstStretch", json_rounded(fmax(1, effect->worst_stretch)), "example",
        effect->lost ? json_pack("[ii]", effect->example[0], effect->example[1]) : NULL);
}

json_t *report_failures(const struct network *network, struct swerve_error *error)
{
    const char *const *kinds = element_kind_names;
    struct pool pool = {0};
    uint32_t workers = parallel_workers();
    struct survey survey = {elements_number(network->topology, true, true),
                            POOL_ARRAY(&pool, struct checker *, workers),
                            POOL_ARRAY(&pool, struct effect *, workers)};
    json_t *failures = json_pack("{s[] s[] s[] s[]}", kinds[0], kinds[1], kinds[2], kinds[3]);

    for (uint32_t i = 0; i < workers; i++) {
        survey.checkers[i] = checker_create(network, survey.elements);
        survey.effects[i] = POOL_ARRAY(&pool, struct effect, elements_count(&survey.elements));
    }
    parallel_run("Trying every failure", network->topology->destinations.count, survey_destination,
                 &survey, error);
    for (uint32_t number = 0; number < elements_count(&survey.elements); number++) {
        struct effect total = {0};

        for (uint32_t i = 0; i < workers; i++)
            add_effect(&total, &survey.effects[i][number]);
        json_append_to(failures, kinds[elements_at(&survey.elements, number).kind],
                       effect_json(&total));
    }
    for (uint32_t i = 0; i < workers; i++)
        pool_free(&survey.checkers[i]->pool);
    pool_free(&pool);
    return failures;
}

/* One entry for each of a router's next hops and each reason. */
static void list_unprotected(const struct plan_folder *plan, uint32_t router,
                             const struct index *names, json_t *cases)
{
    const struct config *config = plan->routers[router];
    struct pool pool = {0};
    json_t **entries = POOL_ARRAY(&pool, json_t *,
                                  (size_t)config->repairs.adjacencies.count * UNPROTECTED_REASONS);

    VECTOR_EACH (destination, config->repairs.destinations) {
        VECTOR_EACH (path, destination->paths) {
            const struct config_adjacency *next =
                &config->repairs.adjacencies.items[path->hops->adjacency];
            uint32_t target = index_find_name(names, destination->name),
                     adjacency = topology_find_adjacency(plan->topology, router,
                                                         index_find_name(names, next->neighbor),
                                                         next->index);
            json_t **entry =
                &entries[path->hops->adjacency * UNPROTECTED_REASONS + path->unprotected];

            if (path->hop_count > 1 || (config->repairs.backups_for_all && next->backup) ||
                target == NONE || adjacency == NONE)
                continue;
            if (!*entry) {
                *entry = json_pack("{si ss}", "adjacency", adjacency, "reason",
                                   unprotected_names[path->unprotected]);
                json_array_append_new(cases, *entry);
            }
            json_append_to(*entry, "destinations", json_integer(target));
        }
    }
    pool_free(&pool);
}

json_t *report_unprotected(const struct plan_folder *plan)
{
    struct pool pool = {0};
    struct index names = {0};
    json_t *cases = json_array();

    VECTOR_EACH (destination, plan->topology->destinations)
        index_add_name(&pool, &names, destination->name,
                       VECTOR_INDEX(plan->topology->destinations, destination));
    for (uint32_t router = 0; router < plan->topology->routers.count; router++)
        list_unprotected(plan, router, &names, cases);
    pool_free(&pool);
    return cases;
}
