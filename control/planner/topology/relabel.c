#include "control/planner/topology/relabel.h"

#include <stdlib.h>
#include <string.h>

#include "control/planner/topology/build.h"
#include "dataplane/tables/tables.h"

/*
 * Swerve's own block has adjacency labels and then an SRGB. It lies far above the blocks that
 * routers have by default, and above the labels that FRR hands to LDP and BGP from 16 upwards.
 */
enum {
    OWN_BLOCK_FIRST = 700000,
    OWN_ADJACENCY_LABELS = 10000,
    OWN_SRGB_SIZE = 40000,
    OWN_BLOCK_SIZE = OWN_ADJACENCY_LABELS + OWN_SRGB_SIZE,
    LOWEST_OWN_BLOCK = 100000,
    MAX_RETIRED = 2000
};

struct labeller {
    struct pool scratch;
    struct topology *topology;
    const struct relabelling *rules;
    uint32_t own_block;
    label_records records; /* of the earlier plan, and then the retired ones */
    struct index by_owner;
    /* In the new plan and in earlier ones; keyed by router and value. */
    struct index used, used_before;
};

/* The values available for SIDs, or for one router's adjacency labels. */
struct label_space {
    const struct router *router; /* NULL for SIDs */
    uint32_t first, count;       /* the range that new values are taken from */
    uint32_t end;                /* an earlier value is kept only if it is below this */
};

static const char *router_of(const struct label_space *space)
{
    return space->router ? space->router->name : "";
}

static const char *owner_key(struct labeller *labeller, const char *router, const char *owner)
{
    return pool_printf(&labeller->scratch, "%s\n%s", router, owner);
}

static const char *value_key(struct labeller *labeller, const char *router, uint32_t value)
{
    return pool_printf(&labeller->scratch, "%s\n%u", router, value);
}

/*
 * Names an adjacency so that it can be recognised in a later plan. A parallel link's index changes
 * when an earlier link is removed, so the index is the last resort.
 */
static const char *adjacency_name(struct pool *pool, const struct topology *topology,
                                  const struct adjacency *adjacency, bool by_port)
{
    const struct link *link = &topology->links.items[adjacency->link];
    const char *to = topology_name(topology, adjacency->to);

    if (link->subnet.length)
        return pool_printf(pool, "%s on %s", to, swerve_prefix_format(&link->subnet).text);
    if (link->lan != NONE)
        return pool_printf(pool, "%s on %s", to, topology->lans.items[link->lan].name);
    if (by_port)
        return pool_printf(pool, "%s by %s", to,
                           topology_end(topology, adjacency->link, adjacency->from)->port);

    const struct router *router = &topology->routers.items[adjacency->from];
    uint32_t index = adjacency->index;

    /* A LAN that the two routers share does not count. */
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *other = &topology->adjacencies.items[i];

        index -=
            other->to == adjacency->to && other->lan != NONE && other->index < adjacency->index;
    }
    return pool_printf(pool, "%s index %u", to, index);
}

static void remember(struct labeller *labeller, struct label_record record)
{
    struct pool *pool = &labeller->scratch;

    if (index_add_name(pool, &labeller->by_owner, owner_key(labeller, record.router, record.owner),
                       record.value) == NONE)
        VECTOR_PUSH(pool, labeller->records, record);
    index_add_name(pool, &labeller->used_before, value_key(labeller, record.router, record.value),
                   0);
}

/* A stored topology does not say whether its ports were given, so both names are remembered. */
static void remember_earlier(struct labeller *labeller, const struct topology *earlier)
{
    VECTOR_EACH (destination, earlier->destinations)
        remember(labeller, (struct label_record){"", destination->name, destination->sid});
    VECTOR_EACH (adjacency, earlier->adjacencies)
        for (int by_port = 0; by_port < 2; by_port++)
            remember(labeller, (struct label_record){
                                   topology_name(earlier, adjacency->from),
                                   adjacency_name(&labeller->scratch, earlier, adjacency, by_port),
                                   adjacency->label});
}

static void hand_given_to_igp(struct topology *topology)
{
    VECTOR_EACH (router, topology->routers) {
        if (router->given & GIVEN_SRGB)
            topology_add_igp_labels(topology, router->srgb_first,
                                    router->srgb_last - router->srgb_first + 1);
        router->given &= ~(uint32_t)(GIVEN_SID | GIVEN_SRGB);
    }
    VECTOR_EACH (destination, topology->destinations)
        destination->sid_is_given = false;
    VECTOR_EACH (adjacency, topology->adjacencies) {
        topology_add_igp_labels(topology, adjacency->label, adjacency->label_is_given);
        topology->links.items[adjacency->link].given &= ~(uint32_t)GIVEN_LABELS;
        adjacency->label_is_given = false;
    }
    topology->igp_sids.count = 0; /* they index the IGP's SRGBs, which Swerve will not use */
}

