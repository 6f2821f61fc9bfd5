/* The user's files of networks, services and places. They never change once read, so threads can share them.
 */
#pragma once

#include <stdatomic.h>

#include "base/string_list.h"
#include "input/lists/labels.h"
#include "model/detect_options.h"

/* Each may be NULL or empty. */
struct weir_list_files {
    const char *networks, *ignore, *expected, *allow;
    struct weir_string_list geo;
};

struct weir_lists {
    struct weir_labels labels;
    struct weir_networks ignored, allowed;
    struct weir_service_list expected;
    bool has_networks, has_expected, has_allowed;
    atomic_uint holders;
};

/* The caller is their first holder. */
int weir_lists_read(struct weir_lists **out, const struct weir_list_files *files, struct weir_err *err);
struct weir_lists *weir_lists_hold(struct weir_lists *l);
void weir_lists_release(struct weir_lists *l);

/* `options`, with these lists lent to it. */
struct weir_detect_options weir_lists_lend(const struct weir_lists *l, struct weir_detect_options options);
