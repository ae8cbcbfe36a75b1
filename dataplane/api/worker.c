/* Forwarding frames in ordinary memory, and reading the counters. */
#include <errno.h>
#include <stdlib.h>

#include "../forward/forward.h"
#include "../forward/memory_access.h"
#include "handles.h"

enum {
    CACHE_LINE = 64
};

struct swerve_worker *swerve_worker_create(struct swerve_error *error)
{
    /* Whole cache lines, so that two threads never write to the same one. */
    size_t size = (sizeof(struct swerve_worker) + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
    struct swerve_worker *worker = aligned_alloc(CACHE_LINE, size);

    if (!worker) {
        swerve_fail_system(error, ENOMEM, "cannot create a worker");
        return NULL;
    }
    return memset(worker, 0, size);
}

void swerve_worker_free(struct swerve_worker *worker)
{
    free(worker);
}

enum swerve_disposition swerve_worker_forward(struct swerve_worker *worker,
                                              const struct swerve_instance *instance, void *buffer,
                                              size_t *offset, size_t *length, uint32_t *port)
{
    const struct swerve_tables *tables = instance->builder.tables;
    struct swerve_router router = {
        .tables = tables, .live = tables->live, .counters = &worker->counters};
    uint8_t *frame = (uint8_t *)buffer + *offset;
    struct swerve_packet packet = {
        .data = frame, .end = frame + *length, .buffer = buffer, .port = *port};
    /* A port that cannot exist is treated like one that was never given a MAC address. */
    enum swerve_verdict verdict = SWERVE_KERNEL_OTHER_MAC;

    if (*port < SWERVE_MAX_PORTS)
        verdict = swerve_forward(&router, &packet);
    swerve_count(&worker->counters, verdict, packet.adjacency);
    *offset = (size_t)(packet.data - (uint8_t *)buffer);
    *length = swerve_packet_length(&packet);
    *port = packet.port;
    return swerve_disposition_of(verdict);
}

const char *swerve_counter_name(size_t index)
{
    return index < SWERVE_VERDICTS ? swerve_verdict_name((enum swerve_verdict)index) : NULL;
}

bool swerve_worker_read_counter(const struct swerve_worker *worker, const char *name,
                                uint64_t *frames, struct swerve_error *error)
{
    for (size_t index = 0; index < SWERVE_VERDICTS; index++) {
        if (strcmp(name, swerve_counter_name(index)) == 0) {
            *frames = swerve_read_shared(worker->counters.verdicts[index]);
            return true;
        }
    }
    return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND, "there is no counter '%.80s'", name);
}

uint64_t swerve_worker_sent_to(const struct swerve_worker *worker, uint32_t adjacency)
{
    if (adjacency >= SWERVE_MAX_ADJACENCIES)
        return 0;
    return swerve_read_shared(worker->counters.adjacencies[adjacency]);
}
