/* Finds out whether XDP suits a router whose document names no back end. */
#include <string.h>

#include "control/common/doctor/checks.h"
#include "control/common/linux/interface.h"

bool doctor_may_choose_dataplane(const struct config *config)
{
    return *config->name && config->settings.follows_kernel && !config->settings.names_dataplane &&
           !config_steers_traffic(config);
}

/* NULL if XDP can attach to the port, or if the port has no interface yet. */
static const char *find_obstacle(struct doctor *doctor, const struct config_port *port,
                                 bool is_attached)
{
    const struct netlink_link *link = netlink_link_named(&doctor->interfaces, port->name);
    const struct netlink_link *wire =
        link && link->vlan ? netlink_link_at(&doctor->interfaces, link->lower) : link;

    if (!wire || !link->ethernet)
        return NULL;
    if (link->vrf_table)
        return "is in a VRF";
    if (wire->vlan)
        return "has two VLAN tags";
    if (is_attached && wire->xdp == XDP_MODE_NATIVE)
        return NULL;
    if (wire->xdp != XDP_MODE_NONE)
        return "has another XDP program";
    if (!interface_has_native_xdp(doctor->socket, wire->name))
        return "has a driver that is not known to have native XDP";
    return wire->mtu > XDP_PAGE_MTU ? "has an MTU that is too large for XDP" : NULL;
}

static const char *find_bypass(struct pool *pool, const struct doctor *doctor,
                               const struct config *config)
{
    struct swerve_error unknown;
    json_t *survey = doctor_survey_bypasses(config, doctor->ports, &unknown), *finding;
    const char *reason = NULL;
    size_t index;

    json_array_foreach (json_object_get(survey, "findings"), index, finding)
        if (!reason && strcmp(json_text_at(finding, "result"), "problem") == 0)
            reason = pool_printf(pool, "XDP would bypass the firewall, NAT or shaper of '%s'",
                                 json_text_at(finding, "subject"));
    /* The legacy iptables, for one, can be listed only by root. */
    if (!reason && !json_is_true(json_object_get(survey, "complete")))
        reason = "XDP might bypass firewall rules that cannot be listed";
    json_decref(survey);
    return reason;
}

const char *doctor_object_to_xdp(struct pool *pool, const struct config *config, bool is_attached)
{
    struct doctor doctor;
    struct swerve_error unknown;
    const char *reason = NULL;

    if (doctor_open(&doctor, config, &unknown)) {
        reason = find_bypass(pool, &doctor, config);
        VECTOR_EACH (port, doctor.config->settings.ports) {
            const char *obstacle = reason ? NULL : find_obstacle(&doctor, port, is_attached);

            if (obstacle)
                reason =
                    pool_printf(pool, "XDP cannot attach to %s, which %s", port->name, obstacle);
        }
    }
    doctor_close(&doctor);
    return reason;
}
