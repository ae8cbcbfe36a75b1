/* Compares a plan with the network as it is now. */
#include "control/cli/command.h"
#include "control/cli/input.h"
#include "control/cli/output.h"
#include "control/planner/store/staleness.h"

enum {
    ROWS_FOR_A_CHANGE = 10
};

static const struct option_spec options[] = {OPTIONS_FOR_READING, OPTION_JSON, {0}};

static json_t *change_json(const struct stale_change *entry)
{
    const struct change *change = &entry->change;
    json_t *repairs = json_array();
    json_t *row = change->to ? json_pack("{s{ss ss si}}", "link", "from", change->from, "to",
                                         change->to, "index", change->index)
                             : json_pack("{ss}", "router", change->from);

    VECTOR_EACH (repair, entry->repairs)
        json_array_append_new(repairs, json_pack("{ss ss? s{ss si}}", "router", repair->router,
                                                 "destination", repair->destination, "primary",
                                                 "to", repair->primary->neighbor, "index",
                                                 repair->primary->index));
    json_object_update_new(row, json_pack("{ss sb so}", "change", change_kind_names[change->kind],
                                          "stale", entry->makes_stale, "repairs", repairs));
    return row;
}

static void print_json(const struct plan_folder *plan, const struct staleness *found)
{
    json_t *changes = json_array();

    VECTOR_EACH (entry, found->changes)
        json_array_append_new(changes, change_json(entry));
    output_json(json_pack("{sb ss? so}", "stale", found->is_stale, "plan_id",
                          plan->routers[0]->repairs.plan_id, "changes", changes));
}

static void print_change(struct pool *pool, const struct stale_change *entry)
{
    static const char *const phrases[] = {[CHANGE_GONE] = "is gone",
                                          [CHANGE_DRAINED] = "is drained",
                                          [CHANGE_OVERLOADED] = "is overloaded",
                                          [CHANGE_NEW] = "is new",
                                          [CHANGE_RESTORED] = "is back in service",
                                          [CHANGE_COST] = "has another cost"};
    const struct change *change = &entry->change;
    uint32_t count = entry->repairs.count;
    struct table table = {0};

    if (change->to)
        printf("The link from %s to %s", change->from,
               output_neighbor(pool, change->to, change->index));
    else
        printf("Router %s", change->from);
    printf(" %s.", phrases[change->kind]);
    if (!count) {
        puts(entry->makes_stale ? "" : " No repair crosses it.");
        return;
    }
    printf(" Repairs that cross it: %u\n", count);
    table_row(&table, "  ROUTER\tPRIMARY\tDESTINATION");
    for (uint32_t i = 0; i < count && i < ROWS_FOR_A_CHANGE; i++) {
        const struct crossing_repair *repair = &entry->repairs.items[i];

        table_row(&table, "  %s\t%s\t%s", repair->router,
                  output_neighbor(pool, repair->primary->neighbor, repair->primary->index),
                  repair->destination ? repair->destination : "(backup path)");
    }
    table_print(&table);
    if (count > ROWS_FOR_A_CHANGE)
        printf("  and %u more, which --json lists\n", count - ROWS_FOR_A_CHANGE);
}

static bool report(struct pool *pool, const struct arguments *arguments,
                   const struct plan_folder *plan, const struct topology *now,
                   struct swerve_error *error)
{
    struct staleness found = plan_check_staleness(pool, plan, now);

    if (option_given(arguments, "--json")) {
        print_json(plan, &found);
    } else {
        VECTOR_EACH (entry, found.changes)
            print_change(pool, entry);
        if (!found.is_stale)
            puts("The plan fits the network.");
    }
    if (found.is_stale)
        return swerve_fail_check(error, "%s is stale; plan again and deploy", plan->path);
    return true;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct plan_folder *plan = plan_folder_read(arguments->operands.items[0], error);
    struct topology *now =
        plan ? read_topology_at(arguments, arguments->operands.items[1], error) : NULL;

    if (now)
        print_notes(now);

    bool ok = now && report(pool, arguments, plan, now, error);

    topology_free(now);
    plan_folder_free(plan);
    return ok;
}

const struct command command_check = {
    "check", "PLAN TOPOLOGY", "Say whether a plan still fits the network or its IGP's database",
    options, run};
