/*
 * The model is a matrix of cells, with a column for each link direction. One row has the rates of
 * the intact network. Each failure has a row with its difference from those: the traffic that meets
 * the failure is subtracted from the rest of its usual path, and added to the alternates' path.
 */
#include "control/design/costs/lfa_loads.h"

#include <string.h>

/* Each row has these columns after those of the link directions. */
enum {
    LOST_BITS,
    LOOPS,
    EXTRA_CELLS
};

/* What one destination contributes to the cells. */
typedef VECTOR(struct share {
    uint32_t cell;
    double amount;
}) share_list;

struct node {
    uint32_t first_primary, primary_count;
    uint64_t entered, left; /* the last rounds in which visit() entered and left it */
    double rate, usual_rate;
};

struct lfa_loads {
    struct pool *pool;
    const struct lfa_table *table;
    const struct topology *topology;
    struct demands_by_target sorted;
    const double *capacities;
    uint32_t directions, width;
    double *cells;
    struct loads loads;
    struct cuts {
        bool *is_cut;
        VECTOR(uint32_t) adjacencies;
    } * cuts;                 /* for each failure */
    share_list *now, *before; /* for each destination */

    /* The state for the current destination and row. */
    uint32_t destination, row;
    const bool *is_cut; /* or NULL */
    struct node *nodes;
    uint32_t *primaries;
    uint64_t round;
    VECTOR(uint32_t) finished;
};

struct lfa_loads *lfa_loads_create(struct pool *pool, const struct lfa_table *table)
{
    const struct topology *topology = table->topology;
    const struct graph *graph = &table->reweighted->routing.graph;
    struct lfa_loads *model = POOL_ARRAY(pool, struct lfa_loads, 1);
    scenario_list failures = measures_list_scenarios(pool, topology);
    uint32_t directions = 2 * topology->links.count, width = directions + EXTRA_CELLS;
    struct failure failure;

    *model = (struct lfa_loads){
        .pool = pool,
        .table = table,
        .topology = topology,
        .sorted = traffic_sort(pool, topology),
        .capacities = traffic_capacities(pool, topology),
        .directions = directions,
        .width = width,
        .cells = POOL_ARRAY(pool, double, (size_t)(failures.count + 2) * width),
        .loads.failures = failures,
        .cuts = POOL_ARRAY(pool, struct cuts, failures.count),
        .now = POOL_ARRAY(pool, share_list, topology->routers.count),
        .before = POOL_ARRAY(pool, share_list, topology->routers.count),
        .nodes = POOL_ARRAY(pool, struct node, topology->routers.count),
        .primaries = POOL_ARRAY(pool, uint32_t, topology->adjacencies.count),
    };
    model->loads.rates = model->cells + (size_t)failures.count * width;
    failure_init(pool, graph, &failure);
    for (uint32_t row = 0; row < failures.count; row++) {
        struct cuts *cuts = &model->cuts[row];

        failure_clear(&failure);
        element_fail(graph, failures.items[row].failed, &failure);
        cuts->is_cut = POOL_ARRAY(pool, bool, topology->adjacencies.count);
        for (uint32_t i = 0; i < topology->adjacencies.count; i++) {
            cuts->is_cut[i] = !failure_spares(&failure, graph, &topology->adjacencies.items[i]);
            if (cuts->is_cut[i])
                VECTOR_PUSH(pool, cuts->adjacencies, i);
        }
    }
    return model;
}

static void note(struct lfa_loads *model, uint32_t column, double amount)
{
    VECTOR_PUSH(model->pool, model->now[model->destination],
                {model->row * model->width + column, amount});
}

/*
 * Returns the adjacency that an equal-cost choice leaves by under the current failure, or NONE. It
 * must try hops in the same order as the forwarding function.
 */
static uint32_t outgoing_adjacency(const struct lfa_loads *model, const struct node *node,
                                   uint32_t choice)
{
    const struct lfa_entry *entries = lfa_table_row(model->table, model->destination);

    for (uint32_t tried = 0; tried < node->primary_count; tried++) {
        uint32_t slot = choice + tried;
        uint32_t primary = model->primaries[node->first_primary + slot -
                                            (slot < node->primary_count ? 0 : node->primary_count)];

        if (!model->is_cut || !model->is_cut[primary])
            return primary;
        for (uint32_t i = 0; i < (tried ? 1U : 2U); i++)
            if (entries[primary].repairs[i] != NONE && !model->is_cut[entries[primary].repairs[i]])
                return entries[primary].repairs[i];
    }
    return NONE;
}

static void visit(struct lfa_loads *model, uint32_t router)
{
    struct node *node = &model->nodes[router];

    if (node->entered == model->round) {
        if (node->left != model->round)
            note(model, model->directions + LOOPS, 1);
        return;
    }
    node->entered = model->round;
    node->rate = 0;
    for (uint32_t choice = 0; choice < node->primary_count; choice++) {
        uint32_t out = outgoing_adjacency(model, node, choice);

        if (out != NONE)
            visit(model, model->topology->adjacencies.items[out].to);
    }
    node->left = model->round;
    VECTOR_PUSH(model->pool, model->finished, router);
}

static void put(struct lfa_loads *model, uint32_t router, double rate)
{
    visit(model, router);
    model->nodes[router].rate += rate;
}

