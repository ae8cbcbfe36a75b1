/* The search for a repair's MTU, on a simulated path. */
#include "control/common/base/clock.h"
#include "control/common/bfd/mtu_search.h"
#include "tests/support/support.h"

#define INTERVAL (2 * SECOND)

struct path {
    struct mtu_search search;
    uint32_t least, most;
    uint32_t mtus[2]; /* of two equal-cost branches, which the probes take in turn */
    uint64_t now;
    uint32_t sent;
};

/* A probe that fits comes back a millisecond after it was sent. */
static void run_for(struct path *path, uint64_t duration)
{
    struct mtu_search *search = &path->search;
    struct mtu_facts facts = {path->least, path->most, INTERVAL, MILLISECOND};

    path->sent = 0;
    for (uint64_t end = path->now + duration; path->now < end; path->now += MILLISECOND) {
        assert_true(mtu_search_run(search, facts, path->now) > path->now);
        if (path->now < mtu_search_next_send(search, INTERVAL, path->now))
            continue;

        uint32_t number = probe_note_sent(&search->trial, path->now);

        assert_in_range(search->size, path->least, path->most);
        path->sent++;
        if (search->size <= path->mtus[number % 2])
            probe_note_returned(&search->trial, number, path->now + MILLISECOND);
    }
}

static struct path searched_path(uint32_t mtu)
{
    struct path path = {.least = 1300, .most = 9000, .mtus = {mtu, mtu}, .now = SECOND};

    run_for(&path, SECOND);
    assert_true(path.search.is_known);
    return path;
}

static void set_mtu(struct path *path, uint32_t mtu)
{
    path->mtus[0] = path->mtus[1] = mtu;
}

static void any_mtu_is_found_to_the_byte(void **state)
{
    for (uint32_t mtu = 1300; mtu <= 9000; mtu += mtu < 1310 || mtu > 8900 ? 1 : 97)
        assert_int_equal(searched_path(mtu).search.mtu, mtu);
    assert_int_equal(searched_path(1299).search.mtu, 0);
}

static void a_path_as_wide_as_the_port_takes_one_trial_and_then_few_probes(void **state)
{
    struct path path = searched_path(9216);

    assert_int_equal(path.search.mtu, 9000);
    assert_int_equal(path.sent, PROBE_WINDOW);
    run_for(&path, 100 * INTERVAL);
    assert_int_equal(path.sent, 100);
}

static void the_narrower_of_two_branches_counts(void **state)
{
    struct path path = {.least = 1300, .most = 9000, .mtus = {9000, 1500}, .now = SECOND};

    run_for(&path, 2 * SECOND);
    assert_int_equal(path.search.mtu, 1500);
}

static void the_result_follows_a_link_that_is_narrowed_and_widened(void **state)
{
    static const uint32_t mtus[] = {1500, 1400, 4000, 1000, 9000};
    struct path path = searched_path(9000);

    for (size_t i = 0; i < ARRAY_SIZE(mtus); i++) {
        bool is_narrower = mtus[i] < path.mtus[0];

        set_mtu(&path, mtus[i]);
        run_for(&path, (is_narrower ? 1 : 10) * INTERVAL + SECOND);
        assert_int_equal(path.search.mtu, mtus[i] < path.least ? 0 : mtus[i]);
        run_for(&path, 3 * INTERVAL);
    }
}

static void a_port_without_room_needs_no_probe(void **state)
{
    struct path path = searched_path(1500);

    path.most = 1299;
    run_for(&path, 20 * INTERVAL);
    assert_int_equal(path.search.mtu, 0);
    assert_int_equal(path.sent, 0);
    path.most = 1400;
    run_for(&path, SECOND);
    assert_int_equal(path.search.mtu, 1400);
}

static void a_pause_keeps_the_result_and_forgets_the_losses(void **state)
{
    struct path path = searched_path(1500);

    /* The repair dies, and the search has begun to blame the size when that is noticed. */
    set_mtu(&path, 0);
    while (path.search.size >= 1400)
        run_for(&path, MILLISECOND);
    mtu_search_pause(&path.search);
    assert_int_equal(mtu_search_next_send(&path.search, INTERVAL, path.now), UINT64_MAX);
    set_mtu(&path, 1500);
    for (uint32_t i = 0; i < 1000; i++) {
        run_for(&path, MILLISECOND);
        assert_int_equal(path.search.mtu, 1500);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_mtu_is_found_to_the_byte),
        cmocka_unit_test(a_path_as_wide_as_the_port_takes_one_trial_and_then_few_probes),
        cmocka_unit_test(the_narrower_of_two_branches_counts),
        cmocka_unit_test(the_result_follows_a_link_that_is_narrowed_and_widened),
        cmocka_unit_test(a_port_without_room_needs_no_probe),
        cmocka_unit_test(a_pause_keeps_the_result_and_forgets_the_losses),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
