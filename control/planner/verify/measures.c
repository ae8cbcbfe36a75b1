#include "control/planner/verify/measures.h"

/* A link direction that is exactly full is not overloaded, whatever rounding does to it. */
#define FULL (1 + 1e-9)

scenario_list measures_list_scenarios(struct pool *pool, const struct topology *topology)
{
    struct elements elements = elements_number(topology, true, false);
    bool *has_demand = POOL_ARRAY(pool, bool, topology->routers.count);
    scenario_list scenarios = {0};

    VECTOR_EACH (demand, topology->demands)
        has_demand[demand->source] = has_demand[demand->target] = true;
    for (uint32_t i = 0; i < elements_count(&elements); i++) {
        struct element element = elements_at(&elements, i);

        if (element.kind != ELEMENT_ROUTER ||
            (!has_demand[element.index] && topology->routers.items[element.index].links.count > 1))
            VECTOR_PUSH(pool, scenarios, {.failed = element});
    }
    return scenarios;
}

void measures_read_directions(const double *capacities, const double *rates, const double *changes,
                              uint32_t directions, struct scenario_measures *scenario)
{
    double loads = 0, overloads = 0, max_load = 0, max_overload = 0;

    scenario->overloaded = scenario->busiest = 0;
    for (uint32_t direction = 0; direction < directions; direction++) {
        double rate = rates[direction] + changes[direction], load = rate / capacities[direction];

        loads += load;
        if (load > max_load) {
            max_load = load;
            scenario->busiest = direction;
        }
        if (load > FULL) {
            double overload = rate - capacities[direction];

            scenario->overloaded++;
            overloads += overload;
            max_overload = overload > max_overload ? overload : max_overload;
        }
    }
    scenario->max_load = max_load;
    scenario->max_overload = max_overload;
    scenario->average_load = directions ? loads / directions : 0;
    scenario->average_overload = scenario->overloaded ? overloads / scenario->overloaded : 0;
}

/* Index 0 is for link failures, and 1 for router and LAN failures. */
struct mean {
    double sums[2], counts[2];
};

static void add(struct mean *mean, const struct scenario_measures *scenario, double value)
{
    mean->sums[scenario->failed.kind != ELEMENT_LINK] += value;
    mean->counts[scenario->failed.kind != ELEMENT_LINK]++;
}

/* Ramalho's equation 5. A group without any scenario has no weight. */
static double weigh(const struct mean *mean, double router_weight)
{
    double sum = 0, weights = 0;

    for (uint32_t group = 0; group < 2; group++) {
        double weight = group ? router_weight : 1;

        if (mean->counts[group] > 0) {
            sum += weight * mean->sums[group] / mean->counts[group];
            weights += weight;
        }
    }
    return weights > 0 ? sum / weights : 0;
}

struct measures measures_combine(const scenario_list *scenarios, double router_weight)
{
    struct mean loops = {0}, overloaded = {0}, max_overload = {0}, average_overload = {0},
                max_load = {0}, average_load = {0}, served = {0}, service = {0};

    VECTOR_EACH (scenario, *scenarios) {
        add(&loops, scenario, scenario->loops);
        add(&overloaded, scenario, !scenario->loops && scenario->overloaded);
        if (scenario->loops)
            continue;
        if (scenario->overloaded) {
            add(&max_overload, scenario, scenario->max_overload);
            add(&average_overload, scenario, scenario->average_overload);
        } else {
            add(&max_load, scenario, scenario->max_load);
            add(&average_load, scenario, scenario->average_load);
            add(&served, scenario, scenario->served_bandwidth);
            add(&service, scenario, scenario->service_ratio);
        }
    }
    return (struct measures){
        weigh(&loops, router_weight),        weigh(&overloaded, router_weight),
        weigh(&max_overload, router_weight), weigh(&average_overload, router_weight),
        weigh(&max_load, router_weight),     weigh(&average_load, router_weight),
        weigh(&served, router_weight),       weigh(&service, router_weight)};
}
