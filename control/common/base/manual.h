/* Writes a manual page on standard output, from the same tables as the help. */
#ifndef BASE_MANUAL_H
#define BASE_MANUAL_H

#include "control/common/base/options.h"

void manual_begin(const char *program, int section, const char *summary, const char *synopsis);
void manual_section(const char *title, const char *text);
void manual_subsection(const char *title, const char *text);
void manual_options(const struct option_spec *specs);
void manual_end(const char *other_page);

#endif
