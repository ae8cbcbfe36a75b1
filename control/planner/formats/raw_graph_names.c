/* Turns the labels of a raw graph's nodes into valid, unique names of routers and LANs. */
#include <string.h>

#include "control/planner/formats/raw_graph.h"

enum {
    MAX_ID_IN_NAME = 20
};

/* Replaces control characters by spaces, and cuts the label to `most` bytes of whole characters. */
static char *tidy(struct pool *pool, const char *label, size_t most)
{
    char *name = text_trim(pool_string(pool, label));

    for (unsigned char *at = (unsigned char *)name; *at; at++) {
        if (at[0] == 0xc2 && at[1] < 0xa0)
            at[0] = at[1] = ' ';
        if (*at < ' ' || *at == 0x7f)
            *at = ' ';
    }
    if (strlen(name) > most) {
        while (((unsigned char)name[most] & 0xc0) == 0x80)
            most--;
        name[most] = '\0';
    }
    return text_trim(name);
}

static const char *plain_name(struct pool *pool, const struct raw_node *node)
{
    const char *name = tidy(pool, node->label ? node->label : "", TOPOLOGY_MAX_NAME);

    return *name ? name : tidy(pool, node->id, TOPOLOGY_MAX_NAME);
}

/* Makes a repeated label unique by adding the id, as in "London (7)", or else a counter. */
static const char *name_with_id(struct pool *pool, struct index *taken, const struct raw_node *node)
{
    const char *suffix = pool_printf(pool, " (%s)", tidy(pool, node->id, MAX_ID_IN_NAME));

    for (uint32_t attempt = 2;; attempt++) {
        const char *name = pool_printf(
            pool, "%s%s", tidy(pool, plain_name(pool, node), TOPOLOGY_MAX_NAME - strlen(suffix)),
            suffix);

        if (index_add_name(pool, taken, name, 0) == NONE)
            return name;
        suffix = pool_printf(pool, " (%u.%u)", taken->count, attempt);
    }
}

static bool add(struct topology *topology, struct raw_node *node, const char *name,
                struct swerve_error *error)
{
    if (node->is_lan)
        return topology_add_lan(topology, name, &node->index, error);
    if (!topology_add_router(topology, name, &node->index, error))
        return false;

    struct router *router = &topology->routers.items[node->index];

    router->located = node->located;
    router->x = node->x;
    router->y = node->y;
    router->overloaded = node->overloaded;
    return true;
}

bool raw_graph_build_nodes(struct raw_graph *raw, struct swerve_error *error)
{
    struct pool *pool = raw->reading->scratch;
    struct index taken = {0}, repeated = {0};
    const char *example = NULL;
    uint32_t renamed = 0;

    VECTOR_EACH (node, raw->nodes)
        if (index_add_name(pool, &taken, plain_name(pool, node), 0) != NONE)
            index_add_name(pool, &repeated, plain_name(pool, node), 0);
    VECTOR_EACH (node, raw->nodes) {
        const char *name = plain_name(pool, node),
                   *given = node->label && *node->label ? node->label : node->id;

        if (index_find_name(&repeated, name) != NONE)
            name = name_with_id(pool, &taken, node);
        if (strcmp(name, given) != 0) {
            if (!renamed)
                example = name;
            renamed++;
        }
        reading_at(raw->reading, node->line);
        if (!add(raw->reading->topology, node, name, error))
            return false;
    }
    if (renamed)
        topology_note(raw->reading->topology,
                      "labels that were repeated, too long or not one line are changed, as in "
                      "'%s': %u in all",
                      example, renamed);
    return true;
}
