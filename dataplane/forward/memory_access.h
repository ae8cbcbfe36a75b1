/* Packet access for frames in ordinary memory. `buffer` is the first byte of the headroom. */
#ifndef SWERVE_MEMORY_ACCESS_H
#define SWERVE_MEMORY_ACCESS_H

#include <time.h>

#include "access.h"

SWERVE_INLINE bool swerve_packet_move_head(struct swerve_packet *packet, int32_t distance)
{
    bool fits = distance < 0 ? packet->data - (uint8_t *)packet->buffer >= -distance
                             : packet->end - packet->data >= distance + SWERVE_ETHERNET_BYTES;

    if (swerve_unlikely(!fits))
        return false;
    packet->data += distance;
    return true;
}

SWERVE_INLINE bool swerve_packet_truncate(struct swerve_packet *packet, uint32_t length)
{
    packet->end = packet->data + length;
    return true;
}

/* In strict C11, <time.h> hides the POSIX clocks. The C library has them all the same. */
#ifdef CLOCK_MONOTONIC
#define SWERVE_CLOCK CLOCK_MONOTONIC
#elif defined(__linux__) && __SIZEOF_LONG__ == 8
#define SWERVE_CLOCK 1 /* CLOCK_MONOTONIC, in Linux's ABI */
int clock_gettime(int clock, struct timespec *now);
#else
#error "define _POSIX_C_SOURCE as 199309L or later, for clock_gettime()"
#endif

SWERVE_INLINE uint64_t swerve_nanoseconds(void)
{
    struct timespec now;

    clock_gettime(SWERVE_CLOCK, &now);
    return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
}

#endif
