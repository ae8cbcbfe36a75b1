/* Finds the firewalls, NAT and shapers that packets skip when Swerve forwards them. */
#include <fnmatch.h>
#include <unistd.h>

#include "control/common/doctor/checks.h"
#include "control/common/linux/netfilter.h"
#include "control/common/linux/netns.h"
#include "control/common/linux/traffic_control.h"

#define SKIPPED "packets that Swerve forwards skip"

static bool any_port_matches(const json_t *ports, const char *pattern)
{
    const json_t *port;
    size_t index;

    json_array_foreach (ports, index, port)
        if (json_is_string(port) && fnmatch(pattern, json_string_value(port), 0) == 0)
            return true;
    return false;
}

static void check_chain(struct doctor *doctor, const struct netfilter_chain *chain,
                        const json_t *ports)
{
    bool is_on_path = !chain->devices.count;

    VECTOR_EACH (device, chain->devices)
        is_on_path |= any_port_matches(ports, *device);
    if (is_on_path && json_array_size(ports))
        doctor_note(doctor, PROBLEM, "bypass", chain->name,
                    SKIPPED " netfilter's %s hook, and so the firewall or NAT rules of '%s'; "
                            "plan with --dataplane kernel and deploy, or run swerve detach",
                    chain->hook, chain->name);
    else if (is_on_path)
        doctor_note(doctor, WARNING, "bypass", chain->name,
                    "once Swerve has ports, their packets will skip netfilter's %s hook, and so "
                    "the firewall or NAT rules of '%s'",
                    chain->hook, chain->name);
}

/* Returns whether it could see everything. */
static bool check_netfilter(struct doctor *doctor, const json_t *ports)
{
    struct netfilter_chains chains = {0};
    struct swerve_error error;
    bool complete =
        netfilter_list_nftables(&chains, &error) && netfilter_list_legacy(&chains, &error);

    VECTOR_EACH (chain, chains.list)
        check_chain(doctor, chain, ports);
    if (!complete)
        doctor_note(doctor, WARNING, "bypass", "netfilter", "%s%s", error.message,
                    error.code == SWERVE_CODE_PERMISSION
                        ? "; run swerve doctor as root to find rules there"
                        : "");
    else if (!json_array_size(doctor->findings))
        doctor_note(doctor, OK, "bypass", "netfilter", "it has no rules for forwarded packets");
    pool_free(&chains.pool);
    return complete;
}

static void check_traffic_control(struct doctor *doctor, const json_t *ports)
{
    struct traffic_controls controls = {0};
    struct swerve_error error;
    size_t before = json_array_size(doctor->findings);

    if (!traffic_control_list(doctor->netlink, &controls, &error))
        doctor_note(doctor, WARNING, "bypass", "tc", "%s", error.message);
    VECTOR_EACH (control, controls.list) {
        const struct netlink_link *link = netlink_link_at(&doctor->interfaces, control->ifindex);

        if (link && doctor_is_listed(ports, link->name))
            doctor_note(
                doctor, PROBLEM, "bypass", link->name,
                SKIPPED
                " the %s on %s; plan with --dataplane kernel and deploy, or run swerve detach",
                control->what, link->name);
    }
    if (json_array_size(doctor->findings) == before)
        doctor_note(doctor, OK, "bypass", "tc", "no port has a qdisc or a filter configured");
    pool_free(&controls.pool);
}

json_t *doctor_survey_bypasses(const struct config *config, const json_t *ports,
                               struct swerve_error *error)
{
    struct doctor doctor;
    json_t *survey = NULL;

    if (doctor_open(&doctor, config, error)) {
        /* A client that names the ports is asking for its own document, not for the daemon's. */
        bool bypasses = ports || !doctor.backend || doctor.backend->bypasses_netfilter;
        bool complete = true;

        if (!ports)
            ports = doctor.ports;
        if (bypasses) {
            complete = check_netfilter(&doctor, ports);
            check_traffic_control(&doctor, ports);
        }
        survey = json_pack("{sO sO sb sI}", "findings", doctor.findings, "ports", ports, "complete",
                           complete, "namespace", (json_int_t)netns_identity());
    }
    doctor_close(&doctor);
    return survey;
}

static json_t *ask_daemon(struct connection *daemon, const struct config *config,
                          struct swerve_error *error)
{
    json_t *request = json_pack("{ss}", "request", "bypasses");

    if (config) {
        struct doctor doctor;

        if (doctor_open(&doctor, config, error))
            json_object_set(request, "ports", doctor.ports);
        doctor_close(&doctor);
    }
    return connection_call(daemon, request, error);
}

/*
 * Only root can list the legacy iptables. So a root client in the daemon's namespace may see more
 * than it did.
 */
static bool may_see_more(const json_t *survey)
{
    return !json_is_true(json_object_get(survey, "complete")) &&
           json_integer_at(survey, "namespace") == (json_int_t)netns_identity() && geteuid() == 0;
}

json_t *doctor_find_bypasses(struct connection *daemon, const struct config *config,
                             struct swerve_error *error)
{
    if (config && !backend_capabilities[config->settings.dataplane].bypasses_netfilter)
        return json_array();

    json_t *survey = daemon ? ask_daemon(daemon, config, error) : NULL;

    if (survey ? may_see_more(survey) : config != NULL) {
        json_t *own = doctor_survey_bypasses(config, json_object_get(survey, "ports"), error);

        json_decref(survey);
        survey = own;
    }

    json_t *findings = json_incref(json_object_get(survey, "findings"));

    json_decref(survey);
    return findings;
}
