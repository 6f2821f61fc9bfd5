/* An account is the exact traffic of one network, interface or exporter, in and out. */
#pragma once

#include "base/volume.h"
#include "base/wire_format.h"
#include "model/interface_names.h"

/* Stores keep the numbers: add at the end. The last four have one account each. */
enum weir_account_kind {
    WEIR_OF_NETWORK,
    WEIR_OF_INTERFACE,
    WEIR_OF_EXPORTER, /* `in` and `out` are both all of its traffic */
    WEIR_OF_EDGE,     /* into and out of --networks as a whole */
    WEIR_OF_INSIDE,   /* `in` has both ends in --networks */
    WEIR_OF_OUTSIDE,  /* `in` has neither */
    WEIR_OF_ALL,      /* `in` is all traffic of the windows that have accounts */
    WEIR_ACCOUNT_KINDS,
};

struct weir_in_out {
    struct weir_volume in, out;
};

static inline void weir_in_out_add(struct weir_in_out *sum, const struct weir_in_out *more) {
    weir_volume_add(&sum->in, more->in);
    weir_volume_add(&sum->out, more->out);
}

static inline bool weir_in_out_is_empty(const struct weir_in_out *t) {
    return weir_volume_is_empty(t->in) && weir_volume_is_empty(t->out);
}

struct weir_account {
    struct weir_link link; /* of an interface; of an exporter, with index 0; else zeros */
    enum weir_account_kind kind;
    char name[WEIR_NAME_TEXT]; /* identifies a network; an interface may have one */
    struct weir_in_out traffic;
};

/* Identifies the account, whatever its traffic. Stores keep it, so it never changes. */
uint64_t weir_account_key(const struct weir_account *a);

void weir_account_wire(struct weir_wire *w, struct weir_account *a);

/* Orders by kind, then with the most bytes first. */
int weir_account_compare(const struct weir_account *a, const struct weir_account *b);

/* The 95th percentile of an account's five-minute rates. */
struct weir_p95 {
    uint64_t in_bps, out_bps;
    uint32_t intervals; /* of five minutes; 0 if there is no figure */
};

/* A report's accounts of one kind, with the most bytes first. */
struct weir_account_list {
    struct weir_account *items;
    struct weir_p95 *p95; /* beside the items; NULL unless a store was asked for them */
    size_t count;
};

/* A report's accounts. */
struct weir_accounts {
    struct weir_account_list of[WEIR_ACCOUNT_KINDS];
    uint64_t omitted;           /* times that an account did not fit */
    struct weir_account *items; /* the memory of all lists */
    struct weir_p95 *p95;       /* likewise */
};

/* The traffic of a kind that has one account; zeros if that is missing. */
static inline struct weir_in_out weir_accounts_traffic(const struct weir_accounts *a,
                                                       enum weir_account_kind kind) {
    return a->of[kind].count ? a->of[kind].items->traffic : (struct weir_in_out){0};
}

/* Keeps the first `most` networks, interfaces and exporters. */
static inline void weir_accounts_limit(struct weir_accounts *a, size_t most) {
    for (struct weir_account_list *list = a->of; list <= &a->of[WEIR_OF_EXPORTER]; list++)
        list->count = list->count < most ? list->count : most;
}

/* The bytes that were counted with --networks. */
uint64_t weir_accounts_bytes_with_networks(const struct weir_accounts *a);
