/* What can become of a packet. Each packet is counted under exactly one verdict. Freestanding. */
#ifndef SWERVE_VERDICT_H
#define SWERVE_VERDICT_H

#include "../tables/tables.h"

/* They are grouped by action, in the order that swerve_verdict_action() relies on. */
enum swerve_verdict {
    SWERVE_FORWARDED,
    SWERVE_REPAIRED,

    SWERVE_ANSWERED_TOO_BIG,
    SWERVE_ANSWERED_TTL,
    SWERVE_ANSWERED_ECHO,

    SWERVE_KERNEL_LOCAL,
    SWERVE_KERNEL_NO_ROUTE,
    SWERVE_KERNEL_OTHER_MAC,
    SWERVE_KERNEL_OTHER_PROTOCOL,
    SWERVE_KERNEL_SPECIAL_ADDRESS,
    SWERVE_KERNEL_OPTIONS,
    SWERVE_KERNEL_TTL,
    SWERVE_KERNEL_FRAGMENT,
    SWERVE_KERNEL_NO_LIVE_PATH,
    SWERVE_KERNEL_TRANSIT,
    SWERVE_KERNEL_UNKNOWN_LABEL,
    SWERVE_KERNEL_OWN_SOURCE,
    SWERVE_KERNEL_NOT_FORWARDING,
    SWERVE_KERNEL_NO_DAEMON,
    SWERVE_KERNEL_LOOP,
    SWERVE_KERNEL_OVERSIZED,

    SWERVE_DROP_TRUNCATED,
    SWERVE_DROP_BAD_HEADER,
    SWERVE_DROP_BAD_CHECKSUM,
    SWERVE_DROP_LABEL_ON_EDGE,
    SWERVE_DROP_UNKNOWN_LABEL, /* never returned; kept for programs that name it */
    SWERVE_DROP_LABEL_TTL,
    SWERVE_DROP_BAD_LABEL_STACK,
    SWERVE_DROP_TTL,
    SWERVE_DROP_BLACKHOLE,
    SWERVE_DROP_NO_LIVE_PATH,
    SWERVE_DROP_TOO_MANY_FAILURES,
    SWERVE_DROP_TOO_BIG,
    SWERVE_DROP_NO_HEADROOM,
    SWERVE_DROP_TRANSMIT,
    SWERVE_DROP_PROBE,
    SWERVE_DROP_FORGED_TUNNEL,
    SWERVE_DROP_BAD_TUNNEL,
    SWERVE_DROP_CONGESTED_TUNNEL,

    SWERVE_VERDICTS,
    SWERVE_CONTINUE, /* between the stages of forwarding: no verdict yet */
};

enum swerve_action {
    SWERVE_SEND,      /* to the chosen adjacency */
    SWERVE_SEND_BACK, /* out of the port that it came in by */
    SWERVE_TO_KERNEL,
    SWERVE_DROP,
};

enum {
    SWERVE_REMEMBERED_REPAIRS = 4096
};

/* Each processor or worker has its own, so there is only ever one writer. */
struct swerve_counters {
    uint64_t verdicts[SWERVE_VERDICTS];
    uint64_t adjacencies[SWERVE_MAX_ADJACENCIES]; /* packets sent to each */
    uint64_t icmp_clock;                          /* state of the ICMP rate limit */
    uint32_t repaired[SWERVE_REMEMBERED_REPAIRS]; /* state of loop_guard.h */
};

/* A verdict's number is the index of its counter, so the numbers are pinned as well. */
SWERVE_ASSERT_LAYOUT(SWERVE_ANSWERED_TOO_BIG == 2 && SWERVE_KERNEL_LOCAL == 5 &&
                     SWERVE_DROP_TRUNCATED == 21 && SWERVE_VERDICTS == 39);
SWERVE_ASSERT_OFFSET(swerve_counters, verdicts, 0);
SWERVE_ASSERT_OFFSET(swerve_counters, adjacencies, 312);
SWERVE_ASSERT_OFFSET(swerve_counters, icmp_clock, 8504);
SWERVE_ASSERT_OFFSET(swerve_counters, repaired, 8512);
SWERVE_ASSERT_LAYOUT(sizeof(struct swerve_counters) == 24896);

SWERVE_INLINE enum swerve_action swerve_verdict_action(enum swerve_verdict verdict)
{
    if (verdict <= SWERVE_REPAIRED)
        return SWERVE_SEND;
    if (verdict < SWERVE_KERNEL_LOCAL)
        return SWERVE_SEND_BACK;
    return verdict < SWERVE_DROP_TRUNCATED ? SWERVE_TO_KERNEL : SWERVE_DROP;
}

/* The counter's name, such as "drop_no_live_path". */
const char *swerve_verdict_name(enum swerve_verdict verdict);

void swerve_counters_add(struct swerve_counters *total, const struct swerve_counters *part);

#endif
