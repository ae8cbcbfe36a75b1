/*
 * Descriptions of paths. A next hop is added bare, and a setter then gives it an encapsulation. So
 * another kind of encapsulation is one more setter, and changes no existing function.
 */
#include <errno.h>
#include <stdlib.h>

#include "handles.h"

struct swerve_paths *swerve_paths_create(struct swerve_error *error)
{
    struct swerve_paths *paths = calloc(1, sizeof *paths);

    if (!paths)
        swerve_fail_system(error, ENOMEM, "cannot describe paths");
    return paths;
}

void swerve_paths_free(struct swerve_paths *paths)
{
    free(paths);
}

void swerve_paths_clear(struct swerve_paths *paths)
{
    paths->count = 0;
}

bool swerve_paths_add_primary(struct swerve_paths *paths, uint32_t adjacency,
                              struct swerve_error *error)
{
    if (!swerve_check_index("adjacency", adjacency, SWERVE_MAX_ADJACENCIES, error))
        return false;
    if (paths->count == SWERVE_MAX_PATHS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "a path list has at most %d primaries",
                              SWERVE_MAX_PATHS);
    paths->paths[paths->count++] =
        (struct swerve_path_spec){.hops = {{.adjacency = adjacency}}, .hop_count = 1};
    return true;
}

static struct swerve_path_spec *last_path(struct swerve_paths *paths, struct swerve_error *error)
{
    if (paths->count)
        return &paths->paths[paths->count - 1];
    swerve_fail(error, "add a primary before any repair or labels");
    return NULL;
}

bool swerve_paths_add_repair(struct swerve_paths *paths, uint32_t adjacency,
                             struct swerve_error *error)
{
    struct swerve_path_spec *path = last_path(paths, error);

    if (!path || !swerve_check_index("adjacency", adjacency, SWERVE_MAX_ADJACENCIES, error))
        return false;
    if (path->hop_count == SWERVE_MAX_HOPS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "a primary has at most %d repairs",
                              SWERVE_MAX_REPAIRS);
    path->hops[path->hop_count++] = (struct swerve_hop_spec){.adjacency = adjacency};
    return true;
}

bool swerve_paths_set_labels(struct swerve_paths *paths, const uint32_t *labels, size_t count,
                             struct swerve_error *error)
{
    struct swerve_path_spec *path = last_path(paths, error);

    if (!path)
        return false;
    if (count > SWERVE_MAX_LABELS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%zu labels exceed the limit of %d", count,
                              SWERVE_MAX_LABELS);
    for (size_t i = 0; i < count; i++)
        if (!swerve_check_index("label", labels[i], SWERVE_LAST_LABEL + 1, error))
            return false;

    struct swerve_hop_spec *hop = &path->hops[path->hop_count - 1];

    hop->label_count = (uint32_t)count;
    for (size_t i = 0; i < count; i++)
        hop->labels[i] = labels[i];
    return true;
}
