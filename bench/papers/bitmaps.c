/* Estan, Varghese and Fisk, against probabilistic counting, HyperLogLog and an exact table. */
#include "papers.h"

enum {
    BATCH = 1000,
    PCSA_WORDS = 512,     /* of 32 bits: 2 KiB */
    HLL_REGISTERS = 2730, /* of 6 bits: also 2 KiB */
    TRIALS = 100,
    LARGE_TRIALS = 60,
};

struct baselines {
    uint32_t pcsa[PCSA_WORDS];
    uint8_t hll[HLL_REGISTERS];
};

static void add_to_baselines(struct baselines *b, uint64_t hash) {
    uint8_t zeros = (uint8_t)__builtin_ctz((uint32_t)hash | 1U << 31),
            *rank = &b->hll[weir_hash_range((uint32_t)(hash >> 32), HLL_REGISTERS)];
    b->pcsa[hash >> 55] |= 1U << zeros;
    *rank = WEIR_MAX(*rank, (uint8_t)(zeros + 1));
}

static double pcsa_count(const struct baselines *b) {
    double sum = 0;
    for (size_t i = 0; i < PCSA_WORDS; i++)
        sum += __builtin_ctz(~b->pcsa[i]);
    return PCSA_WORDS / 0.77351 * (exp2(sum / PCSA_WORDS) - exp2(-1.75 * sum / PCSA_WORDS));
}

static double hll_count(const struct baselines *b) {
    double m = HLL_REGISTERS, sum = 0, zeros = 0;
    for (size_t i = 0; i < HLL_REGISTERS; i++) {
        sum += exp2(-b->hll[i]);
        zeros += b->hll[i] == 0;
    }
    double raw = 0.7213 / (1 + 1.079 / m) * m * m / sum;
    return raw <= 2.5 * m && zeros > 0 ? m * log(m / zeros) : raw;
}

static void add_range(struct weir_sketch *s, uint64_t from, uint64_t to) {
    uint64_t keys[BATCH];
    for (; from < to; from += BATCH) {
        for (size_t i = 0; i < BATCH; i++)
            keys[i] = from + i;
        weir_bitmap_add(s, keys, WEIR_MIN(BATCH, to - from));
    }
}

/* The squared relative error of the count, or NAN if the bitmap is full. */
static double squared_error(const struct weir_sketch *s, double truth) {
    struct weir_estimate e;
    must(weir_bitmap_count(s, NULL, &e));
    return e.high == INT64_MAX ? NAN : pow((double)e.value / truth - 1, 2);
}

/* The saved size in KiB, without the 90 bytes of header and checksum. */
static double kibibytes(struct weir_sketch *s) {
    void *bytes;
    size_t size;
    must(weir_sketch_save(s, &bytes, &size));
    free(bytes);
    return (double)(size - 90) / 1024;
}

static void hundred_million(void) {
    double squares = 0, size = 0, whole = 0;
    for (uint64_t seed = 0; seed < LARGE_TRIALS; seed++) {
        struct weir_sketch *s;
        must(weir_bitmap_new(&s, OPTIONS(bitmap, seed, WEIR_BITMAP_MULTIRESOLUTION, 8, 0.01, 100000000)));
        add_range(s, 0, 100000000);
        squares += squared_error(s, 1e8);
        size = kibibytes(s);
        whole = (double)weir_sketch_bytes(s) / 1024;
        weir_sketch_free(s);
    }
    figure("multiresolution, for 10^8 flows: memory", "10.33 KiB", "%.2f KiB (%.2f with its handle)", size,
           whole);
    figure("  error at 10^8", "1%", "%.2f%% over %d trials", 100 * sqrt(squares / LARGE_TRIALS),
           LARGE_TRIALS);
    figure("  an exact table of 13-byte flows", "", "%.0f MiB (calculated)",
           table_bytes(100000000, 13) / 1048576);
}

