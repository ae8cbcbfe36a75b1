/* Planning TI-LFA against all-pairs shortest paths, in turns, on one processor. */
#include "control/planner/schemes/ti_lfa/ti_lfa.h"
#include "control/planner/store/folder.h"
#include "tests/bench/bench.h"

enum {
    ROUNDS = 31,
    TARGET = 10
};

int main(void)
{
    struct topology *topology =
        topology_read(bench_data("repetita/rf1239.graph"), NULL, &bench_error);
    struct plan_options options = {.scheme = &scheme_ti_lfa, .protect = PROTECT_NODE};
    double all_pairs[ROUNDS], planning[ROUNDS];

    bench_require(topology);
    bench_pin();
    for (uint32_t round = 0; round < ROUNDS; round++) {
        struct pool pool = {0};
        struct routing routing;
        struct plan_summary summary;
        uint64_t start = clock_now();

        routing_compute(&pool, topology, &routing);
        all_pairs[round] = (double)(clock_now() - start) / MILLISECOND;
        pool_free(&pool);

        start = clock_now();
        bench_require(plan_network(topology, &options, NULL, NULL, &summary, &bench_error));
        planning[round] = (double)(clock_now() - start) / MILLISECOND;
    }

    double base = results_percentile(all_pairs, ROUNDS, 0.5),
           plan = results_percentile(planning, ROUNDS, 0.5);

    printf("rf1239, medians of %d rounds on one processor\n", ROUNDS);
    printf("  all-pairs shortest paths  %6.2f ms\n", base);
    printf("  TI-LFA, node protection   %6.2f ms  %.1fx; target %dx or less: %s\n", plan,
           plan / base, TARGET, bench_verdict(plan <= TARGET * base));
    topology_free(topology);
    return 0;
}
