/*
 * Boyer-Moore subtracts weight from every candidate when another key arrives. We raise the sub-stream's
 * `floor` instead, and a candidate's count is its `level` minus the floor. A level is then an upper bound on
 * its key's weight, and the floor is an upper bound on the weight of every other key. A way is one of a
 * sub-stream's 16 places for a candidate, as in a set-associative cache.
 */
#include "sketch/majority_table.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

#include "base/simd.h"

enum {
    WAYS = 16,
    ALL_WAYS = (1 << WAYS) - 1,
    PACKET_WEIGHT = 512,
    VOLUME_WORDS = 2,
};

struct stream {
    _Alignas(64) uint16_t tags[WAYS]; /* 16 hash bits per way */
    uint64_t floor;
    uint32_t held; /* a bit per way that holds a candidate */
    _Alignas(64) uint64_t level[WAYS];
};

struct entry {
    struct weir_volume counted;
    uint64_t key[];
};

struct weir_majority {
    struct stream *streams;
    uint64_t *entries;
    uint64_t *used; /* a bit per stream */
    uint32_t mask;
    unsigned key_words;
    uint64_t largest_packet; /* in bytes; limits how much of a missed weight can have been bytes */
};

WEIR_INLINE uint64_t weight_of(struct weir_volume v) {
    return v.bytes + v.packets * PACKET_WEIGHT;
}

WEIR_INLINE struct entry *entry_at(const struct weir_majority *m, size_t stream, unsigned way,
                                   unsigned key_words) {
    return (struct entry *)(m->entries + (stream * WAYS + way) * (VOLUME_WORDS + key_words));
}

/* Returns a mask of the ways whose candidate has this tag. */
WEIR_INLINE uint32_t matches_of(const struct stream *s, uint16_t tag) {
    return weir_match16(s->tags, tag) & s->held;
}

/* The way that holds `key`, or WAYS. */
WEIR_INLINE unsigned find(const struct weir_majority *m, size_t stream, uint16_t tag, const void *key,
                          unsigned key_words) {
    for (uint32_t matches = matches_of(&m->streams[stream], tag); matches; matches &= matches - 1) {
        unsigned way = (unsigned)__builtin_ctz(matches);
        if (WEIR_LIKELY(memcmp(entry_at(m, stream, way, key_words)->key, key, key_words * sizeof(uint64_t)) ==
                        0))
            return way;
    }
    return WAYS;
}

/*
 * Votes a new key at `level` against a full stream, and evicts the candidates at the new floor. Returns true
 * if the key gets a way.
 */
static bool outvote(struct stream *s, uint64_t level) {
    uint64_t floor = level;
    s->held = weir_above_least16(s->level, &floor);
    s->floor = WEIR_MAX(s->floor, floor);
    return level > floor;
}

/* Makes a key a candidate, unless the stream is full and the key loses the vote. */
WEIR_INLINE void insert_candidate(struct weir_majority *m, size_t stream, uint16_t tag, const void *key,
                                  unsigned key_words, struct weir_volume counted, uint64_t level) {
    struct stream *s = &m->streams[stream];
    if (s->held == ALL_WAYS && !outvote(s, level))
        return;
    unsigned way = (unsigned)__builtin_ctz(~s->held);
    s->tags[way] = tag;
    s->held |= 1U << way;
    s->level[way] = level;
    struct entry *e = entry_at(m, stream, way, key_words);
    e->counted = counted;
    memcpy(e->key, key, key_words * sizeof(uint64_t));
    m->used[stream / 64] |= UINT64_C(1) << stream % 64;
}

/*
 * The second step of prefetching, once the tags are cached: the key's entry, or the entry that it would get.
 */
WEIR_INLINE void prefetch_way(const struct weir_majority *m, uint64_t hash, unsigned key_words) {
    const struct stream *s = &m->streams[hash & m->mask];
    unsigned way =
        (unsigned)__builtin_ctz(matches_of(s, (uint16_t)(hash >> 32)) | (~s->held << WAYS) | 1U << 31) % WAYS;
    weir_prefetch(entry_at(m, hash & m->mask, way, key_words));
}

