/* Steps that several readers share. */
#include "control/planner/formats/readers.h"

#include <string.h>

bool reading_next_line(struct reading *reading, struct line_reader *lines)
{
    struct swerve_error only_for_quotes;

    line_next(lines, &only_for_quotes);
    reading_at(reading, lines->number);
    return lines->words.count > 0;
}

bool reading_choose_part(struct reading *reading, const char *what, const char *const *names,
                         uint32_t count, uint32_t *chosen, struct swerve_error *error)
{
    const char *wanted = reading->options.part, *list = "";

    reading->options.part = NULL;
    reading_at(reading, 1);
    for (*chosen = 0; *chosen < count; ++*chosen) {
        if (wanted ? strcasecmp(wanted, names[*chosen]) == 0 : count == 1)
            return true;
        if (*chosen < 20)
            list = pool_printf(reading->scratch, "%s%s%.40s", list, *chosen ? ", " : "",
                               names[*chosen]);
    }
    if (!count)
        return swerve_fail(error, "there are no %s in this file", what);
    if (wanted)
        return swerve_fail_as(error, SWERVE_CODE_NOT_FOUND,
                              "--part '%.80s' is not among its %s: %s", wanted, what, list);
    return swerve_fail(error, "it has %u %s; choose with --part: %s", count, what, list);
}
