#include "control/common/base/manual.h"

static void print_line(const char *start, const char *text)
{
    fputs(start, stdout);
    for (; *text; text++)
        printf(*text == '-' || *text == '\\' ? "\\%c" : "%c", *text);
    putchar('\n');
}

void manual_begin(const char *program, int section, const char *summary, const char *synopsis)
{
    printf(".TH %s %d \"\" \"Swerve " SWERVE_VERSION "\"\n.SH NAME\n%s", program, section, program);
    print_line(" \\- ", summary);
    printf(".SH SYNOPSIS\n.B %s\n", program);
    print_line("", synopsis);
}

void manual_section(const char *title, const char *text)
{
    print_line(".SH ", title);
    if (*text)
        print_line("", text);
}

void manual_subsection(const char *title, const char *text)
{
    print_line(".SS ", title);
    print_line("", text);
}

void manual_options(const struct option_spec *specs)
{
    for (const struct option_spec *spec = specs; spec->name; spec++) {
        print_line(".TP\n.B ", option_usage(spec).text);
        print_line("", spec->help);
    }
}

void manual_end(const char *other_page)
{
    manual_section("EXIT STATUS", "0 for success, 1 when a check does not hold, 2 for bad usage or "
                                  "input, and 3 when the system refuses.");
    manual_section("SEE ALSO", other_page);
    print_line(".PP\n", "The manual in /usr/share/doc/swerve.");
}
