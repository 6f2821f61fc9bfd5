#include "monitor/export_lag.h"

#include <math.h>
#include <string.h>

#include "base/hash.h"
#include "base/timestamp.h"

#define MIN_WAIT WEIR_SECOND
#define MAX_WAIT (120 * WEIR_SECOND)
#define WAIT_FALL (WEIR_SECOND / 5)   /* in a second, at most */
#define SHIFT_FALL (WEIR_SECOND / 25) /* likewise; rates in windows are too high by this share meanwhile */
#define SHORT_FLOW (2 * WEIR_SECOND)
#define LONGEST_FLOW (2000 * WEIR_SECOND) /* above Cisco's default active timeout of 30 minutes */
#define COVERED 0.95F                     /* the share of short flows that the wait should cover */
#define DECAY 0.99F                       /* of the histogram, each second */
#define NEGLIGIBLE 1e-6F                  /* a count below this becomes zero */
#define LANE_DECAY 0.995F                 /* of a lane's highest count, each second */
#define CLOCK_RESET (10 * WEIR_SECOND)    /* a step back of this much means that the system's clock was set */
#define LONGEST_IDLE (600 * WEIR_SECOND)  /* a replay jumps over the rest of a longer silence */

enum {
    SURGE_TIMES = 2,    /* a lane's highest count */
    SURGE_RECORDS = 16, /* beyond that, and in a row with the same lateness */
    SURGE_SECONDS = 12, /* enough for any verdict */
    NO_MOVE = -WEIR_MOST_MOVED,
    RECORDS_AT_ONCE = 128,
};

/* Where a record's entries lie in the tables. */
struct entries {
    struct weir_lag_lane *to, *from;
    struct weir_moved_flow *line;
    uint16_t tag; /* of its flow in that line */
};

static int64_t second_of(int64_t time) {
    return time - time % WEIR_SECOND;
}

static uint32_t clock_seconds(const struct weir_export_lag *l) {
    return (uint32_t)(l->clock / WEIR_SECOND);
}

void weir_export_lag_init(struct weir_export_lag *l, uint64_t seed) {
    memset(l, 0, sizeof *l);
    l->wait = l->wanted = MIN_WAIT;
    l->seed = seed;
}

/* ---- How far a record is moved, in seconds. Its `need` is the move that puts its start on the clock. ----
 */

static struct weir_lag_lane *lane_of(struct weir_export_lag *l, struct weir_addr addr, uint8_t protocol) {
    uint64_t block = weir_addr_is_v4(addr) ? addr.lo >> 8 : addr.hi >> 16;
    return &l->lanes[weir_hash_pair(block, protocol, l->seed) % WEIR_LAG_LANES];
}

/* Also prefetches the entries. */
static struct entries find_entries(struct weir_export_lag *l, const struct weir_record *r) {
    uint64_t hash = weir_hash_bytes(&r->flow, sizeof r->flow, l->seed);
    struct entries e = {.to = lane_of(l, r->flow.dst, r->flow.protocol),
                        .line = l->flows[hash % WEIR_LAG_FLOW_LINES],
                        .tag = (uint16_t)(hash >> 48)};
    /* Answers are moved like their requests, but a sample has none. */
    e.from = r->sampling ? e.to : lane_of(l, r->flow.src, r->flow.protocol);
    weir_prefetch(e.to);
    weir_prefetch(e.from);
    weir_prefetch(e.line);
    weir_prefetch(e.line + WEIR_LAG_FLOWS_PER_LINE - 1);
    return e;
}

/* Brings a lane up to the clock's second. */
static void update_lane(const struct weir_export_lag *l, struct weir_lag_lane *lane) {
    uint32_t passed = clock_seconds(l) - lane->second;
    if (passed > 0) {
        lane->second += passed;
        lane->most = fmaxf(lane->most, (float)lane->count) * powf(LANE_DECAY, (float)passed);
        lane->count = lane->run = 0;
        lane->burst[0] = lane->burst[1] = NO_MOVE;
        lane->surge_left = passed < lane->surge_left ? (uint16_t)(lane->surge_left - passed) : 0;
    }
}

/* The shift, whose fraction moves that share of the conversations by one more second. */
static int common_move(const struct weir_export_lag *l, const struct weir_flow *f) {
    if (l->shift == 0)
        return 0;
    uint64_t symmetric_hash = weir_hash_pair(f->src.lo + f->dst.lo, (uint64_t)f->src_port + f->dst_port, 0);
    return (int)((l->shift + (int64_t)(symmetric_hash % WEIR_SECOND)) / WEIR_SECOND);
}

