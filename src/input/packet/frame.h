/* A frame as it was captured. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* LINKTYPE_ numbers of tcpdump.org. */
enum {
    WEIR_LINK_ETHERNET = 1,
    WEIR_LINK_RAW = 101,
    WEIR_LINK_WIFI = 105,
    WEIR_LINK_COOKED = 113,
    WEIR_LINK_PRISM = 119,
    WEIR_LINK_RADIOTAP = 127,
    WEIR_LINK_AVS = 163,
    WEIR_LINK_PPI = 192,
    WEIR_LINK_COOKED_2 = 276,
    WEIR_LINK_UNKNOWN = 0xffff, /* for a link that another format names, and weir does not read */
};

enum {
    WEIR_ETHERNET_ADDRESSES = 12, /* bytes; the outer VLAN tag follows them */
    WEIR_TAG_SIZE = 4,
};

struct weir_frame {
    const uint8_t *data; /* valid until the next read */
    uint32_t captured;   /* bytes at `data` */
    uint32_t length;     /* bytes on the wire */
    int64_t time;        /* nanoseconds since 1970, or WEIR_NO_TIME */
    uint32_t link_type;
};

/* Where a frame passed the machine that captured it. */
struct weir_frame_path {
    uint32_t ifindex;
    bool sent; /* by that machine, and not received */
};
