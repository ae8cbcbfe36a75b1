#include "control/common/bfd/mtu_search.h"

enum {
    RETRY_INTERVALS = 10 /* between tries of a larger size, once the result has been confirmed */
};

static bool has_ended(const struct mtu_search *search)
{
    return search->fails - search->passes == 1;
}

/* The numbers go on, so that a late probe of the last size is not taken for one of this. */
static void try_size(struct mtu_search *search, uint32_t size)
{
    search->size = size;
    search->trial =
        (struct probe_state){.sent = search->trial.sent, .round_trip = search->trial.round_trip};
}

static void search_above(struct mtu_search *search, uint32_t passes, uint32_t first_size)
{
    search->passes = passes;
    search->fails = search->most + 1;
    try_size(search, first_size);
}

static void start(struct mtu_search *search, struct mtu_facts facts)
{
    bool has_candidate = search->mtu >= facts.least && search->mtu <= facts.most;

    search->least = facts.least;
    search->most = facts.most;
    search->trial.round_trip = facts.round_trip;
    if (facts.most >= facts.least) {
        search_above(search, facts.least - 1, has_candidate ? search->mtu : facts.most);
        return;
    }
    *search = (struct mtu_search){.is_known = true,
                                  .least = facts.least,
                                  .most = facts.most,
                                  .passes = facts.least - 1,
                                  .fails = facts.least,
                                  .retry_at = UINT64_MAX};
}

/* A new result may come of a moment's loss, so it is soon challenged. */
static void conclude(struct mtu_search *search, uint64_t interval, uint64_t now)
{
    uint32_t mtu = search->passes >= search->least ? search->passes : 0;
    bool is_confirmed = search->is_known && mtu && mtu == search->mtu;

    search->mtu = mtu;
    search->is_known = true;
    search->retry_at =
        mtu == search->most ? UINT64_MAX : now + interval * (is_confirmed ? RETRY_INTERVALS : 1);
    if (search->size != mtu)
        try_size(search, mtu);
}

static void take_verdict(struct mtu_search *search, uint64_t interval, uint64_t now)
{
    if (search->trial.ready) {
        search->passes = search->size;
    } else {
        if (has_ended(search))
            search->passes = search->least - 1;
        search->fails = search->size;
    }
    if (has_ended(search))
        conclude(search, interval, now);
    else if (search->fails > search->most)
        try_size(search, search->most);
    else
        try_size(search, (search->passes + search->fails) / 2);
}

uint64_t mtu_search_run(struct mtu_search *search, struct mtu_facts facts, uint64_t now)
{
    if (facts.least != search->least || facts.most != search->most)
        start(search, facts);
    if (has_ended(search) && now >= search->retry_at)
        search_above(search, search->passes, search->passes + 1);

    uint64_t deadline = probe_judge(&search->trial, now);

    if (search->trial.judged && !(has_ended(search) && search->trial.ready))
        take_verdict(search, facts.interval, now);
    return has_ended(search) && search->retry_at < deadline ? search->retry_at : deadline;
}

uint64_t mtu_search_next_send(const struct mtu_search *search, uint64_t interval, uint64_t now)
{
    return search->size ? probe_next_send(&search->trial, !search->trial.ready, interval, now)
                        : UINT64_MAX;
}

void mtu_search_pause(struct mtu_search *search)
{
    search->least = search->most = 0;
    try_size(search, 0);
}
