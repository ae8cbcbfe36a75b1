#include "control/cli/planning/plan_options.h"

#include <math.h>
#include <string.h>

#include "control/cli/input.h"
#include "control/cli/planning/evaluation.h"
#include "control/common/base/text.h"
#include "control/planner/schemes/table.h"
#include "control/planner/topology/build.h"

/* These come after the options that depend on the schemes. */
static const struct option_spec general_options[] = {
    OPTIONS_FOR_DEMANDS,
    OPTION_SEED,
    OPTIONS_FOR_READING,
    {"--tunnels", "FAMILY", "with --encapsulation ip: ipv4 or ipv6, for the outer headers", NULL},
    {"--follow-kernel", NULL, "routers take their routes from the kernel, beside FRR or BIRD",
     NULL},
    {"--dataplane", "NAME",
     "name this back end in every document:" EACH_BACKEND(
         BACKEND_NAME_IN_TEXT) " or by default none",
     NULL},
    {"--without", "A,B", "these routers lack Swerve, so repairs need nothing of them", NULL},
    {"--sids", "WHOSE",
     "own (the default for an IGP's database): avoid the input's labels; or igp: use them", NULL},
    {"--echo", "MS", "send a BFD echo on each link this often (3.3 or more; the default is 50)",
     NULL},
    {"--no-echo", NULL, "send no BFD echoes", NULL},
    {"--bfd", "MS", "also run BFD control sessions at this interval, which take UDP port 3784",
     NULL},
    {"--bfd-port", "PORT", "with --bfd: this UDP port, where the routing daemon has 3784", NULL},
    {"--output", "PLAN", "write the plan to this folder", "-o"},
    {"--fresh", NULL, "keep no labels or settings of the plan that -o replaces", NULL},
    OPTION_JSON,
    {0},
};

static bool is_any(const struct scheme *scheme)
{
    return true;
}

static bool searches(const struct scheme *scheme)
{
    return scheme->searches;
}

static bool uses_demands(const struct scheme *scheme)
{
    return scheme->uses_demands;
}

static bool uses_virtual_routers(const struct scheme *scheme)
{
    return scheme->uses_virtual_routers;
}

static bool allows_unequipped(const struct scheme *scheme)
{
    return scheme->allows_unequipped;
}

static bool allows_tunnels(const struct scheme *scheme)
{
    return scheme->allows_tunnels;
}

/* As in "a, b or c". The default scheme comes first, with `default_mark` after its name. */
static const char *list_schemes(struct pool *pool, bool (*is_wanted)(const struct scheme *),
                                const char *default_mark)
{
    VECTOR(const char *) names = {0};
    const char *list = "";

    if (is_wanted(default_scheme))
        VECTOR_PUSH(pool, names, pool_printf(pool, "%s%s", default_scheme->name, default_mark));
    for (size_t i = 0; schemes[i]; i++)
        if (schemes[i] != default_scheme && is_wanted(schemes[i]))
            VECTOR_PUSH(pool, names, schemes[i]->name);
    VECTOR_EACH (name, names) {
        const char *separator = name == VECTOR_LAST(names) ? " or " : ", ";

        list = pool_printf(pool, "%s%s%s", list, *list ? separator : "", *name);
    }
    return list;
}

static const char *flag_of(struct pool *pool, const char *name)
{
    return pool_printf(pool, "--%s", name);
}

static const char *help_for_failures(struct pool *pool)
{
    const char *help = "the failed links to plan for";

    for (size_t i = 0; schemes[i]; i++)
        if (schemes[i]->default_failures)
            help = pool_printf(pool, "%s; %s takes 1 to %u (the default is %u)", help,
                               schemes[i]->name, schemes[i]->most_failures,
                               schemes[i]->default_failures);
    return help;
}

