#include "api_router.h"

struct swerve_error *api_error;

void api_check(bool done, const char *call)
{
    if (!done)
        fail_msg("%s: %s", call, swerve_error_get_message(api_error));
}

void api_check_refusal(bool done, const char *call, enum swerve_error_code code, const char *text)
{
    if (done)
        fail_msg("%s was not refused", call);
    if (swerve_error_get_code(api_error) != code ||
        !strstr(swerve_error_get_message(api_error), text))
        fail_msg("%s: code %d, %s", call, swerve_error_get_code(api_error),
                 swerve_error_get_message(api_error));
}

struct swerve_instance *router_create(size_t bytes, uint32_t path_lists)
{
    struct swerve_instance *router = swerve_instance_create(bytes, path_lists, -1, api_error);

    assert_done(router);
    for (uint8_t i = 0; i < PORTS; i++) {
        const uint8_t own[6] = {2, 0, 0, 0, 0, i}, neighbour[6] = {2, 0, 0, 0, 1, i};

        assert_done(swerve_instance_set_port_mac(router, i, own, api_error));
        assert_done(swerve_instance_set_port_core(router, i, i > 0, api_error));
        assert_done(swerve_instance_set_adjacency(router, i, i, neighbour, api_error));
        assert_done(swerve_instance_set_adjacency_up(router, i, true, api_error));
    }
    return router;
}

struct swerve_paths *via(uint32_t adjacency)
{
    static struct swerve_paths *paths;

    if (!paths)
        paths = swerve_paths_create(api_error);
    swerve_paths_clear(paths);
    assert_done(swerve_paths_add_primary(paths, adjacency, api_error));
    return paths;
}

uint32_t router_add_list(struct swerve_instance *router, const struct swerve_paths *paths)
{
    uint32_t list = 0;

    assert_done(swerve_instance_add_path_list(router, paths, &list, api_error));
    return list;
}

struct address address_of(const char *text)
{
    struct address address = {.family = strchr(text, ':') ? AF_INET6 : AF_INET};

    assert_int_equal(inet_pton(address.family, text, address.bytes), 1);
    return address;
}

bool router_add_route(struct swerve_instance *router, const char *address, uint32_t length,
                      uint32_t path_list)
{
    struct address prefix = address_of(address);

    return swerve_instance_add_route(router, prefix.family, prefix.bytes, length, path_list,
                                     api_error);
}

uint64_t counter(const struct swerve_worker *worker, const char *name)
{
    uint64_t frames = 0;

    assert_done(swerve_worker_read_counter(worker, name, &frames, api_error));
    return frames;
}
