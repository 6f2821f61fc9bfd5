/* The state of the accounts analysis: a table of accounts, which engine/accounting.c fills. */
#pragma once

#include "base/keyset.h"
#include "model/account.h"

enum {
    WEIR_MAX_NAMES = 65536,      /* of networks that get an account */
    WEIR_MAX_INTERFACES = 32768, /* with the exporters, in one table */
    WEIR_MAX_ACCOUNTS = WEIR_MAX_NAMES + WEIR_MAX_INTERFACES + WEIR_ACCOUNT_KINDS,
    WEIR_ACCOUNT_TABLE_BYTES = 14 << 20, /* of address space; memory is taken as the table fills */
};

struct weir_account_table {
    struct weir_keyset keys;
    struct weir_account *items; /* by the number of the key */
    uint32_t networks, interfaces;
    uint64_t omitted; /* times that an account did not fit */
};

/* Adds the traffic of `a` to its account, which takes a's name if that has one. */
void weir_account_table_add(struct weir_account_table *t, const struct weir_account *a);

/* Reads the head of a stored table. Returns the number of accounts that follow, for weir_account_wire. */
uint64_t weir_account_table_begin(struct weir_wire *w, uint64_t *omitted);
