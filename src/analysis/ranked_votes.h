/* Turns a table of heavy keys into a report's two lists: by bytes, and by packets. */
#pragma once

#include "model/report.h"
#include "sketch/majority_table.h"

/* Sets the row's key, and perhaps its name. */
typedef void weir_name_key_fn(const uint64_t *key, struct weir_row *row);

/* Fills both lists with at most `top` rows. Returns WEIR_OK or WEIR_ENOMEM. */
int weir_rank_votes(const struct weir_majority *votes, uint32_t streams, uint64_t top, weir_name_key_fn *name,
                    struct weir_list lists[2]);
