/*
 * How a flow log writes dates, hours and numbers that could be read in two ways. The locale is learnt from
 * the log's values, unless options set it.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "base/time_zone.h"

enum weir_date_order {
    WEIR_ORDER_UNKNOWN,
    WEIR_DAY_FIRST,
    WEIR_MONTH_FIRST,
};

/* A zeroed member is not known yet. */
struct weir_locale {
    enum weir_date_order order;
    char decimal;     /* the decimal mark: '.' or ',' */
    uint8_t clock;    /* 24, or 12 for hours that lack their AM or PM */
    int64_t previous; /* the previous row's time, for a 12-hour clock */
    enum weir_time_count {
        WEIR_COUNT_UNKNOWN,
        WEIR_SINCE_1970,
        WEIR_SPREADSHEET_DAYS,
    } count;               /* the meaning of a time that is written as one number */
    bool rounded;          /* some count was written like "1.2 M" */
    bool has_unknown_zone; /* some time named a zone that is not known, and was taken as UTC */

    const struct weir_time_zone *zone; /* of times that name none; NULL for UTC */
    int64_t last_in_zone;              /* the last such time, to choose in an hour that came twice */
    bool *depends_on_zone;             /* unless NULL, set by a time that another zone would change */
};

/* The result of parsing a value or a row. */
enum weir_parse_result {
    WEIR_PARSED,
    WEIR_UNPARSABLE,
    /* The value depends on a part of the locale that is not known yet. */
    WEIR_AMBIGUOUS_ORDER,
    WEIR_AMBIGUOUS_DECIMAL,
    WEIR_AMBIGUOUS_CLOCK,
};

/* Whether the locale has the part that `ambiguity` asks for. */
static inline bool weir_locale_resolves(const struct weir_locale *locale, enum weir_parse_result ambiguity) {
    return ambiguity == WEIR_AMBIGUOUS_ORDER     ? locale->order != WEIR_ORDER_UNKNOWN
           : ambiguity == WEIR_AMBIGUOUS_DECIMAL ? locale->decimal
                                                 : locale->clock;
}
