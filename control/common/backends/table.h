/*
 * The table of back ends: the name of each, and what it can do. Code outside a back end's own
 * folder tests one of these capabilities, and never which back end it has. See
 * docs/adding-a-back-end.md.
 */
#ifndef BACKENDS_TABLE_H
#define BACKENDS_TABLE_H

#include <stdbool.h>

struct backend_capabilities {
    const char *title; /* its name in a sentence */
    bool is_module;    /* swerved loads it from swerved-NAME.so when a document asks for it */

    /* It pins its state in the BPF filesystem, and goes on forwarding when swerved exits. */
    bool outlives_daemon;
    /*
     * Its ports are the kernel's own interfaces. They have their addresses, and resolve their
     * neighbours, before it starts; so a port can be found by its subnet. Otherwise it takes the
     * devices over, and gives the kernel a TAP for each port.
     */
    bool uses_kernel_interfaces;
    /* It can add the interfaces of the router's own subnets as edge ports. */
    bool finds_edge_ports;
    /* The packets that it forwards skip netfilter and tc. */
    bool bypasses_netfilter;
    /* A port needs a driver with native XDP, no other XDP program, and frames that fit a page. */
    bool needs_native_xdp;
    /* Polling threads drive its ports, by the `dpdk` settings of each. PCI needs huge pages. */
    bool uses_dpdk_devices;
    /* Linux forwards by its own routes, so the document has to follow the kernel. The back end only
     * repairs, and leaves weights and policy rules to Linux. */
    bool needs_kernel_routes;
};

/*
 * ROW(ID, name, linkage, capabilities...). The name is the one in yang/swerve-router.yang, and that
 * of the back end's folder in control/router/backends. The first row is the default.
 * control/router/backends/meson.build reads the names from the lines that begin with ROW.
 */
/* clang-format off */
#define EACH_BACKEND(ROW)                   \
    ROW(XDP, xdp, BACKEND_BUILT_IN,         \
        .title = "XDP",                     \
        .outlives_daemon = true,            \
        .uses_kernel_interfaces = true,     \
        .finds_edge_ports = true,           \
        .bypasses_netfilter = true,         \
        .needs_native_xdp = true)           \
    ROW(DPDK, dpdk, BACKEND_MODULE,         \
        .title = "DPDK",                    \
        .bypasses_netfilter = true,         \
        .uses_dpdk_devices = true)          \
    ROW(KERNEL, kernel, BACKEND_BUILT_IN,   \
        .title = "tc",                      \
        .outlives_daemon = true,            \
        .uses_kernel_interfaces = true,     \
        .needs_kernel_routes = true)

enum backend_linkage {
    BACKEND_BUILT_IN,
    BACKEND_MODULE
};

#define BACKEND_ENUMERATOR(id, ...) DATAPLANE_##id,
enum dataplane {
    EACH_BACKEND(BACKEND_ENUMERATOR)
    DATAPLANES,
    DATAPLANE_DEFAULT = 0
};
/* clang-format on */

/* For EACH_BACKEND: the names as elements of an array, and as one string for help texts. */
#define BACKEND_NAME_ELEMENT(id, name, ...) #name,
#define BACKEND_NAME_IN_TEXT(id, name, ...) " " #name ","

/* Both are indexed by enum dataplane. The names end with NULL. */
extern const char *const dataplane_names[DATAPLANES + 1];
extern const struct backend_capabilities backend_capabilities[DATAPLANES];

#endif
