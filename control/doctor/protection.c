/* Checks that failures would be noticed and repaired, mostly by the daemon's status. */
#include <string.h>

#include "control/bfd/transport.h"
#include "control/doctor/checks.h"

static void check_bfd(struct doctor *doctor)
{
    const json_t *adjacencies = json_object_get(doctor->status, "adjacencies"), *adjacency;
    struct bfd_transport transport;
    struct swerve_error error;
    bool has_sessions = false;
    size_t index;

    json_array_foreach (adjacencies, index, adjacency) {
        const char *state = json_text_at(json_object_get(adjacency, "bfd"), "state");

        has_sessions |= *state != '\0';
        if (*state)
            doctor_note(doctor, strcmp(state, "up") == 0 ? OK : WARNING, "bfd",
                        json_text_at(adjacency, "to"), "the session is %s", state);
    }
    if (has_sessions || !doctor->config->bfd.interval_us)
        return;

    bool is_free = bfd_transport_open(&transport, (uint16_t)doctor->config->bfd.port, &error);

    doctor_note(doctor, is_free ? OK : PROBLEM, "bfd", "swerved", "%s",
                is_free ? "its UDP port is free" : error.message);
    bfd_transport_close(&transport);
}

static void check_plan(struct doctor *doctor)
{
    const json_t *plan = json_object_get(doctor->status, "plan"),
                 *stale = json_object_get(plan, "stale_destinations");
    const json_t *ruled = json_array_get(
        json_object_get(json_object_get(doctor->status, "kernel"), "under_policy_rules"), 0);

    if (json_array_size(stale))
        doctor_note(doctor, WARNING, "plan", "routes",
                    "the kernel does not reach '%s' as planned; swerve status lists all such",
                    json_string_value(json_array_get(stale, 0)));
    else if (plan)
        doctor_note(doctor, OK, "plan", "routes", "the kernel's are the planned ones");
    if (ruled)
        doctor_note(doctor, WARNING, "plan", "rules",
                    "a policy rule leaves %s to the kernel, unprotected", json_string_value(ruled));
}

void doctor_check_protection(struct doctor *doctor)
{
    check_bfd(doctor);
    check_plan(doctor);
}
