/* The one place where text files are read and decoded, and split into lines and words. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "control/common/base/pool.h"
#include "control/common/base/source.h"

enum {
    TEXT_MAX_MIB = 256
};

/* Yields valid UTF-8 with \n line ends, from UTF-8 or from UTF-16 or UTF-32 with a byte-order mark.
 */
char *text_read_file(struct pool *pool, const char *path, struct swerve_error *error);

/*
 * The same for a file that a person or a spreadsheet may have saved. One that is not UTF-8 is read
 * as its XML declaration says, or else as Windows-1252; *assumed is set in that last case.
 */
char *text_read_saved_file(struct pool *pool, const char *path, bool *assumed,
                           struct swerve_error *error);

char *text_read_source(struct pool *pool, struct source *source, const char *path,
                       uint32_t most_mib, struct swerve_error *error);

/* Ends the last line. The file is replaced whole or not at all. */
bool text_write_file(const char *path, const char *text, struct swerve_error *error);

/* The same across a power cut, for a file with one writer. It keeps its mode, and a link stays one.
 */
bool text_save_file(const char *path, const char *text, struct swerve_error *error);

struct word {
    char *text;
    bool quoted; /* begins with a quote, so it is a name whatever it says */
};

/* Splits `rest` in place. With `typed`, # begins a comment and double quotes hold spaces;
 * inside them, two stand for one. */
struct line_reader {
    struct pool *pool;
    char *rest;
    bool typed;
    uint32_t number; /* of the line in `words` */
    VECTOR(struct word) words;
};

/* Moves to the next line that has words. At the end of the text there are none. */
bool line_next(struct line_reader *reader, struct swerve_error *error);

/* `what` names the value in the error. */
bool text_to_integer(const char *text, const char *what, uint64_t least, uint64_t most,
                     uint64_t *value, struct swerve_error *error);
bool text_to_uint32(const char *text, const char *what, uint32_t least, uint32_t most,
                    uint32_t *value, struct swerve_error *error);
bool text_to_number(const char *text, const char *what, double least, double most, double *value,
                    struct swerve_error *error);

/* The position of the text among the choices, which end with NULL. */
bool text_to_choice(const char *text, const char *what, const char *const *choices, uint32_t *value,
                    struct swerve_error *error);

/* Whether it is one of some "names|like|these", but for letter case and all that is not a letter or
 * a digit. */
bool text_is_among(const char *text, const char *names);

/* For the letters of ASCII and Latin-1. */
bool text_equal_but_for_case(const char *a, const char *b);

/* Without the white space around it. It works in place. */
char *text_trim(char *text);

/* Whether it has 1 to `most` characters, all letters, digits or from `punctuation`, and begins with
 * a letter or digit. */
bool text_is_simple(const char *text, size_t most, const char *punctuation);

/* A name has 1 to `most` bytes, and no control characters. */
bool text_check_name(const char *name, size_t most, struct swerve_error *error);

#endif
