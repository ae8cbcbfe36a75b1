#include "control/common/backends/table.h"

#include <stddef.h>

#define CAPABILITIES(id, name, linkage, ...) \
    {.is_module = (linkage) == BACKEND_MODULE, __VA_ARGS__},

const char *const dataplane_names[] = {EACH_BACKEND(BACKEND_NAME_ELEMENT) NULL};
const struct backend_capabilities backend_capabilities[] = {EACH_BACKEND(CAPABILITIES)};
