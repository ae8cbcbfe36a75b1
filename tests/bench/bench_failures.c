/* The planners for several failures: time and memory, and the heuristic against the integer
 * program. */
#include "control/planner/core/plan.h"
#include "control/planner/schemes/backup_paths/backup_paths.h"
#include "control/planner/topology/generate.h"
#include "tests/bench/bench.h"

enum {
    TARGET_SECONDS = 30,
    TARGET_MIB = 1024,
    GRAPHS = 12,
    PROGRAM_SECONDS = 5
};

static void plan_and_verify(void)
{
    const char *topology = bench_data("repetita/rf1755.graph"), *plan = bench_scratch("plan");
    struct bench_cost cost = {0};

    BENCH_SWERVE(&cost, "plan", topology, "--scheme", "ti-mfa", "-o", plan);
    BENCH_SWERVE(&cost, "verify", plan, "--failures", "2");
    bench_print_cost("rf1755, TI-MFA for two failures: swerve plan -o, then swerve verify", cost,
                     (struct bench_cost){TARGET_SECONDS, TARGET_MIB});
}

struct score {
    uint32_t protected;
    bool optimal;
    double seconds;
};

static struct score score_method(const struct topology *topology, uint32_t failures,
                                 enum backup_method method)
{
    struct plan_options options = {.scheme = &scheme_backup_paths,
                                   .failures = failures,
                                   .settings = &(struct backup_paths_settings){.method = method},
                                   .seconds = PROGRAM_SECONDS,
                                   .seed = 1};
    struct plan_summary summary;
    uint64_t start = clock_now();

    bench_require(plan_network(topology, &options, NULL, NULL, &summary, &bench_error));

    struct score score = {topology->links.count, backup_paths_summary(&summary)->optimal,
                          (double)(clock_now() - start) / SECOND};

    VECTOR_EACH (adjacency, topology->adjacencies)
        score.protected -= backup_paths_leaves_unprotected(topology, &summary, adjacency);
    return score;
}

static void compare_methods(uint32_t routers, uint32_t degree, uint32_t failures)
{
    struct score exact = {0}, heuristic = {0};
    uint32_t proved = 0;

    for (uint64_t seed = 0; seed < GRAPHS; seed++) {
        struct topology *topology =
            topology_generate(SHAPE_RANDOM, (uint32_t[]){routers, degree}, seed, &bench_error);

        bench_require(topology);

        struct score best = score_method(topology, failures, BACKUP_EXACT),
                     quick = score_method(topology, failures, BACKUP_HEURISTIC);

        if (best.optimal) {
            proved++;
            exact.protected += best.protected;
            exact.seconds += best.seconds;
            heuristic.protected += quick.protected;
            heuristic.seconds += quick.seconds;
        }
        topology_free(topology);
    }
    printf("  %7u %6u %8u %6u %7u %9u %9.2f %11.2f\n", routers, degree, failures, proved,
           exact.protected, heuristic.protected, exact.seconds, heuristic.seconds);
}

int main(void)
{
    plan_and_verify();
    printf(
        "Backup paths on %d random graphs a row: links protected in those proved optimal in %d s\n",
        GRAPHS, PROGRAM_SECONDS);
    puts("  routers degree failures proved program heuristic program,s heuristic,s");
    compare_methods(8, 3, 2);
    compare_methods(12, 3, 2);
    compare_methods(8, 4, 2);
    compare_methods(6, 3, 3);
    compare_methods(8, 3, 3);
    return 0;
}