/* Records of many seconds may arrive in one. They all take the move of the oldest so far. */
static int burst_move(struct weir_lag_lane *to, struct weir_lag_lane *from, int need, bool is_long) {
    int16_t move = (int16_t)WEIR_MAX(need, WEIR_MAX(to->burst[is_long], from->burst[is_long]));
    return to->burst[is_long] = from->burst[is_long] = move;
}

/* Counts a record, and starts a surge if many more than usual arrive that would all have to wait as long. */
static void watch_for_surge(struct weir_lag_lane *lane, int need, int move) {
    lane->count++;
    if (lane->run == 0 || need < lane->run_move - 1 || need > lane->run_move + 1) {
        lane->run = 0;
        lane->run_move = (int16_t)need;
    }
    if (lane->run < SURGE_RECORDS)
        lane->run++;
    if (lane->surge_left == 0 && lane->run == SURGE_RECORDS && move > lane->run_move &&
        (float)lane->count > SURGE_TIMES * lane->most + SURGE_RECORDS) {
        lane->surge_move = (int16_t)WEIR_MAX(lane->run_move, need);
        lane->surge_left = SURGE_SECONDS;
    }
}

static int surge_move(const struct weir_lag_lane *lane, int need, int move) {
    bool belongs = lane->surge_left > 0 && need <= lane->surge_move + 1;
    return belongs ? WEIR_MIN(WEIR_MAX(lane->surge_move, need), move) : move;
}

/*
 * The last part of a long flow is exported sooner after its start than the others. It must not overtake them,
 * so while a flow has a part ahead of the clock, its move does not fall.
 */
static int flow_move(const struct weir_export_lag *l, const struct weir_record *r, const struct entries *e,
                     int move) {
    struct weir_moved_flow *line = e->line, *place = NULL;
    uint16_t tag = e->tag;
    for (struct weir_moved_flow *f = line; f < line + WEIR_LAG_FLOWS_PER_LINE; f++) {
        if (f->end - clock_seconds(l) > 2 * LONGEST_FLOW / WEIR_SECOND) {
            place = f;
        } else if (f->tag == tag) {
            place = f;
            move = WEIR_MAX(move, f->move);
            break;
        }
    }
    if (place && move > 0 && r->last - r->first > SHORT_FLOW && r->volume.packets > WEIR_FEW_PACKETS)
        *place = (struct weir_moved_flow){(uint32_t)(r->last / WEIR_SECOND + move), tag, (int16_t)move};
    return move;
}

static int choose_move(const struct weir_export_lag *l, const struct weir_record *r, const struct entries *e,
                       int need) {
    struct weir_lag_lane *to = e->to, *from = e->from;
    update_lane(l, to);
    update_lane(l, from);
    bool is_long = r->last - r->first > SHORT_FLOW;
    int move = WEIR_MAX(common_move(l, &r->flow), need);
    /* A long flow spreads by itself, unless it is a few samples, of which the first would land on the clock.
     */
    if (!is_long || r->sampling)
        move = WEIR_MAX(move, burst_move(to, from, need, is_long));
    /* A record that waits no longer than the least wait is not held up. */
    watch_for_surge(to, need, move == 0 && l->wait <= MIN_WAIT ? need - 1 : move);
    return flow_move(l, r, e, surge_move(from, need, surge_move(to, need, move)));
}

static void retime(struct weir_export_lag *l, struct weir_record *r, const struct entries *e, int64_t now) {
    int64_t first = r->first < 0 ? now : r->first, duration = WEIR_MAX(r->last - first, 0);
    first = WEIR_MIN(first, now);
    if (duration <= SHORT_FLOW && (now - first) / WEIR_SECOND < WEIR_MAX_LAG_SECONDS)
        l->lateness[(now - first) / WEIR_SECOND]++;
    r->first = first;
    r->last = first + WEIR_MIN(duration, LONGEST_FLOW);
    int64_t move = (l->clock - second_of(first)) / WEIR_SECOND;
    /* Such old flows cannot keep their distances, and a flow that is cut would seem too fast. */
    if (move * WEIR_SECOND > duration + LONGEST_FLOW || duration > LONGEST_FLOW)
        r->marks |= WEIR_MARK_MISTIMED;
    else
        move = choose_move(l, r, e, (int)WEIR_MAX(move, NO_MOVE));
    r->is_collected = true;
    /* The masks show the compiler that the value fits. */
    r->moved =
        move < 0 ? -(int)(-move & WEIR_MOST_MOVED) : (int)(WEIR_MIN(move, WEIR_MOST_MOVED) & WEIR_MOST_MOVED);
    r->first += move * WEIR_SECOND;
    r->last += move * WEIR_SECOND;
    l->latest = WEIR_MAX(l->latest, r->last);
}

