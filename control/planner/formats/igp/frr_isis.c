/*
 * FRR's `show isis database detail`, and `show isis hostname` if that is in the file too.
 *
 * An LSP is headed by its router's hostname, and names its neighbours by system ID. Without the
 * table of hostnames the two are matched by their order, which is that of the system IDs.
 */
#include <stdlib.h>
#include <string.h>

#include "control/planner/formats/igp/lsdb.h"

enum {
    SYSTEM_ID_LENGTH = 14,
    SUFFIX_LENGTH = 6 /* the pseudonode and the fragment, as in ".00-00" */
};

struct isis {
    struct lsdb lsdb;
    struct pool *pool;
    const char *tag, *first_tag;
    VECTOR(const char *) system_ids;
    struct index hostnames; /* maps a hostname to an index into `system_ids` */
    uint32_t routers;       /* how many have a provisional id */
    const char *heading, *provisional_id;
    struct lsdb_node *node; /* NULL while in an LSP that is ignored */
    enum {
        AT_OTHER,
        AT_EDGE,
        AT_STUB
    } at; /* the TLV that the next sub-TLVs belong to */
};

bool frr_isis_recognise(struct reading *reading)
{
    return lsdb_text_has(reading, "IS-IS % link-state database:");
}

static bool is_system_id(const char *text)
{
    return strspn(text, "0123456789abcdefABCDEF.") >= SYSTEM_ID_LENGTH && text[4] == '.' &&
           text[9] == '.';
}

static bool is_lsp_heading(const struct line_reader *line)
{
    const char *id = line->words.items[0].text;
    size_t length = strlen(id);

    return line->words.count >= 6 && length > SUFFIX_LENGTH && id[length - SUFFIX_LENGTH] == '.' &&
           id[length - 3] == '-';
}

/*
 * Starts a new LSP. A router's fragments and pseudonodes follow its first LSP. Its system ID may
 * not be known until the end, so it gets a provisional id such as "#3".
 */
static bool begin_lsp(struct isis *isis, const struct line_reader *line, struct swerve_error *error)
{
    const char *id = line->words.items[0].text, *suffix = id + strlen(id) - SUFFIX_LENGTH;
    const char *heading = pool_printf(isis->pool, "%.*s", (int)(suffix - id), id),
               *bits = VECTOR_LAST(line->words)->text;
    bool is_first = strcmp(suffix + 3, "-00") == 0, is_lan = strncmp(suffix, ".00", 3) != 0,
         is_purged = *VECTOR_LAST(line->words)[-1].text == '(';

    if ((is_first && !is_lan) || !isis->heading || strcmp(heading, isis->heading) != 0)
        isis->provisional_id =
            is_system_id(heading) ? heading : pool_printf(isis->pool, "#%u", isis->routers++);
    isis->heading = heading;
    isis->node = NULL;
    if (is_purged)
        return true;
    id = pool_printf(isis->pool, "%s%.3s", isis->provisional_id, suffix);
    if (!is_first) {
        isis->node = isis->lsdb.area ? lsdb_find(isis->lsdb.area, id) : NULL;
        return true;
    }
    isis->node = lsdb_define(&isis->lsdb, id, is_lan, error);
    if (!isis->node)
        return false;
    isis->node->name = pool_printf(isis->pool, "%s%.*s", heading, is_lan ? 3 : 0, suffix);
    isis->node->overloaded = bits[strlen(bits) - 1] == '1';
    return true;
}

static bool read_segments(struct isis *isis, const struct line_reader *line,
                          struct swerve_error *error)
{
    struct lsdb_node *node = isis->node;
    const char *values[4];

    if (lsdb_match(line, "Segment Routing: % % Global Block Base: % Range: %", values)) {
        if (!text_to_uint32(values[2], "block base", 0, 1 << 20, &node->srgb_first, error))
            return false;
        return text_to_uint32(values[3], "range", 0, 1 << 20, &node->srgb_size, error);
    }
    if (lsdb_match(line, "Node Maximum SID Depth: %", values))
        return text_to_uint32(values[0], "depth", 0, UINT8_MAX, &node->max_stack, error);
    if (isis->at == AT_STUB && lsdb_match(line, "SR Prefix-SID Index: % Algorithm: 0,", values))
        return text_to_uint32(values[0], "SID", 0, 1 << 20, &VECTOR_LAST(node->stubs)->sid, error);
    if (isis->at == AT_STUB && node->srgb_first &&
        lsdb_match(line, "SR Prefix-SID Label: % Algorithm: 0,", values)) {
        bool ok = text_to_uint32(values[0], "label", node->srgb_first, 1 << 20,
                                 &VECTOR_LAST(node->stubs)->sid, error);

        VECTOR_LAST(node->stubs)->sid -= node->srgb_first;
        return ok;
    }
    if (isis->at == AT_EDGE &&
        lsdb_match(line, "Adjacency-SID: % Weight: % Flags: F:0 B:0, V:1,", values))
        return text_to_uint32(values[0], "label", 16, (1 << 20) - 1,
                              &VECTOR_LAST(node->edges)->label, error);
    return true;
}

