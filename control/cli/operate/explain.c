#include "control/cli/command.h"
#include "control/cli/output.h"

static const struct option_spec options[] = {
    OPTION_SOCKET,
    OPTION_JSON,
    {0},
};

static void print_repair(struct pool *pool, const json_t *repair)
{
    const json_t *waypoint;
    size_t index;

    printf("    Repair: to %s on %s", json_text_at(repair, "to"),
           json_text_at(repair, "interface"));
    json_array_foreach (json_object_get(repair, "via"), index, waypoint)
        printf("%s%s", index ? ", " : ", then via ", json_string_value(waypoint));
    printf(". It gives %s protection, and is %s.\n", json_text_at(repair, "protects"),
           json_is_true(json_object_get(repair, "in_use")) ? "in use" : "ready");
    if (json_array_size(json_object_get(repair, "tunnels")))
        printf("    It tunnels to %s, and carries packets of up to %lld bytes.\n",
               output_names(pool, json_object_get(repair, "tunnels")),
               json_integer_at(repair, "mtu"));
}

static void print_primary(struct pool *pool, const json_t *primary)
{
    const json_t *repair = json_object_get(primary, "repair");

    printf("  Next hop %s%son %s is %s.\n", json_text_at(primary, "to"),
           *json_text_at(primary, "to") ? " " : "", json_text_at(primary, "interface"),
           json_is_true(json_object_get(primary, "up")) ? "up" : "down");
    if (json_is_object(repair))
        print_repair(pool, repair);
    else
        printf("    Not protected. %s\n", json_text_at(primary, "why"));
}

static void print_explanation(struct pool *pool, const json_t *explanation)
{
    const json_t *primaries = json_object_get(explanation, "primaries"), *primary;
    size_t index;

    if (*json_text_at(explanation, "prefix"))
        printf("%s%s\n", json_text_at(explanation, "prefix"),
               json_is_true(json_object_get(explanation, "held"))
                   ? " is held on its repair, though the kernel has changed the route"
                   : "");
    if (!json_array_size(primaries))
        puts(json_text_at(explanation, "why"));
    json_array_foreach (primaries, index, primary)
        print_primary(pool, primary);
}

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    const char *text = arguments->operands.items[0];
    struct swerve_prefix address;

    if (!swerve_address_parse(text, &address, error))
        return false;

    json_t *explanation =
        channel_request(socket_option(arguments),
                        json_pack("{ss ss}", "request", "explain", "address", text), error);

    if (!explanation)
        return false;
    if (option_given(arguments, "--json")) {
        output_json(explanation);
    } else {
        print_explanation(pool, explanation);
        json_decref(explanation);
    }
    return true;
}

const struct command command_explain = {
    "explain", "ADDRESS", "Say what protects an address on a running router, or why nothing does",
    options, run};
