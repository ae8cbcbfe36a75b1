/* Puts the kernel's routes into a generation's tables: all of them at first, and then each change.
 */
#include <string.h>

#include "control/router/routes/follower_state.h"
#include "control/router/routes/routes.h"

enum {
    SPARE_SETS = 1024 /* so many unused sets of next hops are not worth a collection */
};

static void begin_pass(struct pass *pass, struct follower *follower, struct generation *generation,
                       struct swerve_error *error)
{
    *pass = (struct pass){.follower = follower,
                          .generation = generation,
                          .now = clock_now(),
                          .ok = true,
                          .error = error};
    pass->sets = POOL_ARRAY(&pass->changes.pool, struct set_facts, follower->table.sets.all.count);
    VECTOR_EACH (rule, follower->rules)
        if (rule_applies(generation, rule))
            VECTOR_PUSH(&pass->changes.pool, pass->ruled, rule->destination);
}

static bool end_pass(struct pass *pass)
{
    bool ok =
        pass->ok && routes_change(pass->generation->compiled.builder, &pass->changes, pass->error);

    pool_free(&pass->changes.pool);
    return ok;
}

static void change_fib(struct pass *pass, const struct swerve_prefix *prefix, uint16_t value)
{
    VECTOR_EACH (ruled, pass->ruled)
        if (swerve_prefix_contains(ruled, prefix))
            return;
    VECTOR_PUSH(&pass->changes.pool, pass->changes.changes[prefix->family], {*prefix, value});
}

static struct group_key key_in(const struct generation *generation,
                               const struct kernel_prefix *prefix)
{
    return (struct group_key){prefix->installed,
                              compiled_destination_of(&generation->compiled, &prefix->prefix)};
}

/* Returns the group's value in the FIB. A new group takes over `list`, unless that is 0. */
static uint16_t join_group(struct pass *pass, struct group_key key, uint32_t prefixes,
                           uint16_t list)
{
    if (key.set == SET_NONE)
        return SWERVE_NO_ROUTE;
    if (pass->ok)
        pass->ok = kernel_join_group(pass->generation, &pass->follower->table, key, prefixes, &list,
                                     pass->error);
    return list;
}

static void leave_group(struct pass *pass, struct group_key key)
{
    if (pass->ok)
        groups_leave(&pass->generation->groups, key, pass->generation->compiled.builder);
}

static bool holds_any(const struct follower *follower)
{
    return follower->prefix_holds.count || follower->alias_holds.count;
}

static void copy_rules(const struct follower *follower, struct generation *generation)
{
    generation->rules.count = 0;
    VECTOR_EACH (rule, follower->rules)
        VECTOR_PUSH(&generation->pool, generation->rules, *rule);
}

bool follower_fill(struct follower *follower, struct generation *generation,
                   struct swerve_error *error)
{
    struct pass pass;

    begin_pass(&pass, follower, generation, error);
    copy_rules(follower, generation);
    VECTOR_EACH (ruled, pass.ruled)
        VECTOR_PUSH(&pass.changes.pool, pass.changes.changes[ruled->family],
                    {*ruled, SWERVE_LOCAL});
    VECTOR_EACH (prefix, follower->table.prefixes)
        if (prefix->installed != SET_NONE)
            change_fib(&pass, &prefix->prefix,
                       join_group(&pass, key_in(generation, prefix), 1, SWERVE_NO_ROUTE));
    generation->tables->in_hold_down = holds_any(follower);
    follower->installed_rules_hash = follower->rules_hash;
    follower->tidy_at = pass.now + TIDY_INTERVAL;
    follower->has_new_plan = follower->plan_touched = true;
    return end_pass(&pass);
}

static const char *name_of(const struct generation *generation, struct group_key key)
{
    return key.destination == NONE
               ? ""
               : generation->config->repairs.destinations.items[key.destination].name;
}

/* For a prefix that either plan has. It keeps its path list if it keeps its destination. */
static void carry_prefix_over(struct pass *pass, const struct generation *earlier,
                              const struct swerve_prefix *address)
{
    const struct kernel_table *table = &pass->follower->table;
    const struct kernel_prefix *prefix = &table->prefixes.items[kernel_table_find(table, address)];

    if (prefix->installed == SET_NONE)
        return;

    struct group_key before = key_in(earlier, prefix), after = key_in(pass->generation, prefix);
    uint16_t old_list = groups_find(&earlier->groups, before)->list;
    bool keeps_destination =
        strcmp(name_of(earlier, before), name_of(pass->generation, after)) == 0;
    uint16_t list = join_group(pass, after, 1, keeps_destination ? old_list : SWERVE_NO_ROUTE);

    if (before.destination == NONE)
        leave_group(pass, before);
    if (list != old_list)
        change_fib(pass, address, list);
}

