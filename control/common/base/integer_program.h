/*
 * Mixed integer programs, solved by COIN-OR's CBC.
 *
 * A column is a variable, and a row is a constraint: a sum of terms between two bounds. To state a
 * program, add a row and then its terms. The solver maximises the sum of each column's value times
 * its `gain`.
 */
#ifndef BASE_INTEGER_PROGRAM_H
#define BASE_INTEGER_PROGRAM_H

#include <stdbool.h>

#include "control/common/base/pool.h"

/* A variable from 0 to `upper`. It must be an integer if `whole` is set. */
struct program_column {
    double upper, gain;
    bool whole;
};

struct program_row {
    double lower, upper;
};

struct program_term {
    uint32_t row, column;
    double factor;
};

/* Zero-initialise it and set `pool`. Rows may be added after solving, to solve again. */
struct integer_program {
    struct pool *pool;
    VECTOR(struct program_column) columns;
    VECTOR(struct program_row) rows;
    VECTOR(struct program_term) terms;
};

/* Infinity, for a row that has no upper bound. Negate it for no lower bound. */
#define PROGRAM_ANY 1e30

/* Adds a column, and returns its index. */
static inline uint32_t program_add_variable(struct integer_program *program, double upper,
                                            double gain, bool whole)
{
    VECTOR_PUSH(program->pool, program->columns, {upper, gain, whole});
    return program->columns.count - 1;
}

/* Adds a column that is 0 or 1, or is fixed at 0 unless `may_be_one`. Returns its index. */
static inline uint32_t program_add_column(struct integer_program *program, bool may_be_one,
                                          double gain)
{
    return program_add_variable(program, may_be_one, gain, true);
}

static inline void program_add_row(struct integer_program *program, double lower, double upper)
{
    VECTOR_PUSH(program->pool, program->rows, {lower, upper});
}

/* Adds a term to the last row. A column may appear only once in a row. */
static inline void program_add_term(struct integer_program *program, uint32_t column, double factor)
{
    VECTOR_PUSH(program->pool, program->terms, {program->rows.count - 1, column, factor});
}

enum program_result {
    PROGRAM_OPTIMAL,
    PROGRAM_FEASIBLE,
    PROGRAM_INFEASIBLE,
    PROGRAM_UNKNOWN
};

/*
 * Maximises the gain. If the result is PROGRAM_OPTIMAL or PROGRAM_FEASIBLE, `values` has the value
 * of each column. Ctrl-C ends it early. It forks, so no other thread may be running.
 */
enum program_result program_solve(const struct integer_program *program, double seconds,
                                  double *values);

/* Like program_solve(), for a program whose columns are all 0 or 1. */
enum program_result program_maximise(const struct integer_program *program, double seconds,
                                     bool *chosen);

#endif
