/* The packet cases through the real BPF program, by test runs in a namespace of its own. */
#include <bpf/bpf.h>
#include <errno.h>
#include <sched.h>

#include "control/common/base/clock.h"
#include "ebpf/loader.h"
#include "tests/support/packet_cases.h"

/* Test runs come in by the loopback device, and send nothing. */
enum {
    LOOPBACK = 1
};

static struct xdp_program *program;

static int load(void **state)
{
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    program = xdp_load(CASE_HEAP, LOOPBACK, -1, &test_error);
    assert_ok(program);
    case_router_build(xdp_tables(program));
    for (uint32_t port = 0; port < CASE_PORTS; port++)
        assert_ok(xdp_bind_port(program, port, LOOPBACK, &test_error));
    return 0;
}

static int unload(void **state)
{
    xdp_unload(program);
    return 0;
}

static bool run_program(uint32_t port, const struct frame *in, struct case_result *result)
{
    static const uint32_t codes[] = {[SWERVE_SEND] = XDP_REDIRECT,
                                     [SWERVE_SEND_BACK] = XDP_TX,
                                     [SWERVE_TO_KERNEL] = XDP_PASS,
                                     [SWERVE_DROP] = XDP_DROP};
    struct bpf_test_run_opts test = {.sz = sizeof test,
                                     .data_in = in->bytes,
                                     .data_size_in = in->size,
                                     .data_out = result->frame.bytes,
                                     .data_size_out = FRAME_MAX_BYTES};
    struct swerve_counters before = {0}, after = {0};

    if (in->size < 14)
        return false;
    assert_ok(xdp_bind_port(program, port, LOOPBACK, &test_error) &&
              xdp_read_counters(program, &before, &test_error));
    assert_return_code(bpf_prog_test_run_opts(xdp_descriptor(program), &test), errno);
    assert_ok(xdp_read_counters(program, &after, &test_error));
    case_read_counters(&before, &after, port, result);
    assert_int_equal(test.retval, codes[swerve_verdict_action(result->verdict)]);
    result->frame.size = test.data_size_out;
    return true;
}

static void packet_cases_pass_through_xdp(void **state)
{
    check_packet_cases(xdp_tables(program), run_program);
    check_ecn(xdp_tables(program), run_program);
}

static void a_repaired_packet_that_comes_back_goes_to_the_kernel(void **state)
{
    cpu_set_t one;

    /* Each processor remembers its own packets. */
    CPU_ZERO(&one);
    CPU_SET((size_t)sched_getcpu(), &one);
    assert_return_code(sched_setaffinity(0, sizeof one, &one), errno);
    check_loop_guard(xdp_tables(program), run_program);
}

static void xdp_and_the_tracer_agree_on_mangled_packets(void **state)
{
    check_mangled_packets(xdp_tables(program), run_program);
}

static enum swerve_verdict verdict_of(const char *labels, const char *destination)
{
    struct case_result result = {0};
    struct frame frame;

    frame_build(&(struct frame_spec){CASE_PORT_MAC(2), .labels = labels, .destination = destination,
                                     .ttl = 64},
                &frame);
    assert_true(run_program(2, &frame, &result));
    return result.verdict;
}

static void without_a_heartbeat_ip_goes_to_the_kernel_and_labels_go_on(void **state)
{
    struct swerve_tables *tables = xdp_tables(program);

    case_set_down(tables, 0, 0);
    tables->expires = clock_now() + 3600 * SECOND;
    assert_int_equal(verdict_of(NULL, "10.1.0.9"), SWERVE_FORWARDED);
    tables->expires = clock_now() - SECOND;
    assert_int_equal(verdict_of(NULL, "10.1.0.9"), SWERVE_KERNEL_NO_DAEMON);
    assert_int_equal(verdict_of(NULL, "2001:db8:1::9"), SWERVE_KERNEL_NO_DAEMON);
    assert_int_equal(verdict_of("16001/64", "10.1.0.9"), SWERVE_KERNEL_NO_DAEMON);
    assert_int_equal(verdict_of("16002/64", "10.1.0.9"), SWERVE_FORWARDED);
    tables->expires = 0;
}

/* The work differs between kernels and processors, and past a million the program is refused. */
static void the_verifier_has_room_to_spare(void **state)
{
    struct bpf_prog_info info = {0};
    uint32_t size = sizeof info;

    assert_return_code(bpf_obj_get_info_by_fd(xdp_descriptor(program), &info, &size), errno);
    print_message("the verifier followed %u instructions\n", info.verified_insns);
    assert_in_range(info.verified_insns, 1, 150000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(without_a_heartbeat_ip_goes_to_the_kernel_and_labels_go_on),
        cmocka_unit_test(packet_cases_pass_through_xdp),
        cmocka_unit_test(xdp_and_the_tracer_agree_on_mangled_packets),
        cmocka_unit_test(a_repaired_packet_that_comes_back_goes_to_the_kernel),
        cmocka_unit_test(the_verifier_has_room_to_spare),
    };

    require_root();
    return cmocka_run_group_tests(tests, load, unload);
}
