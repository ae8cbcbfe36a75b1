#include "control/cli/output.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#define JSON_STYLE JSON_REAL_PRECISION(15)

void output_json(json_t *value)
{
    json_dumpf(memory_checked(value), stdout, JSON_STYLE);
    putchar('\n');
    json_decref(value);
}

void output_json_element(json_t *element, size_t *printed)
{
    if (!element) {
        puts(*printed ? "]" : "[]");
        return;
    }
    fputs((*printed)++ ? ",\n " : "[", stdout);
    json_dumpf(element, stdout, JSON_STYLE);
    json_decref(element);
}

void table_row(struct table *table, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);

    char *row = pool_vprintf(&table->pool, format, arguments);

    va_end(arguments);
    for (uint32_t column = 0; table->columns ? column < table->columns : row != NULL; column++)
        VECTOR_PUSH(&table->pool, table->cells, row ? strsep(&row, "\t") : "");
    if (!table->columns)
        table->columns = table->cells.count;
}

static int width_of(const char *text)
{
    int width = 0;

    for (; *text; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

void table_print(struct table *table)
{
    int *widths = POOL_ARRAY(&table->pool, int, table->columns), padding = 0;

    for (uint32_t i = 0; i < table->cells.count; i++)
        if (width_of(table->cells.items[i]) > widths[i % table->columns])
            widths[i % table->columns] = width_of(table->cells.items[i]);
    for (uint32_t i = 0; i < table->cells.count; i++) {
        const char *cell = table->cells.items[i];

        if (*cell) {
            printf("%*s%s", padding, "", cell);
            padding = 0;
        }
        padding += widths[i % table->columns] - width_of(cell) + 2;
        if ((i + 1) % table->columns == 0) {
            putchar('\n');
            padding = 0;
        }
    }
    pool_free(&table->pool);
    *table = (struct table){0};
}

const char *output_quote(struct pool *pool, const char *text)
{
    if (*text &&
        !text[strspn(text,
                     "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_-+.,:/")])
        return text;

    char *quoted = pool_allocate(pool, 4 * strlen(text) + 3, 1), *out = quoted;

    for (*out++ = '\''; *text; text++) {
        if (*text == '\'')
            out = stpcpy(out, "'\\'");
        *out++ = *text;
    }
    *out = '\'';
    return quoted;
}

const char *output_neighbor(struct pool *pool, const char *name, long long index)
{
    return index ? pool_printf(pool, "%s:%lld", name, index) : name;
}

const char *output_names(struct pool *pool, const json_t *names)
{
    const char *text = "";
    const json_t *name;
    size_t index;

    json_array_foreach (names, index, name)
        text = pool_printf(pool, "%s%s%s", text, index ? ", " : "", json_string_value(name));
    return text;
}

const char *output_stack(struct pool *pool, const uint32_t *labels, uint32_t count)
{
    const char *text = "-";

    for (uint32_t i = 0; i < count; i++)
        text = pool_printf(pool, "%s%s%u", i ? text : "", i ? " " : "", labels[i]);
    return text;
}

const char *output_labels(struct pool *pool, const json_t *labels)
{
    uint32_t count = (uint32_t)json_array_size(labels), *stack = POOL_ARRAY(pool, uint32_t, count);

    for (uint32_t i = 0; i < count; i++)
        stack[i] = (uint32_t)json_integer_value(json_array_get(labels, i));
    return output_stack(pool, stack, count);
}

const char *output_plain(struct pool *pool, const char *text)
{
    char *plain = pool_string(pool, text);

    for (char *at = plain; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
    return plain;
}
