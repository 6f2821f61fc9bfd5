/* A control: one thing that whoever is on call tells a running weir to do, with its time and origin. */
#pragma once

#include "base/addr.h"
#include "base/timestamp.h"
#include "base/wire_format.h"

#define WEIR_DEFAULT_SILENCE (3600 * WEIR_SECOND)
#define WEIR_LONGEST_CONTROL (WEIR_SECOND * 86400 * 366)

enum {
    WEIR_NOTE_TEXT = 201,
    WEIR_CONTROL_TEXT = 512,
    WEIR_ID_DIGITS = 16,
};

/* These values are stored. */
enum weir_verb {
    WEIR_ACK = 0,
    WEIR_SILENCE = 1,
    WEIR_UNSILENCE = 2,
    WEIR_BLOCK = 3,
    WEIR_UNBLOCK = 4,
    WEIR_VERBS,
};

/* These values are stored. */
enum weir_via {
    WEIR_VIA_API = 0,
    WEIR_VIA_DASHBOARD = 1,
    WEIR_VIA_COMMAND_LINE = 2,
    WEIR_VIA_EXPIRY = 3, /* a silence ran out, so there is no client */
};

struct weir_control {
    enum weir_verb verb;
    uint64_t incident; /* 0 if only a subject was named */
    struct weir_prefix subject;
    int64_t duration; /* in nanoseconds; 0 if none was given */
    int64_t time;     /* by the system's clock, also in a replay */
    enum weir_via via;
    struct weir_addr client;
    char note[WEIR_NOTE_TEXT]; /* the user's own words, in printable UTF-8 */
};

/* The ids from `first` to `last`: all that begin with the same digits. */
struct weir_id_range {
    uint64_t first, last;
};

/* The names in the API and on the command line. The parsers return false for any other text. */
const char *weir_verb_name(enum weir_verb verb);
bool weir_verb_parse(const char *name, enum weir_verb *out);
const char *weir_via_name(enum weir_via via);
bool weir_via_parse(const char *name, enum weir_via *out);

static inline bool weir_verb_takes_subject(enum weir_verb verb) {
    return verb == WEIR_SILENCE || verb == WEIR_UNSILENCE;
}

static inline bool weir_verb_takes_duration(enum weir_verb verb) {
    return verb != WEIR_ACK && verb != WEIR_UNSILENCE;
}

/* Parses an incident's id, or its beginning: 1 to 16 hexadecimal digits. */
bool weir_id_range_parse(const char *text, struct weir_id_range *out);

/* "Silenced 192.0.2.1 for 1 h 0 min, from 127.0.0.1 (dashboard)", and the note. Returns `out`. */
char *weir_control_sentence(const struct weir_control *control, char out[WEIR_CONTROL_TEXT]);

void weir_control_wire(struct weir_wire *w, struct weir_control *control);
