#include "control/planner/formats/igp/lsdb.h"

#include <string.h>

enum {
    MAX_AREAS = 1000,
    MAX_EDGES = 1024, /* of one node */
    HEAD_BYTES = 1 << 20
};

bool lsdb_enter_area(struct lsdb *lsdb, const char *name, struct swerve_error *error)
{
    struct pool *pool = lsdb->reading->scratch;

    VECTOR_EACH (area, lsdb->areas) {
        lsdb->area = *area;
        if (strcmp(lsdb->area->name, name) == 0)
            return true;
    }
    if (lsdb->areas.count == MAX_AREAS)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "area '%.80s' is past the limit of %d",
                              name, MAX_AREAS);
    lsdb->area = POOL_ARRAY(pool, struct lsdb_area, 1);
    lsdb->area->name = name;
    VECTOR_PUSH(pool, lsdb->areas, lsdb->area);
    return true;
}

struct lsdb_node *lsdb_node(struct lsdb *lsdb, struct lsdb_area *area, const char *id,
                            struct swerve_error *error)
{
    struct pool *pool = lsdb->reading->scratch;

    if (!area) {
        swerve_fail(error, "'%.80s' comes before the heading of any area or level", id);
        return NULL;
    }

    uint32_t known = index_add_name(pool, &area->ids, id, area->nodes.count);

    if (known != NONE)
        return area->nodes.items[known];
    if (area->nodes.count == TOPOLOGY_MAX_ROUTERS + TOPOLOGY_MAX_LINKS) {
        swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%.80s' is past the limit of %d routers", id,
                       TOPOLOGY_MAX_ROUTERS);
        return NULL;
    }

    struct lsdb_node *node = POOL_ARRAY(pool, struct lsdb_node, 1);

    node->id = node->name = id;
    VECTOR_PUSH(pool, area->nodes, node);
    return node;
}

struct lsdb_node *lsdb_define(struct lsdb *lsdb, const char *id, bool is_lan,
                              struct swerve_error *error)
{
    struct lsdb_node *node = lsdb_node(lsdb, lsdb->area, id, error);

    if (!node)
        return NULL;
    if (node->line) {
        swerve_fail(error, "'%.80s' is on line %u too; one router's database is enough", id,
                    node->line);
        return NULL;
    }
    node->line = lsdb->reading->topology->origin.line;
    node->is_lan = is_lan;
    return node;
}

struct lsdb_node *lsdb_find(const struct lsdb_area *area, const char *id)
{
    uint32_t index = index_find_name(&area->ids, id);

    return index != NONE && area->nodes.items[index]->line ? area->nodes.items[index] : NULL;
}

bool lsdb_add_edge(struct lsdb *lsdb, struct lsdb_node *node, const char *to, const char *metric,
                   struct swerve_error *error)
{
    struct lsdb_edge edge = {.to = to, .line = lsdb->reading->topology->origin.line};

    if (node->edges.count == MAX_EDGES)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                              "'%.80s' is past the limit of %d neighbours", to, MAX_EDGES);
    if (!text_to_uint32(metric, "metric", !node->is_lan, TOPOLOGY_MAX_COST + 1, &edge.metric,
                        error))
        return false;
    /* RFC 5305 section 3: a link with the highest metric is not for routing. */
    if (edge.metric > TOPOLOGY_MAX_COST) {
        topology_note(
            lsdb->reading->topology,
            "line %u: a link with the highest metric is left out, as the IGP leaves it out",
            edge.line);
        edge.to = "";
    }
    VECTOR_PUSH(lsdb->reading->scratch, node->edges, edge);
    return true;
}

bool lsdb_add_labels(struct lsdb *lsdb, const char *first, const char *count,
                     struct swerve_error *error)
{
    uint32_t label, size;

    if (!text_to_uint32(first, "label", 0, 1 << 20, &label, error))
        return false;
    if (!text_to_uint32(count, "range", 0, 1 << 20, &size, error))
        return false;
    topology_add_igp_labels(lsdb->reading->topology, label, size);
    return true;
}

bool lsdb_add_sid(struct lsdb *lsdb, const char *index, struct swerve_error *error)
{
    struct topology *topology = lsdb->reading->topology;
    uint32_t sid;

    if (!text_to_uint32(index, "SID", 0, 1 << 20, &sid, error))
        return false;
    VECTOR_PUSH(&topology->pool, topology->igp_sids, sid);
    return true;
}

bool lsdb_add_stub(struct lsdb *lsdb, struct lsdb_node *node, const char *prefix,
                   enum route_kind kind, const char *metric, struct swerve_error *error)
{
    struct lsdb_stub stub = {
        .kind = kind, .sid = NONE, .line = lsdb->reading->topology->origin.line};

    if (!swerve_address_parse(prefix, &stub.prefix, error))
        return false;
    if (!text_to_uint32(metric, "metric", 0, UINT32_MAX, &stub.metric, error))
        return false;
    stub.prefix = swerve_prefix_subnet(stub.prefix);
    VECTOR_PUSH(lsdb->reading->scratch, node->stubs, stub);
    return true;
}

uint32_t lsdb_count_one_way(const struct lsdb_area *area)
{
    uint32_t count = 0;

    VECTOR_EACH (node, area->nodes) {
        VECTOR_EACH (edge, (*node)->edges) {
            const struct lsdb_node *far = lsdb_find(area, edge->to);
            bool back = !*edge->to;

            for (uint32_t i = 0; far && i < far->edges.count && !back; i++)
                back = !*far->edges.items[i].to || strcmp(far->edges.items[i].to, (*node)->id) == 0;
            count += !back;
        }
    }
    return count;
}

bool lsdb_match(const struct line_reader *line, const char *pattern, const char **values)
{
    for (uint32_t i = 0; *pattern; i++) {
        size_t length = strcspn(pattern, " ");

        if (i == line->words.count)
            return false;

        const char *word = line->words.items[i].text;

        if (*pattern != '%' && (strncasecmp(word, pattern, length) != 0 || word[length]))
            return false;
        if (*pattern == '%' && values)
            *values++ = strpbrk(word, "),")
                            ? pool_printf(line->pool, "%.*s", (int)strcspn(word, "),"), word)
                            : word;
        pattern += length + (pattern[length] == ' ');
    }
    return true;
}

bool lsdb_text_has(struct reading *reading, const char *pattern)
{
    struct pool pool = {0};
    struct line_reader lines = {.pool = &pool,
                                .rest = pool_printf(&pool, "%.*s", HEAD_BYTES, reading->text)};
    bool found = false;

    while (!found && reading_next_line(reading, &lines))
        found = lsdb_match(&lines, pattern, NULL);
    pool_free(&pool);
    return found;
}