bool follower_carry_over(struct follower *follower, struct generation *generation,
                         const struct generation *earlier, struct swerve_error *error)
{
    struct pass pass;

    begin_pass(&pass, follower, generation, error);
    copy_rules(follower, generation);
    /* Nearly all prefixes are in these groups, and stay in the FIB as they are. */
    EACH_GROUP (group, &earlier->groups) {
        if (group->key.destination != NONE)
            continue;

        uint16_t list = join_group(&pass, group->key, group->prefixes, group->list);

        if (list != group->list)
            pass.ok = swerve_fail(error, "routes would move between the kernel and the fast path");
    }
    VECTOR_EACH (prefix, earlier->compiled.planned_prefixes)
        carry_prefix_over(&pass, earlier, prefix);
    VECTOR_EACH (prefix, generation->compiled.planned_prefixes)
        if (compiled_destination_of(&earlier->compiled, prefix) == NONE)
            carry_prefix_over(&pass, earlier, prefix);
    follower->has_new_plan = follower->plan_touched = true;
    pool_absorb(&generation->pool, &pass.changes.pool);
    return pass.ok && routes_stage(generation->compiled.builder, &pass.changes, error);
}

static void follow_alias(struct pass *pass, uint32_t alias)
{
    sets_update_alias(&pass->follower->table.sets, alias);
    pass->sets[alias] = (struct set_facts){.is_stale = true};
}

static void install(struct pass *pass, uint32_t index, uint32_t set)
{
    struct kernel_table *table = &pass->follower->table;
    const struct kernel_prefix *prefix = &table->prefixes.items[index];
    const struct stored_set *stored = sets_at(&table->sets, set);
    struct group_key before = key_in(pass->generation, prefix);

    /* No prefix may be given next hops that the kernel has given up, so the hold-down ends. */
    if (stored->installed != stored->wanted)
        follow_alias(pass, set);
    kernel_table_install(table, index, set);
    change_fib(pass, &prefix->prefix,
               join_group(pass, (struct group_key){set, before.destination}, 1, SWERVE_NO_ROUTE));
    leave_group(pass, before);
}

/* Installs the kernel's next hops for the prefix, or else returns true to hold it down. */
static bool review_prefix(struct pass *pass, struct hold *hold)
{
    struct kernel_table *table = &pass->follower->table;
    struct kernel_prefix *prefix = &table->prefixes.items[hold->subject];
    uint32_t winner = kernel_table_winner(table, hold->subject);
    uint32_t wanted = sets_at(&table->sets, winner)->wanted;
    uint32_t current = sets_at(&table->sets, prefix->installed)->installed;

    if (hold->is_planned) {
        winner = wanted;
        if (prefix->installed != current)
            install(pass, hold->subject, current);
    }
    prefix->is_held =
        winner != prefix->installed && wanted != current && must_hold_prefix(pass, hold, wanted);
    if (prefix->is_held)
        return true;
    if (winner != prefix->installed)
        install(pass, hold->subject, winner);
    kernel_table_release(table, hold->subject);
    return false;
}

static void review_prefixes(struct pass *pass)
{
    struct follower *follower = pass->follower;
    struct kernel_table *table = &follower->table;
    uint32_t kept = 0;

    VECTOR_EACH (index, table->changed) {
        struct kernel_prefix *prefix = &table->prefixes.items[*index];
        bool is_planned =
            compiled_destination_of(&pass->generation->compiled, &prefix->prefix) != NONE;

        prefix->is_changed = false;
        follower->plan_touched |= is_planned;
        if (!prefix->is_held)
            VECTOR_PUSH(&follower->pool, follower->prefix_holds,
                        {.subject = *index, .is_planned = is_planned, .since = pass->now});
    }
    table->changed.count = 0;
    VECTOR_EACH (hold, follower->prefix_holds)
        if (review_prefix(pass, hold))
            follower->prefix_holds.items[kept++] = *hold;
    follower->prefix_holds.count = kept;
}

