/* What the benchmarks share. They print figures, and judge none by failing. */
#ifndef BENCH_BENCH_H
#define BENCH_BENCH_H

#include <stdio.h>

#include "control/common/base/clock.h"
#include "control/testbed/measure/results.h"
#include "tests/support/common.h"

extern struct pool bench_pool;
extern struct swerve_error bench_error;

/* Ends the program with bench_error. */
_Noreturn void bench_fail(void);

static inline void bench_require(bool ok)
{
    if (!ok)
        bench_fail();
}

/* These end the program with a note, as a skip, if the data or root is lacking. */
const char *bench_data(const char *name);
void bench_need_root(void);

/* Keeps this thread, and all that it starts, on one processor. */
void bench_pin(void);

const char *bench_verdict(bool met);

/* A name in a folder that is removed at the end. */
const char *bench_scratch(const char *name);

struct bench_cost {
    double seconds;
    long mib; /* the peak of any command so far */
};

/* Runs a command that must succeed, and adds what it took. Returns its output. */
const char *bench_run(struct bench_cost *cost, const char *const *words);

#define BENCH_SWERVE(cost, ...) \
    bench_run(cost, (const char *const[]){SWERVE_PROGRAM, __VA_ARGS__, NULL})

/* The same with --json. */
#define BENCH_JSON(cost, ...) json_loads(BENCH_SWERVE(cost, __VA_ARGS__, "--json"), 0, NULL)

/* For the JSON of `swerve measure failover`. */
void bench_print_outages(const json_t *result);

/* A target of 0 MiB is none. */
void bench_print_cost(const char *title, struct bench_cost cost, struct bench_cost target);

#endif
