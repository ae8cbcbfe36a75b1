/*
 * A best-fit allocator that works to the byte. A free range is a hole. The records of holes are
 * kept outside the heap, on a list for each size. Neighbouring holes are merged all at once, after
 * an eighth of the heap has been freed or an allocation has failed.
 */
#include "heap.h"

#include <string.h>

#include "../base/array.h"

enum {
    LARGE = SWERVE_BLOCK_MAX_BYTES + 1, /* the list for holes that any block fits in */
    LIST_WORDS = LARGE / 64 + 1,
    FIRST_OFFSET = 1,
};

/* Lists end with index 0, which is not used. */
struct hole {
    uint32_t offset, size, next;
};

struct swerve_heap {
    uint8_t *bytes;
    struct swerve_heap_usage usage;
    uint32_t untouched;                        /* all from here on is still zero */
    ptrdiff_t mirrors[SWERVE_MAX_MIRRORS + 1]; /* the first is the heap itself */
    uint32_t mirror_count;

    struct hole *holes;
    uint32_t hole_count, hole_capacity;
    uint32_t stored; /* allocations in use; `holes` has a spare record for each */
    uint32_t unused_records, retired, lists[LARGE + 1];
    uint64_t nonempty[LIST_WORDS];
    uint32_t freed_since_merge;
    bool overflowed;
};

struct swerve_heap *swerve_heap_create(uint8_t *bytes, uint32_t capacity,
                                       struct swerve_error *error)
{
    bool fits = capacity >= SWERVE_HEAP_MIN_BYTES && capacity <= SWERVE_HEAP_MAX_BYTES;
    struct swerve_heap *heap = fits ? calloc(1, sizeof *heap) : NULL;

    if (!fits) {
        swerve_fail(error, "a heap has %u to %u bytes, not %u", SWERVE_HEAP_MIN_BYTES,
                    SWERVE_HEAP_MAX_BYTES, capacity);
    } else if (!heap) {
        swerve_fail_system(error, ENOMEM, "cannot make the tables");
    } else {
        heap->bytes = bytes;
        heap->usage = (struct swerve_heap_usage){.capacity = capacity, .extent = FIRST_OFFSET};
        heap->mirror_count = heap->hole_count = 1;
    }
    return heap;
}

void swerve_heap_free(struct swerve_heap *heap)
{
    if (heap)
        free(heap->holes);
    free(heap);
}

uint8_t *swerve_heap_bytes(const struct swerve_heap *heap)
{
    return heap->bytes;
}

struct swerve_heap_usage swerve_heap_usage(const struct swerve_heap *heap)
{
    return heap->usage;
}

bool swerve_heap_has_overflowed(const struct swerve_heap *heap)
{
    return heap->overflowed;
}

void swerve_heap_add_mirror(struct swerve_heap *heap, ptrdiff_t distance)
{
    if (heap->mirror_count <= SWERVE_MAX_MIRRORS)
        heap->mirrors[heap->mirror_count++] = distance;
}

void swerve_heap_publish(const struct swerve_heap *heap, uint32_t *word, uint32_t value)
{
    for (uint32_t i = 0; i < heap->mirror_count; i++)
        swerve_publish(*(uint32_t *)((uint8_t *)word + heap->mirrors[i]), value);
}

static bool extend(struct swerve_heap *heap, uint32_t start, uint32_t size, uint32_t *offset,
                   struct swerve_error *error)
{
    if ((uint64_t)start + size > heap->usage.capacity) {
        heap->overflowed = true;
        return swerve_fail_as(error, SWERVE_CODE_TABLES_FULL,
                              "the forwarding tables are full at %u bytes", heap->usage.capacity);
    }
    *offset = start;
    heap->usage.extent = start + size;
    return true;
}

bool swerve_heap_take(struct swerve_heap *heap, uint32_t size, uint32_t alignment, uint32_t *offset,
                      struct swerve_error *error)
{
    if (!extend(heap, (heap->usage.extent + alignment - 1) & ~(alignment - 1), size, offset, error))
        return false;
    if (*offset < heap->untouched)
        memset(heap->bytes + *offset, 0, size);
    heap->usage.live += size;
    return true;
}

static void push(struct swerve_heap *heap, uint32_t *list, uint32_t hole)
{
    heap->holes[hole].next = *list;
    *list = hole;
}

static uint32_t pop(struct swerve_heap *heap, uint32_t *list)
{
    uint32_t hole = *list;

    *list = heap->holes[hole].next;
    return hole;
}

static void file_hole(struct swerve_heap *heap, uint32_t hole)
{
    uint32_t list = heap->holes[hole].size < LARGE ? heap->holes[hole].size : LARGE;

    push(heap, list ? &heap->lists[list] : &heap->unused_records, hole);
    heap->nonempty[list / 64] |= (uint64_t)(list != 0) << list % 64;
}

