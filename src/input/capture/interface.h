/* Capturing from a network interface. A new method is a file and a row in nic.c. */
#pragma once

#include <net/if.h>

#include "base/error.h"
#include "input/packet/frame.h"

enum {
    WEIR_SNAP_LENGTH = 256,
    WEIR_RING_BYTES = 8 << 20,
    WEIR_MOST_RINGS = 256,
};

typedef void weir_frame_fn(void *context, const struct weir_frame *frame);

/* One ring of an interface, which one thread reads. */
struct weir_ring {
    const struct weir_capture_method *method;
    const char *interface; /* lent */
    const char *mode;      /* for people: "AF_XDP, zero-copy" */
    int fd;                /* to wait on */
    unsigned index;        /* of the interface; 0 if it has none */
    uint64_t bytes;        /* of its buffers */
};

struct weir_rings {
    struct weir_ring *items[WEIR_MOST_RINGS];
    size_t count;
};

struct weir_nic_options {
    const struct weir_capture_method *method;
    unsigned workers; /* where the method has a choice */
    bool force;
};

struct weir_capture_method {
    const char *name;
    const char *capabilities; /* that it needs, as setcap names them */
    bool wakes_often;         /* for each packet, unless its reader pauses */
    /* Adds rings, also when it fails. Returns 0 or an errno, and may say more in `err`. */
    int (*open)(struct weir_rings *out, const char *interface, const struct weir_nic_options *options,
                struct weir_err *err);
    /* Passes on some of the frames that wait, and returns their number. */
    size_t (*read)(struct weir_ring *ring, weir_frame_fn *take, void *context);
    uint64_t (*dropped)(struct weir_ring *ring); /* so far */
    void (*close)(struct weir_ring *ring);
};

extern const struct weir_capture_method weir_af_packet, weir_af_xdp, weir_libpcap;

/* NULL if there is none. */
const struct weir_capture_method *weir_capture_method_named(const char *name);

/* Adds the rings of an interface. Close them either way. */
int weir_rings_open(struct weir_rings *out, const char *interface, const struct weir_nic_options *options,
                    struct weir_err *err);
void weir_rings_close(struct weir_rings *rings);

/* For the methods: a zeroed ring of `size` bytes that begins as `ring` does, or NULL. */
void *weir_rings_add(struct weir_rings *rings, size_t size, struct weir_ring ring);

/* For as long as this packet socket is open. */
int weir_nic_listen_to_all(int fd, unsigned index);
