/* Traffic engineering on the REPETITA networks: the published methods and ours, against the bound.
 */
#include <math.h>

#include "control/common/base/json.h"
#include "tests/bench/bench.h"

static const char *const networks[] = {"Abilene",  "Geant2012", "Bics",
                                       "Deltacom", "rf1755",    "rf3967"};

static void measure(const char *method, bool as_published)
{
    double excess = 0, longest = 0, count = 0;

    printf("%-9s %-9s", method, as_published ? "published" : "default");
    for (size_t i = 0; i < ARRAY_SIZE(networks); i++, count++) {
        struct bench_cost cost = {0};
        const json_t *result = BENCH_JSON(
            &cost, "optimize", "traffic",
            bench_data(pool_printf(&bench_pool, "repetita/%s.graph", networks[i])), "--demands",
            bench_data(pool_printf(&bench_pool, "repetita/%s.demands", networks[i])), "--method",
            method, as_published ? "--published" : "--seed=1");

        printf(" %9.4f", json_real_at(result, "max_utilisation"));
        excess += json_real_at(result, "max_utilisation") / json_real_at(result, "lower_bound") - 1;
        longest = fmax(longest, cost.seconds);
    }
    printf("  %5.1f%% above the bound, %.1f s at most", 100 * excess / count, longest);
    if (method[0] == 'j' && !as_published)
        printf("  target 3%% in 10 s: %s", bench_verdict(excess / count <= 0.03 && longest <= 10));
    putchar('\n');
}

int main(void)
{
    static const char *const methods[] = {"joint", "weights", "waypoints"};

    setvbuf(stdout, NULL, _IOLBF, 0);
    printf("%19s", "");
    for (size_t i = 0; i < ARRAY_SIZE(networks); i++)
        printf(" %9s", networks[i]);
    putchar('\n');
    for (size_t i = 0; i < ARRAY_SIZE(methods); i++) {
        measure(methods[i], false);
        measure(methods[i], true);
    }
    return 0;
}
