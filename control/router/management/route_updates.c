#include "control/router/management/route_updates.h"

json_t *forwarder_update_routes(struct forwarder *forwarder, const char *path,
                                const struct user *asker, struct swerve_error *error)
{
    if (!forwarder->generation || forwarder->follower) {
        swerve_fail(error, forwarder->follower
                               ? "this router follows the kernel; change the routes there"
                               : "this router has no configuration");
        return NULL;
    }

    json_t *result =
        routes_update(&forwarder->routes, &forwarder->generation->compiled, path, asker, error);

    forwarder_reclaim(forwarder);
    if (result)
        json_object_set_new(result, "fib", routes_report(&forwarder->generation->compiled));
    return result;
}
