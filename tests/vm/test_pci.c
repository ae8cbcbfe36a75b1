/* DPDK drives the emulated NICs that `run` gives the machine, and XDP runs on their far ends. */
#include <unistd.h>

#include "control/common/linux/netns.h"
#include "tests/support/live.h"

#define DEVICES "/sys/bus/pci/devices/"

enum {
    S,
    D,
    A,
    NEAR_SLOT = 0x10,
    FAR_SLOT = 0x18,
    SPARE_PAIR = 3,
    CORE_MTU = 1600
};

static struct conversation conversation;

static const char *pci_address(uint32_t slot)
{
    return text("0000:00:%02x.0", slot);
}

static void write_text(const char *path, const char *content)
{
    write_file(path, content, strlen(content));
}

static const char *give_to_dpdk(uint32_t slot)
{
    const char *address = pci_address(slot), *driver = text(DEVICES "%s/driver/unbind", address);

    if (access(driver, F_OK) == 0)
        write_text(driver, address);
    write_text(text(DEVICES "%s/driver_override", address), "uio_pci_generic");
    write_text("/sys/bus/pci/drivers_probe", address);
    return address;
}

static const char *interface_fact(uint32_t slot, const char *command)
{
    const char *output =
        run("sh", "-c", text("cd " DEVICES "%s/virtio*/net && %s", pci_address(slot), command))
            .output;

    return text("%.*s", (int)strcspn(output, "\n"), output);
}

/* The far end of a pair takes the place of a veth, which is gone. */
static void plug_far_end(uint32_t pair, const char *netns, const char *name, uint32_t mtu)
{
    const char *old = interface_fact(FAR_SLOT + pair, "ls");

    assert_ok(
        netns_run_ip(NULL, text("link set %s netns %s", old, netns), &test_error) &&
        netns_run_ip(netns, text("link set %s name %s mtu %u up", old, name, mtu), &test_error));
}

static void plug_neighbor(uint32_t pair, uint32_t router)
{
    const struct config_port *port = &live_config(router)->settings.ports.items[0];

    plug_far_end(pair, lab->routers[router].netns, port->name, CORE_MTU);
    VECTOR_EACH (address, port->addresses)
        live_ip(router, "address add %s dev %s", swerve_prefix_format(address).text, port->name);
}

static void plug_host(uint32_t pair)
{
    const struct lab_router *router = &lab->routers[S];

    plug_far_end(pair, router->host_netns, "eth0", LAB_HOST_MTU);
    assert_ok(netns_run_ip(router->host_netns,
                           text("address add %s dev eth0\naddress add %s dev eth0\n"
                                "route add default via 169.254.0.1 dev eth0 onlink\n"
                                "route add ::/0 via fe80::1 dev eth0",
                                swerve_prefix_format(&router->host[SWERVE_IPV4]).text,
                                swerve_prefix_format(&router->host[SWERVE_IPV6]).text),
                           &test_error));
}

/* S's ports, to D, to A and to its host, become the near ends of the first three pairs. */
static void move_to_pci(void)
{
    struct config *config = live_config(S);

    live_detach(S);
    config->settings.dataplane = DATAPLANE_DPDK;
    config->settings.idle_sleep_us = 500;
    VECTOR_EACH (port, config->settings.ports) {
        live_ip(S, "link del %s", port->name);
        port->device = give_to_dpdk(NEAR_SLOT + VECTOR_INDEX(config->settings.ports, port));
        port->mtu = port->core ? CORE_MTU : LAB_HOST_MTU;
    }
    plug_neighbor(0, D);
    plug_neighbor(1, A);
    plug_host(2);
    assert_ok(
        config_write(config, lab_router_file(&test_pool, lab->folder, S, "json"), &test_error));
    live_start_daemon(S);
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));
}

/* QEMU takes the carrier from both NICs of the pair. */
static void set_cable(uint32_t pair, const char *state)
{
    write_text("/dev/ttyS1", text("set_link near%1$u %2$s\nset_link far%1$u %2$s\n", pair, state));
}

static void dpdk_forwards_on_pci_and_repairs_a_pulled_cable(void **state)
{
    live_start(SQUARE, 50);
    move_to_pci();
    live_transfer(S, D, SWERVE_IPV4);
    assert_true(live_adjacency_packets(S, "D") > 500);
    assert_int_equal(live_counter(S, "repaired"), 0);

    conversation_start(&conversation, S, D);
    set_cable(0, "off");
    wait_until(strcmp(live_adjacency_state(D, "S"), "down") == 0);
    wait_until(strcmp(live_adjacency_state(S, "D"), "down") == 0);
    conversation_finish(&conversation);
    live_transfer(S, D, SWERVE_IPV6);
    assert_true(live_counter(S, "repaired") > 500 && live_adjacency_packets(S, "A") > 500);

    set_cable(0, "on");
    assert_ok(lab_wait_for_adjacencies(lab, &test_error));

    long long direct = live_adjacency_packets(S, "D");

    live_transfer(S, D, SWERVE_IPV4);
    assert_true(live_adjacency_packets(S, "D") > direct + 500);
}

static void the_generator_sends_from_one_nic_to_another(void **state)
{
    const char *gateway = interface_fact(FAR_SLOT + SPARE_PAIR, "cat */address");
    json_t *result = parse_output(
        run_swerve("measure", "throughput", "--transmit", give_to_dpdk(NEAR_SLOT + SPARE_PAIR),
                   "--receive", give_to_dpdk(FAR_SLOT + SPARE_PAIR), "--gateway", gateway,
                   "--sizes", "imix", "--seconds", "0.2", "--line-rate", "5M", "--json"),
        0);
    const json_t *row;
    size_t index;

    assert_string_equal(json_text_at(json_object_get(result, "machine"), "driver"), "net_virtio");
    assert_int_equal(json_array_size(json_object_get(result, "cases")), 2);
    json_array_foreach (json_object_get(result, "cases"), index, row)
        assert_true(json_integer_at(row, "frames_per_second") > 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(dpdk_forwards_on_pci_and_repairs_a_pulled_cable, live_stop),
        cmocka_unit_test(the_generator_sends_from_one_nic_to_another),
    };

    require_root();
    return cmocka_run_group_tests(tests, NULL, NULL);
}
