/* Reads a file that may be compressed with gzip, bzip2 or xz, recognised by content. */
#ifndef BASE_SOURCE_H
#define BASE_SOURCE_H

#include <stddef.h>
#include <stdint.h>

#include "dataplane/base/error.h"

enum {
    SOURCE_PEEK = 16
};

struct source *source_open(const char *path, struct swerve_error *error);
/* The same for a file that is open already. It takes over the descriptor, also on failure. */
struct source *source_adopt(int descriptor, const char *path, struct swerve_error *error);
void source_close(struct source *source);

/* *got is less than `size` only at the end. Errors name the file. */
bool source_read(struct source *source, void *bytes, size_t size, size_t *got,
                 struct swerve_error *error);

/* The first SOURCE_PEEK bytes, with zeros for any that are missing. They are still to be read. */
const uint8_t *source_peek(const struct source *source);

/* Its size, if it is not compressed and has one; otherwise 0. */
uint64_t source_known_size(const struct source *source);

#endif
