#include "control/planner/verify/protection.h"

#include "control/common/base/parallel.h"
#include "control/planner/verify/walk.h"

struct sums {
    struct traced_protection protection;
    uint32_t pairs;
};

struct job {
    struct protection_rules rules;
    struct walk **walks;
    struct sums *sums; /* for each destination */
};

static bool survives(struct walk *walk, struct protection_rules rules, uint32_t state,
                     uint32_t choice, const struct adjacency *primary, bool node)
{
    struct scenario *scenario = &walk->scenario;

    if (node)
        failure_add_node(&scenario->failure, primary->to);
    if (!node || rules.srlgs)
        plan_add_risks(&scenario->network->graph, &scenario->failure, primary,
                       rules.srlgs ? PROTECT_SRLG : PROTECT_LINK);
    scenario_update(scenario);
    walk_restart(walk);

    struct move repair = explorer_move(walk->explorer, state, choice);
    struct fate fate = repair.state == NONE ? (struct fate){0} : walk_from(walk, repair.state, 0);

    scenario_set(scenario, NULL, 0);
    return fate.all_delivered && (rules.cascades || !fate.repaired);
}

static void add_pair(struct walk *walk, struct protection_rules rules, uint32_t source,
                     uint32_t destination, struct sums *sums)
{
    const struct topology *topology = walk->scenario.network->topology;
    uint32_t state = explorer_first_state(walk->explorer, source, false),
             choices = explorer_choices(walk->explorer, state);
    bool all = true;

    for (uint32_t choice = 0; choice < choices; choice++) {
        struct move move = explorer_move(walk->explorer, state, choice);

        if (move.state == NONE)
            return;

        const struct adjacency *primary = &topology->adjacencies.items[move.adjacency];
        bool link = survives(walk, rules, state, choice, primary, false);
        bool node =
            primary->to == destination ? link : survives(walk, rules, state, choice, primary, true);

        sums->protection.link += (double)link / choices;
        sums->protection.node += (double)node / choices;
        all &= link && node;
    }
    sums->protection.pairs += all;
    sums->pairs++;
}

static bool trace_destination(void *context, uint32_t worker, uint32_t destination,
                              struct swerve_error *error)
{
    const struct job *job = context;
    struct walk *walk = job->walks[worker];

    explorer_set_host_destination(walk->explorer, destination);
    for (uint32_t source = 0; source < walk->scenario.network->topology->routers.count; source++)
        add_pair(walk, job->rules, source, destination, &job->sums[destination]);
    return true;
}

struct traced_protection protection_trace(const struct network *network,
                                          struct protection_rules rules)
{
    struct pool pool = {0};
    uint32_t routers = network->topology->routers.count;
    struct job job = {rules, walks_create(&pool, network), POOL_ARRAY(&pool, struct sums, routers)};
    struct traced_protection total = {0};
    struct swerve_error never;
    double pairs = 0;

    parallel_run("Tracing the repairs", routers, trace_destination, &job, &never);
    for (const struct sums *sums = job.sums; sums < job.sums + routers; sums++) {
        total.link += sums->protection.link;
        total.node += sums->protection.node;
        total.pairs += sums->protection.pairs;
        pairs += sums->pairs;
    }
    walks_free(job.walks);
    pool_free(&pool);
    if (pairs == 0)
        return total;
    return (struct traced_protection){total.link / pairs, total.node / pairs, total.pairs / pairs};
}
