/* An instance's path lists, and the labels that are bound to them. */
#include "handles.h"

bool swerve_instance_add_path_list(struct swerve_instance *instance,
                                   const struct swerve_paths *paths, uint32_t *path_list,
                                   struct swerve_error *error)
{
    uint16_t index;

    if (!swerve_builder_add_path_list(&instance->builder, paths->paths, paths->count, &index,
                                      error))
        return false;
    instance->owned_lists[index / 64] |= UINT64_C(1) << index % 64;
    *path_list = index;
    return true;
}

bool swerve_instance_replace_path_list(struct swerve_instance *instance, uint32_t path_list,
                                       const struct swerve_paths *paths, struct swerve_error *error)
{
    if (!swerve_check_owned_list(instance, path_list, error))
        return false;
    return swerve_builder_replace_path_list(&instance->builder, (uint16_t)path_list, paths->paths,
                                            paths->count, error);
}

bool swerve_instance_release_path_list(struct swerve_instance *instance, uint32_t path_list,
                                       struct swerve_error *error)
{
    if (!swerve_check_owned_list(instance, path_list, error))
        return false;
    instance->owned_lists[path_list / 64] &= ~(UINT64_C(1) << path_list % 64);
    swerve_builder_release_path_list(&instance->builder, (uint16_t)path_list);
    return true;
}

static bool check_label(uint32_t label, struct swerve_error *error)
{
    if (label >= SWERVE_FIRST_LABEL && label <= SWERVE_LAST_LABEL)
        return true;
    return swerve_fail_as(error, SWERVE_CODE_LIMIT, "labels from %d to %d can be bound, not %u",
                          SWERVE_FIRST_LABEL, SWERVE_LAST_LABEL, label);
}

bool swerve_instance_bind_label(struct swerve_instance *instance, uint32_t label,
                                uint32_t path_list, struct swerve_error *error)
{
    if (!check_label(label, error))
        return false;
    if (path_list != SWERVE_PATH_LIST_LOCAL && !swerve_check_owned_list(instance, path_list, error))
        return false;
    return swerve_builder_set_label(&instance->builder, label, (uint16_t)path_list, error);
}

bool swerve_instance_unbind_label(struct swerve_instance *instance, uint32_t label,
                                  struct swerve_error *error)
{
    if (!check_label(label, error))
        return false;
    /* The builder would allocate the label's page, which can fail. */
    if (swerve_label_lookup(instance->builder.tables, label) == SWERVE_NO_ROUTE)
        return true;
    return swerve_builder_set_label(&instance->builder, label, SWERVE_NO_ROUTE, error);
}
