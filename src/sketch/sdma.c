#include "sketch/sdma.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/hash.h"
#include "base/keyset.h"
#include "base/simd.h"
#include "sketch/multires_bitmap.h"

#define SHAPE ((struct weir_mrb_shape){1024, 18})

enum {
    BITMAP_THRESHOLD = 128, /* labels; this many take as much memory in the set as a bitmap does */
    MAX_HALVINGS = 3,
    ALL_LABELS = 1 << 16, /* a sampling rate of 100% */
    FILTER_BITS = 16,     /* per host of capacity */
    FILTER_BATCH = 256,   /* inputs that are filtered at a time */
    LN_ONE_MILLION = 14,  /* ln(1/delta), rounded up */
};

struct host {
    struct weir_addr addr;
    uint32_t count;  /* its labels in the set; with a bitmap, its estimate at the last sweep; 0 if removed */
    uint32_t bitmap; /* the number of its bitmap plus one, or 0 */
    uint32_t missed; /* the most labels that the host can have had while it was not tracked */
    float skipped;   /* how many of the missed labels sampling is expected to have skipped */
};

struct ranked {
    uint32_t count, host;
};

struct weir_sdma {
    struct weir_keyset host_set, label_set;
    struct host *hosts;
    uint32_t *label_hosts; /* per label: the number of its host */
    uint64_t *bitmaps;
    uint64_t *host_filter;  /* a Bloom filter of the tracked hosts, with two bits in one word */
    uint32_t *free_bitmaps; /* bitmaps that were used and are free again */
    uint32_t bitmap_count, bitmaps_ever_used, free_count;
    uint64_t removed;     /* the paper's R, plus the untracked bounds of merged sketches */
    uint32_t sampled;     /* the initial sampling rate, out of ALL_LABELS */
    unsigned halvings;    /* how often that rate has been halved */
    uint32_t *renumbered; /* scratch, per host */
    struct ranked *ranks; /* scratch */
};

struct weir_sdma *weir_sdma_new(struct weir_arena *arena, struct weir_sdma_size size) {
    struct weir_sdma *s = weir_arena_alloc(arena, 1, sizeof *s);
    if (!s)
        return NULL;
    weir_keyset_init(&s->host_set, arena, size.hosts);
    weir_keyset_init(&s->label_set, arena, size.labels);
    s->hosts = weir_arena_alloc(arena, size.hosts, sizeof *s->hosts);
    s->label_hosts = weir_arena_alloc(arena, size.labels, sizeof *s->label_hosts);
    s->bitmaps = weir_arena_alloc(arena, size.bitmaps * weir_mrb_words(SHAPE), sizeof *s->bitmaps);
    s->host_filter = weir_arena_alloc(arena, size.hosts / (64 / FILTER_BITS) + 1, sizeof *s->host_filter);
    s->free_bitmaps = weir_arena_alloc(arena, size.bitmaps, sizeof *s->free_bitmaps);
    s->renumbered = weir_arena_alloc(arena, size.hosts, sizeof *s->renumbered);
    s->ranks = weir_arena_alloc(arena, size.bitmaps + size.labels / BITMAP_THRESHOLD, sizeof *s->ranks);
    s->bitmap_count = size.bitmaps;
    s->sampled = ALL_LABELS;
    return arena->exhausted ? NULL : s;
}

void weir_sdma_reset(struct weir_sdma *s) {
    weir_keyset_clear(&s->host_set);
    weir_keyset_clear(&s->label_set);
    s->bitmaps_ever_used = s->free_count = 0;
    s->removed = 0;
    s->halvings = 0;
}

void weir_sdma_sample(struct weir_sdma *s, double share) {
    s->sampled = (uint32_t)fmax(ceil(share * ALL_LABELS), 1 << MAX_HALVINGS);
}

double weir_sdma_sampling(const struct weir_sdma *s) {
    return (double)(s->sampled >> s->halvings) / ALL_LABELS;
}

