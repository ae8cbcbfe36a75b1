#include "control/router/liveness/probes.h"

#include <sys/param.h>

#include "control/common/base/clock.h"
#include "dataplane/forward/packet.h"
#include "dataplane/tables/builder.h"

/* Idle repairs get 50 probes a second in all, as far as each gets one within these bounds. */
#define THRIFTY_COST (20 * MILLISECOND)
#define SHORTEST_IDLE_INTERVAL (250 * MILLISECOND)
#define LONGEST_IDLE_INTERVAL SECOND
/* The rate limits: 1,000 probes a second for all idle repairs, and 5,000 for all together. */
#define IDLE_COST MILLISECOND
#define COST (200 * MICROSECOND)
#define BURST (64 * COST)

enum {
    ETHERNET_MTU = 1500,
    LEAST_IPV6_MTU = 1280, /* RFC 8200 section 5 */
    MTU_INTERVALS = 8      /* a known MTU is probed once in so many idle intervals */
};

/* A payload has 0 where a BFD packet has its version, and then these. */
enum {
    PAYLOAD_KIND = 1,
    PAYLOAD_SECRET = 8,
    PAYLOAD_PROBE = 16,
    PAYLOAD_NUMBER = 20
};

/* Each kind of packet of a repair is judged by itself. */
enum probe_kind {
    KIND_PLANNED, /* comes back by the plan's return path, if it has one */
    KIND_ROUTED,  /* comes back by the routers' routes */
    KIND_SIZED,   /* looks for the MTU */
};

/* All that one run needs. */
struct run {
    struct probes *probes;
    const struct links *links;
    const struct echo_socket *socket;
    uint64_t now, idle_interval;
};

static struct probe_state *state_of(struct repair_probe *probe, enum probe_kind kind)
{
    if (kind == KIND_PLANNED)
        return &probe->state;
    return kind == KIND_ROUTED ? &probe->routed_state : &probe->mtu.trial;
}

uint32_t probes_header_bytes(const struct probes *probes, const struct repair_probe *probe)
{
    uint32_t tunnel_bytes =
        probes->tunnel_source.family == SWERVE_IPV4 ? SWERVE_IPV4_BYTES : SWERVE_IPV6_BYTES;

    return SWERVE_MPLS_BYTES * probe->repair_labels + tunnel_bytes * probe->repair_tunnels;
}

/* The MTU goes first, so that a repair that has just become ready never carries too much. */
static void publish(const struct probes *probes, const struct repair_probe *probe)
{
    if (!probes->tables)
        return;
    swerve_publish(probes->tables->probe_mtus[probe->number], (uint16_t)probe->mtu.mtu);
    swerve_set_live(probes->tables->unready, probe->number, !probe->is_ready);
}

void probes_attach(struct probes *probes, struct swerve_tables *tables)
{
    probes->tables = tables;
    VECTOR_EACH (probe, probes->all)
        publish(probes, probe);
}

void probes_receive(struct probes *probes, const struct echo_arrival *arrival, uint64_t now)
{
    uint32_t index = swerve_load_be32(arrival->payload + PAYLOAD_PROBE);

    if (swerve_load_be64(arrival->payload + PAYLOAD_SECRET) != probes->secret ||
        index >= probes->all.count)
        return;

    struct repair_probe *probe = &probes->all.items[index];

    probe_note_returned(state_of(probe, arrival->payload[PAYLOAD_KIND]),
                        swerve_load_be32(arrival->payload + PAYLOAD_NUMBER), now);
    probe->due = 0;
    /* Not at once, or a large plan would be scanned for every probe that returns. */
    if (probes->due > now + MILLISECOND)
        probes->due = now + MILLISECOND;
}

void probes_reconsider(struct probes *probes)
{
    VECTOR_EACH (probe, probes->all)
        probe->due = 0;
    probes->due = 0;
}

static uint32_t port_mtu(const struct run *run, const struct repair_probe *probe)
{
    const struct links *links = run->links;

    return MIN(links->ports[links->neighbors[probe->first_hop].port].facts.mtu, ECHO_MOST_BYTES);
}

/* The least MTU with which a repair is ready. */
static uint32_t least_mtu(const struct run *run, const struct repair_probe *probe)
{
    uint32_t header = probes_header_bytes(run->probes, probe);

    if (probe->repair_tunnels)
        return LEAST_IPV6_MTU + header;
    return MIN(ETHERNET_MTU + header, port_mtu(run, probe));
}

/*
 * Labels make a full-size packet longer than any that the path carries otherwise, and a switch may
 * drop it without a word. So enough probes to fail the repair are as long as such a packet.
 */
