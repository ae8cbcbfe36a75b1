/* Rocketfuel's weights.intra, and any list like it: FROM TO WEIGHT, a line for each direction. */
#include <ctype.h>
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/sketch.h"

static bool read_lines(struct sketch *sketch, char *text, struct swerve_error *error)
{
    struct line_reader lines = {
        .pool = sketch->reading->scratch, .rest = text, .typed = !strchr(text, '"')};

    while (reading_next_line(sketch->reading, &lines)) {
        const struct word *words = lines.words.items;
        struct sketch_edge edge = {0};

        if (lines.words.count != 3)
            return swerve_fail(error,
                               "expected FROM TO WEIGHT, but found %u words beginning with '%.80s'",
                               lines.words.count, words[0].text);
        if (!sketch_name_ends(sketch, words[0].text, words[1].text, &edge, error) ||
            !sketch_read_cost(sketch, words[2].text, DECIMAL_POINT, &edge.costs[0], error) ||
            !sketch_add_edge(sketch, edge, error))
            return false;
    }
    return true;
}

/* Its routers have names such as San+Jose,+CA4062. */
static bool has_its_names(const char *text)
{
    const char *name = text + strspn(text, " \t\n");
    size_t length = strcspn(name, " \t\n");

    return length && memmem(name, length, ",+", 2) && isdigit((unsigned char)name[length - 1]);
}

/* A link list that has every link both ways may be one too, unless it says how many links it has.
 */
bool rocketfuel_recognise(struct reading *reading)
{
    struct pool pool = {0};
    struct reading trial = *reading;
    struct sketch sketch = {.reading = &trial};
    struct swerve_error ignored;
    char head[64] = "", word[8];

    if (reading->options.edges != EDGES_AUTO || has_its_names(reading->text))
        return reading->options.edges != EDGES_LINKS;
    if (strchr(reading->text, '"') ||
        sscanf(strncpy(head, reading->text, sizeof head - 1), "# %*u routers, %*u %7s", word) == 1)
        return false;
    trial.scratch = &pool;

    bool mirrored = read_lines(&sketch, pool_string(&pool, reading->text), &ignored) &&
                    sketch_is_mirrored(&sketch);

    pool_free(&pool);
    return mirrored;
}

bool rocketfuel_read(struct reading *reading, struct swerve_error *error)
{
    struct sketch sketch = {.reading = reading};

    if (has_its_names(reading->text))
        reading->options.edges = EDGES_DIRECTIONS;
    return read_lines(&sketch, reading->text, error) && sketch_build(&sketch, error);
}
