#include "control/router/forwarder/choice.h"

#include <unistd.h>

#include "control/common/doctor/doctor.h"
#include "control/common/footprint/footprint.h"

enum dataplane choice_make(struct pool *pool, const struct backend *backend,
                           const struct config *config, const char **reason)
{
    const struct backend_type *running = backend->type;

    *reason = NULL;
    if (!doctor_may_choose_dataplane(config))
        return config->settings.dataplane;
    if (running ? running->dataplane == DATAPLANE_KERNEL : footprint_exists(backend->record))
        return DATAPLANE_KERNEL;
    if (running && running->dataplane != DATAPLANE_XDP)
        return config->settings.dataplane;

    bool is_attached = running || (backend->pins && access(backend->pins, F_OK) == 0);

    *reason = doctor_object_to_xdp(pool, config, is_attached);
    return *reason ? DATAPLANE_KERNEL : DATAPLANE_XDP;
}
