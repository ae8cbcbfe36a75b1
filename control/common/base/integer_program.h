/* Mixed integer programs. The solver behind this header is COIN-OR's CBC. */
#ifndef BASE_INTEGER_PROGRAM_H
#define BASE_INTEGER_PROGRAM_H

#include <stdbool.h>

#include "control/common/base/pool.h"

/* A variable, from 0 to `upper`. */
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

/* Zero-initialise one, and set its pool. Rows may be added between solutions. */
struct integer_program {
    struct pool *pool;
    VECTOR(struct program_column) columns;
    VECTOR(struct program_row) rows;
    VECTOR(struct program_term) terms;
};

/* A bound that is none. */
#define PROGRAM_ANY 1e30

/* These return the column's number. */
static inline uint32_t program_add_variable(struct integer_program *program, double upper,
                                            double gain, bool whole)
{
    VECTOR_PUSH(program->pool, program->columns, {upper, gain, whole});
    return program->columns.count - 1;
}

static inline uint32_t program_add_column(struct integer_program *program, bool may_be_one,
                                          double gain)
{
    return program_add_variable(program, may_be_one, gain, true);
}

static inline void program_add_row(struct integer_program *program, double lower, double upper)
{
    VECTOR_PUSH(program->pool, program->rows, {lower, upper});
}

/* To the last row, which does not have this column yet. */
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
 * Maximises the gain. After the first two results, `values` has each column's. It ends early at
 * Ctrl-C, as a search does. No other thread may be running.
 */
enum program_result program_solve(const struct integer_program *program, double seconds,
                                  double *values);

/* The same, for columns that are 0 or 1. */
enum program_result program_maximise(const struct integer_program *program, double seconds,
                                     bool *chosen);

#endif
