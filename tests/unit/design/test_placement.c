/* The online algorithms against the exact offline optimum, which tries every placement at every
 * step. */
#include "control/design/placement/placement.h"
#include "tests/support/support.h"

enum {
    MOST = 9,
    MOST_PLACEMENTS = 1680
};

struct contest {
    struct placer placer;
    uint32_t count, placements[MOST_PLACEMENTS][MOST];
    uint64_t costs[MOST_PLACEMENTS]; /* the least of ending in each */
};

static uint32_t moves_between(const struct contest *contest, const uint32_t *a, const uint32_t *b)
{
    uint32_t moves = 0;

    for (uint32_t i = 0; i < contest->placer.functions; i++)
        moves += a[i] != b[i];
    return moves;
}

static bool is_within_capacity(const struct placer *placer, const uint32_t *locations)
{
    uint32_t loads[MOST] = {0};

    for (uint32_t i = 0; i < placer->functions; i++)
        if (++loads[locations[i]] > placer->capacity)
            return false;
    return true;
}

static struct contest *begin(enum placement_method method, uint32_t capacity, uint32_t functions,
                             uint32_t migration_cost)
{
    static struct contest contest;
    struct placer *placer = &contest.placer;

    *placer = (struct placer){&test_pool, method,
                              capacity,   migration_cost,
                              functions,  (functions + capacity - 1) / capacity,
                              3600,       .initial = POOL_ARRAY(&test_pool, uint32_t, functions)};
    for (uint32_t i = 0; i < functions; i++)
        placer->initial[i] = i / capacity;
    placer_start(placer);
    contest.count = 0;
    for (uint32_t code = 0; code < pow(placer->servers, functions); code++) {
        uint32_t locations[MOST] = {0};

        for (uint32_t i = 0, rest = code; i < functions; i++, rest /= placer->servers)
            locations[i] = rest % placer->servers;
        if (!is_within_capacity(placer, locations))
            continue;
        memcpy(contest.placements[contest.count], locations, sizeof locations);
        contest.costs[contest.count++] =
            (uint64_t)migration_cost * moves_between(&contest, locations, placer->initial);
    }
    return &contest;
}

/* In the learning model a remote request is not allowed, and the optimum moves only at the start.
 */
static void request(struct contest *contest, uint32_t a, uint32_t b)
{
    struct placer *placer = &contest->placer;
    bool learns = placer->method == PLACEMENT_PPL;
    uint32_t before[MOST] = {0};

    memcpy(before, placer->locations, placer->functions * sizeof *before);
    placer_serve(placer, a, b);
    assert_true(is_within_capacity(placer, placer->locations));
    assert_int_equal(placer->moves.count, moves_between(contest, before, placer->locations));
    for (uint32_t i = 0; i < contest->count; i++)
        if (contest->placements[i][a] != contest->placements[i][b])
            contest->costs[i] += learns ? UINT32_MAX : 1;
    for (uint32_t i = 0; !learns && i < contest->count * contest->count; i++) {
        uint32_t from = i / contest->count, to = i % contest->count;
        uint64_t cost = contest->costs[from] + (uint64_t)placer->migration_cost *
                                                   moves_between(contest, contest->placements[from],
                                                                 contest->placements[to]);

        contest->costs[to] = cost < contest->costs[to] ? cost : contest->costs[to];
    }
}

static uint64_t optimum(const struct contest *contest)
{
    uint64_t least = UINT64_MAX;

    for (uint32_t i = 0; i < contest->count; i++)
        least = contest->costs[i] < least ? contest->costs[i] : least;
    return least;
}

static void assert_within(const struct contest *contest, uint64_t ratio)
{
    const struct placer *placer = &contest->placer;

    assert_in_range(placer->remote_requests + placer->migrations * placer->migration_cost, 0,
                    ratio * optimum(contest));
}

