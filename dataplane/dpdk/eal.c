/* Starts DPDK's environment abstraction layer. */
#include <rte_eal.h>
#include <rte_errno.h>
#include <sched.h>
#include <stdio.h>

#include "internal.h"

enum {
    MAX_ARGUMENTS = 300
};

static bool uses_pci(const struct swerve_dpdk_spec *spec)
{
    for (uint32_t i = 0; i < spec->port_count; i++) {
        const char *device = spec->ports[i].device;

        if (device && memchr(device, ':', strcspn(device, ",")) && strncmp(device, "vdev:", 5) != 0)
            return true;
    }
    return false;
}

/* Asks for the main lcore and one worker. Both may run on any processor that the process may. */
static void format_lcores(char *text, size_t size, const cpu_set_t *allowed)
{
    size_t used = (size_t)snprintf(text, size, "--lcores=(0,1)@(");

    for (size_t cpu = 0; cpu < RTE_MAX_LCORE && used + 8 < size; cpu++)
        if (CPU_ISSET(cpu, allowed))
            used += (size_t)snprintf(text + used, size - used, "%zu,", cpu);
    text[used - 1] = ')';
}

bool swerve_dpdk_start_eal(const struct swerve_dpdk_spec *spec, uint32_t memory_mib,
                           struct swerve_error *error)
{
    /* The EAL keeps pointers to its arguments. */
    static const char *words[MAX_ARGUMENTS] = {"swerved", "--log-level=warning"};
    static char lcores[8 * RTE_MAX_LCORE], memory[32];
    int count = 2;
    cpu_set_t allowed;

    if (rte_lcore_count()) /* the application has already started the EAL */
        return true;
    if (spec->eal_argument_count > MAX_ARGUMENTS - 3)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u EAL arguments are too many",
                              spec->eal_argument_count);
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return swerve_fail_system(error, errno, "cannot find which processors to use");
    for (uint32_t i = 0; i < spec->eal_argument_count; i++)
        words[count++] = spec->eal_arguments[i];
    if (!spec->eal_argument_count) {
        format_lcores(lcores, sizeof lcores, &allowed);
        snprintf(memory, sizeof memory, "-m%u", memory_mib);
        words[count++] = lcores;
        words[count++] = "--no-telemetry";
        if (uses_pci(spec)) {
            words[count++] = "--in-memory";
            /* Allowing only a device that cannot exist keeps the EAL from probing every NIC. */
            words[count++] = "--allow=ffff:ff:1f.7";
        } else {
            words[count++] = "--no-huge";
            words[count++] = "--no-pci";
            words[count++] = "--no-shconf";
            words[count++] = memory;
        }
    }
    if (rte_eal_init(count, (char **)words) < 0)
        return swerve_fail_system(error, 0, "cannot start DPDK: %s", rte_strerror(rte_errno));
    if (rte_lcore_count() < 2)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "the EAL arguments leave no worker lcore; give two lcores or more");
    return true;
}
