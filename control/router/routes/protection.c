#include "control/router/routes/protection.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "dataplane/forward/repair.h"

enum {
    FAILING_LISTED = 100
};

struct swerve_path_list protection_paths(const struct swerve_tables *tables, uint32_t value)
{
    if (value < SWERVE_FIRST_PATH_LIST)
        return (struct swerve_path_list){0};

    struct swerve_path_list list = swerve_path_list_at(tables, value);

    if (!list.path_count && list.path_size)
        return swerve_selected_list(tables, list, SWERVE_FROM_CORE);
    return list;
}

const struct swerve_path *protection_path_at(const struct swerve_tables *tables,
                                             struct swerve_path_list list, uint32_t index)
{
    return swerve_path_at(&(struct swerve_router){.tables = tables}, list, index);
}

bool protection_find_repair(const struct swerve_tables *tables, struct swerve_path_list list,
                            uint32_t index, struct swerve_egress *repair)
{
    struct swerve_search search = {.egress.hop = protection_path_at(tables, list, index)->hops[0],
                                   .list = list,
                                   .choice = index};
    uint64_t live[SWERVE_LIVE_WORDS];

    for (uint32_t word = 0; word < SWERVE_LIVE_WORDS; word++)
        live[word] = swerve_read_shared(tables->live[word]);
    swerve_set_live(live, search.egress.hop.adjacency, false);
    swerve_set_live(live, SWERVE_LIVE_OR_DAMPED + search.egress.hop.adjacency, false);

    enum swerve_verdict verdict =
        swerve_search(&(struct swerve_router){.tables = tables, .live = live}, &search);

    *repair = search.egress;
    return verdict == SWERVE_REPAIRED;
}

bool protection_covers(const struct swerve_tables *tables, uint32_t value)
{
    struct swerve_path_list list = protection_paths(tables, value);
    struct swerve_egress repair;

    for (uint32_t i = 0; i < list.path_count; i++)
        if (!protection_find_repair(tables, list, i, &repair))
            return false;
    return list.path_count > 0;
}

static bool is_on_repair(const struct swerve_tables *tables, uint32_t value)
{
    struct swerve_path_list list = protection_paths(tables, value);
    struct swerve_egress repair;

    for (uint32_t i = 0; i < list.path_count; i++)
        if (!swerve_is_live(tables->live, protection_path_at(tables, list, i)->hops[0].adjacency) &&
            protection_find_repair(tables, list, i, &repair))
            return true;
    return false;
}

struct route_counts protection_count(const struct generation *generation)
{
    const struct swerve_builder *builder = generation->compiled.builder;
    uint32_t *prefixes = memory_checked(calloc(SWERVE_MAX_PATH_LISTS, sizeof *prefixes));
    struct route_counts counts = {0};

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++)
        swerve_fib_count_values(builder->fibs[family], prefixes);
    for (uint32_t value = 0; value < builder->path_list_count; value++) {
        if (!prefixes[value] || !protection_paths(generation->tables, value).path_count)
            continue;
        counts.forwarded += prefixes[value];
        if (protection_covers(generation->tables, value))
            counts.protected += prefixes[value];
        if (is_on_repair(generation->tables, value))
            counts.on_repair += prefixes[value];
    }
    free(prefixes);
    return counts;
}

/* Under the lock of the links. */
static bool is_failing(const struct links *links, const struct repair_probe *probe)
{
    return probe->verdict >= REPAIR_LOST && !probe->is_spare &&
           links->neighbors[probe->first_hop].state.usability != UNUSABLE;
}

uint32_t protection_count_failing(const struct generation *generation)
{
    uint32_t count = 0;

    pthread_mutex_lock(&generation->links->lock);
    VECTOR_EACH (probe, generation->probes->all)
        count += is_failing(generation->links, probe);
    pthread_mutex_unlock(&generation->links->lock);
    return count;
}

