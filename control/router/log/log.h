/* The daemon's log: lines of key=value on standard error. */
#ifndef LOG_LOG_H
#define LOG_LOG_H

#include "control/common/base/json.h"

void log_info(const char *format, ...) __attribute__((format(printf, 1, 2)));
void log_warning(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Logs a JSON object of strings, numbers and booleans. It should have a "time". */
void log_fields(bool is_warning, const json_t *fields);

#endif
