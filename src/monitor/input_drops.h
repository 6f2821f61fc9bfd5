/* The drops of each live input by cause, and the words that explain them. */
#pragma once

#include <stdatomic.h>
#include <stddef.h>

#include "base/error.h"
#include "input/capture/drops.h"
#include "input/capture/netdev.h"

/* Initialise it to zeros, and set the first three members. */
struct weir_input_drops {
    const char *name;
    const char *remedy; /* for WEIR_DROP_BEHIND */
    unsigned index;     /* of the interface; 0 if there is none */

    _Atomic uint64_t count[WEIR_DROP_CAUSES];
    atomic_bool starved_card;             /* since the card's counters were last read */
    uint64_t explained[WEIR_DROP_CAUSES]; /* `count` at the last weir_input_drops_explain */

    /* Only for weir_input_drops_read_card. */
    struct weir_card_counters card;
    bool knows_card, warned_of_length;
};

/* Returns the sum of `drops`. Any thread may call this and the next. */
uint64_t weir_input_drops_add(struct weir_input_drops *input, struct weir_drops drops);
uint64_t weir_input_drops_total(const struct weir_input_drops *input);

/* Adds what the network card has dropped since the last call, and returns that number. */
uint64_t weir_input_drops_read_card(struct weir_input_drops *input, const struct weir_notices *notices);

/*
 * Writes the cause and the remedy of most drops since the last call, as words that can follow "as". Leaves
 * `text` alone if there were none.
 */
void weir_input_drops_explain(struct weir_input_drops *inputs, size_t count, char *text, size_t size);
