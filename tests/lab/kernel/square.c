#include "tests/lab/kernel/square.h"

#include "control/testbed/lab/host.h"

static struct stream_flow flows[SQUARE_FLOWS];
static struct stream *stream;
static uint32_t flow_count = SQUARE_FLOWS;

void square_own_routes(void)
{
    const char *keeper = lab_router_file(&test_pool, lab->folder, S, "routes.pid");

    process_ask_to_stop(keeper);
    /* Its last `ip` may still be at work. */
    wait_until(strcmp(run("ip", "netns", "pids", lab->routers[S].netns).output,
                      text("%d\n", process_find(lab->routers[S].record))) == 0);
}

int square_up(void **state)
{
    live_start(SQUARE, 50);
    square_own_routes();
    return 0;
}

int square_down(void **state)
{
    if (stream)
        flows_stop();
    flow_count = SQUARE_FLOWS;
    return live_stop(state);
}

const char *square_shell(uint32_t router, const char *script)
{
    struct process_result result =
        run("ip", "netns", "exec", lab->routers[router].netns, "sh", "-ec", script);

    assert_that(result.status == 0, "%s: %s", script, result.errors);
    return result.output;
}

void square_stack(uint32_t router, const char *commands)
{
    live_ip(
        router,
        "link set eth1 down\naddress flush dev eth1\nlink set eth1 name wire\n"
        "%1$s\nlink set wire up\nlink set eth1 up mtu 1700\n"
        "address add 10.128.0.%2$u/31 dev eth1\naddress add fd00:0:1::%2$u/127 dev eth1 nodad\n",
        commands, router);
    /* Any change of a link makes the lab put D's routes back. */
    live_ip(router, "link set eth1 txqueuelen 7");
    if (router == S)
        live_ip(S, "route replace " D_IPV4 " " VIA_D_IPV4 "\nroute replace " D_IPV6 " " VIA_D_IPV6);
}

/* The daemon answers a request only after the kernel's earlier messages. */
void square_settle(void)
{
    live_status(S);
    assert_ok(lab_wait_for_adjacencies(lab, &test_error) && lab_wait_for_repairs(lab, &test_error));
}

uint64_t flows_interval(void)
{
    return getenv("SWERVE_EMULATED") ? 20 * MILLISECOND : MILLISECOND;
}

void flows_start(void)
{
    static struct lab_site itself;

    itself.netns = lab->routers[S].netns;
    assert_ok(swerve_address_parse("10.0.0.1", &itself.addresses[SWERVE_IPV4], &test_error) &&
              swerve_address_parse("fd00::1", &itself.addresses[SWERVE_IPV6], &test_error));
    for (uint32_t i = 0; i < SQUARE_FLOWS; i++)
        flows[i] = (struct stream_flow){.source = S,
                                        .destination = D,
                                        .family = i % SWERVE_FAMILIES,
                                        .from = i < FORWARDED_FLOWS ? NULL : &itself};
    stream = stream_start(lab, flows, flow_count, flows_interval(), 3 * PATIENCE, &test_error);
    assert_ok(stream);
    flows_run();
}

void flows_leave_out_own(void)
{
    flow_count = FORWARDED_FLOWS;
}

void flows_run(void)
{
    uint32_t goal = stream_rounds(stream) + 50;

    wait_until(stream_rounds(stream) >= goal);
}

const struct stream_flow *flows_stop(void)
{
    stream_stop(stream);
    stream = NULL;
    return flows;
}

void flows_expect(uint32_t most_forwarded, uint32_t most_own)
{
    flows_run();
    flows_stop();
    for (uint32_t i = 0; i < flow_count; i++) {
        const struct stream_flow *flow = &flows[i];
        uint32_t most = i < FORWARDED_FLOWS ? most_forwarded : most_own;

        if (flow->recovered && !flow->duplicated && flow->lost <= most)
            continue;
        fprintf(stderr, "%s%s", run_swerve("status", "--socket", lab->routers[S].socket).output,
                live_events(S));
        test_fail("%s, family %u: %u sent, %u lost of %u allowed, %u duplicated",
                  i < FORWARDED_FLOWS ? "forwarded" : "own", flow->family, flow->sent, flow->lost,
                  most, flow->duplicated);
    }
}
