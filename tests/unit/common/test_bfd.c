/* Two sessions on a simulated wire. Expected values are from RFC 5880. */
#include "control/common/base/clock.h"
#include "control/common/bfd/session.h"
#include "tests/support/support.h"

struct wire {
    struct bfd_session ends[2];
    bool cut[2]; /* what this end sends is lost */
    uint64_t now;
    uint64_t last_sent[2], shortest_gap[2], longest_gap[2];
    uint32_t polls[2], finals[2];
};

static void transmit(struct wire *wire, int from, const struct bfd_packet *packet)
{
    uint64_t gap = wire->now - wire->last_sent[from];
    uint8_t bytes[BFD_PACKET_BYTES];
    struct bfd_packet read;

    assert_false(packet->poll && packet->final);
    assert_true(packet->state == BFD_UP || packet->desired_tx_us >= 1000000);
    wire->polls[from] += packet->poll;
    wire->finals[from] += packet->final;
    if (!packet->final) {
        wire->shortest_gap[from] = gap < wire->shortest_gap[from] ? gap : wire->shortest_gap[from];
        wire->longest_gap[from] = gap > wire->longest_gap[from] ? gap : wire->longest_gap[from];
        wire->last_sent[from] = wire->now;
    }
    bfd_packet_write(packet, bytes);
    if (bfd_packet_read(bytes, sizeof bytes, &read) && !wire->cut[from])
        bfd_receive(&wire->ends[!from], &read, wire->now);
}

/* Wakes each end only when it asks to be. */
static void run_for(struct wire *wire, uint64_t duration)
{
    uint64_t end = wire->now + duration;
    struct bfd_packet packet;

    for (int i = 0; i < 2; i++) {
        wire->shortest_gap[i] = UINT64_MAX;
        wire->longest_gap[i] = 0;
    }
    for (;;) {
        int next = bfd_deadline(&wire->ends[1]) < bfd_deadline(&wire->ends[0]);
        uint64_t deadline = bfd_deadline(&wire->ends[next]);

        if (deadline > end)
            break;
        wire->now = deadline > wire->now ? deadline : wire->now;
        while (bfd_run(&wire->ends[next], wire->now, &packet))
            transmit(wire, next, &packet);
    }
    wire->now = end;
}

static void bring_up(struct wire *wire, uint32_t first_us, uint32_t second_us, uint8_t multiplier)
{
    *wire = (struct wire){.now = SECOND};
    bfd_start(&wire->ends[0], 11, first_us, multiplier);
    bfd_start(&wire->ends[1], 22, second_us, multiplier);
    run_for(wire, 3 * SECOND);
    for (int i = 0; i < 2; i++)
        assert_true(wire->ends[i].state == BFD_UP && !wire->ends[i].polling && wire->polls[i] &&
                    wire->finals[i]);
}

static void a_packet_has_the_layout_of_section_4_1(void **state)
{
    const uint8_t expected[] = {0x23, 0xe0, 3,    24,   0, 0,    0,    1,    0xca, 0xfe, 0xf0, 0x0d,
                                0,    0,    0x0c, 0xe4, 0, 0x0f, 0x42, 0x40, 0,    0,    0,    0};
    uint8_t bytes[BFD_PACKET_BYTES];

    bfd_packet_write(
        &(struct bfd_packet){BFD_UP, 3, 3, true, false, false, 1, 0xcafef00d, 3300, 1000000},
        bytes);
    assert_memory_equal(bytes, expected, sizeof expected);
}

static void packets_that_section_6_8_6_discards_are_discarded(void **state)
{
    const uint8_t good[] = {0x20, 0xc0, 3, 24, 0, 0, 0, 1, 0, 0, 0, 2,
                            0,    0,    0, 9,  0, 0, 0, 9, 0, 0, 0, 0};
    /* Version; authentication; multipoint; multiplier; two lengths; either discriminator. */
    const uint8_t faults[][2] = {{0, 0x40}, {1, 0xc4}, {1, 0xc1}, {2, 0},
                                 {3, 23},   {3, 25},   {7, 0},    {11, 0}};
    struct bfd_packet packet;

    assert_true(bfd_packet_read(good, sizeof good, &packet));
    assert_false(bfd_packet_read(good, sizeof good - 1, &packet));
    for (size_t i = 0; i < ARRAY_SIZE(faults); i++) {
        uint8_t bytes[sizeof good];

        memcpy(bytes, good, sizeof good);
        bytes[faults[i][0]] = faults[i][1];
        assert_false(bfd_packet_read(bytes, sizeof bytes, &packet));
    }
}

static void the_slower_end_sets_the_pace_and_jitter_takes_up_to_a_quarter(void **state)
{
    struct wire wire;

    bring_up(&wire, 3300, 20000, 3);
    run_for(&wire, 10 * SECOND);
    for (int i = 0; i < 2; i++) {
        assert_int_equal(wire.shortest_gap[i], 15 * MILLISECOND);
        assert_int_equal(wire.longest_gap[i], 20 * MILLISECOND);
        assert_int_equal(bfd_detection_time(&wire.ends[i]), 60 * MILLISECOND);
    }
    bring_up(&wire, 10000, 10000, 1);
    run_for(&wire, 10 * SECOND);
    assert_int_equal(wire.longest_gap[0], 9 * MILLISECOND);
}

