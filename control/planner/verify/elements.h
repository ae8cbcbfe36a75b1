/*
 * An element is something that can fail: a link, a LAN, a router or an SRLG. All elements of a
 * topology are numbered in one sequence, so that a set of failures is a set of numbers.
 */
#ifndef VERIFY_ELEMENTS_H
#define VERIFY_ELEMENTS_H

#include "control/planner/verify/network.h"

enum {
    VERIFY_MAX_FAILURES = 9
};

/* A link may be a router's attachment to a LAN. */
struct element {
    enum element_kind {
        ELEMENT_LINK,
        ELEMENT_LAN,
        ELEMENT_ROUTER,
        ELEMENT_SRLG,
        ELEMENT_KINDS
    } kind;
    uint32_t index;
};

extern const char *const element_kind_names[ELEMENT_KINDS];

void element_fail(const struct graph *graph, struct element element, struct failure *failure);

/* Makes these elements the scenario's only failures. */
void scenario_set(struct scenario *scenario, const struct element *elements, uint32_t count);

/* The numbering. The elements of a kind run from first[kind] up to first[kind + 1]. */
struct elements {
    uint32_t first[ELEMENT_KINDS + 1];
};

struct elements elements_number(const struct topology *topology, bool routers, bool srlgs);
struct element elements_at(const struct elements *elements, uint32_t number);

static inline uint32_t elements_count(const struct elements *elements)
{
    return elements->first[ELEMENT_KINDS];
}

/* Appends the numbers of the elements whose failure would take the adjacency down. */
void elements_under(struct pool *pool, const struct elements *elements,
                    const struct topology *topology, uint32_t adjacency, number_list *numbers);

/* In ascending order, and zero past `count`, so that equal sets have equal bytes. */
struct element_set {
    uint32_t count;
    uint32_t numbers[VERIFY_MAX_FAILURES];
};

/* Returns false if the number is in the set already. */
bool element_set_add(struct element_set *set, uint32_t number);

#endif
