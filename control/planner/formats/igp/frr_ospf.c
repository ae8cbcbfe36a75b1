/* FRR's `show ip ospf database`, with the LSAs in full. Their order does not matter. */
#include <string.h>

#include "control/planner/formats/igp/lsdb.h"
#include "dataplane/base/bits.h"

enum {
    MAX_AGE = 3600
};

/* What has been read of one LSA. */
struct lsa {
    enum {
        LSA_OTHER,
        LSA_ROUTER,
        LSA_NETWORK,
        LSA_SUMMARY,
        LSA_EXTERNAL,
        LSA_OPAQUE
    } type;
    bool is_withdrawn, in_global_range, is_type_2;
    const char *id, *mask;
    struct lsdb_node *node;
    const char *link_kind, *link_id, *link_data;
    const char *prefix;     /* of an opaque LSA */
    const char *range_size; /* of the block whose first label comes next */
    bool has_stub;
};

struct prefix_sid {
    struct lsdb_node *node;
    struct swerve_prefix prefix;
    uint32_t sid;
};

struct ospf {
    struct lsdb lsdb;
    struct pool *pool;
    struct lsa lsa;
    VECTOR(struct prefix_sid) sids;
    uint32_t first_transit_line;
    bool has_networks;
};

bool frr_ospf_recognise(struct reading *reading)
{
    /* The second pattern is OSPFv3's. It is recognised only to give a helpful error. */
    return lsdb_text_has(reading, "OSPF Router with ID") ||
           lsdb_text_has(reading, "Area Scoped Link State Database");
}

/* A LAN's id gets a prefix, because its designated router's address could equal a router ID. */
static const char *lan_id(struct ospf *ospf, const char *designated_address)
{
    return pool_printf(ospf->pool, "lan %s", designated_address);
}

static bool begin_lsa(struct ospf *ospf, const char *router, struct swerve_error *error)
{
    struct lsdb *lsdb = &ospf->lsdb;
    struct lsa *lsa = &ospf->lsa;

    if (lsa->is_withdrawn || lsa->type == LSA_OTHER || !lsa->id)
        return true;
    ospf->has_networks |= lsa->type == LSA_NETWORK;
    if (lsa->type == LSA_ROUTER)
        lsa->node = lsdb_define(lsdb, router, false, error);
    else if (lsa->type == LSA_NETWORK)
        lsa->node = lsdb_define(lsdb, lan_id(ospf, lsa->id), true, error);
    else
        lsa->node =
            lsdb_node(lsdb, lsa->type == LSA_EXTERNAL ? &lsdb->outside : lsdb->area, router, error);
    return lsa->node &&
           (lsa->type != LSA_ROUTER || swerve_address_parse(router, &lsa->node->address, error));
}

/* RFC 2328 section 12.4.1. */
static bool end_link(struct ospf *ospf, const char *metric, struct swerve_error *error)
{
    struct lsa *lsa = &ospf->lsa;
    struct swerve_prefix data;

    if (!lsa->link_kind || !lsa->link_id || !lsa->link_data)
        return swerve_fail(error, "metric '%.80s' follows no whole link", metric);
    if (!swerve_address_parse(lsa->link_data, &data, error))
        return false;
    if (strcasecmp(lsa->link_kind, "Network") == 0)
        return lsdb_add_stub(&ospf->lsdb, lsa->node,
                             pool_printf(ospf->pool, "%s/%u", lsa->link_id,
                                         swerve_popcount(swerve_load_be32(data.bytes))),
                             ROUTE_INTRA_AREA, metric, error);
    if (strcasecmp(lsa->link_kind, "Virtual") == 0)
        return swerve_fail(error,
                           "the virtual link to %.80s crosses another area, which a plan cannot",
                           lsa->link_id);

    bool is_transit = strcasecmp(lsa->link_kind, "Transit") == 0;

    if (!lsdb_add_edge(&ospf->lsdb, lsa->node,
                       is_transit ? lan_id(ospf, lsa->link_id) : lsa->link_id, metric, error))
        return false;
    if (is_transit && !ospf->first_transit_line)
        ospf->first_transit_line = VECTOR_LAST(lsa->node->edges)->line;
    VECTOR_LAST(lsa->node->edges)->address = data;
    return true;
}

