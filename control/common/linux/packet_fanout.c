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

int setsockopt(int fd, int level, int optname, const void *optval, socklen_t optlen)
{
    uint32_t fanout; /* the group, with its mode and flags in the upper half */

    if (level == SOL_PACKET && optname == PACKET_FANOUT && optlen == sizeof fanout) {
        memcpy(&fanout, optval, sizeof fanout);
        fanout &= ~((uint32_t)PACKET_FANOUT_FLAG_DEFRAG << 16);
        optval = &fanout;
    }
    return (int)syscall(SYS_setsockopt, fd, level, optname, optval, optlen);
}
