#include "control/router/links/usability.h"

bool sessions_find_failure(enum session_verdict control, enum session_verdict echo)
{
    return (echo == SESSION_SILENT ? control : echo) == SESSION_FAILED;
}

enum usability usability_of(struct adjacency_facts facts)
{
    if (!facts.resolved || facts.port == PORT_DOWN || facts.sessions == PORT_DOWN)
        return UNUSABLE;
    return facts.port == PORT_UP && facts.sessions == PORT_UP ? USABLE : DAMPED;
}

bool suppression_is_over(struct suppression *suppression, enum usability usability, uint64_t now,
                         uint64_t max_hold_time)
{
    if (suppression->last == DAMPED)
        suppression->total += now - suppression->last_seen;
    if (usability == USABLE)
        suppression->total = 0;
    suppression->last = usability;
    suppression->last_seen = now;
    return usability == DAMPED && suppression->total >= max_hold_time;
}
