#include "input/packet/pcap_writer.h"

#include "base/cursor.h"
#include "base/timestamp.h"
#include "input/packet/frame.h"
#include "input/packet/header_writer.h"
#include "input/packet/link_layer.h"

void weir_pcap_write_header(FILE *out, uint32_t snap_length) {
    const struct {
        uint32_t magic;
        uint16_t major, minor;
        uint32_t unused[2], snap_length, link_type;
    } header = {0xa1b2c3d4, 2, 4, {0, 0}, snap_length, WEIR_LINK_ETHERNET};
    fwrite(&header, sizeof header, 1, out);
}

void weir_pcap_write_frame(FILE *out, const struct weir_frame *frame, const struct weir_layers *layers,
                           uint32_t snap_length) {
    uint8_t ethernet[WEIR_ETHERNET_SIZE] = {0};
    bool is_ethernet = frame->link_type == WEIR_LINK_ETHERNET;
    uint32_t removed = is_ethernet ? 0 : (uint32_t)(layers->ip.at - frame->data),
             added = is_ethernet ? 0 : sizeof ethernet;
    int64_t time = WEIR_MAX(frame->time, 0);
    const uint32_t header[] = {(uint32_t)(time / WEIR_SECOND), (uint32_t)(time % WEIR_SECOND / 1000),
                               WEIR_MIN(frame->captured - removed + added, snap_length),
                               WEIR_MAX(frame->length, frame->captured) - removed + added};
    weir_put_be(ethernet + 12, *layers->ip.at >> 4 == 4 ? WEIR_ETHERTYPE_IP4 : WEIR_ETHERTYPE_IP6, 2);
    fwrite(header, sizeof header, 1, out);
    fwrite(ethernet, 1, added, out);
    fwrite(frame->data + removed, 1, header[2] - added, out);
}

void weir_pcap_write_record(FILE *out, const struct weir_record *packet) {
    struct {
        uint32_t seconds, microseconds, captured, length;
        uint8_t ethernet[WEIR_ETHERNET_SIZE], ip[WEIR_MAX_HEADER_BYTES];
    } p = {
        .seconds = (uint32_t)(packet->first / WEIR_SECOND),
        .microseconds = (uint32_t)(packet->first % WEIR_SECOND / 1000),
        .length = (uint32_t)(WEIR_ETHERNET_SIZE + packet->volume.bytes),
        .ethernet = {2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2},
    };
    weir_put_be(p.ethernet + 12, weir_addr_is_v4(packet->flow.src) ? WEIR_ETHERTYPE_IP4 : WEIR_ETHERTYPE_IP6,
                2);
    p.captured =
        (uint32_t)(WEIR_ETHERNET_SIZE + weir_headers_write(packet, (uint16_t)packet->volume.bytes, p.ip));
    fwrite_unlocked(&p, 4 * sizeof(uint32_t) + p.captured, 1, out);
}
