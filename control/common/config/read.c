/* Turns validated data of the swerve-router module into a struct config. */
#include <net/if.h>
#include <string.h>

#include "control/common/base/text.h"
#include "control/common/config/reader.h"
#include "control/common/yang/locate.h"

const char *reader_copy_string(struct reader *reader, const struct lyd_node *parent,
                               const char *leaf)
{
    const char *text = yang_string(parent, leaf);

    return text ? pool_string(&reader->config->pool, text) : NULL;
}

static bool check_interface_name(const char *name, struct swerve_error *error)
{
    return !name || text_is_simple(name, IF_NAMESIZE - 1, "._-") ||
           swerve_fail(
               error, "'%.80s' is not an interface name: up to %d letters, digits, '.', '_' or '-'",
               name, IF_NAMESIZE - 1);
}

static bool read_addresses(struct reader *reader, const struct lyd_node *family,
                           struct config_port *port, struct swerve_error *error)
{
    YANG_EACH (entry, family, "address") {
        struct swerve_prefix address;

        reader->node = entry;
        if (!swerve_address_parse(yang_string(entry, "ip"), &address, error))
            return false;
        address.length = (uint8_t)yang_uint32(entry, "prefix-length", address.length);
        VECTOR_PUSH(&reader->config->pool, port->addresses, address);
    }
    return true;
}

/* The kernel's settings are not Swerve's to change, and a document must not seem to change them. */
static bool refuse_unsupported(struct reader *reader, const struct lyd_node *parent,
                               struct swerve_error *error)
{
    static const char *const supported[] = {"name", "description", "type",   "port",
                                            "ipv4", "ipv6",        "address"};

    for (const struct lyd_node *child = lyd_child(parent); child; child = child->next) {
        const char *name = child->schema->name;
        bool ok = child->flags & LYD_DEFAULT || lyd_is_default(child) ||
                  (strcmp(name, "forwarding") == 0 && strcmp(lyd_get_value(child), "true") == 0);

        for (size_t i = 0; i < ARRAY_SIZE(supported); i++)
            ok |= strcmp(name, supported[i]) == 0;
        if (!ok) {
            reader->node = child;
            return swerve_fail(error, "'%s' is not supported on an interface; set it in the kernel",
                               name);
        }
    }
    return true;
}

static bool read_interface(struct reader *reader, const struct lyd_node *interface,
                           struct swerve_error *error)
{
    const struct lyd_node *node = yang_child(interface, "port"), *dpdk = yang_child(node, "dpdk");

    if (!refuse_unsupported(reader, interface, error) ||
        !refuse_unsupported(reader, yang_child(interface, "ipv4"), error) ||
        !refuse_unsupported(reader, yang_child(interface, "ipv6"), error))
        return false;
    if (!node)
        return true;

    struct config_port port = {
        .name = reader_copy_string(reader, interface, "name"),
        .core = strcmp(yang_string(node, "role"), "core") == 0,
        .device = reader_copy_string(reader, dpdk, "device"),
        .tap = reader_copy_string(reader, dpdk, "tap"),
        .mtu = yang_uint32(dpdk, "mtu", 0),
        .vlan = yang_uint32(yang_child(dpdk, "vlan"), "id", 0),
        .parent = reader_copy_string(reader, yang_child(dpdk, "vlan"), "parent"),
    };

    if (reader->config->settings.ports.count == SWERVE_MAX_PORTS)
        return swerve_fail(error, "'%.80s' is past the limit of %d ports", port.name,
                           SWERVE_MAX_PORTS);
    if (yang_string(node, "subnet") &&
        !swerve_prefix_parse(yang_string(node, "subnet"), &port.subnet, error))
        return false;
    if (port.subnet.length &&
        !backend_capabilities[reader->config->settings.dataplane].uses_kernel_interfaces)
        return swerve_fail(error,
                           "port '%.80s' has a subnet to be found by, but DPDK's ports have no "
                           "addresses until they are configured",
                           port.name);
    if (!check_interface_name(port.name, error) || !check_interface_name(port.tap, error) ||
        !read_addresses(reader, yang_child(interface, "ipv4"), &port, error) ||
        !read_addresses(reader, yang_child(interface, "ipv6"), &port, error))
        return false;
    VECTOR_PUSH(&reader->config->pool, reader->config->settings.ports, port);
    return true;
}

