#include "control/common/base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

enum {
    LONGEST = 80,
    SHORTEST_BEGINNING = 3
};

static uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static int same(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

/* Counts the bytes inserted, removed, replaced or swapped with the next. Ignores letter case. */
static uint32_t edit_distance(const char *a, uint32_t a_size, const char *b, uint32_t b_size)
{
    uint32_t edits[LONGEST + 1][LONGEST + 1];

    for (uint32_t i = 0; i <= a_size; i++) {
        for (uint32_t j = 0; j <= b_size; j++) {
            edits[i][j] = !i || !j ? i + j
                                   : least(least(edits[i - 1][j], edits[i][j - 1]) + 1,
                                           edits[i - 1][j - 1] + !same(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same(a[i - 1], b[j - 2]) && same(a[i - 2], b[j - 1]))
                edits[i][j] = least(edits[i][j], edits[i - 2][j - 2] + 1);
        }
    }
    return edits[a_size][b_size];
}

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
    /* An option's dashes say nothing about which one was meant. */
    const char *a = suggestion->typed + strspn(suggestion->typed, "-"),
               *b = candidate + strspn(candidate, "-");
    uint32_t a_size = (uint32_t)strnlen(a, LONGEST), b_size = (uint32_t)strnlen(b, LONGEST);
    uint32_t allowed = (a_size + 1) / 3, distance = edit_distance(a, a_size, b, b_size);

    if (distance > allowed && (a_size < SHORTEST_BEGINNING || strncasecmp(a, b, a_size) != 0))
        return;
    if (!suggestion->best || distance < suggestion->distance) {
        suggestion->best = candidate;
        suggestion->distance = distance;
    }
}

const char *suggestion_text(struct suggestion *suggestion, const char *otherwise)
{
    if (!suggestion->best)
        return otherwise;
    snprintf(suggestion->text, sizeof suggestion->text, "; did you mean '%.128s'?",
             suggestion->best);
    return suggestion->text;
}
