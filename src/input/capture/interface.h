/* Capture from a network interface. To add a capture method, write one file and add a row in interface.c. */
#pragma once

#include <net/if.h>

#include "base/error.h"
#include "input/packet/frame.h"

enum {
    WEIR_SNAP_LENGTH = 256, /* bytes captured of each frame */
    WEIR_RING_BYTES = 8 << 20,
    WEIR_MAX_RINGS = 256,
};

typedef void weir_frame_fn(void *context, const struct weir_frame *frame);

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
    unsigned workers; /* rings to open, for a method that can choose their number */
    bool force;       /* use AF_XDP even on an interface that has an address */
};

struct weir_capture_method {
    const char *name;
    const char *capabilities; /* the Linux capabilities needed, as setcap names them */
    bool wakes_often;         /* wakes the reader for every packet, unless the reader pauses */
    /* Adds rings to `out`, where they stay after a failure too. Returns 0 or an errno, and may set `err`. */
    int (*open)(struct weir_rings *out, const char *interface, const struct weir_interface_options *options,
                struct weir_err *err);
    /* Calls `on_frame` for a batch of the waiting frames, and returns their number. */
    size_t (*read)(struct weir_capture_ring *ring, weir_frame_fn *on_frame, void *context);
    uint64_t (*dropped)(
        struct weir_capture_ring *ring); /* returns the frames dropped since the ring was opened */
    void (*close)(struct weir_capture_ring *ring);
};

extern const struct weir_capture_method weir_af_packet, weir_af_xdp, weir_libpcap;

/* Returns the method that --capture calls `name`, or NULL. */
const struct weir_capture_method *weir_capture_method_named(const char *name);

/* Opens an interface's rings and adds them to `out`. Call weir_rings_close after a failure too. */
int weir_rings_open(struct weir_rings *out, const char *interface,
                    const struct weir_interface_options *options, struct weir_err *err);
void weir_rings_close(struct weir_rings *rings);

/* For capture methods: adds a copy of `initial` with `state_size` zeroed bytes of state. NULL on failure. */
struct weir_capture_ring *weir_rings_add(struct weir_rings *rings, size_t state_size,
                                         struct weir_capture_ring initial);

/* Makes interface `index` promiscuous while the packet socket `fd` is open. Returns 0, or -1 and errno. */
int weir_set_promiscuous(int fd, unsigned index);
