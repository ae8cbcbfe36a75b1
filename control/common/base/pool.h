/*
 * Memory for the control plane. A pool owns all that a job allocates and frees it at once.
 *
 * Allocation does not fail: sizes from input are checked against stated limits first, and if memory
 * runs out all the same, the process ends with exit status 3.
 */
#ifndef BASE_POOL_H
#define BASE_POOL_H

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* The index of nothing. */
#define NONE UINT32_MAX

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))

/* Zero-initialise one to begin. It may be moved by assignment, and is for one thread. */
struct pool {
    struct pool_item *items;
};

void *pool_allocate(struct pool *pool, size_t count, size_t size) __attribute__((returns_nonnull));
char *pool_string(struct pool *pool, const char *text) __attribute__((returns_nonnull));
char *pool_printf(struct pool *pool, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));
char *pool_vprintf(struct pool *pool, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0), returns_nonnull));

/* Moves all of one pool into another. */
void pool_absorb(struct pool *pool, struct pool *other);
void pool_free(struct pool *pool);

/* Zeroed. */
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

/* For memory from other libraries. */
void *memory_checked(void *memory) __attribute__((returns_nonnull));

#endif
