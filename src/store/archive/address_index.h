/*
 * A blocked Bloom filter of the addresses in a file. It also holds the /8, /16 and /24 of each IPv4 address,
 * and the /16, /32, /48 and /64 of each IPv6 address. It has no false negatives, and a false positive in
 * about one search in a thousand.
 */
#pragma once

#include "model/record.h"
#include "store/sqlite/file_catalog.h"

/* All zeros is a filter that has not been started. */
struct weir_address_filter {
    uint8_t *bits;
    size_t size;                      /* in bytes; a power of two */
    struct weir_address_adder *adder; /* private; 1.3 MiB from start to finish */
};

/* Allocates a filter for a file of `file_size` bytes. False if out of memory. */
bool weir_address_filter_start(struct weir_address_filter *a, uint64_t file_size);

/* Adds the source and the destination of each record. */
void weir_address_filter_add(struct weir_address_filter *a, const struct weir_record *records, size_t n);

/* Completes `bits`, and shrinks them by folding in half, as often as the false positive rate allows. */
void weir_address_filter_finish(struct weir_address_filter *a);

/* Frees the filter and zeroes it. To keep `bits`, set that member to NULL first. */
void weir_address_filter_free(struct weir_address_filter *a);

struct weir_address_key {
    uint64_t hash;
    uint32_t block; /* block number, to be taken modulo the number of blocks */
    bool too_wide;  /* the prefix is shorter than any indexed, so every file may match */
};

/* The key of the longest indexed prefix that contains `prefix`. */
struct weir_address_key weir_address_filter_key(struct weir_prefix prefix);

/* Tests the block that `key.block` names. False means that the file certainly lacks the key. */
bool weir_address_filter_may_have(const uint8_t block[WEIR_ADDRESS_BLOCK], struct weir_address_key key);
