#include "control/doctor/doctor.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/base/text.h"
#include "control/channel/channel.h"
#include "control/config/match.h"
#include "control/doctor/checks.h"
#include "control/linux/interface.h"

void doctor_note(struct doctor *doctor, enum result result, const char *check, const char *subject,
                 const char *format, ...)
{
    static const char *const names[] = {"ok", "warning", "problem"};
    va_list arguments;

    va_start(arguments, format);
    json_array_append_new(doctor->findings,
                          json_pack("{ss ss ss so}", "result", names[result], "check", check,
                                    "subject", subject, "detail",
                                    json_any_text(pool_vprintf(&doctor->pool, format, arguments))));
    va_end(arguments);
}

/* The number after a label in a file of /proc or /sys; -1 if there is none. */
static long long read_number(struct doctor *doctor, const char *path, const char *label, int base)
{
    struct swerve_error unreadable;
    const char *text = text_read_file(&doctor->pool, path, &unreadable),
               *found = text ? strstr(text, label) : NULL;

    return found ? strtoll(found + strlen(label), NULL, base) : -1;
}

static void check_permissions(struct doctor *doctor, const char *socket_path)
{
    const long long net_admin = 1LL << 12, sys_admin = 1LL << 21, perfmon_and_bpf = 3LL << 38;
    long long held = read_number(doctor, "/proc/self/status", "CapEff:", 16);
    const char *pins = channel_pin_folder(&doctor->pool, socket_path);

    if (doctor->status)
        doctor_note(doctor, OK, "permissions", "swerved", "it is running, and answers on %s",
                    socket_path);
    else if (held & net_admin && (held & sys_admin || (held & perfmon_and_bpf) == perfmon_and_bpf))
        doctor_note(doctor, OK, "permissions", "swerved",
                    "it is not running, and this user could start it");
    else
        doctor_note(
            doctor, WARNING, "permissions", "swerved",
            "it does not answer, and this user could not start it: that takes CAP_NET_ADMIN, "
            "CAP_BPF and CAP_PERFMON");
    if (doctor->config->dataplane != DATAPLANE_XDP)
        return;
    if (doctor->status ? json_is_true(json_object_get(doctor->status, "pinned")) : pins != NULL)
        doctor_note(doctor, OK, "pinning", "swerved", "forwarding outlasts a restart");
    else
        doctor_note(doctor, WARNING, "pinning", "swerved",
                    "no BPF filesystem, so forwarding ends with the process; try: mount -t bpf bpf "
                    "/sys/fs/bpf");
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

        doctor_note(
            doctor, off ? WARNING : OK, "forwarding", settings[family][1],
            off ? "it is 0, so the kernel drops what Swerve leaves to it, such as traffic to "
                  "connected subnets"
                : "the kernel forwards what Swerve leaves to it");
    }
}

static void check_huge_pages(struct doctor *doctor)
{
    long long pages = read_number(doctor, "/proc/meminfo", "HugePages_Total:", 10);
    bool needed = false;

    VECTOR_EACH (port, doctor->config->ports)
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
    struct doctor doctor = {.config = config, .status = status, .socket = interface_socket(error)};
    struct netlink *netlink = doctor.socket >= 0 ? netlink_open(error) : NULL;

    if (netlink && netlink_list_interfaces(netlink, &doctor.interfaces, error)) {
        config = doctor.config =
            config_match(&doctor.pool, config, NULL, &doctor.interfaces, doctor.socket);
        doctor.findings = json_array();
        check_permissions(&doctor, socket_path);
        check_forwarding(&doctor);
        if (config->dataplane == DATAPLANE_DPDK)
            check_huge_pages(&doctor);
        doctor_check_ports(&doctor);
        doctor_check_protection(&doctor);
    }
    netlink_close(netlink);
    close(doctor.socket);
    pool_free(&doctor.interfaces.pool);
    pool_free(&doctor.pool);
    return doctor.findings;
}
