#include "detect/followed_sources.h"

#include "detect/rules/thresholds.h"

static unsigned place_of(uint64_t hash) {
    return (unsigned)(hash >> 32) % WEIR_FOLLOWED_SOURCES;
}

bool weir_followed_sources_have_room(const struct weir_followed_sources *s, uint64_t hash) {
    return s->items[place_of(hash)].tag == 0;
}

void weir_followed_sources_add(struct weir_followed_sources *s, uint64_t hash, uint16_t port, uint32_t age) {
    struct weir_followed_source *source = &s->items[place_of(hash)];
    uint32_t tag = (uint32_t)hash | 1;
    if (source->tag == 0)
        *source = (struct weir_followed_source){.tag = tag, .first_seen = age, .port = port};
    if (source->tag != tag)
        return;
    source->returns += port != source->port && age - source->first_seen >= WEIR_THRESHOLD(source_visit);
    source->port = port;
}

struct weir_returns weir_followed_sources_returns(const struct weir_followed_sources *s, uint32_t age) {
    struct weir_returns out = {0};
    double returns = 0, seconds = 0;
    for (const struct weir_followed_source *source = s->items; source < s->items + WEIR_FOLLOWED_SOURCES;
         source++) {
        double since_visit = age - source->first_seen + 1 - WEIR_THRESHOLD(source_visit);
        if (source->tag == 0 || since_visit <= 0)
            continue;
        out.followed++;
        out.returned += source->returns > 0;
        returns += source->returns;
        seconds += since_visit;
    }
    out.rate = seconds > 0 ? returns / seconds : 0;
    return out;
}
