/* The ways in which lists write a set of addresses: one address, a CIDR, a mask, a length apart, a range. */
#pragma once

#include "base/addr.h"
#include "input/lists/list_reader.h"

enum {
    /* A shorter prefix is taken only from an exact CIDR. As a route, it stands for the rest of the Internet.
     */
    WEIR_SHORTEST_LIKELY_LENGTH = 8,
    WEIR_RANGE_TEXT = 2 * WEIR_ADDR_TEXT,
};

struct weir_address_range {
    enum weir_range_form {
        WEIR_BARE_ADDRESS,
        WEIR_CIDR,
        WEIR_MASKED, /* with a mask, or with a length that stands apart */
        WEIR_FIRST_TO_LAST,
    } form;
    struct weir_addr first, last;
    struct weir_addr written; /* differs from `first` if a CIDR has host bits */
    unsigned length;          /* of the prefix, unless the form is WEIR_FIRST_TO_LAST */
};

struct weir_address_range weir_range_of(struct weir_prefix prefix, enum weir_range_form form);

/*
 * Reads the range at `*at`, and moves `*at` past it. Returns 1, 0 if no address begins there, or an error.
 * With `takes_number`, a number after a bare address is its prefix length.
 */
int weir_range_read(const struct weir_list_reader *r, const char **at, bool takes_number,
                    struct weir_address_range *out);

/* Applies a table's cell that holds a length or a mask. Returns 1, 0 if it holds neither, or an error. */
int weir_range_set_length(const struct weir_list_reader *r, struct weir_address_range *range,
                          const char *cell);

/* Extends a bare address to a range that ends at `last`. */
int weir_range_set_last(const struct weir_list_reader *r, struct weir_address_range *range,
                        struct weir_addr last);

/* Whether `length` is a likely prefix length for `address`, and leaves it no host bits. */
bool weir_length_fits(struct weir_addr address, unsigned length);

/* Whether this is a bare address that looks like a network's, as 192.0.2.0 and 2001:db8:: do. */
bool weir_range_may_lack_length(const struct weir_address_range *range);

/* Whether `word`, which stands at some distance from a bare address, may be its mask or its length. */
bool weir_may_be_length(const struct weir_address_range *range, const char *word, bool is_whole_cell);

/* Whether `word` begins as a netmask does. */
bool weir_looks_like_mask(const char *word);

/* Whether the word at `at` is an address, or so like one that it is a mistake and not a name. */
bool weir_looks_like_address(const char *at);

/* Whether any word of `text` is. */
bool weir_text_has_address(const char *text);

bool weir_range_encloses(const struct weir_address_range *outer, const struct weir_address_range *inner);
bool weir_range_overlaps(const struct weir_address_range *a, const struct weir_address_range *b);

struct weir_range_text {
    char text[WEIR_RANGE_TEXT];
};
struct weir_range_text weir_range_show(const struct weir_address_range *range);

/*
 * Takes the widest prefix off the start of `rest`. Returns false if that was the last. Together these are the
 * fewest prefixes that cover exactly the range.
 */
bool weir_range_take_prefix(struct weir_address_range *rest, struct weir_prefix *out);
