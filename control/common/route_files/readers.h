/* What the readers of route files share. */
#ifndef ROUTE_FILES_READERS_H
#define ROUTE_FILES_READERS_H

#include "control/common/base/source.h"
#include "control/common/base/text.h"
#include "control/common/route_files/table.h"

struct route_reader {
    struct route_table *table;
    const char *path;
    const char *unit; /* ":" before a line's number, or ": record " */
    uint32_t number;
};

/* A next hop of NULL removes the prefix. */
bool routes_add(struct route_reader *reader, const struct swerve_prefix *prefix,
                const char *next_hop, struct swerve_error *error);

/* These put no file or line in an error. They leave the line in `reader->number` for the caller. */
bool ip_route_recognise(const struct line_reader *first_line);
bool ip_route_read(struct route_reader *reader, struct line_reader *lines,
                   struct swerve_error *error);

bool mrt_recognise(const uint8_t *head);
bool mrt_read(struct route_reader *reader, struct source *source, const char *peer,
              struct swerve_error *error);

#endif
