/*
 * The decoder's short cut, for TCP and UDP in Ethernet with at most one tag, and nothing unusual. Family and
 * protocol are a matter of chance, so they select offsets and masks, and never a branch.
 */
#pragma once

#include "base/cursor.h"
#include "input/packet/frame.h"
#include "input/packet/link_layer.h"
#include "model/record.h"

/* Offsets are from the IP header. */
struct weir_fast_path_layout {
    _Alignas(64) uint64_t fixed[2]; /* the 16 bytes from the EtherType on */
    uint64_t fixed_mask[2];
    uint64_t hi_mask, lo_mask, lo_fill;
    uint8_t src_lo, dst_hi, dst_lo, length, uncounted, ports, last, flags_mask;
};
_Static_assert(sizeof(struct weir_fast_path_layout) == 64, "a cache line each");

#define WEIR_FAST_PATH_IP4(protocol, last, flags_mask)                                                       \
    {                                                                                                        \
        {0x0800450000000000, (uint64_t)(protocol) << 32}, {0xffffff0000000000, 0x3fff00ff00000000}, 0,       \
            UINT32_MAX, 0xffff00000000, 8, 8, 12, 2, 0, 20, 20 + (last), flags_mask                          \
    }
#define WEIR_FAST_PATH_IP6(protocol, last, flags_mask)                                                       \
    {                                                                                                        \
        {0x86dd600000000000, (uint64_t)(protocol) << 56}, {0xfffff00000000000, 0xff00000000000000},          \
            UINT64_MAX, UINT64_MAX, 0, 16, 24, 32, 4, 40, 40, 40 + (last), flags_mask                        \
    }

/* False if the frame takes weir_decode_frame. Otherwise the record is what that gives, unless it opens
 * tunnels. */
WEIR_INLINE bool weir_decode_fast_path(const struct weir_frame *frame, struct weir_record *r) {
    /* The last byte that is needed is the end of UDP's ports, or TCP's flags. */
    static const struct weir_fast_path_layout layouts[] = {
        WEIR_FAST_PATH_IP4(WEIR_UDP, 3, 0), WEIR_FAST_PATH_IP4(WEIR_TCP, 13, 0xff),
        WEIR_FAST_PATH_IP6(WEIR_UDP, 3, 0), WEIR_FAST_PATH_IP6(WEIR_TCP, 13, 0xff)};
    if (WEIR_UNLIKELY(frame->link_type != WEIR_LINK_ETHERNET ||
                      frame->captured < WEIR_ETHERNET_SIZE + 20 + 8))
        return false;
    const uint8_t *ip = frame->data + WEIR_ETHERNET_SIZE, *end = frame->data + frame->captured;
    if (WEIR_UNLIKELY(weir_be16(ip - 2) == 0x8100))
        ip += 4;
    uint64_t head = weir_be64(ip - 2), v6 = head >> 63;
    uint8_t protocol = ip[9 - 3 * v6];
    const struct weir_fast_path_layout *l = &layouts[2 * v6 + (protocol == WEIR_TCP)];
    uint64_t length = (uint64_t)weir_be16(ip + l->length) + l->uncounted;
    if (WEIR_UNLIKELY((head & l->fixed_mask[0]) != l->fixed[0] ||
                      (weir_be64(ip + 6) & l->fixed_mask[1]) != l->fixed[1] || l->last >= length ||
                      l->last >= end - ip))
        return false;
    uint8_t flags = ip[l->last] & l->flags_mask;
    r->flow = (struct weir_flow){
        {weir_be64(ip + 8) & l->hi_mask, (weir_be64(ip + l->src_lo) & l->lo_mask) | l->lo_fill},
        {weir_be64(ip + l->dst_hi) & l->hi_mask, (weir_be64(ip + l->dst_lo) & l->lo_mask) | l->lo_fill},
        weir_be16(ip + l->ports),
        weir_be16(ip + l->ports + 2),
        protocol,
        WEIR_HAS_PORTS};
    r->volume = (struct weir_volume){length, 1};
    r->first = r->last = frame->time;
    r->tcp_flags = flags;
    r->marks = weir_marks_of(flags);
    r->answers = false;
    r->sampling = 0;
    return true;
}
