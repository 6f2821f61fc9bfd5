/* A packet's record in a classic pcap file. */
#pragma once

#include "base/cursor.h"
#include "base/timestamp.h"
#include "input/packet/frame.h"

enum {
    WEIR_PCAP_RECORD_HEADER = 16,
    WEIR_PCAP_PREFETCH = 2048, /* bytes ahead; each record's length locates the next, so a miss stalls */
    WEIR_PCAP_USUAL_MAX_CAPTURED = 2 * 262144, /* twice the default snap length */
};

#define WEIR_PCAP_MICROSECONDS 0xa1b2c3d4
#define WEIR_PCAP_NANOSECONDS 0xa1b23c4d
#define WEIR_PCAP_KUZNETZOV 0xa1b2cd34 /* eight more bytes in each record's header */

struct weir_pcap_file {
    bool big_endian;
    uint32_t header;       /* bytes of a record's header; 0 until the file's header is read */
    uint32_t tick;         /* nanoseconds per unit of a timestamp's fraction */
    uint32_t max_captured; /* bytes; a longer packet means damage */
    uint32_t link_type;
};

/* The usual kind of file, which the fast paths read: little-endian, and of Ethernet frames. */
WEIR_INLINE struct weir_pcap_file weir_pcap_usual_file(uint32_t tick) {
    return (struct weir_pcap_file){false, WEIR_PCAP_RECORD_HEADER, tick, WEIR_PCAP_USUAL_MAX_CAPTURED,
                                   WEIR_LINK_ETHERNET};
}

static inline bool weir_pcap_is_magic(uint32_t n) {
    return n == WEIR_PCAP_MICROSECONDS || n == WEIR_PCAP_NANOSECONDS || n == WEIR_PCAP_KUZNETZOV;
}

static inline bool weir_pcap_has_magic(const uint8_t magic[4]) {
    return weir_pcap_is_magic(weir_load32(magic, true)) || weir_pcap_is_magic(weir_load32(magic, false));
}

/*
 * Whether a file header of version 2.4 is at `at`. In files joined with cat, it looks like an empty record.
 */
static inline bool weir_pcap_is_file_header(const uint8_t *at) {
    return weir_pcap_has_magic(at) && (weir_be32(at + 4) == 0x00020004 || weir_be32(at + 4) == 0x02000400);
}

/* Reads the packet record at `at` into `frame`. False if it is incomplete, too long, or a file header. */
WEIR_INLINE bool weir_pcap_frame_at(const struct weir_pcap_file *f, const uint8_t *at, const uint8_t *end,
                                    bool big_endian, struct weir_frame *frame) {
    if ((size_t)(end - at) < f->header)
        return false;
    uint32_t captured = weir_load32(at + 8, big_endian);
    if (captured > f->max_captured || captured > (size_t)(end - at) - f->header ||
        (WEIR_UNLIKELY(captured == 0) && weir_pcap_is_file_header(at)))
        return false;
    __builtin_prefetch(at + WEIR_PCAP_PREFETCH);
    *frame = (struct weir_frame){
        .data = at + f->header,
        .captured = captured,
        .length = weir_load32(at + 12, big_endian),
        .time =
            weir_load32(at, big_endian) * WEIR_SECOND + (int64_t)weir_load32(at + 4, big_endian) * f->tick,
        .link_type = f->link_type,
    };
    return true;
}