/* ---- The clock ---- */

/*
 * Decays the histogram, and follows the lateness that COVERED asks for. The clock cannot stop, so the shift
 * takes up a rise at once, and hands it over to the wait slowly.
 */
static void update_wait(struct weir_export_lag *l) {
    float all = 0, covered = 0;
    int64_t seconds = 0;
    for (size_t i = 0; i < WEIR_MAX_LAG_SECONDS; i++)
        all += l->lateness[i] = l->lateness[i] < NEGLIGIBLE ? 0 : l->lateness[i] * DECAY;
    while (seconds < WEIR_MAX_LAG_SECONDS && covered < COVERED * all)
        covered += l->lateness[seconds++];
    l->wanted = seconds ? seconds * WEIR_SECOND : l->wanted;
    l->wait += WEIR_MAX(WEIR_MIN(WEIR_MIN(l->wanted, MAX_WAIT) - l->wait, SHIFT_FALL), -WAIT_FALL);
    l->shift = WEIR_MAX(WEIR_MAX(l->wanted - l->wait, l->shift - SHIFT_FALL), 0);
}

void weir_export_lag_advance(struct weir_export_lag *l, struct weir_engine *engine, int64_t now) {
    int64_t second = second_of(WEIR_MAX(now - l->wait, 0));
    l->now = now;
    weir_engine_set_real_time(engine, now);
    if (l->is_running && second <= l->clock && second > l->clock - CLOCK_RESET)
        return;
    l->is_running = true;
    l->clock = second;
    update_wait(l);
    weir_engine_advance(engine, l->clock);
}

void weir_export_lag_feed(struct weir_export_lag *l, struct weir_engine *engine,
                          const struct weir_record *records, const struct weir_flow_origin *origins, size_t n,
                          int64_t now) {
    if (!l->is_running)
        weir_export_lag_advance(l, engine, now);
    for (size_t from = 0; from < n; from += RECORDS_AT_ONCE) {
        struct weir_record part[RECORDS_AT_ONCE];
        struct entries entries[RECORDS_AT_ONCE];
        size_t count = WEIR_MIN(n - from, RECORDS_AT_ONCE);
        memcpy(part, records + from, count * sizeof *part);
        for (size_t i = 0; i < count + WEIR_LOOKAHEAD; i++) {
            if (i < count)
                entries[i] = find_entries(l, &part[i]);
            if (i >= WEIR_LOOKAHEAD)
                retime(l, &part[i - WEIR_LOOKAHEAD], &entries[i - WEIR_LOOKAHEAD], now);
        }
        weir_engine_feed(engine, part, origins ? origins + from : NULL, count);
    }
}

/* The real time at which the clock's second ends. */
static int64_t next_tick(const struct weir_export_lag *l) {
    return l->clock + WEIR_SECOND + l->wait;
}

void weir_export_lag_replay(struct weir_export_lag *l, struct weir_engine *engine,
                            const struct weir_record *records, const struct weir_flow_origin *origins,
                            size_t n, int64_t arrival) {
    while (l->is_running && next_tick(l) <= arrival && l->clock < l->latest + LONGEST_IDLE)
        weir_export_lag_advance(l, engine, next_tick(l));
    weir_export_lag_advance(l, engine, arrival);
    weir_export_lag_feed(l, engine, records, origins, n, arrival);
}

void weir_export_lag_end_replay(struct weir_export_lag *l, struct weir_engine *engine) {
    int64_t end = WEIR_MIN(l->latest, l->clock + 2 * LONGEST_FLOW);
    while (l->is_running && l->clock <= end)
        weir_export_lag_advance(l, engine, next_tick(l));
}

void weir_export_lag_wire(struct weir_export_lag *l, struct weir_wire *w) {
    WEIR_WIRE_UP_TO(w, l->wait, MAX_WAIT);
    WEIR_WIRE_UP_TO(w, l->wanted, WEIR_MAX_LAG_SECONDS * WEIR_SECOND);
}
