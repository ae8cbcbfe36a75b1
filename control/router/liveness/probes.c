#include "control/router/liveness/probes.h"

#include <string.h>
#include <sys/random.h>

#include "control/common/base/clock.h"
#include "dataplane/forward/packet.h"
#include "dataplane/tables/builder.h"

#define IDLE_INTERVAL (250 * MILLISECOND)
/* The rate limits: 1,000 probes a second for all idle repairs, and 5,000 for all together. */
#define IDLE_COST MILLISECOND
#define COST (200 * MICROSECOND)
#define BURST (64 * COST)

/* A payload has 0 where a BFD packet has its version, and then these. */
enum {
    PAYLOAD_SECRET = 8,
    PAYLOAD_PROBE = 16,
    PAYLOAD_NUMBER = 20
};

/* What makes a probe distinct. Only the labels that it has are part of the key. */
struct probe_path {
    uint32_t primary, first_hop, repair_labels, return_labels;
    uint32_t labels[ECHO_MAX_LABELS];
};

static size_t path_size(const struct probe_path *path)
{
    return offsetof(struct probe_path, labels) +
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
};

static struct probe_path path_of(const struct builder *builder, uint32_t primary,
                                 const struct config_hop *hop, bool labelled)
{
    const struct config *config = builder->compiled.config;
    struct swerve_hop_spec spec;

    compiled_hop(&builder->compiled, hop, labelled, &spec);

    struct probe_path path = {.primary = builder->placement->adjacencies[primary],
                              .first_hop = builder->placement->adjacencies[hop->adjacency],
                              .repair_labels = spec.label_count,
                              .return_labels = spec.label_count ? hop->return_count : 0};

    memcpy(path.labels, spec.labels, spec.label_count * sizeof path.labels[0]);
    for (uint32_t i = 0; i < path.return_labels; i++)
        path.labels[spec.label_count + i] = config->repairs.segments.items[hop->first_return + i];
    if (path.repair_labels && !path.return_labels && builder->own_label)
        path.labels[spec.label_count + path.return_labels++] = builder->own_label;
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

static void add_probe(struct builder *builder, uint32_t primary, const struct config_hop *hop,
                      bool labelled)
{
    struct probes *probes = builder->probes;
    struct probe_path path = path_of(builder, primary, hop, labelled);
    uint32_t index =
        index_add(&probes->pool, &probes->by_path, &path, path_size(&path), probes->all.count);
    uintptr_t key = (uintptr_t)hop;

    if (index == NONE) {
        index = probes->all.count;
        VECTOR_PUSH(&probes->pool, probes->all,
                    {.number = choose_number(builder, &path),
                     .primary = path.primary,
                     .first_hop = path.first_hop,
                     .first_label = probes->labels.count,
                     .repair_labels = path.repair_labels,
                     .return_labels = path.return_labels,
                     .routed_back = path.repair_labels && !path.return_labels,
                     .lacks_return_path = path.repair_labels && !hop->return_count});
        for (uint32_t i = 0; i < path.repair_labels + path.return_labels; i++)
            VECTOR_PUSH(&probes->pool, probes->labels, path.labels[i]);
    }
    index_add(&probes->pool, &builder->placement->probes, &key, sizeof key,
              probes->all.items[index].number);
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
    VECTOR_EACH (adjacency, config->repairs.adjacencies)
        if (adjacency->backup)
            add_probe(&builder, VECTOR_INDEX(config->repairs.adjacencies, adjacency),
                      adjacency->backup, true);
    VECTOR_EACH (destination, config->repairs.destinations) {
        if (config_is_label_only(destination))
            continue;
        VECTOR_EACH (path, destination->paths)
            for (uint32_t i = 1; i < path->hop_count; i++)
                add_probe(&builder, path->hops[0].adjacency, &path->hops[i], false);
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

void probes_inherit(struct probes *probes, const struct probes *earlier)
{
    VECTOR_EACH (probe, probes->all) {
        struct probe_path path = {.primary = probe->primary,
                                  .first_hop = probe->first_hop,
                                  .repair_labels = probe->repair_labels,
                                  .return_labels = probe->return_labels};

        for (uint32_t i = 0; i < path.repair_labels + path.return_labels; i++)
            path.labels[i] = probes->labels.items[probe->first_label + i];

        uint32_t index = index_find(&earlier->by_path, &path, path_size(&path));

        if (index == NONE)
            continue;

        const struct probe_state *before = &earlier->all.items[index].state;

        probe->state = (struct probe_state){
            .ready = before->ready, .judged = before->judged, .round_trip = before->round_trip};
        probe->is_ready = earlier->all.items[index].is_ready;
    }
}

static void publish(const struct probes *probes, const struct repair_probe *probe)
{
    if (probes->tables)
        swerve_set_live(probes->tables->unready, probe->number, !probe->is_ready);
}

void probes_attach(struct probes *probes, struct swerve_tables *tables)
{
    probes->tables = tables;
    VECTOR_EACH (probe, probes->all)
        publish(probes, probe);
}

void probes_receive(struct probes *probes, const struct echo_arrival *arrival, uint64_t now)
{
    uint32_t index = swerve_load_be32(arrival->payload + PAYLOAD_PROBE);

    if (swerve_load_be64(arrival->payload + PAYLOAD_SECRET) != probes->secret ||
        index >= probes->all.count)
        return;

    struct repair_probe *probe = &probes->all.items[index];

    probe_note_returned(&probe->state, swerve_load_be32(arrival->payload + PAYLOAD_NUMBER), now);
    probe->due = 0;
    /* Not at once, or a large plan would be scanned for every probe that returns. */
    if (probes->due > now + MILLISECOND)
        probes->due = now + MILLISECOND;
}

void probes_reconsider(struct probes *probes)
{
    VECTOR_EACH (probe, probes->all)
        probe->due = 0;
    probes->due = 0;
}

/*
 * Labels make a full-size packet longer than any that the path carries otherwise, and a switch may
 * drop it without a word. So enough probes to fail the repair are as long as such a packet.
 */
static uint32_t size_of_probe(const struct repair_probe *probe, uint32_t number, uint32_t mtu)
{
    uint32_t labelled = ECHO_MOST_BYTES + SWERVE_MPLS_BYTES * probe->repair_labels;
    uint32_t labels = SWERVE_MPLS_BYTES * (probe->repair_labels + probe->return_labels);

    if (!probe->repair_labels || number % PROBE_WINDOW >= PROBE_MOST_LOST || mtu <= labels)
        return 0;
    return (labelled < mtu ? labelled : mtu) - labels;
}

static void send_probe(const struct probes *probes, struct repair_probe *probe,
                       const struct links *links, const struct echo_socket *socket, uint64_t now)
{
    const struct neighbor *first_hop = &links->neighbors[probe->first_hop];
    bool goes_home =
        probes->home.length &&
        (probe->routed_back || (probe->repair_labels && !first_hop->own_address.length));
    uint32_t number = probe_note_sent(&probe->state, now);
    struct echo_route route = {
        .ifindex = links->ports[first_hop->port].facts.wiring.kernel,
        .mac = first_hop->mac,
        .own_address = goes_home ? &probes->home : &first_hop->own_address,
        .labels = probe->repair_labels ? probes->labels.items + probe->first_label : NULL,
        .label_count = probe->repair_labels + probe->return_labels,
        .flow = number,
        .size = size_of_probe(probe, number, links->ports[first_hop->port].facts.mtu),
    };
    uint8_t payload[ECHO_PAYLOAD_BYTES] = {0};

    swerve_store_be64(payload + PAYLOAD_SECRET, probes->secret);
    swerve_store_be32(payload + PAYLOAD_PROBE, VECTOR_INDEX(probes->all, probe));
    swerve_store_be32(payload + PAYLOAD_NUMBER, number);
    echo_socket_send(socket, &route, payload);
}

static bool is_in_use(const struct repair_probe *probe, const struct links *links)
{
    const struct neighbor *primary = &links->neighbors[probe->primary];

    return primary->state.usability != USABLE && !primary->is_idle;
}

static bool pay_for_probe(struct probes *probes, uint64_t now)
{
    if (probes->paid_until > now + BURST)
        return false;
    probes->paid_until = (probes->paid_until > now ? probes->paid_until : now) + COST;
    return true;
}

/* Returns whether its readiness has changed. */
static bool run_probe(struct probes *probes, struct repair_probe *probe, const struct links *links,
                      const struct echo_socket *socket, uint64_t now)
{
    uint64_t spread = probes->all.count * IDLE_COST;
    uint64_t idle_interval = spread > IDLE_INTERVAL ? spread : IDLE_INTERVAL;
    bool in_use = is_in_use(probe, links);
    bool was_ready = probe->is_ready, was_judged = probe->state.judged;
    bool was_unproved = probe->is_unproved;

    if (now >= probe_next_send(&probe->state, in_use, idle_interval, now) &&
        pay_for_probe(probes, now)) {
        send_probe(probes, probe, links, socket, now);
        probes->cursor = VECTOR_INDEX(probes->all, probe) + 1;
    }

    uint64_t next_verdict = probe_judge(&probe->state, now);
    uint64_t next_send = probe_next_send(&probe->state, in_use, idle_interval, now);

    probe->due = next_send < next_verdict ? next_send : next_verdict;
    probes->unproved -= probe->is_unproved;
    probe->is_unproved = was_ready && !probe->state.ready && probe->lacks_return_path &&
                         links->neighbors[probe->primary].state.usability == UNUSABLE;
    probes->unproved += probe->is_unproved;

    bool can_route = probe->repair_labels || !links->neighbors[probe->first_hop].has_left_routing;

    probe->is_ready = (probe->state.ready || probe->is_unproved) && can_route;
    if (probe->is_ready != was_ready)
        publish(probes, probe);
    return probe->is_ready != was_ready || probe->state.judged != was_judged ||
           probe->is_unproved != was_unproved;
}

/* Under the rate limit, repairs in use go first, and each run begins where the last left off. */
bool probes_run(struct probes *probes, const struct links *links, const struct echo_socket *socket,
                uint64_t now)
{
    uint32_t first = probes->cursor;
    bool changed = false;

    if (now < probes->due)
        return false;
    probes->due = UINT64_MAX;
    probes->any_in_use = false;
    for (int in_use = 1; in_use >= 0; in_use--) {
        for (uint32_t i = 0; i < probes->all.count; i++) {
            struct repair_probe *probe = &probes->all.items[(first + i) % probes->all.count];

            if (is_in_use(probe, links) != in_use)
                continue;
            if (now >= probe->due)
                changed |= run_probe(probes, probe, links, socket, now);
            if (probe->due < probes->due)
                probes->due = probe->due;
            probes->any_in_use |= in_use && probe->is_ready;
        }
    }
    if (probes->due < now + MILLISECOND)
        probes->due = now + MILLISECOND;
    return changed;
}
