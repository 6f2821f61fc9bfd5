/*
 * Conntrack tells unanswered records from those of established conversations.
 *
 * Nearly all traffic belongs to conversations in which both ends take part. The rest is *unanswered*: SYNs
 * that lead nowhere, replies that nobody asked for. Scans and most floods are made of it, while backups,
 * speed tests and flash crowds are not, however large. A record whose conversation is not established waits
 * in a queue for the other end, and is then passed on as one or the other.
 */
#pragma once

#include "detect/conntrack_table.h"
#include "detect/rules/exemptions.h"
#include "model/batch.h"

struct weir_unanswered {
    const struct weir_record *record;
    const struct weir_vector *vector;
    uint64_t src_hash;
    bool is_new;         /* the first record of its conversation */
    bool is_unconfirmed; /* the queue was full, or the input ended, before its time for an answer was up */
    uint32_t others;     /* on a hub: further records that this one stands for; its volume includes them */
};

/* A conversation that was established. */
struct weir_established {
    struct weir_flow flow; /* from the end that began it */
    bool one_way;          /* the other end was never seen, so its packets take another link */
    bool late;             /* it had already been passed on as unanswered */
    uint32_t others;       /* on a hub: further conversations that this one stands for */
};

/* Where conntrack sends its results. */
struct weir_conntrack_sink {
    void (*unanswered)(void *context, const struct weir_unanswered *u);
    void (*answered_ping)(void *context, const struct weir_unanswered *ping); /* it may still be a flood */
    void (*established)(void *context, const struct weir_established *e);
    void (*exempt)(void *context, enum weir_exemption why, const struct weir_record *r);
    /* A record that the exporter sampled, whose answer will hardly ever be seen. */
    void (*sampled)(void *context, const struct weir_record *r, uint64_t src_hash);
    /* True if it takes the record without a wait, so that a large flood does not fill the queue. */
    bool (*bypass)(void *context, const struct weir_unanswered *u);
    /* A hint that this record will soon be passed on. */
    void (*prefetch)(void *context, const struct weir_flow *flow, uint64_t src_hash);
    void *context;
};

struct weir_conntrack {
    struct weir_conntrack_sink sink;
    struct weir_conntrack_table table;
    struct weir_queued_record *queue; /* a ring */
    uint32_t mask, head, tail;
};

/* `queue_size` is a power of two. Failure shows in the arena. */
void weir_conntrack_init(struct weir_conntrack *c, struct weir_arena *arena, uint32_t lines,
                         uint32_t queue_size);
void weir_conntrack_add(struct weir_conntrack *c, const struct weir_batch *batch);

/* The record's WEIR_END_ bits. */
unsigned weir_conntrack_end_state(const struct weir_record *r);

/* Passes on the queued records that began before `time`. `early`: their time for an answer is not up. */
void weir_conntrack_flush(struct weir_conntrack *c, int64_t time, bool early);
