/* A worker's loop: receive a burst, forward it, and pass each packet to its exit. */
#include <sys/eventfd.h>
#include <sys/prctl.h>
#include <unistd.h>

#include "../forward/forward.h"
#include "../forward/memory_access.h"
#include "internal.h"

enum {
    FIRST_SLEEP_US = 16
};

static uint32_t exit_of(struct swerve_result result)
{
    enum swerve_action action = swerve_verdict_action(result.verdict);

    return action <= SWERVE_SEND_BACK   ? result.port
           : action == SWERVE_TO_KERNEL ? SWERVE_DPDK_KERNEL
                                        : SWERVE_DPDK_DROP;
}

/* Returns the number of packets that the device accepted. */
static uint32_t transmit(const struct swerve_dpdk_worker *worker, uint32_t port,
                         struct rte_mbuf **mbufs, uint32_t count)
{
    uint16_t device = swerve_dpdk_device(worker->engine, port);

    return device == SWERVE_DPDK_NO_DEVICE
               ? 0
               : rte_eth_tx_burst(device, worker->queue, mbufs, (uint16_t)count);
}

/* Returns the number of packets that the exit accepted. */
static uint32_t send_to_exit(struct swerve_dpdk_worker *worker, uint32_t exit,
                             struct rte_mbuf **mbufs, uint32_t count)
{
    struct swerve_dpdk *engine = worker->engine;

    if (exit < SWERVE_DPDK_KERNEL)
        return transmit(worker, exit, mbufs, count);
    if (exit == SWERVE_DPDK_DROP) {
        rte_pktmbuf_free_bulk(mbufs, count);
        return count;
    }

    count = rte_ring_enqueue_burst(engine->to_kernel, (void **)mbufs, count, NULL);
    eventfd_write(engine->wake, 1);
    return count;
}

/* An exit refuses the last of its packets. They are already counted, so recount them as drops. */
static void count_refused(struct swerve_counters *counters, const struct swerve_result *results,
                          uint32_t count, uint32_t exit, uint32_t refused)
{
    counters->verdicts[SWERVE_DROP_TRANSMIT] += refused;
    while (refused && count--) {
        if (exit_of(results[count]) != exit)
            continue;
        counters->verdicts[results[count].verdict]--;
        counters->adjacencies[results[count].adjacency] -=
            swerve_verdict_action(results[count].verdict) == SWERVE_SEND;
        refused--;
    }
}

/*
 * Transit traffic may fill only half of the ring to the kernel. The other half is reserved for
 * packets that may be for the router itself, such as BFD, ARP and the IGP.
 */
static bool exceeds_transit_share(const struct swerve_dpdk *engine, enum swerve_verdict verdict)
{
    bool is_transit =
        verdict == SWERVE_KERNEL_NO_ROUTE ||
        (verdict >= SWERVE_KERNEL_OPTIONS && swerve_verdict_action(verdict) == SWERVE_TO_KERNEL);

    return is_transit && rte_ring_count(engine->to_kernel) > rte_ring_free_count(engine->to_kernel);
}

static void dispatch(struct swerve_dpdk_worker *worker, struct rte_mbuf **mbufs,
                     struct swerve_result *results, uint32_t count)
{
    uint32_t waiting[SWERVE_DPDK_EXITS] = {0}, sent = count, repaired = 0;

