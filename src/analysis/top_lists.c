/* Who is heavy? Sources, destinations, pairs and ports, by bytes and by packets. */
#include "analysis/top_lists.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "analysis/analysis.h"
#include "analysis/ranked_votes.h"
#include "base/error.h"
#include "base/hash.h"
#include "model/port_names.h"
#include "sketch/majority_table.h"

enum kind {
    SRC,
    DST,
    PAIR,
    PORT,
    KINDS,
};

enum {
    STREAMS = 2048,      /* of each sketch, at the default scale */
    VOTES = 2048,        /* in a vote buffer */
    FILLS_BY_RUNS = 31,  /* fills of the buffer by runs, after the cache did not help */
    STORED_WHOLE = 4096, /* up to this many candidates, a stored summary keeps all */
    STORED_PART = 2048,  /* otherwise it keeps about this many */
};

struct top {
    struct weir_majority *votes[KINDS];
    struct weir_known_ports known;
    struct weir_summary_shape shape;
};

static void *create(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    static const unsigned key_words[KINDS] = {2, 2, 4, 1};
    struct top *t = weir_arena_alloc(arena, 1, sizeof *t);
    if (!t)
        return NULL;
    for (enum kind k = 0; k < KINDS; k++)
        t->votes[k] = weir_majority_new(arena, key_words[k], weir_scaled(shape, STREAMS));
    weir_known_ports_init(&t->known);
    t->shape = *shape;
    return t;
}

/* The transport, the protocol and the service's port in one word. Fragments of any protocol are one key. */
static uint64_t port_key(const struct top *t, const struct weir_flow *flow) {
    if (flow->transport == WEIR_HAS_PORTS)
        return (uint64_t)WEIR_HAS_PORTS << 24 | (uint64_t)flow->protocol << 16 |
               weir_service_port(&t->known, flow);
    return flow->transport == WEIR_LATER_FRAGMENT ? WEIR_LATER_FRAGMENT << 24
                                                  : (uint64_t)flow->protocol << 16;
}

/* Votes on their way to a sketch. Votes for the same key are added up here first. */
struct vote_buffer {
    struct weir_vote votes[VOTES];
    uint64_t ports[VOTES];     /* the keys that PORT votes point to */
    uint16_t cache[4 * VOTES]; /* by the top bits of a hash: the index of its last vote */
    unsigned runs_left[KINDS]; /* fills by runs until the cache is tried again */
};

_Static_assert(offsetof(struct weir_flow, dst) == offsetof(struct weir_flow, src) + sizeof(struct weir_addr),
               "the key of a pair is both addresses, read in place");

/* A range of a batch's records. */
struct records {
    const struct weir_record *records;
    const struct weir_hashes *hashes;
    size_t count;
};

/* Returns the vote of record `i`. The key of a PORT vote is written to `*port`. */
WEIR_INLINE struct weir_vote vote_of(const struct top *t, enum kind k, struct records batch, size_t i,
                                     uint64_t *port) {
    const struct weir_record *r = &batch.records[i];
    const struct weir_hashes *h = &batch.hashes[i];
    if (k == PORT) {
        *port = port_key(t, &r->flow);
        /* A cheap hash will do for adding up. vote_by() replaces it with the keyed hash. */
        return (struct weir_vote){*port * UINT64_C(0x9e3779b97f4a7c15), port, r->volume};
    }
    /* The destination follows the source, so a pair's key starts at the source too. */
    return (struct weir_vote){k == SRC   ? h->src
                              : k == DST ? h->dst
                                         : h->pair,
                              k == DST ? &r->flow.dst : &r->flow.src, r->volume};
}

/*
 * Fills the buffer from record `*next` on, adding up the votes of each key that the cache still holds.
 * Advances `*next` and returns the number of votes. It has no branch on a cache hit, as hits are
 * unpredictable.
 */
WEIR_INLINE size_t fill_by_cache(const struct top *t, enum kind k, struct records batch, size_t *next,
                                 struct vote_buffer *buffer) {
    size_t count = 0, i = *next;
    for (; i < batch.count && count < VOTES; i++) {
        struct weir_vote v = vote_of(t, k, batch, i, &buffer->ports[count]);
        weir_prefetch_record(batch.records, i + WEIR_RECORDS_AHEAD);
        uint16_t *slot = &buffer->cache[v.hash >> 51];
        size_t known = (*slot < count) & (buffer->votes[*slot].hash == v.hash),
               at = count ^ ((count ^ *slot) & -known);
        buffer->votes[count] = (struct weir_vote){v.hash, v.key, {0, 0}};
        weir_volume_add(&buffer->votes[at].volume, v.volume);
        *slot = (uint16_t)at;
        count += !known;
    }
    *next = i;
    return count;
}
_Static_assert(VOTES * 4 == 1 << (64 - 51), "a place for each value of those bits");

