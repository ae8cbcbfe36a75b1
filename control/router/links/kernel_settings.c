#include "control/router/links/kernel_settings.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "dataplane/forward/ip_checks.h"
#include "dataplane/forward/own_addresses.h"
#include "dataplane/tables/tunnel_addresses.h"

/*
 * If an address does not fit in the table, its packets still reach the kernel. They are only
 * counted as transit.
 */
void kernel_settings_publish_addresses(struct swerve_tables *tables,
                                       const struct netlink_interfaces *interfaces)
{
    uint32_t slots[SWERVE_OWN_ADDRESS_SLOTS] = {0};

    VECTOR_EACH (entry, interfaces->addresses) {
        const uint8_t *bytes = entry->address.bytes;

        if (entry->address.family == SWERVE_IPV4)
            swerve_add_own_address(slots, swerve_load_be32(bytes));
        else if (!swerve_ipv6_is_special(bytes))
            swerve_add_own_address(slots, swerve_ipv6_digest(bytes));
    }
    for (uint32_t i = 0; i < SWERVE_OWN_ADDRESS_SLOTS; i++)
        if (tables->own_addresses[i] != slots[i])
            swerve_publish(tables->own_addresses[i], slots[i]);
    if (!tables->knows_own_addresses)
        tables->knows_own_addresses = true;
}

static uint32_t digest_of(const struct swerve_prefix *address)
{
    return address->length ? swerve_claim_digest(swerve_tunnel_key(address->bytes, address->family))
                           : 0;
}

static uint32_t kinds_of(const struct netlink_tunnel *tunnel)
{
    uint32_t kinds = 0;

    for (uint32_t inner = 0; inner < SWERVE_FAMILIES; inner++)
        if (tunnel->carries[inner])
            kinds |= swerve_claim_kind(tunnel->local.family, inner);
    return kinds;
}

/* A tunnel to a router outside the network is never taken for a repair, and needs no claim. */
static bool needs_claim(const struct swerve_tables *tables, const struct netlink_link *link)
{
    const struct swerve_prefix *remote = &link->tunnel.remote;

    if (!link->up || !kinds_of(&link->tunnel))
        return false;
    return !remote->length ||
           swerve_address_role(tables, swerve_tunnel_key(remote->bytes, remote->family));
}

/* The last claim stands for all devices that find no room, and takes any address. */
void kernel_settings_publish_tunnels(struct swerve_tables *tables,
                                     const struct netlink_interfaces *interfaces)
{
    uint64_t claims[SWERVE_MAX_TUNNEL_CLAIMS] = {0};
    uint32_t count = 0;

    VECTOR_EACH (link, interfaces->links) {
        const struct netlink_tunnel *tunnel = &link->tunnel;

        if (!needs_claim(tables, link))
            continue;
        if (count < SWERVE_MAX_TUNNEL_CLAIMS - 1)
            claims[count++] = swerve_claim(kinds_of(tunnel), digest_of(&tunnel->local),
                                           digest_of(&tunnel->remote));
        else
            claims[count] |= swerve_claim(kinds_of(tunnel), 0, 0);
    }
    for (uint32_t i = 0; i < SWERVE_MAX_TUNNEL_CLAIMS; i++)
        if (tables->tunnel_claims[i] != claims[i])
            swerve_publish(tables->tunnel_claims[i], claims[i]);
}

/* -1 if there is no such setting. */
static long read_setting(const char *family, const char *interface, const char *name)
{
    char path[96], text[16] = "";

    snprintf(path, sizeof path, "/proc/sys/net/%s/conf/%s/%s", family, interface, name);

    int file = open(path, O_RDONLY | O_CLOEXEC);

    if (file < 0)
        return -1;

    bool ok = read(file, text, sizeof text - 1) > 0;

    close(file);
    return ok ? strtol(text, NULL, 10) : -1;
}

/* Linux uses the incoming interface's setting for IPv4, and the setting of "all" for IPv6. */
static uint8_t families_not_forwarded(const char *interface)
{
    bool ipv4_is_off = read_setting("ipv4", interface, "forwarding") == 0;
    bool ipv6_is_off = read_setting("ipv6", "all", "forwarding") <= 0 &&
                       read_setting("ipv6", interface, "force_forwarding") <= 0;

    if (read_setting("ipv6", interface, "disable_ipv6") == 1)
        ipv6_is_off = true;
    return (uint8_t)(ipv4_is_off << SWERVE_IPV4 | ipv6_is_off << SWERVE_IPV6);
}

void kernel_settings_publish_port(struct swerve_tables *tables, uint32_t port,
                                  const struct port_facts *facts, bool follows_kernel)
{
    long mtu = read_setting("ipv6", facts->kernel_name, "mtu");
    uint16_t ipv6_mtu = mtu > 0 && mtu < facts->mtu && mtu < UINT16_MAX ? (uint16_t)mtu : 0;
    uint8_t not_forwarded = follows_kernel ? families_not_forwarded(facts->kernel_name) : 0;

    if (tables->ipv6_mtus[port] != ipv6_mtu)
        swerve_publish(tables->ipv6_mtus[port], ipv6_mtu);
    if (tables->not_forwarded[port] != not_forwarded)
        swerve_publish(tables->not_forwarded[port], not_forwarded);
}
