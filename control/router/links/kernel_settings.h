/*
 * Copies the kernel's addresses and sysctl settings into the tables, so that Swerve treats a packet
 * as the kernel would.
 */
#ifndef LINKS_KERNEL_SETTINGS_H
#define LINKS_KERNEL_SETTINGS_H

#include "control/router/links/links.h"

void kernel_settings_publish_addresses(struct swerve_tables *tables,
                                       const struct netlink_interfaces *interfaces);

/* Has the data plane leave to the kernel the packets that its own tunnel devices take. */
void kernel_settings_publish_tunnels(struct swerve_tables *tables,
                                     const struct netlink_interfaces *interfaces);

/*
 * Publishes the port's IPv6 MTU and, if the router follows the kernel, whether each family is
 * forwarded. The kernel sends no message when the IPv6 MTU changes, so call this periodically.
 */
void kernel_settings_publish_port(struct swerve_tables *tables, uint32_t port,
                                  const struct port_facts *facts, bool follows_kernel);

#endif