uint32_t weir_sdma_hosts(const struct weir_sdma *s) {
    return s->host_set.count;
}

uint64_t weir_sdma_untracked(const struct weir_sdma *s) {
    uint32_t sampled = s->sampled >> s->halvings;
    return s->removed + (sampled < ALL_LABELS ? LN_ONE_MILLION * ALL_LABELS / sampled : 0);
}

static uint32_t capped(uint64_t n) {
    return (uint32_t)WEIR_MIN(n, UINT32_MAX);
}

static uint64_t *bitmap_of(const struct weir_sdma *s, const struct host *h) {
    return s->bitmaps + (h->bitmap - 1) * weir_mrb_words(SHAPE);
}

static bool has_free_bitmap(const struct weir_sdma *s) {
    return s->free_count > 0 || s->bitmaps_ever_used < s->bitmap_count;
}

static void give_bitmap(struct weir_sdma *s, struct host *h) {
    h->bitmap = s->free_count ? s->free_bitmaps[--s->free_count] : ++s->bitmaps_ever_used;
    memset(bitmap_of(s, h), 0, weir_mrb_words(SHAPE) * sizeof(uint64_t));
}

/* Marks a host as removed and frees its bitmap. Returns an upper bound on its labels. */
static uint64_t remove_host(struct weir_sdma *s, struct host *h) {
    uint64_t lost = h->count;
    if (h->bitmap) {
        lost = capped(weir_mrb_estimate(SHAPE, bitmap_of(s, h)).high);
        s->free_bitmaps[s->free_count++] = h->bitmap;
    }
    h->count = h->bitmap = 0;
    return lost;
}

WEIR_INLINE uint32_t filter_word(uint32_t hosts, uint64_t hash) {
    return weir_hash_range((uint32_t)hash, hosts / (64 / FILTER_BITS));
}

WEIR_INLINE uint64_t filter_bits(uint64_t hash) {
    return UINT64_C(1) << (hash & 63) | UINT64_C(1) << (hash >> 48 & 63);
}

static void add_to_filter(struct weir_sdma *s, uint64_t hash) {
    s->host_filter[filter_word(s->host_set.capacity, hash)] |= filter_bits(hash);
}

/* Closes the gaps that removed hosts left, and moves labels from the set to their host's bitmap, if any. */
static void compact(struct weir_sdma *s) {
    uint32_t hosts = 0, labels = 0;
    for (uint32_t i = 0; i < s->host_set.count; i++) {
        s->renumbered[i] = s->hosts[i].count ? hosts : WEIR_ABSENT;
        s->hosts[hosts] = s->hosts[i];
        s->host_set.keys[hosts] = s->host_set.keys[i];
        hosts += s->hosts[i].count != 0;
    }
    for (uint32_t i = 0; i < s->label_set.count; i++) {
        uint32_t host = s->renumbered[s->label_hosts[i]];
        if (host == WEIR_ABSENT)
            continue;
        if (s->hosts[host].bitmap) {
            weir_mrb_add(SHAPE, bitmap_of(s, &s->hosts[host]), s->label_set.keys[i]);
        } else {
            s->label_hosts[labels] = host;
            s->label_set.keys[labels++] = s->label_set.keys[i];
        }
    }
    memset(s->host_filter, 0, (size_t)s->host_set.capacity * FILTER_BITS / 8);
    for (uint32_t i = 0; i < hosts; i++)
        add_to_filter(s, s->host_set.keys[i]);
    weir_keyset_truncate(&s->host_set, hosts);
    weir_keyset_truncate(&s->label_set, labels);
}

static int most_labels_first(const void *a, const void *b) {
    const struct ranked *x = a, *y = b;
    return x->count != y->count ? WEIR_CMP(y->count, x->count) : WEIR_CMP(x->host, y->host);
}

/*
 * Gives bitmaps to the hosts with at least BITMAP_THRESHOLD labels, most labels first, and leaves `reserve`
 * bitmaps free. If too few are left, smaller hosts that have a bitmap are removed. Returns the most labels
 * that a removed host had.
 */
