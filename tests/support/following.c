#include "tests/support/following.h"

void following_start(uint32_t hold_time_ms, uint32_t withdrawal_hold_ms)
{
    following_start_plan(plan_text(SQUARE, TI_LFA(.protect = PROTECT_NODE, .follows_kernel = true)),
                         hold_time_ms, withdrawal_hold_ms);
    wait_until(live_figure(S, "probes", "ready") == live_figure(S, "probes", "total"));
}

void following_start_plan(const struct planned *planned, uint32_t hold_time_ms,
                          uint32_t withdrawal_hold_ms)
{
    live_start_plan(planned, hold_time_ms);
    live_ip(S,
            "route replace 10.0.0.2 dev %1$s\nroute replace fd00::2 dev %1$s\n"
            "route replace 10.0.1.0/24 " VIA_D "\nroute replace fd00:0:0:1::/64 via fd00:0:1::1\n"
            "route replace 10.0.2.0/24 " VIA_A "\nroute replace 10.0.3.0/24 " VIA_A "\n",
            live_interface(S, "host"));
    live_config(S)->settings.follows_kernel = true;
    live_config(S)->settings.withdrawal_hold_ms = withdrawal_hold_ms;
    live_apply(S);
}

static long long count_of(const char *fate)
{
    return strlen(fate) == 1 ? live_adjacency_packets(S, fate) : live_counter(S, fate);
}

long long probes_to(const char *address, const char *fate)
{
    long long before = count_of(fate);

    live_send(S, address, PROBES);
    clock_sleep(5 * MILLISECOND);
    return count_of(fate) - before;
}

const char *status_text(void)
{
    return run_swerve("status", "--socket", lab->routers[S].socket).output;
}
