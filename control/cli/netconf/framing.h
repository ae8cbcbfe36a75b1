/*
 * NETCONF's two framings over a byte stream (RFC 6242 section 4).
 *
 *   1.0    MESSAGE]]>]]>
 *   1.1    \n#SIZE\nBYTES ... \n##\n       after hellos in which both sides offer it
 */
#ifndef NETCONF_FRAMING_H
#define NETCONF_FRAMING_H

#include "control/common/base/buffer.h"
#include "dataplane/base/error.h"

enum {
    FRAMING_MAX_MIB = 64
};

/* Zero-initialise one. The caller appends what it receives to `input`. */
struct framing {
    bool chunked;
    struct buffer input;
    struct buffer message; /* whole after FRAME_WHOLE, until the next call */
    bool whole;
};

/* After FRAME_MALFORMED or FRAME_TOO_BIG, the stream cannot be read any further. */
enum frame_state {
    FRAME_PARTIAL,
    FRAME_WHOLE,
    FRAME_MALFORMED,
    FRAME_TOO_BIG
};

enum frame_state framing_next(struct framing *framing, struct swerve_error *error);

/* Appends a message, framed. */
void framing_wrap(const struct framing *framing, const char *message, size_t size,
                  struct buffer *output);
void framing_free(struct framing *framing);

#endif