/* After all interfaces, since it names one. */
static bool check_parent(struct reader *reader, const struct lyd_node *interface,
                         struct swerve_error *error)
{
    const struct config *config = reader->config;
    uint32_t index = config_find_port(config, yang_string(interface, "name"));

    if (index == NONE || !config->settings.ports.items[index].vlan)
        return true;

    const struct config_port *port = &config->settings.ports.items[index];
    uint32_t parent = config_find_port(config, port->parent);

    if (parent == NONE || config->settings.ports.items[parent].vlan)
        return swerve_fail(error, "parent '%.80s' must be a port, and no sub-interface",
                           port->parent);
    for (const struct config_port *other = config->settings.ports.items; other < port; other++)
        if (other->vlan == port->vlan && strcmp(other->parent, port->parent) == 0)
            return swerve_fail(error, "'%s' is VLAN %u of '%s' already", other->name, port->vlan,
                               port->parent);
    return true;
}

static bool read_own_label(struct reader *reader, const struct lyd_node *node, uint32_t *label,
                           struct swerve_error *error)
{
    *label = yang_uint32(node, "label", 0);
    if (*label - reader->config->repairs.first_context < reader->config->repairs.context_count)
        return swerve_fail(error, "label %u lies among the context labels", *label);
    if (*label &&
        index_add(&reader->keys.pool, &reader->keys.labels, label, sizeof *label, 0) != NONE)
        return swerve_fail(error, "label %u is used twice", *label);
    return true;
}

static bool read_adjacency(struct reader *reader, const struct lyd_node *node,
                           struct swerve_error *error)
{
    struct config *config = reader->config;
    uint32_t id = yang_uint32(node, "id", 0);
    struct config_adjacency adjacency = {
        .port = config_find_port(config, yang_string(node, "interface")),
        .neighbor = reader_copy_string(reader, node, "neighbor"),
        .index = yang_uint32(node, "index", 0),
    };

    if (adjacency.port == NONE)
        return swerve_fail(error, "interface '%.80s' has no swerve-router:port",
                           yang_string(node, "interface"));
    if (!read_own_label(reader, node, &adjacency.label, error) ||
        !text_to_choice(yang_string(node, "bfd"), "bfd", bfd_choice_names, &adjacency.bfd, error))
        return false;
    YANG_EACH (entry, node, "address") {
        struct swerve_prefix address;

        reader->node = entry;
        if (!swerve_address_parse(lyd_get_value(entry), &address, error))
            return false;
        if (adjacency.addresses[address.family].length)
            return swerve_fail(error, "%s is the adjacency's second address of its family",
                               lyd_get_value(entry));
        adjacency.addresses[address.family] = address;
    }
    index_add(&reader->keys.pool, &reader->keys.adjacency_ids, &id, sizeof id,
              config->repairs.adjacencies.count);
    VECTOR_PUSH(&config->pool, config->repairs.adjacencies, adjacency);
    return true;
}

static bool read_adjacency_reference(struct reader *reader, const struct lyd_node *node,
                                     uint32_t *adjacency, struct swerve_error *error)
{
    uint32_t id = yang_uint32(node, "adjacency", 0);

    reader->node = yang_child(node, "adjacency");
    *adjacency = index_find(&reader->keys.adjacency_ids, &id, sizeof id);
    return *adjacency != NONE || swerve_fail(error, "there is no adjacency %u", id);
}

uint32_t reader_add_segments(struct reader *reader, const struct lyd_node *node)
{
    const struct lyd_node *segment;
    uint32_t count = 0;

    for (int64_t position = -1;
         (segment = yang_next_in_order(node, "segment", "position", &position)); count++)
        VECTOR_PUSH(&reader->config->pool, reader->config->repairs.segments,
                    yang_uint32(segment, "label", 0));
    return count;
}

bool reader_read_hop(struct reader *reader, const struct lyd_node *node, struct config_hop *hop,
                     struct swerve_error *error)
{
    struct config *config = reader->config;

    if (!read_adjacency_reference(reader, node, &hop->adjacency, error))
        return false;
    hop->label = yang_uint32(node, "label", 0);
    hop->context = yang_uint32(node, "context", 0);
    hop->virtual_router = yang_uint32(node, "virtual-router", 0);
    hop->first_segment = config->repairs.segments.count;
    hop->segment_count = reader_add_segments(reader, node);

    const char *return_path = yang_string(node, "return-path");
    const char *protects = yang_string(node, "protects");
    uint32_t depth = config_hop_depth(hop);