static bool read_router_line(struct ospf *ospf, const struct line_reader *line,
                             struct swerve_error *error)
{
    struct lsa *lsa = &ospf->lsa;
    const char *values[2];

    /* "a Transit Network", "another Router", "Stub Network" or "a Virtual Link" */
    if (lsdb_match(line, "Link connected to: % %", values)) {
        lsa->link_kind = values[1];
        lsa->link_id = lsa->link_data = NULL;
    }
    if (lsdb_match(line, "(Link ID)", NULL))
        lsa->link_id = VECTOR_LAST(line->words)->text;
    if (lsdb_match(line, "(Link Data)", NULL))
        lsa->link_data = VECTOR_LAST(line->words)->text;
    return !lsdb_match(line, "TOS 0 Metric: %", values) || end_link(ospf, values[0], error);
}

static bool read_prefix_line(struct ospf *ospf, const struct line_reader *line,
                             struct swerve_error *error)
{
    struct lsa *lsa = &ospf->lsa;
    const char *values[2];

    if (lsdb_match(line, "Network Mask: %", values))
        lsa->mask = pool_printf(ospf->pool, "%s%s", lsa->id, values[0]);
    lsa->is_type_2 |= lsdb_match(line, "Metric Type: 2", NULL);
    if (lsa->mask && lsa->type == LSA_NETWORK && lsdb_match(line, "Attached Router: %", values)) {
        if (!swerve_address_parse(lsa->mask, &lsa->node->address, error))
            return false;
        lsa->node->address = swerve_prefix_subnet(lsa->node->address);
        return lsdb_add_edge(&ospf->lsdb, lsa->node, values[0], "0", error);
    }
    if (lsa->mask && lsa->type != LSA_NETWORK &&
        (lsdb_match(line, "Metric: %", values) || lsdb_match(line, "TOS: 0 Metric: %", values))) {
        lsa->has_stub = true;
        return lsdb_add_stub(&ospf->lsdb, lsa->node, lsa->mask,
                             lsa->type == LSA_SUMMARY ? ROUTE_INTER_AREA
                             : lsa->is_type_2         ? ROUTE_EXTERNAL_2
                                                      : ROUTE_EXTERNAL_1,
                             values[0], error);
    }
    /* A route with a forwarding address does not lead to the router that advertises it. */
    if (lsa->has_stub && strcmp(VECTOR_LAST(line->words)->text, "0.0.0.0") != 0 &&
        (lsdb_match(line, "Forward Address:", NULL) ||
         lsdb_match(line, "NSSA: Forward Address:", NULL))) {
        lsa->node->stubs.count--;
        lsa->has_stub = false;
    }
    return true;
}

static bool note_labels(struct ospf *ospf, const struct line_reader *line,
                        struct swerve_error *error)
{
    const char *values[1];

    if (lsdb_match(line, "Range Size = %", values))
        ospf->lsa.range_size = values[0];
    if (ospf->lsa.range_size && lsdb_match(line, "SID Label = %", values))
        return lsdb_add_labels(&ospf->lsdb, values[0], ospf->lsa.range_size, error);
    if (lsdb_match(line, "Label: %", values))
        return lsdb_add_labels(&ospf->lsdb, values[0], "1", error);
    return !lsdb_match(line, "Index: %", values) || lsdb_add_sid(&ospf->lsdb, values[0], error);
}

/* RFC 8665. FRR 8.4 cannot print its own adjacency SIDs. */
static bool read_opaque_line(struct ospf *ospf, const struct line_reader *line,
                             struct swerve_error *error)
{
    struct lsa *lsa = &ospf->lsa;
    struct prefix_sid entry = {.node = lsa->node};
    const char *values[1];

