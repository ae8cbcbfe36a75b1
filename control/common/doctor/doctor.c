#include "control/common/doctor/doctor.h"

#include <stdlib.h>
#include <string.h>

#include "control/common/base/text.h"
#include "control/common/doctor/checks.h"
#include "control/common/linux/interface.h"
#include "dataplane/forward/ip_checks.h"

enum {
    LOOPBACK_IFINDEX = 1
};

/* The number after a label in a file of /proc or /sys; -1 if there is none. */
static long long read_number(struct doctor *doctor, const char *path, const char *label, int base)
{
    struct swerve_error unreadable;
    const char *text = text_read_file(&doctor->pool, path, &unreadable),
               *found = text ? strstr(text, label) : NULL;

    return found ? strtoll(found + strlen(label), NULL, base) : -1;
}

static void check_permissions(struct doctor *doctor)
{
    const long long net_admin = 1LL << 12, sys_admin = 1LL << 21, perfmon_and_bpf = 3LL << 38;
    long long effective = read_number(doctor, "/proc/self/status", "CapEff:", 16);
    bool may_load_bpf = effective & sys_admin || (effective & perfmon_and_bpf) == perfmon_and_bpf;

    if (doctor->status)
        doctor_note(doctor, OK, "permissions", "swerved", "it is running, and answers");
    else if (effective & net_admin && may_load_bpf)
        doctor_note(doctor, OK, "permissions", "swerved",
                    "it does not answer, and this user could start it");
    else
        doctor_note(
            doctor, WARNING, "permissions", "swerved",
            "it does not answer, and this user could not start it: that takes CAP_NET_ADMIN, "
            "CAP_BPF and CAP_PERFMON");
    if (!doctor->backend->outlives_daemon)
        return;
    if (doctor->status ? json_is_true(json_object_get(doctor->status, "pinned"))
                       : channel_pin_folder(&doctor->pool, doctor->socket_path) != NULL)
        doctor_note(doctor, OK, "pinning", "swerved", "forwarding outlasts a restart");
    else
        doctor_note(doctor, WARNING, "pinning", "swerved",
                    "no BPF filesystem, so forwarding ends with the process; try: mount -t bpf bpf "
                    "/sys/fs/bpf");
}

/* Linux takes the higher of the interface's setting and that for all. 1 is strict, and 2 loose. */
static void check_reverse_path_filter(struct doctor *doctor)
{
    long long all = read_number(doctor, "/proc/sys/net/ipv4/conf/all/rp_filter", "", 10);

    VECTOR_EACH (port, doctor->config->settings.ports) {
        const char *path =
            pool_printf(&doctor->pool, "/proc/sys/net/ipv4/conf/%s/rp_filter", port->name);
        long long own = read_number(doctor, path, "", 10);

        if (port->core && doctor->backend->uses_kernel_interfaces && (own > all ? own : all) == 1)
            doctor_note(
                doctor, WARNING, "rp_filter", port->name,
                "it is strict, so the kernel drops repaired packets for this router and its "
                "connected subnets; try: sysctl net.ipv4.conf.%s.rp_filter=2",
                port->name);
    }
}

static void check_forwarding(struct doctor *doctor)
{
    static const char *const settings[][2] = {
        {"ipv4/ip_forward", "net.ipv4.ip_forward"},
        {"ipv6/conf/all/forwarding", "net.ipv6.conf.all.forwarding"}};

    for (uint32_t family = 0; family < SWERVE_FAMILIES; family++) {
        bool off =
            read_number(doctor, pool_printf(&doctor->pool, "/proc/sys/net/%s", settings[family][0]),
                        "", 10) == 0;

        const char *effect = doctor->config->settings.follows_kernel
                                 ? "neither Swerve nor the kernel forwards"
                                 : "the kernel drops what Swerve leaves to it, such as traffic to "
                                   "connected subnets";

        if (off)
            doctor_note(doctor, WARNING, "forwarding", settings[family][1], "it is 0, so %s",
                        effect);
        else
            doctor_note(doctor, OK, "forwarding", settings[family][1],
                        "the kernel forwards what Swerve leaves to it");
    }
}

/*
 * Whether the interface has an address in a family that is forwarded. IPv6 has one switch for all
 * interfaces, and link-local addresses do not count, as every interface has one.
 */
static bool forwards(struct doctor *doctor, const struct netlink_link *link)
{
    const char *switches[SWERVE_FAMILIES] = {
        [SWERVE_IPV4] =
            pool_printf(&doctor->pool, "/proc/sys/net/ipv4/conf/%s/forwarding", link->name),
        [SWERVE_IPV6] = "/proc/sys/net/ipv6/conf/all/forwarding"};

    VECTOR_EACH (entry, doctor->interfaces.addresses) {
        const struct swerve_prefix *address = &entry->address;

        if (entry->ifindex == link->ifindex &&
            (address->family == SWERVE_IPV4 || !swerve_ipv6_is_special(address->bytes)) &&
            read_number(doctor, switches[address->family], "", 10) > 0)
            return true;
    }
    return false;
}

/* Loopback and dummy interfaces only hold addresses. */
static bool carries_packets(const struct doctor *doctor, const struct netlink_link *link)
{
    char driver[32];

    interface_driver(doctor->socket, link->name, driver, sizeof driver);
    return link->up && link->ifindex != LOOPBACK_IFINDEX && strcmp(driver, "dummy") != 0;
}

static void check_other_interfaces(struct doctor *doctor)
{
    /* Where Linux forwards, traffic is repaired whichever way it has come in. */
    if (!doctor->config->settings.ports.count || doctor->backend->needs_kernel_routes)
        return;
    VECTOR_EACH (link, doctor->interfaces.links)
        if (!doctor_is_listed(doctor->ports, link->name) && forwards(doctor, link) &&
            carries_packets(doctor, link))
            doctor_note(doctor, WARNING, "not a port", link->name,
                        "it forwards, but is not one of Swerve's ports, so traffic that comes in "
                        "by it is not protected");
}

static void check_huge_pages(struct doctor *doctor)
{
    long long pages = read_number(doctor, "/proc/meminfo", "HugePages_Total:", 10);
    bool needed = false;

    VECTOR_EACH (port, doctor->config->settings.ports)
        needed |= port->device && strncmp(port->device, "net_", strlen("net_")) != 0;
    if (pages > 0 || !needed)
        doctor_note(doctor, OK, "huge pages", "dpdk", "there are %lld%s", pages,
                    needed ? "" : ", and virtual drivers need none");
    else
        doctor_note(doctor, PROBLEM, "huge pages", "dpdk",
                    "there are none, and PCI devices need them; try: sysctl vm.nr_hugepages=512");
}

json_t *doctor_examine(const struct config *config, const json_t *status, const char *socket_path,
                       struct swerve_error *error)
{
    struct doctor doctor;
    json_t *findings = NULL;

    if (doctor_open(&doctor, config, error)) {
        doctor.status = status;
        doctor.socket_path = socket_path;
        check_permissions(&doctor);
        check_forwarding(&doctor);
        check_reverse_path_filter(&doctor);
        if (doctor.backend->uses_dpdk_devices)
            check_huge_pages(&doctor);
        doctor_check_ports(&doctor);
        check_other_interfaces(&doctor);
        doctor_check_protection(&doctor);
        findings = json_incref(doctor.findings);
    }
    doctor_close(&doctor);
    return findings;
}
