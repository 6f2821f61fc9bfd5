#include "detect/detector.h"

#include <math.h>

#include "base/timestamp.h"
#include "detect/amon_detectors.h"
#include "detect/answered_candidates.h"
#include "detect/detector_state.h"
#include "detect/exclusions.h"
#include "detect/flood_candidates.h"
#include "detect/flood_features.h"
#include "detect/flood_filters.h"
#include "detect/flood_incidents.h"
#include "detect/flood_life.h"
#include "detect/incident_description.h"
#include "detect/scan_candidates.h"
#include "detect/scan_incidents.h"
#include "detect/sensor_events.h"
#include "detect/tracking.h"

/* The sizes of the tables at the default --memory. */
enum {
    CONNTRACK_LINES = 65536,
    CONNTRACK_QUEUE = 32768,
    BASELINES = 65536,
    PROFILES = 8192,
    NETWORK_LINES = 8192,
    PAIR_LINES = 8192,
    WAITING_PEERS = 8192,
    DAILY_RATES = 8192,
    ORDINARY_PACKETS = 16384,
    LATEST_PACKETS = 2048,
    CANDIDATES = 384,
    OPEN_FLOODS = 64,
    OPEN_SCANS = 160,
    CLOSED_INCIDENTS = 512,
};

enum {
    /* The last six tables are searched entry by entry, so they scale only from 1/16 to 8 times. */
    LEAST_SEARCHED_SCALE = -4,
    MOST_SEARCHED_SCALE = 3,
    LONGEST_GAP_SECONDS = 86400, /* by then all is forgotten, and years would overflow the age */
};

static int64_t nanoseconds(double seconds) {
    return (int64_t)(seconds * WEIR_SECOND + 0.5);
}

/* ---- What conntrack passes on ---- */

/* Counts the record towards floods. True if it may also be a probe. */
static bool count_for_floods(struct weir_detect_context *x, const struct weir_unanswered *u) {
    if (u->record->marks & WEIR_MARK_MISTIMED) {
        weir_context_exempt(x, WEIR_EXEMPT_MISTIMED, u->record);
        return true;
    }
    return !weir_floods_add(x, u);
}

/* The same, where the options exclude some traffic. The excluded part of an open flood is no probe either. */
WEIR_NOINLINE static bool count_unless_excluded(struct weir_detect_context *x,
                                                const struct weir_unanswered *u) {
    const struct weir_flow *flow = &u->record->flow;
    enum weir_exemption why = weir_flood_exclusion(&x->options, flow);
    if (why != WEIR_NOT_EXEMPT) {
        weir_context_exempt(x, why, u->record);
        return !weir_probe_is_excluded(&x->options, flow) && !weir_context_flood_on(x, flow->dst);
    }
    if (!count_for_floods(x, u))
        return false;
    bool is_off = x->options.sensitivities && weir_probe_is_excluded(&x->options, flow);
    if (is_off)
        weir_context_exempt(x, WEIR_EXEMPT_SENSITIVITY_OFF, u->record);
    return !is_off;
}

static bool add_to_floods(struct weir_detector *d, const struct weir_unanswered *u) {
    return d->has_exclusions ? count_unless_excluded(&d->context, u) : count_for_floods(&d->context, u);
}

static void take_unanswered(void *detector, const struct weir_unanswered *u) {
    struct weir_detector *d = detector;
    if (WEIR_UNLIKELY(u->record->is_incomplete)) {
        weir_context_exempt(&d->context, WEIR_EXEMPT_INCOMPLETE, u->record);
        return;
    }
    if (!u->record->sampling) {
        if (d->events)
            weir_detector_offer_to_hub(d, WEIR_EVENT_UNANSWERED, u);
        weir_answered_add_failure(&d->context, u);
    }
    if (add_to_floods(d, u))
        weir_scans_add(&d->context, u);
}

static void take_answered_ping(void *detector, const struct weir_unanswered *ping) {
    struct weir_detector *d = detector;
    if (ping->record->is_incomplete) {
        weir_context_exempt(&d->context, WEIR_EXEMPT_INCOMPLETE, ping->record);
        return;
    }
    if (d->events)
        weir_detector_offer_to_hub(d, WEIR_EVENT_UNANSWERED, ping);
    add_to_floods(d, ping);
}

