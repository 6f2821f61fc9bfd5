/* How a table writes what can be read in two ways. Its values teach this; options can settle it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum weir_date_order {
    WEIR_ORDER_UNKNOWN,
    WEIR_DAY_FIRST,
    WEIR_MONTH_FIRST,
};

/* All zeros knows nothing. */
struct weir_locale {
    enum weir_date_order order;
    char decimal;
    uint8_t clock;    /* 24, or 12 for hours that lack their AM or PM */
    int64_t previous; /* the last time on such a clock */
    enum weir_time_count {
        WEIR_COUNT_UNKNOWN,
        WEIR_SINCE_1970,
        WEIR_SPREADSHEET_DAYS,
    } count;      /* what a time is that is one number */
    bool rounded; /* some count was written like "1.2 M" */
};

enum weir_reading {
    WEIR_READ,
    WEIR_UNREADABLE,
    /* It takes a habit that is not known yet. */
    WEIR_WHICH_ORDER,
    WEIR_WHICH_DECIMAL,
    WEIR_WHICH_CLOCK,
};

static inline bool weir_locale_settle(const struct weir_locale *h, enum weir_reading doubt) {
    return doubt == WEIR_WHICH_ORDER     ? h->order != WEIR_ORDER_UNKNOWN
           : doubt == WEIR_WHICH_DECIMAL ? h->decimal
                                         : h->clock;
}
