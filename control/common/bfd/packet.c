/*
 * | version: 3 | diagnostic: 5 | state: 2 | P F C A D M | multiplier: 8 | length: 8 |
 * | my discriminator | your discriminator | desired TX | required RX | required echo RX |
 */
#include "control/common/bfd/packet.h"

#include "dataplane/base/bits.h"

enum {
    VERSION = 1,
    POLL = 0x20,
    FINAL = 0x10,
    AUTHENTICATED = 0x04,
    DEMAND = 0x02,
    MULTIPOINT = 0x01
};

bool bfd_packet_read(const uint8_t *bytes, size_t size, struct bfd_packet *packet)
{
    if (size < BFD_PACKET_BYTES || bytes[0] >> 5 != VERSION || bytes[3] < BFD_PACKET_BYTES ||
        bytes[3] > size || bytes[1] & (AUTHENTICATED | MULTIPOINT))
        return false;
    *packet = (struct bfd_packet){
        .state = bytes[1] >> 6,
        .diagnostic = bytes[0] & 31,
        .multiplier = bytes[2],
        .poll = bytes[1] & POLL,
        .final = bytes[1] & FINAL,
        .demand = bytes[1] & DEMAND,
        .my_discriminator = swerve_load_be32(bytes + 4),
        .your_discriminator = swerve_load_be32(bytes + 8),
        .desired_tx_us = swerve_load_be32(bytes + 12),
        .required_rx_us = swerve_load_be32(bytes + 16),
    };
    return packet->multiplier && packet->my_discriminator &&
           (packet->your_discriminator || packet->state <= BFD_DOWN);
}

void bfd_packet_write(const struct bfd_packet *packet, uint8_t bytes[BFD_PACKET_BYTES])
{
    bytes[0] = VERSION << 5 | packet->diagnostic;
    bytes[1] = (uint8_t)(packet->state << 6 | (packet->poll ? POLL : 0) |
                         (packet->final ? FINAL : 0) | (packet->demand ? DEMAND : 0));
    bytes[2] = packet->multiplier;
    bytes[3] = BFD_PACKET_BYTES;
    swerve_store_be32(bytes + 4, packet->my_discriminator);
    swerve_store_be32(bytes + 8, packet->your_discriminator);
    swerve_store_be32(bytes + 12, packet->desired_tx_us);
    swerve_store_be32(bytes + 16, packet->required_rx_us);
    swerve_store_be32(bytes + 20, 0);
}

const char *bfd_state_name(enum bfd_state state)
{
    static const char *const names[] = {"admin-down", "down", "init", "up"};

    return names[state];
}