WEIR_INLINE void add_votes(struct weir_majority *into, const struct weir_vote *votes, size_t n,
                           unsigned key_words) {
    struct weir_majority copy = *into, *m = &copy; /* no store can alias the copy, so it stays in registers */
    for (size_t i = 0; i < n; i++) {
        if (i + 2 * (size_t)WEIR_LOOKAHEAD < n) {
            const struct stream *later = &m->streams[votes[i + 2 * (size_t)WEIR_LOOKAHEAD].hash & m->mask];
            weir_prefetch(later);
            weir_prefetch(&later->level[0]);
            weir_prefetch(&later->level[WAYS / 2]);
            prefetch_way(m, votes[i + WEIR_LOOKAHEAD].hash, key_words);
        }
        const struct weir_vote *v = &votes[i];
        if (WEIR_UNLIKELY(v->volume.bytes > m->largest_packet * v->volume.packets))
            m->largest_packet =
                WEIR_MAX(m->largest_packet,
                         v->volume.packets ? (v->volume.bytes - 1) / v->volume.packets + 1 : UINT32_MAX);
        size_t stream = v->hash & m->mask;
        uint16_t tag = (uint16_t)(v->hash >> 32);
        unsigned way = find(m, stream, tag, v->key, key_words);
        if (way < WAYS) {
            m->streams[stream].level[way] += weight_of(v->volume);
            weir_volume_add(&entry_at(m, stream, way, key_words)->counted, v->volume);
        } else {
            insert_candidate(m, stream, tag, v->key, key_words, v->volume,
                             m->streams[stream].floor + weight_of(v->volume));
        }
    }
    into->largest_packet = copy.largest_packet;
}

static void add_by_key_size(struct weir_majority *m, const struct weir_vote *votes, size_t n) {
    /* A copy of the loop for each key size, so that keys are compared and copied as words. */
    if (m->key_words == 1)
        add_votes(m, votes, n, 1);
    else if (m->key_words == 2)
        add_votes(m, votes, n, 2);
    else
        add_votes(m, votes, n, WEIR_MAJORITY_KEY_WORDS);
}
WEIR_CPU_DISPATCH(add_to_table, add_by_key_size,
                  (struct weir_majority * m, const struct weir_vote *votes, size_t n), (m, votes, n))

WEIR_NOINLINE void weir_majority_add(struct weir_majority *m, const struct weir_vote *votes, size_t n) {
    add_to_table(m, votes, n);
}

/* A candidate's level may end up under the floor. It is still an upper bound, and the first to be outvoted.
 */
size_t weir_majority_pass_over(struct weir_majority *m, const uint64_t *hashes, size_t stride, size_t n,
                               uint64_t longest, uint16_t *left) {
    struct stream *const streams = m->streams;
    const uint64_t weight = weight_of((struct weir_volume){longest, 1});
    const size_t step = stride / sizeof *hashes, mask = m->mask;
    size_t count = 0;
    m->largest_packet = WEIR_MAX(m->largest_packet, longest);
    for (size_t i = 0; n > mask && i <= mask; i++)
        weir_prefetch(&streams[i]);
    for (size_t i = 0; i < n; i++) {
        const struct stream *s = &streams[hashes[i * step] & mask];
        if (WEIR_UNLIKELY(matches_of(s, (uint16_t)(hashes[i * step] >> 32)) || s->floor == 0))
            left[count++] = (uint16_t)i;
    }
    /* Where the streams outnumber the keys, few have two, and a packet for each key is the tighter bound. */
    for (size_t i = 0; i < WEIR_MIN(n, mask + 1); i++) {
        struct stream *s = &streams[n > mask ? i : hashes[i * step] & mask];
        s->floor += s->floor ? weight : 0;
    }
    return count;
}

struct weir_majority *weir_majority_new(struct weir_arena *arena, unsigned key_words, uint32_t streams) {
    assert(key_words == 1 || key_words == 2 || key_words == WEIR_MAJORITY_KEY_WORDS);
    struct weir_majority *m = weir_arena_alloc(arena, 1, sizeof *m);
    if (!m)
        return NULL;
    m->streams = weir_arena_alloc(arena, streams, sizeof *m->streams);
    m->entries =
        weir_arena_alloc(arena, (size_t)streams * WAYS, (VOLUME_WORDS + key_words) * sizeof(uint64_t));
    m->used = weir_arena_alloc(arena, streams / 64, sizeof *m->used);
    m->mask = streams - 1;
    m->key_words = key_words;
    return arena->exhausted ? NULL : m;
}

