#include "control/router/management/status.h"

#include "control/common/base/clock.h"
#include "control/router/routes/protection.h"
#include "dataplane/forward/memory_access.h"
#include "dataplane/forward/repair.h"

static json_t *mac_json(uint64_t mac)
{
    uint8_t bytes[8] = {0};

    swerve_store_be64(bytes, mac);
    return json_sprintf("%02x:%02x:%02x:%02x:%02x:%02x", bytes[2], bytes[3], bytes[4], bytes[5],
                        bytes[6], bytes[7]);
}

static json_t *port_json(struct forwarder *forwarder, const struct config_port *planned,
                         uint32_t index)
{
    struct links *links = &forwarder->links;

    pthread_mutex_lock(&links->lock);

    struct port port = links->ports[index];

    pthread_mutex_unlock(&links->lock);

    uint64_t now = clock_now(), damping_ends = port.damping.state == PORT_DAMPED
                                                   ? port.damping.since + port.damping.delay
                                                   : 0;
    json_t *problem = port.facts.problem ? json_string(port.facts.problem) : NULL;

    if (port.refused) {
        json_decref(problem);
        problem = json_sprintf("the %s program could not be attached",
                               backend_capabilities[forwarder->backend.type->dataplane].title);
    }
    return json_pack("{ss ss ss ss si si sI so* so*}", "name", planned->name, "kernel_interface",
                     port.facts.kernel_name, "role", planned->core ? "core" : "edge", "state",
                     port_state_name(port.damping.state), "mtu", port.facts.mtu, "carrier_losses",
                     port.damping.losses, "hold_remaining_ms",
                     (json_int_t)(damping_ends > now ? (damping_ends - now) / MILLISECOND : 0),
                     "mac", port.facts.mac ? mac_json(port.facts.mac) : NULL, "problem", problem);
}

static const char *describe_state(const struct neighbor *neighbor, enum port_state port)
{
    if (neighbor->state.usability != UNUSABLE)
        return neighbor->state.usability == USABLE ? "up" : "held";
    return neighbor->resolved || port == PORT_DOWN || links_sessions_failed(neighbor)
               ? "down"
               : "unresolved";
}

static json_t *neighbor_json(struct links *links, uint32_t index,
                             const struct swerve_counters *totals)
{
    pthread_mutex_lock(&links->lock);

    struct neighbor neighbor = links->neighbors[index];
    enum port_state port = links->ports[neighbor.port].damping.state;

    pthread_mutex_unlock(&links->lock);

    json_t *bfd =
        neighbor.bfd_over == BFD_NONE
            ? NULL
            : json_pack("{ss sI}", "state", bfd_state_name(neighbor.bfd.state), "detection_time_us",
                        (json_int_t)(bfd_detection_time(&neighbor.bfd) / MICROSECOND));
    json_t *echo = neighbor.has_echo
                       ? json_pack("{ss sb}", "state", bfd_state_name(neighbor.echo.state),
                                   "failed", neighbor.echo.failed)
                       : NULL;

    return json_pack("{ss ss so? ss sI si so* so*}", "port", links->ports[neighbor.port].name,
                     "address", swerve_address_format(links_next_hop(links, &neighbor)).text, "mac",
                     neighbor.resolved ? mac_json(neighbor.mac) : NULL, "state",
                     describe_state(&neighbor, port), "packets",
                     (json_int_t)(totals->adjacencies[index] - neighbor.packets_before),
                     "failovers", neighbor.state.losses, "bfd", bfd, "echo", echo);
}

static json_t *name_json(const struct generation *generation, uint32_t neighbor)
{
    const struct config_adjacency *adjacency =
        &generation->config->repairs.adjacencies.items[generation->planned[neighbor]];

    return json_pack("{ss si}", "to", adjacency->neighbor, "index", adjacency->index);
}

static void add_labels(const struct swerve_tables *tables, struct swerve_hop hop, json_t *labels)
{
    if (swerve_hop_encapsulation(hop) != SWERVE_ENCAPSULATION_MPLS)
        return;
    for (uint32_t i = 0; i < hop.label_count; i++)
        json_array_append_new(labels, json_integer(swerve_load_be32(swerve_tables_at(
                                                       tables, hop.labels, i, SWERVE_MPLS_BYTES)) >>
                                                   SWERVE_MPLS_LABEL_SHIFT));
}

static json_t *hop_json(const struct generation *generation, struct swerve_egress taken)
{
    json_t *result = name_json(generation, taken.hop.adjacency), *labels = json_array();

    add_labels(generation->tables, taken.hop, labels);
    add_labels(generation->tables, taken.under, labels);
    json_object_set_new(result, "labels", labels);
    if (swerve_hop_encapsulation(taken.hop) == SWERVE_ENCAPSULATION_IP)
        json_object_set_new(result, "tunnels",
                            protection_tunnel_ends(generation->tables, taken.hop));
    if (swerve_egress_words(taken))
        json_object_set_new(result, "mtu", json_integer(protection_mtu(generation->tables, taken)));
    if (taken.hop.virtual_router)
        json_object_set_new(result, "virtual_router", json_integer(taken.hop.virtual_router));
    return result;
}

/*
 * The path list that IP packets for the destination take. If the router follows the kernel, that is
 * the list of the kernel's route, and not the plan's.
 */
