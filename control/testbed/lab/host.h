/* Sockets on the lab's hosts. */
#ifndef LAB_HOST_H
#define LAB_HOST_H

#include <sys/socket.h>

#include "control/testbed/lab/lab.h"

struct host_address {
    struct sockaddr_storage storage;
    socklen_t size;
};

struct host_address host_endpoint(const struct swerve_prefix *address, uint16_t port);
struct host_address host_address(const struct lab *lab, uint32_t router, enum swerve_family family,
                                 uint16_t port);

static inline const struct sockaddr *host_sockaddr(const struct host_address *address)
{
    return (const struct sockaddr *)&address->storage;
}

/* Opens a socket on the router's host, bound to its address and `port`. Returns -1 on failure. */
int host_socket(const struct lab *lab, uint32_t router, enum swerve_family family, int type,
                uint16_t port, struct swerve_error *error);

/* Like host_socket(), for another of the host's addresses. */
int host_socket_at(const struct lab *lab, uint32_t router, const struct swerve_prefix *own,
                   int type, uint16_t port, struct swerve_error *error);

/* Like host_socket(), for any of the lab's sites. */
int site_socket(const struct lab_site *site, enum swerve_family family, int type, uint16_t port,
                struct swerve_error *error);

#endif
