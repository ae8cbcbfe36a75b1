/* How large the forwarding tables must be for a configuration. */
#ifndef CONFIG_CAPACITY_H
#define CONFIG_CAPACITY_H

#include "control/common/config/config.h"

/* A size of heap that is sure to be enough for the document, without any route file. */
uint32_t config_heap_capacity(const struct config *config);

/* The smallest size of heap that has so many bytes, or the largest that there is. */
uint32_t config_round_capacity(uint64_t bytes);

uint32_t config_path_list_capacity(const struct config *config);

#endif
