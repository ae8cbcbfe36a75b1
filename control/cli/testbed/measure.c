#include "control/cli/testbed/measure.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "control/cli/output.h"
#include "control/common/base/text.h"

bool read_list(struct pool *pool, const struct arguments *arguments, struct list_option option,
               number_list *values, struct swerve_error *error)
{
    *values = (number_list){0};
    for (char *rest = pool_string(pool, option_value(arguments, option.name, option.fallback));
         rest;) {
        const char *word = strsep(&rest, ",");
        uint32_t value = 0;

        if (option.choices) {
            if (!text_to_choice(word, option.name, option.choices, &value, error))
                return false;
        } else if (!option.word_for_zero || strcasecmp(word, option.word_for_zero) != 0) {
            if (!text_to_uint32(word, option.name, option.least, option.most, &value, error))
                return false;
        }
        VECTOR_PUSH(pool, *values, value);
    }
    return true;
}

static bool check_writable(const char *path, struct swerve_error *error)
{
    struct pool pool = {0};
    bool ok = true;

    if (path && access(dirname(pool_string(&pool, path)), W_OK) != 0)
        ok = swerve_fail(error, "cannot write %s: %s", path, strerror(errno));

    pool_free(&pool);
    return ok;
}

bool check_result_files(const struct arguments *arguments, struct swerve_error *error)
{
    if (!check_writable(option_value(arguments, "--csv", NULL), error))
        return false;
    return check_writable(option_value(arguments, "--svg", NULL), error);
}

bool write_results(struct pool *pool, const struct arguments *arguments, const json_t *result,
                   const json_t *rows, struct plot *plot, struct swerve_error *error)
{
    const json_t *machine = json_object_get(result, "machine");
    const char *csv = option_value(arguments, "--csv", NULL),
               *svg = option_value(arguments, "--svg", NULL);

    plot->caption = results_describe_machine(pool, machine);
    if (option_given(arguments, "--json"))
        output_json(json_deep_copy(result));
    else
        printf("\n%s\n", plot->caption);
    if (csv && !results_write_csv(rows, machine, csv, error))
        return false;
    return !svg || plot_write(plot, svg, error);
}
