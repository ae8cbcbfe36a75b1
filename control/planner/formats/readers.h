/*
 * What the readers of all formats share. Each format has a test that recognises it, and a reader
 * that fills the topology. A reader keeps topology->origin at its current line, for errors.
 */
#ifndef FORMATS_READERS_H
#define FORMATS_READERS_H

#include <stdio.h>

#include "control/common/base/json.h"
#include "control/planner/formats/formats.h"
#include "control/planner/formats/syntax_tree.h"
#include "control/planner/topology/build.h"

/* The unit of rates in REPETITA, and in SNDlib files that state none. */
#define KILOBIT 1000.0

/* One file that is being read. */
struct reading {
    struct topology *topology;
    struct pool *scratch;
    struct read_options options;
    char *text;                     /* a reader may overwrite it; a test may not */
    const struct syntax_node *tree; /* NULL unless the text is XML, JSON, GML or SNDlib */
};

typedef bool format_test(struct reading *reading);
typedef bool format_reader(struct reading *reading, struct swerve_error *error);

/* Sets the line that any later error will name. */
static inline void reading_at(struct reading *reading, uint32_t line)
{
    reading->topology->origin.line = line;
}

/* Moves to the next line that has words, and calls reading_at(). Returns false at the end. */
bool reading_next_line(struct reading *reading, struct line_reader *lines);

/* Chooses among the parts of a file by --part. `what` says what they are, such as "areas". */
bool reading_choose_part(struct reading *reading, const char *what, const char *const *names,
                         uint32_t count, uint32_t *chosen, struct swerve_error *error);

format_test bird_recognise, csv_recognise, frr_isis_recognise, frr_ospf_recognise, gml_recognise,
    graphml_recognise, node_link_recognise, repetita_recognise, repetita_demands_recognise,
    rfc8345_recognise, rocketfuel_recognise, sndlib_recognise;
format_reader bird_read, csv_read, csv_demands_read, frr_isis_read, frr_ospf_read, gml_read,
    graphml_read, link_list_read, node_link_read, repetita_read, repetita_demands_read,
    rfc8345_read, rocketfuel_read, sndlib_read, sndlib_demands_read;

/*
 * Unlike the other readers, it also finishes the topology, and its errors name the file and line.
 */
bool topology_read_yang(struct reading *reading, const char *path, struct swerve_error *error);

/* Replaces all costs if the options ask for that, or if the file has none. 0 is a missing cost. */
bool costs_apply_rule(struct reading *reading, struct swerve_error *error);

/* For write.c. */
void link_list_write(FILE *out, const struct topology *topology);
json_t *topology_yang_json(const struct topology *topology);

#endif
