/* Grades repairs by where they lead, whichever scheme made them. */
#ifndef CORE_COVERAGE_H
#define CORE_COVERAGE_H

#include "control/planner/core/planner.h"

/* One router's part of a summary. Its coverage is summed over destinations, not yet divided. */
struct coverage {
    uint32_t pairs;
    double link, node, srlg;
    uint32_t deepest_stack, backup_stack;
    uint32_t unprotected[UNPROTECTED_REASONS];
};

/* The grader lives in the planner's pool. It grades the router that was planned last. */
struct grader *coverage_start(struct planner *planner);
struct coverage coverage_grade(struct grader *grader);

struct grade coverage_grade_primary(struct grader *grader, const struct primary *primary);

/*
 * The failure that a repair of the adjacency survives. For a backup path, the destination is the
 * neighbour.
 */
enum protects coverage_protects(struct grader *grader, uint32_t adjacency,
                                const struct repair *repair, uint32_t destination);

/* Adds every router's coverage to what the scheme has already put in the summary. */
void coverage_summarise(const struct topology *topology, const struct coverage *routers,
                        struct plan_summary *summary);

#endif
