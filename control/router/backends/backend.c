#include "control/router/backends/backend.h"

#include "control/common/linux/process.h"

const struct backend_type *backend_find(enum dataplane dataplane, struct swerve_error *error)
{
    const struct backend_type *type =
        dataplane == DATAPLANE_XDP ? &backend_xdp
                                   : process_load_module("swerved-dpdk.so", "backend_dpdk", error);

    if (!type)
        swerve_error_prefix(error, "the dataplane type is dpdk");
    return type;
}
