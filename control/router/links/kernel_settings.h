/* Copies into the tables what, besides its routes, decides how the kernel would forward a packet.
 */
#ifndef LINKS_KERNEL_SETTINGS_H
#define LINKS_KERNEL_SETTINGS_H

#include "control/router/links/links.h"

void kernel_settings_publish_addresses(struct swerve_tables *tables,
                                       const struct netlink_interfaces *interfaces);

/*
 * The port's IPv6 MTU and, if the router follows the kernel, whether each family is forwarded. The
 * kernel sends no message when the first changes, so call this from time to time.
 */
void kernel_settings_publish_port(struct swerve_tables *tables, uint32_t port,
                                  const struct port_facts *facts, bool follows_kernel);

#endif
