/* Plans every router of a network, on all processors. */
#ifndef CORE_PLAN_H
#define CORE_PLAN_H

#include "control/planner/core/planner.h"

/*
 * Checks that the scheme can plan this network with these options, as plan_network() does first. If
 * one option is at fault, *culprit is its name ("failures", "encapsulation", or one of the scheme's
 * own). Otherwise it is NULL.
 */
bool plan_check(const struct topology *topology, const struct plan_options *options,
                const char **culprit, struct swerve_error *error);

/* Receives each router's plan, on several threads at once. It is valid during the call only. */
typedef bool plan_consumer(void *context, const struct planner *planner,
                           struct swerve_error *error);

/* `consume` may be NULL. */
bool plan_network(const struct topology *topology, const struct plan_options *options,
                  plan_consumer *consume, void *context, struct plan_summary *summary,
                  struct swerve_error *error);

/* The MTU that core links need for packets of 1500 bytes. */
uint32_t plan_needed_mtu(const struct plan_summary *summary);

#endif
