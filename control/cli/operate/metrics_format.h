/* A router's status in Prometheus's text format. */
#ifndef OPERATE_METRICS_FORMAT_H
#define OPERATE_METRICS_FORMAT_H

#include <stdio.h>

#include "control/common/base/json.h"

#define METRICS_CONTENT_TYPE "text/plain; version=0.0.4; charset=utf-8"

/* `status` is the daemon's answer to a status request. It is not changed. */
void metrics_print(FILE *out, json_t *status);

#endif