static uint64_t assign_bitmaps(struct weir_sdma *s, uint32_t reserve) {
    uint32_t n = 0;
    for (uint32_t i = 0; i < s->host_set.count; i++) {
        struct host *h = &s->hosts[i];
        if (h->bitmap)
            h->count = WEIR_MAX(h->count, capped(weir_mrb_estimate(SHAPE, bitmap_of(s, h)).value));
        if (h->bitmap || h->count >= BITMAP_THRESHOLD)
            s->ranks[n++] = (struct ranked){h->count, i};
    }
    qsort(s->ranks, n, sizeof *s->ranks, most_labels_first);
    uint32_t winners = WEIR_MIN(n, s->bitmap_count - reserve);
    uint64_t lost = 0;
    for (uint32_t i = winners; i < n; i++) {
        struct host *h = &s->hosts[s->ranks[i].host];
        uint64_t labels = h->bitmap ? remove_host(s, h) : 0;
        lost = WEIR_MAX(lost, labels);
    }
    for (uint32_t i = 0; i < winners; i++)
        if (!s->hosts[s->ranks[i].host].bitmap)
            give_bitmap(s, &s->hosts[s->ranks[i].host]);
    return lost;
}

/* Removes hosts without a bitmap that have at most `r` labels. True if at most half of `size` is left. */
static bool remove_small_hosts(struct weir_sdma *s, uint32_t r, struct weir_sdma_size size) {
    uint32_t hosts = 0, labels = 0;
    for (uint32_t i = 0; i < s->host_set.count; i++) {
        struct host *h = &s->hosts[i];
        h->count = h->bitmap || h->count > r ? h->count : 0;
        hosts += h->count != 0;
        labels += h->bitmap ? 0 : h->count;
    }
    return hosts <= size.hosts / 2 && labels <= size.labels / 2;
}

/* The paper's early removal, with about the smallest r that leaves at most half of `size`. */
static void sweep_to_half(struct weir_sdma *s, struct weir_sdma_size size, uint32_t reserve_bitmaps) {
    uint64_t lost = assign_bitmaps(s, reserve_bitmaps);
    uint32_t r = 0;
    while (!remove_small_hosts(s, r, size))
        r += 1 + r / 4;
    s->removed += WEIR_MAX(lost, r);
    compact(s);
}

WEIR_NOINLINE static void sweep(struct weir_sdma *s, uint32_t reserve_bitmaps) {
    sweep_to_half(s, (struct weir_sdma_size){s->host_set.capacity, s->label_set.capacity}, reserve_bitmaps);
}

void weir_sdma_trim(struct weir_sdma *s, struct weir_sdma_size limit) {
    if (s->host_set.count > limit.hosts || s->label_set.count > limit.labels ||
        s->bitmaps_ever_used - s->free_count > limit.bitmaps)
        sweep_to_half(s, limit, s->bitmap_count - WEIR_MIN(s->bitmap_count, limit.bitmaps));
}

static bool full(const struct weir_sdma *s) {
    return weir_keyset_full(&s->host_set) || weir_keyset_full(&s->label_set);
}

static struct host *admit(struct weir_sdma *s, uint64_t hash, struct weir_addr addr, uint64_t missed) {
    struct host *h = &s->hosts[weir_keyset_add(&s->host_set, hash)];
    add_to_filter(s, hash);
    *h = (struct host){.addr = addr, .missed = capped(missed)};
    return h;
}

/* Counts a label for a host. Returns true if the label is certainly new. */
WEIR_INLINE bool count_label(struct weir_sdma *s, struct host *h, uint64_t label) {
    if (h->bitmap)
        return weir_mrb_add(SHAPE, bitmap_of(s, h), label);
    if (weir_keyset_find(&s->label_set, label) != WEIR_ABSENT)
        return false;
    s->label_hosts[weir_keyset_add(&s->label_set, label)] = (uint32_t)(h - s->hosts);
    h->count++;
    return true;
}

