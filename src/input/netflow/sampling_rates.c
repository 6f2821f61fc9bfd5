#include "input/netflow/sampling_rates.h"

#include <stdio.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "base/units.h"

static bool parse_override(char *text, struct weir_rate_override *out) {
    char *equals = strchr(text, '=');
    uint64_t rate;
    *out = (struct weir_rate_override){.everywhere = !equals};
    if (equals)
        *equals = '\0';
    if ((equals && !weir_prefix_parse(weir_text_trim(text), &out->exporters)) ||
        !weir_parse_count(weir_text_trim(equals ? equals + 1 : text), &rate))
        return false;
    out->one_in = (uint32_t)rate;
    return rate >= 1 && rate <= WEIR_MAX_SAMPLING_RATE;
}

bool weir_rates_parse(const char *text, struct weir_rate_options *out) {
    for (;; text++) {
        char item[WEIR_ADDR_TEXT + 32];
        size_t n = strcspn(text, ",");
        snprintf(item, sizeof item, "%.*s", (int)n, text);
        if (n >= sizeof item || out->count == WEIR_RATE_OVERRIDES ||
            !parse_override(item, &out->overrides[out->count++]))
            return false;
        text += n;
        if (!*text)
            return true;
    }
}

uint32_t weir_rates_override(const struct weir_rate_options *o, struct weir_addr exporter) {
    uint32_t rate = 0;
    unsigned narrowest = 0;
    for (const struct weir_rate_override *x = o->overrides; x < o->overrides + o->count; x++) {
        unsigned rank = x->everywhere ? 0 : x->exporters.len + 1;
        if (rank >= narrowest && (x->everywhere || weir_prefix_contains(x->exporters, exporter))) {
            narrowest = rank;
            rate = x->one_in;
        }
    }
    return rate;
}

static bool same_domain(struct weir_export_process a, struct weir_export_process b) {
    return a.domain == b.domain && a.format == b.format;
}

/*
 * Samplers are kept oldest first. When the list is full, the same sampler from another port is replaced too.
 */
bool weir_samplers_put(struct weir_samplers *s, struct weir_sampler sampler) {
    for (struct weir_sampler *old = s->items; s->items && old < s->items + s->count; old++)
        if (same_domain(old->origin, sampler.origin) && old->scope == sampler.scope &&
            old->id == sampler.id &&
            (old->origin.port == sampler.origin.port || s->count == WEIR_MAX_SAMPLERS)) {
            memmove(old, old + 1, (size_t)(s->items + --s->count - old) * sizeof *old);
            break;
        }
    if (s->count == WEIR_MAX_SAMPLERS || !WEIR_GROW(s->items, s->capacity, s->count + 1))
        return false;
    s->items[s->count++] = sampler;
    return true;
}

/*
 * Returns how well a sampler matches a record, from 6 (best) to 0 (not at all), and sets `name` to the kind
 * of match.
 */
static unsigned match_score(const struct weir_sampler *x, struct weir_export_process origin,
                            const uint64_t ids[WEIR_RATE_SCOPES], enum weir_rate_origin *name) {
    bool here = same_domain(x->origin, origin),
         named = x->scope != WEIR_SCOPE_DOMAIN && ids[x->scope] == x->id;
    *name = named ? WEIR_RATE_SAMPLER : here ? WEIR_RATE_DOMAIN : WEIR_RATE_EXPORTER;
    if (named && (here || x->scope != WEIR_SCOPE_TEMPLATE))
        return here ? 6 : 5;
    if (x->scope == WEIR_SCOPE_DOMAIN)
        return here ? 4 : 2;
    /* Another sampler's rate is a fair guess only for a record that names none. */
    if (x->scope == WEIR_SCOPE_SAMPLER && ids[WEIR_SCOPE_SAMPLER] != WEIR_NO_ID)
        return 0;
    return here ? 3 : 1;
}

struct weir_rate weir_samplers_find(const struct weir_samplers *s, struct weir_export_process origin,
                                    const uint64_t ids[WEIR_RATE_SCOPES]) {
    struct weir_rate best = {1, WEIR_RATE_NONE};
    unsigned best_score = 2;
    for (size_t i = 0; i < s->count; i++) {
        enum weir_rate_origin name;
        unsigned score =
            2 * match_score(&s->items[i], origin, ids, &name) + (s->items[i].origin.port == origin.port);
        if (score >= best_score) {
            best_score = score;
            best = (struct weir_rate){s->items[i].one_in, name};
        }
    }
    return best;
}
