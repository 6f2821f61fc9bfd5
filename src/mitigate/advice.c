#include "mitigate/advice.h"

#include <stdio.h>

#include "base/units.h"
#include "mitigate/filter_syntax.h"

static const char *discard_advice(struct weir_filter_choice *const *choices, size_t n) {
    for (size_t i = 0; i < n; i++)
        if (choices[i]->rated.rule.ttls.high)
            return "Discard with nftables: only the TTL sets the flood apart, which FlowSpec cannot match, "
                   "so its "
                   "form is a rate limit.";
    return choices[0]->reason == WEIR_HARM_UNKNOWN ? "Discard what the filter selects, and check that the "
                                                     "victim is still served, as nothing is known of "
                                                     "its ordinary traffic."
                                                   : "Discard what the filter selects, which sets the flood "
                                                     "apart from the victim's ordinary traffic.";
}

static const char *cause_of(const struct weir_filter_choice *c) {
    switch (c->reason) {
    case WEIR_CUTS_OFF_SOME:
        return "the filter takes few ordinary packets, but would cut off a host, a service or open "
               "connections";
    case WEIR_TOO_WIDE:
        return "that would take a whole protocol from every host of the prefix";
    case WEIR_WIDE_AND_UNKNOWN:
        return "nothing is known of the prefix's ordinary traffic, and many hosts may be cut off";
    case WEIR_LOOKS_LIKE_CLIENTS:
        return "the filter would probably take the victim's clients too";
    default:
        return "no filter separates the flood from ordinary traffic";
    }
}

static const char *remedy_for(const struct weir_filter_choice *c) {
    if (weir_filter_rule_selects_syns(&c->rated.rule))
        return "use SYN cookies or synproxy";
    return c->are_requests ? "limit each client at the server" : NULL;
}

void weir_write_advice(char out[WEIR_ADVICE_TEXT], struct weir_filter_choice *const *choices, size_t n) {
    const struct weir_filter_choice *hardest = NULL;
    bool has_discards = false;
    for (size_t i = 0; i < n; i++)
        if (choices[i]->rated.rule.action == WEIR_DISCARD)
            has_discards = true;
        else if (!hardest || choices[i]->pps > hardest->pps)
            hardest = choices[i];
    if (!hardest) {
        snprintf(out, WEIR_ADVICE_TEXT, "%s", discard_advice(choices, n));
        return;
    }
    const char *remedy = remedy_for(hardest);
    char limit[96] = "";
    if (hardest->rated.rule.action == WEIR_RATE_LIMIT)
        snprintf(limit, sizeof limit, "%slimit the rate to %s", remedy ? ", or " : "",
                 weir_show_rate(hardest->rated.rule.limit_pps, "packets").text);
    else if (!remedy)
        remedy = "look at the traffic before you block it";
    snprintf(out, WEIR_ADVICE_TEXT, "%s, as %s: %s%s.",
             has_discards ? "Discard only some of the vectors" : "Do not discard", cause_of(hardest),
             remedy ? remedy : "", limit);
}