/*
 * Prefetches each host's slot, then the host, then the label's slot or bitmap word. A wrong guess only costs
 * time.
 */
static void prefetch_group(const struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n) {
    uint32_t guesses[WEIR_GROUP];
    for (size_t i = 0; i < n; i++)
        weir_keyset_prefetch(&s->host_set, inputs[i].host_hash);
    for (size_t i = 0; i < n; i++) {
        guesses[i] = weir_keyset_prefetch_key(&s->host_set, inputs[i].host_hash);
        weir_prefetch(&s->hosts[guesses[i]]);
    }
    for (size_t i = 0; i < n; i++) {
        uint64_t label = inputs[i].label_hash, bitmap = guesses[i] ? s->hosts[guesses[i]].bitmap : 0;
        uintptr_t word = (uintptr_t)s->bitmaps +
                         ((bitmap - 1) * weir_mrb_words(SHAPE) + weir_mrb_index(SHAPE, label) / 64) *
                             sizeof *s->bitmaps,
                  slot = (uintptr_t)weir_keyset_slot(&s->label_set, label);
        // NOLINTNEXTLINE(performance-no-int-to-ptr)
        weir_prefetch((const void *)(slot ^ ((slot ^ word) & -(uintptr_t)(bitmap != 0))));
    }
}

static void add_each(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n) {
    for (size_t i = 0; i < n; i++) {
        if (i % WEIR_GROUP == 0)
            prefetch_group(s, inputs + i, WEIR_MIN(n - i, WEIR_GROUP));
        if (WEIR_UNLIKELY(full(s))) {
            uint32_t before = s->host_set.count;
            sweep(s, 0);
            s->halvings += s->host_set.count < before / 8 && before > s->host_set.capacity / 2 &&
                           s->sampled == ALL_LABELS && s->halvings < MAX_HALVINGS;
        }
        const struct weir_sdma_input *x = &inputs[i];
        uint32_t at = weir_keyset_find(&s->host_set, x->host_hash);
        if (at != WEIR_ABSENT) {
            count_label(s, &s->hosts[at], x->label_hash);
            /* sample by hash bits that no bitmap uses */
        } else if (x->label_hash >> 48 < s->sampled >> s->halvings) {
            struct host *h = admit(s, x->host_hash, *x->host, weir_sdma_untracked(s));
            h->skipped = (float)(1 / weir_sdma_sampling(s) - 1);
            count_label(s, h, x->label_hash);
        }
    }
}

/*
 * Copies to `kept` the inputs that admit a host or may belong to a tracked host, and returns their number. In
 * a spoofed flood they are few.
 */
static size_t filter_inputs(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n,
                            struct weir_sdma_input *kept) {
    const uint32_t sampled = s->sampled >> s->halvings, hosts = s->host_set.capacity;
    uint64_t *const host_filter = s->host_filter;
    uint32_t places[FILTER_BATCH] = {0};
    size_t count = 0;
    for (uint32_t i = 0; i < n; i++) {
        uint64_t *word = &host_filter[filter_word(hosts, inputs[i].host_hash)],
                 bits = filter_bits(inputs[i].host_hash);
        *word |= bits & -(uint64_t)(inputs[i].label_hash >> 48 < sampled);
        places[count] = i;
        count += !(bits & ~*word);
    }
    for (size_t i = 0; i < count; i++)
        kept[i] = inputs[places[i]];
    return count;
}

/* The host's bitmap, or NULL. */
static uint64_t *find_bitmap(const struct weir_sdma *s, uint64_t host_hash) {
    uint32_t at = weir_keyset_find(&s->host_set, host_hash);
    return at != WEIR_ABSENT && s->hosts[at].bitmap ? bitmap_of(s, &s->hosts[at]) : NULL;
}

/*
 * The fast path for a run of inputs with one host that has a bitmap, such as a flood's victim. Returns the
 * number of leading inputs that were counted.
 */
