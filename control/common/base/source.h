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
/* Like source_open(), for an open file. It owns the descriptor, even if it fails. */
struct source *source_adopt(int descriptor, const char *path, struct swerve_error *error);
void source_close(struct source *source);

/* Reads decompressed bytes. *got is less than `size` only at the end. Errors name the file. */
bool source_read(struct source *source, void *bytes, size_t size, size_t *got,
                 struct swerve_error *error);

/* Returns the first SOURCE_PEEK bytes, padded with zeros, without consuming them. */
const uint8_t *source_peek(const struct source *source);

/* Returns the size of an uncompressed file, or 0 if the size is not known in advance. */
uint64_t source_known_size(const struct source *source);

#endif
