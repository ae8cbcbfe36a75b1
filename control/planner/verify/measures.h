/* How well a network carries its demands under single failures (Ramalho, section 2.3). */
#ifndef VERIFY_MEASURES_H
#define VERIFY_MEASURES_H

#include "control/planner/topology/traffic.h"
#include "control/planner/verify/elements.h"

/* A load is a link direction's rate over its capacity, and an overload the bits a second that do
 * not fit. */
struct scenario_measures {
    struct element failed;
    bool loops;
    uint32_t overloaded; /* link directions */
    uint32_t busiest;    /* link direction */
    double max_overload, average_overload, max_load, average_load;
    double served_bandwidth, service_ratio;
};

typedef VECTOR(struct scenario_measures) scenario_list;

/* Every link, every LAN, and every router that has several links and no demand of its own. */
scenario_list measures_list_scenarios(struct pool *pool, const struct topology *topology);

/* Fills in the loads and overloads. A link direction's rate is the sum of the two arrays' entries.
 */
void measures_read_directions(const double *capacities, const double *rates, const double *changes,
                              uint32_t directions, struct scenario_measures *scenario);

/* The overloads are means over the overloaded scenarios, and the rest over those that are clean. */
struct measures {
    double microloop_ratio, overload_ratio;
    double max_overload, average_overload;
    double max_load, average_load, served_bandwidth, service_ratio;
};

/* Failures of routers and LANs together have `router_weight`, against 1 for those of links. */
struct measures measures_combine(const scenario_list *scenarios, double router_weight);

#endif
