#include "output/render/exporter_advice.h"

#include <math.h>

#include "output/render/exporter_table.h"
#include "output/render/json_values.h"

enum {
    DETECTION_SECONDS = 2,    /* from the export that reveals a flood to its incident */
    LONG_ACTIVE_SECONDS = 20, /* twice the advised timeouts, as exporters check them only now and then */
    LONG_IDLE_SECONDS = 10,
    LONGEST_WAIT_SECONDS = 120, /* of a collector's windows */
    SPARSE_SAMPLING = 10000,
};

#define OBSERVE(f, ...) snprintf((f)->observed, sizeof(f)->observed, __VA_ARGS__)
#define CONCLUDE(f, ...) snprintf((f)->effect, sizeof(f)->effect, __VA_ARGS__)

static bool sends_packets(const struct weir_exporter *e) {
    return e->format == WEIR_SFLOW || 2 * e->profile.counts.packets > e->profile.counts.flows;
}

static void explain_no_records(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    CONCLUDE(f, "weir sees none of its traffic.");
    if (e->records) {
        OBSERVE(f, "None of its records counts: they are left out, or lack addresses or counters.");
        f->advice =
            e->outside_boundary ? NULL : "Export both addresses, the protocol, the ports, bytes and packets.";
    } else if (e->waiting) {
        OBSERVE(f, "Its data waits for a template, or for a sampling rate.");
        f->advice = "Have it repeat its templates and sampling options every 30 s.";
    } else {
        OBSERVE(f, "It has sent only %s.", e->format == WEIR_SFLOW ? "counters" : "templates and options");
        f->advice = e->format == WEIR_SFLOW ? "Turn on packet sampling on its interfaces."
                                            : "Turn on metering on its interfaces.";
    }
}

static void explain_records(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    const struct weir_profile_counts *c = &e->profile.counts;
    const char *families = c->ipv6 == 0 ? "IPv4 only" : c->ipv6 == c->flows ? "IPv6 only" : "IPv4 and IPv6";
    bool has_interfaces = c->with_interface > 0;
    OBSERVE(f, "It sends %s of %s, %s interface numbers.",
            sends_packets(e) ? "packet headers" : "flow records", families,
            has_interfaces ? "with" : "without");
    CONCLUDE(f, "%s",
             e->format == WEIR_NETFLOW_5 || e->format == WEIR_NETFLOW_7 || e->format == WEIR_NETFLOW_1
                 ? "This format cannot carry IPv6; NetFlow v9 and IPFIX can."
                 : "");
}

static void explain_directions(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    enum weir_reported_directions directions = weir_profile_directions(&e->profile);
    if (directions == WEIR_DIRECTIONS_UNKNOWN) {
        OBSERVE(f, "There is too little established TCP to tell whether it reports both directions.");
    } else if (directions == WEIR_BOTH_DIRECTIONS || directions == WEIR_SPLIT_DIRECTIONS) {
        OBSERVE(f, "%s",
                directions == WEIR_BOTH_DIRECTIONS
                    ? "It reports both directions."
                    : "It reports one direction, and other exporters report the reverse.");
        CONCLUDE(f, "%s", e->profile.is_sampled ? "" : "So weir can tell which traffic is answered.");
    } else {
        if (e->profile.is_sampled)
            OBSERVE(f,
                    "It seems to report one direction only: %s of its TCP samples go to hosts that are also "
                    "seen sending.",
                    weir_show_share(weir_profile_reversed_share(&e->profile)).text);
        else if (directions == WEIR_ONE_DIRECTION)
            OBSERVE(f, "It reports one direction only, and no other exporter has the reverse.");
        else
            OBSERVE(f, "Only %.0f%% of its conversations are reported in both directions.",
                    100 * weir_profile_reversed_share(&e->profile));
        CONCLUDE(f, "Floods in the missing direction are not seen.%s",
                 e->profile.is_sampled ? ""
                                       : " Without answers, weir judges by sources and sizes, and is unsure "
                                         "of floods from a few hosts.");
        f->advice = "Meter on ingress on every interface, the inside ones too, and on each router that the "
                    "reverse may take.";
    }
}

