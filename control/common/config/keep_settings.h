/* Carries an operator's settings over from one plan to the next. */
#ifndef CONFIG_KEEP_SETTINGS_H
#define CONFIG_KEEP_SETTINGS_H

#include "control/common/base/json.h"

/*
 * Copies into a router's document each setting that `earlier` states and the document does not.
 * Both are RFC 7951 JSON, and need not be valid. `earlier` may be NULL or empty. Its defaults must
 * not have been filled in, or they would be kept as if the operator had chosen them.
 */
void config_keep_settings(json_t *document, const json_t *earlier);

#endif
