#include "control/cli/netconf/health.h"

#include <string.h>

#include "control/cli/netconf/protocol.h"

xmlNode *health_request(void)
{
    xmlNode *root = xml_new_root(NETCONF_BASE, "get");
    xmlNode *state = xml_add(xml_add(root, "filter", NULL), "state", NULL);

    xmlSetNs(state, xmlNewNs(state, BAD_CAST "urn:swerve:state", NULL));
    xml_add(state, "adjacency", NULL);
    xml_add(state, "kernel", NULL);
    return root;
}

static const char *leaf(struct pool *pool, const xmlNode *entry, const char *name)
{
    const char *text = xml_text(pool, xml_child(entry, name));

    return text ? text : "";
}

static const char *name_of(struct pool *pool, const xmlNode *adjacency)
{
    return pool_printf(pool, "%s\n%s", leaf(pool, adjacency, "neighbor"),
                       leaf(pool, adjacency, "index"));
}

static bool is_not_up(struct pool *pool, const xmlNode *entry)
{
    return strcmp(xml_name(entry), "adjacency") == 0 &&
           strcmp(leaf(pool, entry, "state"), "up") != 0;
}

struct health health_judge(struct pool *pool, const xmlNode *before, const xmlNode *now,
                           const struct index *unattached)
{
    const xmlNode *state = xml_child(now, "state");
    struct health health = {.converged =
                                !xml_child(xml_child(state, "kernel"), "stale-destination")};
    struct index excused = {0};

    XML_EACH (entry, xml_child(before, "state"))
        if (is_not_up(pool, entry))
            index_add_name(pool, &excused, name_of(pool, entry), 0);
    XML_EACH (entry, state) {
        const char *neighbor = leaf(pool, entry, "neighbor"), *found = leaf(pool, entry, "state");

        if (!is_not_up(pool, entry) || index_find_name(&excused, name_of(pool, entry)) != NONE)
            continue;
        if (strcmp(found, "unresolved") == 0 && index_find_name(unattached, neighbor) != NONE)
            continue;
        health.fault = pool_printf(pool, "the adjacency to '%s' on %s is %s", neighbor,
                                   leaf(pool, entry, "interface"), found);
        break;
    }
    return health;
}
