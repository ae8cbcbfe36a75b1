/* Growable arrays. Running out of memory is reported as an error, and leaves the array intact. */
#ifndef SWERVE_ARRAY_H
#define SWERVE_ARRAY_H

#include <errno.h>
#include <stdint.h>
#include <stdlib.h>

#include "error.h"

/* Makes room for `needed` items of `size` bytes. `items` is the address of the array's pointer. */
static inline bool swerve_array_reserve(void *items, uint32_t *capacity, size_t needed, size_t size,
                                        struct swerve_error *error)
{
    if (needed <= *capacity)
        return true;

    size_t wanted = needed + needed / 2;
    void *moved;

    __builtin_memcpy(&moved, items, sizeof moved);
    moved = wanted <= UINT32_MAX ? reallocarray(moved, wanted, size) : NULL;
    if (!moved)
        return swerve_fail_system(error, ENOMEM, "cannot grow a table");
    __builtin_memcpy(items, &moved, sizeof moved);
    *capacity = (uint32_t)wanted;
    return true;
}

#endif
