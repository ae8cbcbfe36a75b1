/*
 * libswerve: a compressed FIB and fast-reroute forwarding, for use in other programs. The manual
 * page libswerve(3) has a worked example, and says which calls may run at the same time.
 *
 * Every struct here is opaque, so a program does not depend on the layout of the tables. Later
 * releases add functions and enum values, and do not change those that exist.
 */
#ifndef SWERVE_SWERVE_H
#define SWERVE_SWERVE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error_code.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The version of this header. */
#define SWERVE_VERSION_MAJOR 0
#define SWERVE_VERSION_MINOR 1
#define SWERVE_VERSION_PATCH 0
#define SWERVE_MAKE_VERSION(major, minor, patch) ((major)*1000000U + (minor)*1000U + (patch))
#define SWERVE_VERSION_NUMBER \
    SWERVE_MAKE_VERSION(SWERVE_VERSION_MAJOR, SWERVE_VERSION_MINOR, SWERVE_VERSION_PATCH)

/* The SWERVE_VERSION_NUMBER of the library that the program is running with. */
uint32_t swerve_version(void);

/*
 * Errors. A function that can fail takes one as its last argument, which must not be NULL. On
 * failure it fills that in, changes nothing else, and returns false or NULL.
 */
struct swerve_error;

/* Returns NULL if memory has run out. */
struct swerve_error *swerve_error_create(void);
void swerve_error_free(struct swerve_error *error);
enum swerve_error_code swerve_error_get_code(const struct swerve_error *error);
const char *swerve_error_get_message(const struct swerve_error *error);

/* An instance is the forwarding tables of one router. */
struct swerve_instance;

/*
 * `bytes`, from 64 KiB to 256 MiB, is the room for routes, labels and path lists. `path_lists` is
 * the most that can exist at once. `numa_node` is where the memory should be, or -1 for anywhere.
 */
struct swerve_instance *swerve_instance_create(size_t bytes, uint32_t path_lists, int numa_node,
                                               struct swerve_error *error);
void swerve_instance_free(struct swerve_instance *instance);

/* Give each router its own seed, or their choices among equal-cost paths will be correlated. */
void swerve_instance_set_hash_seed(struct swerve_instance *instance, uint32_t seed);

/*
 * Changes do not free what they replace, because a worker may still be reading it. Wait until every
 * worker has returned from the call that it was in, and then reclaim that memory.
 */
void swerve_instance_reclaim(struct swerve_instance *instance);

/* How much of the room is taken, including what waits to be reclaimed. */
size_t swerve_instance_used_bytes(const struct swerve_instance *instance);

/* Ports are numbered from 0 to 255. A port takes only frames that are sent to its MAC address. */
bool swerve_instance_set_port_mac(struct swerve_instance *instance, uint32_t port,
                                  const uint8_t mac[6], struct swerve_error *error);

/* The default is 1500. */
bool swerve_instance_set_port_mtu(struct swerve_instance *instance, uint32_t port, uint32_t mtu,
                                  struct swerve_error *error);

/* Only a core port accepts MPLS. By default, a port is not one. */
bool swerve_instance_set_port_core(struct swerve_instance *instance, uint32_t port, bool core,
                                   struct swerve_error *error);

/*
 * Sets the source address of the port's ICMP errors for one family. Without one it sends none. Here
 * and below, `family` is AF_INET or AF_INET6, and `address` is 4 or 16 bytes in network order.
 */
bool swerve_instance_set_port_address(struct swerve_instance *instance, uint32_t port, int family,
                                      const void *address, struct swerve_error *error);

/* An adjacency is a neighbour on a port. They are numbered from 0 to 1023, and start as down. */
bool swerve_instance_set_adjacency(struct swerve_instance *instance, uint32_t adjacency,
                                   uint32_t port, const uint8_t mac[6], struct swerve_error *error);

/* This is the failover: one atomic write, however large the tables. Any thread may call it. */
bool swerve_instance_set_adjacency_up(struct swerve_instance *instance, uint32_t adjacency, bool up,
                                      struct swerve_error *error);

/*
 * A description of equal-cost paths, from which path lists are made. Each path is a primary next
 * hop followed by its repairs, in order of preference. A description belongs to no instance.
 */
struct swerve_paths;

struct swerve_paths *swerve_paths_create(struct swerve_error *error);
void swerve_paths_free(struct swerve_paths *paths);
void swerve_paths_clear(struct swerve_paths *paths);

/* Begins another path. */
bool swerve_paths_add_primary(struct swerve_paths *paths, uint32_t adjacency,
                              struct swerve_error *error);

/* Adds a repair to the last path. */
bool swerve_paths_add_repair(struct swerve_paths *paths, uint32_t adjacency,
                             struct swerve_error *error);

/* Sets the encapsulation of the last primary or repair to an MPLS label stack, top label first. */
bool swerve_paths_set_labels(struct swerve_paths *paths, const uint32_t *labels, size_t count,
                             struct swerve_error *error);

