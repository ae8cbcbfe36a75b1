/*
 * Records the tracer's steps, so that the page can replay them under any failures.
 *
 * A state is a packet for one destination as it reaches a router. For each equal-cost choice there,
 * the tracer is asked what the router does; then what it does if that adjacency is down; and so on.
 * Under any failures a router takes the first of those steps whose adjacency is up.
 *
 * All that one failure can lead to is recorded, and then as many more failures as the budget
 * allows.
 */
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "control/cli/report/report.h"
#include "control/common/base/parallel.h"
#include "control/planner/verify/elements.h"
#include "control/planner/verify/tracer.h"
#include "dataplane/forward/flow_hash.h"

enum {
    STEPS_IN_ALL = 900000,
    STEPS_FOR_ONE = 20000, /* the limit for one destination */
    SCENARIOS_IN_ALL = 1000000
};

struct recorded_step {
    uint32_t adjacency; /* an index in the router's document, or NONE */
    enum swerve_verdict verdict;
    enum outcome outcome;
    /*
     * The state that it leads to, and the step to take if its adjacency is down. Each may be NONE.
     */
    uint32_t state, otherwise;
};

struct state {
    struct arrival *arrival;
    uint32_t first_step, choices; /* a step for each choice; none until the state is entered */
    uint64_t round;               /* in which it was last reached */
};

struct recorder {
    struct pool pool;
    const struct network *network;
    struct flow flow;
    struct index known;
    VECTOR(struct state) states; /* state i is router i's own traffic */
    VECTOR(struct recorded_step) steps;
    VECTOR(uint32_t) waiting;
    uint64_t round;
};

static uint32_t intern(struct recorder *recorder, const struct arrival *arrival)
{
    uint32_t known = index_add(&recorder->pool, &recorder->known, arrival, arrival_size(arrival),
                               recorder->states.count);

    if (known != NONE)
        return known;
    VECTOR_PUSH(&recorder->pool, recorder->states,
                {.arrival = memcpy(POOL_ARRAY(&recorder->pool, struct arrival, 1), arrival,
                                   arrival_size(arrival))});
    return recorder->states.count - 1;
}

/*
 * Appends the step that a choice takes when the adjacencies of all steps from `first` on are down.
 */
static uint32_t ask_tracer(struct recorder *recorder, uint32_t index, uint32_t choice,
                           uint32_t first)
{
    struct state state = recorder->states.items[index];
    uint32_t hash = swerve_hash_for_choice(choice, state.choices ? state.choices : 1);
    uint64_t live[SWERVE_LIVE_WORDS];
    struct step step;

    memcpy(live, recorder->network->routers[state.arrival->router].tables->live, sizeof live);
    for (uint32_t at = first; at != NONE; at = recorder->steps.items[at].otherwise)
        swerve_set_live(live, recorder->steps.items[at].adjacency, false);
    tracer_step(recorder->network, live, &recorder->flow, state.arrival, &hash, &step);
    if (!state.choices)
        recorder->states.items[index].choices = step.path_count ? step.path_count : 1;
    VECTOR_PUSH(&recorder->pool, recorder->steps,
                {step.adjacency, step.verdict, step.outcome,
                 step.outcome == OUTCOME_UNDER_WAY ? intern(recorder, &step.next) : NONE, NONE});
    return recorder->steps.count - 1;
}

static struct state enter(struct recorder *recorder, uint32_t index)
{
    if (!recorder->states.items[index].choices) {
        recorder->states.items[index].first_step = recorder->steps.count;
        for (uint32_t choice = 0; !choice || choice < recorder->states.items[index].choices;
             choice++)
            ask_tracer(recorder, index, choice, NONE);
    }
    return recorder->states.items[index];
}

/* A step, with the state and the choice that it belongs to. */
struct cursor {
    uint32_t state, choice, step;
};

/*
 * Moves to the step that is taken if this one's adjacency is down. This one must have an adjacency.
 */
static struct cursor fall_back(struct recorder *recorder, struct cursor cursor)
{
    if (recorder->steps.items[cursor.step].otherwise == NONE) {
        uint32_t next = ask_tracer(recorder, cursor.state, cursor.choice,
                                   recorder->states.items[cursor.state].first_step + cursor.choice);

        recorder->steps.items[cursor.step].otherwise = next;
    }
    cursor.step = recorder->steps.items[cursor.step].otherwise;
    return cursor;
}

