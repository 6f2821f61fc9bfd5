/*
 * The tries give the bounds. Where they are not exact, the top lists narrow them: those keep thousands of
 * hosts that a trie has had to fold into wider prefixes.
 */
#include "analysis/prefix_traffic.h"

#include "analysis/prefixes.h"
#include "analysis/top_lists.h"

enum {
    ARENA_BYTES = 48 << 20, /* of address space, for the states of two analyses */
    LENGTHS = 129,          /* of prefixes */
};

int weir_prefix_reader_open(struct weir_prefix_reader *r, uint64_t seed, struct weir_err *err) {
    struct weir_summary_shape shape = {seed};
    *r = (struct weir_prefix_reader){{seed}};
    if (weir_arena_open(&r->arena, ARENA_BYTES) != WEIR_OK)
        return weir_err_no_memory(err);
    weir_arena_no_huge_pages(&r->arena);
    r->prefixes = weir_prefixes.create(&r->arena, &shape);
    r->top = weir_top.create(&r->arena, &shape);
    return r->arena.exhausted ? weir_err_no_memory(err) : WEIR_OK;
}

void weir_prefix_reader_close(struct weir_prefix_reader *r) {
    weir_part_reader_free(&r->parts);
    weir_arena_close(&r->arena);
}

/* The number of leading bits that two addresses of one family share. */
static unsigned shared_bits(struct weir_addr a, struct weir_addr b) {
    unsigned of_128 = a.hi != b.hi   ? (unsigned)__builtin_clzll(a.hi ^ b.hi)
                      : a.lo != b.lo ? 64 + (unsigned)__builtin_clzll(a.lo ^ b.lo)
                                     : 128;
    return of_128 - (128 - weir_addr_bits(a));
}

/* What a top list knows of a prefix and its surroundings. */
struct listed_hosts {
    uint64_t count, low, high; /* of the listed hosts in the prefix */
    uint64_t
        beside[LENGTHS]; /* the least bytes of the others, by the number of bits that they share with it */
};

static struct listed_hosts sum_hosts(const struct weir_majority *hosts, struct weir_prefix prefix) {
    struct listed_hosts sums = {0};
    struct weir_majority_candidate c;
    for (size_t cursor = 0; weir_majority_next(hosts, &cursor, &c);) {
        struct weir_addr host = {c.key[0], c.key[1]};
        if (weir_addr_is_v4(host) != weir_addr_is_v4(prefix.addr))
            continue;
        unsigned shared = shared_bits(host, prefix.addr);
        if (shared < prefix.len) {
            sums.beside[shared] += c.bytes.low;
            continue;
        }
        sums.count++;
        sums.low += c.bytes.low;
        sums.high += c.bytes.high;
    }
    return sums;
}

static struct weir_estimate narrow(struct weir_estimate e, struct weir_prefix prefix,
                                   const struct weir_trie *trie, const struct weir_majority *hosts) {
    struct listed_hosts listed = sum_hosts(hosts, prefix);
    e.low = WEIR_MAX(e.low, listed.low);

    /* Each address that is not listed had at most the untracked amount. */
    uint64_t unlisted, most;
    if (weir_prefix_host_bits(prefix) < 64 &&
        !__builtin_mul_overflow((UINT64_C(1) << weir_prefix_host_bits(prefix)) - listed.count,
                                weir_majority_untracked(hosts).bytes, &unlisted) &&
        !__builtin_add_overflow(listed.high, unlisted, &most))
        e.high = WEIR_MIN(e.high, most);

    /* The prefix had at most what a wider prefix had, less the listed hosts in the rest of that. */
    uint64_t beside = 0;
    for (unsigned len = prefix.len; len-- > 0;) {
        beside += listed.beside[len];
        e.high =
            WEIR_MIN(e.high, weir_trie_prefix_weight(trie, weir_prefix_of(prefix.addr, len)).high - beside);
    }
    e.value = WEIR_MAX(WEIR_MIN(e.value, e.high), e.low);
    return e;
}

static int narrow_by_top_lists(struct weir_prefix_reader *r, struct weir_cur blob, struct weir_prefix prefix,
                               struct weir_estimate bytes[2], struct weir_err *err) {
    const struct weir_majority *hosts[2];
    struct weir_wire w;
    int rc = weir_part_reader_open(&r->parts, blob, weir_top.name, &w, err);
    if (rc != WEIR_OK || !w.reading)
        return rc;
    weir_top_read_hosts(r->top, &w, hosts);
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST && !w.bad; side++)
        if (bytes[side].low < bytes[side].high)
            bytes[side] =
                narrow(bytes[side], prefix, &weir_prefixes_cross(r->prefixes)->tries[side], hosts[side]);
    return w.bad ? weir_summary_damaged(err) : WEIR_OK;
}

int weir_prefix_traffic_read(struct weir_prefix_reader *r, struct weir_cur blob, struct weir_prefix prefix,
                             struct weir_prefix_traffic *out, struct weir_err *err) {
    struct weir_wire w;
    *out = (struct weir_prefix_traffic){0};
    int rc = weir_part_reader_sampling(&r->parts, blob, &out->sampling, err);
    rc = rc ? rc : weir_part_reader_open(&r->parts, blob, weir_prefixes.name, &w, err);
    if (rc != WEIR_OK || !w.reading)
        return rc;
    weir_prefixes_read_tries(r->prefixes, &w);
    if (w.bad)
        return weir_summary_damaged(err);
    bool exact = true;
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        out->bytes[side] = weir_trie_prefix_weight(&weir_prefixes_cross(r->prefixes)->tries[side], prefix);
        exact &= out->bytes[side].low == out->bytes[side].high;
    }
    return exact ? WEIR_OK : narrow_by_top_lists(r, blob, prefix, out->bytes, err);
}

void weir_prefix_traffic_add(struct weir_prefix_traffic *sum, const struct weir_prefix_traffic *other) {
    for (enum weir_side side = WEIR_SRC; side <= WEIR_DST; side++) {
        sum->bytes[side].value += other->bytes[side].value;
        sum->bytes[side].low += other->bytes[side].low;
        sum->bytes[side].high += other->bytes[side].high;
    }
    weir_sampling_merge(&sum->sampling, &other->sampling);
}
