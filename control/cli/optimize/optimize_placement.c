#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/optimize/optimize.h"
#include "control/cli/output.h"
#include "control/design/placement/placement.h"

enum {
    MOST_FUNCTIONS = 100000,
    MOST_FOR_PPL = 1000,
    LONGEST_LINE = 1024, /* of a stream */
};

static const struct option_spec options[] = {
    {"--capacity", "K", "the functions that one server holds", NULL},
    {"--migration-cost", "A", "what moving one costs, in remote requests (the default is 1)", NULL},
    {"--method", "M", "rematch (the default for K = 2), alg3 (for K = 3) or ppl", NULL},
    {"--initial", "FILE", "a line for each server; by default they fill as names first appear",
     NULL},
    {"--time", "SECONDS", "with ppl: the longest that one decision takes (the default is 8)", NULL},
    OPTION_JSON,
    {0},
};

struct session {
    struct pool *pool;
    struct placer placer;
    struct index numbers;
    VECTOR(const char *) names;
    number_list initial;
    bool is_fixed; /* --initial has named all functions */
    json_t *moves; /* NULL if moves are printed as they happen */
};

typedef bool line_taker(struct session *session, const struct line_reader *line,
                        struct swerve_error *error);

static bool add_function(struct session *session, const char *name, uint32_t server,
                         struct swerve_error *error)
{
    uint32_t most = session->placer.method == PLACEMENT_PPL ? MOST_FOR_PPL : MOST_FUNCTIONS;

    if (!text_check_name(name, TOPOLOGY_MAX_NAME, error))
        return false;
    if (session->names.count == most)
        return swerve_fail_as(error, SWERVE_CODE_LIMIT, "'%s' is past the limit of %u functions",
                              name, most);
    if (index_add_name(session->pool, &session->numbers, name, session->names.count) != NONE)
        return swerve_fail(error, "'%s' has a place already", name);
    VECTOR_PUSH(session->pool, session->names, pool_string(session->pool, name));
    VECTOR_PUSH(session->pool, session->initial, server);
    session->placer.servers = server + 1;
    return true;
}

static bool take_server(struct session *session, const struct line_reader *line,
                        struct swerve_error *error)
{
    uint32_t server = session->placer.servers;

    if (line->words.count > session->placer.capacity)
        return swerve_fail(error, "'%.80s' is past the capacity of %u",
                           line->words.items[session->placer.capacity].text,
                           session->placer.capacity);
    VECTOR_EACH (word, line->words)
        if (!add_function(session, word->text, server, error))
            return false;
    return true;
}

static bool check_request(struct session *session, const struct line_reader *line,
                          struct swerve_error *error)
{
    if (line->words.count != 2)
        return swerve_fail(error, "the line that begins '%.80s' must name two functions",
                           line->words.items->text);
    VECTOR_EACH (word, line->words) {
        if (index_find_name(&session->numbers, word->text) != NONE)
            continue;
        if (session->is_fixed)
            return swerve_fail(error, "'%.80s' is on no server of --initial", word->text);
        if (!add_function(session, word->text, session->names.count / session->placer.capacity,
                          error))
            return false;
    }
    return true;
}

static bool take_request(struct session *session, const struct line_reader *line,
                         struct swerve_error *error)
{
    struct placer *placer = &session->placer;

    if (!check_request(session, line, error))
        return false;
    placer_serve(placer, index_find_name(&session->numbers, line->words.items[0].text),
                 index_find_name(&session->numbers, line->words.items[1].text));
    VECTOR_EACH (move, placer->moves) {
        const char *name = session->names.items[move->function];

        if (session->moves)
            json_array_append_new(session->moves, json_pack("{sI so si si}", "request",
                                                            (json_int_t)placer->requests,
                                                            "function", json_any_text(name), "from",
                                                            move->from + 1, "to", move->to + 1));
        else
            printf("request %" PRIu64 ": move %s from server %u to %u\n", placer->requests, name,
                   move->from + 1, move->to + 1);
    }
    if (placer->moves.count)
        fflush(stdout);
    return true;
}

/* Calls `take` for each line of the text, which is not changed. `before` lines came earlier. */
static bool take_lines(struct session *session, const char *path, const char *text, uint32_t before,
                       line_taker *take, struct swerve_error *error)
{
    struct pool pool = {0};
    struct line_reader line = {&pool, pool_string(&pool, text), true, before, {0}};
    bool ok;

    for (;;) {
        ok = line_next(&line, error);
        if (!ok || !line.words.count || search_was_interrupted())
            break;
        ok = take(session, &line, error);
        if (!ok)
            break;
    }
    pool_free(&pool);
    if (!ok)
        return swerve_fail_within(error, "%s:%u", path, line.number);
    return true;
}

