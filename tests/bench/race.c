#include "tests/bench/race.h"

#include <string.h>

static double median_rate(const struct contestant *contestant)
{
    double rates[RACE_ROUNDS];

    return results_percentile(memcpy(rates, contestant->rates, sizeof rates), RACE_ROUNDS, 0.5);
}

void race_run(const char *title, struct contestant *contestants, size_t count, double operations)
{
    /* The first round only warms up. */
    for (int round = -1; round < RACE_ROUNDS; round++) {
        for (struct contestant *contestant = contestants; contestant < contestants + count;
             contestant++) {
            uint64_t start = clock_now();
            double rate = contestant->run(contestant->context);

            contestant->rates[round < 0 ? 0 : round] =
                rate > 0 ? rate : operations * SECOND / (double)(clock_now() - start);
        }
    }
    printf("%s, millions a second\n", title);
    for (size_t i = 0; i < count; i++)
        report_figure(contestants[i].name, median_rate(&contestants[i]) / 1e6);
}

double race_ratio(const struct contestant *one, const struct contestant *others, size_t count)
{
    const struct contestant *best = others;
    double ratios[RACE_ROUNDS];

    for (size_t i = 1; i < count; i++)
        if (median_rate(&others[i]) > median_rate(best))
            best = &others[i];
    for (size_t round = 0; round < RACE_ROUNDS; round++)
        ratios[round] = one->rates[round] / best->rates[round];
    return results_percentile(ratios, RACE_ROUNDS, 0.5);
}

void report_figure(const char *what, double figure)
{
    printf("  %-52s %8.2f\n", what, figure);
}

void report_at_least(const char *what, double figure, double target)
{
    printf("  %-52s %8.2f  target %g or more: %s\n", what, figure, target,
           bench_verdict(figure >= target));
}

void report_at_most(const char *what, double figure, double target)
{
    printf("  %-52s %8.2f  target %g or less: %s\n", what, figure, target,
           bench_verdict(figure <= target));
}
