/* The values of an option that may be given several times. The list does not own the strings. */
#pragma once

#include <stddef.h>

enum {
    WEIR_STRING_LIST_MAX = 64
};

struct weir_string_list {
    const char *items[WEIR_STRING_LIST_MAX];
    size_t count;
};
