/*
 * Memory for the control plane. A pool owns all that a job allocates and frees it at once.
 *
 * Callers do not check for failure. If memory runs out, pool_run_guarded() abandons the job and
 * returns an error. Outside such a guard, the process ends with exit status 3.
 */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include "dataplane/base/error.h"

/* An index that refers to no element. */
#define NONE UINT32_MAX

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* An empty pool is all zeros. A pool may be moved by assignment. It is not thread-safe. */
struct pool {
    struct pool_item *items;
};

void *pool_allocate(struct pool *pool, size_t count, size_t size) __attribute__((returns_nonnull));
char *pool_string(struct pool *pool, const char *text) __attribute__((returns_nonnull));
char *pool_printf(struct pool *pool, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));
char *pool_vprintf(struct pool *pool, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0), returns_nonnull));

/* Makes `pool` the owner of all that `other` owns. */
void pool_absorb(struct pool *pool, struct pool *other);
void pool_free(struct pool *pool);

/* The array is filled with zeros. */
#define POOL_ARRAY(pool, type, count) ((type *)pool_allocate(pool, count, sizeof(type)))

void *pool_copy(struct pool *pool, const void *items, size_t count, size_t size)
    __attribute__((returns_nonnull));
#define POOL_COPY(pool, items, count) pool_copy(pool, items, count, sizeof *(items))

/* A growing array in a pool. Growing moves the items. */
#define VECTOR(type)              \
    struct {                      \
        type *items;              \
        uint32_t count, capacity; \
    }

typedef VECTOR(uint32_t) number_list;

#define VECTOR_PUSH(pool, vector, ...)                                                            \
    do {                                                                                          \
        __typeof__(*(vector).items) pushed_ = __VA_ARGS__;                                        \
        if ((vector).count == (vector).capacity)                                                  \
            (vector).items = pool_grow(pool, (vector).items, &(vector).capacity, sizeof pushed_); \
        (vector).items[(vector).count++] = pushed_;                                               \
    } while (0)

#define VECTOR_EACH(item, vector)                            \
    for (__typeof__(*(vector).items) *item = (vector).items; \
         item && item < (vector).items + (vector).count; item++)

#define VECTOR_LAST(vector) (&(vector).items[(vector).count - 1])
#define VECTOR_INDEX(vector, item) ((uint32_t)((item) - (vector).items))

void *pool_grow(struct pool *pool, void *items, uint32_t *capacity, size_t size)
    __attribute__((returns_nonnull));

/* Checks the result of another library's allocation: NULL counts as running out of memory. */
void *memory_checked(void *memory) __attribute__((returns_nonnull));

struct memory_budget {
    size_t limit; /* the most bytes that the job may hold at once; 0 for no limit */
    size_t peak;  /* a result: the most that it held */
};

typedef bool guarded_job(void *context, struct swerve_error *error);

/*
 * Runs a job on the calling thread, and returns its result. If an allocation fails or would exceed
 * the budget, the job is abandoned with longjmp(), every pool that it began is freed, and the error
 * has SWERVE_CODE_NO_MEMORY. `budget` may be NULL.
 *
 * The job must therefore own nothing but pools (no file, lock or memory from malloc), and must not
 * allocate in its caller's pools. Guards do not nest.
 */
bool pool_run_guarded(guarded_job *job, void *context, struct memory_budget *budget,
                      struct swerve_error *error);

/* Whether the calling thread is inside pool_run_guarded(). */
bool pool_is_guarded(void);

#endif
