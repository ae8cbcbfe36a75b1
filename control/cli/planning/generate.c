/* `swerve generate`: writes a regular or random topology. */
#include "control/planner/topology/generate.h"

#include "control/cli/command.h"
#include "control/common/base/text.h"

static const struct option_spec options[] = {
    {"--output", "TOPOLOGY", "write here, in the form that the extension says, as convert does",
     "-o"},
    OPTION_SEED,
    {0},
};

static bool generate(enum shape shape, const struct arguments *arguments,
                     struct swerve_error *error)
{
    uint32_t sizes[2] = {0};
    const char *path = option_value(arguments, "--output", NULL);
    enum output_form form;
    uint64_t seed;

    for (uint32_t i = 0; i < arguments->operands.count; i++)
        if (!text_to_uint32(arguments->operands.items[i], "size", 1, UINT16_MAX, &sizes[i], error))
            return false;

    struct topology *topology =
        option_seed(arguments, &seed, error) ? topology_generate(shape, sizes, seed, error) : NULL;
    bool ok = topology && topology_form_of(path, &form, error);

    ok = ok && topology_write(topology, form, path, error);
    topology_free(topology);
    return ok;
}

#define GENERATOR(name, shape, words, operands, summary)                         \
    static bool run_##name(struct pool *pool, const struct arguments *arguments, \
                           struct swerve_error *error)                           \
    {                                                                            \
        return generate(shape, arguments, error);                                \
    }                                                                            \
    const struct command command_generate_##name = {words, operands, summary, options, run_##name}

GENERATOR(hypercube, SHAPE_HYPERCUBE, "generate hypercube", "K",
          "Write a hypercube of dimension K");
GENERATOR(ring, SHAPE_RING, "generate ring", "N", "Write a ring of N routers");
GENERATOR(torus, SHAPE_TORUS, "generate torus", "A B", "Write a torus of A by B routers");
GENERATOR(fat_tree, SHAPE_FAT_TREE, "generate fat-tree", "K", "Write a fat tree of K pods");
GENERATOR(random, SHAPE_RANDOM, "generate random", "N DEGREE", "Write a connected random network");