/*
 * Like fill_by_cache(), but adds up only consecutive votes for one key. That is all there is to gain in a
 * flood, whose keys are all the same or all different.
 */
WEIR_INLINE size_t fill_by_runs(const struct top *t, enum kind k, struct records batch, size_t *next,
                                struct vote_buffer *buffer) {
    size_t count = 0, i = *next;
    uint64_t port = 0;
    struct weir_vote run = vote_of(t, k, batch, i++, &buffer->ports[0]);
    for (; i < batch.count; i++) {
        struct weir_vote v = vote_of(t, k, batch, i, &port);
        weir_prefetch_record(batch.records, i + WEIR_RECORDS_AHEAD);
        if (v.hash == run.hash) {
            weir_volume_add(&run.volume, v.volume);
            continue;
        }
        if (count + 1 == VOTES)
            break;
        buffer->votes[count++] = run;
        run = v;
        if (k == PORT)
            run.key = memcpy(&buffer->ports[count], &port, sizeof port);
    }
    buffer->votes[count] = run;
    *next = i;
    return count + 1;
}

/* Adds the records to the sketch of kind `k`. */
WEIR_INLINE void vote_by(struct top *t, enum kind k, struct records batch, struct vote_buffer *buffer) {
    for (size_t i = 0; i < batch.count;) {
        size_t from = i, count = buffer->runs_left[k] ? fill_by_runs(t, k, batch, &i, buffer)
                                                      : fill_by_cache(t, k, batch, &i, buffer);
        /* The cache did not help if it found only one key, or left over 7/8 of the records unmerged. */
        if (buffer->runs_left[k])
            buffer->runs_left[k]--;
        else if (i - from >= VOTES && (count == 1 || count > (i - from) / 8 * 7))
            buffer->runs_left[k] = FILLS_BY_RUNS;
        for (size_t j = 0; k == PORT && j < count; j++)
            buffer->votes[j].hash = weir_hash_pair(buffer->ports[j], 0, t->shape.seed);
        weir_majority_add(t->votes[k], buffer->votes, count);
    }
}

/* For a kind whose keys are all different among the flood packets. */
WEIR_INLINE void vote_for_different(struct top *t, enum kind k, struct records flood, uint64_t longest,
                                    struct vote_buffer *buffer) {
    uint16_t left[WEIR_MOST_BATCH_RECORDS];
    size_t n = weir_majority_pass_over(t->votes[k], k == SRC ? &flood.hashes->src : &flood.hashes->pair,
                                       sizeof *flood.hashes, flood.count, longest, left);
    for (size_t from = 0; from < n; from += VOTES) {
        size_t count = WEIR_MIN(n - from, VOTES);
        for (size_t i = 0; i < count; i++)
            buffer->votes[i] = vote_of(t, k, flood, left[from + i], NULL);
        weir_majority_add(t->votes[k], buffer->votes, count);
    }
}

/* Whether all of the flood packets, of which `f` is one, have the same service's port. */
static bool has_one_service(const struct top *t, const struct weir_flood_packets *flood,
                            const struct weir_flow *f) {
    return f->transport != WEIR_HAS_PORTS ||
           (flood->has_one_dst_port && f->dst_port <= flood->lowest_src_port &&
            weir_port_known(&t->known, f->protocol, f->dst_port)) ||
           (flood->has_one_src_port && f->src_port <= flood->lowest_dst_port &&
            weir_port_known(&t->known, f->protocol, f->src_port));
}

/* Each kind's keys are all different among the flood packets, or all the same, or else voted as any other. */
WEIR_INLINE void add_kind(struct top *t, enum kind k, const struct weir_batch *batch,
                          struct vote_buffer *buffer) {
    const struct weir_flood_packets *sums = &batch->flood;
    const size_t regular = weir_batch_regular(batch);
    const struct records flood = {batch->records + regular, batch->hashes + regular, sums->count};
    const bool differ = flood.count && (k == PAIR || (k == SRC && sums->has_one_dst)),
               are_same = flood.count && ((k == DST && sums->has_one_dst) ||
                                          (k == PORT && has_one_service(t, sums, &flood.records->flow)));
    vote_by(t, k,
            (struct records){batch->records, batch->hashes, differ || are_same ? regular : batch->count},
            buffer);
    if (differ)
        vote_for_different(t, k, flood, sums->longest, buffer);
    if (are_same) {
        struct weir_record sum = {.flow = flood.records->flow, .volume = sums->volume};
        vote_by(t, k, (struct records){&sum, flood.hashes, 1}, buffer);
    }
}

