#include "control/router/log/events.h"

#include <string.h>

#include "control/common/base/clock.h"
#include "control/router/log/log.h"

enum {
    EVENTS_KEPT = 1000
};

void events_emit(struct events *events, const char *name, uint64_t time, json_t *fields)
{
    json_t *event = json_pack("{ss ss}", "time", clock_format(time).text, "event", name);

    json_object_update_new(event, fields);
    log_fields(strcmp(name, "failover") == 0, event);
    if (events->channel)
        channel_broadcast(events->channel, event);
    if (json_array_size(events->recent) == EVENTS_KEPT)
        json_array_remove(events->recent, 0);
    json_array_append_new(events->recent, event);
}
