#include "model/report.h"

#include <stdlib.h>
#include <string.h>

#include "base/error.h"

const char *weir_list_path(enum weir_list_id id) {
    static const char *const paths[WEIR_LISTS] = {
        "top.src.bytes",     "top.src.packets",    "top.dst.bytes",    "top.dst.packets",
        "top.pair.bytes",    "top.pair.packets",   "top.port.bytes",   "top.port.packets",
        "top.src_as.bytes",  "top.src_as.packets", "top.dst_as.bytes", "top.dst_as.packets",
        "prefixes.src",      "prefixes.dst",       "prefixes.pair",    "prefixes.cluster",
        "spreaders.fan_out", "spreaders.fan_in",   "spreaders.ports",
    };
    return paths[id];
}

struct weir_skip_name weir_skip_name(enum weir_skip reason) {
    static const struct weir_skip_name words[WEIR_SKIP_REASONS] = {
        [WEIR_SKIP_NOT_IP] = {"not_ip", "not IP"},
        [WEIR_SKIP_MALFORMED] = {"malformed", "with a malformed IP header"},
        [WEIR_SKIP_CUT_SHORT] = {"cut_short", "cut off before the IP header"},
        [WEIR_SKIP_LINK_TYPE] = {"unsupported_link", "of an unsupported link type"},
        [WEIR_SKIP_TUNNEL_FRAGMENT] = {"tunnel_fragment", "continuing a tunnel packet already counted"},
        [WEIR_SKIP_FILTERED] = {"filtered", "not matching the filter"},
        [WEIR_SKIP_OTHER_BIN] = {"other_bin", "in other bins"},
        [WEIR_SKIP_NOT_EXPORT] = {"not_export", "not NetFlow, IPFIX, sFlow v5 or TZSP"},
        [WEIR_SKIP_BAD_EXPORT] = {"bad_export", "exports that are damaged or cut short"},
        [WEIR_SKIP_NO_TEMPLATE] = {"no_template", "sets of records still waiting for template"},
        [WEIR_SKIP_REFUSED] = {"refused", "from more exporters than fit"},
        [WEIR_SKIP_NO_ADDRESSES] = {"no_addresses", "without a source and a destination address"},
        [WEIR_SKIP_NO_VOLUME] = {"no_volume", "events without packets or bytes"},
        [WEIR_SKIP_ABSURD] = {"absurd", "with absurd counts"},
        [WEIR_SKIP_BAD_ROW] = {"bad_row", "rows that could not be read"},
        [WEIR_SKIP_NOT_ALLOWED] = {"not_allowed", "from exporters that --allow does not list"},
        [WEIR_SKIP_ENCRYPTED] = {"encrypted", "encrypted 802.11 frames"},
        [WEIR_SKIP_AGGREGATE] = {"aggregate", "802.11 aggregates, which are read only in capture files"},
        [WEIR_SKIP_METERED_TWICE] = {"metered_twice",
                                     "egress records of traffic that was counted on ingress"},
        [WEIR_SKIP_OUTSIDE_BOUNDARY] = {"outside_boundary", "not crossing an interface of --boundary"},
        [WEIR_SKIP_AGENT_DROPS] = {"agent_drops",
                                   "samples that an sFlow agent dropped; the others are scaled up"},
        [WEIR_SKIP_NOT_FLOW] = {"not_flow", "entries of logs that are no flows"},
        [WEIR_SKIP_REPORTED_TWICE] = {"reported_twice", "flows that were reported already"},
    };
    return words[reason];
}

uint64_t weir_input_records(const struct weir_input_counts *input) {
    uint64_t records = input->kept;
    for (int reason = 0; reason < WEIR_SKIP_REASONS; reason++)
        records += input->losses.skipped[reason];
    return records;
}

void weir_input_add(struct weir_input_counts *sum, const struct weir_input_counts *more) {
    sum->kept += more->kept;
    sum->retimed += more->retimed;
    sum->late += more->late;
    weir_losses_add(&sum->losses, &more->losses, &(struct weir_losses){0});
}