static void explain_flags(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    int has_flags = weir_profile_has_flags(&e->profile);
    OBSERVE(f, "%s",
            has_flags > 0    ? "TCP flags are included."
            : has_flags == 0 ? "Its TCP records have no flags."
                             : "There is too little TCP to tell whether it includes the flags.");
    if (has_flags != 0)
        return;
    CONCLUDE(
        f,
        "weir must tell a SYN flood or a scan from connections by packet sizes, and cannot filter on flags.");
    f->advice = "Add the TCP flags to its flow record.";
}

static void explain_sampling(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    struct weir_shown rate = weir_show_count((uint64_t)llround(e->rate.one_in));
    bool is_given = e->rate.origin == WEIR_RATE_OVERRIDE || e->rate.origin == WEIR_RATE_DEFAULT;
    if (!is_given && (e->has_unknown_sampling || (e->absurd_rate && e->rate.origin == WEIR_RATE_NONE))) {
        OBSERVE(f, "It samples at a rate that is not known.");
        CONCLUDE(f, "Its volumes may be far too low, and floods may be missed.");
        f->advice = "Give its rate with --sampling, or have it export its sampler table.";
    } else if (e->rate.one_in > 1) {
        OBSERVE(f, "It samples 1 in %s%s.", rate.text, is_given ? ", as weir's options say" : "");
        CONCLUDE(f,
                 "A flood needs at least %s packets/s for 30 s to be found. Slow and small scans are missed.",
                 rate.text);
        f->advice =
            e->rate.one_in > SPARSE_SAMPLING ? "Sample more densely, if smaller floods matter." : NULL;
    } else if (e->rate.origin == WEIR_RATE_NONE && e->format != WEIR_TZSP) {
        OBSERVE(f, "It announces no sampling.");
        CONCLUDE(f, "Its counts are taken as they are; if it does sample, --sampling sets the rate.");
    } else {
        OBSERVE(f, "It does not sample.");
    }
}

static const char *timeout_advice(int64_t active, int64_t idle) {
    if (idle >= LONGEST_WAIT_SECONDS)
        return "Set its inactive timeout to 5 s and its active timeout to 10 s; weir's windows wait at most "
               "120 s.";
    if (active > LONG_ACTIVE_SECONDS && idle > LONG_IDLE_SECONDS)
        return "Set its active timeout to 10 s and its inactive timeout to 5 s, or to their minimum.";
    if (active > LONG_ACTIVE_SECONDS)
        return "Set its active timeout to 10 s, or to its minimum.";
    return idle > LONG_IDLE_SECONDS ? "Set its inactive timeout to 5 s, or to its minimum." : NULL;
}

static struct weir_shown show_seconds(int64_t seconds) {
    return seconds ? weir_show_duration(seconds * WEIR_SECOND) : (struct weir_shown){"under a second"};
}

static void explain_delay(const struct weir_exporter *e, struct weir_exporter_finding *f) {
    int64_t longest = weir_profile_longest_seconds(&e->profile),
            idle = weir_profile_idle_seconds(&e->profile);
    if (sends_packets(e)) {
        OBSERVE(f, "Packets are sent without a timeout.");
        CONCLUDE(f, "A flood is found as soon as enough of them have come.");
        return;
    }
    if (longest < 0) {
        OBSERVE(f, "Its records have no usable times, so its timeouts are not known.");
        CONCLUDE(f, "weir guesses when each flow ran, so rates are less sure.");
        f->advice = "Add the times of the first and the last packet to its flow record.";
        return;
    }
    char idle_fact[80] = "", idle_effect[80] = "";
    if (idle >= 0) {
        snprintf(idle_fact, sizeof idle_fact, "Idle flows are exported %s after their last packet. ",
                 show_seconds(idle).text);
        snprintf(idle_effect, sizeof idle_effect, "A flood from forged sources is found after about %s. ",
                 show_seconds(idle + DETECTION_SECONDS).text);
    }
    int64_t active = weir_profile_active_seconds(&e->profile);
    f->advice = timeout_advice(active, idle);
    if (active >= 0) {
        OBSERVE(f, "%sA flow that goes on is exported every %s.", idle_fact, show_seconds(active).text);
        CONCLUDE(f, "%sA flood from fixed sockets is found after about %s.", idle_effect,
                 show_seconds(active + DETECTION_SECONDS).text);
        return;
    }
    OBSERVE(f, "%sIts active timeout has not shown yet; its longest record spans %s.", idle_fact,
            show_seconds(longest).text);
    CONCLUDE(f, "%sA flood from fixed sockets is found %d s after the active timeout.", idle_effect,
             DETECTION_SECONDS);
    if (longest > LONG_ACTIVE_SECONDS)
        f->advice = f->advice ? timeout_advice(longest, idle)
                              : "Check that its active timeout is 10 s, or its minimum.";
}

