/* JSON files, through jansson. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <jansson.h>

#include "control/common/base/pool.h"
#include "dataplane/base/error.h"

json_t *json_read_file(const char *path, struct swerve_error *error);

/* Takes over the value. The file is replaced whole or not at all. */
bool json_write_file(const char *path, json_t *value, struct swerve_error *error);

/* Appends to the array under a key, making it if need be, as RFC 7951 has no empty lists. Takes
 * over the item. */
void json_append_to(json_t *object, const char *key, json_t *item);

/* A string even of text that is not UTF-8, whose other bytes become '?'. */
json_t *json_any_text(const char *text);

/* An object as key=value pairs on one line. A value that is not a plain word is written as JSON. */
const char *json_as_pairs(struct pool *pool, const json_t *object);

/* A number with six decimals at most. */
json_t *json_rounded(double number);

/* A member, or "" or 0 if there is none of that type. */
const char *json_text_at(const json_t *object, const char *key) __attribute__((returns_nonnull));
long long json_integer_at(const json_t *object, const char *key);
double json_real_at(const json_t *object, const char *key);

#endif