    /* Packets that are sent on are counted in registers, which is quicker than swerve_count(). */
    for (uint32_t i = 0; i < count; i++) {
        struct swerve_result result = results[i];
        uint32_t exit = result.port;

        if (swerve_likely(swerve_verdict_action(result.verdict) == SWERVE_SEND)) {
            repaired += result.verdict == SWERVE_REPAIRED;
            worker->counters.adjacencies[result.adjacency]++;
        } else {
            sent--;
            if (exceeds_transit_share(worker->engine, result.verdict))
                result.verdict = results[i].verdict = SWERVE_DROP_TRANSMIT;
            exit = exit_of(result);
            mbufs[i]->port = result.port;
            swerve_count(&worker->counters, result.verdict, result.adjacency);
        }
        worker->waiting[exit][waiting[exit]++] = mbufs[i];
    }
    worker->counters.verdicts[SWERVE_FORWARDED] += sent - repaired;
    worker->counters.verdicts[SWERVE_REPAIRED] += repaired;
    for (uint32_t exit = 0; exit < SWERVE_DPDK_EXITS;
         exit = exit + 1 == worker->engine->port_count ? SWERVE_DPDK_KERNEL : exit + 1) {
        uint32_t taken =
            waiting[exit] ? send_to_exit(worker, exit, worker->waiting[exit], waiting[exit]) : 0;

        if (taken < waiting[exit]) {
            rte_pktmbuf_free_bulk(worker->waiting[exit] + taken, waiting[exit] - taken);
            count_refused(&worker->counters, results, count, exit, waiting[exit] - taken);
        }
    }
}

static uint32_t send_for_kernel(struct swerve_dpdk_worker *worker)
{
    struct rte_mbuf *mbufs[SWERVE_BURST];
    uint32_t count =
        rte_ring_dequeue_burst(worker->engine->from_kernel, (void **)mbufs, SWERVE_BURST, NULL);

    for (uint32_t i = 0; i < count; i++) {
        if (!transmit(worker, mbufs[i]->port, &mbufs[i], 1)) {
            worker->counters.verdicts[SWERVE_DROP_TRANSMIT]++;
            rte_pktmbuf_free(mbufs[i]);
        }
    }
    return count;
}

uint32_t swerve_dpdk_poll(struct swerve_dpdk_worker *worker)
{
    const struct swerve_dpdk *engine = worker->engine;
    const struct swerve_dpdk_image *image = swerve_read_shared(engine->image);
    struct swerve_router router = {image->copies[0], image->copies[0]->live, &worker->counters,
                                   image->copies[worker->copy]};
    uint32_t total = worker->queue == 0 ? send_for_kernel(worker) : 0;

    for (uint32_t port = 0; port < engine->port_count; port++) {
        struct rte_mbuf *mbufs[SWERVE_BURST];
        struct swerve_result results[SWERVE_BURST];
        uint16_t device = swerve_read_shared(engine->ports[port].device);
        uint32_t count = device == SWERVE_DPDK_NO_DEVICE
                             ? 0
                             : rte_eth_rx_burst(device, worker->queue, mbufs, SWERVE_BURST);

        if (!count)
            continue;
        swerve_forward_burst(&router, port, mbufs, count, results);
        dispatch(worker, mbufs, results, count);
        total += count;
    }
    return total;
}

int swerve_dpdk_work(void *argument)
{
    struct swerve_dpdk_worker *worker = argument;
    struct rte_rcu_qsbr *readers = worker->engine->readers;
    uint32_t longest = worker->engine->idle_sleep_us, sleep_us = 0;

    prctl(PR_SET_TIMERSLACK, 1UL);
    rte_rcu_qsbr_thread_online(readers, worker->queue);
    while (!atomic_load_explicit(&worker->engine->stopping, memory_order_relaxed)) {
        rte_rcu_qsbr_quiescent(readers, worker->queue);
        if (swerve_dpdk_poll(worker) || !longest) {
            sleep_us = 0;
            continue;
        }
        sleep_us = RTE_MIN(sleep_us ? 2 * sleep_us : FIRST_SLEEP_US, longest);
        nanosleep(&(struct timespec){.tv_nsec = 1000L * sleep_us}, NULL);
    }
    rte_rcu_qsbr_thread_offline(readers, worker->queue);
    return 0;
}

void swerve_dpdk_wait_for_readers(const struct swerve_dpdk *engine)
{
    uint64_t token = rte_rcu_qsbr_start(engine->readers);

    /* Sleep and do not spin, as a worker may need this processor to finish its burst. */
    while (!rte_rcu_qsbr_check(engine->readers, token, false))
        usleep(20);
}
