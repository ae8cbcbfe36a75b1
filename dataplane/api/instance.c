/* An instance's memory, its ports and its adjacencies. */
#include <errno.h>
#include <stdlib.h>

#include "../base/pages.h"
#include "../forward/packet.h"
#include "handles.h"

enum {
    MOST_PATH_LISTS = SWERVE_MAX_PATH_LISTS - SWERVE_FIRST_PATH_LIST,
    DEFAULT_MTU = 1500,
    SMALLEST_MTU = 68, /* RFC 791 */
};

struct swerve_instance *swerve_instance_create(size_t bytes, uint32_t path_lists, int numa_node,
                                               struct swerve_error *error)
{
    if (bytes < SWERVE_HEAP_MIN_BYTES || bytes > SWERVE_HEAP_MAX_BYTES) {
        swerve_fail_as(error, SWERVE_CODE_LIMIT, "an instance has %u to %u bytes, not %zu",
                       SWERVE_HEAP_MIN_BYTES, SWERVE_HEAP_MAX_BYTES, bytes);
        return NULL;
    }
    if (path_lists > MOST_PATH_LISTS) {
        swerve_fail_as(error, SWERVE_CODE_LIMIT, "an instance has up to %d path lists, not %u",
                       MOST_PATH_LISTS, path_lists);
        return NULL;
    }

    struct swerve_builder_spec spec = {.heap_capacity = (uint32_t)bytes,
                                       .path_lists = path_lists,
                                       .sparse_limit = SWERVE_DEFAULT_SPARSE_LIMIT};
    struct swerve_instance *instance = calloc(1, sizeof *instance);

    if (!instance) {
        swerve_fail_system(error, ENOMEM, "cannot create an instance");
        return NULL;
    }
    instance->mapped_bytes = swerve_tables_size(spec.heap_capacity);

    struct swerve_tables *tables = swerve_pages_map(instance->mapped_bytes, numa_node, error);

    if (!tables) {
        free(instance);
        return NULL;
    }
    if (!swerve_builder_start(&instance->builder, tables, spec, error)) {
        swerve_instance_free(instance);
        return NULL;
    }
    for (uint32_t port = 0; port < SWERVE_MAX_PORTS; port++)
        tables->ports[port].mtu = DEFAULT_MTU;
    return instance;
}

void swerve_instance_free(struct swerve_instance *instance)
{
    if (!instance)
        return;

    struct swerve_tables *tables = instance->builder.tables;

    swerve_builder_free(&instance->builder);
    swerve_pages_unmap(tables, instance->mapped_bytes);
    free(instance);
}

void swerve_instance_set_hash_seed(struct swerve_instance *instance, uint32_t seed)
{
    instance->builder.tables->hash_seed = seed;
}

void swerve_instance_reclaim(struct swerve_instance *instance)
{
    swerve_builder_reclaim(&instance->builder);
}

size_t swerve_instance_used_bytes(const struct swerve_instance *instance)
{
    struct swerve_heap_usage usage = swerve_heap_usage(instance->builder.heap);

    return (size_t)usage.live + usage.retired;
}

static struct swerve_port *find_port(struct swerve_instance *instance, uint32_t port,
                                     struct swerve_error *error)
{
    if (!swerve_check_index("port", port, SWERVE_MAX_PORTS, error))
        return NULL;
    return &instance->builder.tables->ports[port];
}

static struct swerve_adjacency *find_adjacency(struct swerve_instance *instance, uint32_t adjacency,
                                               struct swerve_error *error)
{
    if (!swerve_check_index("adjacency", adjacency, SWERVE_MAX_ADJACENCIES, error))
        return NULL;
    return &instance->builder.tables->adjacencies[adjacency];
}

bool swerve_instance_set_port_mac(struct swerve_instance *instance, uint32_t port,
                                  const uint8_t mac[6], struct swerve_error *error)
{
    struct swerve_port *entry = find_port(instance, port, error);

    if (!entry)
        return false;
    swerve_publish(entry->mac, swerve_load_mac(mac));
    return true;
}

bool swerve_instance_set_port_mtu(struct swerve_instance *instance, uint32_t port, uint32_t mtu,
                                  struct swerve_error *error)
{
    struct swerve_port *entry = find_port(instance, port, error);

    if (!entry)
        return false;
    if (mtu < SMALLEST_MTU || mtu > UINT16_MAX)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "an MTU is from %d to %d, not %u",
                              SMALLEST_MTU, UINT16_MAX, mtu);
    swerve_publish(entry->mtu, (uint16_t)mtu);
    return true;
}

bool swerve_instance_set_port_core(struct swerve_instance *instance, uint32_t port, bool core,
                                   struct swerve_error *error)
{
    struct swerve_port *entry = find_port(instance, port, error);

    if (!entry)
        return false;
    entry->core = core;
    return true;
}

bool swerve_instance_set_port_address(struct swerve_instance *instance, uint32_t port, int family,
                                      const void *address, struct swerve_error *error)
{
    struct swerve_port *entry = find_port(instance, port, error);
    struct swerve_prefix host;

    if (!entry)
        return false;
    if (!swerve_import_address(family, address, &host, error))
        return false;
    memcpy(host.family == SWERVE_IPV4 ? entry->ipv4 : entry->ipv6, host.bytes, host.length / 8U);
    return true;
}

bool swerve_instance_set_adjacency(struct swerve_instance *instance, uint32_t adjacency,
                                   uint32_t port, const uint8_t mac[6], struct swerve_error *error)
{
    struct swerve_adjacency *entry = find_adjacency(instance, adjacency, error);

    if (!entry || !swerve_check_index("port", port, SWERVE_MAX_PORTS, error))
        return false;
    if (!swerve_load_mac(mac))
        return swerve_fail(error, "adjacency %u cannot have the MAC address 00:00:00:00:00:00",
                           adjacency);
    /* Workers read the port with a plain load, so a new MAC address must not rewrite it. */
    if (entry->port != port)
        entry->port = port;
    swerve_publish(entry->mac, swerve_load_mac(mac));
    return true;
}

bool swerve_instance_set_adjacency_up(struct swerve_instance *instance, uint32_t adjacency, bool up,
                                      struct swerve_error *error)
{
    const struct swerve_adjacency *entry = find_adjacency(instance, adjacency, error);

    if (!entry)
        return false;
    if (up && !swerve_read_shared(entry->mac))
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                              "adjacency %u has no port and MAC address yet", adjacency);

    /* Unlike swerve_set_live(), this allows several writers, such as a carrier and a BFD thread. */
    uint64_t *word = &instance->builder.tables->live[adjacency / 64];
    uint64_t bit = UINT64_C(1) << adjacency % 64;

    if (up)
        __atomic_fetch_or(word, bit, __ATOMIC_RELEASE);
    else
        __atomic_fetch_and(word, ~bit, __ATOMIC_RELEASE);
    return true;
}
