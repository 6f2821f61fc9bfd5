#include "model/control.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "base/units.h"

static const struct {
    const char *name, *done;
} verbs[WEIR_VERBS] = {
    [WEIR_ACK] = {"ack", "Acknowledged"},
    [WEIR_SILENCE] = {"silence", "Silenced"},
    [WEIR_UNSILENCE] = {"unsilence", "Ended the silence of"},
    [WEIR_BLOCK] = {"block", "Blocked"},
    [WEIR_UNBLOCK] = {"unblock", "Unblocked"},
};

static const struct {
    const char *name, *words;
} vias[] = {
    [WEIR_VIA_API] = {"api", "API"},
    [WEIR_VIA_DASHBOARD] = {"dashboard", "dashboard"},
    [WEIR_VIA_COMMAND_LINE] = {"cli", "command line"},
    [WEIR_VIA_EXPIRY] = {"expiry", "as its time was up"},
};

const char *weir_verb_name(enum weir_verb verb) {
    return verbs[verb].name;
}

bool weir_verb_parse(const char *name, enum weir_verb *out) {
    for (*out = 0; *out < WEIR_VERBS; (*out)++)
        if (strcmp(verbs[*out].name, name) == 0)
            return true;
    return false;
}

const char *weir_via_name(enum weir_via via) {
    return vias[via].name;
}

bool weir_via_parse(const char *name, enum weir_via *out) {
    for (*out = 0; *out < WEIR_VIA_EXPIRY; (*out)++)
        if (strcmp(vias[*out].name, name) == 0)
            return true;
    return false;
}

bool weir_id_range_parse(const char *text, struct weir_id_range *out) {
    size_t digits = strlen(text);
    if (digits == 0 || digits > WEIR_ID_DIGITS || strspn(text, "0123456789abcdefABCDEF") != digits)
        return false;
    size_t open_bits = 4 * (WEIR_ID_DIGITS - digits);
    out->first = (uint64_t)strtoull(text, NULL, 16) << open_bits;
    out->last = out->first | ((UINT64_C(1) << open_bits) - 1);
    return true;
}

char *weir_control_sentence(const struct weir_control *c, char out[WEIR_CONTROL_TEXT]) {
    char subject[WEIR_ADDR_TEXT], client[WEIR_ADDR_TEXT], what[96], origin[96];
    weir_prefix_format_short(c->subject, subject);
    if (weir_verb_takes_subject(c->verb))
        snprintf(what, sizeof what, "%s", subject);
    else
        snprintf(what, sizeof what, "incident %016" PRIx64 " (%s)", c->incident, subject);
    if (c->via == WEIR_VIA_EXPIRY)
        snprintf(origin, sizeof origin, "%s", vias[c->via].words);
    else
        snprintf(origin, sizeof origin, "from %s (%s)", weir_addr_format(c->client, client),
                 vias[c->via].words);
    snprintf(out, WEIR_CONTROL_TEXT, "%s %s%s%s, %s%s%s", verbs[c->verb].done, what,
             c->duration ? " for " : "", c->duration ? weir_show_duration(c->duration).text : "", origin,
             *c->note ? ": " : "", c->note);
    return out;
}

void weir_control_wire(struct weir_wire *w, struct weir_control *c) {
    WEIR_WIRE_UP_TO(w, c->verb, WEIR_VERBS - 1);
    WEIR_WIRE(w, c->incident);
    weir_wire_prefix(w, &c->subject);
    WEIR_WIRE_UP_TO(w, c->duration, WEIR_LONGEST_CONTROL);
    weir_wire_time(w, &c->time);
    WEIR_WIRE_UP_TO(w, c->via, WEIR_LEN(vias) - 1);
    weir_wire_addr(w, &c->client);
    WEIR_WIRE_TEXT(w, c->note);
}
