/* A BFD control packet, without authentication (RFC 5880 section 4.1). */
#ifndef BFD_PACKET_H
#define BFD_PACKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
    BFD_PACKET_BYTES = 24
};

enum bfd_state {
    BFD_ADMIN_DOWN,
    BFD_DOWN,
    BFD_INIT,
    BFD_UP
};

enum bfd_diagnostic {
    BFD_NO_DIAGNOSTIC = 0,
    BFD_TIME_EXPIRED = 1,
    BFD_ECHO_FAILED = 2,
    BFD_NEIGHBOR_SIGNALLED = 3,
    BFD_ADMINISTRATIVE = 7
};

struct bfd_packet {
    enum bfd_state state;
    uint8_t diagnostic, multiplier;
    bool poll, final, demand;
    uint32_t my_discriminator, your_discriminator;
    uint32_t desired_tx_us, required_rx_us;
};

/* Returns false for a packet that section 6.8.6 says to discard before looking for its session. */
bool bfd_packet_read(const uint8_t *bytes, size_t size, struct bfd_packet *packet);
void bfd_packet_write(const struct bfd_packet *packet, uint8_t bytes[BFD_PACKET_BYTES]);

const char *bfd_state_name(enum bfd_state state);

#endif
