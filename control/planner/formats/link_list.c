/* Reads the link list, the format that people type. docs/topology.md has its grammar. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/readers.h"
#include "dataplane/tables/tables.h"

enum {
    MAX_SETTINGS = 9
};

/* One line: its plain words without the keyword, and the values of its key=value words. */
struct statement {
    struct topology *topology;
    bool needs_costs;
    struct word *words;
    uint32_t count;
    char *settings[MAX_SETTINGS];
};

struct statement_kind {
    const char *keyword, *form;
    uint32_t least_words, most_words;
    const char *keys[MAX_SETTINGS + 1];
    bool last; /* read in a second pass, because it refers to what other lines declare */
    bool (*read)(struct statement *statement, struct swerve_error *error);
};

static const char *word(const struct statement *statement, uint32_t index)
{
    return statement->words[index].text;
}

static bool parse_cost(const char *text, uint32_t *cost, struct swerve_error *error)
{
    return text_to_uint32(text, "cost", 1, TOPOLOGY_MAX_COST, cost, error);
}

static bool parse_label(const char *text, uint32_t *label, struct swerve_error *error)
{
    return text_to_uint32(text, "label", SWERVE_FIRST_LABEL, SWERVE_LAST_LABEL, label, error);
}

static bool parse_capacity(const char *text, uint64_t *capacity, struct swerve_error *error)
{
    double bits;

    if (!quantity_rate(text, "capacity", 0, 1, &bits, error))
        return false;
    *capacity = (uint64_t)(bits + 0.5);
    return true;
}

/* Reads COST [REVERSE-COST] [CAPACITY]. A second number is a capacity if it ends in a unit. */
static bool read_link_numbers(const struct statement *statement, struct link *link,
                              struct swerve_error *error)
{
    const char *last = word(statement, statement->count - 1);
    bool has_capacity = statement->count == 5 || (statement->count == 4 && *last &&
                                                  isalpha((unsigned char)last[strlen(last) - 1]));
    bool has_reverse = statement->count - has_capacity == 4;

    if (statement->count == 2) {
        if (statement->needs_costs)
            return swerve_fail(
                error,
                "the link from '%.80s' to '%.80s' has no cost; add one, or set all with --costs",
                word(statement, 0), word(statement, 1));
        return true;
    }
    if (has_reverse && link->lan != NONE)
        return swerve_fail(error,
                           "reverse cost '%.80s': the way from a LAN to a router costs nothing",
                           word(statement, 3));
    if (!parse_cost(word(statement, 2), &link->ends[0].cost, error))
        return false;
    if (!parse_cost(word(statement, has_reverse ? 3 : 2), &link->ends[1].cost, error))
        return false;
    if (has_capacity && !parse_capacity(last, &link->ends[0].capacity, error))
        return false;
    link->ends[1].capacity = link->ends[0].capacity;
    return true;
}

enum {
    LINK_PORTS,
    LINK_IPV4,
    LINK_IPV6,
    LINK_LABELS,
    LINK_CONTACTS,
    LINK_SRLG,
    LINK_MTU,
    LINK_SUBNET,
    LINK_REVERSE_CAPACITY
};

static bool read_end_setting(struct link_end *end, uint32_t key, const char *value,
                             struct swerve_error *error)
{
    switch (key) {
    case LINK_PORTS:
        end->port = value;
        return true;
    case LINK_CONTACTS:
        return topology_set_contact(end, value, error);
    case LINK_LABELS:
        return parse_label(value, &end->label, error);
    default:
        return topology_set_address(end, value, error);
    }
}

/* Each of these settings has a value for each end, separated by a comma. */
static bool read_link_ends(struct statement *statement, struct link *link,
                           struct swerve_error *error)
{
    for (uint32_t key = LINK_PORTS; key <= LINK_CONTACTS; key++) {
        char *values = statement->settings[key];

        for (uint32_t side = 0; statement->settings[key] && side < link_end_count(link); side++) {
            struct link_end *end = &link->ends[side];
            const char *value = strsep(&values, ",");

            /* `values` is NULL after the last value, which must be that of the last end. */
            if (!values != (side + 1 == link_end_count(link)))
                return swerve_fail(error, "at '%.80s': this link needs %s", value,
                                   link->lan == NONE
                                       ? "two values with a comma between, one for each end"
                                       : "one value");
            if (!read_end_setting(end, key, value, error))
                return false;
        }
    }
    return true;
}