static uint32_t size_of_probe(const struct run *run, const struct repair_probe *probe,
                              enum probe_kind kind, uint32_t number)
{
    if (kind == KIND_SIZED)
        return probe->mtu.size;
    if (probe->repair_labels && number % PROBE_WINDOW < PROBE_MOST_LOST)
        return least_mtu(run, probe);
    return 0;
}

/* The address that a probe is sent from, and to. */
static const struct swerve_prefix *address_of(const struct probes *probes,
                                              const struct repair_probe *probe,
                                              const struct neighbor *first_hop)
{
    if (probe->repair_tunnels)
        return &probes->tunnel_source;

    bool needs_routes = !probe->return_labels || !first_hop->own_address.length;

    return probe->repair_labels && needs_routes && probes->home.length ? &probes->home
                                                                       : &first_hop->own_address;
}

static void send_probe(const struct run *run, struct repair_probe *probe, enum probe_kind kind)
{
    const struct probes *probes = run->probes;
    const struct neighbor *first_hop = &run->links->neighbors[probe->first_hop];
    bool is_routed = kind == KIND_ROUTED || (kind == KIND_SIZED && probe->came_back_routed);
    uint32_t number = probe_note_sent(state_of(probe, kind), run->now);
    struct echo_route route = {
        .ifindex = run->links->ports[first_hop->port].facts.wiring.kernel,
        .mac = first_hop->mac,
        .own_address = address_of(probes, probe, first_hop),
        .labels = probe->labels,
        .label_count = probe->repair_labels + probe->return_labels,
        .tunnel_ends = probe->tunnel_ends,
        .tunnel_count = probe->repair_tunnels + (is_routed ? 0 : probe->return_tunnels),
        .flow = number,
        .size = size_of_probe(run, probe, kind, number),
    };
    uint8_t payload[ECHO_PAYLOAD_BYTES] = {[PAYLOAD_KIND] = (uint8_t)kind};

    swerve_store_be64(payload + PAYLOAD_SECRET, probes->secret);
    swerve_store_be32(payload + PAYLOAD_PROBE, VECTOR_INDEX(probes->all, probe));
    swerve_store_be32(payload + PAYLOAD_NUMBER, number);
    echo_socket_send(run->socket, &route, payload);
}

static bool is_in_use(const struct repair_probe *probe, const struct links *links)
{
    const struct neighbor *primary = &links->neighbors[probe->primary];

    return primary->state.usability != USABLE && !primary->is_idle;
}

static bool pay_for_probe(struct probes *probes, uint64_t now)
{
    if (probes->paid_until > now + BURST)
        return false;
    probes->paid_until = (probes->paid_until > now ? probes->paid_until : now) + COST;
    return true;
}

static void send_if_due(const struct run *run, struct repair_probe *probe, enum probe_kind kind,
                        uint64_t due)
{
    if (run->now < due || !pay_for_probe(run->probes, run->now))
        return;
    send_probe(run, probe, kind);
    run->probes->cursor = VECTOR_INDEX(run->probes->all, probe) + 1;
}

/* Sends and judges the probes of one kind. Returns when that is next due. */
static uint64_t test_path(const struct run *run, struct repair_probe *probe, enum probe_kind kind)
{
    struct probe_state *state = state_of(probe, kind);
    bool in_use = is_in_use(probe, run->links);

    send_if_due(run, probe, kind, probe_next_send(state, in_use, run->idle_interval, run->now));

    uint64_t next_verdict = probe_judge(state, run->now);
    uint64_t next_send = probe_next_send(state, in_use, run->idle_interval, run->now);

    return MIN(next_send, next_verdict);
}

/* The routers that end the return tunnels may be unable to, while the repair's own ends work. */
static uint64_t test_routed_path(const struct run *run, struct repair_probe *probe)
{
    struct probe_state *routed = &probe->routed_state;

    if (probe->return_tunnels && probe->state.judged && !probe->state.ready)
        return test_path(run, probe, KIND_ROUTED);
    *routed = (struct probe_state){.sent = routed->sent};
    return UINT64_MAX;
}

static uint64_t test_mtu(const struct run *run, struct repair_probe *probe, bool returns)
{
    struct mtu_search *search = &probe->mtu;
    struct mtu_facts facts = {
        .least = least_mtu(run, probe),
        .most = port_mtu(run, probe),
        .interval = MTU_INTERVALS * run->idle_interval,
        .round_trip = (probe->came_back_routed ? &probe->routed_state : &probe->state)->round_trip};
    /* If the port has no more room than labels need, the other probes have proved all there is. */
    bool needs_search = probe->repair_tunnels || (probe->repair_labels && facts.least < facts.most);

    if (!needs_search)
        search->mtu = 0;
    if (!needs_search || !returns) {
        mtu_search_pause(search);
        return UINT64_MAX;
    }

    mtu_search_run(search, facts, run->now);
    send_if_due(run, probe, KIND_SIZED, mtu_search_next_send(search, facts.interval, run->now));

    uint64_t next_verdict = mtu_search_run(search, facts, run->now);
    uint64_t next_send = mtu_search_next_send(search, facts.interval, run->now);

    return MIN(next_send, next_verdict);
}

