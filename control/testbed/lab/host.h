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

/* Bound to the host's address and this port, or -1. `type` is as for socket(). */
int host_socket(const struct lab *lab, uint32_t router, enum swerve_family family, int type,
                uint16_t port, struct swerve_error *error);

/* The same for another address of the host's. */
int host_socket_at(const struct lab *lab, uint32_t router, const struct swerve_prefix *own,
                   int type, uint16_t port, struct swerve_error *error);

/* The same for any of the lab's sites. */
int site_socket(const struct lab_site *site, enum swerve_family family, int type, uint16_t port,
                struct swerve_error *error);

#endif
