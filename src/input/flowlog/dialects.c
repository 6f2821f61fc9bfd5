#include "input/flowlog/dialects.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"
#include "input/flowlog/values.h"
#include "input/packet/flow_record.h"
#include "input/packet/link_layer.h"

static uint64_t less(uint64_t a, uint64_t b) {
    return a - WEIR_MIN(a, b);
}

/* Totals of both directions, and perhaps the source's part of them. */
static void divide_totals(const struct weir_columns *c, struct weir_counts *n) {
    struct weir_volume *forth = &n->sides[0], *back = &n->sides[1];
    if (c->at[WEIR_C_ALL_BYTES] && !c->at[WEIR_C_BYTES])
        forth->bytes = less(n->all.bytes, back->bytes);
    if (c->at[WEIR_C_ALL_BYTES] && !c->at[WEIR_C_BACK_BYTES])
        back->bytes = less(n->all.bytes, forth->bytes);
    if (c->at[WEIR_C_ALL_PACKETS] && !c->at[WEIR_C_PACKETS] && !c->at[WEIR_C_BACK_PACKETS] && back->bytes) {
        /* Half each, as far as the sizes of packets allow. */
        uint64_t all = n->all.packets, fewest = (back->bytes + 1513) / 1514, most = back->bytes / 54;
        back->packets = WEIR_MAX(all / 2, WEIR_MAX(fewest, less(all, forth->bytes / 54)));
        back->packets =
            WEIR_MIN(back->packets, WEIR_MIN(WEIR_MAX(most, 1), less(all, (forth->bytes + 1513) / 1514)));
        back->packets = WEIR_MIN(WEIR_MAX(back->packets, 1), less(all, forth->bytes > 0));
    }
    if (c->at[WEIR_C_ALL_PACKETS] && !c->at[WEIR_C_PACKETS])
        forth->packets = less(n->all.packets, back->packets);
    if (c->at[WEIR_C_ALL_PACKETS] && !c->at[WEIR_C_BACK_PACKETS])
        back->packets = less(n->all.packets, forth->packets);
}

void weir_dialect_volumes(const struct weir_columns *c, const struct weir_flow *f, struct weir_counts *n) {
    uint64_t ip = weir_addr_is_v4(f->src) ? 20 : 40, transport = f->protocol == WEIR_TCP ? 20 : 8;
    divide_totals(c, n);
    if (!c->at[WEIR_C_PACKETS] && !c->at[WEIR_C_ALL_PACKETS] && !c->at[WEIR_C_BYTES] &&
        !c->at[WEIR_C_ALL_BYTES])
        n->sides[0].packets = 1;
    for (unsigned side = 0; side < 2; side++) {
        struct weir_volume *v = &n->sides[side];
        uint64_t headers = n->headers[side];
        if (headers < 8 * v->packets || headers > 60 * v->packets) /* CICFlowMeter's overflow */
            headers = transport * v->packets;
        if (!c->at[WEIR_C_BYTES + side] && c->at[WEIR_C_PAYLOAD + side])
            v->bytes = n->payload[side] + headers + ip * v->packets;
        if (c->dialect == WEIR_ARGUS && v->bytes >= (WEIR_ETHERNET_SIZE + ip) * v->packets)
            v->bytes -= WEIR_ETHERNET_SIZE * v->packets;
    }
    if (c->dialect == WEIR_NFDUMP && weir_flow_is_repeated(n->sides[0], n->sides[1]))
        n->sides[1] = (struct weir_volume){0};
}

unsigned weir_dialect_icmp(enum weir_dialect dialect, const char *src, const char *dst, struct weir_flow *f) {
    uint16_t first = 0, second = 0;
    char *end = NULL;
    unsigned long type = dst ? strtoul(dst, &end, 10) : 0;
    if (dst && (*end == '.' || *end == ',') && type <= UINT8_MAX &&
        dialect != WEIR_ZEEK) { /* nfdump's "3.1" */
        f->dst_port = (uint16_t)(type << 8 | (uint8_t)strtoul(end + 1, NULL, 10));
        return f->dst_port || dialect == WEIR_NFDUMP ? WEIR_KNOWS_ICMP : 0;
    }
    bool has_src = src && weir_value_port(src, &first);
    f->dst_port = dst && weir_value_port(dst, &second) && !first ? second : 0;
    if (dialect == WEIR_ARGUS) /* the two bytes, swapped */
        f->dst_port = __builtin_bswap16(first);
    if (dialect == WEIR_ZEEK) /* the second is a code only for errors; else the type of the answer */
        f->dst_port = (uint16_t)(first << 8 | (first == 0 || first == 8 || first > 12 ? 0 : (uint8_t)second));
    return has_src && (dialect == WEIR_ARGUS || dialect == WEIR_ZEEK || dialect == WEIR_NFDUMP)
               ? WEIR_KNOWS_ICMP
               : 0;
}

/* Capitals are the originator's. */
static void read_history(const char *history, struct weir_record pair[2]) {
    static const char letters[] = "shadfr";
    static const uint8_t flags[] = {WEIR_TCP_SYN,
                                    WEIR_TCP_SYN | WEIR_TCP_ACK,
                                    WEIR_TCP_ACK,
                                    WEIR_TCP_ACK | WEIR_TCP_PSH,
                                    WEIR_TCP_ACK | WEIR_TCP_FIN,
                                    WEIR_TCP_RST};
    for (const char *p = history; *p; p++) {
        const char *letter = strchr(letters, tolower((unsigned char)*p));
        struct weir_record *r = &pair[!isupper((unsigned char)*p)];
        r->tcp_flags |= letter ? flags[letter - letters] : 0;
        r->marks |= letter ? weir_marks_of(flags[letter - letters]) : 0;
    }
}

/* "FSPA_FSPA" has the flags of each direction. Of the words, only those for a bare SYN tell any. */
static void read_state(const char *state, struct weir_record pair[2]) {
    char forth[16] = "";
    size_t n = strcspn(state, "_");
    if (!state[n] || n >= sizeof forth) {
        pair[0].tcp_flags = strcasecmp(state, "REQ") == 0 || strcasecmp(state, "S") == 0 ? WEIR_TCP_SYN : 0;
        return;
    }
    memcpy(forth, state, n);
    if (!weir_value_flags(forth, &pair[0].tcp_flags) || !weir_value_flags(state + n + 1, &pair[1].tcp_flags))
        pair[0].tcp_flags = pair[1].tcp_flags = 0;
}

/* AWS logs no PSH, and ACK only with SYN: 2 is a client, 18 a server, and the sizes tell the rest. */
static void read_aws_flags(struct weir_record *r) {
    uint8_t flags = r->tcp_flags;
    r->marks |= weir_marks_of(flags & (WEIR_TCP_SYN | WEIR_TCP_ACK));
    if (flags && (flags & WEIR_TCP_FIN || r->volume.bytes > 80 * r->volume.packets))
        r->tcp_flags |= WEIR_TCP_ACK | WEIR_TCP_PSH;
}

void weir_dialect_flags(const struct weir_columns *c, const char *history, const char *state,
                        struct weir_record pair[2]) {
    if (history)
        read_history(history, pair);
    else if (state && !c->at[WEIR_C_FLAGS])
        read_state(state, pair);
    else if (c->dialect == WEIR_AWS)
        read_aws_flags(pair);
}
