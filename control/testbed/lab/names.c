/* The names of a lab's files and interfaces, which every step of building it needs. */
#include "control/testbed/lab/internal.h"

const char *const lab_igp_names[] = {"none", "frr-isis", "frr-ospf", "bird-ospf", NULL};

const char *lab_router_file(struct pool *pool, const char *folder, size_t router,
                            const char *extension)
{
    return pool_printf(pool, "%s/r%zu.%s", folder, router, extension);
}

const char *lab_kernel_interface(struct pool *pool, const struct lab *lab, uint32_t router,
                                 const char *port)
{
    return lab_uses_taps(lab, router)
               ? pool_printf(pool, "swerve%u", config_find_port(lab->plan->routers[router], port))
               : port;
}
