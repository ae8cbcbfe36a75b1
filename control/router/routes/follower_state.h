/* What the files of the follower share. Others use follower.h. */
#ifndef ROUTES_FOLLOWER_STATE_H
#define ROUTES_FOLLOWER_STATE_H

#include "control/common/base/clock.h"
#include "control/common/route_files/table.h"
#include "control/router/routes/follower.h"
#include "control/router/routes/kernel_paths.h"

/* How often to look for neighbours that no route uses any more. */
#define TIDY_INTERVAL (60 * SECOND)

/* A prefix or an alias that has changed in the kernel. It stays for as long as it is held down. */
struct hold {
    uint32_t subject; /* an index in the table's `prefixes`, or the number of an alias */
    bool is_planned;  /* a prefix that the plan has a destination for */
    bool cover_known, is_covered;
    uint64_t since, rerouted_since; /* 0 until then */
};

struct follower {
    struct pool pool;
    struct netlink *netlink;
    struct kernel_table table;
    uint32_t vrf_table; /* 0 for the main table */
    VECTOR(struct netlink_rule) rules;
    uint64_t rules_hash, installed_rules_hash;

    VECTOR(struct hold) prefix_holds, alias_holds;
    /*
     * The plan's prefixes are never installed with an alias, since each has repairs of its own and
     * so a hold-down of its own. They are reviewed whenever a nexthop object changes.
     */
    VECTOR(struct swerve_prefix) planned;
    bool has_new_plan; /* `planned` is out of date */
    bool plan_touched;

    uint64_t dump_at;       /* 0 if no dump is needed */
    uint64_t earliest_dump; /* the rate limit: wait as long as the last dump took */
    uint64_t tidy_at;
    uint32_t dumps, losses;
    uint32_t sets_in_use; /* after the last collection */
    bool incomplete;      /* the last dump failed */
};

/* One round of changes to a generation's tables. */
struct pass {
    struct follower *follower;
    struct generation *generation;
    VECTOR(struct swerve_prefix) ruled; /* what policy rules may decide, and so the kernel gets */
    struct route_table changes;         /* for the FIBs; its pool is the pass's */

    /* By set. The first four are worked out once in a pass, however many prefixes ask. */
    struct set_facts {
        bool failure_known, repair_known;
        bool repaired;        /* for a prefix that the plan does not have */
        uint64_t time_damped; /* the longest of its next hops', as links_time_damped() gives it */
        bool is_stale;        /* its groups need new path lists */
        bool has_moved;       /* one of its groups has another value in the FIB now */
    } * sets;

    uint64_t now;
    bool has_unproved_repairs; /* see probes.h */
    bool ok;                   /* once this is false, the pass leaves the tables alone */
    struct swerve_error *error;
};

/* hold_review.c: whether the installed next hops stay, although the kernel wants others. */
bool must_hold_prefix(struct pass *pass, struct hold *hold, uint32_t wanted);
bool must_hold_alias(struct pass *pass, struct hold *hold);

/* Whether the kernel gets all that the rule could match. A back end may tell packets apart instead.
 */
static inline bool rule_applies(const struct generation *generation,
                                const struct netlink_rule *rule)
{
    if (generation_only_repairs(generation))
        return false;
    return !*rule->interface || generation_has_interface(generation, rule->interface);
}

#endif
