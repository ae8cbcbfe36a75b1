/*
 * The kernel back end's footprint is all that it adds to the kernel: tc programs (hooks.h), rules,
 * routes and neighbour entries (routing.h), and a veth pair (segmenter.h). docs/kernel.md lists it.
 */
#ifndef FOOTPRINT_FOOTPRINT_H
#define FOOTPRINT_FOOTPRINT_H

#include "dataplane/base/error.h"

/* Whether a daemon has left a footprint. `record` is from channel_record_file(). */
bool footprint_exists(const char *record);

/*
 * Removes it, if there is one. If it is in another network namespace, that must have a name.
 * `pins` may be NULL.
 */
bool footprint_remove(const char *pins, const char *record, struct swerve_error *error);

#endif