static void send(struct lfa_loads *model, uint32_t out, double rate)
{
    uint32_t directions[2];

    if (out == NONE) {
        note(model, model->directions + LOST_BITS, rate);
        return;
    }

    const struct adjacency *adjacency = &model->topology->adjacencies.items[out];

    for (uint32_t left = adjacency_directions(model->topology, adjacency, directions); left-- > 0;)
        note(model, directions[left], rate);
    put(model, adjacency->to, rate);
}

/* Propagates all injected traffic until it is delivered or lost. */
static void drain(struct lfa_loads *model)
{
    for (; model->finished.count; model->finished.count--) {
        uint32_t router = *VECTOR_LAST(model->finished);
        const struct node *node = &model->nodes[router];
        double rate = node->rate;

        if (!node->primary_count && router != model->destination)
            send(model, NONE, rate);
        for (uint32_t choice = 0; choice < node->primary_count; choice++)
            send(model, outgoing_adjacency(model, node, choice), rate / node->primary_count);
    }
    model->round++;
}

static void route_intact(struct lfa_loads *model)
{
    const struct lfa_entry *entries = lfa_table_row(model->table, model->destination);
    const uint32_t *first = &model->sorted.first[model->destination];
    uint32_t count = 0;

    VECTOR_EACH (router, model->topology->routers) {
        struct node *node = &model->nodes[VECTOR_INDEX(model->topology->routers, router)];

        *node = (struct node){.first_primary = count};
        for (uint32_t i = router->first_adjacency; i < router->adjacency_end; i++)
            if (entries[i].is_primary)
                model->primaries[count++] = i;
        node->primary_count = count - node->first_primary;
    }
    model->row = model->loads.failures.count;
    model->is_cut = NULL;
    model->round++;
    for (uint32_t i = first[0]; i < first[1]; i++)
        put(model, model->sorted.demands[i].source, model->sorted.demands[i].rate);
    drain(model);
    for (uint32_t router = 0; router < model->topology->routers.count; router++)
        model->nodes[router].usual_rate = model->nodes[router].rate;
}

/* Routes the traffic that meets the failure onwards, and adds it to the row times `sign`. */
static void route_from_cuts(struct lfa_loads *model, const struct cuts *cuts, double sign)
{
    const struct lfa_entry *entries = lfa_table_row(model->table, model->destination);

    VECTOR_EACH (cut, cuts->adjacencies) {
        const struct node *node = &model->nodes[model->topology->adjacencies.items[*cut].from];
        uint32_t choice = 0;

        if (!entries[*cut].is_primary || node->usual_rate == 0)
            continue;
        while (model->primaries[node->first_primary + choice] != *cut)
            choice++;
        send(model, outgoing_adjacency(model, node, choice),
             sign * node->usual_rate / node->primary_count);
    }
    drain(model);
}

static void route(struct lfa_loads *model, uint32_t destination)
{
    model->destination = destination;
    model->now[destination].count = 0;
    route_intact(model);
    for (model->row = 0; model->row < model->loads.failures.count; model->row++) {
        model->is_cut = NULL;
        route_from_cuts(model, &model->cuts[model->row], -1);
        model->is_cut = model->cuts[model->row].is_cut;
        route_from_cuts(model, &model->cuts[model->row], 1);
    }
}

static void apply(struct lfa_loads *model, const share_list *shares, double sign)
{
    VECTOR_EACH (share, *shares)
        model->cells[share->cell] += sign * share->amount;
}

/* Subtracts the destination's shares from the cells, and swaps its current and previous shares. */
static void withdraw(struct lfa_loads *model, uint32_t destination)
{
    share_list shares = model->now[destination];

    apply(model, &shares, -1);
    model->now[destination] = model->before[destination];
    model->before[destination] = shares;
}

static void read_row(struct lfa_loads *model, uint32_t row, struct scenario_measures *scenario)
{
    const double *changes = model->cells + (size_t)row * model->width, *rates = model->loads.rates;
    uint32_t lost = model->directions + LOST_BITS;

    measures_read_directions(model->capacities, rates, changes, model->directions, scenario);
    scenario->loops = changes[model->directions + LOOPS] > 0;
    scenario->served_bandwidth = 1 - (rates[lost] + changes[lost]) / model->sorted.total;
}

const struct loads *lfa_loads_update(struct lfa_loads *model)
{
    bool changed = false;

    for (uint32_t destination = 0; destination < model->topology->routers.count; destination++) {
        if (!model->table->has_changed[destination])
            continue;
        withdraw(model, destination);
        route(model, destination);
        apply(model, &model->now[destination], 1);
        changed = true;
    }
    if (!changed)
        return NULL;
    read_row(model, model->loads.failures.count + 1, &model->loads.intact);
    for (uint32_t row = 0; row < model->loads.failures.count; row++)
        read_row(model, row, &model->loads.failures.items[row]);
    return &model->loads;
}

void lfa_loads_undo(struct lfa_loads *model)
{
    for (uint32_t destination = 0; destination < model->topology->routers.count; destination++) {
        if (model->table->has_changed[destination]) {
            withdraw(model, destination);
            apply(model, &model->now[destination], 1);
        }
    }
}
