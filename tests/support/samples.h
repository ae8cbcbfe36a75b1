/* Reading topologies from text, for the tests of the formats. */
#ifndef SUPPORT_SAMPLES_H
#define SUPPORT_SAMPLES_H

#include "control/planner/formats/formats.h"
#include "tests/support/support.h"

#define SAMPLE(name) read_file(SWERVE_SOURCE "/tests/samples/" name)
#define WITH(...) (&(struct read_options){__VA_ARGS__})

/* Through a file named "net". Each call frees the result of the one before. NULL after an error. */
struct topology *sample_read(const char *content, const struct read_options *options);

const char *sample_write(struct topology *topology, enum output_form form);

/* As a link list without its first line; or else the error. */
const char *sample_links(const char *content, const struct read_options *options);

/* Those of the last that was read, a line each. */
const char *sample_notes(void);

const char *replace_all(const char *whole, const char *before, const char *after);

/* Each pair is a file and a part of the error that it must get. */
void assert_all_refused(const char *const (*cases)[2], size_t count);

/* A dump with two peers, and then a 0; and the output of `ip route`. */
extern const char sample_mrt[168], sample_ip_routes[];

#endif
