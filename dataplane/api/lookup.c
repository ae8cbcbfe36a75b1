/* Lookups in an instance, without forwarding. */
#include "../fib/fib_batch.h"
#include "handles.h"

enum {
    CHUNK = 256 /* IPv4 addresses that are converted to host order at a time */
};

uint32_t swerve_instance_lookup_ipv4(const struct swerve_instance *instance, const void *address)
{
    const struct swerve_tables *tables = instance->builder.tables;

    return swerve_fib_lookup_bits(&tables->fibs[SWERVE_IPV4], tables->heap,
                                  swerve_key_ipv4(address), 32);
}

uint32_t swerve_instance_lookup_ipv6(const struct swerve_instance *instance, const void *address)
{
    const struct swerve_tables *tables = instance->builder.tables;

    return swerve_fib_lookup(&tables->fibs[SWERVE_IPV6], tables->heap, swerve_key_ipv6(address));
}

uint32_t swerve_instance_lookup_label(const struct swerve_instance *instance, uint32_t label)
{
    if (label > SWERVE_LAST_LABEL)
        return SWERVE_PATH_LIST_NONE;
    return swerve_label_lookup(instance->builder.tables, label);
}

void swerve_instance_lookup_ipv4_batch(const struct swerve_instance *instance,
                                       const void *addresses, size_t count, uint32_t *path_lists)
{
    const struct swerve_tables *tables = instance->builder.tables;
    const struct swerve_fib_kernel *kernel = swerve_fib_kernels()[0];
    uint32_t numbers[CHUNK];

    for (size_t done = 0; done < count; done += CHUNK) {
        size_t size = count - done < CHUNK ? count - done : CHUNK;

        for (size_t i = 0; i < size; i++)
            numbers[i] = swerve_load_be32((const uint8_t *)addresses + 4 * (done + i));
        kernel->ipv4(&tables->fibs[SWERVE_IPV4], tables->heap, numbers, path_lists + done, size);
    }
}

void swerve_instance_lookup_ipv6_batch(const struct swerve_instance *instance,
                                       const void *addresses, size_t count, uint32_t *path_lists)
{
    const struct swerve_tables *tables = instance->builder.tables;

    swerve_fib_kernels()[0]->ipv6(&tables->fibs[SWERVE_IPV6], tables->heap, addresses, path_lists,
                                  count);
}