json_t *protection_tunnel_ends(const struct swerve_tables *tables, struct swerve_hop hop)
{
    json_t *ends = json_array();

    if (swerve_hop_encapsulation(hop) != SWERVE_ENCAPSULATION_IP)
        return ends;

    const uint8_t *headers = (const uint8_t *)swerve_hop_header(tables, hop);
    enum swerve_family family = swerve_tunnel_family(tables, hop);
    struct swerve_prefix end = {.family = (uint8_t)family, .length = swerve_address_bits(family)};
    uint32_t size = family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;

    /* The destination is the last field of a header. */
    for (uint32_t next = size; next <= hop.header_words * sizeof(uint32_t); next += size) {
        memcpy(end.bytes, headers + next - end.length / 8, end.length / 8U);
        json_array_append_new(ends, json_string(swerve_address_format(&end).text));
    }
    return ends;
}

uint32_t protection_mtu(const struct swerve_tables *tables, struct swerve_egress egress)
{
    int32_t mtu =
        swerve_inner_mtu(tables, swerve_egress_port(tables, egress), SWERVE_ETHERTYPE_IPV4, egress);

    return mtu > 0 ? (uint32_t)mtu : 0;
}

bool protection_is_too_narrow(const struct generation *generation, struct swerve_hop hop)
{
    uint32_t number = swerve_hop_probe(generation->tables, hop);
    bool is_too_narrow = false;

    if (!generation->probes)
        return false;
    pthread_mutex_lock(&generation->links->lock);
    VECTOR_EACH (probe, generation->probes->all)
        is_too_narrow |= probe->number == number && probe->verdict == REPAIR_TOO_NARROW;
    pthread_mutex_unlock(&generation->links->lock);
    return is_too_narrow;
}

/* What is read of a failing probe under the lock. The rest of it never changes. */
struct failing_probe {
    const struct repair_probe *probe;
    bool is_too_narrow, is_replaced;
};

static json_t *failure_json(const struct generation *generation, struct failing_probe failure)
{
    const struct repair_probe *probe = failure.probe;
    json_t *labels = json_array(), *ends = json_array();

    for (uint32_t i = 0; i < probe->repair_labels; i++)
        json_array_append_new(labels, json_integer(probe->labels[i]));
    for (uint32_t i = 0; i < probe->repair_tunnels; i++)
        json_array_append_new(ends,
                              json_string(swerve_address_format(&probe->tunnel_ends[i]).text));
    return json_pack("{ss ss so so sb sb}", "primary",
                     generation_adjacency(generation, probe->primary)->neighbor, "first_hop",
                     generation_adjacency(generation, probe->first_hop)->neighbor, "labels", labels,
                     "tunnels", ends, "too_narrow", failure.is_too_narrow, "replaced",
                     failure.is_replaced);
}

json_t *protection_report_probes(const struct generation *generation)
{
    const struct probes *probes = generation->probes;
    struct failing_probe listed[FAILING_LISTED];
    uint32_t ready = 0, failing = 0, routed_back = 0, least_mtu = NONE;
    json_t *rows = json_array();

    pthread_mutex_lock(&generation->links->lock);
    VECTOR_EACH (probe, probes->all) {
        ready += probe->is_ready;
        if (is_failing(generation->links, probe) && failing++ < FAILING_LISTED)
            listed[failing - 1] = (struct failing_probe){probe, probe->verdict == REPAIR_TOO_NARROW,
                                                         probe->is_replaced};
        if (!probe->repair_tunnels || !probe->is_ready || probe->is_spare)
            continue;
        routed_back += probe->came_back_routed || probe->lacks_return_path;
        least_mtu = MIN(least_mtu, probe->mtu.mtu - probes_header_bytes(probes, probe));
    }
    pthread_mutex_unlock(&generation->links->lock);
    for (uint32_t i = 0; i < failing && i < FAILING_LISTED; i++)
        json_array_append_new(rows, failure_json(generation, listed[i]));
    return json_pack("{si si si so si so*}", "total", probes->all.count, "ready", ready,
                     "failing_count", failing, "failing", rows, "routed_back", routed_back,
                     "tunnel_mtu", least_mtu == NONE ? NULL : json_integer(least_mtu));
}
