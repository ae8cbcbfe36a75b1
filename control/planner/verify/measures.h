/* How well a network carries its demands under single failures (Ramalho, section 2.3). */
#ifndef VERIFY_MEASURES_H
#define VERIFY_MEASURES_H

#include "control/planner/topology/traffic.h"
#include "control/planner/verify/elements.h"

/*
 * The measures under one failure. A load is a link direction's rate divided by its capacity. An
 * overload is the rate above the capacity, in bits a second.
 */
struct scenario_measures {
    struct element failed;
    bool loops;
    uint32_t overloaded; /* how many link directions are overloaded */
    uint32_t busiest;    /* the link direction with the highest load */
    double max_overload, average_overload, max_load, average_load;
    double served_bandwidth, service_ratio;
};

typedef VECTOR(struct scenario_measures) scenario_list;

/* Lists the failures: every link, every LAN, and every transit router that has no demand itself. */
scenario_list measures_list_scenarios(struct pool *pool, const struct topology *topology);

/* Fills in the loads and overloads. The rate of a direction is its `rates` plus its `changes`. */
void measures_read_directions(const double *capacities, const double *rates, const double *changes,
                              uint32_t directions, struct scenario_measures *scenario);

/*
 * Means over all failures. The overloads are averaged over the scenarios that have one, and the
 * other measures over those with neither an overload nor a loop.
 */
struct measures {
    double microloop_ratio, overload_ratio;
    double max_overload, average_overload;
    double max_load, average_load, served_bandwidth, service_ratio;
};

/*
 * The mean of router and LAN failures has weight `router_weight`, and that of link failures has 1.
 */
struct measures measures_combine(const scenario_list *scenarios, double router_weight);

#endif
