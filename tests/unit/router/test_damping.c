#include "control/router/links/damping.h"
#include "tests/support/support.h"

enum {
    HOLD = 10,
    MAX_HOLD = 50
};

static enum port_state see(struct damping *port, bool carrier, uint64_t now)
{
    damping_update(port, carrier, now, HOLD, MAX_HOLD);
    return port->state;
}

/* Loses the carrier for an instant, and returns how long the port is then damped. */
static uint64_t flap(struct damping *port, uint64_t *now)
{
    uint64_t start = *now;

    assert_int_equal(see(port, false, start), PORT_DOWN);
    while (see(port, true, *now) == PORT_DAMPED)
        ++*now;
    return *now - start;
}

static void the_first_carrier_is_trusted_at_once(void **state)
{
    struct damping port = {0};

    assert_int_equal(see(&port, false, 5), PORT_DOWN);
    assert_int_equal(see(&port, true, 6), PORT_UP);
    assert_int_equal(port.losses, 0);
}

static void each_flap_doubles_the_delay_up_to_the_limit(void **state)
{
    const uint64_t expected[] = {10, 20, 40, 50, 50};
    struct damping port = {0};
    uint64_t now = 0;

    see(&port, true, now);
    for (size_t i = 0; i < ARRAY_SIZE(expected); i++)
        assert_int_equal(flap(&port, &now), expected[i]);
}

static void a_steady_port_is_forgiven(void **state)
{
    struct damping port = {0};
    uint64_t now = 0;

    see(&port, true, now);
    flap(&port, &now);
    now += MAX_HOLD - 1;
    assert_int_equal(flap(&port, &now), 2 * HOLD);
    now += MAX_HOLD;
    assert_int_equal(flap(&port, &now), HOLD);
}

static void a_loss_while_damped_starts_the_delay_again(void **state)
{
    struct damping port = {0};
    uint64_t now = 9;

    see(&port, true, 0);
    see(&port, false, 1);
    assert_int_equal(see(&port, true, 2), PORT_DAMPED);
    assert_int_equal(flap(&port, &now), 2 * HOLD);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_carrier_is_trusted_at_once),
        cmocka_unit_test(each_flap_doubles_the_delay_up_to_the_limit),
        cmocka_unit_test(a_steady_port_is_forgiven),
        cmocka_unit_test(a_loss_while_damped_starts_the_delay_again),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
