/* Finds the distinct repairs of a configuration, and gives each a probe. probes.c runs them. */
#include <string.h>
#include <sys/random.h>

#include "control/common/base/clock.h"
#include "control/router/liveness/probes.h"

/* What makes a probe distinct. Only the labels or the addresses that it has are part of the key. */
struct probe_path {
    uint32_t primary, first_hop, repair_labels, return_labels, repair_tunnels, return_tunnels;
    union {
        uint32_t labels[ECHO_MAX_LABELS];
        struct swerve_prefix addresses[1 + ECHO_MAX_TUNNELS]; /* the source, and then the ends */
    };
};

static size_t path_size(const struct probe_path *path)
{
    uint32_t addresses = path->repair_tunnels ? 1 + path->repair_tunnels + path->return_tunnels : 0;

    return offsetof(struct probe_path, labels) + addresses * sizeof path->addresses[0] +
           (path->repair_labels + path->return_labels) * sizeof path->labels[0];
}

struct builder {
    struct probes *probes;
    struct compiled compiled; /* only for compiled_hop() */
    struct placement *placement;
    uint32_t own_label;           /* the return path of last resort, or 0 */
    const struct probes *earlier; /* may be NULL */
    bool *is_taken;               /* by number, for the earlier probes */
    uint32_t last_number;
    struct index choices; /* the set of those that `probes` has */
};

static void add_labels(const struct builder *builder, const struct config_hop *hop, bool labelled,
                       struct probe_path *path)
{
    const struct config_repairs *repairs = &builder->compiled.config->repairs;
    struct swerve_hop_spec spec;

    compiled_hop(&builder->compiled, hop, labelled, &spec);
    path->repair_labels = spec.label_count;
    path->return_labels = spec.label_count ? hop->return_count : 0;
    memcpy(path->labels, spec.labels, spec.label_count * sizeof path->labels[0]);
    for (uint32_t i = 0; i < path->return_labels; i++)
        path->labels[spec.label_count + i] = repairs->segments.items[hop->first_return + i];
    if (path->repair_labels && !path->return_labels && builder->own_label)
        path->labels[spec.label_count + path->return_labels++] = builder->own_label;
}

static void add_tunnels(const struct config_repairs *repairs, const struct config_hop *hop,
                        struct probe_path *path)
{
    struct swerve_prefix *next = path->addresses;

    path->repair_tunnels = hop->tunnel_count;
    path->return_tunnels = hop->return_tunnel_count;
    *next++ = repairs->tunnels.source;
    for (uint32_t i = 0; i < hop->tunnel_count; i++)
        *next++ = repairs->tunnel_ends.items[hop->first_tunnel + i];
    for (uint32_t i = 0; i < hop->return_tunnel_count; i++)
        *next++ = repairs->tunnel_ends.items[hop->first_return_tunnel + i];
}

static struct probe_path path_of(const struct builder *builder, uint32_t primary,
                                 const struct config_hop *hop, bool labelled)
{
    struct probe_path path = {.primary = builder->placement->adjacencies[primary],
                              .first_hop = builder->placement->adjacencies[hop->adjacency]};

    if (hop->tunnel_count)
        add_tunnels(&builder->compiled.config->repairs, hop, &path);
    else
        add_labels(builder, hop, labelled, &path);
    return path;
}

static uint32_t choose_number(struct builder *builder, const struct probe_path *path)
{
    uint32_t before =
        builder->earlier ? index_find(&builder->earlier->by_path, path, path_size(path)) : NONE;

    if (before != NONE)
        return builder->earlier->all.items[before].number;
    do
        builder->last_number++;
    while (builder->last_number < SWERVE_MAX_PROBES && builder->is_taken[builder->last_number]);
    return builder->last_number;
}

/* Returns the index of the hop's probe. */
static uint32_t add_probe(struct builder *builder, uint32_t primary, const struct config_hop *hop,
                          bool labelled)
{
    struct probes *probes = builder->probes;
    struct probe_path path = path_of(builder, primary, hop, labelled);
    uint32_t index =
        index_add(&probes->pool, &probes->by_path, &path, path_size(&path), probes->all.count);
    uintptr_t key = (uintptr_t)hop;

    if (index == NONE) {
        const struct probe_path *kept = POOL_COPY(&probes->pool, &path, 1);

        index = probes->all.count;
        VECTOR_PUSH(&probes->pool, probes->all,
                    {.number = choose_number(builder, &path),
                     .primary = path.primary,
                     .first_hop = path.first_hop,
                     .path = kept,
                     .labels = kept->labels,
                     .repair_labels = path.repair_labels,
                     .return_labels = path.return_labels,
                     .tunnel_ends = kept->addresses + 1,
                     .repair_tunnels = path.repair_tunnels,
                     .return_tunnels = path.return_tunnels,
                     .lacks_return_path = (path.repair_labels && !hop->return_count) ||
                                          (path.repair_tunnels && !path.return_tunnels)});
    }
    index_add(&probes->pool, &builder->placement->probes, &key, sizeof key,
              probes->all.items[index].number);
    return index;
}

