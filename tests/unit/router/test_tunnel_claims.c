/* The packets of the kernel's own tunnel devices are left to it. */
#include <netinet/in.h>

#include <linux/if_tunnel.h>

#include "control/common/linux/netlink_tunnels.h"
#include "control/router/links/kernel_settings.h"
#include "tests/support/packet_cases.h"

static struct swerve_tables *tables;
static struct netlink_interfaces interfaces;

static int build_router(void **state)
{
    tables = pool_allocate(&test_pool, 1, swerve_tables_size(CASE_HEAP));
    case_router_build(tables);
    interfaces = (struct netlink_interfaces){0};
    return 0;
}

static void put_address(struct nlmsghdr *message, uint16_t type, const char *text)
{
    struct swerve_prefix address;

    assert_ok(swerve_address_parse(text, &address, &test_error));
    mnl_attr_put(message, type, address.length / 8U, address.bytes);
}

/* Describes the device as the kernel's link dump does. */
static void add_device(const char *kind, uint8_t protocol, const char *local, const char *remote)
{
    _Alignas(struct nlmsghdr) char buffer[256] = {0};
    struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);
    struct nlattr *info = mnl_attr_nest_start(message, IFLA_LINKINFO);

    mnl_attr_put_strz(message, IFLA_INFO_KIND, kind);

    struct nlattr *data = mnl_attr_nest_start(message, IFLA_INFO_DATA);

    put_address(message, IFLA_IPTUN_LOCAL, local);
    put_address(message, IFLA_IPTUN_REMOTE, remote);
    mnl_attr_put_u8(message, IFLA_IPTUN_PROTO, protocol);
    mnl_attr_nest_end(message, data);
    mnl_attr_nest_end(message, info);
    VECTOR_PUSH(&test_pool, interfaces.links,
                {.up = true, .tunnel = netlink_read_tunnel(attributes_of(message, 0))});
}

/* A letter for IPv4 and IPv6 in IPv4, and then in IPv6: K if the kernel gets it, S if Swerve does.
 */
static const char *takers(void)
{
    static char letters[5];

    kernel_settings_publish_tunnels(tables, &interfaces);
    for (uint32_t i = 0; i < 4; i++) {
        struct case_result result;
        struct frame frame;

        frame_build(&(struct frame_spec){CASE_PORT_MAC(2),
                                         .tunnels = i < 2 ? "10.1.0.1>192.0.2.1/9"
                                                          : "2001:db8:1::1>2001:db8::1/9",
                                         .destination = i % 2 ? "2001:db8:0:1::9" : "10.0.0.9",
                                         .ttl = 9},
                    &frame);
        case_run_in_memory(tables, 2, &frame, &result);
        letters[i] = result.verdict == SWERVE_KERNEL_LOCAL ? 'K' : 'S';
    }
    return letters;
}

static void each_kind_of_device_claims_what_it_takes_while_it_is_up(void **state)
{
    static const struct {
        const char *kind;
        uint8_t protocol;
        const char *local, *remote, *takers;
    } devices[] = {
        {"ipip", 0, "0.0.0.0", "0.0.0.0", "KSSS"},
        {"ipip", 4, "192.0.2.1", "10.1.0.1", "KSSS"},
        {"ipip", 4, "192.0.2.1", "10.1.0.2", "SSSS"},
        {"ipip", 137, "0.0.0.0", "0.0.0.0", "SSSS"},
        {"sit", 41, "0.0.0.0", "10.1.0.1", "SKSS"},
        {"sit", 0, "192.0.2.1", "0.0.0.0", "KKSS"},
        {"ip6tnl", 4, "2001:db8::1", "2001:db8:1::1", "SSKS"},
        {"ip6tnl", 0, "::", "::", "SSKK"},
        {"gre", 0, "0.0.0.0", "0.0.0.0", "SSSS"},
    };

    for (size_t i = 0; i < ARRAY_SIZE(devices); i++) {
        add_device(devices[i].kind, devices[i].protocol, devices[i].local, devices[i].remote);
        assert_string_equal(takers(), devices[i].takers);
        VECTOR_LAST(interfaces.links)->up = false;
        assert_string_equal(takers(), "SSSS");
    }
}

static void only_tunnels_within_the_network_can_fill_the_claims(void **state)
{
    for (uint32_t i = 0; i < 100; i++)
        add_device("ipip", 4, "192.0.2.1", text("203.0.113.%u", i));
    assert_string_equal(takers(), "SSSS");
    for (uint32_t i = 0; i < 100; i++)
        add_device("ipip", 4, text("192.0.2.%u", 100 + i), "10.1.0.2");
    add_device("sit", 41, "192.0.2.1", "10.1.0.1");
    assert_string_equal(takers(), "KKSS");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(each_kind_of_device_claims_what_it_takes_while_it_is_up,
                               build_router),
        cmocka_unit_test_setup(only_tunnels_within_the_network_can_fill_the_claims, build_router),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
