#include "control/common/base/text.h"
#include "control/planner/schemes/table.h"

const struct scheme *scheme_find(const char *name, struct swerve_error *error)
{
    struct pool pool = {0};
    VECTOR(const char *) names = {0};
    uint32_t index;

    for (size_t i = 0; schemes[i]; i++)
        VECTOR_PUSH(&pool, names, schemes[i]->name);
    VECTOR_PUSH(&pool, names, NULL);

    bool found = text_to_choice(name, "scheme", names.items, &index, error);

    pool_free(&pool);
    if (found)
        return schemes[index];
    error->code = SWERVE_CODE_NOT_FOUND;
    return NULL;
}