static bool has_given_label_in(const struct topology *topology, const struct router *router,
                               uint32_t first, uint32_t last)
{
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        const struct adjacency *adjacency = &topology->adjacencies.items[i];

        if (adjacency->label_is_given && adjacency->label >= first && adjacency->label <= last)
            return true;
    }
    return false;
}

static bool is_block_clear(const struct topology *topology, uint32_t first)
{
    uint32_t last = first + OWN_BLOCK_SIZE - 1;

    VECTOR_EACH (router, topology->routers)
        if (has_given_label_in(topology, router, first, last) ||
            (router->given & GIVEN_SRGB && router->srgb_first <= last &&
             router->srgb_last >= first))
            return false;
    return !topology_find_igp_labels(topology, first, OWN_BLOCK_SIZE);
}

/* Tries the usual block, then the blocks above it, then those below. */
static bool find_own_block(struct labeller *labeller, struct swerve_error *error)
{
    uint32_t *first = &labeller->own_block;

    for (*first = OWN_BLOCK_FIRST; *first + OWN_BLOCK_SIZE <= SWERVE_LAST_LABEL;
         *first += OWN_BLOCK_SIZE)
        if (is_block_clear(labeller->topology, *first))
            return true;
    for (*first = OWN_BLOCK_FIRST - OWN_BLOCK_SIZE; *first >= LOWEST_OWN_BLOCK;
         *first -= OWN_BLOCK_SIZE)
        if (is_block_clear(labeller->topology, *first))
            return true;
    return swerve_fail(
        error,
        "the network's own blocks and labels leave no block of %d labels above %d for Swerve",
        OWN_BLOCK_SIZE, LOWEST_OWN_BLOCK);
}

/* Finds the router of the earlier plan whose SRGB this router should take over, or NULL. */
static const struct router *find_earlier_router(const struct labeller *labeller,
                                                const struct router *router)
{
    const struct topology *earlier = labeller->rules->earlier;

    if (!earlier)
        return NULL;

    uint32_t same = index_find_name(&earlier->router_names, router->name);

    if (same != NONE)
        return &earlier->routers.items[same];

    /* A new router needs room for the SIDs that are kept. */
    VECTOR_EACH (destination, earlier->destinations)
        if (!labeller->rules->by_name && destination->sid > router->srgb_last - router->srgb_first)
            return earlier->routers.items;
    return NULL;
}

/* `size` is the smallest SRGB that has room for all SIDs. */
static void choose_srgb(const struct labeller *labeller, struct router *router, uint32_t size)
{
    const struct topology *topology = labeller->topology;
    const struct router *before = find_earlier_router(labeller, router);
    uint32_t size_before = before ? before->srgb_last - before->srgb_first + 1 : 0;

    if (before && size_before >= size &&
        !topology_find_igp_labels(topology, before->srgb_first, size_before) &&
        !has_given_label_in(topology, router, before->srgb_first, before->srgb_last)) {
        router->srgb_first = before->srgb_first;
        router->srgb_last = before->srgb_last;
    } else if (labeller->rules->by_name && size <= OWN_SRGB_SIZE) {
        router->srgb_first = labeller->own_block + OWN_ADJACENCY_LABELS;
        router->srgb_last = router->srgb_first + OWN_SRGB_SIZE - 1;
    }
}

/* Returns the size of the smallest SRGB. */
static uint32_t choose_srgbs(const struct labeller *labeller)
{
    struct topology *topology = labeller->topology;
    uint32_t size = topology->destinations.count + 1, smallest = NONE;

    VECTOR_EACH (destination, topology->destinations)
        if (destination->sid_is_given && destination->sid >= size)
            size = destination->sid + 1;
    VECTOR_EACH (router, topology->routers) {
        if (!(router->given & GIVEN_SRGB))
            choose_srgb(labeller, router, size);
        if (router->srgb_last - router->srgb_first < smallest)
            smallest = router->srgb_last - router->srgb_first;
    }
    return smallest + 1;
}

/* Marks the value as used. Returns false if it is already in use. */
static bool claim(struct labeller *labeller, const struct label_space *space, uint32_t value)
{
    const struct router *router = space->router;

    if (router && ((value >= router->srgb_first && value <= router->srgb_last) ||
                   topology_find_igp_labels(labeller->topology, value, 1)))
        return false;
    return index_add_name(&labeller->scratch, &labeller->used,
                          value_key(labeller, router_of(space), value), 0) == NONE;
}

/* One SID or adjacency label that is still to be chosen. */
struct request {
    const char *owner;
    uint32_t *value;
};

typedef VECTOR(struct request) request_list;

static int compare_requests(const void *left, const void *right)
{
    return strcmp(((const struct request *)left)->owner, ((const struct request *)right)->owner);
}

static bool was_used(struct labeller *labeller, const struct label_space *space, uint32_t value)
{
    return index_find_name(&labeller->used_before, value_key(labeller, router_of(space), value)) !=
           NONE;
}

