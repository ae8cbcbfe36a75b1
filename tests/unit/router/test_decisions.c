/* Whether an adjacency is usable, whether a route is held down, and when the tables expire. */
#include "control/common/base/clock.h"
#include "control/router/links/usability.h"
#include "control/router/liveness/heartbeat.h"
#include "control/router/routes/hold_down.h"
#include "tests/support/support.h"

static void echoes_overrule_a_control_session(void **state)
{
    static const struct {
        enum session_verdict control, echo;
        bool failure;
    } rows[] = {
        {SESSION_SILENT, SESSION_SILENT, false}, {SESSION_UP, SESSION_SILENT, false},
        {SESSION_FAILED, SESSION_SILENT, true},  {SESSION_FAILED, SESSION_UP, false},
        {SESSION_UP, SESSION_FAILED, true},      {SESSION_SILENT, SESSION_FAILED, true},
    };

    for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
        assert_that(sessions_find_failure(rows[i].control, rows[i].echo) == rows[i].failure,
                    "row %zu", i);
}

static void a_neighbor_that_bfd_has_failed_is_not_even_a_last_resort(void **state)
{
    static const struct {
        struct adjacency_facts facts;
        enum usability usability;
    } rows[] = {
        {{true, PORT_UP, PORT_UP}, USABLE},         {{true, PORT_DAMPED, PORT_UP}, DAMPED},
        {{true, PORT_UP, PORT_DAMPED}, DAMPED},     {{true, PORT_UP, PORT_DOWN}, UNUSABLE},
        {{true, PORT_DAMPED, PORT_DOWN}, UNUSABLE}, {{true, PORT_DOWN, PORT_UP}, UNUSABLE},
        {{false, PORT_UP, PORT_UP}, UNUSABLE},
    };

    for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
        assert_that(usability_of(rows[i].facts) == rows[i].usability, "row %zu", i);
}

/* It fails for one second in every ten, and each failure restarts the damping delay of 60. */
static void a_link_that_keeps_flapping_is_tried_again_after_the_longest_hold(void **state)
{
    struct suppression suppression = {0};
    uint64_t now = 0;

    while (now < 1000 && !suppression_is_over(&suppression, now % 10 ? DAMPED : UNUSABLE, now, 60))
        now++;
    assert_int_equal(now, 67);
    assert_false(suppression_is_over(&suppression, USABLE, now + 1, 60));
    assert_false(suppression_is_over(&suppression, UNUSABLE, now + 2, 60));
    assert_false(suppression_is_over(&suppression, DAMPED, now + 3600, 60));
}

static void a_route_is_held_only_for_a_failure_on_a_ready_repair_and_for_a_time(void **state)
{
    static const struct {
        struct hold_facts facts;
        bool held;
    } rows[] = {
        {{true, true, CHANGE_WITHDRAWN, 9, 0, false, false}, true},
        {{true, true, CHANGE_WITHDRAWN, 10, 0, false, false}, false},
        {{true, true, CHANGE_REROUTED, 11, 2, false, false}, true},
        {{true, true, CHANGE_REROUTED, 3, 3, false, false}, false},
        {{true, true, CHANGE_OTHER, 0, 0, false, false}, false},
        {{true, false, CHANGE_REROUTED, 0, 0, false, false}, false},
        {{true, false, CHANGE_WITHDRAWN, 0, 0, false, false}, false},
        {{false, true, CHANGE_REROUTED, 0, 0, false, false}, false},
        {{true, false, CHANGE_WITHDRAWN, 9, 0, true, false}, true},
        {{true, false, CHANGE_REROUTED, 0, 0, true, false}, false},
        {{false, true, CHANGE_WITHDRAWN, 0, 0, false, false}, false},
        {{true, true, CHANGE_WITHDRAWN, 0, 0, false, true}, true},
        {{true, true, CHANGE_COVERED, 0, 0, false, true}, false},
        {{true, true, CHANGE_REROUTED, 0, 0, false, true}, false},
    };

    for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
        assert_that(hold_down_continues(rows[i].facts, 10, 3) == rows[i].held, "row %zu", i);
    for (uint64_t seconds = 1; seconds <= 2; seconds++)
        assert_int_equal(hold_down_continues((struct hold_facts){true, true, CHANGE_COVERED,
                                                                 seconds * SECOND, 0, false, false},
                                             10 * SECOND, 3 * SECOND),
                         seconds == 1);
}

static void the_tables_expire_when_either_thread_stops_or_routes_lag_outside_a_repair(void **state)
{
    static const struct {
        struct heartbeat_facts facts;
        uint64_t expires;
    } rows[] = {
        {{50 * SECOND, 50 * SECOND, false, false, 0}, 50 * SECOND + 250 * MILLISECOND},
        {{50 * SECOND, 47 * SECOND, false, true, 0}, 49 * SECOND},
        {{50 * SECOND, 50 * SECOND, true, false, 0}, HEARTBEAT_EXPIRED},
        {{50 * SECOND, 50 * SECOND, true, true, 0}, 51 * SECOND},
        {{50 * SECOND, 47 * SECOND, true, true, 50 * SECOND}, 51 * SECOND},
        {{50 * SECOND, 39 * SECOND, true, true, 50 * SECOND}, 49 * SECOND},
        {{50 * SECOND, 47 * SECOND, false, false, 50 * SECOND}, 49 * SECOND},
    };

    for (size_t i = 0; i < ARRAY_SIZE(rows); i++)
        assert_that(heartbeat_expiry(rows[i].facts) == rows[i].expires, "row %zu", i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(echoes_overrule_a_control_session),
        cmocka_unit_test(a_neighbor_that_bfd_has_failed_is_not_even_a_last_resort),
        cmocka_unit_test(a_link_that_keeps_flapping_is_tried_again_after_the_longest_hold),
        cmocka_unit_test(a_route_is_held_only_for_a_failure_on_a_ready_repair_and_for_a_time),
        cmocka_unit_test(the_tables_expire_when_either_thread_stops_or_routes_lag_outside_a_repair),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
