/* Prints the verifier's results, for `verify` and the other commands that run it. */
#ifndef SWERVE_CLI_VERIFY_OUTPUT_H
#define SWERVE_CLI_VERIFY_OUTPUT_H

#include "control/common/base/json.h"
#include "control/planner/verify/verify.h"

/* A column's heading, and its cell for a packet: its labels or tunnel ends, outermost first. */
const char *headers_title(const struct network *network);
const char *describe_headers(struct pool *pool, const struct network *network,
                             const struct arrival *arrival);

void print_verify_result(const struct network *network, const struct verify_result *result);
json_t *verify_result_json(const struct verify_options *chosen, const struct verify_result *result);

/* Describes a failure as the options that make `swerve trace` apply it. */
const char *describe_element(struct pool *pool, const struct topology *topology,
                             struct element element);

#endif
