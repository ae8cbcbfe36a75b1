/* How far a long job has come. Nothing is shown unless the program asks for it. */
#ifndef BASE_PROGRESS_H
#define BASE_PROGRESS_H

#include <stdint.h>

/* From now on, a job that takes a while has a line on standard error, if that is a terminal. */
void progress_enable(void);

/* For the main thread, as often as it likes. `what` is such as "Planning". */
void progress_show(const char *what, uint64_t done, uint64_t total);

/* Removes the line. */
void progress_end(void);

#endif