    if (!note_labels(ospf, line, error))
        return false;
    if (lsdb_match(line, "Segment Routing", NULL))
        lsa->in_global_range = lsdb_match(line, "Segment Routing Global Range", NULL);
    if (lsdb_match(line, "Address: %", values))
        lsa->prefix = values[0];
    if (lsa->in_global_range && lsdb_match(line, "Range Size = %", values))
        return text_to_uint32(values[0], "range", 0, 1 << 20, &lsa->node->srgb_size, error);
    if (lsa->in_global_range && lsdb_match(line, "SID Label = %", values))
        return text_to_uint32(values[0], "label", 0, 1 << 20, &lsa->node->srgb_first, error);
    if (lsdb_match(line, "Node Maximum Stack Depth = %", values))
        return text_to_uint32(values[0], "depth", 0, UINT8_MAX, &lsa->node->max_stack, error);
    if (!lsa->prefix || !lsdb_match(line, "Index: %", values))
        return true;
    if (!swerve_address_parse(lsa->prefix, &entry.prefix, error))
        return false;
    if (!text_to_uint32(values[0], "SID", 0, 1 << 20, &entry.sid, error))
        return false;
    VECTOR_PUSH(ospf->pool, ospf->sids, entry);
    return true;
}

static bool read_line(struct ospf *ospf, const struct line_reader *line, struct swerve_error *error)
{
    static const char *const types[] = {[LSA_ROUTER] = "routerlsa",
                                        [LSA_NETWORK] = "networklsa",
                                        [LSA_SUMMARY] = "summarylsa",
                                        [LSA_EXTERNAL] = "asexternallsa|nssalsa",
                                        [LSA_OPAQUE] = "arealocal"};
    struct lsa *lsa = &ospf->lsa;
    const char *values[1];
    uint32_t age;

    for (uint32_t i = 0; i + 1 < line->words.count; i++) {
        char *name = line->words.items[i + 1].text;

        if (strcasecmp(line->words.items[i].text, "(Area") == 0)
            return lsdb_enter_area(&ospf->lsdb, strsep(&name, ")"), error);
    }
    if (lsdb_match(line, "LS age: %", values)) {
        *lsa = (struct lsa){.is_withdrawn =
                                !text_to_uint32(values[0], "age", 0, MAX_AGE - 1, &age, error)};
    } else if (lsdb_match(line, "LS Type: %", values)) {
        for (uint32_t type = LSA_ROUTER; type < ARRAY_SIZE(types); type++)
            lsa->type = text_is_among(values[0], types[type]) ? type : lsa->type;
    } else if (lsdb_match(line, "Link State ID: %", values)) {
        lsa->id = values[0];
        /* The summary of a boundary router has no prefix. */
        lsa->type = lsdb_match(line, "Link State ID: % (AS", NULL) ? LSA_OTHER : lsa->type;
    } else if (lsdb_match(line, "Advertising Router: %", values)) {
        return begin_lsa(ospf, values[0], error);
    } else if (lsa->node) {
        return (lsa->type == LSA_ROUTER   ? read_router_line
                : lsa->type == LSA_OPAQUE ? read_opaque_line
                                          : read_prefix_line)(ospf, line, error);
    }
    return true;
}

bool frr_ospf_read(struct reading *reading, struct swerve_error *error)
{
    struct ospf ospf = {.lsdb.reading = reading, .pool = reading->scratch};
    struct line_reader lines = {.pool = reading->scratch, .rest = reading->text};

    if (!strcasestr(reading->text, "router-LSA"))
        return swerve_fail(error,
                           "this has no router LSA of OSPFv2 in full; save the output of `show ip "
                           "ospf database router` and `show ip ospf database network`");
    while (reading_next_line(reading, &lines))
        if (!read_line(&ospf, &lines, error))
            return false;
    reading_at(reading, ospf.first_transit_line);
    if (ospf.first_transit_line && !ospf.has_networks)
        return swerve_fail(error, "this link leads to a LAN, and the file has none; add the output "
                                  "of `show ip ospf database network`");
    VECTOR_EACH (entry, ospf.sids)
        VECTOR_EACH (stub, entry->node->stubs)
            if (memcmp(&stub->prefix, &entry->prefix, sizeof entry->prefix) == 0)
                stub->sid = entry->sid;
    return lsdb_build(&ospf.lsdb, error);
}
