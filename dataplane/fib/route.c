#include "route.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static int compare(const struct swerve_route *a, const struct swerve_route *b)
{
    struct swerve_key left = swerve_prefix_key(&a->prefix), right = swerve_prefix_key(&b->prefix);

    if (left.high != right.high)
        return left.high < right.high ? -1 : 1;
    if (left.low != right.low)
        return left.low < right.low ? -1 : 1;
    return a->prefix.length - b->prefix.length;
}

/*
 * The last change to a prefix wins, so the sort must be stable, which qsort() need not be. Input
 * that is already sorted takes linear time.
 */
static void merge_sort(struct swerve_route *routes, size_t count, struct swerve_route *spare)
{
    size_t half = count / 2, left = 0, right = half;

    if (count < 2)
        return;
    merge_sort(routes, half, spare);
    merge_sort(routes + half, count - half, spare);
    if (compare(&routes[half - 1], &routes[half]) <= 0)
        return;
    memcpy(spare, routes, half * sizeof *routes);
    for (size_t out = 0; left < half; out++) {
        if (right < count && compare(&routes[right], &spare[left]) < 0)
            routes[out] = routes[right++];
        else
            routes[out] = spare[left++];
    }
}

bool swerve_routes_settle(struct swerve_route *routes, size_t *count, struct swerve_error *error)
{
    struct swerve_route *spare = calloc(*count / 2 + 1, sizeof *spare);
    size_t kept = 0;

    if (!spare)
        return swerve_fail_system(error, ENOMEM, "cannot sort %zu routes", *count);
    merge_sort(routes, *count, spare);
    free(spare);
    for (size_t i = 0; i < *count; i++) {
        bool superseded = i + 1 < *count && compare(&routes[i], &routes[i + 1]) == 0;

        if (!superseded && routes[i].value != SWERVE_NO_ROUTE)
            routes[kept++] = routes[i];
    }
    *count = kept;
    return true;
}
