/*
 * The follower keeps the forwarding tables in step with the kernel's routes.
 *
 * The tables take the kernel's next hops for a prefix at once, unless the installed ones have just
 * failed and have a ready repair. They then stay for the hold-down that hold_down.h decides.
 *
 * follower.c reads the kernel's messages, installer.c changes the tables, and inspection.c reports.
 */
#ifndef ROUTES_FOLLOWER_H
#define ROUTES_FOLLOWER_H

#include "control/common/base/json.h"
#include "control/router/forwarder/generation.h"
#include "control/router/routes/kernel_table.h"

struct follower;

/* Reads all routes. */
struct follower *follower_open(struct swerve_error *error);
void follower_close(struct follower *follower);

/* When it is readable, call follower_read() and then follower_update(). */
int follower_descriptor(const struct follower *follower);
bool follower_read(struct follower *follower, struct swerve_error *error);

/*
 * Reads all routes again, if that is needed and due. Call it often, and then follower_update().
 * After a failure it lacks routes, and is not complete, until a later call has succeeded.
 */
bool follower_catch_up(struct follower *follower, struct swerve_error *error);
bool follower_is_complete(const struct follower *follower);

/* Changes to the routes of a VRF's table, or with 0 to the main table, at the next catch-up. */
void follower_follow_vrf(struct follower *follower, uint32_t table);

uint32_t follower_capacity(const struct follower *follower, const struct config *config);

/* Puts all routes into new tables. */
bool follower_fill(struct follower *follower, struct generation *generation,
                   struct swerve_error *error);

/*
 * For a generation that takes over the tables of an earlier one. Stages new path lists for all
 * groups, and new routes for the few prefixes whose destination has changed, for config_commit().
 */
bool follower_carry_over(struct follower *follower, struct generation *generation,
                         const struct generation *earlier, struct swerve_error *error);

/*
 * Puts the kernel's changes into the tables. It fails when they are full, and they then stay out of
 * date until new ones are filled. With `keep_tables` false it only notes the changes, for that
 * fill.
 */
bool follower_update(struct follower *follower, struct generation *generation, bool keep_tables,
                     struct swerve_error *error);

/* Whether the policy rules have changed, or the tables have neighbours that no route uses. */
bool follower_wants_new_tables(struct follower *follower, struct generation *generation);

bool follower_rules_changed(const struct follower *follower);

/* Tells the monitor which neighbours no route leads through, and which the routes have lost. */
void follower_describe_neighbors(const struct follower *follower, struct generation *generation);

/* The routes that have a next hop, and so could be protected. */
uint64_t follower_count_routed(const struct follower *follower);

/* The route that is installed for an address. */
struct kernel_match {
    struct swerve_prefix prefix;
    const struct stored_set *next_hops; /* of kind NEXT_HOPS_NONE if there is none */
    bool is_held, is_ruled;             /* it is in a hold-down; a policy rule may override it */
};

struct kernel_match follower_match(const struct follower *follower,
                                   const struct generation *generation,
                                   const struct swerve_prefix *address);

/* The names of the destinations that the kernel does not reach as planned. */
json_t *follower_stale_destinations(struct follower *follower, struct generation *generation);
json_t *follower_report(struct follower *follower, struct generation *generation);

/* Whether a prefix of the plan has changed since this was last asked. */
bool follower_plan_touched(struct follower *follower);

#endif