    if (return_path && !config_set_return_path(config, hop, return_path, error))
        return false;
    if (protects && !text_to_choice(protects, "protects", protects_names, &hop->protects, error))
        return false;
    hop->via_count = 0;
    YANG_EACH (entry, node, "via")
        config_add_via(config, hop, lyd_get_value(entry));
    return depth <= config->repairs.max_stack ||
           swerve_fail(error, "this repair pushes %u labels, but max-stack-depth is %u", depth,
                       config->repairs.max_stack);
}

/* Leaves so many hops before them. */
static bool read_repairs(struct reader *reader, const struct lyd_node *node, uint32_t before,
                         struct config_path *path, struct swerve_error *error)
{
    const struct lyd_node *repair;
    uint32_t count = before;

    YANG_EACH (entry, node, "repair")
        count++;
    *path = config_new_path(reader->config, count);
    for (int64_t order = -1; (repair = yang_next_in_order(node, "repair", "order", &order));)
        if (!reader_read_hop(reader, repair, &path->hops[before++], error))
            return false;
    return true;
}

static bool read_path(struct reader *reader, const struct lyd_node *node, struct config_path *path,
                      struct swerve_error *error)
{
    const char *reason = yang_string(node, "unprotected");

    return read_repairs(reader, node, 1, path, error) &&
           reader_read_hop(reader, node, &path->hops[0], error) &&
           (!reason ||
            text_to_choice(reason, "unprotected", unprotected_names, &path->unprotected, error));
}

/* After all adjacencies, since it names one. */
static bool read_backup(struct reader *reader, const struct lyd_node *adjacency,
                        struct swerve_error *error)
{
    const struct lyd_node *node = yang_child(adjacency, "backup-path");
    struct config_hop *hop = node ? POOL_ARRAY(&reader->config->pool, struct config_hop, 1) : NULL;
    uint32_t id = yang_uint32(adjacency, "id", 0);

    reader->config->repairs.adjacencies
        .items[index_find(&reader->keys.adjacency_ids, &id, sizeof id)]
        .backup = hop;
    return !hop || reader_read_hop(reader, node, hop, error);
}

static bool read_context(struct reader *reader, const struct lyd_node *node,
                         struct swerve_error *error)
{
    struct config_context context = {.context = yang_uint32(node, "context", 0),
                                     .top = yang_uint32(node, "top", 0)};

    if (!read_adjacency_reference(reader, node, &context.adjacency, error) ||
        !read_repairs(reader, node, 0, &context.repairs, error))
        return false;
    VECTOR_PUSH(&reader->config->pool, reader->config->repairs.contexts, context);
    return true;
}

static bool read_prefix(struct reader *reader, const struct lyd_node *node,
                        struct swerve_prefix *prefix, struct swerve_error *error)
{
    reader->node = node;
    if (!swerve_prefix_parse(lyd_get_value(node), prefix, error))
        return false;
    return index_add(&reader->keys.pool, &reader->keys.prefixes, prefix, sizeof *prefix, 0) ==
               NONE ||
           swerve_fail(error, "prefix %s is listed twice", lyd_get_value(node));
}

static bool read_destination(struct reader *reader, const struct lyd_node *node,
                             struct swerve_error *error)
{
    struct pool *pool = &reader->config->pool;
    struct config_destination destination = {.name = reader_copy_string(reader, node, "name"),
                                             .arborescence = yang_uint32(node, "arborescence", 0)};
    struct swerve_prefix prefix;

    if (!read_own_label(reader, node, &destination.label, error) ||
        !text_to_choice(yang_string(node, "role"), "role", segment_role_names, &destination.role,
                        error))
        return false;
    YANG_EACH (entry, node, "prefix") {
        if (!read_prefix(reader, entry, &prefix, error))
            return false;
        VECTOR_PUSH(pool, destination.prefixes, prefix);
    }
    YANG_EACH (entry, node, "resolved-prefix") {
        if (!read_prefix(reader, entry, &prefix, error))
            return false;
        VECTOR_PUSH(pool, destination.resolved_prefixes, prefix);
    }
    YANG_EACH (entry, node, "path") {
        struct config_path path = {0};

        if (!read_path(reader, entry, &path, error))
            return false;
        VECTOR_PUSH(pool, destination.paths, path);
    }
    index_add_name(&reader->keys.pool, &reader->destinations, destination.name,
                   reader->config->repairs.destinations.count);
    VECTOR_PUSH(pool, reader->config->repairs.destinations, destination);
    return true;
}

