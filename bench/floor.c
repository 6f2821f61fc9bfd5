/*
 * The speed baseline: the least work that any monitor must do with a capture. Reads a little-endian Ethernet
 * pcap with pread in chunks of 256 KiB, parses each 5-tuple, and hashes it once.
 */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/cursor.h"
#include "base/hash.h"

enum {
    CHUNK = 256 * 1024,
    FILE_HEADER = 24,
    RECORD_HEADER = 16,
    ETHERNET = 14,
};

static uint64_t hash_frame(const uint8_t *frame, size_t size) {
    const uint8_t *ip = frame + ETHERNET;
    if (size >= ETHERNET + 24 && weir_be16(frame + 12) == 0x0800) {
        size_t header = (size_t)(ip[0] & 15) * 4;
        uint64_t ports = size >= ETHERNET + header + 4 ? weir_be32(ip + header) : 0;
        return weir_hash_pair(weir_be64(ip + 12), ports << 8 | ip[9], 1);
    }
    if (size >= ETHERNET + 44 && weir_be16(frame + 12) == 0x86dd)
        return weir_hash_bytes(ip + 8, 36, ip[6]);
    return 0;
}

int main(int argc, char **argv) {
    static uint8_t chunk[CHUNK];
    int fd = argc == 2 ? open(argv[1], O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0) {
        fputs("usage: floor FILE.pcap\n", stderr);
        return 2;
    }
    uint64_t packets = 0, hashes = 0;
    size_t used = 1;
    for (off_t offset = FILE_HEADER; used > 0; offset += (off_t)used) {
        ssize_t got = pread(fd, chunk, sizeof chunk, offset);
        size_t size = got > 0 ? (size_t)got : 0;
        for (used = 0; used + RECORD_HEADER <= size; packets++) {
            size_t captured = weir_load32(chunk + used + 8, false);
            if (used + RECORD_HEADER + captured > size)
                break;
            hashes += hash_frame(chunk + used + RECORD_HEADER, captured);
            used += RECORD_HEADER + captured;
        }
    }
    printf("%" PRIu64 " packets, hash sum %016" PRIx64 "\n", packets, hashes);
    return 0;
}
