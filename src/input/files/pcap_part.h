/*
 * Reads one part of a pcap file into runs of folded packets. Parts share nothing, so threads can read several
 * at once. A pcap file has no marks between its records, so a part guesses where its first record is. The
 * caller must check that guess against the end of the part before.
 */
#pragma once

#include "input/packet/packet_folder.h"

/* The unread rest of a plain, little-endian pcap file of Ethernet frames. */
struct weir_pcap_extent {
    int fd;
    uint32_t tick;         /* nanoseconds per unit of a timestamp's fraction */
    uint64_t offset, size; /* of the next record, and of the file */
    int64_t until;         /* a later packet must wait for those of another file */
};

struct weir_pcap_part {
    /* Set by the caller. The part has the records that begin at `from` or later, and before `to`. */
    struct weir_pcap_extent extent;
    uint64_t from, to;
    struct weir_packet_folder *folder;
    uint8_t *buffer; /* as in a struct weir_file_range */

    uint64_t begin, end; /* of the records that were read; `begin` is a guess unless it is extent.offset */
    bool is_stuck;       /* only the file's ordinary reader can read what is at `end`, or say why not */
};

/* Fills in the folder and the rest of the part. It stops early if the folder is full. */
void weir_pcap_part_read(struct weir_pcap_part *part);
