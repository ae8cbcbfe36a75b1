#include "control/common/base/pool.h"

#include <malloc.h>
#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Each allocation is its own malloc block, so that sanitizers see its bounds. */
struct pool_item {
    struct pool_item *previous, *next;
};

/*
 * A guard cannot remember a pool by its address, since pools move and many are on the stack. So a
 * pool that begins under a guard gets an anchor as its first item. New items go to the head of the
 * list, which leaves the anchor at the tail, and `previous` leads from there to all the others.
 */
struct anchor {
    struct pool_item item;
    struct anchor *older;
};

struct guard {
    jmp_buf escape;
    struct anchor *anchors;
    size_t held, peak, limit; /* in bytes */
};

static _Thread_local struct guard *guard;

static _Noreturn void run_out_of_memory(void)
{
    if (guard)
        longjmp(guard->escape, 1);
    fputs("swerve: out of memory\n", stderr);
    _exit(SWERVE_ERROR_SYSTEM);
}

void *memory_checked(void *memory)
{
    if (!memory)
        run_out_of_memory();
    return memory;
}

static size_t item_size(size_t count, size_t size)
{
    if (size && count > (SIZE_MAX - sizeof(struct pool_item)) / size)
        run_out_of_memory();
    return sizeof(struct pool_item) + count * size;
}

static void *link_item(struct pool *pool, struct pool_item *item)
{
    *(item->previous ? &item->previous->next : &pool->items) = item;
    if (item->next)
        item->next->previous = item;
    return item + 1;
}

/* Resizes a block under the guard, or allocates a zeroed one if `block` is NULL. */
static void *allocate_within_budget(void *block, size_t size)
{
    size_t others = guard->held - malloc_usable_size(block);

    if (others > guard->limit || size > guard->limit - others)
        run_out_of_memory();
    block = memory_checked(block ? realloc(block, size) : calloc(1, size));
    guard->held = others + malloc_usable_size(block);
    if (guard->held > guard->peak)
        guard->peak = guard->held;
    return block;
}

static void anchor_if_empty(struct pool *pool)
{
    if (pool->items)
        return;

    struct anchor *anchor = allocate_within_budget(NULL, sizeof *anchor);

    anchor->older = guard->anchors;
    guard->anchors = anchor;
    pool->items = &anchor->item;
}

/* Call this for the last item of a list that is being taken apart, since it may be an anchor. */
static void forget_anchor(const struct pool_item *last)
{
    for (struct anchor **link = &guard->anchors; *link; link = &(*link)->older) {
        if (&(*link)->item == last) {
            *link = (*link)->older;
            return;
        }
    }
}

void *pool_allocate(struct pool *pool, size_t count, size_t size)
{
    struct pool_item *item;

    if (guard) {
        anchor_if_empty(pool);
        item = allocate_within_budget(NULL, item_size(count, size));
    } else {
        item = memory_checked(calloc(1, item_size(count, size)));
    }
    item->next = pool->items;
    return link_item(pool, item);
}

void *pool_grow(struct pool *pool, void *items, uint32_t *capacity, size_t size)
{
    if (*capacity > UINT32_MAX / 2)
        run_out_of_memory();
    *capacity = *capacity ? 2 * *capacity : 2;
    if (!items)
        return pool_allocate(pool, *capacity, size);

    struct pool_item *item = (struct pool_item *)items - 1;
    size_t bytes = item_size(*capacity, size);

    item = guard ? allocate_within_budget(item, bytes) : memory_checked(realloc(item, bytes));
    return link_item(pool, item);
}

char *pool_string(struct pool *pool, const char *text)
{
    size_t size = strlen(text) + 1;

    return memcpy(pool_allocate(pool, size, 1), text, size);
}

char *pool_printf(struct pool *pool, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    char *text = pool_vprintf(pool, format, arguments);

    va_end(arguments);
    return text;
}

char *pool_vprintf(struct pool *pool, const char *format, va_list arguments)
{
    char first_try[256];
    va_list copy;

    va_copy(copy, arguments);

    int length = vsnprintf(first_try, sizeof first_try, format, copy);

    va_end(copy);
    if (length < 0)
        run_out_of_memory();

    size_t size = (size_t)length + 1;

    if (size <= sizeof first_try)
        return pool_copy(pool, first_try, size, 1);

    char *text = pool_allocate(pool, size, 1);

    vsnprintf(text, size, format, arguments);
    return text;
}

void pool_absorb(struct pool *pool, struct pool *other)
{
    if (guard)
        anchor_if_empty(pool);
    while (other->items) {
        struct pool_item *item = other->items;

        if (guard && !item->next)
            forget_anchor(item);
        other->items = item->next;
        *item = (struct pool_item){NULL, pool->items};
        link_item(pool, item);
    }
}

void pool_free(struct pool *pool)
{
    /* The pool may lie inside one of its own items. */
    struct pool_item *item = pool->items;

    pool->items = NULL;
    while (item) {
        struct pool_item *next = item->next;

        if (guard) {
            guard->held -= malloc_usable_size(item);
            if (!next)
                forget_anchor(item);
        }
        free(item);
        item = next;
    }
}

void *pool_copy(struct pool *pool, const void *items, size_t count, size_t size)
{
    void *copy = pool_allocate(pool, count, size);

    return count ? memcpy(copy, items, count * size) : copy;
}

static void free_anchored_pools(struct anchor *anchor)
{
    while (anchor) {
        struct pool_item *item = &anchor->item;

        anchor = anchor->older;
        while (item) {
            struct pool_item *previous = item->previous;

            free(item);
            item = previous;
        }
    }
}

/* This is not part of its caller, because longjmp() may undo changes to its local variables. */
static __attribute__((noinline)) bool run_or_escape(guarded_job *job, void *context,
                                                    struct swerve_error *error)
{
    if (setjmp(guard->escape) == 0)
        return job(context, error);
    free_anchored_pools(guard->anchors);
    swerve_error_set(error, SWERVE_ERROR_SYSTEM, 0, "out of memory");
    error->code = SWERVE_CODE_NO_MEMORY;
    return false;
}

bool pool_run_guarded(guarded_job *job, void *context, struct memory_budget *budget,
                      struct swerve_error *error)
{
    struct guard own = {.limit = budget && budget->limit ? budget->limit : SIZE_MAX};

    if (guard)
        return swerve_fail(error, "memory guards do not nest");
    guard = &own;

    bool ok = run_or_escape(job, context, error);

    guard = NULL;
    if (budget)
        budget->peak = own.peak;
    return ok;
}

bool pool_is_guarded(void)
{
    return guard != NULL;
}
