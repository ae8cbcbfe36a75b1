/* A failure's loads are stored as the difference from the intact network, which is mostly zero. */
#include "control/planner/verify/loads.h"

#include <pthread.h>
#include <string.h>

#include "control/common/base/parallel.h"
#include "control/planner/verify/walk.h"

/* One destination's traffic in one scenario. */
struct tally {
    double *rates;
    double served_bits, served_demands;
    bool loops;
};

struct job {
    const struct topology *topology;
    struct demands_by_target sorted;
    uint32_t directions;
    struct walk **walks;
    pthread_mutex_t lock; /* protects the fields below */
    struct loads *loads;
    double *changes; /* a row of link directions for each failure */
};

static void route_demands(const struct job *job, struct walk *walk, uint32_t target,
                          const uint32_t *states, struct tally *tally)
{
    const struct demand *demands = &job->sorted.demands[job->sorted.first[target]];

    *tally = (struct tally){.rates = memset(tally->rates, 0, job->directions * sizeof(double))};
    walk_restart(walk);
    for (uint32_t i = 0; i < job->sorted.first[target + 1] - job->sorted.first[target]; i++) {
        struct fate fate = walk_from(walk, states[i], demands[i].rate);

        tally->served_bits += fate.delivered * demands[i].rate;
        tally->served_demands += fate.all_delivered;
        tally->loops |= fate.loops;
    }
    walk_load_directions(walk, tally->rates);
}

static void add_difference(struct job *job, const struct tally *after, const struct tally *before,
                           double *rates, struct scenario_measures *scenario)
{
    pthread_mutex_lock(&job->lock);
    for (uint32_t direction = 0; direction < job->directions; direction++)
        if (after->rates[direction] != before->rates[direction])
            rates[direction] += after->rates[direction] - before->rates[direction];
    scenario->served_bandwidth += (after->served_bits - before->served_bits) / job->sorted.total;
    scenario->service_ratio +=
        (after->served_demands - before->served_demands) / job->topology->demands.count;
    scenario->loops |= after->loops;
    pthread_mutex_unlock(&job->lock);
}

static bool affects_traffic(const struct tally *intact, struct element element)
{
    return element.kind != ELEMENT_LINK || intact->loops ||
           intact->rates[2 * (size_t)element.index] + intact->rates[2 * element.index + 1] > 0;
}

static bool trace_target(void *context, uint32_t worker, uint32_t target,
                         struct swerve_error *error)
{
    struct job *job = context;
    struct walk *walk = job->walks[worker];
    uint32_t first = job->sorted.first[target], count = job->sorted.first[target + 1] - first;
    struct pool pool = {0};
    uint32_t *states = POOL_ARRAY(&pool, uint32_t, count);
    struct tally intact = {.rates = POOL_ARRAY(&pool, double, job->directions)},
                 failed = {.rates = POOL_ARRAY(&pool, double, job->directions)};

    scenario_set(&walk->scenario, NULL, 0);
    explorer_set_host_destination(walk->explorer, target);
    for (uint32_t i = 0; i < count; i++)
        states[i] =
            explorer_first_state(walk->explorer, job->sorted.demands[first + i].source, true);
    route_demands(job, walk, target, states, &intact);
    add_difference(job, &intact, &failed, job->loads->rates, &job->loads->intact);
    VECTOR_EACH (scenario, job->loads->failures) {
        size_t row = VECTOR_INDEX(job->loads->failures, scenario);

        if (!count || !affects_traffic(&intact, scenario->failed))
            continue;
        scenario_set(&walk->scenario, &scenario->failed, 1);
        route_demands(job, walk, target, states, &failed);
        add_difference(job, &failed, &intact, job->changes + row * job->directions, scenario);
    }
    pool_free(&pool);
    return true;
}

bool loads_check_size(const struct topology *topology, struct swerve_error *error)
{
    if (topology->links.count > LOADS_MAX_LINKS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "there are %u links, and loads are traced for at most %d",
                              topology->links.count, LOADS_MAX_LINKS);
    return true;
}

bool loads_trace(struct pool *pool, const struct network *network, struct loads *loads,
                 struct swerve_error *error)
{
    const struct topology *topology = network->topology;
    struct pool scratch = {0};
    uint32_t directions = 2 * topology->links.count;

    if (!loads_check_size(topology, error))
        return false;
    if (!topology->demands.count)
        return swerve_fail(error, "there are no demands; name their file with --demands");
    *loads = (struct loads){.rates = POOL_ARRAY(pool, double, directions),
                            .failures = measures_list_scenarios(pool, topology)};

    size_t rows = loads->failures.count;
    const double *capacities = traffic_capacities(&scratch, topology);
    struct job job = {topology,
                      traffic_sort(&scratch, topology),
                      directions,
                      walks_create(&scratch, network),
                      PTHREAD_MUTEX_INITIALIZER,
                      loads,
                      POOL_ARRAY(&scratch, double, (rows + 1) * directions)};

    parallel_run("Tracing the demands", topology->routers.count, trace_target, &job, error);
    measures_read_directions(capacities, loads->rates, job.changes + rows * directions, directions,
                             &loads->intact);
    for (size_t row = 0; row < rows; row++) {
        struct scenario_measures *scenario = &loads->failures.items[row];

        measures_read_directions(capacities, loads->rates, job.changes + row * directions,
                                 directions, scenario);
        scenario->served_bandwidth += loads->intact.served_bandwidth;
        scenario->service_ratio += loads->intact.service_ratio;
    }
    walks_free(job.walks);
    pool_free(&scratch);
    return true;
}
