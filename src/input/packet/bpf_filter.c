#include "input/packet/bpf_filter.h"

#include <endian.h>
#include <net/ethernet.h>
#include <pcap/pcap.h>
#include <pcap/sll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "input/packet/header_writer.h"
#include "input/packet/link_layer.h"

enum {
    SNAP_LENGTH = 262144,
    UNTAGGED_BYTES = 2048, /* more than any capture method keeps of a frame */
};

/* The expression, compiled for one link type and one set of answers to its terms. */
struct program {
    uint32_t link_type;
    uint64_t answers;
    struct bpf_program code;
};

struct weir_filter {
    char *expression;
    struct weir_filter_terms terms;
    bool below_ip; /* the expression is run on the whole frame, not on the IP packet */
    struct program *programs;
    size_t count;
    uint32_t refused_link;   /* the link type for which compiling last failed */
    struct weir_err refusal; /* and libpcap's reason */
    struct weir_predicates predicates;
    struct weir_record_screen screen;
};

/* Returns false on failure, and sets `f->refusal`. */
static bool compile(struct weir_filter *f, struct program *p) {
    pcap_t *pcap = pcap_open_dead(p->link_type == WEIR_LINK_RAW ? DLT_RAW : (int)p->link_type, SNAP_LENGTH);
    char *text = weir_filter_terms_replace(&f->terms, f->expression, p->answers);
    /* libpcap's optimiser refuses an expression that can never match, so retry without the optimiser. */
    bool ok =
        pcap && text &&
        (pcap_compile(pcap, &p->code, text, 1, 0) == 0 || pcap_compile(pcap, &p->code, text, 0, 0) == 0);
    if (!pcap || !text)
        weir_err_no_memory(&f->refusal);
    else if (!ok)
        weir_err_set(&f->refusal, WEIR_EUSAGE, "%s", pcap_geterr(pcap));
    if (!ok)
        f->refused_link = p->link_type;
    if (pcap)
        pcap_close(pcap);
    free(text);
    return ok;
}

/* Compiles the program at its first use. Returns NULL on failure, and sets `f->refusal`. */
static const struct program *program_for(struct weir_filter *f, uint32_t link_type, uint64_t answers) {
    for (size_t i = 0; i < f->count; i++)
        if (f->programs[i].link_type == link_type && f->programs[i].answers == answers)
            return &f->programs[i];
    if (f->refusal.status && f->refused_link == link_type)
        return NULL;
    struct program *programs = reallocarray(f->programs, f->count + 1, sizeof *programs);
    if (!programs) {
        weir_err_no_memory(&f->refusal);
        return NULL;
    }
    f->programs = programs;
    programs[f->count] = (struct program){link_type, answers};
    return compile(f, &programs[f->count]) ? &programs[f->count++] : NULL;
}

static int refuse(const struct weir_filter *f, const char *advice, struct weir_err *err) {
    if (f->refusal.status != WEIR_EUSAGE)
        return weir_err_no_memory(err);
    return weir_err_set(err, WEIR_EUSAGE, "--filter '%s': %s; %s", f->expression, f->refusal.text, advice);
}

static int refuse_link(const struct weir_filter *f, struct weir_err *err) {
    return refuse(f, "leave that out, or capture on a single Ethernet interface", err);
}

static int prepare(struct weir_filter *f, struct weir_err *err) {
    if (!weir_filter_terms_find(&f->terms, f->expression))
        return weir_err_set(err, WEIR_EUSAGE,
                            "--filter: it has over %d of inbound, outbound, ifindex and vlan; shorten it",
                            WEIR_MAX_FILTER_TERMS);
    f->below_ip = f->terms.needs.link || !program_for(f, WEIR_LINK_RAW, 0);
    if (f->below_ip && !program_for(f, WEIR_LINK_COOKED_2, 0) && !program_for(f, WEIR_LINK_ETHERNET, 0))
        return refuse(f, "the syntax is tcpdump's, as in 'udp and port 53'", err);
    return WEIR_OK;
}

int weir_filter_new(struct weir_filter **out, const char *expression, struct weir_err *err) {
    struct weir_filter *f = calloc(1, sizeof *f);
    if (f)
        f->expression = strdup(expression);
    if (!f || !f->expression) {
        free(f);
        return weir_err_no_memory(err);
    }
    if (prepare(f, err) != WEIR_OK) {
        weir_filter_free(f);
        return err->status;
    }
    *out = f;
    return WEIR_OK;
}

