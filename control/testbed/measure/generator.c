/*
 * The main lcore sends, and one worker receives. With few processors, the main lcore does both.
 * Each frame carries a tag that identifies its trial, and the time at which it was sent.
 */
#include "control/testbed/measure/generator.h"

#include <math.h>
#include <stdlib.h>

#include "control/common/base/clock.h"
#include "control/common/linux/netns.h"
#include "control/common/packets/datagram.h"
#include "dataplane/dpdk/internal.h"
#include "dataplane/forward/memory_access.h"

enum {
    BURST = 32,
    MBUFS = 8191,
    MEMORY_MIB = 128,
    CHECK_SEQUENCE_BYTES = 4,
    STAMP_BYTES = 12,
    DISCARD_PORT = 9,
    FIRST_SOURCE_PORT = 49152,
    /* The histogram's bins are 1/64 of an octave of nanoseconds wide. */
    BINS_IN_OCTAVE = 64,
    BINS = 36 * BINS_IN_OCTAVE,
};

/* RFC 2544 section 23 waits two seconds for late frames. This stops after a shorter silence. */
#define QUIET_TIME (200 * MILLISECOND)

struct generator {
    struct rte_mempool *mbufs;
    uint16_t transmit, receive;
    uint32_t tag;
    bool has_worker;

    /* The state of the current trial. */
    uint32_t stamp_offset;
    atomic_bool stopping;
    _Atomic uint64_t received;
    uint64_t bins[BINS];
};

static bool open_port(struct generator *generator, const struct generator_port *port,
                      uint16_t *device, struct swerve_error *error)
{
    struct swerve_dpdk_port_spec spec = {.device = port->device, .kernel_backed = true};
    int home = port->netns ? netns_enter(port->netns, error) : -1;
    bool ok = (!port->netns || home >= 0) &&
              swerve_dpdk_start_device(&spec, generator->mbufs, device, error);

    if (home >= 0)
        netns_leave(home);
    if (ok)
        rte_eth_promiscuous_enable(*device);
    if (!ok)
        return swerve_fail_within(error, "DPDK device '%s'", port->device);
    return true;
}

static void close_generator(struct generator *generator)
{
    if (generator->receive != SWERVE_DPDK_NO_DEVICE && generator->receive != generator->transmit)
        swerve_dpdk_remove_device(generator->receive);
    if (generator->transmit != SWERVE_DPDK_NO_DEVICE)
        swerve_dpdk_remove_device(generator->transmit);
    rte_mempool_free(generator->mbufs);
    free(generator);
}

static struct generator *open_generator(const struct generator_spec *spec,
                                        struct swerve_error *error)
{
    const struct swerve_dpdk_port_spec ports[] = {{.device = spec->transmit.device},
                                                  {.device = spec->receive.device}};
    struct swerve_dpdk_spec eal = {spec->eal_arguments, spec->eal_argument_count, ports,
                                   .port_count = ARRAY_SIZE(ports)};

    if (!swerve_dpdk_start_eal(&eal, MEMORY_MIB, error))
        return NULL;

    struct generator *generator = memory_checked(calloc(1, sizeof *generator));
    bool is_one = strcmp(spec->transmit.device, spec->receive.device) == 0;

    generator->has_worker = spec->may_use_two_processors;
    generator->transmit = generator->receive = SWERVE_DPDK_NO_DEVICE;
    generator->mbufs = rte_pktmbuf_pool_create("generator", MBUFS, 8 * BURST, 0,
                                               2 * RTE_MBUF_DEFAULT_DATAROOM, SOCKET_ID_ANY);

    bool ok = true;

    if (!generator->mbufs)
        ok = swerve_fail_system(error, rte_errno, "no memory for frames");
    ok = ok && open_port(generator, &spec->transmit, &generator->transmit, error);
    if (ok && !is_one)
        ok = open_port(generator, &spec->receive, &generator->receive, error);
    if (is_one)
        generator->receive = generator->transmit;
    if (ok)
        return generator;
    close_generator(generator);
    return NULL;
}

static const char *driver_of(const struct generator *generator)
{
    struct rte_eth_dev_info info = {.driver_name = ""};

    rte_eth_dev_info_get(generator->transmit, &info);
    return info.driver_name;
}

static void receive_burst(struct generator *generator)
{
    struct rte_mbuf *mbufs[2 * BURST];
    uint16_t count = rte_eth_rx_burst(generator->receive, 0, mbufs, ARRAY_SIZE(mbufs)), ours = 0;
    uint64_t now = count ? clock_now() : 0;

    for (uint16_t i = 0; i < count; i++) {
        const uint8_t *stamp =
            rte_pktmbuf_mtod_offset(mbufs[i], uint8_t *, generator->stamp_offset);

        if (mbufs[i]->data_len < generator->stamp_offset + STAMP_BYTES ||
            swerve_load_be32(stamp) != generator->tag)
            continue;

        double bin = BINS_IN_OCTAVE * log2((double)(now - swerve_load_be64(stamp + 4) + 1));

        generator->bins[(uint32_t)fmin(bin, BINS - 1)]++;
        ours++;
    }
    generator->received += ours;
    rte_pktmbuf_free_bulk(mbufs, count);
}