static void add_batch(void *self, void *stream_state, const struct weir_batch *batch) {
    add_kind(self, SRC, batch, stream_state);
    add_kind(self, DST, batch, stream_state);
    add_kind(self, PAIR, batch, stream_state);
    add_kind(self, PORT, batch, stream_state);
}
WEIR_UPDATE_BY(update_top, add_batch)

static void *create_vote_buffer(struct weir_arena *arena, const struct weir_summary_shape *shape) {
    (void)shape;
    return weir_arena_alloc(arena, 1, sizeof(struct vote_buffer));
}

static void merge(void *self, void *other) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_majority_merge(((struct top *)self)->votes[k], ((struct top *)other)->votes[k]);
}

static void reset(void *self) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_majority_reset(((struct top *)self)->votes[k]);
}

static void name_port(const uint64_t *word, struct weir_row *row) {
    uint64_t key = *word;
    uint8_t protocol = (uint8_t)(key >> 16);
    char text[WEIR_PROTOCOL_TEXT];
    if (key >> 24 == WEIR_HAS_PORTS) {
        snprintf(row->key, sizeof row->key, "%s/%u", weir_protocol_format(protocol, text), (uint16_t)key);
        row->name = weir_port_name(protocol, (uint16_t)key);
    } else {
        snprintf(row->key, sizeof row->key, "%s",
                 key >> 24 == WEIR_LATER_FRAGMENT ? "fragment" : weir_protocol_format(protocol, text));
    }
}

static void name_host(const uint64_t *key, struct weir_row *row) {
    weir_addr_format((struct weir_addr){key[0], key[1]}, row->key);
}

static void name_pair(const uint64_t *key, struct weir_row *row) {
    char first[WEIR_ADDR_TEXT], second[WEIR_ADDR_TEXT];
    snprintf(row->key, sizeof row->key, "%s" WEIR_PAIR_SEPARATOR "%s",
             weir_addr_format((struct weir_addr){key[0], key[1]}, first),
             weir_addr_format((struct weir_addr){key[2], key[3]}, second));
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    static weir_name_key_fn *const names[KINDS] = {name_host, name_host, name_pair, name_port};
    const struct top *t = self;
    int rc = WEIR_OK;
    for (enum kind k = 0; k < KINDS && rc == WEIR_OK; k++)
        rc = weir_rank_votes(t->votes[k], weir_scaled(&t->shape, STREAMS), options->top, names[k],
                             &out->lists[WEIR_TOP_SRC_BYTES + 2 * k]);
    return rc;
}

static uint64_t hash_host(const uint64_t *key, uint64_t seed) {
    return weir_hash_pair(key[0], key[1], seed);
}

static uint64_t hash_hosts(const uint64_t *key, uint64_t seed) {
    return weir_hash_with(hash_host(key, seed), hash_host(key + 2, seed));
}

static uint64_t hash_port(const uint64_t *key, uint64_t seed) {
    return weir_hash_pair(*key, 0, seed);
}

static void wire(void *self, struct weir_wire *w) {
    static weir_key_hash_fn *const hashes[KINDS] = {hash_host, hash_host, hash_hosts, hash_port};
    const struct top *t = self;
    for (enum kind k = 0; k < KINDS; k++)
        if (w->reading)
            weir_majority_read(t->votes[k], hashes[k], t->shape.seed, w);
        else
            weir_majority_write(t->votes[k], STORED_WHOLE, STORED_PART, w);
}

void weir_top_read_hosts(void *state, struct weir_wire *w, const struct weir_majority *hosts[2]) {
    const struct top *t = state;
    for (enum kind k = SRC; k <= DST; k++) {
        weir_majority_reset(t->votes[k]);
        weir_majority_read(t->votes[k], hash_host, t->shape.seed, w);
        hosts[k] = t->votes[k];
    }
}

static void gauge(const void *self, double fill[WEIR_FILLS]) {
    for (enum kind k = 0; k < KINDS; k++)
        fill[WEIR_FILL_TOP] =
            fmax(fill[WEIR_FILL_TOP], weir_majority_fill(((const struct top *)self)->votes[k]));
}

const struct weir_analysis weir_top = {
    .name = "top",
    .create = create,
    .create_stream_state = create_vote_buffer,
    .update = update_top,
    .merge = merge,
    .reset = reset,
    .report = report,
    .wire = wire,
    .gauge = gauge,
};