void weir_detector_take_established(void *detector, const struct weir_established *e) {
    struct weir_detector *d = detector;
    struct weir_detect_context *x = &d->context;
    if (d->events)
        weir_detector_offer_established_to_hub(d, e);
    double count = e->others + 1.0;
    x->established += count;
    x->recent_established += count;
    x->one_way += e->one_way * count;
    if (!x->is_hub)
        weir_answered_add_established(x, &e->flow);
    weir_floods_add_established(x, e);
    weir_scans_add_established(x, e);
}

static void take_exempt(void *detector, enum weir_exemption why, const struct weir_record *r) {
    struct weir_detector *d = detector;
    weir_context_exempt(&d->context, why, r);
}

bool weir_detector_take_sample(struct weir_detect_context *x, const struct weir_record *r, uint64_t src_hash,
                               struct weir_unanswered *out) {
    const struct weir_vector *vector = weir_vector_of(r);
    *out = (struct weir_unanswered){r, vector, src_hash, .is_new = !(r->marks & WEIR_MARK_CONTINUES)};
    if (vector->is_midstream)
        weir_scans_add_established(x, &(struct weir_established){.flow = r->flow, .one_way = true});
    if (!vector->is_exempt && !weir_addr_is_group(r->flow.dst))
        return true;
    weir_context_exempt(x, vector->is_exempt ? WEIR_EXEMPT_ICMP6_CONTROL : WEIR_EXEMPT_MULTICAST, r);
    return false;
}

static void take_sampled(void *detector, const struct weir_record *r, uint64_t src_hash) {
    struct weir_detector *d = detector;
    struct weir_unanswered u;
    if (d->events)
        weir_detector_offer_to_hub(d, WEIR_EVENT_SAMPLED, &(struct weir_unanswered){r, weir_vector_of(r)});
    if (weir_detector_take_sample(&d->context, r, src_hash, &u))
        take_unanswered(d, &u);
}

__attribute__((flatten)) static bool bypass(void *detector, const struct weir_unanswered *u) {
    struct weir_detector *d = detector;
    bool taken = weir_record_gives_rate(u->record) && u->record->volume.packets > 0 &&
                 weir_floods_bypass(&d->context, u);
    if (taken && d->events)
        weir_detector_offer_to_hub(d, WEIR_EVENT_UNANSWERED, u);
    return taken;
}

static bool bypass_unless_excluded(void *detector, const struct weir_unanswered *u) {
    const struct weir_detector *d = detector;
    return d->context.incidents.open[WEIR_FLOOD].count > 0 &&
           weir_flood_exclusion(&d->context.options, &u->record->flow) == WEIR_NOT_EXEMPT &&
           bypass(detector, u);
}

static void prefetch(void *detector, const struct weir_flow *flow, uint64_t src_hash) {
    const struct weir_detector *d = detector;
    weir_scans_prefetch(&d->context, flow, src_hash);
}

/* ---- Setting up ---- */

static void set_options(struct weir_detector *d, const struct weir_detect_options *options) {
    d->context.options = *options;
    d->has_exclusions = weir_options_have_exclusions(options);
    d->context.conntrack.sink.bypass = d->has_exclusions ? bypass_unless_excluded : bypass;
}

