/* The burst call of <swerve/dpdk.h>. */
#include "../dpdk/burst.h"
#include "../forward/forward.h"
#include "../forward/memory_access.h"
#include "../include/swerve/dpdk.h"
#include "handles.h"

void swerve_worker_forward_burst(struct swerve_worker *worker,
                                 const struct swerve_instance *instance, uint32_t port,
                                 struct rte_mbuf **mbufs, size_t count,
                                 enum swerve_disposition *dispositions, uint32_t *ports)
{
    const struct swerve_tables *tables = instance->builder.tables;
    struct swerve_router router = {
        .tables = tables, .live = tables->live, .counters = &worker->counters};

    if (port >= SWERVE_MAX_PORTS) {
        /* As in swerve_worker_forward(). */
        for (size_t i = 0; i < count; i++) {
            swerve_count(&worker->counters, SWERVE_KERNEL_OTHER_MAC, 0);
            dispositions[i] = SWERVE_PUNT;
            ports[i] = port;
        }
        return;
    }
    for (size_t done = 0; done < count; done += SWERVE_BURST) {
        uint32_t size = count - done < SWERVE_BURST ? (uint32_t)(count - done) : SWERVE_BURST;
        struct swerve_result results[SWERVE_BURST];

        swerve_forward_burst(&router, port, mbufs + done, size, results);
        for (uint32_t i = 0; i < size; i++) {
            swerve_count(&worker->counters, results[i].verdict, results[i].adjacency);
            dispositions[done + i] = swerve_disposition_of(results[i].verdict);
            ports[done + i] = results[i].port;
        }
    }
}