static bool read_link(struct statement *statement, struct swerve_error *error)
{
    struct topology *topology = statement->topology;
    bool lan_first = index_find_name(&topology->lan_names, word(statement, 0)) != NONE;
    const char *near = word(statement, lan_first), *far = word(statement, !lan_first);
    struct link link = {.lan = index_find_name(&topology->lan_names, far)};

    if (!topology_add_router(topology, near, &link.ends[0].router, error))
        return false;
    if (link.lan == NONE && !topology_add_router(topology, far, &link.ends[1].router, error))
        return false;
    if (!read_link_numbers(statement, &link, error))
        return false;
    if (!read_link_ends(statement, &link, error))
        return false;
    if (statement->settings[LINK_MTU] &&
        !text_to_uint32(statement->settings[LINK_MTU], "mtu", 576, UINT16_MAX, &link.mtu, error))
        return false;
    if (statement->settings[LINK_SUBNET] &&
        !swerve_prefix_parse(statement->settings[LINK_SUBNET], &link.subnet, error))
        return false;
    if (statement->settings[LINK_REVERSE_CAPACITY] &&
        !parse_capacity(statement->settings[LINK_REVERSE_CAPACITY], &link.ends[1].capacity, error))
        return false;
    if (!topology_add_link(topology, &link, error))
        return false;
    while (statement->settings[LINK_SRLG])
        if (!topology_add_to_srlg(topology, strsep(&statement->settings[LINK_SRLG], ","),
                                  topology->links.count - 1, error))
            return false;
    return true;
}

enum {
    ROUTER_SID,
    ROUTER_SRGB,
    ROUTER_MAX_STACK,
    ROUTER_EDGE,
    ROUTER_AT
};

static bool parse_srgb(char *text, struct router *router, struct swerve_error *error)
{
    const char *first = strsep(&text, "-");

    if (!text)
        return swerve_fail(error, "srgb '%.80s' is not a range such as 16000-23999", first);
    if (!parse_label(first, &router->srgb_first, error))
        return false;
    return parse_label(text, &router->srgb_last, error);
}

static bool parse_coordinates(char *text, struct router *router, struct swerve_error *error)
{
    const char *x = strsep(&text, ",");

    router->located = true;
    if (!text)
        return swerve_fail(error, "at '%.80s' is not a place such as 8.54,47.37", x);
    if (!text_to_number(x, "x", -1e9, 1e9, &router->x, error))
        return false;
    return text_to_number(text, "y", -1e9, 1e9, &router->y, error);
}

static bool read_router(struct statement *statement, struct swerve_error *error)
{
    struct topology *topology = statement->topology;
    char **settings = statement->settings;
    uint32_t index;

    if (!topology_add_router(topology, word(statement, 0), &index, error))
        return false;

    struct router *router = &topology->routers.items[index];

    router->origin = topology->origin;
    for (uint32_t i = 1; i < statement->count; i++) {
        if (strcasecmp(word(statement, i), "overloaded") == 0)
            router->overloaded = true;
        else if (strcasecmp(word(statement, i), "no-swerve") == 0)
            router->lacks_swerve = true;
        else
            return swerve_fail(error,
                               "expected 'no-swerve', 'overloaded' or a setting, not '%.80s'",
                               word(statement, i));
    }
    for (const char *port; (port = strsep(&settings[ROUTER_EDGE], ","));) {
        if (strcmp(port, "*") == 0)
            router->finds_edge_ports = true;
        else
            VECTOR_PUSH(&topology->pool, router->edge_ports, pool_string(&topology->pool, port));
    }
    if (settings[ROUTER_AT] && !parse_coordinates(settings[ROUTER_AT], router, error))
        return false;
    if (settings[ROUTER_SID] &&
        !text_to_uint32(settings[ROUTER_SID], "sid", 0, SWERVE_LAST_LABEL, &router->sid, error))
        return false;
    if (settings[ROUTER_SRGB] && !parse_srgb(settings[ROUTER_SRGB], router, error))
        return false;
    return !settings[ROUTER_MAX_STACK] ||
           text_to_uint32(settings[ROUTER_MAX_STACK], "max-stack", 1, SWERVE_MAX_LABELS,
                          &router->max_stack, error);
}

static bool read_lan(struct statement *statement, struct swerve_error *error)
{
    const char *cost = statement->settings[0];
    struct link link = {0};

    if (statement->count > 1 && !cost)
        return swerve_fail(error, "the members of LAN '%.80s' need a cost: add cost=N",
                           word(statement, 0));
    if (!topology_add_lan(statement->topology, word(statement, 0), &link.lan, error))
        return false;
    if (cost && !parse_cost(cost, &link.ends[0].cost, error))
        return false;
    for (uint32_t i = 1; i < statement->count; i++) {
        if (!topology_add_router(statement->topology, word(statement, i), &link.ends[0].router,
                                 error))
            return false;
        if (!topology_add_link(statement->topology, &link, error))
            return false;
    }
    return true;
}