char *weir_predicate_format(unsigned i, char out[WEIR_PREDICATE_TEXT]) {
    snprintf(out, WEIR_PREDICATE_TEXT, " ether[%u] & %u != 0 ", i / 8, 1U << i % 8);
    return out;
}

int weir_filter_new_with_predicates(struct weir_filter **out, const char *expression, const char *shown,
                                    struct weir_predicates predicates, struct weir_err *err) {
    struct weir_filter *f = calloc(1, sizeof *f);
    if (f)
        *f = (struct weir_filter){strdup(expression), .predicates = predicates};
    if (!f || !f->expression) {
        free(f);
        return weir_err_no_memory(err);
    }
    if (!program_for(f, WEIR_LINK_ETHERNET, 0)) {
        weir_err_set(err, f->refusal.status, "--filter '%s': %s", shown, f->refusal.text);
        weir_filter_free(f);
        return err->status;
    }
    *out = f;
    return WEIR_OK;
}

void weir_filter_free(struct weir_filter *f) {
    if (!f)
        return;
    for (size_t i = 0; i < f->count; i++)
        pcap_freecode(&f->programs[i].code);
    free(f->programs);
    free(f->expression);
    free(f);
}

struct weir_filter_needs weir_filter_needs(const struct weir_filter *f) {
    return f->terms.needs;
}

int weir_filter_check_link(struct weir_filter *f, uint32_t link_type, struct weir_err *err) {
    return !f->below_ip || program_for(f, link_type, 0) ? WEIR_OK : refuse_link(f, err);
}

WEIR_INLINE int run(struct weir_filter *f, const struct weir_frame *frame, uint64_t answers,
                    const struct weir_layers *layers, struct weir_err *err) {
    struct weir_cur bytes = f->below_ip ? weir_cur_over(frame->data, frame->captured) : layers->ip;
    uint32_t link_type = f->below_ip ? frame->link_type : WEIR_LINK_RAW;
    const struct program *p = f->programs;
    if (p->link_type != link_type || p->answers != answers)
        p = program_for(f, link_type, answers);
    if (!p)
        return refuse_link(f, err);
    /* "len" is always the length of the whole frame, as in tcpdump. */
    return bpf_filter(p->code.bf_insns, bytes.at, frame->length, (unsigned)bytes.left) != 0;
}

/* Fills in what a Linux cooked header has of the path. Returns whether that is all that the filter needs. */
static bool read_path(const struct weir_filter *f, const struct weir_frame *frame,
                      struct weir_frame_path *path) {
    if (frame->link_type == WEIR_LINK_COOKED_2 && frame->captured >= SLL2_HDR_LEN) {
        path->ifindex = weir_be32(frame->data + offsetof(struct sll2_header, sll2_if_index));
        path->sent = frame->data[offsetof(struct sll2_header, sll2_pkttype)] == LINUX_SLL_OUTGOING;
        return true;
    }
    if (frame->link_type != WEIR_LINK_COOKED || frame->captured < SLL_HDR_LEN)
        return false;
    path->sent = weir_be16(frame->data) == LINUX_SLL_OUTGOING;
    return !f->terms.needs.ifindex;
}

int weir_filter_frame(struct weir_filter *f, const struct weir_frame *frame, const struct weir_layers *layers,
                      struct weir_err *err) {
    struct weir_frame_path path = {0};
    if (!f->terms.needs.direction && !f->terms.needs.ifindex)
        return run(f, frame, 0, layers, err);
    if (!read_path(f, frame, &path))
        return weir_err_set(err, WEIR_EUSAGE,
                            "--filter '%s': this capture's link headers do not give a packet's %s; those "
                            "of 'tcpdump -i any -y LINUX_SLL2' do",
                            f->expression, f->terms.needs.ifindex ? "interface" : "direction");
    return run(f, frame, weir_filter_terms_answer(&f->terms, path, WEIR_NO_VLAN), layers, err);
}

/* Runs a filter with predicates. `frame` has `size` bytes of the IP packet, after room for the link header.
 */
static bool run_with_predicates(const struct weir_filter *f, const struct weir_record *r,
                                const struct weir_flow_origin *origin, uint8_t *frame, size_t size,
                                unsigned length) {
    uint64_t results = htole64(f->predicates.test(f->predicates.context, r, origin));
    memcpy(frame, &results, sizeof results);
    weir_put_be(frame + WEIR_ETHERNET_ADDRESSES,
                size && frame[WEIR_ETHERNET_SIZE] >> 4 == 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP, 2);
    return bpf_filter(f->programs->code.bf_insns, frame, length, (unsigned)(WEIR_ETHERNET_SIZE + size)) != 0;
}

