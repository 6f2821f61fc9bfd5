/* Evaluates a filter's tree on flow records, with the results that libpcap gives on their average packets. */
#pragma once

#include "input/packet/bpf_filter.h"
#include "query/filter_tree.h"

/* `n` is at most WEIR_SCREENED_RECORDS. `predicates` has a word for each predicate, with a bit for each
 * record. */
struct weir_screening weir_filter_tree_screen(const struct weir_filter_tree *tree,
                                              const struct weir_record *records, size_t n,
                                              const uint64_t *predicates);
