/* `swerve measure`, for Swerve and for what a Linux router has without it. */
#include <string.h>

#include "tests/bench/bench.h"

#define PLOT SWERVE_BUILD "/outage.svg"

enum {
    ROUNDS = 5
};

/* The case of 100,000 routes with the least median, of the subjects whose names begin so. */
static const json_t *find_fastest(const json_t *result, const char *subject)
{
    const json_t *row, *best = NULL;
    size_t index;

    json_array_foreach (json_object_get(result, "cases"), index, row)
        if (json_integer_at(row, "routes") == 100000 &&
            strncmp(json_text_at(row, "subject"), subject, strlen(subject)) == 0 &&
            (!best || json_real_at(row, "median_ms") < json_real_at(best, "median_ms")))
            best = row;
    return best;
}

static void compare_outages(void)
{
    struct bench_cost cost = {0};
    json_t *carrier =
        BENCH_JSON(&cost, "measure", "failover", "--subjects", "xdp,frr-default,frr-bfd,frr-tuned",
                   "--failures", "carrier", "--routes", "1000,100000", "--cuts", "200",
                   "--baseline-cuts", "3", "--svg", PLOT);
    const json_t *ours = find_fastest(carrier, "xdp"), *theirs = find_fastest(carrier, "frr");
    double median = json_real_at(ours, "median_ms"),
           ratio = json_real_at(theirs, "median_ms") / median;

    bench_print_outages(carrier);
    printf("At 100,000 routes, a median of 1 ms or less: %s; 99%% in 5 ms or less: %s\n",
           bench_verdict(median <= 1), bench_verdict(json_real_at(ours, "p99_ms") <= 5));
    printf("The fastest FRR (%s) / Swerve %.0f, target 100 or more: %s\nThe plot is %s\n",
           json_text_at(theirs, "subject"), ratio, bench_verdict(ratio >= 100), PLOT);

    json_t *others =
        BENCH_JSON(&cost, "measure", "failover", "--subjects", "xdp,frr-bfd,frr-tuned",
                   "--failures", "silent,router", "--cuts", "20", "--baseline-cuts", "3");

    bench_print_outages(others);
    json_decref(carrier);
    json_decref(others);
}

static void compare_throughput(void)
{
    double rates[2][ROUNDS], ratios[ROUNDS];
    struct bench_cost cost = {0};

    for (uint32_t round = 0; round < ROUNDS; round++) {
        json_t *result =
            BENCH_JSON(&cost, "measure", "throughput", "--subjects", "xdp,linux", "--sizes", "64",
                       "--families", "ipv4", "--states", "normal", "--seconds", "0.5");

        for (size_t subject = 0; subject < 2; subject++)
            rates[subject][round] = json_real_at(
                json_array_get(json_object_get(result, "cases"), subject), "frames_per_second");
        ratios[round] = rates[0][round] / rates[1][round];
        json_decref(result);
    }

    double ratio = results_percentile(ratios, ROUNDS, 0.5);

    printf("Without loss through three routers: XDP %.0f, Linux %.0f frames a second\n",
           results_percentile(rates[0], ROUNDS, 0.5), results_percentile(rates[1], ROUNDS, 0.5));
    printf("XDP / Linux %.2f (from %.2f to %.2f), target 2 or more: %s\n", ratio, ratios[0],
           ratios[ROUNDS - 1], bench_verdict(ratio >= 2));
}

int main(void)
{
    bench_need_root();
    compare_outages();
    if (SWERVE_WITH_DPDK)
        compare_throughput();
    return 0;
}
