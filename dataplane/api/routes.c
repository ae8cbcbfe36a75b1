/* Changes to an instance's routes, one at a time or in batches. */
#include "../base/array.h"
#include "handles.h"

/* The changes for one family, in order. The value SWERVE_NO_ROUTE removes a prefix. */
struct changes {
    struct swerve_route *routes;
    uint32_t count, capacity;
};

struct swerve_route_batch {
    struct changes families[SWERVE_FAMILIES];
};

static bool make_removal(int family, const void *address, uint32_t length,
                         struct swerve_route *route, struct swerve_error *error)
{
    struct swerve_prefix prefix;

    if (!swerve_import_address(family, address, &prefix, error))
        return false;
    if (length > prefix.length)
        return swerve_fail(error, "%s needs a prefix length from 0 to %u, not %u",
                           swerve_address_format(&prefix).text, prefix.length, length);
    prefix.length = (uint8_t)length;
    *route = (struct swerve_route){swerve_prefix_subnet(prefix), SWERVE_NO_ROUTE};
    if (!swerve_address_equal(&route->prefix, &prefix))
        return swerve_fail(error, "%s has bits set past its length",
                           swerve_prefix_format(&prefix).text);
    return true;
}

static bool make_addition(int family, const void *address, uint32_t length, uint32_t path_list,
                          struct swerve_route *route, struct swerve_error *error)
{
    if (!make_removal(family, address, length, route, error))
        return false;
    if (path_list == SWERVE_PATH_LIST_NONE || path_list >= SWERVE_MAX_PATH_LISTS)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "%s: there is no path list %u",
                              swerve_prefix_format(&route->prefix).text, path_list);
    route->value = (uint16_t)path_list;
    return true;
}

static bool stage(struct swerve_instance *instance, uint32_t family, const struct changes *changes,
                  struct swerve_error *error)
{
    for (uint32_t i = 0; i < changes->count; i++) {
        const struct swerve_route *route = &changes->routes[i];

        if (route->value >= SWERVE_FIRST_PATH_LIST &&
            !swerve_check_owned_list(instance, route->value, error))
            return swerve_fail_within(error, "%s", swerve_prefix_format(&route->prefix).text);
    }
    return swerve_fib_stage(instance->builder.fibs[family], changes->routes, changes->count, error);
}

/*
 * Each route holds a reference to its path list. A list that loses its last one here is only
 * retired, so workers can still use it until the routes that replace it are committed.
 */
static void commit(struct swerve_builder *builder, uint32_t family, const struct changes *changes)
{
    for (uint32_t i = 0; i < changes->count; i++) {
        swerve_builder_retain_path_list(builder, changes->routes[i].value);
        swerve_builder_release_path_list(builder,
                                         swerve_fib_replaced_value(builder->fibs[family], i));
    }
    swerve_fib_commit(builder->fibs[family]);
}

bool swerve_instance_apply_routes(struct swerve_instance *instance,
                                  const struct swerve_route_batch *batch,
                                  struct swerve_error *error)
{
    if (!stage(instance, SWERVE_IPV4, &batch->families[SWERVE_IPV4], error))
        return false;
    if (!stage(instance, SWERVE_IPV6, &batch->families[SWERVE_IPV6], error)) {
        swerve_fib_abandon(instance->builder.fibs[SWERVE_IPV4]);
        return false;
    }
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        commit(&instance->builder, family, &batch->families[family]);
    return true;
}

static bool apply_one(struct swerve_instance *instance, struct swerve_route *route,
                      struct swerve_error *error)
{
    struct swerve_route_batch batch = {0};

    batch.families[route->prefix.family] = (struct changes){.routes = route, .count = 1};
    return swerve_instance_apply_routes(instance, &batch, error);
}

bool swerve_instance_add_route(struct swerve_instance *instance, int family, const void *address,
                               uint32_t length, uint32_t path_list, struct swerve_error *error)
{
    struct swerve_route route;

    if (!make_addition(family, address, length, path_list, &route, error))
        return false;
    return apply_one(instance, &route, error);
}

bool swerve_instance_remove_route(struct swerve_instance *instance, int family, const void *address,
                                  uint32_t length, struct swerve_error *error)
{
    struct swerve_route route;

    if (!make_removal(family, address, length, &route, error))
        return false;
    return apply_one(instance, &route, error);
}

struct swerve_route_batch *swerve_route_batch_create(struct swerve_error *error)
{
    struct swerve_route_batch *batch = calloc(1, sizeof *batch);

    if (!batch)
        swerve_fail_system(error, ENOMEM, "cannot create a batch of routes");
    return batch;
}

void swerve_route_batch_free(struct swerve_route_batch *batch)
{
    if (!batch)
        return;
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        free(batch->families[family].routes);
    free(batch);
}

void swerve_route_batch_clear(struct swerve_route_batch *batch)
{
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        batch->families[family].count = 0;
}

static bool append(struct swerve_route_batch *batch, const struct swerve_route *route,
                   struct swerve_error *error)
{
    struct changes *changes = &batch->families[route->prefix.family];

    if (!swerve_array_reserve(&changes->routes, &changes->capacity, changes->count + (size_t)1,
                              sizeof *route, error))
        return false;
    changes->routes[changes->count++] = *route;
    return true;
}

bool swerve_route_batch_add(struct swerve_route_batch *batch, int family, const void *address,
                            uint32_t length, uint32_t path_list, struct swerve_error *error)
{
    struct swerve_route route;

    if (!make_addition(family, address, length, path_list, &route, error))
        return false;
    return append(batch, &route, error);
}

bool swerve_route_batch_remove(struct swerve_route_batch *batch, int family, const void *address,
                               uint32_t length, struct swerve_error *error)
{
    struct swerve_route route;

    if (!make_removal(family, address, length, &route, error))
        return false;
    return append(batch, &route, error);
}
