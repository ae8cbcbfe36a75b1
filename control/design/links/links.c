/*
 * A new link costs more than any path, so it carries only repairs. It closes some gaps (see gaps.h)
 * at its two ends, whichever other links are added. So choosing links is a set cover.
 *
 * Such a link cannot help with a stub: a router that all traffic reaches through one neighbour, its
 * sole upstream. A pre-processing step gives each stub a second neighbour. That link has to be
 * cheap enough to become a shortest path.
 */
#include "control/design/links/links.h"

#include <string.h>

#include "control/design/shared/gaps.h"
#include "control/planner/formats/formats.h"
#include "control/planner/topology/build.h"

enum {
    MOST_ROUNDS = 8 /* of pre-processing */
};

struct survey {
    const struct topology *topology;
    const struct link_options *options;
    struct gaps gaps;
    uint32_t cost; /* of a new link */
    bool *are_neighbors;
};

static uint32_t pair_of(const struct topology *topology, uint32_t a, uint32_t b)
{
    return a < b ? a * topology->routers.count + b : b * topology->routers.count + a;
}

static bool read_candidate(const struct topology *topology, const struct line_reader *line,
                           bool *candidates, struct swerve_error *error)
{
    const struct word *words = line->words.items;
    uint32_t a, b;

    if (line->words.count != 2)
        return swerve_fail(error, "the line that begins '%.80s' must name two routers",
                           words[0].text);
    if (!topology_find_router(topology, words[0].text, &a, error))
        return false;
    if (!topology_find_router(topology, words[1].text, &b, error))
        return false;
    candidates[pair_of(topology, a, b)] = true;
    if (a == b)
        return swerve_fail(error, "a link cannot join '%s' to itself", words[0].text);
    return true;
}

const bool *links_read_candidates(struct pool *pool, const struct topology *topology,
                                  const char *path, struct swerve_error *error)
{
    bool assumed,
        *candidates =
            POOL_ARRAY(pool, bool, (size_t)topology->routers.count * topology->routers.count);
    struct line_reader line = {
        pool, text_read_saved_file(pool, path, &assumed, error), true, 0, {0}};

    if (!line.rest)
        return NULL;
    for (uint32_t count = 0; line_next(&line, error); count++) {
        if (!line.words.count && count)
            return candidates;
        if (!line.words.count) {
            swerve_error_set(error, SWERVE_ERROR_INPUT, 0,
                             "%s: there are no links; give two routers on each line", path);
            return NULL;
        }
        if (!read_candidate(topology, &line, candidates, error))
            break;
    }
    swerve_fail_within(error, "%s:%u", path, line.number);
    return NULL;
}

static uint64_t largest_capacity(const struct topology *topology, uint32_t router)
{
    uint64_t largest = 0;

    VECTOR_EACH (link, topology->routers.items[router].links)
        if (topology_end(topology, *link, router)->capacity > largest)
            largest = topology_end(topology, *link, router)->capacity;
    return largest;
}

struct topology *links_add(const struct topology *topology, const struct new_link *links,
                           uint32_t count, struct swerve_error *error)
{
    struct topology *copy = topology_refinish(topology, error);
    bool ok = copy != NULL;

    for (const struct new_link *added = links; ok && added < links + count; added++) {
        uint64_t a = largest_capacity(topology, added->ends[0]),
                 b = largest_capacity(topology, added->ends[1]);
        struct link link = {.lan = NONE};

        for (uint32_t side = 0; side < 2; side++)
            link.ends[side] = (struct link_end){
                .router = added->ends[side], .cost = added->costs[side], .capacity = a < b ? a : b};
        ok = topology_add_link(copy, &link, error);
    }

    struct topology *result = ok ? topology_refinish(copy, error) : NULL;

    topology_free(copy);
    return result;
}

static uint64_t distance(const struct survey *survey, uint32_t from, uint32_t to)
{
    return routing_row(&survey->gaps.routing, from)[to];
}

