#include "store/archive/file_indexer.h"

#include <stdio.h>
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
    for (; n > 0; n = weir_reader_read(reader, records, &losses, &err)) {
        weir_address_filter_add(addresses, records, (size_t)n);
        for (const struct weir_record *r = records; r < records + n; r++) {
            out->first = WEIR_MIN(out->first, WEIR_MAX(r->first, 0));
            out->last = WEIR_MAX(out->last, r->last);
        }
    }
    weir_collector_finish(collector);
    return weir_collector_next(collector, &losses).count == 0 && !losses.skipped[WEIR_SKIP_NO_TEMPLATE] &&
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
    quiet.skips_profiles = true;
    /* The index has every flow, whatever a search leaves out. */
    quiet.collector = weir_collector_new(
        &(struct weir_collector_options){.rates = *options->rates,
                                         .mediator = {.nat = options->mediator->nat, .keep_duplicates = true},
                                         .decap = options->decap});
    int rc = quiet.collector && weir_address_filter_start(&addresses, path->size)
                 ? weir_reader_open(&reader, path->name, &quiet, &err)
                 : WEIR_ENOMEM;
    if ((rc == WEIR_EFORMAT && path->in_folder) ||
        (rc == WEIR_OK && index_records(reader, quiet.collector, &addresses, out))) {
        weir_address_filter_finish(&addresses);
        out->addresses = weir_cur_over(addresses.bits, addresses.size);
        addresses.bits = NULL;
    }
    weir_address_filter_free(&addresses);
    out->first = WEIR_MIN(out->first, out->last);
    weir_reader_close(reader);
    weir_collector_free(quiet.collector);
}

static uint64_t flags_of(const struct weir_read_options *options) {
    const struct weir_locale *locale = &options->flowlog->locale;
    return (uint64_t)options->decap | (uint64_t)locale->order << 8 | (uint64_t)locale->decimal << 16 |
           (uint64_t)locale->clock << 24;
}

/* Only the choices that were made count, so that a new role or option leaves stored hashes as they are. */
uint64_t weir_read_options_hash(const struct weir_read_options *options) {
    const struct weir_exporter_values *nat = &options->mediator->nat;
    uint64_t hash = weir_hash_pair(flags_of(options), 0, 0);
    for (enum weir_column_role role = 0; role < WEIR_ROLES; role++) {
        const char *name = weir_column_role_name(role), *choice = options->flowlog->columns.names[role];
        if (*choice)
            hash =
                XXH3_64bits_withSeed(choice, strlen(choice), XXH3_64bits_withSeed(name, strlen(name), hash));
    }
    for (const struct weir_exporter_value *v = nat->items; v < nat->items + nat->count; v++)
        hash = weir_hash_pair(v->exporters.len, v->value, weir_hash_addr(v->exporters.addr, hash));
    return hash | 1;
}

uint64_t weir_read_options_first_hash(const struct weir_read_options *options) {
    static const char *const roles[] = {"src",
                                        "dst",
                                        "sport",
                                        "dport",
                                        "proto",
                                        "start",
                                        "end",
                                        "date",
                                        "duration",
                                        "duration-ms",
                                        "duration-us",
                                        "packets",
                                        "reverse-packets",
                                        "bytes",
                                        "reverse-bytes",
                                        "payload",
                                        "reverse-payload",
                                        "headers",
                                        "reverse-headers",
                                        "flags",
                                        "reverse-flags",
                                        "total-packets",
                                        "total-bytes",
                                        "history",
                                        "state",
                                        "icmp-type",
                                        "icmp-code",
                                        "sampling",
                                        "sampled"};
    char choices[WEIR_LEN(roles)][64] = {0};
    for (size_t i = 0; i < WEIR_LEN(roles); i++)
        for (enum weir_column_role role = 0; role < WEIR_ROLES; role++)
            if (strcmp(weir_column_role_name(role), roles[i]) == 0)
                snprintf(choices[i], sizeof choices[i], "%s", options->flowlog->columns.names[role]);
    return XXH3_64bits_withSeed(choices, sizeof choices, flags_of(options)) | 1;
}