struct weir_detector *weir_detector_new(struct weir_arena *arena, const struct weir_summary_shape *shape,
                                        const struct weir_detect_options *options) {
    struct weir_detector *d = weir_arena_alloc(arena, 1, sizeof *d);
    if (!d)
        return NULL;
    struct weir_detect_context *x = &d->context;
    x->seed = x->random.seed = shape->seed;
    x->signals = &d->period;
    x->conntrack.sink = (struct weir_conntrack_sink){.unanswered = take_unanswered,
                                                     .answered_ping = take_answered_ping,
                                                     .established = weir_detector_take_established,
                                                     .exempt = take_exempt,
                                                     .sampled = take_sampled,
                                                     .prefetch = prefetch,
                                                     .context = d};
    set_options(d, options);
    weir_service_ports_init(&x->service_ports);
    weir_conntrack_init(&x->conntrack, arena, weir_scaled(shape, CONNTRACK_LINES),
                        weir_scaled(shape, CONNTRACK_QUEUE));
    weir_recent_pairs_init(&x->recent_pairs, arena, weir_batch_capacity(shape));
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        weir_baselines_init(&x->baselines[kind], arena, weir_scaled(shape, BASELINES), kind == WEIR_FLOOD);
    weir_profiles_init(&x->profiles, arena, weir_scaled(shape, PROFILES));
    weir_peer_memory_init(&x->peers, arena, weir_scaled(shape, NETWORK_LINES), weir_scaled(shape, PAIR_LINES),
                          weir_scaled(shape, WAITING_PEERS), shape->seed);
    weir_daily_rates_init(&x->daily_rates, arena, weir_scaled(shape, DAILY_RATES));
    struct weir_summary_shape searched = {
        .scale = WEIR_MIN(WEIR_MAX(shape->scale, LEAST_SEARCHED_SCALE), MOST_SEARCHED_SCALE)};
    weir_candidate_table_init(&x->candidates, arena, weir_scaled(&searched, CANDIDATES));
    weir_incident_table_init(&x->incidents, arena, weir_scaled(&searched, OPEN_FLOODS),
                             weir_scaled(&searched, OPEN_SCANS), weir_scaled(&searched, CLOSED_INCIDENTS));
    x->ordinary = weir_ordinary_sample_new(arena, weir_scaled(&searched, ORDINARY_PACKETS), shape->seed);
    weir_latest_packets_init(&x->latest_packets, arena, weir_scaled(&searched, LATEST_PACKETS));
    x->filter_space = weir_filter_space_new(arena);
    d->amon = weir_amon_new(arena);
    d->events = options->samples_events ? weir_event_sample_new(arena, shape->seed) : NULL;
    return arena->exhausted ? NULL : d;
}

void weir_detector_set_log(struct weir_detector *d, struct weir_candidate_log *log) {
    d->context.log = log;
    d->context.traffic = log ? weir_candidate_log_traffic(log) : NULL;
}

void weir_detector_configure(struct weir_detector *d, const struct weir_detect_options *options) {
    set_options(d, options);
    weir_end_excluded(&d->context);
}

/* The time between two runs does not count: nothing is known of it. */
void weir_detector_wire(struct weir_detector *d, struct weir_wire *w) {
    struct weir_detect_context *x = &d->context;
    WEIR_WIRE(w, x->age);
    WEIR_WIRE(w, x->history);
    WEIR_WIRE_REAL(w, x->established);
    WEIR_WIRE_REAL(w, x->one_way);
    WEIR_WIRE_REAL(w, x->recent_established);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        weir_baselines_wire(&x->baselines[kind], x->age, w);
    if (w->reading) {
        d->has_saved_history = x->history >= WEIR_THRESHOLD(warm_up);
        d->age_at_start = x->profiles.age = x->age;
    }
}

void weir_detector_wire_profiles(struct weir_detector *d, struct weir_wire *w) {
    if (w->reading && w->in.left == 0) /* a store of format 1 has none */
        return;
    weir_profiles_wire(&d->context.profiles, w);
    weir_daily_rates_wire(&d->context.daily_rates, w);
    if (!w->reading || w->in.left > 0)
        weir_ordinary_sample_wire(d->context.ordinary, w);
}

void weir_detector_inherit(struct weir_detector *d, const struct weir_incident *incident) {
    struct weir_incident resumed = *incident;
    resumed.open &= !weir_incident_is_excluded(&d->context.options, incident);
    weir_incident_table_resume(&d->context.incidents, &resumed);
    d->has_resumed_incidents = true;
}

/* ---- Time ---- */

static void pass_time(struct weir_detect_context *x, int64_t seconds) {
    seconds = WEIR_MIN(seconds, LONGEST_GAP_SECONDS);
    x->age += (uint32_t)seconds;
    x->history += (uint32_t)seconds;
    x->profiles.age = x->age;
    x->profiles.history += (uint32_t)seconds;
    weir_ordinary_sample_pass_time(x->ordinary, (uint32_t)seconds);
    x->established *= exp((double)-seconds / WEIR_THRESHOLD(baseline_span));
    x->one_way *= exp((double)-seconds / WEIR_THRESHOLD(baseline_span));
    x->recent_established *= exp((double)-seconds / WEIR_THRESHOLD(link_recent_span));
}

static void forget_history(struct weir_detect_context *x) {
    x->history = x->profiles.history = 0;
}

static void update_link_rates(struct weir_detect_context *x) {
    double seconds = fmin(x->history + 1, WEIR_THRESHOLD(link_recent_span));
    x->link_rate = (double)x->link_packets;
    x->usual_link_rate += (x->link_rate - x->usual_link_rate) / seconds;
}

