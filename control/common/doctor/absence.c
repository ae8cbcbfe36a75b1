/* The findings when no daemon answers. What matters is whether it left a program pinned. */
#include <dirent.h>
#include <errno.h>
#include <string.h>
#include <sys/stat.h>

#include "control/common/doctor/checks.h"
#include "control/common/footprint/footprint.h"

enum pins {
    PINS_NONE,
    PINS_PRESENT,
    PINS_HIDDEN /* this user may not look */
};

static enum pins find_pins(const char *folder)
{
    DIR *pins = folder ? opendir(folder) : NULL;
    enum pins found = PINS_NONE;
    struct stat status;

    /*
     * A daemon removes its folder when it leaves no pins, so an unreadable folder that exists has
     * some.
     */
    if (folder && !pins && errno == EACCES) {
        if (stat(folder, &status) == 0)
            return PINS_PRESENT;
        return errno == EACCES ? PINS_HIDDEN : PINS_NONE;
    }
    if (!pins)
        return PINS_NONE;
    for (const struct dirent *entry; (entry = readdir(pins));)
        if (strncmp(entry->d_name, "link-", strlen("link-")) == 0)
            found = PINS_PRESENT;
    closedir(pins);
    return found;
}

/* Anybody may see that an interface has an XDP program, though not whose it is. */
static void check_hidden_pins(struct doctor *doctor)
{
    VECTOR_EACH (link, doctor->interfaces.links) {
        if (link->xdp != XDP_MODE_NATIVE)
            continue;
        doctor_note(doctor, PROBLEM, "daemon", "swerved",
                    "it is not running, but %s has an XDP program; if swerved left it there, start "
                    "swerved, or run swerve detach as root",
                    link->name);
        return;
    }
    doctor_note(
        doctor, WARNING, "daemon", "swerved",
        "it is not running, and it takes root to see whether it left an XDP program pinned");
}

json_t *doctor_explain_absence(const struct connection *daemon, const char *reason)
{
    struct doctor doctor;
    struct swerve_error no_interfaces; /* which the other checks report */

    doctor_open(&doctor, NULL, &no_interfaces);

    const char *folder = channel_pin_folder(&doctor.pool, daemon->path);
    enum pins pins = find_pins(folder);
    bool has_footprint = footprint_exists(channel_record_file(&doctor.pool, daemon->path));

    if (daemon->timed_out)
        doctor_note(&doctor, PROBLEM, "daemon", "swerved",
                    "%s; %s; restart it, or run swerve detach", reason,
                    pins == PINS_PRESENT ? "its pinned XDP program repairs no new failure"
                                         : "no new failure is repaired");
    else if (!daemon->nobody_listens)
        doctor_note(&doctor, WARNING, "daemon", "swerved", "%s", reason);
    else if (has_footprint)
        doctor_note(&doctor, PROBLEM, "daemon", "swerved",
                    "it is not running, but its tc programs are still attached, and repair no new "
                    "failure; start swerved, or run swerve detach");
    else if (pins == PINS_PRESENT)
        doctor_note(&doctor, PROBLEM, "daemon", "swerved",
                    "it is not running, but its XDP program is still pinned in %s, and repairs no "
                    "new failure; start swerved, or run swerve detach",
                    folder);
    else if (pins == PINS_HIDDEN)
        check_hidden_pins(&doctor);

    json_t *findings = json_incref(doctor.findings);

    doctor_close(&doctor);
    return findings;
}
