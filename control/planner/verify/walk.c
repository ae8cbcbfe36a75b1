#include "control/planner/verify/walk.h"

#include "control/common/base/parallel.h"

struct walked {
    uint64_t round;
    struct fate fate; /* marked as a loop while the walk is still below this state */
    double rate;
    uint32_t first_move, move_count;
};

struct walk **walks_create(struct pool *pool, const struct network *network)
{
    uint32_t workers = parallel_workers();
    struct walk **walks = POOL_ARRAY(pool, struct walk *, workers + 1);

    for (uint32_t i = 0; i < workers; i++) {
        struct walk *walk = walks[i] = POOL_ARRAY(pool, struct walk, 1);

        scenario_init(&walk->pool, network, &walk->scenario);
        walk->explorer = explorer_create(&walk->pool, &walk->scenario);
    }
    return walks;
}

void walks_free(struct walk **walks)
{
    for (; *walks; walks++)
        pool_free(&(*walks)->pool);
}

void walk_restart(struct walk *walk)
{
    walk->round++;
    walk->finished.count = walk->moves.count = 0;
}

static struct fate fate_of(struct walk *walk, uint32_t state)
{
    while (walk->states.count <= state)
        VECTOR_PUSH(&walk->pool, walk->states, {0});
    if (walk->states.items[state].round == walk->round)
        return walk->states.items[state].fate;

    uint32_t choices = explorer_choices(walk->explorer, state), first = walk->moves.count;
    struct fate fate = {.all_delivered = true};

    walk->states.items[state] = (struct walked){walk->round, {.loops = true}, 0, first, choices};
    for (uint32_t choice = 0; choice < choices; choice++)
        VECTOR_PUSH(&walk->pool, walk->moves, explorer_move(walk->explorer, state, choice));
    for (uint32_t choice = 0; choice < choices; choice++) {
        struct move move = walk->moves.items[first + choice];
        bool delivered = move.outcome == OUTCOME_DELIVERED;
        struct fate onward =
            move.state == NONE
                ? (struct fate){delivered, delivered, move.outcome == OUTCOME_LOOPED, false}
                : fate_of(walk, move.state);

        fate.delivered += onward.delivered / choices;
        fate.all_delivered &= onward.all_delivered;
        fate.loops |= onward.loops;
        fate.repaired |= onward.repaired || move.met_failure;
    }
    VECTOR_PUSH(&walk->pool, walk->finished, state);
    return walk->states.items[state].fate = fate;
}

struct fate walk_from(struct walk *walk, uint32_t state, double rate)
{
    struct fate fate = fate_of(walk, state);

    walk->states.items[state].rate += rate;
    return fate;
}

void walk_load_directions(struct walk *walk, double *rates)
{
    const struct topology *topology = walk->scenario.network->topology;

    for (uint32_t i = walk->finished.count; i-- > 0;) {
        const struct walked *state = &walk->states.items[walk->finished.items[i]];
        const struct move *moves = &walk->moves.items[state->first_move];
        double part = state->rate / state->move_count;

        for (const struct move *move = moves; move < moves + state->move_count; move++) {
            uint32_t directions[2];

            if (move->state == NONE)
                continue;
            walk->states.items[move->state].rate += part;
            for (uint32_t left = adjacency_directions(
                     topology, &topology->adjacencies.items[move->adjacency], directions);
                 left-- > 0;)
                rates[directions[left]] += part;
        }
    }
}
