/* Who is heavy? Sources, destinations, pairs and ports, by bytes and by packets. */
#include "analysis/analysis.h"

#include <stdio.h>
#include <string.h>

#include "base/error.h"
#include "base/hash.h"
#include "base/ports.h"
#include "sketch/majority.h"

enum kind {
    SRC,
    DST,
    PAIR,
    PORT,
    KINDS,
};

enum {
    STREAMS = 2048,
    CANDIDATES_PER_STREAM = 16,
};

struct top {
    struct weir_majority *votes[KINDS];
    struct weir_known_ports known;
    struct weir_shape shape;
};

static void *create(struct weir_arena *arena, const struct weir_shape *shape) {
    static const unsigned key_words[KINDS] = {2, 2, 4, 1};
    struct top *t = weir_arena_take(arena, 1, sizeof *t);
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

static void update(void *self, void *history, const struct weir_batch *batch) {
    (void)history;
    struct top *t = self;
    struct weir_vote votes[WEIR_CHUNK];
    uint64_t ports[WEIR_CHUNK];
    for (enum kind k = 0; k < KINDS; k++)
        for (size_t from = 0; from < batch->count; from += WEIR_CHUNK) {
            size_t n = WEIR_MIN(batch->count - from, WEIR_CHUNK);
            for (size_t i = 0; i < n; i++) {
                const struct weir_record *r = &batch->records[from + i];
                const struct weir_hashes *h = &batch->hashes[from + i];
                if (k == PORT) {
                    ports[i] = port_key(t, &r->flow);
                    votes[i] =
                        (struct weir_vote){weir_hash_pair(ports[i], 0, t->shape.seed), &ports[i], r->volume};
                } else if (k == DST) {
                    votes[i] = (struct weir_vote){h->dst, &r->flow.dst, r->volume};
                } else { /* a flow begins with its source, and its pair */
                    votes[i] = (struct weir_vote){k == SRC ? h->src : h->pair, &r->flow, r->volume};
                }
            }
            weir_majority_add(t->votes[k], votes, n);
        }
}

static void merge(void *self, void *other) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_majority_merge(((struct top *)self)->votes[k], ((struct top *)other)->votes[k]);
}

static void reset(void *self) {
    for (enum kind k = 0; k < KINDS; k++)
        weir_majority_reset(((struct top *)self)->votes[k]);
}

static void name_port(uint64_t key, struct weir_row *row) {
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

static void offer(struct weir_list *list, enum kind k, const uint64_t *key, struct weir_estimate amount,
                  struct weir_estimate other) {
    if (!weir_list_wants(list, amount.value))
        return;
    struct weir_row row = {.amount = amount, .other = other};
    char first[WEIR_ADDR_TEXT], second[WEIR_ADDR_TEXT];
    if (k == PORT)
        name_port(key[0], &row);
    else if (k == PAIR)
        snprintf(row.key, sizeof row.key, "%s" WEIR_PAIR_MARK "%s",
                 weir_addr_format((struct weir_addr){key[0], key[1]}, first),
                 weir_addr_format((struct weir_addr){key[2], key[3]}, second));
    else
        weir_addr_format((struct weir_addr){key[0], key[1]}, row.key);
    weir_list_offer(list, &row);
}

static int report(void *self, const struct weir_report_options *options, struct weir_report *out) {
    const struct top *t = self;
    size_t most = WEIR_MIN(options->top, (size_t)weir_scaled(&t->shape, STREAMS) * CANDIDATES_PER_STREAM);
    for (enum kind k = 0; k < KINDS; k++) {
        struct weir_list *bytes = &out->lists[WEIR_TOP_SRC_BYTES + 2 * k], *packets = bytes + 1;
        if (weir_list_start(bytes, most) || weir_list_start(packets, most))
            return WEIR_ENOMEM;
        struct weir_candidate c;
        for (size_t cursor = 0; weir_majority_next(t->votes[k], &cursor, &c);) {
            offer(bytes, k, c.key, c.bytes, c.packets);
            offer(packets, k, c.key, c.packets, c.bytes);
        }
        weir_list_finish(bytes);
        weir_list_finish(packets);
        struct weir_volume untracked = weir_majority_untracked(t->votes[k]);
        bytes->untracked = untracked.bytes;
        packets->untracked = untracked.packets;
    }
    return WEIR_OK;
}

const struct weir_analysis weir_top = {create, NULL, update, merge, reset, report};