/* The schema has checked these references. */
static bool read_next_hop(struct reader *reader, const struct lyd_node *node,
                          struct swerve_error *error)
{
    struct config *config = reader->config;
    const char *target = yang_string(node, "destination");
    uint32_t id = yang_uint32(node, "adjacency", NONE);
    struct config_next_hop next_hop = {reader_copy_string(reader, node, "name"), NONE,
                                       index_find(&reader->keys.adjacency_ids, &id, sizeof id)};

    VECTOR_EACH (destination, config->repairs.destinations)
        if (target && strcmp(destination->name, target) == 0)
            next_hop.destination = VECTOR_INDEX(config->repairs.destinations, destination);
    VECTOR_PUSH(&config->pool, config->settings.next_hops, next_hop);
    return true;
}

static void read_route_settings(struct reader *reader, const struct lyd_node *routes)
{
    struct config *config = reader->config;

    config->settings.follows_kernel = strcmp(yang_string(routes, "follow-kernel"), "true") == 0;
    config->settings.withdrawal_hold_ms = yang_uint32(routes, "withdrawal-hold", 0);
    config->settings.convergence_delay_ms = yang_uint32(routes, "convergence-delay", 0);
    config->settings.route_file = reader_copy_string(reader, routes, "file");
    config->settings.route_peer = reader_copy_string(reader, routes, "peer");
    config->settings.unmapped_to_kernel = strcmp(yang_string(routes, "unmapped"), "kernel") == 0;
    config->settings.table_mib = yang_uint32(routes, "table-size", 0);
    config->settings.sparse_limit =
        yang_uint32(routes, "sparse-limit", SWERVE_DEFAULT_SPARSE_LIMIT);
}

static bool read_settings(struct reader *reader, const struct lyd_node *router,
                          struct swerve_error *error)
{
    const struct lyd_node *dataplane = yang_child(router, "dataplane"),
                          *failover = yang_child(router, "failover"), *argument;
    const struct lyd_node *contexts = yang_child(router, "contexts"),
                          *bfd = yang_child(router, "bfd"), *echo = yang_child(router, "echo");
    struct config *config = reader->config;

    config->repairs.max_stack = yang_uint32(router, "max-stack-depth", 0);
    config->repairs.plan_id = reader_copy_string(reader, router, "plan-id");
    config->repairs.repairs_labelled = strcmp(yang_string(router, "repair-labelled"), "true") == 0;
    config->settings.finds_edge_ports = strcmp(yang_string(router, "find-edge-ports"), "true") == 0;
    config->repairs.backups_for_all = strcmp(yang_string(router, "backup-paths-for"), "all") == 0;
    if (contexts) {
        config->repairs.first_context = yang_uint32(contexts, "first-label", 0);
        config->repairs.context_count =
            yang_uint32(contexts, "last-label", 0) - config->repairs.first_context + 1;
        config->repairs.keeps_waypoints =
            strcmp(yang_string(contexts, "keep-waypoints"), "true") == 0;
    }
    config->settings.bfd =
        (struct config_bfd){yang_uint32(bfd, "interval", 0), yang_uint32(bfd, "multiplier", 0),
                            yang_uint32(bfd, "udp-port", 0)};
    config->settings.echo =
        (struct config_echo){yang_uint32(echo, "interval", 0), yang_uint32(echo, "multiplier", 0)};
    config->settings.idle_sleep_us = yang_uint32(dataplane, "idle-sleep", 0);
    config->settings.poll_interval_us = yang_uint32(failover, "poll-interval", 0);
    config->settings.hold_time_ms = yang_uint32(failover, "hold-time", 0);
    config->settings.max_hold_time_ms = yang_uint32(failover, "max-hold-time", 0);
    for (int64_t position = -1;
         (argument = yang_next_in_order(dataplane, "eal-argument", "position", &position));)
        VECTOR_PUSH(&config->pool, config->settings.eal_arguments,
                    reader_copy_string(reader, argument, "value"));
    return text_to_choice(yang_string(dataplane, "type"), "type", dataplane_names,
                          &config->settings.dataplane, error);
}

static bool read_list(struct reader *reader, const struct lyd_node *parent, const char *list,
                      bool (*read)(struct reader *, const struct lyd_node *, struct swerve_error *),
                      struct swerve_error *error)
{
    YANG_EACH (entry, parent, list) {
        reader->node = entry;
        if (!read(reader, entry, error))
            return false;
    }
    return true;
}