static size_t add_run(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n) {
    const uint64_t hash = inputs->host_hash;
    uint64_t *bitmap = hash == inputs[n - 1].host_hash ? find_bitmap(s, hash) : NULL;
    size_t i = 0;
    for (; bitmap && i < n && inputs[i].host_hash == hash; i++)
        weir_mrb_add(SHAPE, bitmap, inputs[i].label_hash);
    return i;
}

static void add_inputs(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n) {
    for (size_t taken; n > 0; inputs += taken, n -= taken) {
        struct weir_sdma_input kept[FILTER_BATCH];
        taken = add_run(s, inputs, n);
        if (taken > 0)
            continue;
        taken = WEIR_MIN(n, FILTER_BATCH);
        if (s->sampled >> s->halvings < ALL_LABELS / 2)
            add_each(s, kept, filter_inputs(s, inputs, taken, kept));
        else
            add_each(s, inputs, taken);
    }
}
WEIR_CPU_DISPATCH(add_to_sdma, add_inputs,
                  (struct weir_sdma * s, const struct weir_sdma_input *inputs, size_t n), (s, inputs, n))

WEIR_NOINLINE void weir_sdma_add(struct weir_sdma *s, const struct weir_sdma_input *inputs, size_t n) {
    add_to_sdma(s, inputs, n);
}

void weir_sdma_add_labels(struct weir_sdma *s, struct weir_sdma_input host, const uint64_t *labels,
                          size_t stride, size_t n) {
    const size_t step = stride / sizeof *labels;
    uint64_t *bitmap = NULL;
    size_t i = 0;
    for (; i < n && !bitmap; i++) {
        host.label_hash = labels[i * step];
        weir_sdma_add(s, &host, 1);
        bitmap = find_bitmap(s, host.host_hash);
    }
    for (; i < n; i++)
        weir_mrb_add_to_full(SHAPE, bitmap, labels[i * step]);
}

bool weir_sdma_has_overflowed(const struct weir_sdma *s) {
    return s->removed > 0;
}

bool weir_sdma_may_track(const struct weir_sdma *s, uint64_t host_hash) {
    return !(filter_bits(host_hash) & ~s->host_filter[filter_word(s->host_set.capacity, host_hash)]);
}

void weir_sdma_pass_over(struct weir_sdma *s, unsigned labels) {
    s->removed += labels;
}

/* Returns the entry in `s` for host `i` of `other`, and admits the host if absent. */
static struct host *find_or_admit(struct weir_sdma *s, const struct weir_sdma *other, uint32_t i) {
    if (full(s))
        sweep(s, 0);
    uint64_t hash = other->host_set.keys[i];
    uint32_t at = weir_keyset_find(&s->host_set, hash);
    if (at != WEIR_ABSENT)
        return &s->hosts[at];
    return admit(s, hash, other->hosts[i].addr, weir_sdma_untracked(s) + other->hosts[i].missed);
}

static void merge_bitmaps(struct weir_sdma *s, const struct weir_sdma *other) {
    bool labels_waiting = false;
    for (uint32_t i = 0; other->bitmaps_ever_used && i < other->host_set.count; i++) {
        const struct host *from = &other->hosts[i];
        if (!from->bitmap)
            continue;
        if (!has_free_bitmap(s) || full(s)) {
            compact(s);
            sweep(s, s->bitmap_count / 8);
        }
        struct host *h = find_or_admit(s, other, i);
        labels_waiting |= !h->bitmap && h->count;
        if (!h->bitmap)
            give_bitmap(s, h);
        weir_mrb_merge(SHAPE, bitmap_of(s, h), bitmap_of(other, from));
        h->count = WEIR_MAX(h->count, from->count);
        h->skipped = WEIR_MAX(h->skipped, from->skipped);
    }
    if (labels_waiting)
        compact(s);
}

