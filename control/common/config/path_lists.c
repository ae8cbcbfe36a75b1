#include "control/common/config/path_lists.h"

#include <string.h>

#include "dataplane/encapsulations/ip/encode.h"

_Static_assert(CONFIG_MAX_TUNNELS == SWERVE_MAX_TUNNELS, "the tables take a document's tunnels");

/* All that a list is made from. */
struct recipe {
    struct primary {
        const struct config_path *planned; /* with its repairs; or NULL */
        uint32_t slot;                     /* the adjacency of a primary that is not planned */
    } primaries[SWERVE_MAX_PATHS];
    uint32_t count;
    bool labelled;                      /* its packets get the destination's label */
    bool has_repairs, has_backup;       /* the planned repairs; the link's backup path */
    const struct config_policy *policy; /* has the labels that go beneath; may be NULL */
};

uint32_t compiled_destination_of(const struct compiled *compiled,
                                 const struct swerve_prefix *prefix)
{
    uint32_t destination = index_find(&compiled->prefixes, prefix, sizeof *prefix);

    return destination == COMPILED_OWN ? NONE : destination;
}

uint32_t compiled_adjacency_slot(const struct compiled *compiled, uint32_t adjacency)
{
    return compiled->placement ? compiled->placement->adjacencies[adjacency] : adjacency;
}

static uint32_t probe_of(const struct compiled *compiled, const struct config_hop *hop)
{
    uintptr_t key = (uintptr_t)hop;
    uint32_t probe =
        compiled->placement ? index_find(&compiled->placement->probes, &key, sizeof key) : NONE;

    return probe == NONE ? 0 : probe;
}

/*
 * Where IP follows the kernel, a labelled packet is one that has been repaired. A second repair
 * could send it back to the first, so it gets one only if the plan has proved that safe. TI-MFA and
 * arborescences prove it for labels of their own, whose repairs do not depend on this.
 */
bool compiled_repairs_again(const struct compiled *compiled)
{
    return !compiled->config->settings.follows_kernel || compiled->config->repairs.repairs_labelled;
}

/*
 * Labelled and resolved traffic always carries the destination's label. Plain IP gets it only with
 * a repair's other labels, so that a network with loop-free alternates alone needs no MPLS.
 */
void compiled_hop(const struct compiled *compiled, const struct config_hop *hop, bool labelled,
                  struct swerve_hop_spec *out)
{
    *out = (struct swerve_hop_spec){
        .adjacency = SWERVE_PROBED(compiled_adjacency_slot(compiled, hop->adjacency),
                                   probe_of(compiled, hop)),
        .virtual_router = hop->virtual_router};
    if (hop->tunnel_count) {
        const struct config_repairs *repairs = &compiled->config->repairs;

        swerve_hop_tunnel(out,
                          (struct swerve_tunnels){&repairs->tunnels.source,
                                                  repairs->tunnel_ends.items + hop->first_tunnel,
                                                  hop->tunnel_count});
        return;
    }
    for (uint32_t i = 0; i < hop->segment_count; i++)
        out->labels[out->label_count++] =
            compiled->config->repairs.segments.items[hop->first_segment + i];
    if (hop->label && (labelled || hop->segment_count || hop->context))
        out->labels[out->label_count++] = hop->label;
    if (hop->context)
        out->labels[out->label_count++] = hop->context;
}

const struct config_path *compiled_planned_path(const struct compiled *compiled,
                                                uint32_t destination, uint32_t slot)
{
    if (destination == NONE)
        return NULL;
    VECTOR_EACH (path, compiled->config->repairs.destinations.items[destination].paths)
        if (compiled_adjacency_slot(compiled, path->hops[0].adjacency) == slot)
            return path;
    return NULL;
}

static void describe_path(const struct compiled *compiled, const struct recipe *recipe,
                          const struct primary *primary, struct swerve_path_spec *out)
{
    const struct config_repairs *repairs = &compiled->config->repairs;
    const struct config_policy *policy = recipe->policy;

    if (!primary->planned) {
        out->hops[0] = (struct swerve_hop_spec){.adjacency = primary->slot};
        out->hop_count = 1;
        out->backed_up = recipe->has_backup;
        return;
    }
    out->hop_count = recipe->has_repairs ? primary->planned->hop_count : 1;
    out->backed_up = recipe->has_backup && repairs->backups_for_all;
    for (uint32_t i = 0; i < out->hop_count; i++) {
        struct swerve_hop_spec *hop = &out->hops[i];

        compiled_hop(compiled, &primary->planned->hops[i], recipe->labelled, hop);
        for (uint32_t at = 0; policy && at < policy->segment_count; at++)
            hop->labels[hop->label_count++] = repairs->segments.items[policy->first_segment + at];
    }
}

static bool store_paths(struct compiled *compiled, const struct recipe *recipe, uint16_t *list,
                        struct swerve_error *error)
{
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];

    for (uint32_t i = 0; i < recipe->count; i++)
        describe_path(compiled, recipe, &recipe->primaries[i], &paths[i]);
    if (*list < SWERVE_FIRST_PATH_LIST)
        return swerve_builder_add_path_list(compiled->builder, paths, recipe->count, list, error);
    if (!swerve_builder_replace_path_list(compiled->builder, *list, paths, recipe->count, error))
        return false;
    swerve_builder_retain_path_list(compiled->builder, *list);
    return true;
}

