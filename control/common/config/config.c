#include "control/common/config/config.h"

#include <string.h>

const char *const unprotected_names[] = {"unstated",    "no-other-path", "no-alternate",
                                         "stack-depth", "no-swerve",     NULL};

const char *const bfd_choice_names[] = {"auto", "ipv4", "ipv6", "none", NULL};

const char *const segment_role_names[] = {"none", "steering", "last-try", NULL};

const char *const protects_names[] = {"link", "node", "srlg", NULL};

struct config *config_create(const char *name)
{
    struct pool pool = {0};
    struct config *config = POOL_ARRAY(&pool, struct config, 1);

    config->name = pool_string(&pool, name);
    config->repairs.max_stack = SWERVE_MAX_LABELS;
    config->settings = (struct config_settings){
        .poll_interval_us = NONE,
        .hold_time_ms = NONE,
        .max_hold_time_ms = NONE,
        .withdrawal_hold_ms = NONE,
        .convergence_delay_ms = NONE,
        .sparse_limit = SWERVE_DEFAULT_SPARSE_LIMIT,
    };
    config->pool = pool;
    return config;
}

void config_free(struct config *config)
{
    if (config)
        pool_free(&config->pool);
}

uint32_t config_find_port(const struct config *config, const char *name)
{
    VECTOR_EACH (port, config->settings.ports)
        if (strcmp(port->name, name) == 0)
            return VECTOR_INDEX(config->settings.ports, port);
    return NONE;
}

struct config_path config_new_path(struct config *config, uint32_t hop_count)
{
    return (struct config_path){.hops = POOL_ARRAY(&config->pool, struct config_hop, hop_count),
                                .hop_count = hop_count};
}

bool config_steers_traffic(const struct config *config)
{
    return config->repairs.policies.count || config->repairs.virtual_routers.count;
}

bool config_needs_labelled_repairs(const struct config *config)
{
    VECTOR_EACH (destination, config->repairs.destinations)
        if (destination->role)
            return true;
    return config->repairs.backups_for_all || config->repairs.policies.count;
}

bool config_add_via(struct config *config, struct config_hop *hop, const char *name)
{
    if (hop->via_count == SWERVE_MAX_LABELS)
        return false;
    for (uint32_t i = 0; i < hop->via_count; i++)
        if (strcmp(config->repairs.waypoints.items[hop->first_via + i], name) == 0)
            return false;
    hop->first_via = config->repairs.waypoints.count - hop->via_count;
    hop->via_count++;
    VECTOR_PUSH(&config->pool, config->repairs.waypoints, pool_string(&config->pool, name));
    return true;
}

/* Raises *deepest to the most labels that any of the hops pushes. `hops` may be NULL. */
static void raise_to_depth(uint32_t *deepest, const struct config_hop *hops, uint32_t count)
{
    for (const struct config_hop *hop = hops; hop && hop < hops + count; hop++) {
        uint32_t depth = config_hop_depth(hop);

        *deepest = depth > *deepest ? depth : *deepest;
    }
}

uint32_t config_policy_depth(const struct config *config, const struct config_policy *policy)
{
    uint32_t deepest = 0;

    VECTOR_EACH (path, config->repairs.destinations.items[policy->via].paths)
        raise_to_depth(&deepest, path->hops, path->hop_count);
    return deepest + policy->segment_count;
}

uint32_t config_deepest_push(const struct config *config)
{
    uint32_t deepest = 0;

    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        raise_to_depth(&deepest, adjacency->backup, 1);
    for (uint32_t i = 0; i < config->repairs.destinations.count; i++)
        VECTOR_EACH (path, config->repairs.destinations.items[i].paths)
            raise_to_depth(&deepest, path->hops, path->hop_count);
    VECTOR_EACH (context, config->repairs.contexts)
        raise_to_depth(&deepest, context->repairs.hops, context->repairs.hop_count);
    VECTOR_EACH (policy, config->repairs.policies)
        if (config_policy_depth(config, policy) > deepest)
            deepest = config_policy_depth(config, policy);
    return deepest;
}
