/* Zhou, Xiao, Cui, Zhang and Li, against a hash table. */
#include "papers.h"

enum {
    KEYS = 100000, /* in a window */
    WINDOWS = 6,
    PROBES = 4000000,
    FLOW_ENTRY = 13 + 1, /* an IPv4 5-tuple, and a bit for each window */
};

void bloom(void) {
    struct plot p = {"bloom",
                     "Round-robin buddy filters",
                     "false positives asked for",
                     "bits a key and window",
                     4,
                     {1e-5, 1e-4, 1e-3, 5e-2},
                     {{"both filters"}, {"hash table, IPv4"}, {"hash table, IPv6"}}};
    heading("Bloom filters, on six full windows of 100,000 distinct numbers", NULL);
    for (size_t i = 0; i < p.points; i++) {
        struct weir_sketch *s;
        char what[64];
        uint64_t key = 0, hits = 0, missed = 0;
        uint8_t before;
        must(weir_bloom_new(&s, OPTIONS(bloom, 1, 8, KEYS, WINDOWS, p.xs[i])));
        for (; key < (uint64_t)KEYS * WINDOWS; key++) {
            if (key % KEYS == 0)
                weir_bloom_turn(s);
            weir_bloom_add(s, &key, 1, NULL);
        }
        for (key = 0; key < (uint64_t)KEYS * WINDOWS + PROBES; key++) {
            weir_bloom_find(s, &key, 1, &before);
            *(key < (uint64_t)KEYS * WINDOWS ? &missed : &hits) +=
                key < (uint64_t)KEYS * WINDOWS ? !before : before > 0;
        }
        p.curves[0].ys[i] = 8.0 * (double)weir_sketch_bytes(s) / KEYS / WINDOWS;
        p.curves[1].ys[i] = 8 * table_bytes(1, FLOW_ENTRY);
        p.curves[2].ys[i] = 8 * table_bytes(1, FLOW_ENTRY + 24);
        snprintf(what, sizeof what, "asked for %g%%: false positives; keys missed; bits a key",
                 100 * p.xs[i]);
        figure(what, p.xs[i] > 0.01 ? "5%; 0; 14" : "", "%.4f%%; %llu; %.0f", 100.0 * (double)hits / PROBES,
               (unsigned long long)missed, p.curves[0].ys[i]);
        weir_sketch_free(s);
    }
    plot(&p, NULL);
}
