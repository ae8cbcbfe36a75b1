/*
 * REPETITA graphs:
 *
 *   NODES n                  EDGES m
 *   label x y                label src dest weight bw delay
 *   ... n rows               ... m rows, one for each direction of a link
 *
 * and their demands:
 *
 *   DEMANDS d
 *   label src dest bw
 *   ... d rows
 */
#include <ctype.h>
#include <string.h>

#include "control/planner/formats/raw_graph.h"

struct graph_reader {
    struct raw_graph raw;
    struct topology *topology;
    struct line_reader lines;
};

static bool begins_with_count(const char *text, const char *word)
{
    text += strspn(text, " \t\n");
    if (strncasecmp(text, word, strlen(word)) != 0 || !isblank((unsigned char)text[strlen(word)]))
        return false;
    text += strlen(word) + strspn(text + strlen(word), " \t");
    text += strcspn(text, " \t\n");
    text += strspn(text, " \t");
    return *text == '\n' || !*text;
}

bool repetita_recognise(struct reading *reading)
{
    return begins_with_count(reading->text, "NODES");
}

bool repetita_demands_recognise(struct reading *reading)
{
    return begins_with_count(reading->text, "DEMANDS");
}

/* Reads a row with as many words as `form` has. */
static bool next_row(struct graph_reader *reader, const char *form, struct swerve_error *error)
{
    uint32_t wanted = 1;

    for (const char *at = form; *at; at++)
        wanted += *at == ' ';
    if (!reading_next_line(reader->raw.reading, &reader->lines))
        return swerve_fail(error, "the file ends where '%s' should follow", form);
    if (reader->lines.words.count != wanted)
        return swerve_fail(error, "expected '%s', but found %u words beginning with '%.80s'", form,
                           reader->lines.words.count, reader->lines.words.items[0].text);
    return true;
}

static const char *field(const struct graph_reader *reader, uint32_t index)
{
    return reader->lines.words.items[index].text;
}

/* Reads a row that must equal `form`, in which a final N stands for any count. */
static bool next_heading(struct graph_reader *reader, const char *form, struct swerve_error *error)
{
    if (!next_row(reader, form, error))
        return false;
    VECTOR_EACH (word, reader->lines.words) {
        int length = (int)strcspn(form, " ");

        if (strcmp(form, "N") != 0 &&
            (strncasecmp(word->text, form, (size_t)length) != 0 || word->text[length]))
            return swerve_fail(error, "expected '%.*s', not '%.80s'", length, form, word->text);
        form += length + (form[length] == ' ');
    }
    return true;
}

static bool read_node(struct graph_reader *reader, struct swerve_error *error)
{
    struct raw_node node = {.located = true};

    if (!next_row(reader, "label x y", error))
        return false;
    node.id = field(reader, 0);
    if (!text_check_name(node.id, TOPOLOGY_MAX_NAME, error))
        return false;
    if (!text_to_number(field(reader, 1), "x", -1e9, 1e9, &node.x, error))
        return false;
    if (!text_to_number(field(reader, 2), "y", -1e9, 1e9, &node.y, error))
        return false;
    return raw_graph_add_node(&reader->raw, node, error);
}

static bool read_edge(struct graph_reader *reader, struct swerve_error *error)
{
    uint32_t last = reader->raw.nodes.count - 1, cost;
    struct raw_edge edge = {.meaning = EDGES_DIRECTIONS};
    double kilobits, delay;

    if (!next_row(reader, "label src dest weight bw delay", error))
        return false;
    if (!text_to_uint32(field(reader, 1), "src", 0, last, &edge.ends[0], error))
        return false;
    if (!text_to_uint32(field(reader, 2), "dest", 0, last, &edge.ends[1], error))
        return false;
    if (!text_to_uint32(field(reader, 3), "weight", 1, TOPOLOGY_MAX_COST, &cost, error))
        return false;
    if (!text_to_number(field(reader, 4), "bw", 0, 1e15, &kilobits, error))
        return false;
    if (!text_to_number(field(reader, 5), "delay", 0, 1e15, &delay, error))
        return false;
    edge.costs[0] = cost;
    edge.capacities[0] = kilobits * KILOBIT;
    return raw_graph_add_edge(&reader->raw, edge, error);
}

static bool read_demand(struct graph_reader *reader, struct swerve_error *error)
{
    uint32_t last = reader->topology->routers.count - 1;
    struct demand demand;

    if (!next_row(reader, "label src dest bw", error))
        return false;
    if (!text_to_uint32(field(reader, 1), "src", 0, last, &demand.source, error))
        return false;
    if (!text_to_uint32(field(reader, 2), "dest", 0, last, &demand.target, error))
        return false;
    if (!text_to_number(field(reader, 3), "bw", 0, 1e15, &demand.rate, error))
        return false;
    demand.rate *= KILOBIT;
    return topology_add_demand(reader->topology, demand, error);
}

struct section {
    const char *name, *heading;
    uint32_t least, most;
    bool (*read_row)(struct graph_reader *reader, struct swerve_error *error);
    bool is_last;
};

static bool read_section(struct graph_reader *reader, struct section section,
                         struct swerve_error *error)
{
    uint32_t rows;

    if (!next_heading(reader, pool_printf(reader->lines.pool, "%s N", section.name), error))
        return false;
    if (!text_to_uint32(field(reader, 1), section.name, section.least, section.most, &rows, error))
        return false;
    if (!next_heading(reader, section.heading, error))
        return false;
    for (uint32_t i = 0; i < rows; i++)
        if (!section.read_row(reader, error))
            return false;
    if (section.is_last && reading_next_line(reader->raw.reading, &reader->lines))
        return swerve_fail(error, "'%.80s' follows the %u rows that %s announced", field(reader, 0),
                           rows, section.name);
    return true;
}

static struct graph_reader begin(struct reading *reading)
{
    return (struct graph_reader){
        {.reading = reading}, reading->topology, {.pool = reading->scratch, .rest = reading->text}};
}

bool repetita_read(struct reading *reading, struct swerve_error *error)
{
    struct graph_reader reader = begin(reading);

    reading->topology->rate_unit = KILOBIT;
    if (!read_section(
            &reader,
            (struct section){"NODES", "label x y", 1, TOPOLOGY_MAX_ROUTERS, read_node, false},
            error))
        return false;
    if (!read_section(&reader,
                      (struct section){"EDGES", "label src dest weight bw delay", 0,
                                       2 * TOPOLOGY_MAX_LINKS, read_edge, true},
                      error))
        return false;
    return raw_graph_build(&reader.raw, error);
}

bool repetita_demands_read(struct reading *reading, struct swerve_error *error)
{
    struct graph_reader reader = begin(reading);

    return read_section(&reader,
                        (struct section){"DEMANDS", "label src dest bw", 0, TOPOLOGY_MAX_DEMANDS,
                                         read_demand, true},
                        error);
}
