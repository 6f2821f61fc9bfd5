#include "model/account.h"

#include <string.h>

#include "base/hash.h"

uint64_t weir_account_key(const struct weir_account *a) {
    return a->kind == WEIR_OF_NETWORK
               ? XXH3_64bits(a->name, strlen(a->name))
               : weir_hash_with(weir_hash_addr(a->link.exporter, 0), (uint64_t)a->kind << 32 | a->link.index);
}

void weir_account_wire(struct weir_wire *w, struct weir_account *a) {
    WEIR_WIRE_UP_TO(w, a->kind, WEIR_ACCOUNT_KINDS - 1);
    if (a->kind == WEIR_OF_INTERFACE || a->kind == WEIR_OF_EXPORTER)
        weir_wire_addr(w, &a->link.exporter);
    if (a->kind == WEIR_OF_INTERFACE)
        WEIR_WIRE_UP_TO(w, a->link.index, UINT32_MAX);
    if (a->kind == WEIR_OF_INTERFACE || a->kind == WEIR_OF_NETWORK)
        WEIR_WIRE_TEXT(w, a->name);
    weir_wire_volume(w, &a->traffic.in);
    weir_wire_volume(w, &a->traffic.out);
}

int weir_account_compare(const struct weir_account *a, const struct weir_account *b) {
    int order = WEIR_CMP(a->kind, b->kind);
    order = order ? order
                  : WEIR_CMP(b->traffic.in.bytes + b->traffic.out.bytes,
                             a->traffic.in.bytes + a->traffic.out.bytes);
    order = order ? order
                  : WEIR_CMP(b->traffic.in.packets + b->traffic.out.packets,
                             a->traffic.in.packets + a->traffic.out.packets);
    order = order ? order : weir_addr_compare(a->link.exporter, b->link.exporter);
    order = order ? order : WEIR_CMP(a->link.index, b->link.index);
    return order ? order : strverscmp(a->name, b->name);
}

uint64_t weir_accounts_bytes_with_networks(const struct weir_accounts *a) {
    struct weir_in_out edge = weir_accounts_traffic(a, WEIR_OF_EDGE);
    return edge.in.bytes + edge.out.bytes + weir_accounts_traffic(a, WEIR_OF_INSIDE).in.bytes +
           weir_accounts_traffic(a, WEIR_OF_OUTSIDE).in.bytes;
}
