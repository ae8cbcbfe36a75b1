/*
 * The output of `ip route` and `ip -6 route`:
 *
 *   [TYPE] PREFIX|default [via [inet|inet6] GATEWAY] [dev DEVICE] [KEY [VALUE]]...
 *           nexthop via GATEWAY dev DEVICE ...      for each path of a multipath route
 *
 * A route's next hop is named by its gateway, or else its device, or else its type; those of a
 * multipath route are joined by commas. Of the routes for one prefix, the lowest metric wins.
 */
#include <stdio.h>
#include <string.h>

#include "control/common/route_files/readers.h"

/* Only the first FORWARDING_TYPES of these decide what happens to a forwarded packet. */
static const char *const types[] = {"unicast", "blackhole", "unreachable", "prohibit",
                                    "throw",   "local",     "broadcast",   "multicast",
                                    "anycast", "nat",       NULL};
enum {
    FORWARDING_TYPES = 4
};

struct route {
    uint32_t line;
    const char *prefix;
    char next_hop[ROUTES_MAX_NAME + 2];
    uint32_t type, metric;
    bool ipv6, in_other_table;
};

struct metrics {
    struct index indexes;
    VECTOR(uint32_t) lowest;
};

static const char *value_of(const struct line_reader *line, const char *key)
{
    for (uint32_t i = 0; i + 1 < line->words.count; i++)
        if (strcmp(line->words.items[i].text, key) == 0)
            return line->words.items[i + 1].text;
    return NULL;
}

static uint32_t type_of(const struct line_reader *line)
{
    for (uint32_t type = 0; types[type]; type++)
        if (strcmp(line->words.items[0].text, types[type]) == 0)
            return type;
    return NONE;
}

bool ip_route_recognise(const struct line_reader *first_line)
{
    static const char *const keys[] = {"via", "dev", "proto", "metric", "nhid"};

    if (first_line->words.count > 1 && type_of(first_line) != NONE)
        return true;
    /* A line of two words is PREFIX NEXT-HOP, whatever the words are. */
    for (size_t i = 0; first_line->words.count > 2 && i < ARRAY_SIZE(keys); i++)
        if (value_of(first_line, keys[i]))
            return true;
    return false;
}

static void add_next_hop(struct route *route, const struct line_reader *line)
{
    const char *gateway = value_of(line, "via");
    size_t used = strlen(route->next_hop);

    if (gateway && (strcmp(gateway, "inet") == 0 || strcmp(gateway, "inet6") == 0))
        gateway = value_of(line, gateway);
    else if (gateway)
        route->ipv6 = strchr(gateway, ':');
    if (!gateway)
        gateway = value_of(line, "dev");
    if (gateway)
        snprintf(route->next_hop + used, sizeof route->next_hop - used, "%s%s", used ? "," : "",
                 gateway);
}

static bool begin_route(struct route *route, const struct line_reader *line,
                        struct swerve_error *error)
{
    const char *table = value_of(line, "table"), *metric = value_of(line, "metric");
    uint32_t type = type_of(line);

    if (type != NONE && line->words.count < 2)
        return swerve_fail(error, "'%s' lacks its prefix", types[type]);
    route->line = line->number;
    route->prefix = line->words.items[type != NONE].text;
    route->type = type == NONE ? 0 : type;
    route->metric = 0;
    route->next_hop[0] = '\0';
    route->ipv6 = value_of(line, "pref") != NULL; /* which only IPv6 routes have */
    route->in_other_table = route->type >= FORWARDING_TYPES ||
                            (table && strcmp(table, "main") != 0 && strcmp(table, "254") != 0);
    if (!route->in_other_table && (value_of(line, "from") || value_of(line, "tos")))
        return swerve_fail(error,
                           "the route for %.80s depends on the source or the type of service",
                           route->prefix);
    if (!route->type)
        add_next_hop(route, line);
    return !metric || text_to_uint32(metric, "metric", 0, UINT32_MAX, &route->metric, error);
}

static bool finish_route(struct route_reader *reader, struct pool *scratch, struct metrics *metrics,
                         const struct route *route, struct swerve_error *error)
{
    struct swerve_prefix prefix = {.family = route->ipv6 ? SWERVE_IPV6 : SWERVE_IPV4};

    if (!route->prefix || route->in_other_table)
        return true;
    reader->number = route->line;
    if (strcmp(route->prefix, "default") != 0 &&
        !swerve_prefix_parse(route->prefix, &prefix, error))
        return false;
    if (!route->type && !*route->next_hop)
        return swerve_fail(error, "the route for %s has neither 'via' nor 'dev'", route->prefix);

    uint32_t index =
        index_add(scratch, &metrics->indexes, &prefix, sizeof prefix, metrics->lowest.count);

    if (index >= metrics->lowest.count)
        VECTOR_PUSH(scratch, metrics->lowest, route->metric);
    else if (route->metric < metrics->lowest.items[index])
        metrics->lowest.items[index] = route->metric;
    else
        return true;
    return routes_add(reader, &prefix, route->type ? types[route->type] : route->next_hop, error);
}

bool ip_route_read(struct route_reader *reader, struct line_reader *lines,
                   struct swerve_error *error)
{
    struct metrics metrics = {0};
    struct route route = {0};

    while (lines->words.count) {
        bool continues = route.prefix && strcmp(lines->words.items[0].text, "nexthop") == 0;

        if (continues)
            add_next_hop(&route, lines);
        else if (!finish_route(reader, lines->pool, &metrics, &route, error))
            return false;

        bool ok = (continues || begin_route(&route, lines, error)) && line_next(lines, error);

        reader->number = lines->number;
        if (!ok)
            return false;
    }
    return finish_route(reader, lines->pool, &metrics, &route, error);
}
