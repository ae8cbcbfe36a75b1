#include "control/common/doctor/checks.h"

#include <string.h>
#include <unistd.h>

#include "control/common/config/match.h"
#include "control/common/linux/interface.h"

/*
 * Adds the kernel interfaces that a port uses: its own, the device beneath a sub-interface, and any
 * TAP.
 */
static void name_interfaces(struct doctor *doctor, const struct config_port *port)
{
    const struct netlink_link *link = netlink_link_named(&doctor->interfaces, port->name),
                              *lower = link && link->vlan
                                           ? netlink_link_at(&doctor->interfaces, link->lower)
                                           : NULL;

    json_array_append_new(doctor->ports, json_any_text(port->name));
    if (lower)
        json_array_append_new(doctor->ports, json_any_text(lower->name));
    if (!doctor->backend->uses_kernel_interfaces)
        json_array_append_new(
            doctor->ports,
            port->tap
                ? json_any_text(port->tap)
                : json_sprintf("swerve%u", VECTOR_INDEX(doctor->config->settings.ports, port)));
}

bool doctor_open(struct doctor *doctor, const struct config *config, struct swerve_error *error)
{
    *doctor = (struct doctor){
        .socket = interface_socket(error), .ports = json_array(), .findings = json_array()};
    if (doctor->socket < 0)
        return false;
    doctor->netlink = netlink_open(error);
    if (!doctor->netlink)
        return false;
    if (!netlink_list_interfaces(doctor->netlink, &doctor->interfaces, error))
        return false;
    if (!config)
        return true;
    doctor->backend = &backend_capabilities[config->settings.dataplane];
    doctor->config = config_match(&doctor->pool, config, NULL, &doctor->interfaces, doctor->socket);
    VECTOR_EACH (port, doctor->config->settings.ports)
        name_interfaces(doctor, port);
    return true;
}

void doctor_close(struct doctor *doctor)
{
    netlink_close(doctor->netlink);
    if (doctor->socket >= 0)
        close(doctor->socket);
    json_decref(doctor->ports);
    json_decref(doctor->findings);
    pool_free(&doctor->interfaces.pool);
    pool_free(&doctor->pool);
}

bool doctor_is_listed(const json_t *names, const char *name)
{
    const json_t *other;
    size_t index;

    json_array_foreach (names, index, other)
        if (json_is_string(other) && strcmp(json_string_value(other), name) == 0)
            return true;
    return false;
}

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
