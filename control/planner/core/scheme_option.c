#include "control/planner/core/scheme_option.h"

#include "control/common/base/text.h"

bool scheme_option_parse(const struct scheme_option *option, const char *text, const char *what,
                         void *settings, struct swerve_error *error)
{
    void *field = (char *)settings + option->offset;
    bool ok = true;

    switch (option->type) {
    case SCHEME_FLAG:
        *(bool *)field = true;
        break;
    case SCHEME_NUMBER:
        ok = text_to_uint32(text, what, (uint32_t)option->least, (uint32_t)option->most, field,
                            error);
        break;
    case SCHEME_REAL:
        ok = text_to_number(text, what, option->least, option->most, field, error);
        break;
    case SCHEME_CHOICE:
        ok = text_to_choice(text, what, option->choices, field, error);
        break;
    }
    if (!ok)
        error->code = SWERVE_CODE_BAD_OPTION;
    return ok;
}

double scheme_option_value(const struct scheme_option *option, const void *settings)
{
    const void *field = (const char *)settings + option->offset;

    if (option->type == SCHEME_FLAG)
        return *(const bool *)field;
    if (option->type == SCHEME_REAL)
        return *(const double *)field;
    return *(const uint32_t *)field;
}
