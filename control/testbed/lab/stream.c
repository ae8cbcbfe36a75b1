#include "control/testbed/lab/stream.h"

#include <errno.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "control/common/base/clock.h"
#include "control/planner/verify/tracer.h"
#include "control/testbed/lab/host.h"

#define DRAIN_TIME (250 * MILLISECOND)

/* Below the daemons' monitors, so that measuring never delays a repair. */
enum {
    PRIORITY = 10
};

struct sender {
    struct stream_flow *flow;
    int out, in;
    struct host_address target;
    uint64_t *sent_at;
    bool *arrived;
    uint64_t next_expected;
};

struct stream {
    struct pool pool;
    struct sender senders[STREAM_MAX_FLOWS];
    uint32_t count, capacity;
    uint64_t interval, tag; /* the tag tells its packets from those of an earlier stream */
    atomic_bool stopping;
    _Atomic uint64_t latest_arrival;
    _Atomic uint32_t rounds;
    pthread_t thread;
};

struct payload {
    uint64_t tag, number;
};

static void collect(struct stream *stream, struct sender *sender)
{
    struct payload payload;

    while (recv(sender->in, &payload, sizeof payload, MSG_DONTWAIT) == sizeof payload) {
        if (payload.tag != stream->tag || payload.number >= sender->flow->sent)
            continue;
        sender->flow->duplicated += sender->arrived[payload.number];
        /* RFC 4737 section 3. */
        sender->flow->reordered +=
            !sender->arrived[payload.number] && payload.number < sender->next_expected;
        sender->arrived[payload.number] = true;
        if (payload.number >= sender->next_expected) {
            sender->next_expected = payload.number + 1;
            stream->latest_arrival = sender->sent_at[payload.number];
        }
    }
}

static void *send_all(void *argument)
{
    struct stream *stream = argument;

    clock_be_punctual(PRIORITY);
    for (uint32_t number = 0; number < stream->capacity && !stream->stopping; number++) {
        uint64_t due = clock_now() + stream->interval;

        for (struct sender *sender = stream->senders; sender < stream->senders + stream->count;
             sender++) {
            struct payload payload = {stream->tag, number};

            sender->sent_at[sender->flow->sent++] = clock_now();
            sendto(sender->out, &payload, sizeof payload, MSG_DONTWAIT,
                   host_sockaddr(&sender->target), sender->target.size);
            collect(stream, sender);
        }
        stream->rounds = number + 1;
        /*
         * Always sleep a little. A real-time thread that fell behind would otherwise hog its
         * processor.
         */
        clock_sleep_until(
            clock_now() + stream->interval / 4 > due ? clock_now() + stream->interval / 4 : due);
    }
    return NULL;
}

/* No-operation options for IPv4, and a hop-by-hop header that holds only padding for IPv6. */
static bool add_option(int socket, enum swerve_family family, struct swerve_error *error)
{
    static const uint8_t ipv4[] = {IPOPT_NOP, IPOPT_NOP, IPOPT_NOP, IPOPT_NOP};
    static const uint8_t ipv6[8] = {0, 0, IP6OPT_PADN, 4};
    int result = family == SWERVE_IPV4
                     ? setsockopt(socket, IPPROTO_IP, IP_OPTIONS, ipv4, sizeof ipv4)
                     : setsockopt(socket, IPPROTO_IPV6, IPV6_HOPOPTS, ipv6, sizeof ipv6);

    if (result != 0)
        return swerve_fail_system(error, errno, "cannot give a flow an IP option");
    return true;
}

static bool open_sender(struct stream *stream, const struct lab *lab, struct stream_flow *flow,
                        struct swerve_error *error)
{
    struct sender *sender = &stream->senders[stream->count];
    uint16_t source_port = (uint16_t)(STREAM_FIRST_PORT + stream->count++);
    struct lab_site from = flow->from ? *flow->from : lab_host(lab, flow->source),
                    to = flow->to ? *flow->to : lab_host(lab, flow->destination);

