/* Finds what a mistyped word may have meant. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include <stdint.h>

/* Begin with only `typed` set, and offer each candidate. */
struct suggestion {
    const char *typed, *best;
    uint32_t distance;
    char text[160];
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);

/* "; did you mean 'X'?", or `otherwise` if no candidate was near. */
const char *suggestion_text(struct suggestion *suggestion, const char *otherwise);

#endif
