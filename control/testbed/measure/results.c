#include "control/testbed/measure/results.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "control/common/base/parallel.h"
#include "control/common/base/text.h"

json_t *results_machine(const char *driver)
{
    struct pool pool = {0};
    struct swerve_error ignored;
    struct utsname system = {0};
    char *processors = text_read_file(&pool, "/proc/cpuinfo", &ignored),
         *line = processors ? strstr(processors, "model name") : NULL,
         *colon = line ? strchr(line, ':') : NULL;

    uname(&system);
    if (colon)
        colon[strcspn(colon, "\n")] = '\0';

    json_t *machine = json_pack(
        "{so si so so ss}", "cpu", json_any_text(colon ? text_trim(colon + 1) : system.machine),
        "processors", parallel_workers(), "kernel", json_any_text(system.release), "driver",
        json_any_text(driver), "swerve", SWERVE_VERSION);

    pool_free(&pool);
    return machine;
}

const char *results_describe_machine(struct pool *pool, const json_t *machine)
{
    return pool_printf(pool, "%s, %lld processors; Linux %s; %s; Swerve %s",
                       json_text_at(machine, "cpu"), json_integer_at(machine, "processors"),
                       json_text_at(machine, "kernel"), json_text_at(machine, "driver"),
                       json_text_at(machine, "swerve"));
}

/* RFC 4180. */
static void print_cell(FILE *out, const json_t *value)
{
    if (!json_is_string(value)) {
        fprintf(out, "%.12g", json_number_value(value));
        return;
    }
    fputc('"', out);
    for (const char *at = json_string_value(value); *at; at++)
        fprintf(out, *at == '"' ? "\"%c" : "%c", *at);
    fputc('"', out);
}

/* Prints the headings if `row` is NULL. */
static void print_cells(FILE *out, json_t *columns, const json_t *row, const char **before)
{
    const char *key;
    json_t *value;

    json_object_foreach (columns, key, value) {
        if (!json_is_number(value) && !json_is_string(value))
            continue;
        fputs(*before, out);
        *before = ",";
        if (row)
            print_cell(out, json_object_get(row, key));
        else
            fputs(key, out);
    }
}

bool results_write_csv(const json_t *rows, const json_t *machine, const char *path,
                       struct swerve_error *error)
{
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    for (size_t line = 0; line <= json_array_size(rows); line++) {
        const char *before = line ? "\n" : "";

        print_cells(out, json_array_get(rows, 0), line ? json_array_get(rows, line - 1) : NULL,
                    &before);
        print_cells(out, (json_t *)machine, line ? machine : NULL, &before);
    }
    fclose(out);

    bool ok = text_write_file(path, memory_checked(text), error);

    free(text);
    return ok;
}

static int compare(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double results_percentile(double *values, size_t count, double share)
{
    qsort(values, count, sizeof *values, compare);
    return values[(size_t)fmax(0, ceil(share * (double)count - 1e-9) - 1)];
}