static void judge_candidates(struct weir_detector *d, int64_t now) {
    struct weir_detect_context *x = &d->context;
    x->now = now;
    weir_floods_judge(x);
    weir_scans_judge(x);
    weir_flood_filters_update(x);
    d->unwatched_seconds += x->candidates.ran_out[WEIR_FLOOD] || x->candidates.ran_out[WEIR_SCAN];
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++) {
        x->candidates.ran_out[kind] = false;
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, kind)
            c->stats.latest = (struct weir_latest_stats){0};
    }
    x->link_packets = 0;
    x->displacing_load = 0;
}

static void close_incidents(struct weir_detect_context *x, double quiet_seconds) {
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = x->incidents.open[kind].count; i-- > 0;) {
            struct weir_open_incident *o = x->incidents.open[kind].items[i];
            if (x->age - weir_open_incident_last_active(o) >= quiet_seconds)
                (kind == WEIR_FLOOD ? weir_flood_close : weir_scan_close)(x, o);
        }
}

/* Closes the incidents of an earlier run that this run has not continued within `seconds`. */
static void close_resumed(struct weir_detector *d, double seconds) {
    if (d->has_resumed_incidents && d->context.age - d->age_at_start >= seconds) {
        weir_incident_table_close_resumed(&d->context.incidents);
        d->has_resumed_incidents = false;
    }
}

/* After a gap, the queued records have had their time. A step back in time begins a new stretch of traffic.
 */
static void jump_to(struct weir_detector *d, int64_t second) {
    struct weir_detect_context *x = &d->context;
    weir_conntrack_flush(&x->conntrack, INT64_MAX, false);
    x->input_ends = second < d->second || second > d->second + nanoseconds(WEIR_THRESHOLD(input_gap));
    judge_candidates(d, d->second + WEIR_SECOND + nanoseconds(WEIR_THRESHOLD(answer_timeout)));
    x->input_ends = false;
    if (second > d->second) {
        pass_time(x, (second - d->second) / WEIR_SECOND - 1);
        judge_candidates(d, second);
        return;
    }
    close_incidents(x, 0);
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        WEIR_FOR_EACH_CANDIDATE(c, &x->candidates, kind)
            weir_candidate_drop(x, c);
    x->began = second;
}

/* Flow records are incomplete at the start of the input and after a long gap, so the history starts over. */
static void adapt_to_input(struct weir_detector *d, const struct weir_record *last) {
    bool flows = last->marks & WEIR_MARK_FLOW;
    if (d->in_lead_in ||
        (flows && d->is_running && last->first > d->second + nanoseconds(WEIR_THRESHOLD(baseline_span))))
        forget_history(&d->context);
    d->in_lead_in = last->marks & WEIR_MARK_LEAD_IN && !d->has_saved_history;
    /* Where times are whole seconds, an answer may be dated in the next one. */
    d->answer_timeout = nanoseconds(WEIR_THRESHOLD(answer_timeout)) +
                        (flows && last->first % WEIR_SECOND == 0 ? WEIR_SECOND : 0);
}

static void count_link(struct weir_detector *d, const struct weir_batch *batch) {
    uint64_t packets = batch->flood.count;
    int64_t latest = WEIR_MAX(d->latest < batch->second + WEIR_SECOND ? d->latest : 0, batch->second);
    for (size_t i = 0; i < weir_batch_regular(batch); i++) {
        packets += WEIR_MAX(batch->records[i].volume.packets, 1); /* a bare attempt counts as one */
        latest = WEIR_MAX(latest, batch->records[i].last);
    }
    d->context.link_packets += packets;
    d->latest = batch->flood.count ? WEIR_MAX(latest, batch->flood.last) : latest;
}