/* Takes the first free value from `start` on. A retired value is reused only as a last resort. */
static bool take_free(struct labeller *labeller, const struct label_space *space, uint32_t start,
                      uint32_t *value)
{
    for (int reuses = 0; reuses < 2; reuses++) {
        for (uint32_t i = 0; i < space->count; i++) {
            *value = space->first + (start + i) % space->count;
            if (!reuses && was_used(labeller, space, *value))
                continue;
            if (claim(labeller, space, *value))
                return true;
        }
    }
    return false;
}

static bool choose_values(struct labeller *labeller, const struct label_space *space,
                          request_list requests, struct swerve_error *error)
{
    uint32_t next = 0;

    /* Where two hashes collide, the order of the input must not decide. */
    if (labeller->rules->by_name && requests.count)
        qsort(requests.items, requests.count, sizeof *requests.items, compare_requests);
    VECTOR_EACH (request, requests) {
        uint32_t before = index_find_name(&labeller->by_owner,
                                          owner_key(labeller, router_of(space), request->owner));

        *request->value = NONE;
        if (before < space->end && claim(labeller, space, before))
            *request->value = before;
    }
    VECTOR_EACH (request, requests) {
        if (*request->value != NONE)
            continue;
        if (labeller->rules->by_name && space->count)
            next = (uint32_t)(hash_bytes(request->owner, strlen(request->owner)) % space->count);
        if (!take_free(labeller, space, next, request->value))
            return space->router ? swerve_fail(error, "'%s' has no label left for its link to %s",
                                               space->router->name, request->owner)
                                 : swerve_fail(error, "the smallest SRGB has no SID left for '%s'",
                                               request->owner);
        next = *request->value - space->first + 1;
    }
    return true;
}

static bool choose_sids(struct labeller *labeller, struct swerve_error *error)
{
    uint32_t size = choose_srgbs(labeller);
    struct label_space space = {NULL, 1, size - 1, size};
    request_list requests = {0};

    VECTOR_EACH (sid, labeller->topology->igp_sids)
        claim(labeller, &space, *sid);
    VECTOR_EACH (destination, labeller->topology->destinations) {
        if (destination->sid_is_given)
            claim(labeller, &space, destination->sid);
        else
            VECTOR_PUSH(&labeller->scratch, requests, {destination->name, &destination->sid});
    }
    return choose_values(labeller, &space, requests, error);
}

static bool choose_adjacency_labels(struct labeller *labeller, const struct router *router,
                                    struct swerve_error *error)
{
    const struct topology *topology = labeller->topology;
    struct label_space space = {router, FIRST_ADJACENCY_LABEL,
                                SWERVE_LAST_LABEL + 1 - FIRST_ADJACENCY_LABEL,
                                SWERVE_LAST_LABEL + 1};
    request_list requests = {0};

    if (labeller->rules->by_name) {
        space.first = labeller->own_block;
        space.count = OWN_ADJACENCY_LABELS;
    }
    for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++) {
        struct adjacency *adjacency = &topology->adjacencies.items[i];
        bool by_port = topology->links.items[adjacency->link].given & GIVEN_PORTS;

        if (adjacency->label_is_given)
            claim(labeller, &space, adjacency->label);
        else
            VECTOR_PUSH(&labeller->scratch, requests,
                        {adjacency_name(&labeller->scratch, topology, adjacency, by_port),
                         &adjacency->label});
    }
    return choose_values(labeller, &space, requests, error);
}

static label_records list_retired(struct labeller *labeller)
{
    struct pool *pool = &labeller->topology->pool;
    label_records retired = {0};

    VECTOR_EACH (record, labeller->records)
        if (retired.count < MAX_RETIRED &&
            index_find_name(&labeller->used, value_key(labeller, record->router, record->value)) ==
                NONE)
            VECTOR_PUSH(pool, retired,
                        {pool_string(pool, record->router), pool_string(pool, record->owner),
                         record->value});
    return retired;
}

bool topology_relabel(struct topology *topology, struct relabelling *relabelling,
                      struct swerve_error *error)
{
    struct labeller labeller = {.topology = topology, .rules = relabelling};

    if (relabelling->avoids_given)
        hand_given_to_igp(topology);
    if (relabelling->earlier)
        remember_earlier(&labeller, relabelling->earlier);
    VECTOR_EACH (record, relabelling->retired)
        remember(&labeller, *record);

    bool ok = true;

    if (relabelling->by_name)
        ok = find_own_block(&labeller, error);
    ok = ok && choose_sids(&labeller, error);
    VECTOR_EACH (router, topology->routers)
        ok = ok && choose_adjacency_labels(&labeller, router, error);
    relabelling->retired = list_retired(&labeller);
    pool_free(&labeller.scratch);

    /*
     * Everything is assigned by now, so this only copies the choices to routers, links and
     * prefixes.
     */
    return ok && topology_assign_segments(topology, error);
}
