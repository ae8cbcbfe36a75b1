#include "tests/support/walk.h"

#define BIT(index) (UINT64_C(1) << (index))

static const struct adjacency *wired(const struct plan_folder *plan, uint32_t router,
                                     uint32_t adjacency)
{
    const struct config_adjacency *entry =
        &plan->routers[router]->repairs.adjacencies.items[adjacency];
    uint32_t neighbor = index_find_name(&plan->topology->router_names, entry->neighbor);

    return &plan->topology->adjacencies
                .items[topology_find_adjacency(plan->topology, router, neighbor, entry->index)];
}

static uint32_t destination_named(const struct topology *topology, const char *name)
{
    VECTOR_EACH (destination, topology->destinations)
        if (strcmp(destination->name, name) == 0)
            return VECTOR_INDEX(topology->destinations, destination);
    test_fail("there is no destination %s", name);
}

void each_detour(const struct plan_folder *plan, void (*check)(const struct detour_case *))
{
    for (uint32_t router = 0; router < plan->topology->routers.count; router++) {
        const struct config *config = plan->routers[router];

        VECTOR_EACH (destination, config->repairs.destinations)
            VECTOR_EACH (path, destination->paths)
                for (uint32_t i = 1; i < path->hop_count; i++)
                    check(&(struct detour_case){
                        plan, router, wired(plan, router, path->hops->adjacency), &path->hops[i],
                        destination_named(plan->topology, destination->name), false});
        for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
            if (config->repairs.adjacencies.items[i].backup)
                check(&(struct detour_case){plan, router, wired(plan, router, i),
                                            config->repairs.adjacencies.items[i].backup,
                                            wired(plan, router, i)->to, true});
    }
}

bool detour_is_labelled(const struct detour_case *detour)
{
    return detour->hop->segment_count || (detour->is_backup && detour->hop->label);
}

static uint32_t cross(const struct plan_folder *plan, uint32_t router, uint32_t index,
                      struct journey *journey)
{
    const struct adjacency *adjacency = wired(plan, router, index);

    journey->routers |= BIT(adjacency->to);
    journey->links |= BIT(adjacency->link) | BIT(adjacency->far_link);
    journey->lans |= adjacency->lan == NONE ? 0 : BIT(adjacency->lan);
    return adjacency->to;
}

/* `top` is 0, or a label above the others. */
// NOLINTNEXTLINE(misc-no-recursion): the depth is that of a path in a small network
static void follow(const struct plan_folder *plan, uint32_t router, uint32_t top,
                   const uint32_t *labels, uint32_t count, struct journey *journey)
{
    const struct config *config = plan->routers[router];

    if (!top && !count) {
        journey->ends |= BIT(router);
        return;
    }
    if (!top) {
        top = *labels++;
        count--;
    }
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++) {
        if (config->repairs.adjacencies.items[i].label == top) {
            follow(plan, cross(plan, router, i, journey), 0, labels, count, journey);
            return;
        }
    }
    VECTOR_EACH (destination, config->repairs.destinations) {
        if (destination->label != top)
            continue;
        assert_that(destination->paths.count, "%s is sent its own label", config->name);
        VECTOR_EACH (path, destination->paths)
            follow(plan, cross(plan, router, path->hops->adjacency, journey), path->hops->label,
                   labels, count, journey);
        return;
    }
    test_fail("%s has no label %u", config->name, top);
}

struct journey walk_detour(const struct detour_case *detour)
{
    const struct config *config = detour->plan->routers[detour->router];
    const struct config_hop *hop = detour->hop;
    uint32_t labels[SWERVE_MAX_LABELS + 1], count = 0;
    struct journey journey = {0};

    for (; count < hop->segment_count; count++)
        labels[count] = config->repairs.segments.items[hop->first_segment + count];
    if (hop->label && detour_is_labelled(detour))
        labels[count++] = hop->label;
    follow(detour->plan, cross(detour->plan, detour->router, hop->adjacency, &journey), 0, labels,
           count, &journey);
    return journey;
}

struct journey walk_return_path(const struct detour_case *detour, uint32_t from)
{
    struct journey journey = {0};

    follow(detour->plan, from, 0,
           detour->plan->routers[detour->router]->repairs.segments.items +
               detour->hop->first_return,
           detour->hop->return_count, &journey);
    return journey;
}

struct journey walk_to_destination(const struct detour_case *detour)
{
    const struct plan_folder *plan = detour->plan;
    const char *name = plan->topology->destinations.items[detour->destination].name;
    struct journey journey = walk_detour(detour);
    uint64_t pending = journey.ends;

    for (journey.ends = 0; pending;) {
        uint32_t router = (uint32_t)__builtin_ctzll(pending);

        pending &= ~BIT(router);
        VECTOR_EACH (destination, plan->routers[router]->repairs.destinations) {
            if (strcmp(destination->name, name) != 0)
                continue;
            journey.ends |= destination->paths.count ? 0 : BIT(router);
            VECTOR_EACH (path, destination->paths)
                pending |= BIT(cross(plan, router, path->hops->adjacency, &journey));
        }
    }
    return journey;
}

bool journey_meets(struct journey journey, struct damage damage)
{
    return journey.links & damage.links ||
           (damage.router != NONE && journey.routers & BIT(damage.router)) ||
           (damage.lan != NONE && journey.lans & BIT(damage.lan));
}