void bitmaps(void) {
    struct plot p = {"bitmaps",
                     "Counting in 2 KiB",
                     "flows",
                     "error in %",
                     6,
                     {200, 2000, 2e4, 1e5, 4e5, 2e6},
                     {{"direct"},
                      {"virtual, aimed at 10^5"},
                      {"multiresolution"},
                      {"adaptive, steady"},
                      {"probabilistic counting"},
                      {"HyperLogLog"}}};
    const struct weir_bitmap_options shapes[] = {{.kind = WEIR_BITMAP_DIRECT, 8, 0.0071, 20000},
                                                 {.kind = WEIR_BITMAP_VIRTUAL, 8, 0.0097, 100000},
                                                 {.kind = WEIR_BITMAP_MULTIRESOLUTION, 8, 0.0265},
                                                 {.kind = WEIR_BITMAP_ADAPTIVE, 8, 0.01}};
    double sizes[4];
    heading("Bitmaps, on distinct numbers", NULL);
    hundred_million();
    for (size_t i = 0; i < p.points; i++) {
        for (uint64_t seed = 0, n = (uint64_t)p.xs[i]; seed < TRIALS; seed++) {
            struct baselines b = {0};
            for (size_t c = 0; c < WEIR_LEN(shapes); c++) {
                struct weir_bitmap_options o = shapes[c];
                struct weir_sketch *s;
                o.size = sizeof o;
                o.seed = seed << 32;
                must(weir_bitmap_new(&s, &o));
                add_range(s, n, o.kind == WEIR_BITMAP_ADAPTIVE ? 2 * n : n);
                weir_sketch_reset(s);
                add_range(s, 0, n);
                p.curves[c].ys[i] += squared_error(s, p.xs[i]);
                sizes[c] = kibibytes(s);
                weir_sketch_free(s);
            }
            for (uint64_t key = 0; key < n; key++)
                add_to_baselines(&b, weir_hash_with(weir_hash_pair(key, 0, seed), 0));
            p.curves[4].ys[i] += pow(pcsa_count(&b) / p.xs[i] - 1, 2);
            p.curves[5].ys[i] += pow(hll_count(&b) / p.xs[i] - 1, 2);
        }
        for (size_t c = 0; c < 6; c++)
            p.curves[c].ys[i] = 100 * sqrt(p.curves[c].ys[i] / TRIALS);
    }
    figure("adaptive: memory", "2 KiB", "%.2f KiB", sizes[3]);
    figure("  error at 2,000, 20,000 and 2,000,000 flows", "0.6 to 1.1%", "%.2f%%, %.2f%%, %.2f%%",
           p.curves[3].ys[1], p.curves[3].ys[2], p.curves[3].ys[5]);
    figure("the direct, virtual and multiresolution ones below", "", "%.2f, %.2f, %.2f KiB", sizes[0],
           sizes[1], sizes[2]);
    plot(&p, NULL);
}

/* The triggered table is sized for the actual number of sources, as the exact table is. */
void triggered(const struct traffic *t) {
    struct table pairs = {0}, peers = {0};
    struct weir_sketch *s;
    double squares = 0, wide = 0, measured = 0;
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        if ((*table_at(&pairs, (uint64_t)f->src << 32 | f->dst))++ == 0)
            wide += ++*table_at(&peers, f->src) == 7;
    must(weir_bitmap_new(
        &s, OPTIONS(bitmap, 1, WEIR_BITMAP_TRIGGERED, 8, .owner_size = 4, peers.count, (uint64_t)wide + 1)));
    for (const struct flow *f = t->flows; f < t->flows + t->count; f++)
        must(weir_bitmap_add(s, f, 1));
    for (size_t i = 0; i < peers.slots; i++) {
        struct weir_estimate e;
        if (peers.values[i] < 4)
            continue;
        weir_bitmap_count(s, &(uint32_t){(uint32_t)(peers.keys[i] - 1)}, &e);
        squares += pow((double)e.value / peers.values[i] - 1, 2);
        measured++;
    }
    double exact = table_bytes(pairs.count, 8) + table_bytes(peers.count, 8),
           own = (double)weir_sketch_bytes(s);
    heading("Triggered bitmaps", t);
    figure("sources, and peers for each", "", "%zu, %.1f", peers.count,
           (double)pairs.count / (double)peers.count);
    figure("an exact table takes more memory by", "8.9x (Snort)", "%.1fx: %.2f MB against %.2f MB",
           exact / own, exact / 1e6, own / 1e6);
    figure("error on sources with four peers or more", "", "%.1f%%", 100 * sqrt(squares / fmax(measured, 1)));
    weir_sketch_free(s);
    table_free(&pairs);
    table_free(&peers);
}
