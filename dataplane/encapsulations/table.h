/*
 * The table of encapsulations. docs/adding-an-encapsulation.md says how to add one, and what its
 * three functions must do. Freestanding.
 *
 * The table is expanded into switch statements, so forwarding makes no indirect calls.
 */
#ifndef SWERVE_ENCAPSULATIONS_TABLE_H
#define SWERVE_ENCAPSULATIONS_TABLE_H

#include "../tables/tables.h"

/*
 * A row has the name of the kind's constant, the name in its functions, and the size of its longest
 * header in 32-bit words. MPLS stays first, so that a hop that names no kind pushes labels. The
 * tables hold a row's number, so add new rows at the end.
 */
#define SWERVE_EACH_ENCAPSULATION(ROW) \
    ROW(MPLS, mpls, SWERVE_MAX_LABELS) \
    ROW(IP, ip, 10 * SWERVE_MAX_TUNNELS)

#define SWERVE_ROW(NAME, name, most_words) SWERVE_ENCAPSULATION_##NAME,
enum swerve_encapsulation {
    SWERVE_EACH_ENCAPSULATION(SWERVE_ROW)
    /* Any hop whose header is empty. It needs no code, and so has no row. */
    SWERVE_ENCAPSULATION_NONE
};
#undef SWERVE_ROW

/* This exists only for its size, which is that of the longest header of any kind. */
#define SWERVE_ROW(NAME, name, most_words) uint32_t name[most_words];
union swerve_longest_header {
    SWERVE_EACH_ENCAPSULATION(SWERVE_ROW)
};
#undef SWERVE_ROW

enum {
    SWERVE_MAX_HEADER_BYTES = sizeof(union swerve_longest_header),
    SWERVE_MAX_HEADER_WORDS = SWERVE_MAX_HEADER_BYTES / sizeof(uint32_t),
};

_Static_assert(SWERVE_MAX_HEADER_WORDS <= UINT8_MAX, "a hop counts its header's words in a byte");
_Static_assert((int)SWERVE_ENCAPSULATION_NONE <= SWERVE_MAX_ENCAPSULATIONS,
               "a hop has four bits for its kind");

#endif

/* The code of the kinds needs the declarations above, so the file that calls it asks for it. */
#ifdef SWERVE_INCLUDE_ENCODERS
#undef SWERVE_INCLUDE_ENCODERS
#include "ip/encode.h"
#include "mpls/encode.h"
#endif

#ifdef SWERVE_INCLUDE_WRITERS
#undef SWERVE_INCLUDE_WRITERS
#include "ip/write.h"
#include "mpls/write.h"
#endif
