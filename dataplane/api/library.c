/* The calls that belong to no instance: the version, and errors as opaque handles. */
#include <stdlib.h>

#include "handles.h"

uint32_t swerve_version(void)
{
    return SWERVE_VERSION_NUMBER;
}

struct swerve_error *swerve_error_create(void)
{
    return calloc(1, sizeof(struct swerve_error));
}

void swerve_error_free(struct swerve_error *error)
{
    free(error);
}

enum swerve_error_code swerve_error_get_code(const struct swerve_error *error)
{
    return error->code;
}

const char *swerve_error_get_message(const struct swerve_error *error)
{
    return error->message;
}