/* The first used stream from `from` on, or one past the last stream. */
static size_t next_used(const struct weir_majority *m, size_t from) {
    for (; from <= m->mask; from = (from | 63) + 1) {
        uint64_t bits = m->used[from / 64] >> from % 64;
        if (bits)
            return from + (size_t)__builtin_ctzll(bits);
    }
    return from;
}

void weir_majority_reset(struct weir_majority *m) {
    for (size_t i = next_used(m, 0); i <= m->mask; i = next_used(m, i + 1)) {
        m->streams[i].held = 0;
        m->streams[i].floor = 0;
    }
    memset(m->used, 0, (m->mask + 1) / 8);
    m->largest_packet = 0;
}

/*
 * Merges stream `i`. Levels add; a key absent from one table takes that table's floor. The 16 highest stay.
 */
static void merge_stream(struct weir_majority *m, const struct weir_majority *other, size_t i) {
    struct stream *s = &m->streams[i];
    const struct stream *o = &other->streams[i];
    uint64_t own_floor = s->floor;
    uint32_t new_keys = 0;

    s->floor += o->floor;
    for (unsigned way = 0; o->floor && way < WAYS; way++)
        s->level[way] += o->floor;
    for (uint32_t left = o->held; left; left &= left - 1) {
        unsigned from = (unsigned)__builtin_ctz(left);
        const struct entry *e = entry_at(other, i, from, m->key_words);
        unsigned way = find(m, i, o->tags[from], e->key, m->key_words);
        if (way == WAYS) {
            new_keys |= 1U << from;
            continue;
        }
        s->level[way] += o->level[from] - o->floor;
        weir_volume_add(&entry_at(m, i, way, m->key_words)->counted, e->counted);
    }
    for (; new_keys; new_keys &= new_keys - 1) {
        unsigned from = (unsigned)__builtin_ctz(new_keys);
        const struct entry *e = entry_at(other, i, from, m->key_words);
        if (own_floor + o->level[from] > s->floor)
            insert_candidate(m, i, o->tags[from], e->key, m->key_words, e->counted,
                             own_floor + o->level[from]);
    }
    m->used[i / 64] |= UINT64_C(1) << i % 64;
}

void weir_majority_merge(struct weir_majority *m, const struct weir_majority *other) {
    assert(m->mask == other->mask && m->key_words == other->key_words);
    for (size_t i = next_used(other, 0); i <= other->mask; i = next_used(other, i + 1))
        merge_stream(m, other, i);
    m->largest_packet = WEIR_MAX(m->largest_packet, other->largest_packet);
}

/* The most bytes and the most packets that records of this total weight can have had. */
static struct weir_volume most_within(const struct weir_majority *m, uint64_t weight) {
    uint64_t fewest_packets = weight / (m->largest_packet + PACKET_WEIGHT);
    if (m->largest_packet >= UINT32_MAX)
        fewest_packets = 0;
    return (struct weir_volume){weight - fewest_packets * PACKET_WEIGHT, weight / PACKET_WEIGHT};
}

bool weir_majority_next(const struct weir_majority *m, size_t *cursor, struct weir_majority_candidate *out) {
    for (size_t i = next_used(m, *cursor / WAYS); i <= m->mask; i = next_used(m, i + 1)) {
        const struct stream *s = &m->streams[i];
        unsigned first = i == *cursor / WAYS ? *cursor % WAYS : 0;
        if (s->held >> first == 0)
            continue;
        unsigned way = first + (unsigned)__builtin_ctz(s->held >> first);
        const struct entry *e = entry_at(m, i, way, m->key_words);
        struct weir_volume v = e->counted, missed = most_within(m, s->level[way] - weight_of(v));
        *out = (struct weir_majority_candidate){
            .bytes = {v.bytes, v.bytes, v.bytes + missed.bytes},
            .packets = {v.packets, v.packets, v.packets + missed.packets},
        };
        memcpy(out->key, e->key, m->key_words * sizeof(uint64_t));
        *cursor = i * WAYS + way + 1;
        return true;
    }
    return false;
}

static uint64_t highest_floor(const struct weir_majority *m) {
    uint64_t floor = 0;
    for (size_t i = next_used(m, 0); i <= m->mask; i = next_used(m, i + 1))
        floor = WEIR_MAX(floor, m->streams[i].floor);
    return floor;
}