enum {
    PREFIX_METRIC,
    PREFIX_SID
};

static bool read_prefix(struct statement *statement, struct swerve_error *error)
{
    char **settings = statement->settings;
    struct swerve_prefix prefix;
    struct owner owner = {0};
    uint32_t sid = NONE;

    if (!swerve_prefix_parse(word(statement, 0), &prefix, error))
        return false;
    if (settings[PREFIX_METRIC] && !text_to_uint32(settings[PREFIX_METRIC], "metric", 0,
                                                   TOPOLOGY_MAX_COST, &owner.metric, error))
        return false;
    if (settings[PREFIX_SID] &&
        !text_to_uint32(settings[PREFIX_SID], "sid", 0, SWERVE_LAST_LABEL, &sid, error))
        return false;
    for (uint32_t i = 1; i < statement->count; i++) {
        if (!topology_find_router(statement->topology, word(statement, i), &owner.router, error))
            return false;
        if (!topology_add_prefix(statement->topology, &prefix, owner, sid, error))
            return false;
    }
    return true;
}

static bool read_route(struct statement *statement, struct swerve_error *error)
{
    struct swerve_prefix prefix;
    uint32_t router, exit;

    if (!topology_find_router(statement->topology, word(statement, 0), &router, error))
        return false;
    if (!swerve_prefix_parse(word(statement, 1), &prefix, error))
        return false;
    if (!topology_find_router(statement->topology, word(statement, 2), &exit, error))
        return false;
    return topology_add_route(statement->topology, router, &prefix, exit, error);
}

/* Adds every link between a router and another router or a LAN. */
static bool add_pair_to_srlg(struct topology *topology, const char *group, const char *near,
                             const char *far, struct swerve_error *error)
{
    uint32_t router, found = 0;

    if (!topology_find_router(topology, near, &router, error))
        return false;
    VECTOR_EACH (index, topology->routers.items[router].links) {
        const struct link *link = &topology->links.items[*index];
        const char *other =
            link->lan == NONE
                ? topology_name(topology, link->ends[link->ends[0].router == router].router)
                : topology->lans.items[link->lan].name;

        if (strcmp(other, far) != 0)
            continue;
        if (!topology_add_to_srlg(topology, group, *index, error))
            return false;
        found++;
    }
    if (!found)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no link from '%s' to '%.80s'",
                              near, far);
    return true;
}

static bool read_srlg(struct statement *statement, struct swerve_error *error)
{
    if (statement->count % 2 == 0)
        return swerve_fail(error, "'%.80s' lacks the other end of its link",
                           word(statement, statement->count - 1));
    for (uint32_t i = 1; i < statement->count; i += 2)
        if (!add_pair_to_srlg(statement->topology, word(statement, 0), word(statement, i),
                              word(statement, i + 1), error))
            return false;
    return true;
}

static bool read_virtual_router(struct statement *statement, struct swerve_error *error)
{
    uint32_t host;

    if (!topology_find_router(statement->topology, word(statement, 1), &host, error))
        return false;
    return topology_add_virtual_router(statement->topology, word(statement, 0), host, error);
}

static bool parse_index(const char *text, uint32_t *index, struct swerve_error *error)
{
    return text_to_uint32(text, "index", 0, SWERVE_MAX_ADJACENCIES, index, error);
}

static bool read_virtual_link(struct statement *statement, struct swerve_error *error)
{
    uint32_t cost, index = 0;

    if (!parse_cost(word(statement, 2), &cost, error))
        return false;
    if (statement->settings[0] && !parse_index(statement->settings[0], &index, error))
        return false;
    return topology_add_virtual_link(statement->topology, word(statement, 0), word(statement, 1),
                                     index, cost, error);
}

/* Reads `via ROUTER`, `service ROUTER` or `link A B [INDEX]`, and moves *at past it. */
static bool read_waypoint(const struct statement *statement, uint32_t *at,
                          struct waypoint *waypoint, struct swerve_error *error)
{
    const char *keyword = word(statement, (*at)++);

    if (!text_to_choice(keyword, "waypoint", waypoint_kind_names, &waypoint->kind, error))
        return false;

    bool is_link = waypoint->kind == WAYPOINT_LINK;

    if (*at + is_link >= statement->count)
        return swerve_fail(error, "'%s' needs %s", keyword, is_link ? "two routers" : "a router");
    if (!topology_find_router(statement->topology, word(statement, (*at)++), &waypoint->router,
                              error))
        return false;
    if (!is_link)
        return true;
    if (!topology_find_router(statement->topology, word(statement, (*at)++), &waypoint->far, error))
        return false;
    if (*at == statement->count || !isdigit((unsigned char)*word(statement, *at)))
        return true;
    return parse_index(word(statement, (*at)++), &waypoint->index, error);
}