static void follow_plan(const struct compiled *compiled,
                        const struct config_destination *destination, bool labelled,
                        struct recipe *recipe)
{
    recipe->count = destination->paths.count;
    for (uint32_t i = 0; i < recipe->count; i++)
        recipe->primaries[i].planned = &destination->paths.items[i];
    recipe->labelled = labelled;
    recipe->has_repairs =
        !labelled || compiled_repairs_again(compiled) || destination->arborescence;
    recipe->has_backup = recipe->has_repairs && destination->role != ROLE_LAST_TRY;
    recipe->policy = NULL;
}

/* Fills in the lists of the virtual routers that have a route of their own. */
static bool store_virtual_routes(struct compiled *compiled, struct selection selection,
                                 bool labelled, uint16_t entries[SWERVE_ENTRANCES],
                                 struct swerve_error *error)
{
    struct recipe recipe;

    for (uint32_t number = 1; selection.virtual_routes && number <= compiled->virtual_routers;
         number++) {
        const config_paths *paths = selection.virtual_routes[number];

        if (!paths)
            continue;
        follow_plan(compiled, &(struct config_destination){.paths = *paths}, labelled, &recipe);
        if (!store_paths(compiled, &recipe, &entries[SWERVE_FROM_EDGE + number], error))
            return false;
    }
    return true;
}

/* An entrance without a list of its own takes the one for the core. */
static bool store_selector(struct compiled *compiled, const uint16_t *entries, uint32_t count,
                           uint16_t *list, struct swerve_error *error)
{
    uint16_t lists[SWERVE_ENTRANCES];

    for (uint32_t i = 0; i < count; i++)
        lists[i] = entries[i] ? entries[i] : entries[SWERVE_FROM_CORE];
    if (*list < SWERVE_FIRST_PATH_LIST)
        return swerve_builder_add_selector(compiled->builder, lists, count, list, error);
    if (!swerve_builder_replace_selector(compiled->builder, *list, lists, count, error))
        return false;
    swerve_builder_retain_path_list(compiled->builder, *list);
    return true;
}

static bool build(struct compiled *compiled, const struct recipe *recipe,
                  struct selection selection, uint16_t *list, struct swerve_error *error)
{
    if (!selection.policy && !selection.virtual_routes)
        return store_paths(compiled, recipe, list, error);

    uint16_t entries[SWERVE_ENTRANCES] = {[SWERVE_FROM_EDGE] = selection.policy};
    uint32_t count =
        SWERVE_FROM_EDGE + 1 + (selection.virtual_routes ? compiled->virtual_routers : 0);

    swerve_builder_retain_path_list(compiled->builder, selection.policy);

    bool ok = store_paths(compiled, recipe, &entries[SWERVE_FROM_CORE], error);

    ok = ok && store_virtual_routes(compiled, selection, recipe->labelled, entries, error);
    ok = ok && store_selector(compiled, entries, count, list, error);
    /* The selector has references of its own. */
    for (uint32_t i = 0; i < count; i++)
        swerve_builder_release_path_list(compiled->builder, entries[i]);
    return ok;
}

bool path_list_for_destination(struct compiled *compiled, uint32_t destination,
                               struct selection selection, bool labelled, uint16_t *list,
                               struct swerve_error *error)
{
    struct recipe recipe;

    follow_plan(compiled, &compiled->config->repairs.destinations.items[destination], labelled,
                &recipe);
    if (recipe.count)
        return build(compiled, &recipe, selection, list, error);
    *list = SWERVE_LOCAL;
    return true;
}

bool path_list_for_next_hops(struct compiled *compiled, uint32_t destination, const uint32_t *slots,
                             uint32_t count, uint16_t *list, struct swerve_error *error)
{
    struct recipe recipe = {.count = count, .has_repairs = true, .has_backup = true};
    bool may_select = count && destination != NONE;

    for (uint32_t i = 0; i < count; i++)
        recipe.primaries[i] =
            (struct primary){compiled_planned_path(compiled, destination, slots[i]), slots[i]};
    return build(compiled, &recipe,
                 may_select ? compiled->selections[destination] : (struct selection){0}, list,
                 error);
}

bool path_list_for_adjacency(struct compiled *compiled, uint32_t adjacency, uint16_t *list,
                             struct swerve_error *error)
{
    struct recipe recipe = {.primaries[0].slot = compiled_adjacency_slot(compiled, adjacency),
                            .count = 1,
                            .has_backup = compiled_repairs_again(compiled)};

    return store_paths(compiled, &recipe, list, error);
}

bool path_list_for_policy(struct compiled *compiled, const struct config_policy *policy,
                          uint16_t *list, struct swerve_error *error)
{
    struct recipe recipe;

    follow_plan(compiled, &compiled->config->repairs.destinations.items[policy->via], true,
                &recipe);
    recipe.policy = policy;
    return store_paths(compiled, &recipe, list, error);
}
