#include "input/lists/port_list.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "input/flowlog/values.h"

#define WORD_ENDS WEIR_LIST_SEPARATORS "/"

enum {
    WORD_TEXT = 40
};

static const char *copy_word(const char *at, char out[WORD_TEXT]) {
    size_t n = strcspn(at, WORD_ENDS);
    snprintf(out, WORD_TEXT, "%.*s", (int)WEIR_MIN(n, WORD_TEXT), at);
    return at + n;
}

static unsigned protocol_named(const char *word) {
    return strcasecmp(word, "tcp") == 0 ? WEIR_OVER_TCP : strcasecmp(word, "udp") == 0 ? WEIR_OVER_UDP : 0;
}

/* Parses "443", "https", "8000-8100" or "any". */
static bool parse_ports(char *word, struct weir_port_range *out) {
    char *dash = strchr(word, '-');
    *out = (struct weir_port_range){.high = UINT16_MAX};
    if (strcasecmp(word, "any") == 0 || strcmp(word, "*") == 0)
        return true;
    if (weir_value_port(word, &out->low)) {
        out->high = out->low;
        return true;
    }
    if (dash)
        *dash = '\0';
    return dash && weir_value_port(word, &out->low) && weir_value_port(dash + 1, &out->high) &&
           out->low <= out->high;
}

static void add_protocol(struct weir_port_list *l, unsigned protocol) {
    l->protocols_lead |= l->count == 0;
    if (l->protocols_lead)
        l->leading = (l->ends_in_protocol ? l->leading : 0) | protocol;
    for (size_t i = l->group; !l->protocols_lead && i < l->count; i++)
        l->items[i].protocols |= protocol;
    l->ends_in_protocol = true;
}

/* Whether the word from `start` to `end` can be a further port. A service's name alone begins a remark. */
static bool may_be_further_port(const struct weir_port_list *l, const char *start, const char *end,
                                enum weir_more_ports more) {
    char next[WORD_TEXT];
    copy_word(end + (*end == '/'), next);
    bool has_protocol = l->protocols_lead ? l->ends_in_protocol : *end == '/' && protocol_named(next);
    if (more == WEIR_NO_MORE_PORTS || has_protocol)
        return more != WEIR_NO_MORE_PORTS;
    if (!isdigit((unsigned char)*start))
        return more == WEIR_ALL_PORTS && start[-1] == ',';
    return start + strspn(start, WEIR_DIGITS "-") == end && (more == WEIR_ALL_PORTS || !l->ends_in_protocol);
}

int weir_port_list_read(struct weir_port_list *l, const struct weir_list_reader *r, const char **at,
                        enum weir_more_ports more) {
    for (bool is_doubtful = false, is_column = false;;) {
        char word[WORD_TEXT];
        struct weir_port_range ports;
        const char *start = weir_list_skip(*at, WORD_ENDS), *end = copy_word(start, word);
        unsigned protocol = protocol_named(word);
        bool is_number = !word[strspn(word, WEIR_DIGITS)];
        if (protocol) {
            add_protocol(l, protocol);
            is_doubtful = is_column = false;
        } else if (*word && (!l->count || may_be_further_port(l, start, end, more)) &&
                   parse_ports(word, &ports)) {
            if (l->count == WEIR_PORT_WORDS)
                return weir_list_fail(r, "a line can have %d ports; use ranges, or more lines",
                                      WEIR_PORT_WORDS);
            is_doubtful = l->count && !l->ends_in_protocol && start[-1] == ' ' && start[-2] != ',';
            is_column |= l->count && !l->ends_in_protocol && memchr(*at, l->delimiter, (size_t)(start - *at));
            l->group = l->ends_in_protocol ? l->count : l->group;
            l->ends_in_protocol = false;
            ports.protocols = l->leading;
            l->items[l->count++] = ports;
        } else if (*word && is_number && more == WEIR_ALL_PORTS && (!l->count || start[-1] == ',')) {
            return weir_list_fail(r, "%s is no port; they end at 65535", word);
        } else {
            *at = start;
            return is_column || (is_doubtful && *start)
                       ? weir_list_fail(
                             r,
                             "is %u a port, or part of the remark? Write ports as in tcp/80 tcp/443, "
                             "and '#' before a remark",
                             l->items[l->count - 1].low)
                       : WEIR_OK;
        }
        *at = end;
    }
}

int weir_port_list_check(const struct weir_port_list *l, const struct weir_list_reader *r) {
    const struct weir_port_range *last = &l->items[l->count ? l->count - 1 : 0];
    bool has_spare_protocol = l->protocols_lead && l->ends_in_protocol && l->leading != last->protocols;
    if (l->count && (has_spare_protocol || (l->items[0].protocols && !last->protocols)))
        return weir_list_fail(r, "which protocol has port %u? Give each port its own, as in tcp/80 udp/53",
                              last->low);
    return WEIR_OK;
}
