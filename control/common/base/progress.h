/* A progress bar for long jobs. Nothing is shown until the program calls progress_enable(). */
#ifndef BASE_PROGRESS_H
#define BASE_PROGRESS_H

#include <stdint.h>

/* Lets jobs that take a while show a bar on standard error, if that is a terminal. */
void progress_enable(void);

/* Updates the bar, whose caption is `what`. Only the main thread may call it, but at any rate. */
void progress_show(const char *what, uint64_t done, uint64_t total);

/* Erases the bar. */
void progress_end(void);

#endif
