/*
 * CBC checks its time limit only occasionally, sometimes not for minutes. So it runs in a child
 * process, which can be killed.
 */
#include "control/common/base/integer_program.h"

#include <Cbc_C_Interface.h>
#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/common/base/progress.h"
#include "control/common/base/search.h"

/* How long the solver has between SIGINT and SIGKILL, to store its best solution. */
#define GRACE (400 * MILLISECOND)

struct answer {
    enum program_result result;
    double values[];
};

/* CBC takes its matrix column by column, and minimises. */
static void load(Cbc_Model *model, const struct integer_program *program)
{
    struct pool pool = {0};
    uint32_t columns = program->columns.count, rows = program->rows.count;
    int *starts = POOL_ARRAY(&pool, int, columns + 2),
        *term_rows = POOL_ARRAY(&pool, int, program->terms.count);
    double *factors = POOL_ARRAY(&pool, double, program->terms.count),
           *uppers = POOL_ARRAY(&pool, double, columns),
           *costs = POOL_ARRAY(&pool, double, columns);
    double *row_lowers = POOL_ARRAY(&pool, double, rows),
           *row_uppers = POOL_ARRAY(&pool, double, rows);

    VECTOR_EACH (term, program->terms)
        starts[term->column + 2]++;
    for (uint32_t i = 0; i < columns; i++) {
        starts[i + 2] += starts[i + 1];
        uppers[i] = program->columns.items[i].upper;
        costs[i] = -program->columns.items[i].gain;
    }
    VECTOR_EACH (term, program->terms) {
        term_rows[starts[term->column + 1]] = (int)term->row;
        factors[starts[term->column + 1]++] = term->factor;
    }
    for (uint32_t i = 0; i < rows; i++) {
        row_lowers[i] = program->rows.items[i].lower;
        row_uppers[i] = program->rows.items[i].upper;
    }
    Cbc_loadProblem(model, (int)columns, (int)rows, starts, term_rows, factors, NULL, uppers, costs,
                    row_lowers, row_uppers);
    for (int i = 0; i < (int)columns; i++)
        if (program->columns.items[i].whole)
            Cbc_setInteger(model, i);
    pool_free(&pool);
}

static void solve(const struct integer_program *program, double seconds, struct answer *answer)
{
    Cbc_Model *model = memory_checked(Cbc_newModel());

    load(model, program);
    Cbc_setLogLevel(model, 0);
    Cbc_setParameter(model, "timeMode", "elapsed");
    Cbc_setMaximumSeconds(model, seconds);

    uint64_t deadline = clock_now() + (uint64_t)(seconds * SECOND);

    Cbc_solve(model);

    const double *values = Cbc_bestSolution(model);
    /* If CBC is stopped in its first steps, it may wrongly claim a proof. */
    bool finished = !Cbc_isSecondsLimitReached(model) && clock_now() < deadline;

    for (uint32_t i = 0; values && i < program->columns.count; i++)
        answer->values[i] = program->columns.items[i].whole ? round(values[i]) : values[i];
    if (values)
        answer->result =
            finished && Cbc_isProvenOptimal(model) ? PROGRAM_OPTIMAL : PROGRAM_FEASIBLE;
    else if (finished && Cbc_isProvenInfeasible(model))
        answer->result = PROGRAM_INFEASIBLE;
}

static void wait_for(pid_t solver, double seconds)
{
    struct search search = search_begin("Solving an integer program", 0, seconds);
    uint64_t last_moment = 0;

    while (waitpid(solver, NULL, WNOHANG) == 0) {
        if (!last_moment && search_is_over(&search)) {
            last_moment = clock_now() + GRACE;
            kill(solver, SIGINT);
        } else if (last_moment && clock_now() > last_moment) {
            kill(solver, SIGKILL);
        }
        clock_sleep(MILLISECOND / 2);
    }
    progress_end();
}

enum program_result program_solve(const struct integer_program *program, double seconds,
                                  double *values)
{
    if (seconds <= 0 || search_was_interrupted())
        return PROGRAM_UNKNOWN;

    size_t size = sizeof(struct answer) + program->columns.count * sizeof *values;
    void *shared = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    struct answer *answer = memory_checked(shared == MAP_FAILED ? NULL : shared);

    answer->result = PROGRAM_UNKNOWN;

    pid_t solver = fork();

    if (solver == 0) {
        prctl(PR_SET_PDEATHSIG, SIGKILL);
        close(STDOUT_FILENO);
        solve(program, seconds, answer);
        _exit(0);
    }
    if (solver > 0)
        wait_for(solver, seconds);

    enum program_result result = answer->result;

    if (search_was_interrupted())
        result = result <= PROGRAM_FEASIBLE ? PROGRAM_FEASIBLE : PROGRAM_UNKNOWN;
    memcpy(values, answer->values, program->columns.count * sizeof *values);
    munmap(shared, size);
    return result;
}

enum program_result program_maximise(const struct integer_program *program, double seconds,
                                     bool *chosen)
{
    struct pool pool = {0};
    double *values = POOL_ARRAY(&pool, double, program->columns.count);
    enum program_result result = program_solve(program, seconds, values);

    for (uint32_t i = 0; result <= PROGRAM_FEASIBLE && i < program->columns.count; i++)
        chosen[i] = values[i] > 0.5;
    pool_free(&pool);
    return result;
}