struct weir_volume weir_majority_untracked(const struct weir_majority *m) {
    return most_within(m, highest_floor(m));
}

static size_t count_above(const struct weir_majority *m, uint64_t level) {
    size_t n = 0;
    for (size_t i = next_used(m, 0); i <= m->mask; i = next_used(m, i + 1))
        for (uint32_t left = m->streams[i].held; left; left &= left - 1)
            n += m->streams[i].level[__builtin_ctz(left)] > level;
    return n;
}

/* Stores a single floor, which bounds all streams and the candidates that are left out. */
void weir_majority_write(const struct weir_majority *m, size_t max_complete, size_t max_trimmed,
                         struct weir_wire *w) {
    uint64_t floor = highest_floor(m), cut = 0;
    size_t count = count_above(m, cut);
    for (size_t most = count > max_complete ? max_trimmed : max_complete; count > most;
         count = count_above(m, cut))
        cut = WEIR_MAX(floor, cut + PACKET_WEIGHT + (count > 4 * most ? cut : cut / 4));
    weir_wire_number(w, m->largest_packet);
    weir_wire_number(w, WEIR_MAX(floor, cut));
    weir_wire_number(w, count);
    for (size_t i = next_used(m, 0); i <= m->mask; i = next_used(m, i + 1))
        for (uint32_t left = m->streams[i].held; left; left &= left - 1) {
            unsigned way = (unsigned)__builtin_ctz(left);
            struct entry *e = entry_at(m, i, way, m->key_words);
            if (m->streams[i].level[way] <= cut)
                continue;
            for (unsigned k = 0; k < m->key_words; k++)
                weir_wire_number(w, e->key[k]);
            weir_wire_volume(w, &e->counted);
            weir_wire_number(w, m->streams[i].level[way] - weight_of(e->counted));
        }
}

void weir_majority_read(struct weir_majority *m, weir_key_hash_fn *hash, uint64_t seed, struct weir_wire *w) {
    m->largest_packet = weir_wire_up_to(w, 0, INT64_MAX);
    uint64_t floor = weir_wire_number(w, 0);
    for (size_t i = 0; floor && i <= m->mask; i++) {
        m->streams[i].floor = floor;
        m->used[i / 64] = UINT64_MAX;
    }
    for (uint64_t left = weir_wire_number(w, 0); left > 0 && !w->bad; left--) {
        uint64_t key[WEIR_MAJORITY_KEY_WORDS];
        struct weir_volume counted = {0};
        for (unsigned k = 0; k < m->key_words; k++)
            key[k] = weir_wire_number(w, 0);
        weir_wire_volume(w, &counted);
        uint64_t h = hash(key, seed);
        insert_candidate(m, h & m->mask, (uint16_t)(h >> 32), key, m->key_words, counted,
                         weight_of(counted) + weir_wire_number(w, 0));
    }
}

double weir_majority_fill(const struct weir_majority *m) {
    return highest_floor(m) ? 1 : (double)count_above(m, 0) / ((m->mask + 1.0) * WAYS);
}

void weir_majority_wire(struct weir_majority *m, struct weir_wire *w) {
    const uint64_t most = UINT64_C(1) << 62;
    WEIR_WIRE_UP_TO(w, m->largest_packet, most);
    for (size_t i = 0; i <= m->mask && !w->bad; i++) {
        struct stream *s = &m->streams[i];
        WEIR_WIRE_UP_TO(w, s->floor, most);
        for (uint32_t left = WEIR_WIRE_UP_TO(w, s->held, ALL_WAYS); left; left &= left - 1) {
            unsigned way = (unsigned)__builtin_ctz(left);
            struct entry *e = entry_at(m, i, way, m->key_words);
            WEIR_WIRE(w, s->tags[way]);
            WEIR_WIRE_UP_TO(w, s->level[way], most);
            WEIR_WIRE_UP_TO(w, e->counted.bytes, s->level[way]);
            WEIR_WIRE_UP_TO(w, e->counted.packets, (s->level[way] - e->counted.bytes) / PACKET_WEIGHT);
            weir_wire_bytes(w, e->key, m->key_words * sizeof *e->key);
        }
        m->used[i / 64] |= (uint64_t)(s->held || s->floor) << i % 64;
    }
}