void weir_sdma_merge(struct weir_sdma *s, const struct weir_sdma *other) {
    uint64_t untracked = weir_sdma_untracked(other);
    for (uint32_t i = 0; untracked && i < s->host_set.count; i++) {
        uint32_t at = weir_keyset_find(&other->host_set, s->host_set.keys[i]);
        s->hosts[i].missed =
            capped(s->hosts[i].missed + (at == WEIR_ABSENT ? untracked : other->hosts[at].missed));
    }
    merge_bitmaps(s, other);
    for (uint32_t i = 0; i < other->label_set.count; i++) {
        const struct host *from = &other->hosts[other->label_hosts[i]];
        struct host *h = find_or_admit(s, other, other->label_hosts[i]);
        /* Labels that sampling skipped are new about as often as the labels that it kept. */
        if (count_label(s, h, other->label_set.keys[i]))
            h->skipped += from->skipped / (float)from->count;
    }
    s->removed += untracked;
}

bool weir_sdma_next(const struct weir_sdma *s, size_t *cursor, struct weir_superpoint *out) {
    if (*cursor >= s->host_set.count)
        return false;
    const struct host *h = &s->hosts[(*cursor)++];
    struct weir_estimate e = h->bitmap ? weir_mrb_estimate(SHAPE, bitmap_of(s, h)) : weir_exactly(h->count);
    e.high = WEIR_MIN(e.high + h->missed, INT64_MAX);
    e.value = WEIR_MIN(e.value + (uint64_t)(h->skipped + 0.5F), e.high);
    *out = (struct weir_superpoint){h->addr, e};
    return true;
}

static void read_host(struct weir_sdma *s, uint64_t hash, struct host h, struct weir_wire *w) {
    w->bad |= weir_keyset_find(&s->host_set, hash) != WEIR_ABSENT || (h.bitmap && !has_free_bitmap(s)) ||
              h.skipped < 0 || h.skipped > 1e9F;
    if (w->bad)
        return;
    struct host *to = admit(s, hash, h.addr, h.missed);
    to->skipped = h.skipped;
    to->count = h.bitmap ? WEIR_MAX(h.count, 1) : 0;
    if (h.bitmap)
        give_bitmap(s, to);
}

void weir_sdma_wire(struct weir_sdma *s, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, s->removed, INT64_MAX / 2);
    WEIR_WIRE_UP_TO(w, s->halvings, MAX_HALVINGS);
    uint32_t hosts = (uint32_t)weir_wire_up_to(w, s->host_set.count, s->host_set.capacity);
    for (uint32_t i = 0; i < hosts && !w->bad; i++) {
        struct host h = w->reading ? (struct host){0} : s->hosts[i];
        uint64_t hash = w->reading ? 0 : s->host_set.keys[i];
        weir_wire_words(w, &hash, 1);
        weir_wire_addr(w, &h.addr);
        h.bitmap = (uint32_t)weir_wire_up_to(w, h.bitmap > 0, 1);
        WEIR_WIRE(w, h.count);
        WEIR_WIRE(w, h.missed);
        WEIR_WIRE_REAL(w, h.skipped);
        if (w->reading)
            read_host(s, hash, h, w);
        if (h.bitmap && !w->bad)
            weir_wire_words(w, bitmap_of(s, &s->hosts[i]), weir_mrb_words(SHAPE));
    }
    uint32_t labels = (uint32_t)weir_wire_up_to(w, s->label_set.count, hosts ? s->label_set.capacity : 0);
    for (uint32_t i = 0; i < labels && !w->bad; i++) {
        uint64_t label = w->reading ? 0 : s->label_set.keys[i],
                 host = weir_wire_up_to(w, w->reading ? 0 : s->label_hosts[i], hosts - 1);
        weir_wire_words(w, &label, 1);
        if (w->reading)
            count_label(s, &s->hosts[host], label);
    }
}

double weir_sdma_fill(const struct weir_sdma *s) {
    return s->removed || s->bitmaps_ever_used
               ? 1
               : fmax(weir_keyset_fill(&s->host_set), weir_keyset_fill(&s->label_set));
}