static void take_survey(struct pool *pool, const struct topology *topology,
                        const struct link_options *options, struct survey *survey)
{
    uint32_t routers = topology->routers.count;
    uint64_t longest = 0;

    *survey = (struct survey){topology, options,
                              .are_neighbors = POOL_ARRAY(pool, bool, (size_t)routers *routers)};
    gaps_find(pool, topology, options->protect | PROTECT_SRLG, &survey->gaps);
    for (uint32_t from = 0; from < routers; from++)
        for (uint32_t to = 0; to < routers; to++)
            if (distance(survey, from, to) < UNREACHABLE && distance(survey, from, to) > longest)
                longest = distance(survey, from, to);
    /* The highest cost and TOPOLOGY_COSTED_OUT would both mark the link as drained. */
    survey->cost = longest < TOPOLOGY_MAX_COST - 1 ? (uint32_t)longest + 1 : TOPOLOGY_MAX_COST - 1;
    survey->cost += survey->cost == TOPOLOGY_COSTED_OUT;
    VECTOR_EACH (adjacency, topology->adjacencies)
        survey->are_neighbors[pair_of(topology, adjacency->from, adjacency->to)] = true;
}

static bool is_candidate(const struct survey *survey, uint32_t a, uint32_t b, bool parallel)
{
    uint32_t pair = pair_of(survey->topology, a, b);

    return a != b && distance(survey, a, b) < survey->cost &&
           distance(survey, b, a) < survey->cost &&
           (survey->options->candidates ? survey->options->candidates[pair]
                                        : parallel || !survey->are_neighbors[pair]);
}

/* Lists the pairs of routers whose link would close the gap, in ascending order. */
static void list_closers(struct pool *pool, const struct survey *survey, const struct gap *gap,
                         bool parallel, number_list *pairs)
{
    uint32_t router = gap_router(&survey->gaps, gap);

    pairs->count = 0;
    for (uint32_t other = 0; other < survey->topology->routers.count; other++)
        if (is_candidate(survey, router, other, parallel) &&
            gap_is_closed_by(&survey->gaps, gap, other))
            VECTOR_PUSH(pool, *pairs, pair_of(survey->topology, router, other));
}

/* Finds the sole upstream of each stub. Other routers get NONE. */
static uint32_t *find_sole_upstreams(struct pool *pool, const struct survey *survey)
{
    size_t routers = survey->topology->routers.count;
    uint32_t *upstreams =
        memset(POOL_ARRAY(pool, uint32_t, routers), 0xff, routers * sizeof *upstreams);
    struct link_options any = {.parallel = survey->options->parallel};
    struct survey unrestricted = *survey;
    number_list closers = {0};

    unrestricted.options = &any;
    VECTOR_EACH (gap, survey->gaps.all) {
        if (survey->topology->adjacencies.items[gap->adjacency].to != gap->destination)
            continue;
        list_closers(pool, &unrestricted, gap, any.parallel, &closers);
        if (!closers.count)
            upstreams[gap->destination] = gap_router(&survey->gaps, gap);
    }
    return upstreams;
}

/*
 * Chooses where a stub's new link comes from. Another stub is best, as one link then serves both.
 * Next best is a neighbour of the upstream, which can use the link as its alternate.
 */
static uint32_t choose_second_neighbor(const struct survey *survey, const uint32_t *upstreams,
                                       const bool *is_done, uint32_t stub)
{
    const struct routing *routing = &survey->gaps.routing;
    uint32_t routers = survey->topology->routers.count, best = NONE, least = NONE;

    for (uint32_t other = 0; other < routers; other++) {
        if (is_done[other] || survey->are_neighbors[pair_of(survey->topology, other, stub)] ||
            routing->graph.overloaded[other] || !is_candidate(survey, other, stub, false) ||
            distance(survey, other, stub) < 2)
            continue;

        bool is_near = survey->are_neighbors[pair_of(survey->topology, other, upstreams[stub])];
        uint32_t price = routers * ((upstreams[other] == NONE ? 2U : 0U) + !is_near);

        for (uint32_t source = 0; source < routers; source++)
            price += routing_passes(routing, source, other, stub);
        if (price < least) {
            least = price;
            best = other;
        }
    }
    return best;
}