static void reach(struct recorder *recorder, uint32_t state)
{
    if (state == NONE || recorder->states.items[state].round == recorder->round)
        return;
    recorder->states.items[state].round = recorder->round;
    VECTOR_PUSH(&recorder->pool, recorder->waiting, state);
}

static bool is_down(const struct recorder *recorder, const struct scenario *scenario,
                    struct cursor cursor)
{
    uint32_t adjacency = recorder->steps.items[cursor.step].adjacency;

    return adjacency != NONE &&
           !swerve_is_live(scenario->live[recorder->states.items[cursor.state].arrival->router],
                           adjacency);
}

/*
 * Without policies, transit traffic behaves like a router's own until it meets the failure. So it
 * is enough to start at the routers next to the failure.
 */
static void record_scenario(struct recorder *recorder, const struct scenario *scenario)
{
    const struct topology *topology = recorder->network->topology;

    recorder->round++;
    VECTOR_EACH (router, scenario->touched)
        reach(recorder, *router);
    for (uint32_t router = 0; topology->policies.count && router < topology->routers.count;
         router++)
        reach(recorder, router);
    while (recorder->waiting.count) {
        uint32_t index = recorder->waiting.items[--recorder->waiting.count];
        struct state state = enter(recorder, index);

        for (uint32_t choice = 0; choice < state.choices; choice++) {
            struct cursor cursor = {index, choice, state.first_step + choice};

            while (is_down(recorder, scenario, cursor))
                cursor = fall_back(recorder, cursor);
            if (recorder->steps.items[cursor.step].state >= topology->routers.count)
                reach(recorder, recorder->steps.items[cursor.step].state);
        }
    }
}

/* Each pass lets packets find one more adjacency down. */
static void record_further(struct recorder *recorder, uint32_t most, uint32_t budget)
{
    VECTOR(struct cursor) cursors = {0};

    recorder->round++;
    for (uint32_t router = 0; router < recorder->network->topology->routers.count; router++)
        reach(recorder, router);
    for (uint32_t failures = 0, done = 0; failures <= most; failures++) {
        for (uint32_t end = cursors.count; done < end && recorder->steps.count < budget; done++) {
            if (recorder->steps.items[cursors.items[done].step].adjacency == NONE)
                continue;
            VECTOR_PUSH(&recorder->pool, cursors, fall_back(recorder, cursors.items[done]));
            reach(recorder, recorder->steps.items[VECTOR_LAST(cursors)->step].state);
        }
        while (recorder->waiting.count) {
            uint32_t index = recorder->waiting.items[--recorder->waiting.count];
            struct state state = enter(recorder, index);

            for (uint32_t choice = 0; choice < state.choices; choice++) {
                VECTOR_PUSH(&recorder->pool, cursors, {index, choice, state.first_step + choice});
                reach(recorder, recorder->steps.items[state.first_step + choice].state);
            }
        }
    }
}

/* Under two failures, repairs can lead into each other until the stack is full. */
static void record_sets(struct recorder *recorder, uint32_t size, uint32_t budget)
{
    const struct topology *topology = recorder->network->topology;
    struct elements elements = elements_number(topology, true, true);
    uint32_t count = elements_count(&elements);
    struct scenario scenario;

    if (size == 2 && (double)count * count / 2 * topology->destinations.count > SCENARIOS_IN_ALL)
        return;
    scenario_init(&recorder->pool, recorder->network, &scenario);
    for (uint32_t first = 0; first < count; first++) {
        for (uint32_t second = 0;
             second < (size == 2 ? first : 1) && recorder->steps.count < budget; second++) {
            scenario_set(
                &scenario,
                (struct element[]){elements_at(&elements, first), elements_at(&elements, second)},
                size);
            record_scenario(recorder, &scenario);
        }
    }
}

