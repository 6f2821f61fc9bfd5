#include "detect/flood_bypass.h"

#include "detect/exclusions.h"
#include "detect/flood_candidates.h"

/* Otherwise some of its hosts would be another incident's. */
static bool overlaps_no_other(const struct weir_open_incidents *open, const struct weir_open_incident *o) {
    for (uint32_t i = 0; i < open->count; i++)
        if (open->items[i] != o &&
            weir_prefix_overlaps(open->items[i]->incident.subject, o->incident.subject))
            return false;
    return true;
}

struct weir_bypass weir_flood_bypass_choose(const struct weir_detect_context *x) {
    const struct weir_open_incidents *open = &x->incidents.open[WEIR_FLOOD];
    struct weir_bypass best = {0};
    for (uint32_t i = 0; i < open->count; i++) {
        const struct weir_open_incident *o = open->items[i];
        for (struct weir_candidate *const *c = o->vectors; c < o->vectors + o->vector_count; c++)
            if ((*c)->bypasses_conntrack && (*c)->key.vector->matches &&
                (!best.candidate || (*c)->previous_load > best.candidate->previous_load) &&
                overlaps_no_other(open, o))
                best = (struct weir_bypass){*c, o->incident.subject};
    }
    return best;
}

/* Whether the record is of packets of this vector, and is no conversation by itself. */
WEIR_INLINE bool has_vector(const struct weir_vector *vector, const struct weir_record *r) {
    return weir_vector_of(r) == vector && !r->sampling && !(r->marks & WEIR_MARK_FLOW) && !r->is_collected &&
           weir_record_gives_rate(r) && r->volume.packets > 0 &&
           !weir_is_established(weir_conntrack_end_state(r));
}

WEIR_INLINE bool is_for_flood(const struct weir_detect_context *x, struct weir_bypass bypass,
                              const struct weir_flow *f) {
    const struct weir_candidate_key *key = &bypass.candidate->key;
    return weir_prefix_contains(bypass.subject, f->dst) && !weir_addr_is_group(f->dst) &&
           weir_flood_detail(x, key->vector, f) == key->detail;
}

/* Whether the record is of the flood's own packets, unless conntrack knows its conversation. */
WEIR_INLINE bool is_of_flood(const struct weir_detect_context *x, struct weir_bypass bypass,
                             const struct weir_record *r) {
    return is_for_flood(x, bypass, &r->flow) && has_vector(bypass.candidate->key.vector, r);
}

WEIR_INLINE uint64_t conntrack_key(const struct weir_vector *vector, const struct weir_batch *batch,
                                   size_t i) {
    const struct weir_hashes *h = &batch->hashes[i];
    unsigned end;
    return vector->is_portless ? weir_host_pair_key(h->src, h->dst)
                               : weir_conversation_key(&batch->records[i].flow, h->src, h->dst, &end);
}

bool weir_flood_packets_are_alike(const struct weir_detect_context *x, const struct weir_batch *batch) {
    if (weir_batch_before_one_dst(batch) == batch->count)
        return false;
    const struct weir_record *r = &batch->records[batch->count - 1];
    const struct weir_vector *vector = weir_vector_of(r);
    return vector->opens_connection && has_vector(vector, r) && !weir_addr_is_group(r->flow.dst) &&
           !weir_options_have_exclusions(&x->options) &&
           batch->flood.first / WEIR_SECOND == batch->flood.last / WEIR_SECOND;
}

bool weir_flood_bypass_takes(const struct weir_detect_context *x, struct weir_bypass bypass,
                             const struct weir_record *r) {
    return bypass.candidate && is_of_flood(x, bypass, r);
}

/* Sets `is_known` for each of the records that conntrack has an entry for. It must be false at first. */
static void ask_conntrack(const struct weir_detect_context *x, const struct weir_vector *vector,
                          const struct weir_batch *batch, size_t from, size_t n, bool *is_known) {
    const struct weir_conntrack_table *table = &x->conntrack.table;
    uint32_t asked[WEIR_BYPASS_CHUNK];
    uint64_t keys[WEIR_BYPASS_CHUNK];
    const size_t count = weir_recent_pairs_select(&x->recent_pairs, batch, from, n, asked);
    for (size_t i = 0; i < count; i++)
        keys[i] = conntrack_key(vector, batch, asked[i]);
    for (size_t i = 0; i < count; i++) {
        weir_prefetch(weir_conntrack_table_line(table, keys[WEIR_MIN(i + WEIR_RECORDS_AHEAD, count - 1)]));
        is_known[asked[i] - from] =
            weir_conntrack_table_position(weir_conntrack_table_line(table, keys[i]), keys[i]);
    }
}

size_t weir_flood_bypass_select(const struct weir_detect_context *x, struct weir_bypass bypass,
                                const struct weir_batch *batch, size_t from, size_t n, uint16_t *taken,
                                uint16_t *left) {
    const struct weir_vector *vector = bypass.candidate->key.vector;
    const bool has_exclusions = weir_options_have_exclusions(&x->options);
    /* Among flood packets, one tells the vector of all, but for the types of ICMP. */
    const bool are_alike = from >= weir_batch_regular(batch) &&
                           batch->records[from].flow.transport != WEIR_HAS_ICMP_TYPE &&
                           has_vector(vector, &batch->records[from]);
    bool is_known[WEIR_BYPASS_CHUNK] = {0};
    size_t count = 0;
    if (!vector->opens_connection)
        ask_conntrack(x, vector, batch, from, n, is_known);
    for (size_t i = 0; i < n; i++) {
        const struct weir_record *r = &batch->records[from + i];
        weir_prefetch_record(r, WEIR_RECORDS_AHEAD);
        if (!is_known[i] && (are_alike ? is_for_flood(x, bypass, &r->flow) : is_of_flood(x, bypass, r)) &&
            (!has_exclusions || weir_flood_exclusion(&x->options, &r->flow) == WEIR_NOT_EXEMPT))
            taken[count++] = (uint16_t)(from + i);
        else
            left[i - count] = (uint16_t)(from + i);
    }
    return count;
}
