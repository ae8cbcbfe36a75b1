/* Assigns the SIDs, SRGBs and adjacency labels that the input leaves out, and checks the rest. */
#include "control/planner/topology/build.h"
#include "dataplane/tables/tables.h"

/* The default SRGB of most routers. */
enum {
    DEFAULT_SRGB_FIRST = 16000,
    DEFAULT_SRGB_SIZE = 8000
};

static struct origin destination_origin(const struct topology *topology, uint32_t destination)
{
    if (destination < topology->routers.count)
        return topology->routers.items[destination].origin;
    return topology->prefixes.items[topology->destinations.items[destination].prefixes.items[0]]
        .origin;
}

static bool assign_sids(struct topology *topology, struct pool *scratch, uint32_t *highest,
                        struct swerve_error *error)
{
    struct destination *all = topology->destinations.items;
    struct index used = {0};
    uint32_t next = 0;

    for (uint32_t i = 0; i < topology->destinations.count; i++) {
        uint32_t earlier =
            all[i].sid == NONE ? NONE : index_add(scratch, &used, &all[i].sid, sizeof next, i);

        topology->origin = destination_origin(topology, i);
        if (earlier != NONE)
            return swerve_fail(error, "SID %u belongs to both '%s' and '%s'", all[i].sid,
                               all[earlier].name, all[i].name);
        if (all[i].sid != NONE && all[i].sid > SWERVE_LAST_LABEL - DEFAULT_SRGB_FIRST)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "SID %u of '%s' is above the limit of %d", all[i].sid,
                                  all[i].name, SWERVE_LAST_LABEL - DEFAULT_SRGB_FIRST);
    }
    for (uint32_t i = 0; i < topology->destinations.count; i++) {
        while (all[i].sid == NONE) {
            next++;
            if (index_find(&used, &next, sizeof next) == NONE)
                all[i].sid = next;
        }
        if (i < topology->routers.count)
            topology->routers.items[i].sid = all[i].sid;
        else
            VECTOR_EACH (prefix, all[i].prefixes)
                topology->prefixes.items[*prefix].sid = all[i].sid;
        if (all[i].sid > *highest)
            *highest = all[i].sid;
    }
    return true;
}

static bool assign_srgb(struct topology *topology, struct router *router, uint32_t highest_sid,
                        struct swerve_error *error)
{
    if (!router->srgb_first) {
        router->srgb_first = DEFAULT_SRGB_FIRST;
        router->srgb_last = DEFAULT_SRGB_FIRST +
                            (highest_sid < DEFAULT_SRGB_SIZE ? DEFAULT_SRGB_SIZE - 1 : highest_sid);
    }
    topology->origin = router->origin;
    if (router->srgb_first + highest_sid > router->srgb_last)
        return swerve_fail(error, "the SRGB %u-%u of '%s' has no room for SID %u",
                           router->srgb_first, router->srgb_last, router->name, highest_sid);
    return true;
}

static bool in_srgb(const struct router *router, uint32_t label)
{
    return label >= router->srgb_first && label <= router->srgb_last;
}

static bool assign_adjacency_labels(struct topology *topology, const struct router *router,
                                    struct pool *scratch, struct swerve_error *error)
{
    struct adjacency *all = topology->adjacencies.items;
    struct index used = {0};
    uint32_t next = FIRST_ADJACENCY_LABEL;

    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        topology->origin = topology->links.items[all[i].link].origin;
        if (in_srgb(router, all[i].label))
            return swerve_fail(error, "adjacency label %u lies in the SRGB of '%s'", all[i].label,
                               router->name);
        if (all[i].label && index_add(scratch, &used, &all[i].label, sizeof next, i) != NONE)
            return swerve_fail(error, "'%s' has adjacency label %u twice", router->name,
                               all[i].label);
    }
    topology->origin = router->origin;
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        for (; !all[i].label; next++) {
            if (in_srgb(router, next))
                next = router->srgb_last + 1;
            if (next > SWERVE_LAST_LABEL)
                return swerve_fail(error,
                                   "the SRGB %u-%u of '%s' leaves no room for adjacency labels",
                                   router->srgb_first, router->srgb_last, router->name);
            if (index_find(&used, &next, sizeof next) == NONE)
                all[i].label = next;
        }
        if (all[i].lan == NONE)
            topology_end(topology, all[i].link, all[i].from)->label = all[i].label;
    }
    return true;
}

bool topology_assign_segments(struct topology *topology, struct swerve_error *error)
{
    struct pool scratch = {0};
    uint32_t highest_sid = 0;
    bool ok = assign_sids(topology, &scratch, &highest_sid, error);

    VECTOR_EACH (router, topology->routers) {
        ok = ok && assign_srgb(topology, router, highest_sid, error);
        ok = ok && assign_adjacency_labels(topology, router, &scratch, error);
    }
    pool_free(&scratch);
    return ok;
}
