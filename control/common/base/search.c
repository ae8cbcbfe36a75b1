#include "control/common/base/search.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>

#include "control/common/base/clock.h"
#include "control/common/base/parallel.h"
#include "control/common/base/progress.h"
#include "control/common/base/random.h"

enum {
    MOVES_AT_ONE_TEMPERATURE = 8
};

static atomic_bool interrupted;
static _Thread_local bool shows_progress;

struct search search_begin(const char *what, uint64_t seed, double seconds)
{
    uint64_t now = clock_now(), end = now + (uint64_t)(seconds * SECOND);

    shows_progress = true;
    return (struct search){what, seed, now, end, end};
}

struct search search_part(const struct search *whole, double share)
{
    struct search part = *whole;

    part.deadline = clock_now() + (uint64_t)(share * search_seconds_left(whole) * SECOND);
    return part;
}

double search_seconds_left(const struct search *search)
{
    uint64_t now = clock_now();

    if (shows_progress)
        progress_show(search->what, now - search->start, search->end - search->start);
    return interrupted || now >= search->deadline ? 0 : (double)(search->deadline - now) / SECOND;
}

bool search_is_over(const struct search *search)
{
    return search_seconds_left(search) <= 0;
}

static void note_interrupt(int number)
{
    interrupted = true;
}

void search_catch_interrupt(void)
{
    struct sigaction action = {.sa_handler = note_interrupt,
                               .sa_flags = (int)(SA_RESETHAND | SA_RESTART)};

    sigaction(SIGINT, &action, NULL);
}

bool search_was_interrupted(void)
{
    return interrupted;
}

struct repetition {
    const struct search *search;
    search_attempt *attempt;
    void *context;
};

/* Returning false makes parallel_run() start no further attempt. */
static bool make_attempt(void *context, uint32_t worker, uint32_t number,
                         struct swerve_error *error)
{
    const struct repetition *job = context;
    uint64_t random = job->search->seed << 32 | number;

    random = random_next(&random);
    return (!number || !search_is_over(job->search)) &&
           job->attempt(job->context, worker, number, &random);
}

void search_repeat(const struct search *search, uint32_t most, search_attempt *attempt,
                   void *context)
{
    struct repetition job = {search, attempt, context};
    struct swerve_error ignored;

    parallel_run(NULL, most, make_attempt, &job, &ignored);
}

struct annealing annealing_begin(const struct search *search, uint64_t moves, double hot,
                                 double cold)
{
    return (struct annealing){search, clock_now(), moves, 0, hot, cold, hot};
}

bool annealing_next(struct annealing *annealing)
{
    if (annealing->made++ % MOVES_AT_ONE_TEMPERATURE)
        return true;

    double spent = (double)(clock_now() - annealing->start) / SECOND,
           left = search_seconds_left(annealing->search);
    double share = (double)annealing->made / (double)annealing->moves;

    /*
     * Time sets the pace only when it is well ahead of the moves, so a run that fits is repeatable.
     */
    share = fmax(share, left > 0 ? 1.1 * spent / (spent + left) - 0.1 : 1);
    annealing->temperature = annealing->hot * pow(annealing->cold / annealing->hot, share);
    return share < 1;
}

bool annealing_accepts(const struct annealing *annealing, double rise, uint64_t *random)
{
    return rise <= 0 || random_share(random) < exp(-rise / annealing->temperature);
}
