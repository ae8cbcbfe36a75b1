#include "tests/support/reference.h"

bool reference_is_damaged(const struct adjacency *adjacency, struct damage damage)
{
    return adjacency->from == damage.router || adjacency->to == damage.router ||
           (adjacency->lan != NONE && adjacency->lan == damage.lan) ||
           (damage.links >> adjacency->link & 1) || (damage.links >> adjacency->far_link & 1);
}

void reference_distances(const struct reference *reference, struct damage damage,
                         struct distances *distances)
{
    const struct topology *topology = reference->topology;
    uint32_t(*between)[REFERENCE_ROUTERS] = distances->between,
    count =
        topology->routers.count < REFERENCE_ROUTERS ? topology->routers.count : REFERENCE_ROUTERS;

    for (uint32_t a = 0; a < REFERENCE_ROUTERS; a++)
        for (uint32_t b = 0; b < REFERENCE_ROUTERS; b++)
            between[a][b] = a == b ? 0 : FAR;
    VECTOR_EACH (adjacency, topology->adjacencies)
        if (!reference_is_damaged(adjacency, damage) &&
            adjacency->cost < between[adjacency->from][adjacency->to])
            between[adjacency->from][adjacency->to] = adjacency->cost;
    for (uint32_t via = 0; via < count; via++)
        for (uint32_t a = 0; a < count && !topology->routers.items[via].overloaded; a++)
            for (uint32_t b = 0; b < count; b++)
                if (between[a][via] + between[via][b] < between[a][b])
                    between[a][b] = between[a][via] + between[via][b];
}

void reference_init(struct reference *reference, const struct topology *topology)
{
    assert_that(topology->routers.count <= REFERENCE_ROUTERS && topology->links.count <= 64,
                "too large for the reference");
    reference->topology = topology;
    reference_distances(reference, NO_DAMAGE, &reference->intact);
}

bool reference_is_primary(const struct reference *reference, const struct adjacency *adjacency,
                          uint32_t to)
{
    if (adjacency->to != to && reference->topology->routers.items[adjacency->to].overloaded)
        return false;
    return adjacency->cost + reference->intact.between[adjacency->to][to] ==
           reference->intact.between[adjacency->from][to];
}

bool reference_is_safe(const struct reference *reference, uint32_t from, uint32_t to,
                       struct damage damage)
{
    if (from == to)
        return true;
    if (reference->intact.between[from][to] >= FAR ||
        reference->topology->routers.items[from].overloaded)
        return false;
    VECTOR_EACH (adjacency, reference->topology->adjacencies)
        if (adjacency->from == from && reference_is_primary(reference, adjacency, to) &&
            (reference_is_damaged(adjacency, damage) ||
             !reference_is_safe(reference, adjacency->to, to, damage)))
            return false;
    return true;
}

struct damage reference_risks(const struct reference *reference, const struct adjacency *adjacency,
                              uint32_t protect)
{
    struct damage damage = {protect & PROTECT_NODE ? adjacency->to : NONE, adjacency->lan,
                            UINT64_C(1) << adjacency->link};

    VECTOR_EACH (srlg, reference->topology->srlgs) {
        uint64_t members = 0;

        VECTOR_EACH (link, srlg->links)
            members |= UINT64_C(1) << *link;
        if (protect & PROTECT_SRLG &&
            (members >> adjacency->link & 1 || members >> adjacency->far_link & 1))
            damage.links |= members;
    }
    return damage;
}

static void cross(const struct adjacency *adjacency, struct damage damage, uint32_t *at,
                  struct walk *walk)
{
    walk->cost += adjacency->cost;
    walk->safe &= !reference_is_damaged(adjacency, damage);
    *at = adjacency->to;
}

static void follow_label(const struct reference *reference, uint32_t label, struct damage damage,
                         uint32_t *at, struct walk *walk)
{
    const struct topology *topology = reference->topology;
    const struct router *reader = &topology->routers.items[*at];

    walk->labels++;
    walk->safe &= !reader->overloaded;
    for (uint32_t i = reader->first_adjacency; i < reader->adjacency_end; i++) {
        if (topology->adjacencies.items[i].label == label) {
            cross(&topology->adjacencies.items[i], damage, at, walk);
            return;
        }
    }
    for (uint32_t to = 0; to < topology->routers.count; to++) {
        if (reader->srgb_first + topology->routers.items[to].sid == label) {
            walk->cost += reference->intact.between[*at][to];
            walk->safe &= reference_is_safe(reference, *at, to, damage);
            *at = to;
            return;
        }
    }
    test_fail("%s does not know label %u", reader->name, label);
}

struct walk reference_walk(const struct reference *reference, const struct plan_folder *plan,
                           uint32_t router, const struct config_hop *hop, uint32_t destination,
                           struct damage damage)
{
    const struct topology *topology = reference->topology;
    struct walk walk = {.segments = hop->segment_count, .safe = true};
    uint32_t at;

    cross(&topology->adjacencies
               .items[topology->routers.items[router].first_adjacency + hop->adjacency],
          damage, &at, &walk);
    for (uint32_t i = 0; i < hop->segment_count; i++)
        follow_label(reference,
                     plan->routers[router]->repairs.segments.items[hop->first_segment + i], damage,
                     &at, &walk);
    if (hop->label)
        follow_label(reference, hop->label, damage, &at, &walk);
    assert_int_equal(at, destination);
    return walk;
}

static const struct config_path *find_path(const struct planned *planned,
                                           const struct adjacency *adjacency, uint32_t to)
{
    const struct topology *topology = planned->plan->topology;
    uint32_t index = VECTOR_INDEX(topology->adjacencies, adjacency) -
                     topology->routers.items[adjacency->from].first_adjacency;

    VECTOR_EACH (destination, planned->plan->routers[adjacency->from]->repairs.destinations)
        if (strcmp(destination->name, topology_name(topology, to)) == 0)
            VECTOR_EACH (path, destination->paths)
                if (path->hops[0].adjacency == index)
                    return path;
    return NULL;
}

void reference_each_primary(const struct planned *planned, reference_check *check)
{
    const struct topology *topology = planned->plan->topology;
    struct reference reference = {0};

    reference_init(&reference, topology);
    VECTOR_EACH (adjacency, topology->adjacencies) {
        for (uint32_t to = 0; to < topology->routers.count; to++) {
            const struct config_path *path = find_path(planned, adjacency, to);

            assert_int_equal(path != NULL, reference_is_primary(&reference, adjacency, to));
            if (path)
                check(&reference, planned, adjacency, to, path);
        }
    }
}
