#include "control/planner/verify/tracer.h"

#include <string.h>

#include "control/planner/verify/trace_frame.h"
#include "dataplane/forward/forward.h"
#include "dataplane/forward/memory_access.h"

enum {
    HEADROOM = SWERVE_MAX_HEADER_BYTES
};

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {"delivered", "dropped", "looped", "under way"};

    return names[outcome];
}

static enum outcome cross_wire(const struct network *network, struct wire wire,
                               const struct swerve_packet *packet, struct arrival *next)
{
    enum outcome outcome = trace_frame_read(network, packet, next);

    if (outcome != OUTCOME_UNDER_WAY)
        return outcome;
    if (wire.far_port == NONE)
        return OUTCOME_DROPPED;
    next->router = network->topology->adjacencies.items[wire.adjacency].to;
    /* The model's MAC addresses have zeros in the top bits, so those hold only this number. */
    next->virtual_router =
        (uint16_t)(swerve_load_be64(packet->data) >> 16 >> SWERVE_VIRTUAL_MAC_SHIFT);
    next->port = next->depth || next->virtual_router ? (uint16_t)wire.far_port
                                                     : network->routers[next->router].transit_port;
    return OUTCOME_UNDER_WAY;
}

enum swerve_verdict tracer_forward(const struct swerve_router *router, struct swerve_packet *packet)
{
    return swerve_forward(router, packet);
}

/*
 * A router that lacks Swerve is modelled by its tables too. They route tunnels as Linux would, and
 * send them across a link as its connected route would, but they must not end one.
 */
static bool cannot_end_tunnel(const struct network *network, const struct arrival *arrival,
                              struct swerve_packet packet)
{
    if (!arrival->tunnel_source || !network->topology->routers.items[arrival->router].lacks_swerve)
        return false;
    packet.ethertype = swerve_load_be16(packet.data + SWERVE_ETHERNET_TYPE);
    return swerve_tunnel_role(network->routers[arrival->router].tables, &packet) ==
           SWERVE_TUNNEL_END;
}

void tracer_step(const struct network *network, const uint64_t *live, const struct flow *flow,
                 const struct arrival *arrival, const uint32_t *hash, struct step *step)
{
    static _Thread_local struct swerve_counters counters;
    uint8_t buffer[HEADROOM + TRACE_FRAME_BYTES];
    const struct network_router *here = &network->routers[arrival->router];
    struct swerve_router router = {here->tables, live, &counters, NULL};
    struct swerve_packet packet = {.buffer = buffer,
                                   .data = buffer + HEADROOM,
                                   .port = arrival->port,
                                   .hash = hash ? *hash : 0,
                                   .has_hash = hash != NULL};

    packet.end = trace_frame_write(network, flow, arrival, packet.data);
    step->verdict = cannot_end_tunnel(network, arrival, packet) ? SWERVE_KERNEL_LOCAL
                                                                : tracer_forward(&router, &packet);
    step->path_count = packet.path_count;
    step->adjacency = NONE;
    step->next.depth = step->next.tunnel_source = step->next.virtual_router = 0;
    if (swerve_verdict_action(step->verdict) == SWERVE_SEND) {
        step->adjacency = packet.adjacency;
        step->outcome = cross_wire(network, here->wires[packet.adjacency], &packet, &step->next);
    } else if (step->verdict == SWERVE_KERNEL_LOCAL && !trace_frame_is_tunnel(&packet) &&
               topology_owner(network->topology, flow->target, arrival->router)) {
        step->outcome = OUTCOME_DELIVERED;
    } else {
        step->outcome = OUTCOME_DROPPED;
    }
}

struct flow tracer_flow(const struct topology *topology, uint32_t source, uint32_t target,
                        enum swerve_family family)
{
    return (struct flow){topology_host_address(topology, source, family),
                         topology_host_address(topology, target, family), TRACE_UDP_PORT, target};
}

void tracer_follow(struct pool *pool, const struct scenario *scenario, uint32_t source,
                   const struct flow *flow, struct trace *trace)
{
    struct arrival arrival = tracer_from_hosts(scenario->network, source);
    struct index seen = {0};

    *trace = (struct trace){.outcome = scenario->failure.node_failed[source] ? OUTCOME_DROPPED
                                                                             : OUTCOME_UNDER_WAY};
    while (trace->outcome == OUTCOME_UNDER_WAY) {
        struct step step = {
            .outcome = OUTCOME_LOOPED, .verdict = SWERVE_CONTINUE, .adjacency = NONE};

        if (index_add(pool, &seen, &arrival, arrival_size(&arrival), 0) == NONE)
            tracer_step(scenario->network, scenario->live[arrival.router], flow, &arrival, NULL,
                        &step);
        if (step.outcome == OUTCOME_UNDER_WAY && trace->hops.count == TRACE_MAX_HOPS)
            step = (struct step){.outcome = OUTCOME_DROPPED,
                                 .verdict = arrival.depth && !arrival.tunnel_source
                                                ? SWERVE_DROP_LABEL_TTL
                                                : SWERVE_KERNEL_TTL,
                                 .adjacency = NONE};
        VECTOR_PUSH(pool, trace->hops, {arrival.router, step});
        if (step.next.depth > trace->deepest_stack)
            trace->deepest_stack = step.next.depth;
        trace->outcome = step.outcome;
        arrival = step.next;
    }
}
