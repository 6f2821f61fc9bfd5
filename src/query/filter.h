/*
 * A query's filter: tcpdump's syntax, and terms on what a flow's origin and the user's lists say of it.
 * libpcap compiles the expression with those terms as predicates; see input/packet/bpf_filter.h.
 */
#pragma once

#include "input/packet/bpf_filter.h"
#include "query/fields.h"
#include "store/archive/file_selection.h"

struct weir_query_filter;

/*
 * Returns WEIR_EUSAGE if `expression` is not valid, or if it has a host's name and not `resolves_names`.
 * `labels` must outlive the filter, which belongs to one thread.
 */
int weir_query_filter_new(struct weir_query_filter **out, const char *expression,
                          const struct weir_labels *labels, bool resolves_names, struct weir_err *err);
void weir_query_filter_free(struct weir_query_filter *f);

/* The filter as the readers of files take it. */
struct weir_filter *weir_query_filter_compiled(const struct weir_query_filter *f);

/* The `may_match` of a struct weir_file_criteria whose context is the filter. */
bool weir_query_filter_may_match(void *filter, struct weir_index_entry *entry);
