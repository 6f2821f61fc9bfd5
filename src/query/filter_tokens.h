/* The tokens of a query's filter. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* A word, a quoted name with its quotes, or an operator. Its length is 0 at the end of the filter. */
struct weir_token {
    const char *at;
    size_t length;
};

/* Returns the first token from `at` on. A quote that is not closed is a token by itself. */
struct weir_token weir_token_at(const char *at);

static inline struct weir_token weir_token_next(struct weir_token t) {
    return weir_token_at(t.at + t.length);
}

/* Whether the token is one of `words`, which have a space between them. */
bool weir_token_is(struct weir_token t, const char *words);

/* Copies the token, or what its quotes enclose. Returns false if that does not fit. */
bool weir_token_copy(struct weir_token t, char *out, size_t size);

/* Returns the first word that libpcap might take for a host's name and look up, or a token of length 0. */
struct weir_token weir_token_find_host_name(const char *filter);
