/*
 * What lies behind the opaque handles of <swerve/swerve.h>, and the checks of arguments that its
 * functions share. This header is not installed. libswerve-dpdk uses these layouts too, so it works
 * only with the libswerve of the same release.
 */
#ifndef SWERVE_API_HANDLES_H
#define SWERVE_API_HANDLES_H

#include <string.h>
#include <sys/socket.h>

#include "../forward/verdict.h"
#include "../include/swerve/swerve.h"
#include "../tables/builder.h"

struct swerve_instance {
    struct swerve_builder builder;
    size_t mapped_bytes;
    /*
     * A bit for each path list that the application has added and not released. A list has one
     * reference for that, and one for each route and label that names it.
     */
    uint64_t owned_lists[SWERVE_MAX_PATH_LISTS / 64];
};

struct swerve_paths {
    uint32_t count;
    struct swerve_path_spec paths[SWERVE_MAX_PATHS];
};

struct swerve_worker {
    struct swerve_counters counters;
};

_Static_assert(SWERVE_PATH_LIST_NONE == SWERVE_NO_ROUTE && SWERVE_PATH_LIST_LOCAL == SWERVE_LOCAL,
               "path-list IDs are the tables' own indexes");

static inline bool swerve_check_index(const char *noun, uint32_t index, uint32_t count,
                                      struct swerve_error *error)
{
    if (index < count)
        return true;
    return swerve_fail_as(error, SWERVE_CODE_LIMIT, "%s %u is past the last, %u", noun, index,
                          count - 1);
}

static inline bool swerve_check_owned_list(const struct swerve_instance *instance, uint32_t list,
                                           struct swerve_error *error)
{
    if (list < SWERVE_MAX_PATH_LISTS && instance->owned_lists[list / 64] >> list % 64 & 1)
        return true;
    return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                          "path list %u was never added, or has been released", list);
}

/* Converts an address of the API to a host prefix. */
static inline bool swerve_import_address(int family, const void *bytes,
                                         struct swerve_prefix *address, struct swerve_error *error)
{
    if (family != AF_INET && family != AF_INET6)
        return swerve_fail(error, "address family %d is neither AF_INET nor AF_INET6", family);
    *address = (struct swerve_prefix){.family = family == AF_INET ? SWERVE_IPV4 : SWERVE_IPV6};
    address->length = swerve_address_bits(address->family);
    memcpy(address->bytes, bytes, address->length / 8U);
    return true;
}

static inline enum swerve_disposition swerve_disposition_of(enum swerve_verdict verdict)
{
    enum swerve_action action = swerve_verdict_action(verdict);

    if (action == SWERVE_TO_KERNEL)
        return SWERVE_PUNT;
    return action == SWERVE_DROP ? SWERVE_DISCARD : SWERVE_TRANSMIT;
}

#endif
