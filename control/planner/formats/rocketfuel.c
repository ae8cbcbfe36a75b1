/* Rocketfuel's weights.intra, and any list like it: FROM TO WEIGHT, a line for each direction. */
#include <ctype.h>
#include <string.h>

#include "control/planner/formats/quantity.h"
#include "control/planner/formats/raw_graph.h"

static bool read_lines(struct raw_graph *raw, char *text, struct swerve_error *error)
{
    struct line_reader lines = {
        .pool = raw->reading->scratch, .rest = text, .typed = !strchr(text, '"')};

    while (reading_next_line(raw->reading, &lines)) {
        const struct word *words = lines.words.items;
        struct raw_edge edge = {0};

        if (lines.words.count != 3)
            return swerve_fail(error,
                               "expected FROM TO WEIGHT, but found %u words beginning with '%.80s'",
                               lines.words.count, words[0].text);
        if (!raw_graph_name_ends(raw, words[0].text, words[1].text, &edge, error))
            return false;
        if (!raw_graph_read_cost(raw, words[2].text, DECIMAL_POINT, &edge.costs[0], error))
            return false;
        if (!raw_graph_add_edge(raw, edge, error))
            return false;
    }
    return true;
}

/* Rocketfuel's routers have names such as San+Jose,+CA4062. */
static bool has_rocketfuel_names(const char *text)
{
    const char *name = text + strspn(text, " \t\n");
    size_t length = strcspn(name, " \t\n");

    return length && memmem(name, length, ",+", 2) && isdigit((unsigned char)name[length - 1]);
}

/*
 * A plain list that has every link in both directions is read as this format too. A link list that
 * Swerve wrote is not: it is known by its first line, which counts the routers and links.
 */
bool rocketfuel_recognise(struct reading *reading)
{
    struct pool pool = {0};
    struct reading trial = *reading;
    struct raw_graph raw = {.reading = &trial};
    struct swerve_error ignored;
    char head[64] = "", word[8];

    if (reading->options.edges != EDGES_AUTO || has_rocketfuel_names(reading->text))
        return reading->options.edges != EDGES_LINKS;
    if (strchr(reading->text, '"') ||
        sscanf(strncpy(head, reading->text, sizeof head - 1), "# %*u routers, %*u %7s", word) == 1)
        return false;
    trial.scratch = &pool;

    bool is_readable = read_lines(&raw, pool_string(&pool, reading->text), &ignored);
    bool mirrored = is_readable && raw_graph_is_mirrored(&raw);

    pool_free(&pool);
    return mirrored;
}

bool rocketfuel_read(struct reading *reading, struct swerve_error *error)
{
    struct raw_graph raw = {.reading = reading};

    if (has_rocketfuel_names(reading->text))
        reading->options.edges = EDGES_DIRECTIONS;
    if (!read_lines(&raw, reading->text, error))
        return false;
    return raw_graph_build(&raw, error);
}
