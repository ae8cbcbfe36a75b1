#include "control/common/base/pool.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "dataplane/base/error.h"

/* Each allocation is its own malloc block, so that sanitizers see its bounds. */
struct pool_item {
    struct pool_item *previous, *next;
};

void *memory_checked(void *memory)
{
    if (!memory) {
        fputs("swerve: out of memory\n", stderr);
        _exit(SWERVE_ERROR_SYSTEM);
    }
    return memory;
}

static size_t item_size(size_t count, size_t size)
{
    if (size && count > (SIZE_MAX - sizeof(struct pool_item)) / size)
        memory_checked(NULL);
    return sizeof(struct pool_item) + count * size;
}

static void *link_item(struct pool *pool, struct pool_item *item)
{
    *(item->previous ? &item->previous->next : &pool->items) = item;
    if (item->next)
        item->next->previous = item;
    return item + 1;
}

void *pool_allocate(struct pool *pool, size_t count, size_t size)
{
    struct pool_item *item = memory_checked(calloc(1, item_size(count, size)));

    item->next = pool->items;
    return link_item(pool, item);
}

void *pool_grow(struct pool *pool, void *items, uint32_t *capacity, size_t size)
{
    if (*capacity > UINT32_MAX / 2)
        memory_checked(NULL);
    *capacity = *capacity ? 2 * *capacity : 2;
    if (!items)
        return pool_allocate(pool, *capacity, size);
    return link_item(
        pool, memory_checked(realloc((struct pool_item *)items - 1, item_size(*capacity, size))));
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
    char *text;

    if (vasprintf(&text, format, arguments) < 0)
        text = NULL;

    char *copy = pool_string(pool, memory_checked(text));

    free(text);
    return copy;
}

void pool_absorb(struct pool *pool, struct pool *other)
{
    while (other->items) {
        struct pool_item *item = other->items;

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

        free(item);
        item = next;
    }
}

void *pool_copy(struct pool *pool, const void *items, size_t count, size_t size)
{
    void *copy = pool_allocate(pool, count, size);

    return count ? memcpy(copy, items, count * size) : copy;
}