const struct option_spec *plan_option_specs(struct pool *pool)
{
    VECTOR(struct option_spec) specs = {0};

    VECTOR_PUSH(pool, specs, {"--scheme", "S", list_schemes(pool, is_any, " (the default)"), NULL});
    VECTOR_PUSH(pool, specs,
                {"--protect", "WHAT", "node (the default), link, srlg or node+srlg", NULL});
    VECTOR_PUSH(pool, specs, {"--failures", "K", help_for_failures(pool), NULL});
    VECTOR_PUSH(pool, specs,
                {"--encapsulation", "KIND",
                 pool_printf(pool, "mpls (the default); or ip, with %s: repair by IP-in-IP tunnels",
                             list_schemes(pool, allows_tunnels, "")),
                 NULL});
    for (size_t i = 0; schemes[i]; i++) {
        for (uint32_t j = 0; j < schemes[i]->option_count; j++) {
            const struct scheme_option *option = &schemes[i]->options[j];
            const char *help = pool_printf(pool, "with %s: %s", schemes[i]->name, option->help);

            VECTOR_PUSH(pool, specs, {flag_of(pool, option->name), option->value_name, help, NULL});
        }
    }

    const char *time_help =
        pool_printf(pool, "with %s: how long to search", list_schemes(pool, searches, ""));

    VECTOR_PUSH(pool, specs, {"--time", "SECONDS", time_help, NULL});
    for (size_t i = 0; i < ARRAY_SIZE(general_options); i++)
        VECTOR_PUSH(pool, specs, general_options[i]);
    return specs.items;
}

static bool has_option(const struct scheme *scheme, const char *name)
{
    for (uint32_t i = 0; i < scheme->option_count; i++)
        if (strcmp(scheme->options[i].name, name) == 0)
            return true;
    return false;
}

static bool refuse_options_of_others(struct pool *pool, const struct arguments *arguments,
                                     const struct scheme *chosen, struct swerve_error *error)
{
    for (size_t i = 0; schemes[i]; i++) {
        for (uint32_t j = 0; j < schemes[i]->option_count; j++) {
            const char *name = schemes[i]->options[j].name;

            if (option_given(arguments, flag_of(pool, name)) && !has_option(chosen, name))
                return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--%s goes with --scheme %s",
                                      name, schemes[i]->name);
        }
    }
    if (option_given(arguments, "--demands") && !chosen->uses_demands)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--demands goes with --scheme %s",
                              list_schemes(pool, uses_demands, ""));
    return true;
}

static bool read_scheme_settings(struct pool *pool, const struct arguments *arguments,
                                 struct plan_options *plan, struct swerve_error *error)
{
    const struct scheme *scheme = plan->scheme;
    void *settings = pool_copy(pool, scheme->default_settings, scheme->settings_size, 1);

    for (uint32_t i = 0; i < scheme->option_count; i++) {
        const char *flag = flag_of(pool, scheme->options[i].name);

        if (!option_given(arguments, flag))
            continue;
        if (!scheme_option_parse(&scheme->options[i], option_value(arguments, flag, NULL), flag,
                                 settings, error))
            return false;
    }
    plan->settings = settings;
    return true;
}

/* Leaves the interval as it is if the option is absent. */
static bool read_interval(const struct arguments *arguments, const char *option,
                          uint32_t *interval_us, struct swerve_error *error)
{
    const char *text = option_value(arguments, option, NULL);
    double milliseconds = *interval_us / 1000.0;

    if (text && !text_to_number(text, option, 3.3, 10000, &milliseconds, error))
        return false;
    *interval_us = (uint32_t)lround(1000 * milliseconds);
    return true;
}

static bool read_bfd(const struct arguments *arguments, struct plan_options *plan,
                     struct swerve_error *error)
{
    plan->bfd = (struct config_bfd){.multiplier = NONE, .port = NONE};
    if (!option_given(arguments, "--bfd") && option_given(arguments, "--bfd-port"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION, "--bfd-port goes with --bfd");
    if (option_given(arguments, "--echo") && option_given(arguments, "--no-echo"))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--echo and --no-echo contradict each other");
    if (!read_interval(arguments, "--bfd", &plan->bfd.interval_us, error))
        return false;
    if (!option_number(arguments, "--bfd-port", 1, 49151, &plan->bfd.port, error))
        return false;
    if (option_given(arguments, "--no-echo"))
        return true;

    /* Echoes overrule a control session, so slower echoes would delay the detection of a failure.
     */
    plan->echo = (struct config_echo){
        plan->bfd.interval_us ? plan->bfd.interval_us : CONFIG_DEFAULT_ECHO_US, NONE};
    return read_interval(arguments, "--echo", &plan->echo.interval_us, error);
}

static bool read_dataplane(const struct arguments *arguments, struct plan_options *plan,
                           struct swerve_error *error)
{
    uint32_t dataplane = DATAPLANE_DEFAULT;