size_t weir_exporter_findings(const struct weir_exporter *e,
                              struct weir_exporter_finding out[WEIR_EXPORTER_TOPICS]) {
    static const struct {
        const char *name;
        void (*explain)(const struct weir_exporter *e, struct weir_exporter_finding *f);
    } topics[WEIR_EXPORTER_TOPICS] = {
        {"records", explain_records},   {"directions", explain_directions}, {"tcp_flags", explain_flags},
        {"sampling", explain_sampling}, {"delay", explain_delay},
    };
    if (e->profile.counts.flows == 0) {
        out[0] = (struct weir_exporter_finding){topics[0].name};
        explain_no_records(e, out);
        return 1;
    }
    for (size_t i = 0; i < WEIR_EXPORTER_TOPICS; i++) {
        out[i] = (struct weir_exporter_finding){topics[i].name};
        topics[i].explain(e, &out[i]);
    }
    return WEIR_EXPORTER_TOPICS;
}

static json_t *seconds_or_null(int64_t seconds) {
    return seconds < 0 ? json_null() : json_integer(seconds);
}

json_t *weir_exporter_profile_json(const struct weir_exporter *e) {
    struct weir_exporter_finding all[WEIR_EXPORTER_TOPICS];
    json_t *findings = json_array();
    int has_flags = weir_profile_has_flags(&e->profile);
    for (size_t i = 0, n = weir_exporter_findings(e, all); i < n; i++)
        findings = weir_json_append(
            findings, json_pack("{ss ss ss? ss?}", "topic", all[i].topic, "observed", all[i].observed,
                                "effect", *all[i].effect ? all[i].effect : NULL, "advice", all[i].advice));
    return json_pack("{ss so so so so}", "directions",
                     weir_directions_name(weir_profile_directions(&e->profile)), "tcp_flags",
                     has_flags < 0 ? json_null() : json_boolean(has_flags), "active_timeout",
                     seconds_or_null(weir_profile_active_seconds(&e->profile)), "inactive_timeout",
                     seconds_or_null(weir_profile_idle_seconds(&e->profile)), "findings", findings);
}

char *weir_finding_paragraph(const struct weir_exporter_finding *f, char out[3 * WEIR_FINDING_TEXT]) {
    snprintf(out, (size_t)3 * WEIR_FINDING_TEXT, "%s%s%s%s%s", f->observed, *f->effect ? " " : "", f->effect,
             f->advice ? " To change: " : "", f->advice ? f->advice : "");
    return out;
}

void weir_exporter_findings_text(const struct weir_exporter *e, const struct weir_terminal *term) {
    struct weir_exporter_finding all[WEIR_EXPORTER_TOPICS];
    char name[WEIR_EXPORTER_NAME], paragraph[3 * WEIR_FINDING_TEXT];
    weir_terminal_print(term, WEIR_BOLD, 2, "%s", weir_exporter_name(e, name));
    for (size_t i = 0, n = weir_exporter_findings(e, all); i < n; i++)
        weir_terminal_item(term, 2, weir_finding_paragraph(&all[i], paragraph));
}
