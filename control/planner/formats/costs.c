/* Assigns costs by a rule, if the file has none or the user asks for others with --costs. */
#include <math.h>
#include <stdlib.h>

#include "control/planner/formats/readers.h"

#define EARTH_RADIUS_KM 6371.0
#define RADIANS (M_PI / 180)

enum {
    LONGEST_COST = 1000 /* the longest link's cost, if lengths are in no known unit */
};

const char *const cost_rule_names[] = {"given", "unit", "inverse-capacity", "distance", NULL};

static double great_circle(const struct router *a, const struct router *b)
{
    double along = sin((a->y - b->y) * RADIANS / 2), across = sin((a->x - b->x) * RADIANS / 2);

    return 2 * EARTH_RADIUS_KM *
           asin(fmin(1, sqrt(along * along +
                             cos(a->y * RADIANS) * cos(b->y * RADIANS) * across * across)));
}

/* Returns the capacity or length that the rule derives a cost from, or -1 if it is unknown. */
static double measure(const struct topology *topology, enum cost_rule rule, const struct link *link,
                      uint32_t side, bool has_lengths, bool geographic)
{
    const struct router *a = &topology->routers.items[link->ends[0].router],
                        *b = &topology->routers.items[link->ends[link->lan == NONE].router];

    if (rule == COSTS_INVERSE_CAPACITY)
        return link->ends[side].capacity ? (double)link->ends[side].capacity : -1;
    if (has_lengths)
        return link->length > 0 ? link->length : -1;
    if (!a->located || !b->located)
        return -1;
    return geographic ? great_circle(a, b) : hypot(a->x - b->x, a->y - b->y);
}

static int compare_numbers(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static bool assign_by_measure(struct reading *reading, enum cost_rule rule,
                              struct swerve_error *error)
{
    struct topology *topology = reading->topology;
    const char *noun = rule == COSTS_DISTANCE ? "length" : "capacity";
    bool has_lengths = false, geographic = topology_is_geographic(topology);
    VECTOR(double) known = {0};

    VECTOR_EACH (link, topology->links)
        has_lengths |= link->length > 0;
    VECTOR_EACH (link, topology->links)
        if (measure(topology, rule, link, 0, has_lengths, geographic) >= 0)
            VECTOR_PUSH(reading->scratch, known,
                        measure(topology, rule, link, 0, has_lengths, geographic));
    if (known.count)
        qsort(known.items, known.count, sizeof(double), compare_numbers);
    if (!known.count || *VECTOR_LAST(known) <= 0)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--costs %s: no link has a %s%s",
                              cost_rule_names[rule], noun,
                              rule == COSTS_DISTANCE ? ", or ends with unlike coordinates" : "");

    double most = *VECTOR_LAST(known), median = known.items[known.count / 2];
    double scale =
        (has_lengths || geographic) && most <= TOPOLOGY_MAX_COST ? 1 : LONGEST_COST / most;

    VECTOR_EACH (link, topology->links) {
        for (uint32_t side = 0; side < link_end_count(link); side++) {
            double value = measure(topology, rule, link, side, has_lengths, geographic);

            value = value < 0 ? median : value;
            link->ends[side].cost = (uint32_t)fmin(
                TOPOLOGY_MAX_COST,
                fmax(1, round(rule == COSTS_DISTANCE ? value * scale : most / value)));
        }
    }
    topology_note(topology, "costs are %s: %s", cost_rule_names[rule],
                  rule == COSTS_INVERSE_CAPACITY ? "the fastest link costs 1"
                  : scale != 1                   ? "the longest link costs 1000"
                  : has_lengths ? "each link costs the length that the file gives it"
                                : "each link costs its length in km");
    if (known.count < topology->links.count)
        topology_note(topology, "links with no %s are given the median: %u of %u", noun,
                      topology->links.count - known.count, topology->links.count);
    return true;
}

bool costs_apply_rule(struct reading *reading, struct swerve_error *error)
{
    struct topology *topology = reading->topology;
    enum cost_rule rule = reading->options.costs;
    const struct link *without = NULL;
    bool any = false;

    VECTOR_EACH (link, topology->links) {
        any |= link->ends[0].cost != 0;
        without = without || link->ends[0].cost ? without : link;
    }
    if (rule == COSTS_GIVEN && without && any) {
        topology->origin = without->origin;
        return swerve_fail(
            error,
            "this link of '%s' has no cost above 0, and others have; give it one, or "
            "replace all with --costs",
            topology_name(topology, without->ends[0].router));
    }
    topology->costs = cost_rule_names[rule == COSTS_GIVEN && without ? COSTS_UNIT : rule];
    if (rule == COSTS_GIVEN && !without)
        return true;
    reading_at(reading, 1);
    if (rule > COSTS_UNIT && topology->links.count)
        return assign_by_measure(reading, rule, error);
    VECTOR_EACH (link, topology->links)
        link->ends[0].cost = link->ends[1].cost = 1;
    topology_note(
        topology,
        rule == COSTS_GIVEN
            ? "the file has no costs, so they are unit: each link costs 1; --costs has other rules"
            : "costs are unit: each link costs 1");
    return true;
}
