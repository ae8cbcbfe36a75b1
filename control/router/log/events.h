/*
 * The daemon's events. Each is logged, kept in a list of recent ones, and sent to subscribers. Its
 * name and fields are those of a notification in yang/swerve-state.yang.
 */
#ifndef LOG_EVENTS_H
#define LOG_EVENTS_H

#include "control/common/channel/server.h"

struct events {
    struct channel *channel;
    json_t *recent; /* oldest first */
};

/* Takes over the fields. The time is that of clock_now(). */
void events_emit(struct events *events, const char *name, uint64_t time, json_t *fields);

#endif
