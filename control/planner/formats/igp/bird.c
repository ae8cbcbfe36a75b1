/* BIRD's `show ospf state`, for OSPFv2 or OSPFv3. */
#include <string.h>

#include "control/planner/formats/igp/lsdb.h"

struct bird {
    struct lsdb lsdb;
    struct lsdb_node *node;
    bool outside; /* within "other ASBRs", which lists routers of other areas */
};

bool bird_recognise(struct reading *reading)
{
    return lsdb_text_has(reading, "area %") && lsdb_text_has(reading, "% % metric %");
}

/*
 * "router ID" either begins a router's entry or lists a member of a LAN. It begins an entry if the
 * next line gives a distance.
 */
static bool begins_entry(const struct line_reader *line)
{
    const char *next = line->rest ? line->rest + strspn(line->rest, " \t\n\u00a0") : "";

    return strncasecmp(next, "distance", strlen("distance")) == 0 ||
           strncasecmp(next, "unreachable", strlen("unreachable")) == 0;
}

static bool read_item(struct bird *bird, const struct line_reader *line, struct swerve_error *error)
{
    static const struct {
        const char *pattern;
        enum route_kind kind;
    } routes[] = {
        {"stubnet % metric %", ROUTE_INTRA_AREA},  {"xnetwork % metric %", ROUTE_INTER_AREA},
        {"external % metric %", ROUTE_EXTERNAL_1}, {"external % metric2 %", ROUTE_EXTERNAL_2},
        {"nssa-ext % metric %", ROUTE_EXTERNAL_1}, {"nssa-ext % metric2 %", ROUTE_EXTERNAL_2}};
    struct lsdb_node *node = bird->node;
    const char *values[2];

    if (lsdb_match(line, "router % metric %", values) ||
        lsdb_match(line, "network % metric %", values))
        return lsdb_add_edge(&bird->lsdb, node, values[0], values[1], error);
    if (node->is_lan && lsdb_match(line, "router %", values))
        return lsdb_add_edge(&bird->lsdb, node, values[0], "0", error);
    if (node->is_lan && lsdb_match(line, "address %", values))
        return swerve_prefix_parse(values[0], &node->address, error);
    if (lsdb_match(line, "vlink %", values))
        return swerve_fail(error,
                           "the virtual link to %.80s crosses another area, which a plan cannot",
                           values[0]);
    /* A route with a forwarding address does not lead to the router that advertises it. */
    for (size_t i = 0; i < ARRAY_SIZE(routes) && !lsdb_match(line, "% % % % via", NULL); i++)
        if (lsdb_match(line, routes[i].pattern, values))
            return lsdb_add_stub(&bird->lsdb, node, values[0], routes[i].kind, values[1], error);
    return true;
}

static bool read_line(struct bird *bird, const struct line_reader *line, struct swerve_error *error)
{
    const char *values[1];
    bool is_short = line->words.count == 2,
         is_lan = is_short && lsdb_match(line, "network %", values);

    if (is_short && lsdb_match(line, "area %", values)) {
        bird->node = NULL;
        bird->outside = false;
        return lsdb_enter_area(&bird->lsdb, values[0], error);
    }
    bird->outside |= lsdb_match(line, "other ASBRs", NULL);
    if (bird->outside)
        return true;
    if (!is_lan && !(is_short && lsdb_match(line, "router %", values) && begins_entry(line)))
        return !bird->node || read_item(bird, line, error);
    bird->node = lsdb_define(&bird->lsdb, values[0], is_lan, error);
    /* OSPFv3 names a LAN by its designated router, in square brackets. */
    if (!bird->node)
        return false;
    return *values[0] == '[' || swerve_address_parse(values[0], &bird->node->address, error);
}

bool bird_read(struct reading *reading, struct swerve_error *error)
{
    struct bird bird = {.lsdb.reading = reading};
    struct line_reader lines = {.pool = reading->scratch, .rest = reading->text};

    while (reading_next_line(reading, &lines))
        if (!read_line(&bird, &lines, error))
            return false;
    return lsdb_build(&bird.lsdb, error);
}