static enum repair_verdict judge(const struct repair_probe *probe, bool returns)
{
    if (!returns) {
        bool has_tried_all = !probe->return_tunnels || probe->routed_state.judged;

        return probe->state.judged && has_tried_all ? REPAIR_LOST : REPAIR_UNDECIDED;
    }
    if (!probe->repair_tunnels || probe->mtu.mtu)
        return REPAIR_WORKS;
    return probe->mtu.is_known ? REPAIR_TOO_NARROW : REPAIR_UNDECIDED;
}

/* Returns whether its readiness has changed. */
static bool run_probe(const struct run *run, struct repair_probe *probe)
{
    const struct neighbor *neighbors = run->links->neighbors;
    enum repair_verdict old_verdict = probe->verdict;
    bool was_ready = probe->is_ready, was_unproved = probe->is_unproved;
    uint32_t old_mtu = probe->mtu.mtu;
    uint64_t planned_due = test_path(run, probe, KIND_PLANNED);
    uint64_t routed_due = test_routed_path(run, probe);
    bool returns = probe->state.ready || probe->routed_state.ready;

    if (returns)
        probe->came_back_routed = !probe->state.ready;

    uint64_t mtu_due = test_mtu(run, probe, returns);
    bool relies_on_routes = probe->lacks_return_path || probe->came_back_routed;
    bool can_route =
        probes_header_bytes(run->probes, probe) || !neighbors[probe->first_hop].has_left_routing;

    probe->due = MIN(MIN(planned_due, routed_due), mtu_due);
    probe->verdict = judge(probe, returns);
    probe->is_unproved = was_ready && !returns && relies_on_routes &&
                         neighbors[probe->primary].state.usability == UNUSABLE;
    probe->is_ready = (probe->verdict == REPAIR_WORKS || probe->is_unproved) && can_route;
    if (probe->is_ready != was_ready || probe->mtu.mtu != old_mtu)
        publish(run->probes, probe);
    return probe->is_ready != was_ready || probe->verdict != old_verdict ||
           probe->is_unproved != was_unproved;
}

void probes_rank(struct probes *probes)
{
    VECTOR_EACH (probe, probes->all)
        probe->is_spare = probe->is_replaced = true;
    VECTOR_EACH (choice, probes->choices) {
        bool has_ready = false;

        for (uint32_t i = 0; i < choice->count; i++) {
            struct repair_probe *probe = &probes->all.items[choice->probes[i]];

            probe->is_spare &= has_ready;
            has_ready |= probe->is_ready;
        }
        for (uint32_t i = 0; i < choice->count; i++)
            probes->all.items[choice->probes[i]].is_replaced &= has_ready;
    }
    probes->unproved = 0;
    VECTOR_EACH (probe, probes->all)
        probes->unproved += probe->is_unproved && !probe->is_spare;
}

static uint64_t idle_interval(uint32_t count)
{
    uint64_t thrifty =
        MIN(MAX(count * THRIFTY_COST, SHORTEST_IDLE_INTERVAL), LONGEST_IDLE_INTERVAL);

    return MAX(count * IDLE_COST, thrifty);
}

/* Under the rate limit, repairs in use go first, and each run begins where the last left off. */
bool probes_run(struct probes *probes, const struct links *links, const struct echo_socket *socket,
                uint64_t now)
{
    const struct run run = {probes, links, socket, now, idle_interval(probes->all.count)};
    uint32_t first = probes->cursor;
    bool changed = false;

    if (now < probes->due)
        return false;
    probes->due = UINT64_MAX;
    probes->any_in_use = false;
    for (int in_use = 1; in_use >= 0; in_use--) {
        for (uint32_t i = 0; i < probes->all.count; i++) {
            struct repair_probe *probe = &probes->all.items[(first + i) % probes->all.count];

            if (is_in_use(probe, links) != in_use)
                continue;
            if (now >= probe->due)
                changed |= run_probe(&run, probe);
            if (probe->due < probes->due)
                probes->due = probe->due;
            probes->any_in_use |= in_use && probe->is_ready;
        }
    }
    if (probes->due < now + MILLISECOND)
        probes->due = now + MILLISECOND;
    if (changed)
        probes_rank(probes);
    return changed;
}
