/* Checks that failures would be noticed and repaired, mostly by the daemon's status. */
#include <linux/if_ether.h>
#include <string.h>

#include "control/common/bfd/transport.h"
#include "control/common/doctor/checks.h"

/* Parallel links are told apart by their ports. */
static const char *name_adjacency(struct doctor *doctor, const json_t *adjacency)
{
    if (!json_integer_at(adjacency, "index"))
        return json_text_at(adjacency, "to");
    return pool_printf(&doctor->pool, "%s on %s", json_text_at(adjacency, "to"),
                       json_text_at(adjacency, "port"));
}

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
                        name_adjacency(doctor, adjacency), "the session is %s", state);
    }
    /* Try the UDP port only if BFD is configured and no running daemon has bound it already. */
    if (has_sessions || !doctor->socket_path || !doctor->config->settings.bfd.interval_us)
        return;

    bool is_free =
        bfd_transport_open(&transport, (uint16_t)doctor->config->settings.bfd.port, &error);

    doctor_note(doctor, is_free ? OK : PROBLEM, "bfd", "swerved", "%s",
                is_free ? "its UDP port is free" : error.message);
    bfd_transport_close(&transport);
}

static void check_echoes(struct doctor *doctor)
{
    const json_t *adjacencies = json_object_get(doctor->status, "adjacencies"), *adjacency;
    size_t index;

    json_array_foreach (adjacencies, index, adjacency) {
        const json_t *echo = json_object_get(adjacency, "echo");
        const char *neighbor = name_adjacency(doctor, adjacency);

        if (!json_is_object(echo))
            continue;
        if (strcmp(json_text_at(echo, "state"), "up") == 0)
            doctor_note(doctor, OK, "echo", neighbor, "echoes return");
        else if (json_is_true(json_object_get(echo, "failed")))
            doctor_note(doctor, WARNING, "echo", neighbor,
                        "echoes have stopped returning, so the link counts as failed");
        else
            doctor_note(doctor, WARNING, "echo", neighbor,
                        "no echo has ever returned, so a failure that keeps the carrier goes "
                        "unnoticed; the neighbour must forward UDP port 3785 back, and a firewall "
                        "there may drop it");
    }
}

static const char *describe_labels(struct doctor *doctor, const json_t *labels)
{
    const char *text = json_array_size(labels) ? " with labels" : "";
    const json_t *label;
    size_t index;

    json_array_foreach (labels, index, label)
        text = pool_printf(&doctor->pool, "%s %lld", text, json_integer_value(label));
    return text;
}

/* An end that fails is only a warning if the plan has another, and that one works. */
static void note_failing_tunnels(struct doctor *doctor, const json_t *repair)
{
    bool is_replaced = json_is_true(json_object_get(repair, "replaced"));
    const char *ends = "";
    const json_t *end;
    size_t index;

    json_array_foreach (json_object_get(repair, "tunnels"), index, end)
        ends =
            pool_printf(&doctor->pool, "%s%s%s", ends, index ? ", " : "", json_string_value(end));
    doctor_note(doctor, is_replaced ? WARNING : PROBLEM, "probes", json_text_at(repair, "primary"),
                "the repair by %s with tunnels to %s is not used%s; %s",
                json_text_at(repair, "first_hop"), ends, is_replaced ? ", but another is" : "",
                json_is_true(json_object_get(repair, "too_narrow"))
                    ? "it leaves less than 1280 bytes for a packet, so raise the MTU of its links"
                    : "its probes do not return, so check that each end runs Swerve with the same "
                      "plan or has a tunnel device up, and that no firewall drops IP-in-IP");
}

static void note_failing_repair(struct doctor *doctor, const json_t *repair)
{
    const json_t *labels = json_object_get(repair, "labels");
    const char *advice =
        json_array_size(labels)
            ? "the routers on it run Swerve with the same plan, and the MTU of its links"
            : "the neighbour forwards IP, and lets UDP port 3785 through";

    doctor_note(doctor, PROBLEM, "probes", json_text_at(repair, "primary"),
                "probes do not return along the repair by %s%s, so it is not used; check that %s",
                json_text_at(repair, "first_hop"), describe_labels(doctor, labels), advice);
}

static void check_probes(struct doctor *doctor)
{
    const json_t *probes = json_object_get(doctor->status, "probes"),
                 *failing = json_object_get(probes, "failing"), *repair;
    size_t index;

    json_array_foreach (failing, index, repair) {
        if (json_array_size(json_object_get(repair, "tunnels")))
            note_failing_tunnels(doctor, repair);
        else
            note_failing_repair(doctor, repair);
    }
    if (probes && !json_array_size(failing))
        doctor_note(doctor, OK, "probes", "repairs", "%lld of %lld are ready",
                    json_integer_at(probes, "ready"), json_integer_at(probes, "total"));
}

static void check_tunnels(struct doctor *doctor)
{
    const json_t *probes = json_object_get(doctor->status, "probes");
    long long mtu = json_integer_at(probes, "tunnel_mtu");
    long long routed_back = json_integer_at(probes, "routed_back");

    if (mtu)
        doctor_note(doctor, mtu < ETH_DATA_LEN ? WARNING : OK, "probes", "tunnels",
                    "they carry packets of up to %lld bytes%s", mtu,
                    mtu < ETH_DATA_LEN ? ", so full-size ones are fragmented or refused during a "
                                         "repair; raise the MTU of the core links"
                                       : "");
    if (routed_back)
        doctor_note(doctor, WARNING, "probes", "tunnels",
                    "the probes of %lld repairs come back only by IP routes, so those repairs may "
                    "give way to the kernel's new routes without a convergence delay",
                    routed_back);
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
    check_echoes(doctor);
    check_probes(doctor);
    check_tunnels(doctor);
    check_plan(doctor);
}