static int compare_holes(const void *a, const void *b)
{
    uint32_t left = ((const struct hole *)a)->offset, right = ((const struct hole *)b)->offset;

    return (left > right) - (left < right);
}

/* Only while nothing is retired, so that every record is a hole or is unused, with size 0. */
static void merge_holes(struct swerve_heap *heap)
{
    struct hole *holes = heap->holes;
    uint32_t last = 0;

    qsort(holes + 1, heap->hole_count - 1, sizeof *holes, compare_holes);
    for (uint32_t i = 1; i < heap->hole_count; i++) {
        if (last && holes[last].offset + holes[last].size == holes[i].offset)
            holes[last].size += holes[i].size;
        else if (holes[i].size)
            holes[++last] = holes[i];
    }
    if (last && holes[last].offset + holes[last].size == heap->usage.extent)
        heap->usage.extent = holes[last--].offset;

    memset(heap->lists, 0, sizeof heap->lists);
    memset(heap->nonempty, 0, sizeof heap->nonempty);
    heap->unused_records = heap->freed_since_merge = 0;
    heap->hole_count = last + 1;
    for (; last; last--)
        file_hole(heap, last);
}

/* Takes `size` bytes from the front of the hole that `link` leads to, and files the rest. */
static uint32_t split_hole(struct swerve_heap *heap, uint32_t list, uint32_t *link, uint32_t size)
{
    uint32_t hole = pop(heap, link), offset = heap->holes[hole].offset;

    if (!heap->lists[list])
        heap->nonempty[list / 64] &= ~(1ULL << list % 64);
    heap->holes[hole].offset += size;
    heap->holes[hole].size -= size;
    file_hole(heap, hole);
    return offset;
}

/* The large holes differ in size, so this takes the first that fits. */
static bool take_from_large_hole(struct swerve_heap *heap, uint32_t size, uint32_t *offset)
{
    uint32_t *link = &heap->lists[LARGE];

    while (*link && heap->holes[*link].size < size)
        link = &heap->holes[*link].next;
    if (!*link)
        return false;
    *offset = split_hole(heap, LARGE, link, size);
    return true;
}

static bool take_from_hole(struct swerve_heap *heap, uint32_t size, uint32_t *offset)
{
    if (size > LARGE)
        return take_from_large_hole(heap, size, offset);

    uint32_t word = size / 64;
    uint64_t lists = heap->nonempty[word] & UINT64_MAX << size % 64;

    while (!lists && ++word < LIST_WORDS)
        lists = heap->nonempty[word];
    if (!lists)
        return false;

    uint32_t list = 64 * word + (uint32_t)__builtin_ctzll(lists);

    *offset = split_hole(heap, list, &heap->lists[list], size);
    return true;
}

bool swerve_heap_allocate(struct swerve_heap *heap, uint32_t size, uint32_t *offset,
                          struct swerve_error *error)
{
    if (!swerve_array_reserve(&heap->holes, &heap->hole_capacity,
                              heap->hole_count + heap->stored + (size_t)1, sizeof *heap->holes,
                              error))
        return false;
    if (!take_from_hole(heap, size, offset) &&
        !extend(heap, heap->usage.extent, size, offset, error)) {
        heap->freed_since_merge = heap->usage.capacity; /* so that the next reclaim merges */
        return false;
    }
    if (heap->usage.extent > heap->untouched)
        heap->untouched = heap->usage.extent;
    heap->usage.live += size;
    heap->stored++;
    return true;
}

bool swerve_heap_store(struct swerve_heap *heap, const void *bytes, uint32_t size, uint32_t *offset,
                       struct swerve_error *error)
{
    if (!swerve_heap_allocate(heap, size, offset, error))
        return false;
    for (uint32_t i = 0; i < heap->mirror_count; i++)
        memcpy(heap->bytes + heap->mirrors[i] + *offset, bytes, size);
    return true;
}

void swerve_heap_retire(struct swerve_heap *heap, uint32_t offset, uint32_t size)
{
    uint32_t hole = heap->unused_records ? pop(heap, &heap->unused_records) : heap->hole_count++;

    heap->holes[hole] = (struct hole){offset, size, 0};
    push(heap, &heap->retired, hole);
    heap->stored--;
    heap->usage.live -= size;
    heap->usage.retired += size;
}

void swerve_heap_reclaim(struct swerve_heap *heap)
{
    while (heap->retired)
        file_hole(heap, pop(heap, &heap->retired));
    heap->freed_since_merge += heap->usage.retired;
    heap->usage.retired = 0;
    if (heap->holes && heap->freed_since_merge > heap->usage.extent / 8)
        merge_holes(heap);
}