void weir_report_free(struct weir_report *report) {
    for (int id = 0; id < WEIR_LISTS; id++)
        free(report->lists[id].rows);
    free(report->accounts.items);
    free(report->accounts.p95);
    free(report->services);
    free(report->exporters);
    free(report->matrix);
    free(report->findings.incidents);
    free(report->findings.changes);
    *report = (struct weir_report){0};
}

/* Ties are broken by key, so that a list does not depend on the order of a sketch's table. */
static int by_rank(const void *a, const void *b) {
    const struct weir_row *x = a, *y = b;
    if (x->amount.value != y->amount.value)
        return WEIR_CMP(y->amount.value, x->amount.value);
    return strverscmp(x->key, y->key);
}

/* Until it is finished, a list is a heap with its smallest row at the root. */
int weir_list_start(struct weir_list *list, size_t most) {
    list->rows = calloc(most + 1, sizeof *list->rows);
    list->capacity = most;
    return list->rows ? WEIR_OK : WEIR_ENOMEM;
}

bool weir_list_wants(const struct weir_list *list, uint64_t value) {
    return list->count < list->capacity || value >= list->rows[0].amount.value;
}

void weir_list_offer(struct weir_list *list, const struct weir_row *row) {
    struct weir_row *rows = list->rows;
    size_t at = 0;
    if (list->count < list->capacity) {
        for (at = list->count++; at > 0 && by_rank(row, &rows[(at - 1) / 2]) > 0; at = (at - 1) / 2)
            rows[at] = rows[(at - 1) / 2];
    } else if (by_rank(row, &rows[0]) < 0) {
        for (size_t child = 1; child < list->count; at = child, child = 2 * at + 1) {
            child += child + 1 < list->count && by_rank(&rows[child + 1], &rows[child]) > 0;
            if (by_rank(row, &rows[child]) >= 0)
                break;
            rows[at] = rows[child];
        }
    } else {
        return;
    }
    rows[at] = *row;
}

void weir_list_finish(struct weir_list *list) {
    qsort(list->rows, list->count, sizeof *list->rows, by_rank);
}

uint64_t weir_list_cutoff(const struct weir_list *list) {
    return list->count > 0 && list->count == list->capacity ? list->rows[list->count - 1].amount.value : 0;
}

static void widen_volumes(struct weir_list *list, const struct weir_sampling *s, bool by_packets) {
    for (size_t i = 0; i < list->count; i++) {
        struct weir_row *row = &list->rows[i];
        row->amount = weir_sampling_widen(s, row->amount, by_packets);
        row->other = weir_sampling_widen(s, row->other, !by_packets);
    }
    list->unlisted = weir_sampling_widen(s, weir_exactly(list->unlisted), by_packets).high;
}

static void raise_upper_bounds(struct weir_list *list, uint64_t most) {
    for (size_t i = 0; i < list->count; i++)
        list->rows[i].amount.high = WEIR_MAX(list->rows[i].amount.high, most);
    list->unlisted = WEIR_MAX(list->unlisted, most);
}

void weir_report_widen(struct weir_report *r) {
    const struct weir_sampling *s = &r->sampling;
    if (!s->rate)
        return;
    uint64_t packets = weir_report_packets(r).high; /* each unseen packet could be a new flow or host */
    r->flows.high = r->sources.high = r->destinations.high = WEIR_MAX(packets, r->flows.high);
    for (enum weir_list_id id = 0; id < WEIR_LISTS; id++)
        if (id >= WEIR_FAN_OUT)
            raise_upper_bounds(&r->lists[id], packets);
        else
            widen_volumes(&r->lists[id], s, weir_list_is_by_packets(id));
    for (size_t i = 0; i < r->service_count; i++)
        r->services[i].clients.high = WEIR_MAX(r->services[i].clients.high, packets);
    /* A change covers an interval, which may be longer than the report's window. */
    const struct weir_sampling of_intervals = weir_sampling_uncapped(*s);
    for (size_t i = 0; i < r->findings.change_count; i++) {
        struct weir_change *c = &r->findings.changes[i];
        c->observed = weir_sampling_widen(&of_intervals, c->observed, false);
    }
}
