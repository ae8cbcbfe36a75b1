#include "tests/lab/isp/judge.h"

#include <sys/param.h>

uint32_t cost_worst_flow(const uint32_t lost[FLOWS])
{
    uint32_t worst = 0;

    for (uint32_t flow = 1; flow < FLOWS; flow++)
        if (lost[flow] > lost[worst])
            worst = flow;
    return worst;
}

uint32_t cost_worst(const uint32_t lost[FLOWS])
{
    return lost[cost_worst_flow(lost)];
}

static uint32_t excess(uint32_t count, uint32_t allowed)
{
    return count - MIN(count, allowed);
}

uint32_t judge_spread(const struct comparison *comparisons, uint32_t count,
                      const struct event *event)
{
    uint32_t least = UINT32_MAX, most = 0;

    for (const struct comparison *comparison = comparisons; comparison < comparisons + count;
         comparison++) {
        uint32_t lost = cost_worst(comparison->alone.lost);

        if (!event_is_alike(&comparison->event, event))
            continue;
        least = MIN(least, lost);
        most = MAX(most, lost);
    }
    return excess(most, least);
}

static uint32_t allowed_loss(const struct comparison *comparison, uint32_t spread)
{
    uint32_t alone = cost_worst(comparison->alone.lost);
    uint32_t twins = cost_worst(comparison->with_swerve.twin_lost);

    return MAX(alone + spread, MIN(twins, alone + TWIN_LIMIT)) + RESOLUTION;
}

/*
 * Where there are equal-cost paths, a loop may catch both flows of a direction and only one of
 * their twins. One that is shorter than the flows' interval may catch a packet of each flow, and
 * no twin.
 */
static uint32_t allowed_expiries(const struct comparison *comparison)
{
    return 2 * MAX(comparison->with_swerve.expired.of_twins, comparison->alone.expired.others) +
           FLOWS;
}

/* A routing daemon may still be at work on an earlier event, which only the kernels' losses show.
 */
static bool routes_changed(const struct comparison *comparison)
{
    return event_changes_routes(&comparison->event) || cost_worst(comparison->alone.lost) ||
           cost_worst(comparison->with_swerve.twin_lost);
}

struct verdict judge(const struct comparison *comparison, uint32_t spread, uint32_t margin)
{
    struct verdict verdict = {0};

    if (routes_changed(comparison)) {
        verdict.allowed_loss = allowed_loss(comparison, spread) + margin;
        verdict.allowed_expiries = allowed_expiries(comparison) + margin;
    }
    verdict.lost_by_swerve = excess(cost_worst(comparison->with_swerve.lost), verdict.allowed_loss);
    verdict.expired_by_swerve =
        excess(comparison->with_swerve.expired.others, verdict.allowed_expiries);
    return verdict;
}
