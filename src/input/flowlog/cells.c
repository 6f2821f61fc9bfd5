#include "input/flowlog/cells.h"

#include <string.h>

#include "base/text.h"

/* The quote that closes the one at `p`, or NULL. */
static char *closing_quote(const char *p) {
    char *quote = strchr(p + 1, *p);
    while (quote && quote[1] == *p)
        quote = strchr(quote + 2, *p);
    return quote;
}

static size_t padding(const char *p, char delimiter) {
    return *p == ' ' || *p == '\t' ? strspn(p, delimiter == '\t' ? " " : " \t") : 0;
}

size_t weir_cells_split(char *line, char delimiter, char **cells, size_t most) {
    size_t n = 0;
    for (char *p = line; p && n < most;) {
        p += padding(p, delimiter);
        char *quote = *p == '"' || *p == '\'' ? closing_quote(p) : NULL,
             *end = strchr(quote ? quote : p, delimiter);
        if (end)
            *end++ = '\0';
        if (quote)
            *quote = '\0';
        cells[n++] = weir_text_trim(quote ? p + 1 : p);
        p = end;
    }
    return n;
}

bool weir_cells_go_on(const char *line, char delimiter) {
    if (!strchr(line, '"'))
        return false;
    for (const char *p = line;; p++) {
        p += padding(p, delimiter);
        if (*p == '"' && !(p = closing_quote(p)))
            return true;
        if (!(p = strchr(p, delimiter)))
            return false;
    }
}

bool weir_cells_are_blank(const char *line) {
    return line[strspn(line, " \t,;|`\"\x1a\xc2\xa0")] == '\0';
}
