#include "detect/baselines.h"

#include <math.h>

#include "base/hash.h"
#include "detect/rules/thresholds.h"

enum {
    WAYS = WEIR_BASELINE_WAYS
};

void weir_baselines_init(struct weir_baselines *b, struct weir_arena *arena, uint32_t count, bool of_floods) {
    *b = (struct weir_baselines){.sets = weir_arena_alloc(arena, count / WAYS, sizeof *b->sets),
                                 .set_count = count / WAYS,
                                 .of_floods = of_floods};
}

static float slow_decay(const struct weir_baseline *baseline, uint32_t age) {
    return weir_decay(age - baseline->updated, WEIR_THRESHOLD(baseline_span));
}

static float quick_decay(const struct weir_baseline *baseline, uint32_t age) {
    return weir_decay(age - baseline->updated, WEIR_THRESHOLD(recent_span));
}

static void bring_up_to(const struct weir_baselines *b, struct weir_baseline *baseline, uint32_t age) {
    if (baseline->updated == age)
        return;
    if (b->of_floods) { /* a candidate's traffic is learnt only if it expires */
        baseline->recent += baseline->latest;
        baseline->unanswered += baseline->candidate ? 0 : baseline->latest;
        baseline->latest = 0;
    }
    float slow = slow_decay(baseline, age);
    baseline->recent *= quick_decay(baseline, age);
    baseline->unanswered *= slow;
    baseline->established *= slow;
    baseline->one_way *= slow;
    baseline->updated = age;
}

static float past_size(const struct weir_baseline *baseline, uint32_t age) {
    return (baseline->unanswered + baseline->established) * slow_decay(baseline, age);
}

static struct weir_baseline *set_of(const struct weir_baselines *b, uint64_t key) {
    return b->sets[weir_hash_range((uint32_t)(key >> 32), b->set_count)];
}

void weir_baselines_prefetch(const struct weir_baselines *b, uint64_t key) {
    weir_prefetch(set_of(b, key));
    weir_prefetch(set_of(b, key) + WAYS / 2);
}

struct weir_baseline *weir_baselines_find(const struct weir_baselines *b, uint64_t key, uint32_t age) {
    struct weir_baseline *set = set_of(b, key);
    unsigned position = 0;
    for (unsigned way = 0; way < WAYS; way++)
        position = set[way].tag == ((uint32_t)key | 1) ? way + 1 : position;
    if (!position)
        return NULL;
    bring_up_to(b, &set[position - 1], age);
    return &set[position - 1];
}

struct weir_baseline *weir_baselines_get(struct weir_baselines *b, uint64_t key, uint32_t age) {
    struct weir_baseline *baseline = weir_baselines_find(b, key, age), *set = set_of(b, key);
    if (baseline)
        return baseline;
    float least = INFINITY;
    for (struct weir_baseline *other = set; other < set + WAYS; other++) {
        float size = past_size(other, age) + other->recent * quick_decay(other, age) +
                     (b->of_floods ? other->latest * slow_decay(other, age) : 0);
        if (!other->candidate && size < least) {
            least = size;
            baseline = other;
        }
    }
    if (baseline)
        *baseline = (struct weir_baseline){
            .tag = (uint32_t)key | 1, .updated = age, .failing_since = b->of_floods ? 0 : age};
    return baseline;
}

double weir_baseline_seconds(uint32_t history) {
    return WEIR_THRESHOLD(baseline_span) * (1 - weir_decay(history + 1, WEIR_THRESHOLD(baseline_span)));
}

/* Each saved baseline follows the number of entries that were skipped before it. */
void weir_baselines_wire(struct weir_baselines *b, uint32_t age, struct weir_wire *w) {
    struct weir_baseline *all = b->sets[0];
    for (size_t at = 0, count = (size_t)b->set_count * WAYS; !w->bad; at++) {
        size_t next = at;
        while (!w->reading && next < count &&
               past_size(&all[next], age) < WEIR_THRESHOLD(baseline_worth_saving))
            next++;
        at += weir_wire_up_to(w, next - at, count - at);
        if (at == count)
            return;
        struct weir_baseline copy = all[at];
        bring_up_to(b, &copy, age);
        WEIR_WIRE(w, copy.tag);
        uint32_t failing_since = (uint32_t)weir_wire_up_to(w, b->of_floods ? 0 : copy.failing_since, age);
        copy.failing_since = b->of_floods ? 0 : failing_since;
        copy.unanswered = (float)weir_wire_number(w, (uint64_t)fminf(copy.unanswered, 0x1p62F));
        copy.established = (float)weir_wire_number(w, (uint64_t)fminf(copy.established, 0x1p62F));
        copy.one_way = (float)weir_wire_number(w, (uint64_t)fminf(copy.one_way, 0x1p62F));
        if (w->reading)
            all[at] = copy;
    }
}
