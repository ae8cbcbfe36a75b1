#include <rte_errno.h>
#include <rte_launch.h>
#include <rte_malloc.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "../tables/builder.h"
#include "internal.h"

enum {
    AF_XDP_DESCRIPTORS = 2048, /* af_xdp fills rings of this size, whatever was asked for */
    MBUF_CACHE = 256,
    EAL_OWN_MIB = 24,
    IMAGE_POLL_US = 100
};

_Static_assert(RTE_PKTMBUF_HEADROOM >= SWERVE_MAX_LABELS * SWERVE_MPLS_BYTES,
               "the deepest stack must fit in front of a frame");

static uint32_t mbuf_count(const struct swerve_dpdk_spec *spec, uint32_t workers)
{
    uint32_t each = 2 * MBUF_CACHE + SWERVE_BURST;

    for (uint32_t i = 0; i < spec->port_count; i++)
        if (spec->ports[i].device)
            each += strstr(spec->ports[i].device, "net_af_xdp") ? 2U * AF_XDP_DESCRIPTORS
                                                                : 2U * SWERVE_DPDK_DESCRIPTORS;
    return workers * each + 2 * SWERVE_DPDK_EXCEPTIONS;
}

/*
 * Only af_packet ports receive into jumbo mbufs. That driver copies each frame, so only the queues
 * of real devices hold on to any.
 */
static uint32_t jumbo_count(const struct swerve_dpdk_spec *spec, uint32_t workers)
{
    uint32_t each = 2 * MBUF_CACHE + SWERVE_BURST;

    for (uint32_t i = 0; i < spec->port_count; i++)
        if (spec->ports[i].device && !spec->ports[i].kernel_backed)
            each += SWERVE_DPDK_DESCRIPTORS;
    return workers * each + 2 * SWERVE_DPDK_EXCEPTIONS;
}

static uint32_t mbuf_room(const struct swerve_dpdk_spec *spec)
{
    uint32_t mtu = 0;

    for (uint32_t i = 0; i < spec->port_count; i++)
        mtu = RTE_MAX(mtu, spec->ports[i].mtu);
    return swerve_dpdk_mbuf_room(mtu);
}

static bool fail_for_memory(const char *purpose, struct swerve_error *error)
{
    swerve_fail_system(error, 0, "DPDK has too little memory%s: %s", purpose,
                       rte_strerror(rte_errno));
    error->code = SWERVE_CODE_NO_MEMORY;
    return false;
}

bool swerve_dpdk_allow_jumbo_frames(struct swerve_dpdk *engine, struct swerve_error *error)
{
    uint32_t room = swerve_dpdk_mbuf_room(SWERVE_DPDK_JUMBO_MTU);

    if (engine->jumbo_mbufs || rte_pktmbuf_data_room_size(engine->mbufs) >= room)
        return true;

    struct rte_mempool *jumbo =
        rte_pktmbuf_pool_create("swerve_jumbo", engine->jumbo_count, MBUF_CACHE, 0, (uint16_t)room,
                                engine->mbufs->socket_id);

    swerve_publish(engine->jumbo_mbufs, jumbo);
    return jumbo || fail_for_memory(" for jumbo frames", error);
}

static bool allocate(struct swerve_dpdk *engine, const struct swerve_dpdk_spec *spec,
                     struct swerve_error *error)
{
    unsigned int lcore = rte_get_next_lcore(UINT_MAX, true, false);
    int socket = (int)rte_lcore_to_socket_id(lcore);

    engine->worker_count = (uint16_t)(rte_lcore_count() - 1);
    engine->workers =
        rte_calloc(NULL, engine->worker_count, sizeof *engine->workers, RTE_CACHE_LINE_SIZE);
    engine->readers =
        rte_zmalloc(NULL, rte_rcu_qsbr_get_memsize(engine->worker_count), RTE_CACHE_LINE_SIZE);
    engine->mbufs = rte_pktmbuf_pool_create("swerve", mbuf_count(spec, engine->worker_count),
                                            MBUF_CACHE, 0, (uint16_t)mbuf_room(spec), socket);
    engine->jumbo_count = jumbo_count(spec, engine->worker_count);
    engine->to_kernel =
        rte_ring_create("swerve_to_kernel", SWERVE_DPDK_EXCEPTIONS, socket, RING_F_SC_DEQ);
    engine->from_kernel = rte_ring_create("swerve_from_kernel", SWERVE_DPDK_EXCEPTIONS, socket,
                                          RING_F_SP_ENQ | RING_F_SC_DEQ);
    if (!engine->workers || !engine->readers || !engine->mbufs || !engine->to_kernel ||
        !engine->from_kernel)
        return fail_for_memory("", error);
    rte_rcu_qsbr_init(engine->readers, engine->worker_count);
    for (uint16_t queue = 0; queue < engine->worker_count; queue++) {
        engine->workers[queue].engine = engine;
        engine->workers[queue].lcore = lcore;
        engine->workers[queue].queue = queue;
        rte_rcu_qsbr_thread_register(engine->readers, queue);
        lcore = rte_get_next_lcore(lcore, true, false);
    }
    swerve_dpdk_place_copies(engine, spec->copy_for_each_worker);
    engine->wake = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
    return engine->wake >= 0 || swerve_fail_system(error, errno, "cannot make an event descriptor");
}

