#include "control/planner/formats/quantity.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/common/base/text.h"

#define MULTIPLES "KMGT"
#define LARGEST 1e18

enum {
    GROUP = 3,
    LONGEST = 64
};

/* The digits and marks at the start of a number, without spaces or apostrophes between groups. */
struct numeral {
    char text[LONGEST];
    const char *rest;
};

static size_t count_digits(const char *at)
{
    return strspn(at, "0123456789");
}

static size_t separator_at(const char *at)
{
    static const char *const separators[] = {" ", "'", "\u00a0", "\u202f", "\u2019"};

    for (size_t i = 0; i < ARRAY_SIZE(separators); i++)
        if (strncmp(at, separators[i], strlen(separators[i])) == 0)
            return strlen(separators[i]);
    return 0;
}

static struct numeral take_numeral(const char *at)
{
    struct numeral numeral = {"", NULL};

    at += *at == '+';
    for (size_t length = 0; length < LONGEST - 1; length++) {
        if (length && count_digits(at + separator_at(at)) == GROUP)
            at += separator_at(at);
        if (!*at || !strchr("0123456789.,", *at))
            break;
        numeral.text[length] = *at++;
    }
    numeral.rest = at;
    return numeral;
}

static uint32_t mark_of(char mark)
{
    return mark == '.' ? DECIMAL_POINT : DECIMAL_COMMA;
}

uint32_t quantity_decimal_mark(const char *text)
{
    struct numeral numeral = take_numeral(text);
    const char *first = strpbrk(numeral.text, ".,"), *last = first;

    while (last && strpbrk(last + 1, ".,"))
        last = strpbrk(last + 1, ".,");
    if (!last)
        return 0;
    if (first != last)
        return *first == *last ? mark_of(*last) ^ (DECIMAL_POINT | DECIMAL_COMMA) : mark_of(*last);
    /* A single mark could separate thousands only in a number such as 12,345. */
    bool may_group = count_digits(last + 1) == GROUP && first > numeral.text &&
                     first - numeral.text <= GROUP && *numeral.text != '0' &&
                     toupper((unsigned char)*numeral.rest) != 'E';

    return may_group ? 0 : mark_of(*last);
}

/*
 * Sets *rest to what follows the number, or to NULL if there is none. Only ambiguity is an error.
 */
static bool read_number(const char *text, const char *what, uint32_t marks, double *value,
                        const char **rest, struct swerve_error *error)
{
    struct numeral numeral = take_numeral(text);
    uint32_t decimal = quantity_decimal_mark(text) ? quantity_decimal_mark(text) : marks;
    char plain[2 * LONGEST] = "", *out = plain, *end;
    bool well_grouped = true;

    if (strpbrk(numeral.text, ".,") && decimal != DECIMAL_POINT && decimal != DECIMAL_COMMA)
        return swerve_fail(error,
                           "%s '%.80s' is ambiguous: the mark may set off thousands or decimals; "
                           "write it without one, or with another number of decimals",
                           what, text);
    for (const char *at = numeral.text; *at; at++) {
        if (isdigit((unsigned char)*at) || mark_of(*at) == decimal)
            *out++ = (char)(*at == ',' ? '.' : *at);
        else
            well_grouped &= count_digits(at + 1) == GROUP && !strchr(plain, '.');
    }
    /* Pass on an exponent, but nothing that strtod() would read as hexadecimal or as infinity. */
    if (toupper((unsigned char)*numeral.rest) == 'E')
        strncpy(out, numeral.rest, LONGEST - 1);
    *value = strtod(plain, &end);
    *rest = well_grouped && end > plain && end >= out && *value <= LARGEST
                ? numeral.rest + (end - out)
                : NULL;
    return true;
}

bool quantity_is_bare(const char *text)
{
    return text && *text && isdigit((unsigned char)text[strlen(text) - 1]);
}

bool quantity_number(const char *text, const char *what, uint32_t marks, double *value,
                     struct swerve_error *error)
{
    const char *rest;

    if (!read_number(text, what, marks, value, &rest, error))
        return false;
    if (!rest || *rest)
        return swerve_fail(error, "%s '%.80s' is not a number of 0 or more", what, text);
    return true;
}

/* A capital B means bytes, except in an all-capital "BPS". */
static bool is_bytes(const char *unit)
{
    return *unit == 'B' && (!unit[1] || strcasecmp(unit, "B/s") == 0 || strcmp(unit, "Bps") == 0 ||
                            strncasecmp(unit, "Byte", 4) == 0);
}

double quantity_unit(const char *text)
{
    const char *multiple = *text ? strchr(MULTIPLES, toupper((unsigned char)*text)) : NULL,
               *rest = text + (multiple != NULL);
    double bits = 1;

    if (is_bytes(rest) ||
        !(*rest ? isalpha((unsigned char)*rest) &&
                      text_is_among(rest, "b|bs|bps|bit|bits|bitss|bitps|bitpersec|e|be|ige|ig")
                : multiple != NULL))
        return 0;
    for (size_t step = multiple ? strlen(MULTIPLES) - strlen(multiple) + 1 : 0; step; step--)
        bits *= 1000;
    return multiple || toupper((unsigned char)*rest) == 'B' ? bits : 0;
}

bool quantity_find_unit(const char *text, double *unit, struct swerve_error *error)
{
    char copy[4 * LONGEST] = "", *rest = strncpy(copy, text, sizeof copy - 1);

    for (const char *word; (word = strsep(&rest, " _()[],"));) {
        if (*word && strchr(MULTIPLES, toupper((unsigned char)*word)) && is_bytes(word + 1))
            return swerve_fail(error, "'%.80s' is in bytes; give the traffic in bits a second",
                               text);
        if (strlen(word) > 2 && quantity_unit(word) > 0)
            *unit = quantity_unit(word);
    }
    return true;
}

bool quantity_rate(const char *text, const char *what, uint32_t marks, double unit, double *value,
                   struct swerve_error *error)
{
    const char *rest;

    if (!read_number(text, what, marks, value, &rest, error))
        return false;
    if (rest && *rest)
        unit = quantity_unit(rest + separator_at(rest));
    *value *= unit;
    if (!rest || unit <= 0 || *value > LARGEST)
        return swerve_fail(error, "%s '%.80s' is not a rate in bits a second, such as 10G or 2.5M",
                           what, text);
    return true;
}

struct rate_text quantity_format_rate(uint64_t bits)
{
    struct rate_text rate;
    uint64_t scale = 1;
    uint32_t step = 0;

    for (; step < strlen(MULTIPLES) && bits >= 1000 * scale && bits % (10 * scale) == 0; step++)
        scale *= 1000;
    if (step)
        snprintf(rate.text, sizeof rate.text, "%.15g%c", (double)bits / (double)scale,
                 MULTIPLES[step - 1]);
    else
        snprintf(rate.text, sizeof rate.text, "%" PRIu64 "bps", bits);
    return rate;
}
