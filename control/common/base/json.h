/* JSON files, through jansson. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <jansson.h>

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

json_t *json_read_file(const char *path, struct swerve_error *error);

/* Writes the file atomically, and releases the caller's reference to `value`. */
bool json_write_file(const char *path, json_t *value, struct swerve_error *error);

/*
 * Appends `item` to the array under `key`, and takes the reference to it. The array is created on
 * first use, because RFC 7951 has no empty lists.
 */
void json_append_to(json_t *object, const char *key, json_t *item);

/* Makes a JSON string of any text. If the text is not UTF-8, non-ASCII bytes become '?'. */
json_t *json_any_text(const char *text);

/* Formats an object as key=value pairs on one line. A value that is not a plain word is JSON. */
const char *json_as_pairs(struct pool *pool, const json_t *object);

/* Makes a JSON number, rounded to six decimals. */
json_t *json_rounded(double number);

/* These return an object's member, or "" or 0 if it is missing or has another type. */
const char *json_text_at(const json_t *object, const char *key) __attribute__((returns_nonnull));
long long json_integer_at(const json_t *object, const char *key);
double json_real_at(const json_t *object, const char *key);

#endif