static void review_aliases(struct pass *pass)
{
    struct follower *follower = pass->follower;
    struct kernel_table *table = &follower->table;
    uint32_t kept = 0;

    VECTOR_EACH (alias, table->changed_aliases)
        VECTOR_PUSH(&follower->pool, follower->alias_holds,
                    {.subject = *alias, .since = pass->now});
    table->changed_aliases.count = 0;
    VECTOR_EACH (hold, follower->alias_holds) {
        struct stored_set *alias = sets_at(&table->sets, hold->subject);
        bool differs = alias->installed != alias->wanted;

        alias->is_changed = differs && must_hold_alias(pass, hold);
        if (alias->is_changed)
            follower->alias_holds.items[kept++] = *hold;
        else if (differs)
            follow_alias(pass, hold->subject);
    }
    follower->alias_holds.count = kept;
}

/*
 * Gives the groups of stale sets new path lists, each with one store. The FIB changes only for a
 * group that the kernel alone can forward from now on, or could until now.
 */
static void replace_stale_groups(struct pass *pass)
{
    struct generation *generation = pass->generation;
    const struct kernel_table *table = &pass->follower->table;
    bool any_moved = false;

    EACH_GROUP (group, &generation->groups) {
        uint16_t list = group->list;

        if (!pass->sets[group->key.set].is_stale)
            continue;
        pass->ok = kernel_path_list(generation, table, group->key, &list, pass->error);
        if (!pass->ok)
            return;
        swerve_builder_release_path_list(generation->compiled.builder, group->list);
        if (list != group->list)
            any_moved = pass->sets[group->key.set].has_moved = true;
        group->list = list;
    }
    if (!any_moved)
        return;
    VECTOR_EACH (prefix, table->prefixes)
        if (pass->sets[prefix->installed].has_moved)
            change_fib(pass, &prefix->prefix,
                       groups_find(&generation->groups, key_in(generation, prefix))->list);
}

static void mark_planned_prefixes(struct follower *follower)
{
    VECTOR_EACH (prefix, follower->planned) {
        uint32_t index = kernel_table_find(&follower->table, prefix);

        if (index)
            kernel_table_mark_changed(&follower->table, index);
    }
}

/* The prefixes that have left the plan may go back to an alias, and those that have joined it not.
 */
static void take_new_plan(struct follower *follower, const struct compiled *compiled)
{
    mark_planned_prefixes(follower);
    follower->planned.count = 0;
    VECTOR_EACH (prefix, compiled->planned_prefixes)
        VECTOR_PUSH(&follower->pool, follower->planned, *prefix);
    mark_planned_prefixes(follower);
    VECTOR_EACH (hold, follower->prefix_holds)
        hold->is_planned =
            compiled_destination_of(compiled,
                                    &follower->table.prefixes.items[hold->subject].prefix) != NONE;
    follower->has_new_plan = false;
}

static void collect_sets(struct follower *follower)
{
    if (sets_count(&follower->table.sets) < 2 * follower->sets_in_use + SPARE_SETS)
        return;
    kernel_table_collect_sets(&follower->table);
    follower->sets_in_use = sets_count(&follower->table.sets);
}

bool follower_update(struct follower *follower, struct generation *generation, bool keep_tables,
                     struct swerve_error *error)
{
    struct kernel_table *table = &follower->table;
    bool has_new_twins = generation_update_twins(generation);
    struct pass pass;

    if (follower->has_new_plan)
        take_new_plan(follower, &generation->compiled);
    if (kernel_table_settle(table))
        mark_planned_prefixes(follower);
    collect_sets(follower);
    if (!table->changed.count && !table->changed_aliases.count && !holds_any(follower) &&
        !has_new_twins)
        return true;

    begin_pass(&pass, follower, generation, error);
    pass.ok = keep_tables;
    pthread_mutex_lock(&generation->links->lock);
    pass.has_unproved_repairs = generation->probes->unproved > 0;
    pthread_mutex_unlock(&generation->links->lock);
    follower->plan_touched |= has_new_twins;
    for (uint32_t set = 0; has_new_twins && set < table->sets.all.count; set++)
        pass.sets[set].is_stale = true;
    /* A hold-down depends on the repairs that the new twins bring. */
    if (pass.ok && has_new_twins)
        replace_stale_groups(&pass);
    review_prefixes(&pass);
    review_aliases(&pass);
    if (pass.ok)
        replace_stale_groups(&pass);
    if (generation->tables->in_hold_down != holds_any(follower))
        swerve_publish(generation->tables->in_hold_down, holds_any(follower));
    return end_pass(&pass) || !keep_tables;
}