void weir_detector_add(struct weir_detector *d, const struct weir_batch *batch) {
    struct weir_detect_context *x = &d->context;
    const struct weir_record *last = batch->count ? weir_batch_arrival(batch, batch->count - 1) : NULL;
    if (!d->is_running)
        x->began = last ? weir_batch_arrival(batch, 0)->first : batch->second;
    else if (batch->second != d->second && batch->second != d->second + WEIR_SECOND)
        jump_to(d, batch->second);
    if (last)
        adapt_to_input(d, last);
    else if (!d->has_seen_traffic && !d->has_saved_history) /* a link that has been idle from the start */
        forget_history(x);
    d->has_seen_traffic |= batch->count > 0;
    d->is_running = true;
    d->second = batch->second;
    x->lag = batch->lag;
    count_link(d, batch);
    for (size_t i = 0; x->traffic && i < batch->count; i++)
        weir_target_traffic_add(x->traffic, &x->traffic->all, &batch->records[i]);
    weir_amon_add(d->amon, batch);
    weir_ordinary_sample_add(x->ordinary, batch->drawn, batch->drawn_count, x->options.networks);
    weir_latest_packets_add(&x->latest_packets, batch->drawn, batch->drawn_count);
    bool has_limits = x->options.limit_pps > 0 || x->options.limit_bps > 0 || x->options.limits;
    for (size_t i = 0; has_limits && i < batch->count; i++)
        weir_floods_add_to_limit(x, &batch->records[i], batch->hashes[i].src);
    if (weir_is_detecting(&x->options) && last) {
        weir_detector_track(d, batch);
        weir_conntrack_flush(&x->conntrack, last->first - d->answer_timeout, false);
    }
}

static void close_amon_period(struct weir_detector *d) {
    struct weir_detect_context *x = &d->context;
    weir_amon_close(d->amon, x->incidents.open[WEIR_FLOOD].count > 0, &d->period);
    weir_amon_signals_merge(&d->window, &d->period);
    weir_amon_signals_merge(&d->total, &d->period);
    for (const struct weir_amon_flag *f = d->period.flags; f < d->period.flags + d->period.flag_count; f++) {
        struct weir_open_incident *o = weir_incident_table_find(
            &x->incidents, f->is_dst ? WEIR_FLOOD : WEIR_SCAN, weir_prefix_host(f->host));
        if (o && !o->flags[f->test].periods)
            o->flags[f->test] = *f;
    }
}

void weir_detector_end_second(struct weir_detector *d, bool window_too) {
    struct weir_detect_context *x = &d->context;
    int64_t now = d->second + WEIR_SECOND;
    weir_conntrack_flush(&x->conntrack, now - d->answer_timeout, false);
    update_link_rates(x);
    judge_candidates(d, now);
    weir_conntrack_table_age(&x->conntrack.table);
    weir_profiles_age(&x->profiles);
    weir_answered_learn_peers(x);
    pass_time(x, 1);
    close_resumed(d, WEIR_THRESHOLD(incident_quiet));
    if (window_too || now % nanoseconds(WEIR_THRESHOLD(amon_period)) < WEIR_SECOND)
        close_amon_period(d);
}

void weir_detector_finish(struct weir_detector *d, bool close_quiet) {
    struct weir_detect_context *x = &d->context;
    weir_conntrack_flush(&x->conntrack, d->latest - d->answer_timeout, false);
    weir_conntrack_flush(&x->conntrack, INT64_MAX, true);
    x->input_ends = true;
    judge_candidates(d, d->latest);
    close_amon_period(d);
    if (close_quiet) {
        close_incidents(x, WEIR_THRESHOLD(incident_quiet_at_end));
        close_resumed(d, WEIR_THRESHOLD(incident_quiet_at_end));
    }
}

void weir_detector_conclude_filters(struct weir_detector *d) {
    const struct weir_open_incidents *open = &d->context.incidents.open[WEIR_FLOOD];
    for (uint32_t i = 0; i < open->count; i++)
        weir_flood_filters_conclude(&d->context, open->items[i]);
}

/* ---- Results ---- */

int weir_detector_report(struct weir_detector *d, bool this_window, struct weir_findings *out) {
    struct weir_detect_context *x = &d->context;
    for (enum weir_kind kind = WEIR_FLOOD; kind <= WEIR_SCAN; kind++)
        for (uint32_t i = 0; i < x->incidents.open[kind].count; i++)
            weir_incident_describe(x, x->incidents.open[kind].items[i]);
    out->signals = this_window ? d->window : d->total;
    out->unwatched_seconds = d->unwatched_seconds - (this_window ? d->unwatched_before_window : 0);
    out->counters = x->counters;
    return weir_incident_table_list(&x->incidents, this_window, out);
}

void weir_detector_next_window(struct weir_detector *d) {
    weir_incident_table_next_window(&d->context.incidents);
    d->window = (struct weir_amon_signals){0};
    if (d->events)
        weir_event_sample_reset(d->events);
    d->unwatched_before_window = d->unwatched_seconds;
}

void weir_detector_write_events(const struct weir_detector *d, struct weir_wire *w) {
    if (d->events)
        weir_event_sample_write(d->events, w);
}
