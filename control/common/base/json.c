#include "control/common/base/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/text.h"

json_t *json_read_file(const char *path, struct swerve_error *error)
{
    struct pool pool = {0};
    const char *text = text_read_file(&pool, path, error);
    json_error_t problem;
    json_t *value = text ? json_loads(text, JSON_REJECT_DUPLICATES, &problem) : NULL;

    if (text && !value)
        swerve_fail(error, "%s:%d: %s", path, problem.line, problem.text);
    pool_free(&pool);
    return value;
}

bool json_write_file(const char *path, json_t *value, struct swerve_error *error)
{
    char *text = memory_checked(json_dumps(value, JSON_INDENT(1)));
    bool ok = text_write_file(path, text, error);

    free(text);
    json_decref(value);
    return ok;
}

void json_append_to(json_t *object, const char *key, json_t *item)
{
    json_t *array = json_object_get(object, key);

    if (!array) {
        array = memory_checked(json_array());
        json_object_set_new(object, key, array);
    }
    json_array_append_new(array, memory_checked(item));
}

json_t *json_rounded(double number)
{
    return json_real(round(number * 1e6) / 1e6);
}

const char *json_text_at(const json_t *object, const char *key)
{
    const char *text = json_string_value(json_object_get(object, key));

    return text ? text : "";
}

long long json_integer_at(const json_t *object, const char *key)
{
    return json_integer_value(json_object_get(object, key));
}

json_t *json_any_text(const char *text)
{
    json_t *string = json_string(text);

    if (string)
        return string;

    char *plain = memory_checked(strdup(text));

    for (char *at = plain; *at; at++)
        if ((unsigned char)*at > '~')
            *at = '?';
    string = json_string(plain);
    free(plain);
    return string;
}

const char *json_as_pairs(struct pool *pool, const json_t *object)
{
    const char *line = "", *key;
    json_t *value;

    json_object_foreach ((json_t *)object, key, value) {
        char *quoted = memory_checked(json_dumps(value, JSON_ENCODE_ANY | JSON_COMPACT));
        const char *word = json_string_value(value);

        line = pool_printf(pool, "%s%s%s=%s", line, *line ? " " : "", key,
                           word && text_is_simple(word, SIZE_MAX, ".:/_-") ? word : quoted);
        free(quoted);
    }
    return line;
}

double json_real_at(const json_t *object, const char *key)
{
    return json_number_value(json_object_get(object, key));
}
