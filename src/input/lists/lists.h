/*
 * The user's lists of networks and services, and the geo databases. They are reference-counted and never
 * change once read, so threads can share them.
 */
#pragma once

#include <stdatomic.h>

#include "base/string_list.h"
#include "input/lists/labels.h"
#include "model/detect_options.h"

/* The arguments of the options with the same names. Each may be NULL or empty. */
struct weir_list_files {
    const char *networks, *network_settings, *ignore, *expected, *allow, *interface_names;
    struct weir_string_list geo;
    struct weir_notices remarks; /* told of lines that are skipped, or read in a way that may surprise */
};

struct weir_lists {
    struct weir_labels labels;
    struct weir_networks ignored, allowed;
    struct weir_service_list expected;
    bool has_networks, has_expected, has_allowed;
    atomic_uint references;
};

/* Reads all the lists. The caller gets the first reference, and drops it with weir_lists_release. */
int weir_lists_read(struct weir_lists **out, const struct weir_list_files *files, struct weir_err *err);
struct weir_lists *weir_lists_retain(struct weir_lists *l);
void weir_lists_release(struct weir_lists *l);

/* Returns `options` with pointers to these lists, which must outlive the result. */
struct weir_detect_options weir_lists_attach(const struct weir_lists *l, struct weir_detect_options options);