/*
 * Records every label and SID in use, of any family, algorithm or topology. An adjacency SID is a
 * label if it has the V flag.
 */
static bool note_labels(struct isis *isis, const struct line_reader *line,
                        struct swerve_error *error)
{
    const char *values[5];

    if (lsdb_match(line, "Segment Routing: % % Global Block Base: % Range: %", values))
        return lsdb_add_labels(&isis->lsdb, values[2], values[3], error);
    if (lsdb_match(line, "SR Local Block Base: % Range: %", values))
        return lsdb_add_labels(&isis->lsdb, values[0], values[1], error);
    if (lsdb_match(line, "SR Prefix-SID Index: %", values))
        return lsdb_add_sid(&isis->lsdb, values[0], error);
    if (lsdb_match(line, "SR Prefix-SID Label: %", values) ||
        lsdb_match(line, "Adjacency-SID: % Weight: % Flags: % % V:1,", values) ||
        lsdb_match(line, "Lan-Adjacency-SID: % Weight: % Flags: % % V:1,", values))
        return lsdb_add_labels(&isis->lsdb, values[0], "1", error);
    return true;
}

static bool read_tlv(struct isis *isis, const struct line_reader *line, struct swerve_error *error)
{
    struct lsdb_node *node = isis->node;
    const char *values[2];
    bool wide_edge = lsdb_match(line, "Extended Reachability: % (Metric: %", values),
         wide_stub = lsdb_match(line, "Extended IP Reachability: % (Metric: %", values);

    /*
     * A router may advertise both narrow and wide metrics. The narrow ones come first, and are
     * dropped.
     */
    if (wide_edge && !node->has_wide_edges)
        node->edges.count = 0;
    while (wide_stub && !node->has_wide_stubs && node->stubs.count &&
           VECTOR_LAST(node->stubs)->prefix.family == SWERVE_IPV4)
        node->stubs.count--;
    node->has_wide_edges |= wide_edge;
    node->has_wide_stubs |= wide_stub;
    if (wide_edge ||
        (!node->has_wide_edges && lsdb_match(line, "IS Reachability: % (Metric: %", values))) {
        isis->at = AT_EDGE;
        return lsdb_add_edge(&isis->lsdb, node, values[0], values[1], error);
    }
    if (wide_stub ||
        (!node->has_wide_stubs && lsdb_match(line, "IP Reachability: % (Metric: %", values)) ||
        lsdb_match(line, "IPv6 Reachability: % (Metric: %", values) ||
        lsdb_match(line, "MT IPv6 Reachability: % (Metric: %", values)) {
        isis->at = AT_STUB;
        return lsdb_add_stub(&isis->lsdb, node, values[0], ROUTE_INTRA_AREA, values[1], error);
    }
    if (lsdb_match(line, "% Reachability:", NULL) || lsdb_match(line, "% % Reachability:", NULL))
        isis->at = AT_OTHER;
    if (lsdb_match(line, "Hostname: %", NULL))
        node->name = line->words.items[1].text;
    if (lsdb_match(line, "IPv4 Interface Address: %", values) && !node->address.length)
        return swerve_address_parse(values[0], &node->address, error);
    if (isis->at == AT_EDGE && lsdb_match(line, "Local Interface IP Address(es): %", values))
        return swerve_address_parse(values[0], &VECTOR_LAST(node->edges)->address, error);
    if (!read_segments(isis, line, error))
        return false;
    return note_labels(isis, line, error);
}

