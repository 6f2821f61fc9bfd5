/* Synthetic and real test traffic, and the hash table for exact counts. */
#include "input/files/file_set.h"
#include "input/files/input_options.h"
#include "papers.h"

enum {
    MAX_FLOWS = 1 << 22
};

void *zeroed(size_t count, size_t size) {
    void *memory = calloc(count + 1, size);
    if (!memory)
        abort();
    return memory;
}

void must(int status) {
    if (status < 0) {
        fprintf(stderr, "%s\n", weir_status_message(status));
        abort();
    }
}

/* Draws an address byte by byte, so that each prefix has different popular children. */
static uint32_t draw_address(struct weir_random *r, uint32_t side) {
    uint32_t address = 0;
    for (int byte = 0; byte < 4; byte++)
        address =
            address << 8 | (uint8_t)(weir_random_zipf(r, weir_random_below(r, 2) ? 256 : 4) * UINT64_C(37) +
                                     weir_hash_pair(address, side, 0));
    return htobe32(address);
}

struct traffic generate_traffic(size_t count, uint64_t seed) {
    struct weir_random r = {.seed = seed};
    struct traffic t = {"synthetic", count, zeroed(count, sizeof *t.flows)};
    for (struct flow *f = t.flows; f < t.flows + count; f++) {
        f->src = draw_address(&r, 0);
        f->dst = draw_address(&r, 1);
        f->bytes = (uint64_t)(200 / pow(weir_random_unit(&r), 1 / 1.2));
    }
    return t;
}

static int by_start(const void *a, const void *b) {
    return WEIR_CMP(((const struct weir_record *)a)->first, ((const struct weir_record *)b)->first);
}

struct traffic read_traffic(char *path) {
    const struct weir_input_options input = {0};
    const struct weir_record *records;
    struct weir_record *all = zeroed(MAX_FLOWS, sizeof *all);
    struct weir_read_options reading;
    struct weir_paths paths = {0};
    struct weir_file_set *files;
    struct weir_err err;
    struct traffic t = {"real"};
    must(weir_read_options_open(&reading, &input, 0, (struct weir_notices){0}, &err));
    must(weir_paths_add(&paths, path, &err));
    must(weir_file_set_open(&files, &paths, &reading));
    for (size_t n = weir_file_set_read(files, &records); n > 0; n = weir_file_set_read(files, &records))
        for (size_t i = 0; i < n && t.count < MAX_FLOWS; i++)
            if (weir_addr_is_v4(records[i].flow.src))
                all[t.count++] = records[i];
    qsort(all, t.count, sizeof *all, by_start);
    t.flows = zeroed(t.count, sizeof *t.flows);
    for (size_t i = 0; i < t.count; i++)
        t.flows[i] = (struct flow){htobe32((uint32_t)all[i].flow.src.lo),
                                   htobe32((uint32_t)all[i].flow.dst.lo), all[i].volume.bytes};
    weir_file_set_close(files);
    weir_paths_free(&paths);
    weir_read_options_close(&reading);
    free(all);
    return t;
}

static size_t slot_of(const struct table *t, uint64_t key) {
    size_t slot = weir_hash_pair(key, 1, 1) & (t->slots - 1);
    while (t->keys[slot] && t->keys[slot] != key + 1)
        slot = (slot + 1) & (t->slots - 1);
    return slot;
}

double *table_at(struct table *t, uint64_t key) {
    if (t->count * 2 >= t->slots) {
        size_t slots = WEIR_MAX(2 * t->slots, 64);
        struct table wider = {zeroed(slots, sizeof *t->keys), zeroed(slots, sizeof *t->values), t->count,
                              slots};
        for (size_t i = 0; i < t->slots; i++)
            if (t->keys[i]) {
                size_t to = slot_of(&wider, t->keys[i] - 1);
                wider.keys[to] = t->keys[i];
                wider.values[to] = t->values[i];
            }
        struct table narrow = *t;
        *t = wider;
        table_free(&narrow);
    }
    size_t slot = slot_of(t, key);
    t->count += !t->keys[slot];
    t->keys[slot] = key + 1;
    return &t->values[slot];
}

double table_get(const struct table *t, uint64_t key) {
    return t->slots ? t->values[slot_of(t, key)] : 0;
}

void table_free(struct table *t) {
    free(t->keys);
    free(t->values);
    *t = (struct table){0};
}

static int largest_first(const void *a, const void *b) {
    const struct ranked *x = a, *y = b;
    return x->value != y->value ? WEIR_CMP(y->value, x->value) : WEIR_CMP(x->key, y->key);
}

struct ranked *table_ranked(const struct table *t) {
    struct ranked *all = zeroed(t->count, sizeof *all), *next = all;
    for (size_t i = 0; i < t->slots; i++)
        if (t->keys[i])
            *next++ = (struct ranked){t->keys[i] - 1, t->values[i]};
    qsort(all, t->count, sizeof *all, largest_first);
    return all;
}
