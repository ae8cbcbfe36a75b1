/* An operator's settings outlive the plan that they were added to. */
#ifndef CONFIG_KEEP_SETTINGS_H
#define CONFIG_KEEP_SETTINGS_H

#include "control/common/base/json.h"

/*
 * Copies into a router's document the settings that the earlier one has and that it does not state.
 * Both are RFC 7951 JSON, and need not be valid. The earlier one may be NULL or empty. Its defaults
 * must not be filled in, or they would be kept as settings.
 */
void config_keep_settings(json_t *document, const json_t *earlier);

#endif
