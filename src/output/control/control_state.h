/*
 * What the controls leave behind: acknowledgements, silences and the history. Each entry is one value in the
 * store's key-value table. One thread changes the state, and may read it freely; others read it under `lock`.
 */
#pragma once

#include "base/error.h"
#include "model/control.h"
#include "model/incident.h"
#include "os/lock.h"

#define WEIR_CONTROL_KEYS "controls/" /* prefix of the saved entries' keys */

enum {
    WEIR_MAX_ACKS = 1024, /* beyond this the oldest is forgotten, of a closed incident if there is one */
    WEIR_MAX_SILENCES = 256,
    WEIR_MAX_HISTORY = 1000, /* beyond this the oldest is forgotten */
};

struct weir_ack {
    uint64_t incident;
    int64_t time;
    bool has_closed; /* the incident has, so the acknowledgement ends if it opens again */
};

/* Saves a value in the store; an empty value deletes the key. */
typedef void weir_save_fn(void *context, const char *key, struct weir_cur value);

struct weir_control_state {
    struct weir_lock lock;
    weir_save_fn *save; /* NULL if the state is only read */
    void *context;
    struct weir_ack acks[WEIR_MAX_ACKS];
    struct weir_control silences[WEIR_MAX_SILENCES]; /* the controls that began them */
    size_t ack_count, silence_count;
    struct weir_control history[WEIR_MAX_HISTORY]; /* the oldest first */
    size_t history_count;
    uint64_t next_number; /* in the key of the history's next entry */
    size_t damaged;       /* saved entries that could not be read */
};

/* Returns an empty state, which the caller frees with free(), or NULL if out of memory. */
struct weir_control_state *weir_control_state_new(weir_save_fn *save, void *context);

/* Restores one entry. Call it for each value under WEIR_CONTROL_KEYS, in the order of the keys. */
void weir_control_state_restore(void *state, const char *key, struct weir_cur value);

/* For a state that is only read, perhaps from several stores: drops expired silences, and sorts the history.
 */
void weir_control_state_settle(struct weir_control_state *s, int64_t now);

/* Returns the incident's acknowledgement, or NULL. */
const struct weir_ack *weir_control_state_ack(const struct weir_control_state *s, uint64_t incident);
void weir_control_state_put_ack(struct weir_control_state *s, struct weir_ack ack);
void weir_control_state_remove_ack(struct weir_control_state *s, uint64_t incident);

static inline int64_t weir_silence_end(const struct weir_control *silence) {
    return silence->time + silence->duration;
}

/* Returns the silence of exactly this subject, or NULL. */
const struct weir_control *weir_control_state_silence_of(const struct weir_control_state *s,
                                                         struct weir_prefix subject);

/* Of the silences that enclose `subject`, returns the one that ends last, or NULL. */
const struct weir_control *weir_control_state_silence_over(const struct weir_control_state *s,
                                                           struct weir_prefix subject);

/* The same for an incident. Only floods and scans can be silenced. */
static inline const struct weir_control *weir_control_state_silencer(const struct weir_control_state *s,
                                                                     const struct weir_incident *incident) {
    return incident->kind == WEIR_SERVICE ? NULL : weir_control_state_silence_over(s, incident->subject);
}

/* Adds a silence, or replaces that of the same subject. Returns false if there is no room. */
bool weir_control_state_put_silence(struct weir_control_state *s, const struct weir_control *silence);
void weir_control_state_remove_silence(struct weir_control_state *s, struct weir_prefix subject);

void weir_control_state_add_history(struct weir_control_state *s, const struct weir_control *control);
