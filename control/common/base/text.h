/* The one place where text files are read and decoded, and split into lines and words. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "control/common/base/pool.h"
#include "control/common/base/source.h"

enum {
    TEXT_MAX_MIB = 256
};

/* Reads UTF-8, or UTF-16 or UTF-32 with a byte-order mark. Returns UTF-8 with \n line ends. */
char *text_read_file(struct pool *pool, const char *path, struct swerve_error *error);

/*
 * Like text_read_file(), for a file that an editor or a spreadsheet may have saved. If the file is
 * not UTF-8, it is decoded as its XML declaration says. Without a declaration it is taken for
 * Windows-1252, and *assumed is set.
 */
char *text_read_saved_file(struct pool *pool, const char *path, bool *assumed,
                           struct swerve_error *error);

char *text_read_source(struct pool *pool, struct source *source, const char *path,
                       uint32_t most_mib, struct swerve_error *error);

/* Replaces the file atomically with the text and a final newline. */
bool text_write_file(const char *path, const char *text, struct swerve_error *error);

/*
 * Replaces the file atomically with exactly this text, and syncs it so that it survives a power
 * cut. The file keeps its mode, and a symbolic link is followed. It must have only one writer.
 */
bool text_save_file(const char *path, const char *text, struct swerve_error *error);

struct word {
    char *text;
    bool quoted; /* it began with a quote, so it is never a keyword */
};

/*
 * Splits the text at `rest` into lines of words, in place. `typed` selects the syntax of files that
 * people type: # begins a comment, double quotes protect spaces, and "" inside quotes is one quote.
 */
struct line_reader {
    struct pool *pool;
    char *rest;
    bool typed;
    uint32_t number; /* of the line in `words` */
    VECTOR(struct word) words;
};

/* Moves to the next line that has words. At the end of the text, `words` is empty. */
bool line_next(struct line_reader *reader, struct swerve_error *error);

/* These parse a number from `least` to `most`. `what` names the value in the error. */
bool text_to_integer(const char *text, const char *what, uint64_t least, uint64_t most,
                     uint64_t *value, struct swerve_error *error);
bool text_to_uint32(const char *text, const char *what, uint32_t least, uint32_t most,
                    uint32_t *value, struct swerve_error *error);
bool text_to_number(const char *text, const char *what, double least, double most, double *value,
                    struct swerve_error *error);

/* Finds the index of `text` in `choices`, which ends with NULL. Ignores letter case. */
bool text_to_choice(const char *text, const char *what, const char *const *choices, uint32_t *value,
                    struct swerve_error *error);

/*
 * Whether the text is one of `names`, which are in lower case and written "like|this". Letter case,
 * spaces and punctuation in the text are ignored, so "Link Speed" matches "linkspeed".
 */
bool text_is_among(const char *text, const char *names);

/* Compares UTF-8 texts, ignoring the case of ASCII and Latin-1 letters. */
bool text_equal_but_for_case(const char *a, const char *b);

/* Removes leading and trailing white space, in place. */
char *text_trim(char *text);

/*
 * Whether the text has 1 to `most` characters, begins with a letter or digit, and has only letters,
 * digits and characters from `punctuation`.
 */
bool text_is_simple(const char *text, size_t most, const char *punctuation);

/* Checks that a name has 1 to `most` bytes, and no control characters. */
bool text_check_name(const char *name, size_t most, struct swerve_error *error);

#endif
