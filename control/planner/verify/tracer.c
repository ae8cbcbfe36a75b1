#include "control/planner/verify/tracer.h"

#include <string.h>

#include "control/common/packets/datagram.h"
#include "dataplane/forward/forward.h"
#include "dataplane/forward/memory_access.h"

enum {
    HEADROOM = SWERVE_MAX_HEADER_BYTES,
    TTL = 255
};

const char *outcome_name(enum outcome outcome)
{
    static const char *const names[] = {"delivered", "dropped", "looped", "under way"};

    return names[outcome];
}

/* Returns the end of the frame. */
static uint8_t *write_frame(uint8_t *frame, uint64_t mac, const struct flow *flow,
                            const struct arrival *arrival)
{
    uint32_t ethertype =
        flow->source.family == SWERVE_IPV4 ? SWERVE_ETHERTYPE_IPV4 : SWERVE_ETHERTYPE_IPV6;
    uint8_t *at = frame + SWERVE_ETHERNET_BYTES;

    swerve_write_ethernet(frame,
                          mac ^ (uint64_t)arrival->virtual_router << SWERVE_VIRTUAL_MAC_SHIFT, 0,
                          arrival->depth ? SWERVE_ETHERTYPE_MPLS : ethertype);
    for (uint32_t i = 0; i < arrival->depth; i++, at += SWERVE_MPLS_BYTES)
        swerve_store_be32(at, arrival->labels[i] << SWERVE_MPLS_LABEL_SHIFT |
                                  (i + 1 == arrival->depth ? SWERVE_MPLS_BOTTOM : 0) | TTL);
    return datagram_write(at, &(struct datagram){&flow->source, &flow->destination,
                                                 flow->source_port, TRACE_UDP_PORT, TTL, 0});
}

static bool read_labels(const struct swerve_packet *packet, struct arrival *arrival)
{
    uint8_t *at = packet->data + SWERVE_ETHERNET_BYTES;
    const uint8_t *end =
        swerve_load_be16(packet->data + SWERVE_ETHERNET_TYPE) == SWERVE_ETHERTYPE_MPLS
            ? swerve_skip_labels(packet, at)
            : at;

    for (arrival->depth = 0; end && at < end; at += SWERVE_MPLS_BYTES)
        arrival->labels[arrival->depth++] = swerve_load_be32(at) >> SWERVE_MPLS_LABEL_SHIFT;
    return end != NULL;
}

static enum outcome cross_wire(const struct network *network, struct wire wire,
                               const struct swerve_packet *packet, struct arrival *next)
{
    /* Only repairs that nest without end make a stack this deep. */
    if (!read_labels(packet, next))
        return OUTCOME_LOOPED;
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

void tracer_step(const struct network *network, const uint64_t *live, const struct flow *flow,
                 const struct arrival *arrival, const uint32_t *hash, struct step *step)
{
    static _Thread_local struct swerve_counters counters;
    uint8_t buffer[HEADROOM + SWERVE_ETHERNET_BYTES + SWERVE_MPLS_BYTES * TRACE_MAX_LABELS +
                   SWERVE_IPV6_BYTES + DATAGRAM_UDP_BYTES];
    const struct network_router *here = &network->routers[arrival->router];
    struct swerve_router router = {here->tables, live, &counters, NULL};
    struct swerve_packet packet = {.buffer = buffer,
                                   .data = buffer + HEADROOM,
                                   .port = arrival->port,
                                   .hash = hash ? *hash : 0,
                                   .has_hash = hash != NULL};

    packet.end = write_frame(packet.data, here->tables->ports[arrival->port].mac, flow, arrival);
    step->verdict = tracer_forward(&router, &packet);
    step->path_count = packet.path_count;
    step->adjacency = NONE;
    step->next.depth = step->next.virtual_router = 0;
    if (swerve_verdict_action(step->verdict) == SWERVE_SEND) {
        step->adjacency = packet.adjacency;
        step->outcome = cross_wire(network, here->wires[packet.adjacency], &packet, &step->next);
    } else if (step->verdict == SWERVE_KERNEL_LOCAL &&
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
            step =
                (struct step){.outcome = OUTCOME_DROPPED,
                              .verdict = arrival.depth ? SWERVE_DROP_LABEL_TTL : SWERVE_KERNEL_TTL,
                              .adjacency = NONE};
        VECTOR_PUSH(pool, trace->hops, {arrival.router, step});
        if (step.next.depth > trace->deepest_stack)
            trace->deepest_stack = step.next.depth;
        trace->outcome = step.outcome;
        arrival = step.next;
    }
}
