/* The slow path's own sockets, on the loopback device of a namespace of its own. */
#include <errno.h>
#include <linux/if_packet.h>
#include <netinet/in.h>
#include <sched.h>
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "control/router/slow_path/slow_path.h"
#include "dataplane/forward/packet.h"
#include "tests/support/frames.h"
#include "tests/support/live.h"

enum {
    LOOPBACK = 1
};

static struct slow_path *slow_path;

/* The sources of the test's packets are the namespace's own, so errors about them arrive here. */
static int start(void **state)
{
    assert_int_equal(unshare(CLONE_NEWNET), 0);
    assert_ok(netns_run_ip(NULL,
                           "link set lo up\naddress add 198.18.0.1/32 dev lo\n"
                           "address add 2001:db8:ffff::1/128 dev lo nodad\n",
                           &test_error));
    slow_path = slow_path_start(&test_error);
    assert_ok(slow_path);
    slow_path_set_port(slow_path, 0, LOOPBACK, 0);
    return 0;
}

static int stop(void **state)
{
    slow_path_stop(slow_path);
    return 0;
}

static void punt(const char *destination, uint64_t secret, uint16_t mtu)
{
    struct sockaddr_ll to = {.sll_family = AF_PACKET, .sll_ifindex = LOOPBACK};
    int sender = socket(AF_PACKET, SOCK_RAW, 0);
    struct frame frame;
    size_t size = frame_build_punt(&(struct frame_spec){.labels = "16/9",
                                                        .destination = destination,
                                                        .ttl = 9,
                                                        .fragment = 0x4000,
                                                        .length = 1500},
                                   secret, mtu, 0, &frame);

    assert_int_equal(sendto(sender, frame.bytes, size, 0, (const struct sockaddr *)&to, sizeof to),
                     size);
    close(sender);
}

/* The punts with a wrong secret go first, so an error about one of them would arrive first. */
static void check_error(int receiver, const char *destination, size_t skipped,
                        uint32_t type_and_code)
{
    uint64_t secret = slow_path_secret(slow_path);
    uint8_t message[2000];

    assert_return_code(receiver, errno);
    punt(destination, secret ^ 1, 1301);
    punt(destination, secret ^ UINT64_C(1) << 47, 1302);
    punt(destination, secret, 1400);
    wait_until(recv(receiver, message, sizeof message, MSG_DONTWAIT) > 0);
    assert_int_equal(swerve_load_be16(message + skipped), type_and_code);
    assert_int_equal(swerve_load_be32(message + skipped + 4), 1400);
    close(receiver);
}

static void the_sender_of_a_packet_with_dont_fragment_learns_the_mtu(void **state)
{
    check_error(socket(AF_INET, SOCK_RAW, IPPROTO_ICMP), "10.0.0.9", 20, 0x0304);
}

static void the_sender_of_an_ipv6_packet_learns_the_mtu(void **state)
{
    check_error(socket(AF_INET6, SOCK_RAW, IPPROTO_ICMPV6), "2001:db8::9", 0, 0x0200);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_sender_of_a_packet_with_dont_fragment_learns_the_mtu),
        cmocka_unit_test(the_sender_of_an_ipv6_packet_learns_the_mtu),
    };

    require_root();
    return cmocka_run_group_tests(tests, start, stop);
}
