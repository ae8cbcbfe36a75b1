#include "control/router/forwarder/reports.h"

#include "control/common/base/clock.h"
#include "control/router/routes/protection.h"

static void report_port(struct forwarder *forwarder, uint32_t index)
{
    struct port *port = &forwarder->links.ports[index];

    pthread_mutex_lock(&forwarder->links.lock);

    struct damping now = port->damping;

    pthread_mutex_unlock(&forwarder->links.lock);
    if (forwarder->backend.type->show_carrier)
        forwarder->backend.type->show_carrier(&forwarder->backend, index, now.state != PORT_DOWN);
    if (now.losses && (now.state != port->reported.state || now.losses != port->reported.losses))
        events_emit(
            forwarder->events, "port-change", now.since,
            json_pack("{ss ss}", "interface", port->name, "state", port_state_name(now.state)));
    port->reported = now;
}

/* `more` has further fields, or is NULL. This takes over its reference. */
static void emit_for(struct forwarder *forwarder, const struct config_adjacency *adjacency,
                     const char *name, uint64_t time, json_t *more)
{
    json_t *fields = json_pack(
        "{ss si ss}", "neighbor", adjacency->neighbor, "index", adjacency->index, "interface",
        forwarder->generation->config->settings.ports.items[adjacency->port].name);

    if (more)
        json_object_update_new(fields, more);
    events_emit(forwarder->events, name, time, fields);
}

/* Compares the counts of losses, as a session may be up again by the time that this runs. */
static void report_session(struct forwarder *forwarder, const struct config_adjacency *adjacency,
                           const char *kind, struct session_state before, struct session_state now)
{
    bool is_up = now.state == BFD_UP;
    bool went_down = now.losses > before.losses || (before.state == BFD_UP && !is_up);

    if (went_down)
        emit_for(forwarder, adjacency, "bfd-change", clock_now(),
                 json_pack("{ss ss}", "state", bfd_state_name(is_up ? BFD_DOWN : now.state),
                           "session", kind));
    if (is_up && (went_down || before.state != BFD_UP))
        emit_for(forwarder, adjacency, "bfd-change", clock_now(),
                 json_pack("{ss ss}", "state", bfd_state_name(BFD_UP), "session", kind));
}

static void report_adjacency(struct forwarder *forwarder, const struct config_adjacency *adjacency,
                             struct neighbor *neighbor)
{
    static const char *const causes[] = {
        [LOST_CARRIER] = "carrier", [LOST_BFD] = "bfd", [LOST_ADDRESS] = "unresolved"};

    pthread_mutex_lock(&forwarder->links.lock);

    struct neighbor_state now = neighbor->state, before = neighbor->reported;

    pthread_mutex_unlock(&forwarder->links.lock);
    if (now.losses != before.losses)
        emit_for(forwarder, adjacency, "failover", now.lost_at,
                 json_pack("{ss}", "cause", causes[now.cause]));
    report_session(forwarder, adjacency, "control", before.control, now.control);
    report_session(forwarder, adjacency, "echo", before.echo, now.echo);
    if (now.usability == USABLE && now.losses && now.live_since != before.live_since)
        emit_for(forwarder, adjacency, "recovery", now.live_since, NULL);
    neighbor->reported = now;
}

void reports_emit_links(struct forwarder *forwarder)
{
    const struct placement *placement = &forwarder->generation->placement;
    const struct config *config = forwarder->generation->config;

    for (uint32_t i = 0; i < config->settings.ports.count; i++)
        report_port(forwarder, placement->ports[i]);
    for (uint32_t i = 0; i < config->repairs.adjacencies.count; i++)
        report_adjacency(forwarder, &config->repairs.adjacencies.items[i],
                         &forwarder->links.neighbors[placement->adjacencies[i]]);
}

void reports_emit_plan(struct forwarder *forwarder)
{
    if (forwarder->follower && !follower_plan_touched(forwarder->follower))
        return;

    json_t *stale = forwarder->follower
                        ? follower_stale_destinations(forwarder->follower, forwarder->generation)
                        : NULL;
    uint32_t count = (uint32_t)json_array_size(stale);

    if (!count != !forwarder->stale_count)
        events_emit(forwarder->events, "plan-change", clock_now(),
                    json_pack("{sb si}", "stale", count > 0, "destinations", count));
    forwarder->stale_count = count;
    json_decref(stale);
}

void reports_emit_probes(struct forwarder *forwarder)
{
    const struct generation *generation = forwarder->generation;
    uint32_t count = generation->probes ? protection_count_failing(generation) : 0;

    if (!count != !forwarder->failing_count)
        events_emit(forwarder->events, "probe-change", clock_now(),
                    json_pack("{si}", "failing", count));
    forwarder->failing_count = count;
}
