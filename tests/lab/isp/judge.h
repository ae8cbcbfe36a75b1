/* Decides from counts of packets whether Swerve did harm. docs/soak.md gives the reasons. */
#ifndef ISP_JUDGE_H
#define ISP_JUDGE_H

#include "tests/lab/isp/expiries.h"

enum {
    FLOWS = 20,
    PACKETS_PER_SECOND = 50, /* of each flow */
    /* The labs are told one after the other, and their flows send at other moments. */
    RESOLUTION = 5,
    /* OSPF's MinLSInterval is the longest of the timers that can make two labs' routing differ. */
    TWIN_LIMIT = 5 * PACKETS_PER_SECOND,
    /* The kernel delays a carrier event by up to a second, and FRR an LSP or an SPF run. */
    SHORT_RUN_MARGIN = PACKETS_PER_SECOND
};

/* What an event cost in one lab. Each flow has a twin, which only the kernels forward. */
struct cost {
    uint32_t lost[FLOWS], twin_lost[FLOWS];
    struct expiries expired;
};

struct comparison {
    struct event event;
    struct cost alone, with_swerve;
};

/* By how much Swerve exceeded what it was allowed. */
struct verdict {
    uint32_t allowed_loss, allowed_expiries;
    uint32_t lost_by_swerve, expired_by_swerve;
};

/* The flow that lost the most, and how much that is. */
uint32_t cost_worst_flow(const uint32_t lost[FLOWS]);
uint32_t cost_worst(const uint32_t lost[FLOWS]);

/* From the least to the most that Linux alone lost, in the comparisons of events like this one. */
uint32_t judge_spread(const struct comparison *comparisons, uint32_t count,
                      const struct event *event);

/*
 * `margin` is for a run that is too short to measure a spread. It is added to both allowances, if
 * routes changed.
 */
struct verdict judge(const struct comparison *comparison, uint32_t spread, uint32_t margin);

static inline bool verdict_is_harm(struct verdict verdict)
{
    return verdict.lost_by_swerve || verdict.expired_by_swerve;
}

#endif
