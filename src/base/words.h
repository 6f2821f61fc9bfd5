/* The values of an option that may be given several times. They are lent. */
#pragma once

#include <stddef.h>

enum {
    WEIR_WORDS = 64
};

struct weir_words {
    const char *items[WEIR_WORDS];
    size_t count;
};
