/* Builds frames byte by byte, without any of the data plane's own code. */
#ifndef SUPPORT_FRAMES_H
#define SUPPORT_FRAMES_H

#include <stdbool.h>
#include <stdint.h>

enum {
    FRAME_MAX_BYTES = 1856,
    FRAME_MAX_LABELS = 40
};

struct frame {
    uint8_t bytes[FRAME_MAX_BYTES];
    uint32_t size;
};

/* A part that is left 0 takes the default shown. */
struct frame_spec {
    uint64_t to, from;  /* MAC addresses */
    uint16_t ethertype; /* that of the content */
    uint16_t vlan;      /* the whole tag */
    /* "16001/63 24000/63/5": label, TTL and traffic class of each entry, top first. */
    const char *labels;
    /* "10.0.0.1>10.0.0.2/63/184 ...": source, end, TTL and TOS of each tunnel, outermost first. */
    const char *tunnels;
    const char *destination; /* its family is the packet's; without one, zeros follow the labels */
    const char *source;      /* 198.18.0.1 or 2001:db8:ffff::1 */
    uint8_t ttl, tos;
    uint8_t protocol;  /* UDP; 255 stands for 0 */
    uint16_t fragment; /* IPv4's flags and offset */
    uint16_t port;     /* the first two bytes of the payload */
    uint16_t to_port;  /* the next two */
    uint16_t length;   /* of the IP packet; 64 */
    bool options;

    /* Done last. With `reseal`, an IPv4 header gets the right checksum again. */
    struct {
        uint16_t at; /* from the start of the outermost IP header */
        uint8_t flip;
        bool reseal;
    } spoil;
    uint16_t cut_to;
};

void frame_build(const struct frame_spec *spec, struct frame *frame);

/* An ICMP "too big", or with an MTU of 0 "time exceeded", that quotes an unlabelled frame. */
void frame_build_error(const struct frame_spec *outer, uint16_t mtu, const struct frame *quoted,
                       struct frame *frame);

/* Wraps the frame as the data plane hands it to the slow path. Returns the size. */
uint32_t frame_build_punt(const struct frame_spec *spec, uint64_t secret, uint16_t mtu,
                          uint16_t port, struct frame *punt);

#endif
