#include "control/router/backends/backend.h"

#include "control/common/linux/process.h"

#define BUILT_IN_TYPE(id, name, linkage, ...) \
    (linkage) == BACKEND_BUILT_IN ? &backend_##name : NULL,

static const struct backend_type *const built_in[DATAPLANES] = {EACH_BACKEND(BUILT_IN_TYPE)};

const struct backend_type *backend_find(enum dataplane dataplane, struct swerve_error *error)
{
    if (!backend_capabilities[dataplane].is_module)
        return built_in[dataplane];

    struct pool pool = {0};
    const char *name = dataplane_names[dataplane];
    const char *file = pool_printf(&pool, "swerved-%s.so", name);
    const char *symbol = pool_printf(&pool, "backend_%s", name);
    const struct backend_type *type = backend_capabilities[dataplane].uses_dpdk_devices
                                          ? process_load_dpdk_module(file, symbol, error)
                                          : process_load_module(file, symbol, error);

    if (!type)
        swerve_error_prefix(error, "the dataplane type is %s", name);
    pool_free(&pool);
    return type;
}

bool backend_remove_others(const struct backend *backend, enum dataplane dataplane,
                           struct swerve_error *error)
{
    for (enum dataplane other = 0; other < DATAPLANES; other++) {
        const struct backend_type *type = built_in[other];

        if (other != dataplane && type && type->remove_leftovers &&
            !type->remove_leftovers(backend, error))
            return false;
    }
    return true;
}
