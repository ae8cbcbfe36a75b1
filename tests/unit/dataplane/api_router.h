/* A small router for the tests of the public API, built with nothing but that API. */
#ifndef TESTS_API_ROUTER_H
#define TESTS_API_ROUTER_H

#include <arpa/inet.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>
#include <swerve/swerve.h>

#include "tests/support/frames.h"

/* Port n has adjacency n on it. Port 0 is an edge port, and the others are core ports. */
#define PORTS 4
#define PORT_MAC(port) (UINT64_C(0x020000000000) + (port))
#define NEIGHBOUR_MAC(adjacency) (UINT64_C(0x020000000100) + (adjacency))

extern struct swerve_error *api_error;

#define assert_done(call) api_check(call, #call)
#define assert_refused(call, code, text) api_check_refusal(call, #call, code, text)

void api_check(bool done, const char *call);
void api_check_refusal(bool done, const char *call, enum swerve_error_code code, const char *text);

/* It has its ports, its adjacencies are up, and it has no routes. */
struct swerve_instance *router_create(size_t bytes, uint32_t path_lists);

/* A description of one primary without labels. It lasts until the next call. */
struct swerve_paths *via(uint32_t adjacency);

uint32_t router_add_list(struct swerve_instance *router, const struct swerve_paths *paths);
bool router_add_route(struct swerve_instance *router, const char *address, uint32_t length,
                      uint32_t path_list);
uint64_t counter(const struct swerve_worker *worker, const char *name);

/* An address in network order. */
struct address {
    int family;
    uint8_t bytes[16];
};

struct address address_of(const char *text);

#endif