static void add_choice(struct builder *builder, const struct probe_choice *choice)
{
    struct probes *probes = builder->probes;

    if (choice->count &&
        index_add(&probes->pool, &builder->choices, choice, sizeof *choice, 0) == NONE)
        VECTOR_PUSH(&probes->pool, probes->choices, *choice);
}

static void add_backups(struct builder *builder, uint32_t index)
{
    const struct config_adjacency *adjacency =
        &builder->compiled.config->repairs.adjacencies.items[index];
    struct probe_choice choice = {0};

    if (adjacency->backup)
        choice.probes[choice.count++] = add_probe(builder, index, adjacency->backup, true);
    for (uint32_t i = 0; i < adjacency->other_backup_count; i++)
        choice.probes[choice.count++] =
            add_probe(builder, index, &adjacency->other_backups[i], true);
    add_choice(builder, &choice);
}

static void add_repairs(struct builder *builder, const struct config_path *path)
{
    struct probe_choice choice = {0};

    for (uint32_t i = 1; i < path->hop_count; i++)
        choice.probes[choice.count++] =
            add_probe(builder, path->hops[0].adjacency, &path->hops[i], false);
    add_choice(builder, &choice);
}

/* One of the router's addresses that the others have a route to. IPv4 comes first. */
static struct swerve_prefix find_home(const struct config_destination *own,
                                      const struct netlink_interfaces *interfaces)
{
    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        VECTOR_EACH (entry, interfaces->addresses) {
            struct swerve_prefix address = swerve_prefix_host(entry->address);

            VECTOR_EACH (prefix, own->prefixes)
                if (address.family == family && swerve_prefix_contains(prefix, &address))
                    return address;
        }
    }
    return (struct swerve_prefix){0};
}

/* A plan of format version 1 has no return paths, so its probes come back as any packet would. */
static void find_home_address(struct builder *builder, const struct netlink_interfaces *interfaces)
{
    const struct config *config = builder->compiled.config;

    VECTOR_EACH (destination, config->repairs.destinations) {
        if (destination->paths.count || strcmp(destination->name, config->name) != 0)
            continue;
        builder->probes->home = find_home(destination, interfaces);
        builder->own_label = builder->probes->home.length ? 0 : destination->label;
    }
}

struct probes *probes_create(const struct config *config, struct placement *placement,
                             const struct probes *earlier,
                             const struct netlink_interfaces *interfaces,
                             struct swerve_error *error)
{
    struct pool pool = {0};
    struct probes *probes = POOL_ARRAY(&pool, struct probes, 1);
    struct builder builder = {.probes = probes,
                              .compiled = {.config = config, .placement = placement},
                              .placement = placement,
                              .earlier = earlier,
                              .is_taken = POOL_ARRAY(&pool, bool, SWERVE_MAX_PROBES)};

    probes->pool = pool;
    probes->fits_beside_earlier = earlier != NULL;
    for (uint32_t i = 0; earlier && i < earlier->all.count; i++)
        builder.is_taken[earlier->all.items[i].number] = true;
    if (getrandom(&probes->secret, sizeof probes->secret, GRND_NONBLOCK) < 0)
        probes->secret = clock_now();
    find_home_address(&builder, interfaces);
    probes->tunnel_source = config->repairs.tunnels.source;
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        add_backups(&builder, i);
    VECTOR_EACH (destination, config->repairs.destinations) {
        if (config_is_label_only(destination))
            continue;
        VECTOR_EACH (path, destination->paths)
            add_repairs(&builder, path);
    }
    if (builder.last_number < SWERVE_MAX_PROBES)
        return probes;

    uint32_t count = probes->all.count;

    probes_free(probes);
    placement->probes = (struct index){0};
    if (earlier)
        return probes_create(config, placement, NULL, interfaces, error);
    swerve_fail_as(
        error, SWERVE_CODE_LIMIT,
        "%u distinct repairs exceed the limit of %d for a router that follows the kernel", count,
        SWERVE_MAX_PROBES - 1);
    return NULL;
}

void probes_free(struct probes *probes)
{
    if (probes)
        pool_free(&probes->pool);
}

static struct probe_state verdict_of(const struct probe_state *state)
{
    return (struct probe_state){
        .ready = state->ready, .judged = state->judged, .round_trip = state->round_trip};
}

void probes_inherit(struct probes *probes, const struct probes *earlier)
{
    VECTOR_EACH (probe, probes->all) {
        uint32_t index = index_find(&earlier->by_path, probe->path, path_size(probe->path));

        if (index == NONE)
            continue;

        const struct repair_probe *before = &earlier->all.items[index];

        probe->state = verdict_of(&before->state);
        probe->routed_state = verdict_of(&before->routed_state);
        probe->mtu = (struct mtu_search){.mtu = before->mtu.mtu, .is_known = before->mtu.is_known};
        probe->came_back_routed = before->came_back_routed;
        probe->verdict = before->verdict;
        probe->is_ready = before->is_ready;
    }
    probes_rank(probes);
}
