/* Gathers the facts from which hold_down.h decides whether installed next hops stay. */
#include "control/router/routes/follower_state.h"
#include "control/router/routes/hold_down.h"
#include "control/router/routes/protection.h"

/* The kernel may report a lost carrier a second late, when a short flap is already over. */
#define LATE_REPORT (2 * SECOND)

/* The change that a hold-down would delay. */
struct change {
    struct group_key installed;
    uint32_t wanted;
    bool is_held; /* it is in a hold-down already */
};

static const struct stored_set *set_at(const struct pass *pass, uint32_t number)
{
    return sets_at(&pass->follower->table.sets, number);
}

static uint64_t time_damped(struct pass *pass, uint32_t set)
{
    struct set_facts *facts = &pass->sets[set];
    struct primaries primaries;

    if (facts->failure_known)
        return facts->time_damped;
    facts->failure_known = true;
    facts->time_damped = 0;
    if (!kernel_primaries(pass->generation, set_at(pass, set), &primaries))
        facts->time_damped = UINT64_MAX;
    for (uint32_t i = 0; i < primaries.count; i++) {
        uint64_t time =
            links_time_damped(pass->generation->links, primaries.neighbors[i], pass->now);

        if (time > facts->time_damped)
            facts->time_damped = time;
    }
    return facts->time_damped;
}

/*
 * Probes prove a repair without labels only as far as its first hop. So it outlasts a new route
 * only if that has the same next hop, which shows that the neighbour can reach the prefix.
 */
static bool kernel_backs_plain_repairs(struct pass *pass, uint16_t value, uint32_t wanted)
{
    const struct swerve_tables *tables = pass->generation->tables;
    struct swerve_path_list list = protection_paths(tables, value);
    struct primaries primaries;

    if (set_at(pass, wanted)->kind != NEXT_HOPS_FORWARD)
        return true;
    if (!kernel_primaries(pass->generation, set_at(pass, wanted), &primaries))
        primaries.count = 0;
    for (uint32_t i = 0; i < list.path_count; i++) {
        struct swerve_egress repair;
        bool is_backed = protection_find_repair(tables, list, i, &repair) && repair.hop.label_count;

        for (uint32_t primary = 0; primary < primaries.count; primary++)
            is_backed |= primaries.neighbors[primary] == repair.hop.adjacency;
        if (!is_backed)
            return false;
    }
    return true;
}

static bool is_repaired(struct pass *pass, struct change change)
{
    struct set_facts *facts = &pass->sets[change.installed.set];
    bool is_planned = change.installed.destination != NONE;

    if (!is_planned && facts->repair_known)
        return facts->repaired;

    const struct next_hop_group *group =
        pass->ok ? groups_find(&pass->generation->groups, change.installed) : NULL;
    bool repaired = group && protection_covers(pass->generation->tables, group->list);

    if (is_planned)
        return repaired && kernel_backs_plain_repairs(pass, group->list, change.wanted);
    facts->repair_known = true;
    facts->repaired = repaired;
    return repaired;
}

/* BIRD makes a route unreachable when it loses the route to its next hop. */
static enum route_change kind_of_change(enum next_hops_kind wanted)
{
    if (wanted == NEXT_HOPS_NONE || wanted == NEXT_HOPS_REJECT)
        return CHANGE_WITHDRAWN;
    return wanted == NEXT_HOPS_FORWARD ? CHANGE_REROUTED : CHANGE_OTHER;
}

static bool must_hold(struct pass *pass, struct hold *hold, struct change change)
{
    const struct config_settings *settings = &pass->generation->config->settings;
    struct hold_facts facts = {.change = kind_of_change(set_at(pass, change.wanted)->kind)};
    uint64_t damped_for = time_damped(pass, change.installed.set);

    if (!hold->rerouted_since && facts.change == CHANGE_REROUTED)
        hold->rerouted_since = pass->now;
    if (change.wanted == SET_NONE && hold->is_covered)
        facts.change = CHANGE_COVERED;
    /* A change that comes long after the link did has another cause, and is followed at once. */
    facts.failed = damped_for < (change.is_held ? UINT64_MAX : LATE_REPORT);
    facts.repaired = facts.failed && is_repaired(pass, change);
    facts.is_held_on_dead_links = change.is_held && damped_for == 0;
    facts.is_unproved = pass->has_unproved_repairs;
    facts.held_for = pass->now - hold->since;
    facts.rerouted_for = pass->now - hold->rerouted_since;
    return hold_down_continues(facts, settings->withdrawal_hold_ms * MILLISECOND,
                               settings->convergence_delay_ms * MILLISECOND);
}

/* Whether the kernel forwards the prefix's traffic by a shorter prefix. */
static bool is_covered(const struct kernel_table *table, struct swerve_prefix prefix)
{
    while (prefix.length) {
        prefix.length--;
        prefix = swerve_prefix_subnet(prefix);

        uint32_t winner = kernel_table_winner(table, kernel_table_find(table, &prefix));
        uint32_t wanted = sets_at(&table->sets, winner)->wanted;

        if (wanted != SET_NONE)
            return sets_at(&table->sets, wanted)->kind == NEXT_HOPS_FORWARD ||
                   wanted == SET_COMPLEX;
    }
    return false;
}

bool must_hold_prefix(struct pass *pass, struct hold *hold, uint32_t wanted)
{
    const struct kernel_table *table = &pass->follower->table;
    const struct kernel_prefix *prefix = &table->prefixes.items[hold->subject];
    uint32_t destination =
        hold->is_planned ? compiled_destination_of(&pass->generation->compiled, &prefix->prefix)
                         : NONE;

    /* The search is slow, so it is made once, and only when its result begins to matter. */
    bool cover_matters = pass->now - hold->since >= COVERED_HOLD || pass->has_unproved_repairs;

    if (wanted == SET_NONE && !hold->cover_known && cover_matters) {
        hold->is_covered = is_covered(table, prefix->prefix);
        hold->cover_known = true;
    }
    return must_hold(pass, hold,
                     (struct change){{prefix->installed, destination}, wanted, prefix->is_held});
}

bool must_hold_alias(struct pass *pass, struct hold *hold)
{
    return must_hold(pass, hold,
                     (struct change){.installed = {hold->subject, NONE},
                                     .wanted = set_at(pass, hold->subject)->wanted,
                                     .is_held = hold->since != pass->now});
}
