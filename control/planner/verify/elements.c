#include "control/planner/verify/elements.h"

const char *const element_kind_names[ELEMENT_KINDS] = {"link", "lan", "router", "srlg"};

void element_fail(const struct graph *graph, struct element element, struct failure *failure)
{
    switch (element.kind) {
    case ELEMENT_LINK:
        failure_add_link(failure, element.index);
        break;
    case ELEMENT_LAN:
        failure_add_node(failure, graph_pseudonode(graph, element.index));
        break;
    case ELEMENT_ROUTER:
        failure_add_node(failure, element.index);
        break;
    default:
        VECTOR_EACH (link, graph->topology->srlgs.items[element.index].links)
            failure_add_link(failure, *link);
        break;
    }
}

void scenario_set(struct scenario *scenario, const struct element *elements, uint32_t count)
{
    failure_clear(&scenario->failure);
    for (uint32_t i = 0; i < count; i++)
        element_fail(&scenario->network->graph, elements[i], &scenario->failure);
    scenario_update(scenario);
}

struct elements elements_number(const struct topology *topology, bool routers, bool srlgs)
{
    const uint32_t counts[ELEMENT_KINDS] = {
        [ELEMENT_LINK] = topology->links.count,
        [ELEMENT_LAN] = topology->lans.count,
        [ELEMENT_ROUTER] = routers ? topology->routers.count : 0,
        [ELEMENT_SRLG] = srlgs ? topology->srlgs.count : 0,
    };
    struct elements elements = {{0}};

    for (uint32_t kind = 0; kind < ELEMENT_KINDS; kind++)
        elements.first[kind + 1] = elements.first[kind] + counts[kind];
    return elements;
}

struct element elements_at(const struct elements *elements, uint32_t number)
{
    enum element_kind kind = ELEMENT_LINK;

    while (number >= elements->first[kind + 1])
        kind++;
    return (struct element){kind, number - elements->first[kind]};
}

static void add_if_numbered(struct pool *pool, const struct elements *elements,
                            enum element_kind kind, uint32_t index, number_list *numbers)
{
    if (index < elements->first[kind + 1] - elements->first[kind])
        VECTOR_PUSH(pool, *numbers, elements->first[kind] + index);
}

void elements_under(struct pool *pool, const struct elements *elements,
                    const struct topology *topology, uint32_t adjacency, number_list *numbers)
{
    const struct adjacency *used = &topology->adjacencies.items[adjacency];
    const uint32_t links[] = {used->link, used->far_link};

    for (uint32_t i = 0; i < (used->lan == NONE ? 1U : 2U); i++) {
        add_if_numbered(pool, elements, ELEMENT_LINK, links[i], numbers);
        VECTOR_EACH (srlg, topology->links.items[links[i]].srlgs)
            add_if_numbered(pool, elements, ELEMENT_SRLG, *srlg, numbers);
    }
    add_if_numbered(pool, elements, ELEMENT_LAN, used->lan, numbers);
    add_if_numbered(pool, elements, ELEMENT_ROUTER, used->to, numbers);
}

bool element_set_add(struct element_set *set, uint32_t number)
{
    uint32_t position = 0;

    while (position < set->count && set->numbers[position] < number)
        position++;
    if (position < set->count && set->numbers[position] == number)
        return false;
    for (uint32_t i = set->count++; i > position; i--)
        set->numbers[i] = set->numbers[i - 1];
    set->numbers[position] = number;
    return true;
}
