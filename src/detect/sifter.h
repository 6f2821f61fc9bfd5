/*
 * Tells stray records from those of real conversations. A record whose conversation is not confirmed waits
 * for the other end, and is then passed on as stray or as a success. Replies to packets that were seen are
 * neither: a scanned host's resets are the scanner's doing.
 */
#pragma once

#include "detect/conversations.h"
#include "detect/event.h"
#include "model/batch.h"

struct weir_sifter_sink {
    void (*stray)(void *context, const struct weir_stray *stray);
    void (*ping)(void *context, const struct weir_stray *ping); /* answered, yet able to flood */
    void (*success)(void *context, const struct weir_success *success);
    /* May take an unconfirmed record at once, so that a large flood does not crowd the others out. */
    bool (*divert)(void *context, const struct weir_stray *stray);
    void (*sample)(void *context, const struct weir_record *r,
                   uint64_t src_hash);                /* which cannot be paired */
    void (*expect)(void *context, uint64_t src_hash); /* a record of this host comes soon */
    void *context;
};

struct weir_sifter {
    struct weir_sifter_sink sink;
    struct weir_conversations conversations;
    uint64_t seed;
    struct weir_waiter *ring;
    uint32_t mask, head, tail;
};

/* `waiters` is a power of two. Failure shows in the arena. */
void weir_sifter_init(struct weir_sifter *s, struct weir_arena *arena, uint32_t lines, uint32_t waiters,
                      uint64_t seed);
void weir_sifter_add(struct weir_sifter *s, const struct weir_batch *batch);

/* Passes on the records that began before `time`. */
void weir_sifter_settle(struct weir_sifter *s, int64_t time, bool hasty);
