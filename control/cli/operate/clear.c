#include "control/cli/command.h"
#include "control/cli/output.h"

static const struct option_spec options[] = {
    {"--port", "INTERFACE", "clear only this port and its neighbours", NULL},
    OPTION_SOCKET,
    OPTION_JSON,
    {0},
};

static bool run(struct pool *pool, const struct arguments *arguments, struct swerve_error *error)
{
    json_t *request = json_pack("{ss so}", "request", "clear", "port",
                                json_any_text(option_value(arguments, "--port", "")));
    json_t *cleared = channel_request(socket_option(arguments), request, error), *name;
    size_t index;

    if (!cleared)
        return false;
    if (option_given(arguments, "--json")) {
        output_json(json_pack("{so}", "cleared", cleared));
        return true;
    }
    fputs(json_array_size(cleared) ? "Cleared" : "There is no port to clear", stdout);
    json_array_foreach (cleared, index, name)
        printf("%s %s", index ? "," : "", json_string_value(name));
    puts(".");
    json_decref(cleared);
    return true;
}

const struct command command_clear = {
    "clear", "", "End the damping of a running router's links, and forget failed BFD sessions",
    options, run};
