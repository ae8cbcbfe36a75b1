#include "control/planner/core/overlay_routing.h"

static void reset_node(struct overlay_routing *routing, uint32_t member)
{
    const struct topology *topology = routing->routing->topology;

    if (member == routing->nodes.count)
        VECTOR_PUSH(
            routing->pool, routing->nodes,
            {.distances = POOL_ARRAY(routing->pool, uint64_t, topology->destinations.count)});

    struct virtual_node *node = &routing->nodes.items[member];

    node->first_link = NONE;
    node->round = routing->round;
    for (uint32_t destination = 0; destination < topology->destinations.count; destination++)
        node->distances[destination] = UNREACHABLE;
}

/* The distances from the link's far end, or NULL if that is an overloaded router. */
static const uint64_t *row_beyond(const struct overlay_routing *routing,
                                  const struct virtual_link *link)
{
    if (link->to != NONE)
        return routing->nodes.items[link->to].distances;
    if (routing->routing->graph.overloaded[link->hosts[1]])
        return NULL;
    return routing_row(routing->routing, link->hosts[1]);
}

static bool relax(struct overlay_routing *routing, const struct virtual_link *link)
{
    struct virtual_node *node = &routing->nodes.items[link->from];
    const uint64_t *row = row_beyond(routing, link);
    uint32_t destinations = routing->routing->topology->destinations.count;
    bool changed = false;

    for (uint32_t to = 0; to < destinations; to++) {
        uint64_t through =
            link->cost + (row ? row[to] : routing_onward(routing->routing, link->hosts[1], to));

        if (through < node->distances[to]) {
            node->distances[to] = through;
            changed = true;
        }
    }
    if (changed)
        node->round = routing->round;
    return changed;
}

/* Bellman-Ford for all destinations at once, which is quick since virtual paths have few hops. */
void overlay_routing_compute(struct overlay_routing *routing, const struct overlay *overlay)
{
    routing->overlay = overlay;
    routing->next_links.count = 0;
    routing->round++;
    for (uint32_t member = 0; member < overlay->routers.count; member++)
        reset_node(routing, member);
    VECTOR_EACH (link, overlay->links) {
        VECTOR_PUSH(routing->pool, routing->next_links,
                    link->from == NONE ? NONE : routing->nodes.items[link->from].first_link);
        if (link->from == NONE)
            continue;
        routing->nodes.items[link->from].first_link = VECTOR_INDEX(overlay->links, link);
        if (link->to == NONE)
            relax(routing, link);
    }
    for (bool changed = true; changed;) {
        changed = false;
        routing->round++;
        VECTOR_EACH (link, overlay->links)
            if (link->from != NONE && link->to != NONE &&
                routing->nodes.items[link->to].round + 1 >= routing->round)
                changed |= relax(routing, link);
    }
}

struct question {
    uint32_t router, destination;
    const struct failure *failure;
    struct overlay_probe answer;
};

static void follow(struct overlay_routing *routing, uint32_t member, struct question *question)
{
    const struct routing *physical = routing->routing;
    struct virtual_node *node = &routing->nodes.items[member];
    uint32_t destination = question->destination;

    if (node->round == routing->round)
        return;
    node->round = routing->round;
    for (uint32_t i = node->first_link; i != NONE; i = routing->next_links.items[i]) {
        const struct virtual_link *link = &routing->overlay->links.items[i];
        uint32_t far = link->hosts[1];

        if (!overlay_routing_is_next_hop(routing, link, destination))
            continue;
        question->answer.meets_failure |=
            !failure_spares(question->failure, &physical->graph,
                            &physical->topology->adjacencies.items[link->adjacency]);
        if (link->to != NONE) {
            follow(routing, link->to, question);
        } else if (!routing_delivers(physical, far, destination)) {
            question->answer.returns |=
                routing_passes(physical, far, question->router, destination);
            question->answer.shows_failure |=
                !routing_avoids(physical, question->failure, far, destination);
        }
    }
}

struct overlay_probe overlay_routing_probe(struct overlay_routing *routing, uint32_t member,
                                           uint32_t router, uint32_t destination,
                                           const struct failure *failure)
{
    struct question question = {router, destination, failure, {false, false, false}};

    if (overlay_routing_distance(routing, member, destination) >= UNREACHABLE)
        return (struct overlay_probe){true, true, true};
    routing->round++;
    follow(routing, member, &question);
    question.answer.meets_failure |= question.answer.shows_failure;
    return question.answer;
}