/* Routes and labels name a path list by its ID. These two IDs exist in every instance. */
#define SWERVE_PATH_LIST_NONE 0U  /* the result of a lookup that finds nothing */
#define SWERVE_PATH_LIST_LOCAL 1U /* the router's own prefixes and labels */

/* Copies the description. A path list without paths drops its packets. */
bool swerve_instance_add_path_list(struct swerve_instance *instance,
                                   const struct swerve_paths *paths, uint32_t *path_list,
                                   struct swerve_error *error);

/* Every route and label that names the list changes over at once. The FIB is not touched. */
bool swerve_instance_replace_path_list(struct swerve_instance *instance, uint32_t path_list,
                                       const struct swerve_paths *paths,
                                       struct swerve_error *error);

/* Gives up the ID. The list goes on forwarding for as long as any route or label names it. */
bool swerve_instance_release_path_list(struct swerve_instance *instance, uint32_t path_list,
                                       struct swerve_error *error);

/*
 * A packet with this top label loses it, and gains the labels of the next hop that it takes.
 * Binding a label again replaces its binding.
 */
bool swerve_instance_bind_label(struct swerve_instance *instance, uint32_t label,
                                uint32_t path_list, struct swerve_error *error);
bool swerve_instance_unbind_label(struct swerve_instance *instance, uint32_t label,
                                  struct swerve_error *error);

/* Adding a route again replaces it. Removing one that does not exist is not an error. */
bool swerve_instance_add_route(struct swerve_instance *instance, int family, const void *address,
                               uint32_t length, uint32_t path_list, struct swerve_error *error);
bool swerve_instance_remove_route(struct swerve_instance *instance, int family, const void *address,
                                  uint32_t length, struct swerve_error *error);

/* A list of route changes that are applied together. This is the fast way to load a large table. */
struct swerve_route_batch;

struct swerve_route_batch *swerve_route_batch_create(struct swerve_error *error);
void swerve_route_batch_free(struct swerve_route_batch *batch);
void swerve_route_batch_clear(struct swerve_route_batch *batch);
bool swerve_route_batch_add(struct swerve_route_batch *batch, int family, const void *address,
                            uint32_t length, uint32_t path_list, struct swerve_error *error);
bool swerve_route_batch_remove(struct swerve_route_batch *batch, int family, const void *address,
                               uint32_t length, struct swerve_error *error);

/* Makes all of the changes, in order, or none of them. */
bool swerve_instance_apply_routes(struct swerve_instance *instance,
                                  const struct swerve_route_batch *batch,
                                  struct swerve_error *error);

/* Lookups return the ID of a path list. Addresses are in network order. */
uint32_t swerve_instance_lookup_ipv4(const struct swerve_instance *instance, const void *address);
uint32_t swerve_instance_lookup_ipv6(const struct swerve_instance *instance, const void *address);
uint32_t swerve_instance_lookup_label(const struct swerve_instance *instance, uint32_t label);

/* These are faster for many addresses, which lie one after another, 4 or 16 bytes each. */
void swerve_instance_lookup_ipv4_batch(const struct swerve_instance *instance,
                                       const void *addresses, size_t count, uint32_t *path_lists);
void swerve_instance_lookup_ipv6_batch(const struct swerve_instance *instance,
                                       const void *addresses, size_t count, uint32_t *path_lists);

/* A worker holds the counters and the ICMP rate limit of one forwarding thread. */
struct swerve_worker;

struct swerve_worker *swerve_worker_create(struct swerve_error *error);
void swerve_worker_free(struct swerve_worker *worker);

/* What the application is to do with a frame. */
enum swerve_disposition {
    SWERVE_TRANSMIT, /* send it; it may have been turned into an ICMP error */
    SWERVE_PUNT,     /* hand it to the host's own stack: it is not Swerve's to forward */
    SWERVE_DISCARD
};

/*
 * Rewrites and counts one Ethernet frame, which is *length bytes at buffer + *offset and arrived on
 * *port. The bytes before it are headroom for new headers. On return, *offset and *length locate
 * the new frame, and after SWERVE_TRANSMIT *port is the port to send it on.
 */
enum swerve_disposition swerve_worker_forward(struct swerve_worker *worker,
                                              const struct swerve_instance *instance, void *buffer,
                                              size_t *offset, size_t *length, uint32_t *port);

/*
 * Each frame is counted under exactly one name, such as "repaired" or "drop_no_live_path". This
 * lists the names, and returns NULL past the last. Their order may change between releases.
 */
const char *swerve_counter_name(size_t index);
bool swerve_worker_read_counter(const struct swerve_worker *worker, const char *name,
                                uint64_t *frames, struct swerve_error *error);

/* The number of frames that this worker has forwarded to an adjacency. */
uint64_t swerve_worker_sent_to(const struct swerve_worker *worker, uint32_t adjacency);

#ifdef __cplusplus
}
#endif

#endif