/* By turns: at random, in bursts, and always for a pair that the algorithm has apart. */
static void hold_general_contests(enum placement_method method, uint32_t capacity, uint32_t ratio)
{
    for (uint64_t seed = 0; seed < CASES(36); seed++) {
        struct contest *contest =
            begin(method, capacity, seed % 4 ? 6 : 5, 1 + (uint32_t)seed / 3 % 4);
        const struct placer *placer = &contest->placer;
        uint64_t random = seed;

        for (uint32_t step = 0, a = 0, b = 1; step < 80; step++) {
            if (seed % 3 == 0 || (seed % 3 == 1 && !random_below(&random, 6))) {
                a = random_below(&random, placer->functions);
                b = random_below(&random, placer->functions);
            }
            while (seed % 3 == 2 && placer->locations[a] == placer->locations[b])
                b = 1 + b % capacity;
            request(contest, a, b);
            assert_within(contest, ratio);
        }
        assert_true(placer->migrations > 0 || seed % 3 == 1);
    }
}

static void rematch_is_6_competitive(void **state)
{
    hold_general_contests(PLACEMENT_REMATCH, 2, 6);
}

static void alg3_is_60_competitive_for_each_server(void **state)
{
    hold_general_contests(PLACEMENT_ALG3, 3, 60 * 2);
}

/* Lemma 4.4.4's last case: both live beside a pair, and go to the third server together. */
static void alg3_swaps_at_most_two_pairs(void **state)
{
    struct placer *placer = &begin(PLACEMENT_ALG3, 3, 9, 1)->placer;

    placer_serve(placer, 0, 3);
    placer_serve(placer, 1, 4);
    assert_int_equal(placer->migrations, 4);
    assert_int_not_equal(placer->locations[2], placer->locations[5]);
    placer_serve(placer, 2, 5);
    assert_int_equal(placer->moves.count, 4);
    assert_int_equal(placer->locations[2], 2);
    assert_int_equal(placer->locations[5], 2);
}

/* An adversary asks for pairs that are apart, for as long as some partition would have them
 * together. */
static void ppl_stays_closest_to_the_start_and_within_its_ratio(void **state)
{
    for (uint64_t seed = 0; seed < CASES(24); seed++) {
        uint32_t capacity = 3 + seed % 2;
        struct contest *contest =
            begin(PLACEMENT_PPL, capacity, seed % 2 ? 8 : 9 - (seed % 4 == 2), 1);
        const struct placer *placer = &contest->placer;
        uint64_t random = seed;

        for (uint32_t draw = 0; draw < 300; draw++) {
            const uint32_t *hidden = contest->placements[random_below(&random, contest->count)];
            uint32_t a = random_below(&random, placer->functions),
                     b = random_below(&random, placer->functions);

            if (contest->costs[(size_t)(hidden - contest->placements[0]) / MOST] >= UINT32_MAX ||
                hidden[a] != hidden[b] ||
                (seed % 3 && placer->locations[a] == placer->locations[b]))
                continue;
            request(contest, a, b);
            assert_int_equal(moves_between(contest, placer->locations, placer->initial),
                             optimum(contest));
            assert_within(contest, UINT64_C(2) * (capacity - 1) * placer->servers);
        }
        assert_int_equal(placer->remote_requests + placer->phases, 0);
        assert_true(placer->requests > 0);
    }
}

static void ppl_starts_afresh_where_no_partition_fits(void **state)
{
    struct contest *contest = begin(PLACEMENT_PPL, 4, 8, 1);

    for (uint32_t i = 0; i < 4; i++)
        request(contest, i, i + 1);
    assert_int_equal(contest->placer.phases, 1);
    assert_int_equal(contest->placer.remote_requests, 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rematch_is_6_competitive),
        cmocka_unit_test(alg3_is_60_competitive_for_each_server),
        cmocka_unit_test(alg3_swaps_at_most_two_pairs),
        cmocka_unit_test(ppl_stays_closest_to_the_start_and_within_its_ratio),
        cmocka_unit_test(ppl_starts_afresh_where_no_partition_fits),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
