#include "tests/bench/bench.h"

#include <sched.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <unistd.h>

#include "control/common/base/folder.h"
#include "control/common/linux/process.h"

struct pool bench_pool;
struct swerve_error bench_error;

void bench_fail(void)
{
    fprintf(stderr, "%s\n", bench_error.message);
    exit(EXIT_FAILURE);
}

const char *bench_data(const char *name)
{
    const char *path = data_path(&bench_pool, name);

    if (path)
        return path;
    printf("skipped: %s is not in the shared data; set SWERVE_DATA to its folder\n", name);
    exit(EXIT_SUCCESS);
}

void bench_need_root(void)
{
    if (geteuid() == 0)
        return;
    puts("skipped: this benchmark needs root");
    exit(EXIT_SUCCESS);
}

void bench_pin(void)
{
    cpu_set_t one;

    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    sched_setaffinity(0, sizeof one, &one);
}

const char *bench_verdict(bool met)
{
    return met ? "met" : "MISSED";
}

static const char *scratch;

static void remove_scratch(void)
{
    folder_remove(scratch, &bench_error);
}

const char *bench_scratch(const char *name)
{
    if (!scratch)
        bench_require((scratch = folder_make_temporary(&bench_pool, &bench_error)) &&
                      atexit(remove_scratch) == 0);
    return pool_printf(&bench_pool, "%s/%s", scratch, name);
}

const char *bench_run(struct bench_cost *cost, const char *const *words)
{
    uint64_t start = clock_now();
    struct process_result result;
    struct rusage usage;

    bench_require(process_run(&bench_pool, words, "", &result, &bench_error) &&
                  (result.status == 0 || swerve_fail(&bench_error, "%s", result.errors)));
    getrusage(RUSAGE_CHILDREN, &usage);
    cost->seconds += (double)(clock_now() - start) / SECOND;
    cost->mib = usage.ru_maxrss / 1024;
    return result.output;
}

void bench_print_cost(const char *title, struct bench_cost cost, struct bench_cost target)
{
    printf("%s\n  seconds     %6.1f  target %.0f or less: %s\n", title, cost.seconds,
           target.seconds, bench_verdict(cost.seconds <= target.seconds));
    if (target.mib)
        printf("  peak MiB    %6ld  target %ld or less: %s\n", cost.mib, target.mib,
               bench_verdict(cost.mib <= target.mib));
}

void bench_print_outages(const json_t *result)
{
    const json_t *row;
    size_t index;

    json_array_foreach (json_object_get(result, "cases"), index, row)
        printf("  %-12s %-8s %7lld routes %4lld cuts: median %8.2f ms, 99%% %8.2f ms; %lld "
               "reordered, %lld duplicated\n",
               json_text_at(row, "subject"), json_text_at(row, "failure"),
               json_integer_at(row, "routes"), json_integer_at(row, "cuts"),
               json_real_at(row, "median_ms"), json_real_at(row, "p99_ms"),
               json_integer_at(row, "reordered"), json_integer_at(row, "duplicated"));
}
