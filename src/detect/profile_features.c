#include "detect/profile_features.h"

#include <math.h>

/* A count's excess; 0 if it has fallen. */
static double rise_of(const struct weir_profiles *t, const struct weir_profile *p,
                      enum weir_profile_count which) {
    return fmax(weir_profile_excess(t, p, which), 0);
}

/* The total variation distance between the sizes of the excess and the usual ones. */
static double size_distance(const struct weir_profiles *t, const struct weir_profile *p) {
    double rises[WEIR_SIZE_CLASSES], all = 0, distance = 0;
    for (unsigned i = 0; i < WEIR_SIZE_CLASSES; i++)
        all += rises[i] = rise_of(t, p, WEIR_IN_BY_SIZE + i);
    for (unsigned i = 0; i < WEIR_SIZE_CLASSES && all > 0; i++)
        distance += fmax(rises[i] / all - p->usual[WEIR_IN_BY_SIZE + i] / p->usual[WEIR_IN_PACKETS], 0);
    return distance;
}

static void measure_connections(const struct weir_profiles *t, const struct weir_profile *p,
                                struct weir_features *f) {
    double packets = rise_of(t, p, WEIR_IN_PACKETS);
    double usual_opens = weir_profile_expected(t, p, WEIR_IN_OPENS),
           replies = rise_of(t, p, WEIR_OUT_PACKETS);
    double others = p->present[WEIR_IN_PACKETS] - p->present[WEIR_IN_OPENS],
           usual_others = weir_profile_expected(t, p, WEIR_IN_PACKETS) - usual_opens;

    f->growth = usual_others > 0 ? others / usual_others : INFINITY;
    f->packets_per_open = f->opens > 0 ? packets / f->opens : INFINITY;
    f->data_per_open = f->opens > 0 ? rise_of(t, p, WEIR_IN_DATA) / f->opens : INFINITY;
    f->closed_share = f->opens > 0 ? fmin(rise_of(t, p, WEIR_IN_CLOSES) / f->opens, 1) : 1;
    if (replies > 0 && p->present[WEIR_OUT_PACKETS] > 0)
        f->reply_size = fmax(rise_of(t, p, WEIR_OUT_BYTES) / replies, 1);
    if (f->has_own_past && usual_opens > 0)
        f->usual_packets_per_open = p->usual[WEIR_IN_PACKETS] / p->usual[WEIR_IN_OPENS];
}

/* For an answered flood, the candidate has all packets, and the profile knows which flows failed. */
static void measure_failures(const struct weir_profiles *t, const struct weir_profile *p,
                             struct weir_features *f) {
    double packets = fmax(rise_of(t, p, WEIR_IN_PACKETS), 1), failures = rise_of(t, p, WEIR_IN_FAILURES),
           opens = rise_of(t, p, WEIR_IN_OPENS);
    if (f->vector->is_answered) {
        f->failed_share = failures / fmax(failures + opens, 1);
        f->unanswered_share = fmin(rise_of(t, p, WEIR_IN_UNANSWERED) / packets, 1);
        f->new_share = fmin((failures + opens) / packets, 1);
    } else if (!f->is_sampled) {
        double rate = f->packet_rate * weir_excess_share(f);
        f->unanswered_share = fmin(rate * weir_profile_seconds(t, p) / packets, 1);
    }
}

void weir_measure_opens(const struct weir_detect_context *x, const struct weir_candidate *c,
                        const struct weir_profile *p, struct weir_features *f) {
    const struct weir_profiles *t = &x->profiles;
    double opens = rise_of(t, p, WEIR_IN_OPENS), seconds = weir_profile_seconds(t, p);
    double chance = sqrt(weir_profile_expected(t, p, WEIR_IN_OPENS) * weir_packets_per_sample(c));
    f->open_rate = p->present[WEIR_IN_OPENS] / seconds;
    f->usual_open_rate = weir_profile_usual(t, p, WEIR_IN_OPENS);
    f->opens = opens > WEIR_THRESHOLD(step_deviations) * chance ? opens : 0;
}

void weir_measure_profile(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *p, struct weir_features *f) {
    const struct weir_profiles *t = &x->profiles;
    f->unanswered_share = f->vector->is_answered ? 0 : 1;
    f->packets_per_open = f->data_per_open = INFINITY;
    f->closed_share = 1;
    if (!p || p->present[WEIR_IN_PACKETS] == 0)
        return;
    double sampling = weir_packets_per_sample(c), usual_packets = p->usual[WEIR_IN_PACKETS];
    bool may_be_early_flows =
        c->stats.from_flows &&
        p->usual[WEIR_OUT_PACKETS] < WEIR_THRESHOLD(visible_answers_per_packet) * usual_packets;
    double maturity = may_be_early_flows ? weir_profile_maturity(t, p) : 1;
    f->has_own_past =
        weir_profile_history(t, p) >= WEIR_THRESHOLD(least_past) &&
        usual_packets * maturity >= WEIR_THRESHOLD(own_past_samples) * sampling &&
        weir_profile_usual(t, p, WEIR_IN_PACKETS) >=
            fmin(WEIR_THRESHOLD(own_past_rate),
                 WEIR_THRESHOLD(own_past_share) * p->present[WEIR_IN_PACKETS] / weir_profile_seconds(t, p));
    if (f->has_own_past) {
        f->size_distance = size_distance(t, p);
        f->usual_new_share = fmin((p->usual[WEIR_IN_OPENS] + p->usual[WEIR_IN_FAILURES]) / usual_packets, 1);
    }
    measure_connections(t, p, f);
    measure_failures(t, p, f);
}

/* How many packets the subject would send for each of an ordinary surge, as far as they would be seen. */
static double answers_per_packet(const struct weir_profile *p, const struct weir_features *f, double received,
                                 double sent) {
    if (f->has_own_past) {
        double usual = p->usual[WEIR_OUT_PACKETS] / p->usual[WEIR_IN_PACKETS];
        return usual >= WEIR_THRESHOLD(visible_answers_per_packet) ? fmin(usual, 1) : 0;
    }
    /* Answers that are seen are visible, even before the link has learnt where it sends to. */
    double assumed = WEIR_THRESHOLD(answers_per_packet);
    return sent < assumed * received ? assumed * f->answerable_share : assumed;
}

void weir_measure_answers(const struct weir_detect_context *x, const struct weir_candidate *c,
                          const struct weir_profile *p, struct weir_features *f) {
    if (!p || p->present[WEIR_IN_PACKETS] == 0)
        return;
    double received = rise_of(&x->profiles, p, WEIR_IN_PACKETS),
           sent = rise_of(&x->profiles, p, WEIR_OUT_PACKETS);
    double expected = answers_per_packet(p, f, received, sent) * received;
    f->expected_answers = expected / weir_packets_per_sample(c);
    f->answer_share = expected > 0 ? sent / expected : 0;
}
