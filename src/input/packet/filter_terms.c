#include "input/packet/filter_terms.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define SPACES " \t\r\n"
#define TAG_TAKEN_OUT (UINT64_C(1) << WEIR_MAX_FILTER_TERMS) /* in the answers, above a bit for each term */

struct word {
    const char *at;
    size_t length;
};

static bool is_word_character(char c) {
    return isalnum((unsigned char)c) || (c && strchr(".-_\\", c));
}

/* Returns the first word or "!" from `at` on. Its length is 0 at the end. */
static struct word next_word(const char *at) {
    while (*at && *at != '!' && !is_word_character(*at))
        at++;
    struct word w = {at, *at == '!'};
    while (*at != '!' && is_word_character(at[w.length]))
        w.length++;
    return w;
}

/* `list` has a space between its words. */
static bool is_one_of(struct word w, const char *list) {
    for (struct word item = next_word(list); item.length; item = next_word(item.at + item.length))
        if (item.length == w.length && strncmp(item.at, w.at, w.length) == 0)
            return true;
    return false;
}

/* Extends the term over the number that follows it, which may be in parentheses. False if none follows. */
static bool take_number(const char *expression, struct weir_filter_term *term) {
    const char *at = expression + term->end;
    size_t open = 0;
    for (; *at && strchr(SPACES "(", *at); at++)
        open += *at == '(';
    if (!isdigit((unsigned char)*at))
        return false;
    char *end;
    unsigned long long number = strtoull(at, &end, 0);
    if (number > UINT32_MAX || is_word_character(*end))
        return false;
    for (; open > 0 && end[strspn(end, SPACES)] == ')'; open--)
        end += strspn(end, SPACES) + 1;
    if (open > 0)
        return false;
    term->number = (int64_t)number;
    term->end = (size_t)(end - expression);
    return true;
}

static bool is_tag_type(struct word w) {
    unsigned long number = isdigit((unsigned char)*w.at) ? strtoul(w.at, NULL, 0) : 0;
    return *w.at == '0' && (number == 0x8100 || number == 0x88a8);
}

bool weir_filter_terms_find(struct weir_filter_terms *out, const char *expression) {
    struct weir_filter_needs *needs = &out->needs;
    bool negated = false, outermost = true; /* whether a "vlan" here would mean the frame's outer tag */
    *out = (struct weir_filter_terms){0};
    for (struct word w = next_word(expression); w.length; w = next_word(w.at + w.length)) {
        size_t start = (size_t)(w.at - expression);
        struct weir_filter_term term = {WEIR_TERM_IFINDEX, start, start + w.length, -1};
        bool is_term = true;
        if (is_one_of(w, "inbound outbound")) {
            term.kind = *w.at == 'i' ? WEIR_TERM_INBOUND : WEIR_TERM_OUTBOUND;
            needs->direction = true;
            needs->sent |= (term.kind == WEIR_TERM_OUTBOUND) != negated;
        } else if (is_one_of(w, "ifindex") && take_number(expression, &term)) {
            needs->ifindex = true;
        } else if (is_one_of(w, "vlan") && outermost) {
            term.kind = WEIR_TERM_VLAN;
            needs->vlan = true;
            take_number(expression, &term);
        } else {
            is_term = false;
        }
        if (is_term && out->count == WEIR_MAX_FILTER_TERMS)
            return false;
        if (is_term)
            out->items[out->count++] = term;
        needs->link |= is_one_of(w, WEIR_LINK_WORDS);
        needs->tag_type |= needs->link && is_tag_type(w);
        needs->vlan |= needs->tag_type;
        outermost &= !is_one_of(w, "vlan mpls pppoes geneve vxlan");
        negated = is_one_of(w, "not !") && !negated;
    }
    return true;
}

static bool holds(const struct weir_filter_term *term, struct weir_frame_path path, int vlan) {
    switch (term->kind) {
    case WEIR_TERM_INBOUND:
        return !path.sent;
    case WEIR_TERM_OUTBOUND:
        return path.sent;
    case WEIR_TERM_IFINDEX:
        return path.ifindex == term->number;
    default:
        return vlan != WEIR_NO_VLAN && (term->number < 0 || term->number == vlan);
    }
}

uint64_t weir_filter_terms_answer(const struct weir_filter_terms *terms, struct weir_frame_path path,
                                  int vlan) {
    uint64_t answers = vlan == WEIR_NO_VLAN ? 0 : TAG_TAKEN_OUT;
    for (unsigned i = 0; i < terms->count; i++)
        answers |= (uint64_t)holds(&terms->items[i], path, vlan) << i;
    return answers;
}

char *weir_filter_terms_replace(const struct weir_filter_terms *terms, const char *expression,
                                uint64_t answers) {
    static const char constants[][6] = {"(1=0)", "(1=1)"};
    char *text = malloc(strlen(expression) + terms->count * sizeof *constants + 1), *to = text;
    size_t from = 0;
    if (!text)
        return NULL;
    for (unsigned i = 0; i < terms->count; i++) {
        const struct weir_filter_term *term = &terms->items[i];
        if (term->kind == WEIR_TERM_VLAN && !(answers & TAG_TAKEN_OUT))
            continue;
        to = stpcpy(mempcpy(to, expression + from, term->start - from), constants[answers >> i & 1]);
        from = term->end;
    }
    stpcpy(to, expression + from);
    return text;
}