static uint32_t list_in_use(const struct generation *generation,
                            const struct config_destination *destination)
{
    const struct swerve_tables *tables = generation->tables;

    if (!generation->config->settings.follows_kernel)
        return generation->compiled
            .plain_lists[VECTOR_INDEX(generation->config->repairs.destinations, destination)];
    VECTOR_EACH (prefix, destination->prefixes) {
        uint32_t list = swerve_fib_lookup(&tables->fibs[prefix->family], tables->heap,
                                          swerve_prefix_key(prefix));

        if (list >= SWERVE_FIRST_PATH_LIST && destination->paths.count)
            return list;
    }
    return SWERVE_NO_ROUTE;
}

/* Adds a row for each primary that is not up, with the repair that an IP packet takes instead. */
static void add_repairs(const struct generation *generation,
                        const struct config_destination *destination, json_t *repairs)
{
    const struct swerve_tables *tables = generation->tables;
    struct swerve_router router = {.tables = tables, .live = tables->live};
    struct swerve_path_list list = protection_paths(tables, list_in_use(generation, destination));

    for (uint32_t choice = 0; choice < list.path_count && !config_is_label_only(destination);
         choice++) {
        struct swerve_egress primary = {.hop = swerve_path_at(&router, list, choice)->hops[0]},
                             taken = primary;
        uint8_t frame[64] = {0};
        struct swerve_packet packet = {.data = frame, .ethertype = SWERVE_ETHERTYPE_IPV4};
        enum swerve_verdict verdict =
            swerve_is_live(tables->live, taken.hop.adjacency)
                ? SWERVE_FORWARDED
                : swerve_find_repair(&router, &packet, list, choice, &taken);

        if (verdict != SWERVE_FORWARDED && generation->planned[primary.hop.adjacency] != NONE &&
            generation->planned[taken.hop.adjacency] != NONE)
            json_array_append_new(
                repairs,
                json_pack("{ss so so?}", "destination", destination->name, "primary",
                          hop_json(generation, primary), "repair",
                          verdict == SWERVE_REPAIRED ? hop_json(generation, taken) : NULL));
    }
}

static json_t *protection_json(const struct forwarder *forwarder)
{
    struct route_counts counts = {0};

    if (forwarder->generation && !forwarder->abandoned)
        counts = protection_count(forwarder->generation);

    uint64_t routes =
        forwarder->follower ? follower_count_routed(forwarder->follower) : counts.forwarded;

    return json_pack("{sI sI sI sI}", "routes", (json_int_t)routes, "protected",
                     (json_int_t)counts.protected, "unprotected",
                     (json_int_t)(routes - counts.protected), "on_repair",
                     (json_int_t)counts.on_repair);
}

static void add_generation(struct forwarder *forwarder, const struct swerve_counters *totals,
                           json_t *status)
{
    struct generation *generation = forwarder->generation;
    const struct config *config = generation->config;

    for (uint32_t i = 0; i < config->settings.ports.count; i++)
        json_append_to(
            status, "ports",
            port_json(forwarder, &config->settings.ports.items[i], generation->placement.ports[i]));
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++) {
        json_t *row = name_json(generation, generation->placement.adjacencies[i]);

        json_object_update_new(
            row, neighbor_json(&forwarder->links, generation->placement.adjacencies[i], totals));
        json_append_to(status, "adjacencies", row);
    }
    for (uint32_t i = 0; i < SWERVE_MAX_ADJACENCIES; i++)
        if (generation->has_neighbor[i] && generation->planned[i] == NONE &&
            generation->twins[i] == i)
            json_append_to(status, "other_next_hops", neighbor_json(&forwarder->links, i, totals));
    VECTOR_EACH (destination, config->repairs.destinations)
        add_repairs(generation, destination, json_object_get(status, "repairs"));
    json_object_set_new(status, "fib", routes_report(&generation->compiled));
    if (!forwarder->follower)
        return;

    json_t *kernel = follower_report(forwarder->follower, generation),
           *stale = follower_stale_destinations(forwarder->follower, generation);

    json_object_set_new(kernel, "overflowed", json_boolean(forwarder->overflowed));
    json_object_set_new(kernel, "forwards_all", json_boolean(forwarder->abandoned));
    json_object_set_new(status, "probes", protection_report_probes(generation));
    json_object_update_new(status,
                           json_pack("{so s{sb so}}", "kernel", kernel, "plan", "stale",
                                     json_array_size(stale) > 0, "stale_destinations", stale));
}

json_t *status_report(struct forwarder *forwarder, struct swerve_error *error)
{
    const struct backend *backend = &forwarder->backend;
    struct swerve_counters totals = {0};

    if (forwarder->generation &&
        !backend->type->read_counters(backend, forwarder->generation, &totals, error))
        return NULL;

    json_t *counters = json_object();

    for (uint32_t verdict = 0; verdict < SWERVE_VERDICTS; verdict++)
        json_object_set_new(counters, swerve_verdict_name(verdict),
                            json_integer((json_int_t)totals.verdicts[verdict]));

    json_t *status =
        json_pack("{ss ss ss ss sb s[] s[] s[] s[] so}", "name", forwarder->config->name,
                  "dataplane", dataplane_names[forwarder->config->settings.dataplane], "version",
                  SWERVE_VERSION, "started", clock_format(forwarder->started).text, "pinned",
                  backend->pins &&
                      backend_capabilities[forwarder->config->settings.dataplane].outlives_daemon,
                  "ports", "adjacencies", "other_next_hops", "repairs", "counters", counters);

    json_object_set_new(status, "protection", protection_json(forwarder));
    if (forwarder->config->repairs.plan_id)
        json_object_set_new(status, "plan_id", json_string(forwarder->config->repairs.plan_id));
    if (forwarder->generation)
        add_generation(forwarder, &totals, status);
    return status;
}
