/* The probes of one repair, on a simulated path. */
#include "control/common/base/clock.h"
#include "control/common/bfd/probe.h"
#include "tests/support/support.h"

#define IDLE_INTERVAL (250 * MILLISECOND)

struct path {
    struct probe_state probe;
    uint64_t now, round_trip;
    bool in_use;
    uint32_t lose_every; /* 0 loses none, and 1 all */
    uint64_t arrives[PROBE_RING];
    uint64_t ready_for;
};

static void run_for(struct path *path, uint64_t duration)
{
    struct probe_state *probe = &path->probe;

    path->ready_for = 0;
    for (uint64_t end = path->now + duration; path->now < end; path->now += MILLISECOND) {
        for (uint32_t age = 0; age < PROBE_RING && age < probe->sent; age++)
            if (path->arrives[(probe->sent - 1 - age) % PROBE_RING] == path->now)
                probe_note_returned(probe, probe->sent - 1 - age, path->now);
        if (path->now >= probe_next_send(probe, path->in_use, IDLE_INTERVAL, path->now)) {
            uint32_t number = probe_note_sent(probe, path->now);
            bool lost = path->lose_every && number % path->lose_every == 0;

            path->arrives[number % PROBE_RING] = lost ? 0 : path->now + path->round_trip;
        }
        probe_judge(probe, path->now);
        path->ready_for += probe->ready ? MILLISECOND : 0;
    }
}

static struct path ready_path(uint64_t round_trip, bool in_use)
{
    struct path path = {.now = SECOND, .round_trip = round_trip, .in_use = in_use};

    run_for(&path, 2 * SECOND);
    assert_true(path.probe.ready);
    return path;
}

static void a_repair_is_not_ready_until_probes_return(void **state)
{
    struct path path = {.now = SECOND, .round_trip = MILLISECOND, .lose_every = 1};

    run_for(&path, 5 * SECOND);
    assert_true(path.probe.judged && !path.ready_for);
    path.lose_every = 0;
    run_for(&path, IDLE_INTERVAL + 20 * MILLISECOND);
    assert_true(path.probe.ready);
}

static void a_repair_in_use_is_given_up_within_tens_of_milliseconds(void **state)
{
    struct path path = ready_path(MILLISECOND, true);

    path.lose_every = 1;
    run_for(&path, SECOND);
    assert_in_range(path.ready_for, 20 * MILLISECOND, 60 * MILLISECOND);
}

static void an_idle_repair_is_probed_seldom_and_still_given_up(void **state)
{
    struct path path = ready_path(MILLISECOND, false);
    uint32_t sent = path.probe.sent;

    run_for(&path, 10 * SECOND);
    assert_int_equal(path.probe.sent - sent, 10 * SECOND / IDLE_INTERVAL);
    path.lose_every = 1;
    run_for(&path, SECOND);
    assert_in_range(path.ready_for, 0, IDLE_INTERVAL + 70 * MILLISECOND);
}

static void a_repair_that_loses_half_is_not_ready_and_one_that_loses_a_little_is(void **state)
{
    struct path path = ready_path(MILLISECOND, true);

    path.lose_every = 20;
    run_for(&path, 5 * SECOND);
    assert_int_equal(path.ready_for, 5 * SECOND);
    path.lose_every = 2;
    run_for(&path, 5 * SECOND);
    assert_in_range(path.ready_for, 0, 100 * MILLISECOND);
}

static void a_long_path_stays_ready_when_it_comes_into_use(void **state)
{
    struct path path = ready_path(400 * MILLISECOND, false);

    path.in_use = true;
    run_for(&path, 5 * SECOND);
    assert_int_equal(path.ready_for, 5 * SECOND);
    path.lose_every = 1;
    run_for(&path, 2 * SECOND);
    assert_false(path.probe.ready);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_repair_is_not_ready_until_probes_return),
        cmocka_unit_test(a_repair_in_use_is_given_up_within_tens_of_milliseconds),
        cmocka_unit_test(an_idle_repair_is_probed_seldom_and_still_given_up),
        cmocka_unit_test(a_repair_that_loses_half_is_not_ready_and_one_that_loses_a_little_is),
        cmocka_unit_test(a_long_path_stays_ready_when_it_comes_into_use),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
