/*
 * The functions that a back end defines for the forwarding function. memory_access.h defines them
 * for frames in ordinary memory. Freestanding.
 */
#ifndef SWERVE_ACCESS_H
#define SWERVE_ACCESS_H

#include "choose.h" /* programs written for release 0.1 expect its types here */
#include "packet.h"

/* Moves the start of the frame: forwards to remove bytes, backwards to make room. */
SWERVE_INLINE bool swerve_packet_move_head(struct swerve_packet *packet, int32_t distance);
SWERVE_INLINE bool swerve_packet_truncate(struct swerve_packet *packet, uint32_t length);
SWERVE_INLINE uint64_t swerve_nanoseconds(void);

/* Moves the start of the frame, and its two MAC addresses with it. */
SWERVE_INLINE bool swerve_move_addresses(struct swerve_packet *packet, int32_t distance)
{
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return false;

    uint64_t first = *(const swerve_raw64 *)packet->data;
    uint32_t rest = *(const swerve_raw32 *)(packet->data + sizeof first);

    if (!swerve_packet_move_head(packet, distance))
        return false;
    if (!swerve_packet_has(packet, packet->data, SWERVE_ETHERNET_BYTES))
        return false;
    *(swerve_raw64 *)packet->data = first;
    *(swerve_raw32 *)(packet->data + sizeof first) = rest;
    return true;
}

#endif
