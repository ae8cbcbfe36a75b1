#include "control/common/base/progress.h"

#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/common/base/clock.h"

#define FIRST_DELAY (300 * MILLISECOND)
#define INTERVAL (100 * MILLISECOND)
#define CLEAR_LINE "\r\033[K"

enum {
    BAR_WIDTH = 24
};

static bool enabled, shown;
static uint64_t next_time;

void progress_enable(void)
{
    const char *terminal = getenv("TERM");

    enabled = isatty(STDERR_FILENO) && !(terminal && strcmp(terminal, "dumb") == 0);
    next_time = clock_now() + FIRST_DELAY;
}

void progress_show(const char *what, uint64_t done, uint64_t total)
{
    char bar[BAR_WIDTH + 1] = "";

    if (!enabled || !total || clock_now() < next_time)
        return;

    double share = done < total ? (double)done / (double)total : 1;

    memset(bar, '#', (size_t)(share * BAR_WIDTH));
    fprintf(stderr, CLEAR_LINE "[%-*s] %3d%%  %s", BAR_WIDTH, bar, (int)(100 * share), what);
    next_time = clock_now() + INTERVAL;
    shown = true;
}

void progress_end(void)
{
    if (shown)
        fputs(CLEAR_LINE, stderr);
    shown = false;
}