    *flow = (struct stream_flow){.source = flow->source,
                                 .destination = flow->destination,
                                 .family = flow->family,
                                 .address = flow->address,
                                 .from = flow->from,
                                 .to = flow->to,
                                 .translated = flow->translated,
                                 .by_kernel = flow->by_kernel};
    if (flow->address.length)
        to.addresses[flow->family] = flow->address;
    *sender = (struct sender){
        .flow = flow,
        .out = site_socket(&from, flow->family, SOCK_DGRAM, source_port, error),
        .in = site_socket(&to, flow->family, SOCK_DGRAM, TRACE_UDP_PORT, error),
        .target = host_endpoint(&to.addresses[flow->family], TRACE_UDP_PORT),
        .sent_at = POOL_ARRAY(&stream->pool, uint64_t, stream->capacity),
        .arrived = POOL_ARRAY(&stream->pool, bool, stream->capacity),
    };

    struct host_address source = host_endpoint(
        flow->translated.length ? &flow->translated : &from.addresses[flow->family], source_port);

    if (sender->out < 0 || sender->in < 0 ||
        (flow->by_kernel && !add_option(sender->out, flow->family, error)))
        return false;
    if (connect(sender->in, host_sockaddr(&source), source.size) != 0)
        return swerve_fail_system(error, errno, "cannot listen for a flow");
    return true;
}

static void free_stream(struct stream *stream)
{
    for (struct sender *sender = stream->senders; sender < stream->senders + stream->count;
         sender++) {
        if (sender->out >= 0)
            close(sender->out);
        if (sender->in >= 0)
            close(sender->in);
    }
    pool_free(&stream->pool);
}

struct stream *stream_start(const struct lab *lab, struct stream_flow *flows, uint32_t count,
                            uint64_t interval, uint64_t limit, struct swerve_error *error)
{
    struct pool pool = {0};
    struct stream *stream = POOL_ARRAY(&pool, struct stream, 1);
    bool ok = count <= STREAM_MAX_FLOWS ||
              swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u flows exceed the limit of %d", count,
                             STREAM_MAX_FLOWS);

    stream->pool = pool;
    stream->capacity = (uint32_t)(limit / interval);
    stream->interval = interval;
    stream->tag = clock_now();
    for (uint32_t i = 0; ok && i < count; i++)
        ok = open_sender(stream, lab, &flows[i], error);

    int problem = ok ? pthread_create(&stream->thread, NULL, send_all, stream) : 0;

    if (ok && !problem)
        return stream;
    if (problem)
        swerve_fail_system(error, problem, "cannot start sending");
    free_stream(stream);
    return NULL;
}

uint64_t stream_latest_arrival(const struct stream *stream)
{
    return stream->latest_arrival;
}

uint32_t stream_rounds(const struct stream *stream)
{
    return stream->rounds;
}

static void summarise(const struct sender *sender)
{
    struct stream_flow *flow = sender->flow;
    uint32_t previous = 0;

    for (uint32_t number = 0; number < flow->sent; number++) {
        uint64_t gap = sender->sent_at[number] - sender->sent_at[previous];

        if (gap > flow->longest_gap)
            flow->longest_gap = gap;
        if (gap > flow->outage && number && !sender->arrived[number - 1])
            flow->outage = gap;
        flow->recovered = sender->arrived[number];
        flow->lost += !sender->arrived[number];
        flow->outages += !sender->arrived[number] && (!number || sender->arrived[number - 1]);
        if (sender->arrived[number])
            previous = number;
    }
}

void stream_stop(struct stream *stream)
{
    stream->stopping = true;
    pthread_join(stream->thread, NULL);

    uint64_t deadline = clock_now() + DRAIN_TIME;

    for (struct sender *sender = stream->senders; sender < stream->senders + stream->count;
         sender++) {
        collect(stream, sender);
        while (sender->flow->sent && !sender->arrived[sender->flow->sent - 1] &&
               clock_now() < deadline) {
            clock_sleep(MILLISECOND);
            collect(stream, sender);
        }
        summarise(sender);
    }
    free_stream(stream);
}