static int receive_all(void *argument)
{
    struct generator *generator = argument;

    while (!generator->stopping)
        receive_burst(generator);
    return 0;
}

/*
 * Writes a UDP datagram. Routers read neither its checksum nor its payload, so those are not set.
 */
static void write_frame(const struct generator *generator, const struct trial *trial,
                        uint64_t own_mac, uint64_t number, uint64_t now, struct rte_mbuf *mbuf)
{
    uint32_t size = trial->sizes[number % trial->size_count] - (uint32_t)CHECK_SEQUENCE_BYTES;
    uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *), *stamp = frame + generator->stamp_offset;
    uint32_t port = FIRST_SOURCE_PORT + (uint32_t)(number % GENERATOR_FLOWS);

    mbuf->pkt_len = mbuf->data_len = (uint16_t)size;
    swerve_write_ethernet(frame, trial->gateway, own_mac,
                          trial->source.family == SWERVE_IPV4 ? SWERVE_ETHERTYPE_IPV4
                                                              : SWERVE_ETHERTYPE_IPV6);
    datagram_write(frame + SWERVE_ETHERNET_BYTES,
                   &(struct datagram){&trial->source, &trial->destination, (uint16_t)port,
                                      DISCARD_PORT, 64, size - generator->stamp_offset});
    swerve_store_be32(stamp, generator->tag);
    swerve_store_be64(stamp + 4, now);
}

/* A frame that the device refuses counts as neither sent nor lost. */
static void send_all(struct generator *generator, const struct trial *trial,
                     struct trial_result *result)
{
    struct rte_mbuf *mbufs[BURST];
    struct rte_ether_addr mac = {0};
    uint64_t start = clock_now(), now = start, length = (uint64_t)(trial->seconds * SECOND),
             refused = 0;

    rte_eth_macaddr_get(generator->transmit, &mac);
    for (; now - start < length; now = clock_now()) {
        double due = (double)(now - start) / SECOND * trial->rate + 1 - (double)result->sent;
        uint16_t count = (uint16_t)fmax(0, fmin(due, BURST));

        if (!generator->has_worker)
            receive_burst(generator);
        if (!count || rte_pktmbuf_alloc_bulk(generator->mbufs, mbufs, count) != 0)
            continue;
        for (uint16_t i = 0; i < count; i++)
            write_frame(generator, trial, swerve_load_mac(mac.addr_bytes), result->sent + i, now,
                        mbufs[i]);

        uint16_t taken = rte_eth_tx_burst(generator->transmit, 0, mbufs, count);

        rte_pktmbuf_free_bulk(mbufs + taken, (unsigned int)count - taken);
        result->sent += taken;
        refused += (uint64_t)count - taken;
    }
    result->had_backpressure = refused > result->sent / 100;
    result->rate = (double)result->sent / ((double)(now - start) / SECOND);
}

static void read_latencies(const struct generator *generator, struct trial_result *result)
{
    static const double shares[LATENCY_POINTS] = {0.5, 0.99, 0.999, 1};
    uint64_t below = 0;

    for (uint32_t bin = 0, point = 0; result->received && bin < BINS; bin++) {
        below += generator->bins[bin];
        for (; point < LATENCY_POINTS && (double)below >= shares[point] * (double)result->received;
             point++)
            result->latencies[point] = exp2((bin + 0.5) / BINS_IN_OCTAVE) / MICROSECOND;
    }
}

static void run_trial(struct generator *generator, const struct trial *trial,
                      struct trial_result *result)
{
    unsigned int worker = rte_get_next_lcore((unsigned int)-1, true, false);
    struct rte_eth_stats before = {0}, after = {0};

    *result = (struct trial_result){0};
    memset(generator->bins, 0, sizeof generator->bins);
    generator->tag = (uint32_t)clock_now() | 1;
    generator->stamp_offset = SWERVE_ETHERNET_BYTES + datagram_header_bytes(trial->source.family);
    generator->received = 0;
    generator->stopping = false;
    rte_eth_stats_get(generator->receive, &before);
    if (generator->has_worker)
        rte_eal_remote_launch(receive_all, generator, worker);
    send_all(generator, trial, result);
    for (uint64_t heard = clock_now();
         result->received < result->sent && clock_now() - heard < QUIET_TIME;) {
        if (!generator->has_worker)
            receive_burst(generator);
        heard = generator->received > result->received ? clock_now() : heard;
        result->received = generator->received;
    }
    generator->stopping = true;
    rte_eal_wait_lcore(worker);
    rte_eth_stats_get(generator->receive, &after);
    result->received = generator->received;
    result->overflowed = after.imissed + after.rx_nombuf - before.imissed - before.rx_nombuf;
    read_latencies(generator, result);
}

const struct generator_type generator_dpdk = {open_generator, run_trial, driver_of,
                                              close_generator};
