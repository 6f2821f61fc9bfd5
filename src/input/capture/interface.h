/* Capture from a network interface. To add a capture method, write one file and add a row in interface.c. */
#pragma once

#include <endian.h>
#include <net/if.h>
#include <string.h>

#include "base/error.h"
#include "input/capture/drops.h"
#include "input/packet/filter_terms.h"
#include "input/packet/frame.h"

enum {
    WEIR_SNAP_LENGTH = 256, /* bytes captured of each frame */
    WEIR_RING_BYTES = 8 << 20,
    WEIR_MAX_RINGS = 256,
};

/*
 * `path` is certain only if the filter asks about it. `tag` is the outer VLAN tag that the kernel took out of
 * the frame, with its EtherType in the upper half, or 0.
 */
typedef void weir_frame_fn(void *context, const struct weir_frame *frame, struct weir_frame_path path,
                           uint32_t tag);

/*
 * Returns the frame as it was on the wire. It moves the Ethernet addresses within the ring, into room that
 * the capture method has left before them; all later bytes stay where they are.
 */
static inline struct weir_frame weir_frame_restore_tag(const struct weir_frame *frame, uint32_t tag) {
    uint8_t addresses[WEIR_ETHERNET_ADDRESSES], *tagged = (uint8_t *)frame->data - WEIR_TAG_SIZE;
    uint32_t on_wire = htobe32(tag);
    memcpy(addresses, frame->data, sizeof addresses);
    memcpy(tagged, addresses, sizeof addresses);
    memcpy(tagged + sizeof addresses, &on_wire, sizeof on_wire);
    return (struct weir_frame){tagged, frame->captured + WEIR_TAG_SIZE, frame->length + WEIR_TAG_SIZE,
                               frame->time, frame->link_type};
}

/* One receive ring of an interface. Only one thread reads a ring. */
struct weir_capture_ring {
    const struct weir_capture_method *method;
    const char *interface; /* its name; not owned */
    const char *mode;      /* for display only, such as "AF_XDP, zero-copy" */
    int fd;                /* to poll for frames */
    unsigned index;        /* of the interface; 0 if it has none */
    uint64_t bytes;        /* size of the ring's buffers */
    void *state;           /* private to the capture method */
};

struct weir_rings {
    struct weir_capture_ring *items[WEIR_MAX_RINGS];
    size_t count;
};

struct weir_interface_options {
    const struct weir_capture_method *method;
    unsigned workers;   /* rings to open, for a method that can choose their number */
    bool force;         /* use AF_XDP even on an interface that has an address */
    const char *filter; /* the expression that will be applied to the frames, or NULL */
};

struct weir_capture_method {
    const char *name;
    const char *capabilities; /* the Linux capabilities needed, as setcap names them */
    const char *remedy;       /* for when weir cannot keep up */
    bool wakes_often;         /* wakes the reader for every packet, unless the reader pauses */
    bool opens_devices;       /* also takes names that are not the kernel's interfaces */
    /* Optional. Its own part of weir_interface_check. */
    int (*check)(const char *interface, const struct weir_interface_options *options,
                 struct weir_filter_needs needs, const struct weir_notices *notices, struct weir_err *err);
    /* Adds rings to `out`, where they stay after a failure too. Returns 0 or an errno, and may set `err`. */
    int (*open)(struct weir_rings *out, const char *interface, const struct weir_interface_options *options,
                struct weir_filter_needs needs, struct weir_err *err);
    /* Calls `on_frame` for a batch of the waiting frames, and returns their number. */
    size_t (*read)(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context);
    /* Returns the drops since the last call. */
    struct weir_drops (*take_drops)(struct weir_capture_ring *ring);
    void (*close)(struct weir_capture_ring *ring);
};

extern const struct weir_capture_method weir_af_packet, weir_af_xdp, weir_libpcap;

/* Returns the method that --capture calls `name`, or NULL. */
const struct weir_capture_method *weir_capture_method_named(const char *name);

/*
 * Checks what can be known without privileges and side effects: that the interface exists, that the method
 * may take it, and that the filter can be applied to its frames.
 */
int weir_interface_check(const char *interface, const struct weir_interface_options *options,
                         const struct weir_notices *notices, struct weir_err *err);

/* Opens a checked interface's rings and adds them to `out`. Call weir_rings_close after a failure too. */
int weir_rings_open(struct weir_rings *out, const char *interface,
                    const struct weir_interface_options *options, struct weir_err *err);
void weir_rings_close(struct weir_rings *rings);

/* For capture methods: adds a copy of `initial` with `state_size` zeroed bytes of state. NULL on failure. */
struct weir_capture_ring *weir_rings_add(struct weir_rings *rings, size_t state_size,
                                         struct weir_capture_ring initial);

enum weir_directions {
    WEIR_RECEIVED = 1,
    WEIR_SENT = 2,
};

/*
 * Makes the packet socket `fd` take the first WEIR_SNAP_LENGTH bytes of the frames in `directions`, and of no
 * others. A loopback interface shows each frame twice, so there it takes no sent ones. Returns 0, or -1 and
 * errno.
 */
int weir_set_directions(int fd, unsigned directions);

/* Makes interface `index` promiscuous while the packet socket `fd` is open. Returns 0, or -1 and errno. */
int weir_set_promiscuous(int fd, unsigned index);