static void print_state(FILE *out, const struct recorder *recorder, const struct state *state)
{
    const struct wire *wires = recorder->network->routers[state->arrival->router].wires;

    fprintf(out, "[%u,[", state->arrival->router);
    for (uint32_t i = 0; i < state->arrival->depth; i++)
        fprintf(out, i ? ",%u" : "%u", state->arrival->labels[i]);
    fputs("],[", out);
    for (uint32_t choice = 0; choice < state->choices; choice++) {
        for (uint32_t first = state->first_step + choice, at = first; at != NONE;
             at = recorder->steps.items[at].otherwise) {
            const struct recorded_step *step = &recorder->steps.items[at];

            fprintf(out, "%s[%d,%u,%d]",
                    at != first ? ","
                    : choice    ? "],["
                                : "[",
                    step->adjacency == NONE ? -1 : (int)wires[step->adjacency].adjacency,
                    step->verdict,
                    step->state == NONE ? -1 - (int)step->outcome : (int)step->state);
        }
    }
    fputs(state->choices ? "]]]" : "]]", out);
}

static json_t *base64(struct pool *pool, const uint8_t *bytes, size_t size)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char *text = pool_allocate(pool, size / 3 + 2, 4), *out = text;
    uint32_t bits = 0, pending = 0;

    for (size_t i = 0; i < size; i++)
        for (bits = bits << 8 | bytes[i], pending += 8; pending >= 6; pending -= 6)
            *out++ = digits[bits >> (pending - 6) & 63];
    if (pending)
        *out = digits[bits << (6 - pending) & 63];
    return json_string(text);
}

/* Encodes the states as JSON, deflates that, and returns it in base64. */
static json_t *pack(struct recorder *recorder)
{
    char *text;
    size_t size;
    FILE *out = memory_checked(open_memstream(&text, &size));

    VECTOR_EACH (state, recorder->states) {
        fputc(state == recorder->states.items ? '[' : ',', out);
        print_state(out, recorder, state);
    }
    fputc(']', out);
    fclose(out);

    uLongf packed_size = compressBound(size);
    uint8_t *packed = pool_allocate(&recorder->pool, packed_size, 1);

    if (compress(packed, &packed_size, memory_checked(text), size) != Z_OK)
        memory_checked(NULL);
    free(text);
    return base64(&recorder->pool, packed, packed_size);
}

struct job {
    const struct network *network;
    json_t **recordings;
};

/* Returns an IPv4 flow, or an IPv6 one for an anycast group that has no IPv4 prefix. */
static struct flow flow_to(const struct topology *topology, uint32_t destination)
{
    struct flow flow = {.target = destination};

    for (uint32_t family = SWERVE_FAMILIES; family--;) {
        struct swerve_prefix address = topology_host_address(topology, destination, family);

        if (address.length)
            flow = (struct flow){topology_host_address(topology, 0, family), address,
                                 TRACE_UDP_PORT, destination};
    }
    return flow;
}

static bool record_destination(void *context, uint32_t worker, uint32_t destination,
                               struct swerve_error *error)
{
    const struct job *job = context;
    const struct topology *topology = job->network->topology;
    struct recorder recorder = {.network = job->network, .flow = flow_to(topology, destination)};
    uint32_t share = STEPS_IN_ALL / topology->destinations.count,
             budget = share < STEPS_FOR_ONE ? share : STEPS_FOR_ONE;

    for (uint32_t router = 0; router < topology->routers.count; router++)
        intern(&recorder, (struct arrival[]){tracer_from_hosts(job->network, router)});
    record_sets(&recorder, 1, NONE);
    record_further(&recorder, 2, budget);
    record_sets(&recorder, 2, budget);
    record_further(&recorder, 4, budget);
    job->recordings[destination] = pack(&recorder);
    pool_free(&recorder.pool);
    return true;
}

json_t *report_recordings(const struct network *network, struct swerve_error *error)
{
    struct pool pool = {0};
    uint32_t count = network->topology->destinations.count;
    struct job job = {network, POOL_ARRAY(&pool, json_t *, count)};
    json_t *recordings = json_array();

    parallel_run("Recording traces", count, record_destination, &job, error);
    for (uint32_t i = 0; i < count; i++)
        json_array_append_new(recordings, job.recordings[i]);
    pool_free(&pool);
    return recordings;
}