static void silence_one_way_fails_both_ends_at_the_detection_time(void **state)
{
    struct wire wire;

    bring_up(&wire, 3300, 3300, 3);
    wire.cut[0] = true;
    run_for(&wire, wire.last_sent[0] + 9900 * MICROSECOND - 1 - wire.now);
    assert_false(wire.ends[0].failed || wire.ends[1].failed);
    run_for(&wire, 1);
    assert_true(wire.ends[0].failed && wire.ends[1].failed);
    assert_int_equal(wire.ends[1].diagnostic, BFD_TIME_EXPIRED);
    assert_int_equal(wire.ends[0].diagnostic, BFD_NEIGHBOR_SIGNALLED);
    run_for(&wire, 10 * SECOND);
    assert_true(wire.ends[0].failed && wire.ends[1].failed);
    wire.cut[0] = false;
    run_for(&wire, 3 * SECOND);
    assert_true(wire.ends[0].state == BFD_UP && !wire.ends[0].failed && !wire.ends[1].failed);
}

static void timers_change_without_a_failure_even_when_packets_are_lost(void **state)
{
    uint64_t seed = 1;
    struct wire wire;

    bring_up(&wire, 10000, 10000, 3);
    for (uint32_t round = 0; round < 2000; round++) {
        int end = (int)random_below(&seed, 2);
        uint64_t before = wire.last_sent[end];

        bfd_set_timers(&wire.ends[end], 3300 + random_below(&seed, 300000), 3);
        for (wire.cut[end] = round % 2; wire.last_sent[end] == before;)
            run_for(&wire, MILLISECOND);
        wire.cut[end] = false;
        run_for(&wire, SECOND);
        assert_that(wire.ends[0].diagnostic == 0 && wire.longest_gap[0] <= 304 * MILLISECOND &&
                        wire.shortest_gap[0] > 2 * MILLISECOND,
                    "round %u", round);
    }
}

static void a_second_final_does_not_end_the_next_poll(void **state)
{
    struct wire wire;

    bring_up(&wire, 10000, 10000, 3);

    struct bfd_session *session = &wire.ends[0];
    struct bfd_packet answer = session->remote;

    bfd_set_timers(session, 20000, 3);
    bfd_set_timers(session, 300000, 3);
    answer.final = true;
    bfd_receive(session, &answer, wire.now);
    bfd_receive(session, &answer, wire.now);
    assert_int_equal(session->in_force.tx_us, 20000);
    run_for(&wire, SECOND);
    assert_int_equal(session->in_force.tx_us, 300000);
}

static void down_with_diagnostic_7_is_no_failure_and_with_another_it_is(void **state)
{
    for (int deliberate = 0; deliberate < 2; deliberate++) {
        struct wire wire;

        bring_up(&wire, 10000, 10000, 3);

        struct bfd_packet last = wire.ends[1].remote;

        last.state = BFD_DOWN;
        last.diagnostic = deliberate ? 7 : 1;
        bfd_receive(&wire.ends[1], &last, wire.now);
        wire.cut[0] = true;
        run_for(&wire, 10 * SECOND);
        assert_int_equal(wire.ends[1].failed, !deliberate);
        assert_int_equal(wire.ends[1].losses, 1);
    }
}

static void a_neighbor_that_shuts_down_or_never_answers_is_no_failure(void **state)
{
    struct wire wire;

    bring_up(&wire, 10000, 10000, 3);
    bfd_shut_down(&wire.ends[0]);
    run_for(&wire, MILLISECOND);
    wire.cut[0] = true;
    run_for(&wire, 10 * SECOND);
    assert_true(wire.ends[1].state == BFD_DOWN && !wire.ends[1].failed);

    bfd_start(&wire.ends[1], 33, 10000, 3);
    run_for(&wire, 10 * SECOND);
    assert_false(wire.ends[1].failed);
    wire.ends[1].up_by = wire.now + SECOND;
    run_for(&wire, SECOND);
    assert_true(wire.ends[1].failed);
}

static void it_is_silent_for_a_neighbor_that_asks_it_to_be(void **state)
{
    for (int demand = 0; demand < 2; demand++) {
        struct bfd_packet packet;
        struct wire wire;

        bring_up(&wire, 10000, 10000, 3);
        bfd_receive(&wire.ends[0],
                    &(struct bfd_packet){BFD_UP, 0, 50, false, false, demand, 22, 11, 10000,
                                         demand ? 10000 : 0},
                    wire.now);
        assert_false(bfd_run(&wire.ends[0], wire.now + 400 * MILLISECOND, &packet));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_packet_has_the_layout_of_section_4_1),
        cmocka_unit_test(packets_that_section_6_8_6_discards_are_discarded),
        cmocka_unit_test(the_slower_end_sets_the_pace_and_jitter_takes_up_to_a_quarter),
        cmocka_unit_test(silence_one_way_fails_both_ends_at_the_detection_time),
        cmocka_unit_test(timers_change_without_a_failure_even_when_packets_are_lost),
        cmocka_unit_test(a_second_final_does_not_end_the_next_poll),
        cmocka_unit_test(down_with_diagnostic_7_is_no_failure_and_with_another_it_is),
        cmocka_unit_test(a_neighbor_that_shuts_down_or_never_answers_is_no_failure),
        cmocka_unit_test(it_is_silent_for_a_neighbor_that_asks_it_to_be),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
