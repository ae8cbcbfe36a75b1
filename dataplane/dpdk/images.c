/* An image is the tables and a copy on each further NUMA node, where its workers read the FIBs. */
#include <rte_eal.h>
#include <rte_malloc.h>
#include <stdlib.h>

#include "../base/pages.h"
#include "../tables/builder.h"
#include "internal.h"

void swerve_dpdk_place_copies(struct swerve_dpdk *engine, bool one_for_each_worker)
{
    for (struct swerve_dpdk_worker *worker = engine->workers;
         worker < engine->workers + engine->worker_count; worker++) {
        int node = (int)rte_lcore_to_socket_id(worker->lcore);
        uint32_t copy = 0;

        while (copy < engine->copy_count && (one_for_each_worker || engine->nodes[copy] != node))
            copy++;
        if (copy == RTE_DIM(engine->nodes)) /* there can be no more copies, so it reads the first */
            continue;
        if (copy == engine->copy_count)
            engine->nodes[engine->copy_count++] = node;
        worker->copy = copy;
    }
}

struct swerve_dpdk_image *swerve_dpdk_make_image(const struct swerve_dpdk *engine,
                                                 uint32_t heap_capacity, struct swerve_error *error)
{
    struct swerve_dpdk_image *image = calloc(1, sizeof *image);
    size_t size = swerve_tables_size(heap_capacity);

    for (uint32_t i = 0; image && i < engine->copy_count; i++) {
        image->size = size;
        image->copies[i] =
            rte_eal_has_hugepages()
                ? rte_zmalloc_socket("swerve_tables", size, RTE_CACHE_LINE_SIZE, engine->nodes[i])
                : swerve_pages_map(size, engine->nodes[i], error);
        if (!image->copies[i]) {
            swerve_dpdk_free_image(image);
            image = NULL;
        }
    }
    if (!image)
        swerve_fail_system(error, ENOMEM, "cannot have %zu bytes for the tables on each NUMA node",
                           size);
    return image;
}

void swerve_dpdk_free_image(struct swerve_dpdk_image *image)
{
    for (uint32_t i = 0; image && i < RTE_DIM(image->copies) && image->copies[i]; i++) {
        if (rte_eal_has_hugepages())
            rte_free(image->copies[i]);
        else
            swerve_pages_unmap(image->copies[i], image->size);
    }
    free(image);
}

void swerve_dpdk_install(struct swerve_dpdk *engine, struct swerve_dpdk_image *image,
                         struct swerve_heap *heap)
{
    for (uint32_t i = 1; i < engine->copy_count; i++) {
        memcpy(image->copies[i], image->copies[0],
               sizeof *image->copies[0] + swerve_heap_usage(heap).extent);
        swerve_heap_add_mirror(heap, (intptr_t)image->copies[i] - (intptr_t)image->copies[0]);
    }
    swerve_publish(engine->image, image);
}
