#include "control/testbed/lab/host.h"

#include <errno.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

#include "control/common/linux/netns.h"

struct host_address host_endpoint(const struct swerve_prefix *address, uint16_t port)
{
    struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(port)};
    struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    struct host_address endpoint = {.size =
                                        address->family == SWERVE_IPV4 ? sizeof ipv4 : sizeof ipv6};

    memcpy(&ipv4.sin_addr, address->bytes, sizeof ipv4.sin_addr);
    memcpy(&ipv6.sin6_addr, address->bytes, sizeof ipv6.sin6_addr);
    memcpy(&endpoint.storage, address->family == SWERVE_IPV4 ? (void *)&ipv4 : &ipv6,
           endpoint.size);
    return endpoint;
}

struct host_address host_address(const struct lab *lab, uint32_t router, enum swerve_family family,
                                 uint16_t port)
{
    return host_endpoint(&lab->routers[router].host[family], port);
}

int host_socket(const struct lab *lab, uint32_t router, enum swerve_family family, int type,
                uint16_t port, struct swerve_error *error)
{
    return host_socket_at(lab, router, &lab->routers[router].host[family], type, port, error);
}

int host_socket_at(const struct lab *lab, uint32_t router, const struct swerve_prefix *own,
                   int type, uint16_t port, struct swerve_error *error)
{
    struct lab_site site = lab_host(lab, router);

    site.addresses[own->family] = *own;
    return site_socket(&site, own->family, type, port, error);
}

int site_socket(const struct lab_site *site, enum swerve_family family, int type, uint16_t port,
                struct swerve_error *error)
{
    struct host_address address = host_endpoint(&site->addresses[family], port);
    int socket = netns_socket(site->netns, address.storage.ss_family, type, error);
    int on = 1, buffer = 4 << 20;

    if (socket < 0)
        return -1;
    /* An IPv6 address is tentative for a moment even without duplicate address detection. */
    setsockopt(socket, IPPROTO_IP, IP_FREEBIND, &on, sizeof on);
    setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    setsockopt(socket, SOL_SOCKET, SO_RCVBUFFORCE, &buffer, sizeof buffer);
    if (bind(socket, host_sockaddr(&address), address.size) == 0)
        return socket;
    swerve_fail_system(error, errno, "cannot bind port %u in %s", port, site->netns);
    close(socket);
    return -1;
}
