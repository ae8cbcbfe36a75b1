/*
 * DPDK's af_packet driver puts its sockets in a fanout group with PACKET_FANOUT_FLAG_DEFRAG. The
 * kernel then hands it whole datagrams in place of IPv4 fragments, and they fit no link. The driver
 * has no option for this, and a socket cannot leave its group. So swerved has a setsockopt() of its
 * own, which the driver finds before the C library's, and which drops that one flag.
 */
#include <linux/if_packet.h>
#include <stdint.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

/* NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): the library's are reserved
 */
int setsockopt(int socket, int level, int option, const void *value, socklen_t size)
{
    uint32_t fanout; /* the group, with its mode and flags in the upper half */

    if (level == SOL_PACKET && option == PACKET_FANOUT && size == sizeof fanout) {
        memcpy(&fanout, value, sizeof fanout);
        fanout &= ~((uint32_t)PACKET_FANOUT_FLAG_DEFRAG << 16);
        value = &fanout;
    }
    return (int)syscall(SYS_setsockopt, socket, level, option, value, size);
}
