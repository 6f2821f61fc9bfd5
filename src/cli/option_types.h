/* The types of value that options take. */
#pragma once

#include <stdbool.h>

struct weir_option_kind {
    const char *expected; /* completes "expected ..." */
    bool (*parse)(const char *text, void *field);
};

extern const struct weir_option_kind weir_flag_kind, weir_text_kind, weir_path_kind, weir_table_kind,
    weir_number_kind, weir_count_kind, weir_threads_kind, weir_rate_kind, weir_share_kind, weir_seconds_kind,
    weir_memory_kind, weir_limit_kind, weir_sensitivity_kind, weir_bin_kind, weir_rates_kind,
    weir_one_in_kind, weir_columns_kind, weir_date_order_kind, weir_decimal_kind, weir_hours_kind,
    weir_seed_kind, weir_list_kind, weir_ports_kind, weir_http_kind, weir_port_kind, weir_evidence_kind,
    weir_size_kind, weir_retention_kind, weir_speed_kind, weir_method_kind, weir_bgp_kind, weir_scheme_kind,
    weir_next_hop_kind, weir_bgp_words_kind, weir_name_kind;