static void open_stubs(struct pool *pool, const struct survey *survey, struct extension *extension)
{
    uint32_t *upstreams = find_sole_upstreams(pool, survey);
    bool *is_done = POOL_ARRAY(pool, bool, survey->topology->routers.count);

    for (uint32_t stub = 0; stub < survey->topology->routers.count; stub++) {
        uint32_t other = upstreams[stub] == NONE || is_done[stub]
                             ? NONE
                             : choose_second_neighbor(survey, upstreams, is_done, stub);
        struct new_link link = {{other, stub}, {survey->cost, survey->cost}, {0}};

        if (other == NONE)
            continue;
        for (uint32_t side = 0; side < 2; side++) {
            uint64_t old = distance(survey, link.ends[side], link.ends[!side]);

            if (upstreams[link.ends[!side]] != NONE && old > 1) {
                link.old_distances[side] = old;
                link.costs[side] = (uint32_t)old - 1;
                is_done[link.ends[!side]] = true;
            }
        }
        VECTOR_PUSH(pool, extension->links, link);
    }
}

/* Gaps that the same links would close are one element. */
static struct cover_problem build_cover_problem(struct pool *pool, const struct survey *survey)
{
    uint32_t routers = survey->topology->routers.count;
    struct cover_problem problem = {.set_count = routers * routers};
    struct index known = {0};
    number_list pairs = {0};

    VECTOR_EACH (gap, survey->gaps.all) {
        list_closers(pool, survey, gap, survey->options->parallel, &pairs);
        if (!pairs.count)
            list_closers(pool, survey, gap, true, &pairs);
        if (!pairs.count)
            continue;

        uint32_t twin = index_add(pool, &known, pairs.items, pairs.count * sizeof *pairs.items,
                                  problem.elements.count);

        if (twin == NONE)
            VECTOR_PUSH(pool, problem.elements,
                        {gap->share,
                         {POOL_COPY(pool, pairs.items, pairs.count), pairs.count, pairs.count}});
        else
            problem.elements.items[twin].weight += gap->share;
    }
    cover_index(pool, &problem);
    return problem;
}

static void close_gaps(struct pool *pool, const struct survey *survey, uint32_t budget,
                       const struct search *search, struct extension *extension)
{
    uint32_t routers = survey->topology->routers.count;
    struct cover_problem problem = build_cover_problem(pool, survey);
    struct cover cover = cover_solve(pool, &problem, survey->options->method, budget, search);

    VECTOR_EACH (pair, cover.sets)
        VECTOR_PUSH(pool, extension->links,
                    {{*pair / routers, *pair % routers}, {survey->cost, survey->cost}, {0}});
    extension->optimal = cover.optimal;
}

static bool extend_fully(struct pool *pool, const struct topology *topology,
                         const struct link_options *options, const struct search *search,
                         struct extension *extension, struct swerve_error *error)
{
    for (uint32_t round = 0, opened = NONE; opened != extension->links.count; round++) {
        struct topology *extended =
            links_add(topology, extension->links.items, extension->links.count, error);
        struct survey survey;

        if (!extended)
            return false;
        take_survey(pool, extended, options, &survey);
        opened = extension->links.count;
        if (round < MOST_ROUNDS)
            open_stubs(pool, &survey, extension);
        if (opened == extension->links.count) {
            close_gaps(pool, &survey, NONE, search, extension);
            opened = extension->links.count;
        }
        topology_free(extended);
    }
    return true;
}

bool links_optimize(struct pool *pool, const struct topology *topology,
                    const struct link_options *options, const struct search *search,
                    struct extension *extension, struct swerve_error *error)
{
    struct search part = search_part(search, options->budget == NONE ? 1 : 0.3);
    struct survey survey;

    *extension = (struct extension){0};
    if (!options->keeps_paths) {
        if (!extend_fully(pool, topology, options, &part, extension, error))
            return false;
        if (extension->links.count <= options->budget)
            return true;
    }

    /* A stub's new link adds little coverage, so a tight budget is spent on the other gaps. */
    *extension = (struct extension){0};
    take_survey(pool, topology, options, &survey);
    close_gaps(pool, &survey, options->budget, search, extension);
    return true;
}