static bool read_document(struct reader *reader, const struct yang_document *document,
                          struct swerve_error *error)
{
    const struct lyd_node *router = yang_root(document, "router");

    if (!router && reader->may_be_empty && !yang_root(document, "topology")) {
        reader->config = config_create("");
        return true;
    }
    if (!router)
        return swerve_fail(error, "there is no swerve-router:router in this document");
    reader->config = config_create(yang_string(router, "name"));
    read_route_settings(reader, yang_child(router, "routes"));
    return read_settings(reader, router, error) &&
           read_list(reader, yang_root(document, "interfaces"), "interface", read_interface,
                     error) &&
           read_list(reader, yang_root(document, "interfaces"), "interface", check_parent, error) &&
           read_list(reader, router, "adjacency", read_adjacency, error) &&
           read_list(reader, router, "adjacency", read_backup, error) &&
           read_list(reader, router, "destination", read_destination, error) &&
           read_list(reader, router, "virtual-router", reader_read_virtual_router, error) &&
           read_list(reader, router, "policy", reader_read_policy, error) &&
           read_list(reader, yang_child(router, "contexts"), "entry", read_context, error) &&
           read_list(reader, yang_child(router, "routes"), "next-hop", read_next_hop, error);
}

/* `destinations` is NULL, or the list that was taken out of the document. */
static struct config *parse_once(struct yang_document document, const char *destinations,
                                 struct ly_ctx *schema, bool may_be_empty,
                                 struct swerve_error *error)
{
    struct reader reader = {.may_be_empty = may_be_empty};
    bool ok =
        yang_document_parse(&document, schema, error) &&
        (read_document(&reader, &document, error) || yang_blame(&document, reader.node, error));

    if (!ok || !reader.config ||
        (destinations && (reader.config->repairs.destinations.count ||
                          !config_quick_read(reader.config, &reader.keys, destinations)))) {
        config_free(reader.config);
        reader.config = NULL;
    }
    /* Version 1 has no repair-labelled leaf, and shows the need only by what else it holds. */
    if (reader.config && yang_uint32(yang_root(&document, "router"), "format-version", 0) == 1)
        reader.config->repairs.repairs_labelled |= config_needs_labelled_repairs(reader.config);
    yang_document_free(&document);
    pool_free(&reader.keys.pool);
    return reader.config;
}

static struct config *parse(struct yang_document document, struct ly_ctx *schema, bool may_be_empty,
                            struct swerve_error *error)
{
    struct pool pool = {0};
    struct yang_document rest = document;
    const char *end,
        *list =
            locate_list(document.text, (const char *const[]){"router", "destination", NULL}, &end);
    struct config *config = NULL;

    if (list) {
        rest.text = pool_printf(&pool, "%.*s[]%s", (int)(list - document.text), document.text, end);
        config = parse_once(rest, list, schema, false, error);
    }
    pool_free(&pool);
    return config ? config : parse_once(document, NULL, schema, may_be_empty, error);
}

struct config *config_parse(const char *text, const char *name, struct ly_ctx *schema,
                            struct swerve_error *error)
{
    return parse((struct yang_document){.path = name, .text = text}, schema, true, error);
}

static struct config *read_file(const char *path, struct ly_ctx *schema, bool whole,
                                struct swerve_error *error)
{
    struct pool pool = {0};
    char *text = text_read_file(&pool, path, error);

    if (text && !whole) {
        locate_empty_list(text, (const char *const[]){"router", "destination", NULL});
        locate_empty_list(text, (const char *const[]){"router", "virtual-router", NULL});
        locate_empty_list(text, (const char *const[]){"router", "policy", NULL});
        locate_empty_list(text, (const char *const[]){"router", "contexts", "entry", NULL});
        locate_empty_list(text, (const char *const[]){"router", "routes", "next-hop", NULL});
    }

    struct config *config =
        text ? parse((struct yang_document){.path = path, .text = text}, schema, false, error)
             : NULL;

    pool_free(&pool);
    return config;
}

struct config *config_read(const char *path, struct ly_ctx *schema, struct swerve_error *error)
{
    return read_file(path, schema, true, error);
}

struct config *config_read_adjacencies(const char *path, struct ly_ctx *schema,
                                       struct swerve_error *error)
{
    return read_file(path, schema, false, error);
}
