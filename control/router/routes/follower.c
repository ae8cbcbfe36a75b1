/* Keeps the copy of the kernel's routes and rules up to date. */
#include <stdlib.h>

#include "control/router/routes/follower_state.h"
#include "control/router/routes/routes.h"

#define RETRY_INTERVAL SECOND
/* The kernel reports a link's change before it has flushed the link's routes. */
#define DUMP_DELAY (100 * MILLISECOND)

enum {
    MESSAGES_AT_ONCE = 8192
};

static void must_dump_again(void *context, bool lost)
{
    struct follower *follower = context;

    follower->losses += lost;
    if (!follower->dump_at)
        follower->dump_at = clock_now() + DUMP_DELAY;
}

static void on_route(void *context, const struct netlink_route *route)
{
    if (!kernel_table_change_route(&((struct follower *)context)->table, route))
        must_dump_again(context, false);
}

static void on_nexthop(void *context, const struct netlink_nexthop *nexthop)
{
    kernel_table_change_nexthop(&((struct follower *)context)->table, nexthop);
}

static void on_rule(void *context, const struct netlink_rule *rule)
{
    struct follower *follower = context;

    VECTOR_PUSH(&follower->pool, follower->rules, *rule);
}

static struct route_listener listener_of(struct follower *follower)
{
    return (struct route_listener){follower, on_route,        on_nexthop,
                                   on_rule,  must_dump_again, follower->vrf_table};
}

bool follower_read(struct follower *follower, struct swerve_error *error)
{
    struct route_listener listener = listener_of(follower);

    return netlink_read_routes(follower->netlink, MESSAGES_AT_ONCE, &listener, error);
}

static bool dump_routes(struct follower *follower, struct swerve_error *error)
{
    struct route_listener listener = listener_of(follower);
    uint64_t start = clock_now();

    /* Read the messages that are waiting, or they would be applied on top of the newer dump. */
    if (!netlink_read_routes(follower->netlink, 16 * MESSAGES_AT_ONCE, &listener, error))
        return false;
    follower->dump_at = 0;
    follower->rules.count = 0;
    kernel_table_begin_dump(&follower->table);

    bool ok = netlink_dump_routes(follower->netlink, &listener, error);

    kernel_table_end_dump(&follower->table);
    follower->rules_hash =
        follower->rules.count
            ? hash_bytes(follower->rules.items, follower->rules.count * sizeof(struct netlink_rule))
            : 0;
    follower->dumps++;
    follower->earliest_dump = 2 * clock_now() - start;
    return ok;
}

bool follower_catch_up(struct follower *follower, struct swerve_error *error)
{
    uint64_t now = clock_now();

    if (!follower->dump_at || now < follower->dump_at || now < follower->earliest_dump)
        return true;
    follower->incomplete = !dump_routes(follower, error);
    if (follower->incomplete)
        follower->dump_at = clock_now() + RETRY_INTERVAL;
    return !follower->incomplete;
}

void follower_follow_vrf(struct follower *follower, uint32_t table)
{
    if (follower->vrf_table == table)
        return;
    follower->vrf_table = table;
    follower->dump_at = clock_now();
}

bool follower_is_complete(const struct follower *follower)
{
    return !follower->incomplete;
}

struct follower *follower_open(struct swerve_error *error)
{
    struct follower *follower = memory_checked(calloc(1, sizeof *follower));
    struct kernel_table *table = &follower->table;

    kernel_table_init(table);
    follower->netlink = netlink_open_routes(error);
    if (!follower->netlink || !dump_routes(follower, error)) {
        follower_close(follower);
        return NULL;
    }
    kernel_table_settle(table);
    VECTOR_EACH (index, table->changed) {
        table->prefixes.items[*index].is_changed = false;
        kernel_table_install(table, *index, kernel_table_winner(table, *index));
        kernel_table_release(table, *index);
    }
    table->changed.count = 0;
    return follower;
}

void follower_close(struct follower *follower)
{
    if (!follower)
        return;
    netlink_close(follower->netlink);
    kernel_table_free(&follower->table);
    pool_free(&follower->pool);
    free(follower);
}

int follower_descriptor(const struct follower *follower)
{
    return netlink_descriptor(follower->netlink);
}

uint32_t follower_capacity(const struct follower *follower, const struct config *config)
{
    return routes_capacity(config, follower->table.counts[SWERVE_IPV4],
                           follower->table.counts[SWERVE_IPV6]);
}

bool follower_rules_changed(const struct follower *follower)
{
    return follower->rules_hash != follower->installed_rules_hash;
}
