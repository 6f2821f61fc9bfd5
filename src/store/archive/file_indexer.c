#include "store/archive/file_indexer.h"

#include <stdlib.h>

#include "base/hash.h"
#include "input/flowlog/row.h"
#include "store/archive/address_index.h"

/*
 * Adds every record's addresses and times. Returns false if a search could find records that were missed
 * here.
 */
static bool index_records(struct weir_reader *reader, struct weir_collector *collector,
                          struct weir_address_filter *addresses, struct weir_file_summary *out) {
    struct weir_record records[WEIR_RECORDS_PER_READ];
    struct weir_losses losses = {0};
    struct weir_err err;
    int n = weir_reader_read(reader, records, &losses, &err);
    for (; n > 0; n = weir_reader_read(reader, records, &losses, &err))
        for (const struct weir_record *r = records; r < records + n; r++) {
            weir_address_filter_add(addresses, r->flow.src);
            weir_address_filter_add(addresses, r->flow.dst);
            out->first = WEIR_MIN(out->first, WEIR_MAX(r->first, 0));
            out->last = WEIR_MAX(out->last, r->last);
        }
    struct weir_record *pending;
    weir_collector_finish(collector);
    return weir_collector_next(collector, &pending, &losses) == 0 && !losses.skipped[WEIR_SKIP_NO_TEMPLATE] &&
           !losses.skipped[WEIR_SKIP_BAD_ROW] && (n == 0 || n == WEIR_ECUT);
}

void weir_summarise_file(const struct weir_path *path, const struct weir_read_options *options,
                         struct weir_file_summary *out) {
    struct weir_read_options quiet = *options;
    struct weir_address_filter addresses = {0};
    struct weir_reader *reader = NULL;
    struct weir_err err;
    *out = (struct weir_file_summary){.path = path->name,
                                      .size = path->size,
                                      .changed = path->changed,
                                      .first = INT64_MAX,
                                      .options_hash = weir_read_options_hash(options)};
    quiet.filter = NULL;
    quiet.notices.notify = NULL;
    quiet.collector = weir_collector_new(&(struct weir_collector_options){*options->rates, options->decap});
    int rc = quiet.collector && weir_address_filter_start(&addresses, path->size)
                 ? weir_reader_open(&reader, path->name, &quiet, &err)
                 : WEIR_ENOMEM;
    if ((rc == WEIR_EFORMAT && path->in_folder) ||
        (rc == WEIR_OK && index_records(reader, quiet.collector, &addresses, out))) {
        weir_address_filter_finish(&addresses);
        out->addresses = weir_cur_over(addresses.bits, addresses.size);
    } else {
        free(addresses.bits);
    }
    out->first = WEIR_MIN(out->first, out->last);
    weir_reader_close(reader);
    weir_collector_free(quiet.collector);
}

uint64_t weir_read_options_hash(const struct weir_read_options *options) {
    const struct weir_locale *locale = &options->flowlog->locale;
    uint64_t seed = (uint64_t)options->decap | (uint64_t)locale->order << 8 |
                    (uint64_t)locale->decimal << 16 | (uint64_t)locale->clock << 24;
    return XXH3_64bits_withSeed(&options->flowlog->columns, sizeof options->flowlog->columns, seed) | 1;
}