static bool read_line(struct isis *isis, const struct line_reader *line, struct swerve_error *error)
{
    const char *values[2];

    if (line->words.count == 2 && lsdb_match(line, "Area %", values)) {
        isis->tag = values[0];
        isis->first_tag = isis->first_tag ? isis->first_tag : isis->tag;
    } else if (lsdb_match(line, "IS-IS % link-state database:", values)) {
        isis->heading = NULL;
        isis->node = NULL;
        return lsdb_enter_area(
            &isis->lsdb,
            pool_printf(isis->pool, "%s%s",
                        isis->tag && strcmp(isis->tag, isis->first_tag) != 0 ? isis->tag : "",
                        values[0]),
            error);
    } else if (is_lsp_heading(line)) {
        isis->at = AT_OTHER;
        return begin_lsp(isis, line, error);
    } else if (line->words.count == 3 && strchr("12*", *line->words.items[0].text) &&
               is_system_id(line->words.items[1].text)) {
        uint32_t earlier = index_add_name(isis->pool, &isis->hostnames, line->words.items[2].text,
                                          isis->system_ids.count);

        VECTOR_PUSH(isis->pool, isis->system_ids, line->words.items[1].text);
        if (earlier != NONE &&
            strcmp(isis->system_ids.items[earlier], line->words.items[1].text) != 0)
            return swerve_fail(
                error, "two routers have the hostname '%.80s'; leave `show isis hostname` out",
                line->words.items[2].text);
    } else if (isis->node) {
        return read_tlv(isis, line, error);
    }
    return true;
}

static int compare_texts(const void *a, const void *b)
{
    return strcasecmp(*(const char *const *)a, *(const char *const *)b);
}

typedef VECTOR(const char *) id_list;

/*
 * Lists, sorted, the neighbours' system IDs that head no LSP. Those LSPs have a hostname instead.
 */
static id_list list_unclaimed_ids(struct pool *pool, const struct lsdb_area *area)
{
    struct index seen = {0};
    id_list ids = {0};

    VECTOR_EACH (node, area->nodes) {
        VECTOR_EACH (edge, (*node)->edges) {
            const char *id = pool_printf(pool, "%.*s", SYSTEM_ID_LENGTH, edge->to);

            if (*id && !lsdb_find(area, pool_printf(pool, "%s.00", id)) &&
                index_add_name(pool, &seen, id, 0) == NONE)
                VECTOR_PUSH(pool, ids, id);
        }
    }
    if (ids.count)
        qsort(ids.items, ids.count, sizeof *ids.items, compare_texts);
    return ids;
}

static bool identify_routers(struct isis *isis, struct lsdb_area *area, struct swerve_error *error)
{
    id_list unclaimed = list_unclaimed_ids(isis->pool, area);
    const struct lsdb_node *doubtful = NULL;
    const char *system_id = "";
    uint32_t taken = 0;

    index_clear(&area->ids);
    VECTOR_EACH (entry, area->nodes) {
        struct lsdb_node *node = *entry;
        uint32_t listed = index_find_name(&isis->hostnames, node->name);

        if (*node->id == '#' && !node->is_lan) {
            system_id = listed != NONE            ? isis->system_ids.items[listed]
                        : taken < unclaimed.count ? unclaimed.items[taken]
                                                  : node->id;
            doubtful = listed == NONE && !doubtful ? node : doubtful;
            taken++;
        }
        if (*node->id == '#')
            node->id = pool_printf(isis->pool, "%s%s", system_id, strrchr(node->id, '.'));
        index_add_name(isis->pool, &area->ids, node->id, VECTOR_INDEX(area->nodes, entry));
    }
    if (!doubtful || (area->nodes.count == 1 && !unclaimed.count) ||
        (taken == unclaimed.count && !lsdb_count_one_way(area)))
        return true;
    reading_at(isis->lsdb.reading, doubtful->line);
    return swerve_fail(error,
                       "the system ID of '%.80s' cannot be told from the links; save the output of "
                       "both `show isis hostname` and `show isis database detail`",
                       doubtful->name);
}

bool frr_isis_read(struct reading *reading, struct swerve_error *error)
{
    struct isis isis = {.lsdb.reading = reading, .pool = reading->scratch};
    struct line_reader lines = {.pool = reading->scratch, .rest = reading->text};

    if (!strcasestr(reading->text, "Reachability:"))
        return swerve_fail(error, "this lists the LSPs without their content; save the output of "
                                  "`show isis database detail`");
    while (reading_next_line(reading, &lines))
        if (!read_line(&isis, &lines, error))
            return false;
    VECTOR_EACH (area, isis.lsdb.areas)
        if (!identify_routers(&isis, *area, error))
            return false;
    return lsdb_build(&isis.lsdb, error);
}