static bool open_ports(struct swerve_dpdk *engine, const struct swerve_dpdk_spec *spec,
                       struct swerve_error *error)
{
    for (uint32_t i = 0; i < spec->port_count; i++)
        if (!swerve_dpdk_open_port(engine, &spec->ports[i], error))
            return false;
    for (uint32_t i = 0; i < spec->port_count; i++) {
        if (!spec->ports[i].device || spec->ports[i].unplugged)
            continue;
        if (!swerve_dpdk_plug(engine, i, &spec->ports[i], error))
            return false;
    }
    return true;
}

struct swerve_dpdk *swerve_dpdk_open(const struct swerve_dpdk_spec *spec,
                                     struct swerve_error *error)
{
    /* Without huge pages no buffer may straddle a page, which nearly doubles what each takes. */
    uint64_t buffers =
        UINT64_C(2) * mbuf_count(spec, 1) * mbuf_room(spec) +
        UINT64_C(2) * jumbo_count(spec, 1) * swerve_dpdk_mbuf_room(SWERVE_DPDK_JUMBO_MTU);

    if (spec->port_count > RTE_MAX_ETHPORTS) {
        swerve_fail_as(error, SWERVE_CODE_LIMIT, "%u ports; this DPDK was built for %d",
                       spec->port_count, RTE_MAX_ETHPORTS);
        return NULL;
    }
    if (!swerve_dpdk_start_eal(spec, EAL_OWN_MIB + (uint32_t)(buffers >> 20), error))
        return NULL;

    struct swerve_dpdk *engine = calloc(1, sizeof *engine);

    if (!engine) {
        swerve_fail_system(error, errno, "cannot start DPDK");
        return NULL;
    }
    engine->wake = -1;
    engine->idle_sleep_us = spec->idle_sleep_us;

    bool ok = allocate(engine, spec, error);

    if (ok)
        ok = open_ports(engine, spec, error);
    if (ok)
        return engine;
    swerve_dpdk_close(engine);
    return NULL;
}

static int await_image_and_work(void *argument)
{
    const struct swerve_dpdk *engine = ((struct swerve_dpdk_worker *)argument)->engine;

    while (!swerve_read_shared(engine->image)) {
        if (engine->stopping)
            return 0;
        usleep(IMAGE_POLL_US);
    }
    return swerve_dpdk_work(argument);
}

bool swerve_dpdk_start(struct swerve_dpdk *engine, struct swerve_error *error)
{
    if (engine->started)
        return true;
    engine->stopping = false;

    int status =
        pthread_create(&engine->exception_thread, NULL, swerve_dpdk_serve_exceptions, engine);

    engine->started = status == 0;
    while (!status && engine->launched < engine->worker_count) {
        struct swerve_dpdk_worker *worker = &engine->workers[engine->launched];

        status = -rte_eal_remote_launch(await_image_and_work, worker, worker->lcore);
        if (!status)
            engine->launched++;
    }
    if (status)
        swerve_dpdk_stop(engine);
    return !status || swerve_fail_system(error, status, "cannot start the DPDK workers");
}

void swerve_dpdk_read_counters(const struct swerve_dpdk *engine, struct swerve_counters *total)
{
    for (uint32_t i = 0; i < engine->worker_count; i++)
        swerve_counters_add(total, &engine->workers[i].counters);
}

void swerve_dpdk_stop(struct swerve_dpdk *engine)
{
    engine->stopping = true;
    if (engine->started) {
        eventfd_write(engine->wake, 1);
        pthread_join(engine->exception_thread, NULL);
    }
    while (engine->launched)
        rte_eal_wait_lcore(engine->workers[--engine->launched].lcore);
    engine->started = false;
}

void swerve_dpdk_close(struct swerve_dpdk *engine)
{
    if (!engine)
        return;
    swerve_dpdk_stop(engine);
    for (uint32_t i = 0; i < engine->port_count; i++)
        swerve_dpdk_close_port(&engine->ports[i]);
    if (engine->wake >= 0)
        close(engine->wake);

    free(engine);
    rte_eal_cleanup(); /* frees everything that was allocated from DPDK */
}
