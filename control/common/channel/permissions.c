#include "control/common/channel/permissions.h"

#include <string.h>
#include <unistd.h>

#include "control/common/base/guarded_file.h"
#include "control/common/linux/dpdk_arguments.h"

static bool check_route_file(const char *path, const struct user *author,
                             const struct resources *kept, size_t kept_count,
                             struct swerve_error *error)
{
    for (size_t i = 0; i < kept_count; i++)
        if (kept[i].route_file && strcmp(kept[i].route_file, path) == 0)
            return true;

    int file = guarded_file_open(path, author, error);

    if (file >= 0)
        close(file);
    return file >= 0;
}

/* A word's meaning depends on those around it, so the command line is kept whole or not at all. */
static bool same_eal_arguments(const struct resources *a, const struct resources *b)
{
    if (a->eal_arguments.count != b->eal_arguments.count)
        return false;
    for (uint32_t i = 0; i < a->eal_arguments.count; i++)
        if (strcmp(a->eal_arguments.items[i], b->eal_arguments.items[i]) != 0)
            return false;
    return true;
}

static bool refuse(const char *what, const char *value, struct swerve_error *error)
{
    return swerve_fail_as(error, SWERVE_CODE_PERMISSION,
                          "only root may set the %s '%.200s', as it may load code or use files",
                          what, value);
}

static bool check_eal_arguments(const struct resources *wanted, const struct resources *kept,
                                size_t kept_count, struct swerve_error *error)
{
    for (size_t i = 0; i < kept_count; i++)
        if (same_eal_arguments(wanted, &kept[i]))
            return true;

    const char *risky =
        dpdk_find_risky_word(wanted->eal_arguments.items, wanted->eal_arguments.count);

    return !risky || refuse("EAL argument", risky, error);
}

static bool check_device(const char *device, const struct resources *kept, size_t kept_count,
                         struct swerve_error *error)
{
    for (size_t i = 0; i < kept_count; i++)
        VECTOR_EACH (other, kept[i].devices)
            if (strcmp(*other, device) == 0)
                return true;
    return dpdk_device_is_harmless(device) || refuse("DPDK device", device, error);
}

bool permissions_check(const struct resources *wanted, const struct user *author,
                       const struct resources *kept, size_t kept_count, struct swerve_error *error)
{
    if (wanted->route_file &&
        !check_route_file(wanted->route_file, author, kept, kept_count, error))
        return false;
    VECTOR_EACH (device, wanted->devices)
        if (!check_device(*device, kept, kept_count, error))
            return false;
    return check_eal_arguments(wanted, kept, kept_count, error);
}