    if (!option_choice(arguments, "--dataplane", dataplane_names, &dataplane, error))
        return false;
    plan->dataplane = dataplane;
    plan->names_dataplane = option_given(arguments, "--dataplane");
    return true;
}

static bool read_encapsulation(struct pool *pool, const struct arguments *arguments,
                               struct plan_options *plan, struct swerve_error *error)
{
    uint32_t kind = PLAN_MPLS, family = NONE;

    if (!option_choice(arguments, "--encapsulation", plan_encapsulation_names, &kind, error))
        return false;
    if (!option_choice(arguments, "--tunnels", plan_tunnel_family_names, &family, error))
        return false;
    plan->encapsulation = kind;
    if (family != NONE)
        plan->tunnels = family == SWERVE_IPV4 ? PLAN_TUNNELS_IPV4 : PLAN_TUNNELS_IPV6;
    if (plan->tunnels && !plan_uses_tunnels(plan))
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "--tunnels goes with --encapsulation ip");
    if (plan_uses_tunnels(plan) && !plan->scheme->allows_tunnels)
        return swerve_fail_as(error, SWERVE_CODE_BAD_OPTION,
                              "%s needs labels; --encapsulation ip goes with --scheme %s",
                              plan->scheme->name, list_schemes(pool, allows_tunnels, ""));
    return true;
}

bool read_plan_options(struct pool *pool, const struct arguments *arguments,
                       struct plan_options *plan, struct swerve_error *error)
{
    *plan = (struct plan_options){
        .scheme = scheme_find(option_value(arguments, "--scheme", default_scheme->name), error),
        .protect = PROTECT_NODE,
        .follows_kernel = option_given(arguments, "--follow-kernel"),
    };
    if (!plan->scheme)
        return false;
    if (!option_choice(arguments, "--protect", protection_names, &plan->protect, error))
        return false;
    if (!option_number(arguments, "--failures", 1, 100, &plan->failures, error))
        return false;
    if (!option_number(arguments, "--time", 1, 86400, &plan->seconds, error))
        return false;
    if (!option_seed(arguments, &plan->seed, error))
        return false;
    if (!read_bfd(arguments, plan, error))
        return false;
    if (!read_encapsulation(pool, arguments, plan, error))
        return false;
    if (!read_dataplane(arguments, plan, error))
        return false;
    if (!read_scheme_settings(pool, arguments, plan, error))
        return false;
    if (!refuse_options_of_others(pool, arguments, plan->scheme, error))
        return false;
    if (plan->scheme->links_only && option_given(arguments, "--protect") &&
        plan->protect != PROTECT_LINK)
        fprintf(stderr, "swerve: warning: %s protects links, whatever --protect says\n",
                plan->scheme->name);
    return true;
}

bool check_plan_options(struct pool *pool, const struct arguments *arguments,
                        const struct topology *topology, const struct plan_options *plan,
                        struct swerve_error *error)
{
    const char *culprit;

    if (plan_check(topology, plan, &culprit, error))
        return true;
    if (culprit) {
        const char *value = option_value(arguments, flag_of(pool, culprit), NULL);

        return swerve_fail_within(error, "--%s%s%s", culprit, value ? " " : "", value ? value : "");
    }
    if (topology_find_unequipped(topology) && !plan->scheme->allows_unequipped)
        return swerve_fail(error, "%s; use %s", pool_string(pool, error->message),
                           list_schemes(pool, allows_unequipped, ""));
    return false;
}

void note_unused_virtual_routers(struct pool *pool, struct topology *topology,
                                 const struct scheme *scheme)
{
    if (topology->overlay.routers.count && !scheme->uses_virtual_routers)
        topology_note(topology, "only --scheme %s uses the virtual routers",
                      list_schemes(pool, uses_virtual_routers, ""));
}