int weir_filter_packet(struct weir_filter *f, const struct weir_frame *frame,
                       const struct weir_layers *layers, const struct weir_record *r, struct weir_err *err) {
    if (!f->predicates.test)
        return weir_filter_frame(f, frame, layers, err);
    uint8_t copy[WEIR_ETHERNET_SIZE + UINT16_MAX];
    size_t size = WEIR_MIN(layers->ip.left, UINT16_MAX);
    memcpy(copy + WEIR_ETHERNET_SIZE, layers->ip.at, size);
    return run_with_predicates(f, r, NULL, copy, size, frame->length);
}

/* Whether the frame has an outer tag of the two kinds that Linux takes out: 802.1Q and 802.1ad. */
static bool is_tagged(const struct weir_frame *frame) {
    if (frame->link_type != WEIR_LINK_ETHERNET || frame->captured < WEIR_ETHERNET_SIZE + WEIR_TAG_SIZE)
        return false;
    uint16_t type = weir_be16(frame->data + WEIR_ETHERNET_ADDRESSES);
    return type == 0x8100 || type == 0x88a8;
}

int weir_filter_live_frame(struct weir_filter *f, const struct weir_frame *frame, struct weir_frame_path path,
                           const struct weir_layers *layers, struct weir_err *err) {
    uint8_t untagged[UNTAGGED_BYTES];
    struct weir_frame shown = *frame;
    int vlan = WEIR_NO_VLAN;
    if (f->below_ip && !f->terms.needs.tag_type && is_tagged(frame)) {
        vlan = weir_be16(frame->data + WEIR_ETHERNET_ADDRESSES + 2) & 0xfff;
        shown.data = untagged;
        shown.captured = WEIR_MIN(frame->captured - WEIR_TAG_SIZE, sizeof untagged);
        memcpy(untagged, frame->data, WEIR_ETHERNET_ADDRESSES);
        memcpy(untagged + WEIR_ETHERNET_ADDRESSES, frame->data + WEIR_ETHERNET_ADDRESSES + WEIR_TAG_SIZE,
               shown.captured - WEIR_ETHERNET_ADDRESSES);
    }
    read_path(f, frame, &path); /* libpcap gives the path of a frame on "any" only there */
    return run(f, &shown, weir_filter_terms_answer(&f->terms, path, vlan), layers, err);
}

bool weir_filter_supports_flows(const struct weir_filter *f) {
    return !f->below_ip && f->terms.count == 0;
}

static bool matches_record(const struct weir_filter *f, const struct weir_record *r,
                           const struct weir_flow_origin *origin) {
    uint8_t frame[WEIR_ETHERNET_SIZE + WEIR_MAX_HEADER_BYTES], *headers = frame + WEIR_ETHERNET_SIZE;
    uint16_t length = (uint16_t)WEIR_MIN(r->volume.bytes / WEIR_MAX(r->volume.packets, 1), UINT16_MAX);
    size_t size = weir_headers_write(r, length, headers);
    unsigned frame_length = length + (unsigned)WEIR_ETHERNET_SIZE;
    return f->predicates.test
               ? run_with_predicates(f, r, origin, frame, size, frame_length)
               : bpf_filter(f->programs->code.bf_insns, headers, frame_length, (unsigned)size) != 0;
}

void weir_filter_set_screen(struct weir_filter *f, struct weir_record_screen screen) {
    f->screen = screen;
}

size_t weir_filter_records(const struct weir_filter *f, struct weir_record *records,
                           struct weir_flow_origin *origins, size_t n, struct weir_losses *losses) {
    size_t kept = 0;
    for (size_t from = 0; from < n && weir_filter_supports_flows(f); from += WEIR_SCREENED_RECORDS) {
        size_t count = WEIR_MIN(n - from, WEIR_SCREENED_RECORDS);
        struct weir_screening s =
            f->screen.test && origins
                ? f->screen.test(f->screen.context, records + from, origins + from, count)
                : (struct weir_screening){.undecided = UINT64_MAX};
        for (uint64_t left = (s.matches | s.undecided) & UINT64_MAX >> (64 - count); left; left &= left - 1) {
            size_t bit = (size_t)__builtin_ctzll(left), i = from + bit;
            if (s.undecided >> bit & 1 && !matches_record(f, &records[i], origins ? &origins[i] : NULL))
                continue;
            if (origins)
                origins[kept] = origins[i];
            records[kept++] = records[i];
        }
    }
    losses->skipped[WEIR_SKIP_FILTERED] += n - kept;
    return kept;
}
