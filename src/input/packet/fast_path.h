/*
 * The decoder's fast path, for plain TCP and UDP in Ethernet with at most one VLAN tag. The IP version and
 * the protocol are unpredictable, so they select offsets and masks from a table, and never a branch.
 */
#pragma once

#include "base/cursor.h"
#include "input/packet/frame.h"
#include "input/packet/link_layer.h"
#include "model/packet_runs.h"

/* Where the fields are for one IP version and protocol. Offsets are in bytes from the IP header. */
struct weir_fast_path_layout {
    _Alignas(64) uint64_t fixed[2];     /* required value of the 16 bytes from the EtherType on */
    uint64_t fixed_mask[2];             /* the bits of those bytes that are compared */
    uint64_t hi_mask, lo_mask, lo_fill; /* turn two 8-byte loads into a struct weir_addr */
    uint8_t src_lo, dst_hi, dst_lo;     /* offsets of those loads; the source's high half is at 8 */
    uint8_t length;                     /* offset of the length field */
    uint8_t uncounted;                  /* header bytes that the length field leaves out */
    uint8_t ports;                      /* offset of the source port */
    uint8_t last;                       /* offset of the last byte needed */
    uint8_t flags_mask;                 /* 0xff if that byte holds TCP's flags, else 0 */
};
_Static_assert(sizeof(struct weir_fast_path_layout) == 64, "a cache line each");

#define WEIR_FAST_PATH_IP4(protocol, last_byte, tcp_flags_mask)                                              \
    {                                                                                                        \
        .fixed = {0x0800450000000000, (uint64_t)(protocol) << 32},                                           \
        .fixed_mask = {0xffffff0000000000, 0x3fff00ff00000000}, .hi_mask = 0, .lo_mask = UINT32_MAX,         \
        .lo_fill = 0xffff00000000, .src_lo = 8, .dst_hi = 8, .dst_lo = 12, .length = 2, .uncounted = 0,      \
        .ports = 20, .last = 20 + (last_byte), .flags_mask = (tcp_flags_mask)                                \
    }
#define WEIR_FAST_PATH_IP6(protocol, last_byte, tcp_flags_mask)                                              \
    {                                                                                                        \
        .fixed = {0x86dd600000000000, (uint64_t)(protocol) << 56},                                           \
        .fixed_mask = {0xfffff00000000000, 0xff00000000000000}, .hi_mask = UINT64_MAX,                       \
        .lo_mask = UINT64_MAX, .lo_fill = 0, .src_lo = 16, .dst_hi = 24, .dst_lo = 32, .length = 4,          \
        .uncounted = 40, .ports = 40, .last = 40 + (last_byte), .flags_mask = (tcp_flags_mask)               \
    }

/*
 * Decodes a frame into `r`, or returns false if the frame needs weir_decode_frame. Both give the same record,
 * unless weir_decode_frame decapsulates tunnels.
 */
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
    weir_record_set_packet_fields(r, flags, weir_marks_of(flags), ip[8 - v6], false);
    return true;
}

/* By TCP's flags: the traits of a packet without its length. */
extern const uint32_t weir_traits_by_flags[256];

/*
 * The same for IPv4 alone, from `captured` bytes of an Ethernet frame, and without a record. Sets the key and
 * the packet's traits.
 */
WEIR_INLINE bool weir_decode_narrow(const uint8_t *frame, size_t captured, struct weir_narrow_key *key,
                                    struct weir_run_packet *p) {
    /* As in a layout. `last` counts down from the longest packet, so no packet suffices for another protocol.
     */
    static const struct {
        uint32_t last, flags_mask;
    } by_protocol[256] = {
        [WEIR_UDP] = {UINT16_MAX - (20 + 3), 0}, [WEIR_TCP] = {UINT16_MAX - (20 + 13), 0xff}};
    const uint8_t *ip = frame + WEIR_ETHERNET_SIZE;
    const uint32_t plain_ip4 = 0x450008, mask = 0xffffff; /* the EtherType and the next byte, little-endian */
    if (WEIR_UNLIKELY(captured < WEIR_ETHERNET_SIZE + 20 + 8))
        return false;
    if (WEIR_UNLIKELY((weir_le32(ip - 2) & mask) != plain_ip4)) {
        if (weir_be16(ip - 2) != 0x8100 || (weir_le32(ip + 2) & mask) != plain_ip4)
            return false;
        ip += WEIR_TAG_SIZE;
        captured -= WEIR_TAG_SIZE;
    }
    const size_t protocol = ip[9], last = UINT16_MAX - by_protocol[protocol].last, length = weir_be16(ip + 2);
    if (WEIR_UNLIKELY(weir_be16(ip + 6) & 0x3fff || last >= length || last + WEIR_ETHERNET_SIZE >= captured))
        return false;
    p->traits = weir_traits_by_flags[ip[last] & by_protocol[protocol].flags_mask] | (uint32_t)length;
    memcpy(key, ip + 8, sizeof *key);
    return true;
}