static bool read_policy(struct statement *statement, struct swerve_error *error)
{
    struct topology *topology = statement->topology;
    struct policy policy = {.has_prefix = statement->settings[0] != NULL};
    struct pool pool = {0};
    bool ok = topology_find_router(topology, word(statement, 0), &policy.source, error);

    ok = ok && topology_find_router(topology, word(statement, 1), &policy.destination, error);
    if (ok && policy.has_prefix)
        ok = swerve_prefix_parse(statement->settings[0], &policy.prefix, error);
    for (uint32_t at = 2; ok && at < statement->count;) {
        VECTOR_PUSH(&pool, policy.waypoints, {0});
        ok = read_waypoint(statement, &at, VECTOR_LAST(policy.waypoints), error);
    }
    ok = ok && topology_add_policy(topology, &policy, error);
    pool_free(&pool);
    return ok;
}

/* The last entry has no keyword, and matches any other line as a link. */
static const struct statement_kind kinds[] = {
    {"router",
     "router NAME [overloaded] [no-swerve]",
     1,
     3,
     {"sid", "srgb", "max-stack", "edge", "at"},
     false,
     read_router},
    {"lan", "lan NAME [ROUTER...]", 1, NONE, {"cost"}, false, read_lan},
    {"prefix", "prefix PREFIX ROUTER...", 2, NONE, {"metric", "sid"}, true, read_prefix},
    {"route", "route ROUTER PREFIX EXIT", 3, 3, {NULL}, true, read_route},
    {"srlg", "srlg NAME A B [C D]...", 3, NONE, {NULL}, true, read_srlg},
    {"virtual-router", "virtual-router NAME ROUTER", 2, 2, {NULL}, true, read_virtual_router},
    {"virtual-link", "virtual-link FROM TO COST", 3, 3, {"index"}, true, read_virtual_link},
    {"policy", "policy SOURCE DESTINATION WAYPOINT...", 2, NONE, {"prefix"}, true, read_policy},
    {NULL,
     "A B COST [REVERSE-COST] [CAPACITY]",
     2,
     5,
     {"ports", "ipv4", "ipv6", "labels", "contact", "srlg", "mtu", "subnet", "reverse-capacity"},
     false,
     read_link},
};

static const struct statement_kind *kind_of(const struct word *first)
{
    const struct statement_kind *kind = kinds;

    while (kind->keyword && (first->quoted || strcasecmp(first->text, kind->keyword) != 0))
        kind++;
    return kind;
}

static bool read_statement(struct reading *reading, const struct line_reader *line,
                           struct swerve_error *error)
{
    const struct statement_kind *kind = kind_of(line->words.items);
    const char *first = line->words.items[0].text;
    struct statement statement = {.topology = reading->topology,
                                  .needs_costs = reading->options.costs == COSTS_GIVEN,
                                  .words = line->words.items};

    for (uint32_t i = kind->keyword != NULL; i < line->words.count; i++) {
        struct word next = line->words.items[i];
        char *value = next.quoted ? NULL : strchr(next.text, '=');
        uint32_t key;

        if (!value) {
            statement.words[statement.count++] = next;
            continue;
        }
        if (!kind->keys[0])
            return swerve_fail(error, "'%.80s': a %s line has no settings", next.text,
                               kind->keyword);
        *value++ = '\0';
        if (!text_to_choice(next.text, "setting", kind->keys, &key, error))
            return false;
        if (statement.settings[key])
            return swerve_fail(error, "setting '%s' is given twice", next.text);
        statement.settings[key] = value;
    }
    if (statement.count < kind->least_words || statement.count > kind->most_words)
        return swerve_fail(error, "the line that begins '%.80s' has too %s words for: %s", first,
                           statement.count < kind->least_words ? "few" : "many", kind->form);
    return kind->read(&statement, error);
}

static bool read_pass(struct reading *reading, bool last, struct swerve_error *error)
{
    struct line_reader reader = {.pool = reading->scratch,
                                 .rest = last ? reading->text
                                              : pool_string(reading->scratch, reading->text),
                                 .typed = true};

    for (;;) {
        bool ok = line_next(&reader, error);

        reading_at(reading, reader.number);
        if (!ok || !reader.words.count)
            return ok;
        if (kind_of(reader.words.items)->last == last && !read_statement(reading, &reader, error))
            return false;
    }
}

bool link_list_read(struct reading *reading, struct swerve_error *error)
{
    if (!read_pass(reading, false, error))
        return false;
    return read_pass(reading, true, error);
}