static bool follow_input(struct session *session, struct swerve_error *error)
{
    char text[LONGEST_LINE + 2];

    for (uint32_t number = 0; !search_was_interrupted() && fgets(text, sizeof text, stdin);
         number++) {
        if (strlen(text) > LONGEST_LINE)
            return swerve_fail_as(error, SWERVE_CODE_LIMIT,
                                  "standard input:%u: the line is past the limit of %d bytes",
                                  number + 1, LONGEST_LINE);
        text[strcspn(text, "\r\n")] = '\0';
        if (!take_lines(session, "standard input", text, number, take_request, error))
            return false;
    }
    return true;
}

static bool read_options(const struct arguments *arguments, struct placer *placer,
                         struct swerve_error *error)
{
    if (!option_number(arguments, "--capacity", 1, MOST_FUNCTIONS, &placer->capacity, error))
        return false;
    if (!placer->capacity)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--capacity is needed");

    enum placement_method fitting = placer->capacity == 2   ? PLACEMENT_REMATCH
                                    : placer->capacity == 3 ? PLACEMENT_ALG3
                                                            : PLACEMENT_PPL;

    placer->method = fitting;
    if (!option_number(arguments, "--migration-cost", 1, 1000000000, &placer->migration_cost,
                       error))
        return false;
    if (!option_real(arguments, "--time", 0.01, 1e6, &placer->seconds, error))
        return false;
    if (!option_choice(arguments, "--method", placement_method_names, &placer->method, error))
        return false;
    if (placer->method != PLACEMENT_PPL && placer->method != fitting)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--method %s is not for servers of %u",
                              placement_method_names[placer->method], placer->capacity);
    return true;
}

static bool serve_all(struct session *session, const struct arguments *arguments,
                      struct swerve_error *error)
{
    const char *trace = arguments->operands.items[0],
               *initial = option_value(arguments, "--initial", NULL), *text = "";
    bool assumed, is_input = strcmp(trace, "-") == 0, is_live = is_input && initial;

    if (initial)
        text = text_read_saved_file(session->pool, initial, &assumed, error);
    if (!text || !take_lines(session, initial, text, 0, take_server, error))
        return false;
    session->is_fixed = initial != NULL;
    trace = is_input ? "/dev/stdin" : trace;
    text = is_live ? "" : text_read_saved_file(session->pool, trace, &assumed, error);
    if (!text || !take_lines(session, trace, text, 0, check_request, error))
        return false;
    session->placer.functions = session->names.count;
    session->placer.initial = session->initial.items;
    placer_start(&session->placer);
    search_catch_interrupt();
    return is_live ? follow_input(session, error)
                   : take_lines(session, trace, text, 0, take_request, error);
}

static void print_result(const struct arguments *arguments, const json_t *result)
{
    struct table table = {0};

    if (json_integer_at(result, "migrations"))
        putchar('\n');
    table_row(&table, "\t%s\tnever migrating", json_text_at(result, "method"));
    table_row(&table, "migrations\t%lld\t0", json_integer_at(result, "migrations"));
    table_row(&table, "remote requests\t%lld\t%lld", json_integer_at(result, "remote_requests"),
              json_integer_at(result, "cost_without_migration"));
    table_row(&table, "cost\t%lld\t%lld", json_integer_at(result, "cost"),
              json_integer_at(result, "cost_without_migration"));
    table_print(&table);
}

static json_t *describe(const struct session *session)
{
    const struct placer *placer = &session->placer;
    uint64_t cost = placer->remote_requests + placer->migrations * placer->migration_cost;
    json_t *result = json_pack(
        "{ss sI sI sI sI sI so* s[]}", "method", placement_method_names[placer->method], "requests",
        (json_int_t)placer->requests, "migrations", (json_int_t)placer->migrations,
        "remote_requests", (json_int_t)placer->remote_requests, "cost", (json_int_t)cost,
        "cost_without_migration", (json_int_t)placer->remote_without_migration, "moves",
        session->moves, "servers");

    for (uint32_t server = 0; placer->tenants && server < placer->servers; server++) {
        json_t *names = json_array();

        VECTOR_EACH (tenant, placer->tenants[server])
            json_array_append_new(names, json_any_text(session->names.items[*tenant]));
        json_append_to(result, "servers", names);
    }
    return result;
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    struct session session = {pool,
                              {.pool = pool, .migration_cost = 1, .seconds = 8},
                              .moves = option_given(arguments, "--json") ? json_array() : NULL};
    const struct placer *placer = &session.placer;
    bool ok = read_options(arguments, &session.placer, error);

    ok = ok && serve_all(&session, arguments, error);
    if (ok && placer->method == PLACEMENT_PPL && placer->phases)
        fprintf(
            stderr,
            "swerve: warning: no placement keeps all these requests local, so ppl began afresh %u "
            "times, and its ratio does not hold\n",
            placer->phases);
    if (ok && placer->was_cut_short)
        fputs("swerve: warning: some decisions ran out of time, and may have moved more than "
              "needed\n",
              stderr);
    return finish_output(arguments, describe(&session), ok, print_result);
}

const struct command command_optimize_placement = {
    "optimize placement", "TRACE", "Decide online which network functions share a server", options,
    run};
