/* Reads the addresses that tunnels run between, and the tunnels of a hop. */
#include "control/common/config/reader.h"

/* Every address must be of the source's family, since a document has one kind of outer header. */
static bool read_end(struct reader *reader, const struct lyd_node *node, struct swerve_prefix *end,
                     struct swerve_error *error)
{
    const struct swerve_prefix *source = &reader->config->repairs.tunnels.source;

    reader->culprit = node;
    if (!swerve_address_parse(lyd_get_value(node), end, error))
        return false;
    if (!source->length)
        return swerve_fail(error, "%s is a tunnel's end, but the router has no tunnels/source",
                           lyd_get_value(node));
    if (end->family != source->family)
        return swerve_fail(error, "tunnel end %s is not of the same family as the source, %s",
                           lyd_get_value(node), swerve_address_format(source).text);
    return true;
}

/* An address that is both the router's own and another's could not be told apart in a packet. */
static bool read_unique_end(struct reader *reader, const struct lyd_node *node,
                            struct swerve_prefix *end, struct swerve_error *error)
{
    if (!read_end(reader, node, end, error))
        return false;
    if (index_add(&reader->scratch, &reader->tunnel_ends, end, sizeof *end, 0) != NONE)
        return swerve_fail(error, "tunnel end %s is listed twice", lyd_get_value(node));
    return true;
}

bool read_tunnel_addresses(struct reader *reader, const struct lyd_node *router,
                           struct swerve_error *error)
{
    const struct lyd_node *node = yang_child(router, "tunnels");
    struct config_tunnels *tunnels = &reader->config->repairs.tunnels;
    struct swerve_prefix end;

    if (!node)
        return true;
    reader->culprit = yang_child(node, "source");
    if (!swerve_address_parse(yang_string(node, "source"), &tunnels->source, error))
        return false;
    index_add(&reader->scratch, &reader->tunnel_ends, &tunnels->source, sizeof tunnels->source, 0);
    YANG_EACH (entry, node, "own-end") {
        if (!read_unique_end(reader, entry, &end, error))
            return false;
        VECTOR_PUSH(&reader->config->pool, tunnels->own_ends, end);
    }
    YANG_EACH (entry, node, "other-end") {
        if (!read_unique_end(reader, entry, &end, error))
            return false;
        VECTOR_PUSH(&reader->config->pool, tunnels->other_ends, end);
    }
    return true;
}

bool read_adjacency_tunnel_end(struct reader *reader, const struct lyd_node *node,
                               struct config_adjacency *adjacency, struct swerve_error *error)
{
    const struct lyd_node *leaf = yang_child(node, "tunnel-end");

    return !leaf || read_end(reader, leaf, &adjacency->tunnel_end, error);
}

static bool read_ends(struct reader *reader, const struct lyd_node *node, const char *list,
                      uint32_t *first, uint32_t *count, struct swerve_error *error)
{
    struct config *config = reader->config;
    struct swerve_prefix end;

    *first = config->repairs.tunnel_ends.count;
    YANG_EACH (entry, node, list) {
        if (!read_end(reader, entry, &end, error))
            return false;
        VECTOR_PUSH(&config->pool, config->repairs.tunnel_ends, end);
    }
    *count = config->repairs.tunnel_ends.count - *first;
    return true;
}

bool read_hop_tunnels(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
                      struct swerve_error *error)
{
    if (!read_ends(reader, node, "tunnel", &hop->first_tunnel, &hop->tunnel_count, error))
        return false;
    if (!read_ends(reader, node, "return-tunnel", &hop->first_return_tunnel,
                   &hop->return_tunnel_count, error))
        return false;

    const char *end = hop->tunnel_count || hop->return_tunnel_count
                          ? yang_string(node, hop->tunnel_count ? "tunnel" : "return-tunnel")
                          : NULL;

    if (end && (config_hop_depth(hop) || hop->return_count || hop->virtual_router))
        return swerve_fail(error, "this repair has a tunnel to %s, so it can have no %s", end,
                           hop->virtual_router ? "virtual router" : "labels");
    if (end && !hop->tunnel_count)
        return swerve_fail(error, "this repair has a return tunnel to %s, but no tunnel", end);
    return true;
}
