/* A BFD echo session on a simulated link that loops its packets back. Figures are from RFC 9747. */
#include "control/common/base/clock.h"
#include "control/common/bfd/echo.h"
#include "tests/support/support.h"

#define INTERVAL (50 * MILLISECOND)

struct loop {
    struct bfd_echo echo;
    uint64_t now, round_trip;
    bool cut;
    uint32_t sent, returned;
    struct {
        uint64_t arrives;
        struct bfd_packet packet;
    } flying[64];
    uint32_t attempts;
};

static void run_for(struct loop *loop, uint64_t duration)
{
    for (uint64_t end = loop->now + duration; loop->now < end; loop->now += MILLISECOND) {
        struct bfd_packet packet;
        uint8_t bytes[BFD_PACKET_BYTES];

        while (loop->returned < loop->sent &&
               loop->flying[loop->returned % 64].arrives <= loop->now)
            bfd_echo_receive(&loop->echo, &loop->flying[loop->returned++ % 64].packet, loop->now);
        if (loop->now < bfd_echo_deadline(&loop->echo) ||
            !bfd_echo_run(&loop->echo, loop->now, &packet))
            continue;
        loop->attempts++;
        if (loop->cut)
            continue;
        bfd_packet_write(&packet, bytes);
        assert_true(bfd_packet_read(bytes, sizeof bytes, &loop->flying[loop->sent % 64].packet));
        loop->flying[loop->sent++ % 64].arrives = loop->now + loop->round_trip;
    }
}

static void start(struct loop *loop, uint64_t round_trip, bool cut)
{
    *loop = (struct loop){.now = SECOND, .round_trip = round_trip, .cut = cut};
    bfd_echo_start(&loop->echo, 77);
    bfd_echo_set_timers(&loop->echo, INTERVAL / MICROSECOND, 3);
    run_for(loop, 10 * SECOND);
}

static void a_neighbor_that_never_loops_gets_a_packet_a_second_and_has_not_failed(void **state)
{
    struct loop loop;

    start(&loop, MILLISECOND, true);
    assert_int_equal(loop.attempts, 10);
    assert_true(loop.echo.state == BFD_DOWN && !loop.echo.failed);
}

static void three_missing_echoes_are_a_failure_and_one_is_not(void **state)
{
    struct loop loop;

    start(&loop, MILLISECOND, false);
    loop.cut = true;
    run_for(&loop, INTERVAL);
    loop.cut = false;
    run_for(&loop, SECOND);
    assert_true(loop.echo.state == BFD_UP && !loop.echo.losses);

    loop.cut = true;
    run_for(&loop, 4 * INTERVAL);
    assert_true(loop.echo.state == BFD_DOWN && loop.echo.failed && loop.echo.losses == 1);
    loop.cut = false;
    bfd_echo_retry_now(&loop.echo);
    run_for(&loop, 5 * MILLISECOND);
    assert_true(loop.echo.state == BFD_UP && !loop.echo.failed);
}

static void a_round_trip_longer_than_the_detection_time_is_no_failure(void **state)
{
    struct loop loop;

    start(&loop, 300 * MILLISECOND, false);
    assert_true(loop.echo.state == BFD_UP && !loop.echo.losses);
}

static void a_pause_of_the_process_is_no_failure(void **state)
{
    struct loop loop;

    start(&loop, MILLISECOND, false);
    loop.now += 60 * SECOND;
    run_for(&loop, SECOND);
    assert_true(loop.echo.state == BFD_UP && !loop.echo.losses);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_neighbor_that_never_loops_gets_a_packet_a_second_and_has_not_failed),
        cmocka_unit_test(three_missing_echoes_are_a_failure_and_one_is_not),
        cmocka_unit_test(a_round_trip_longer_than_the_detection_time_is_no_failure),
        cmocka_unit_test(a_pause_of_the_process_is_no_failure),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
