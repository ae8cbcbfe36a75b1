/* Finds what a mistyped word may have meant. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include <stdint.h>

/* Set only `typed`, and then call suggestion_offer() with each valid word. */
struct suggestion {
    const char *typed, *best;
    uint32_t distance;
    char text[160];
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);

/* Returns "; did you mean 'X'?", or `otherwise` if no candidate was close enough. */
const char *suggestion_text(struct suggestion *suggestion, const char *otherwise);

#endif
