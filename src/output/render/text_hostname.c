#include "output/render/text_hostname.h"

#include <string.h>

#include "os/reverse_dns.h"

enum {
    MAX_COLUMNS = 50
};

struct weir_shown_hostname weir_show_hostname(const struct weir_terminal *term, struct weir_addr address) {
    struct weir_shown_hostname out;
    char name[WEIR_HOSTNAME_TEXT] = "";
    size_t length = term->hostnames ? strlen(weir_reverse_dns_name(address, name)) : 0;
    size_t cut = length > MAX_COLUMNS ? length - (MAX_COLUMNS - 1) : 0;
    snprintf(out.text, sizeof out.text, "%s%.*s", cut ? "…" : "", MAX_COLUMNS, name + cut);
    return out;
}

char *weir_append_hostname(const struct weir_terminal *term, struct weir_addr address, char *text,
                           size_t size) {
    struct weir_shown_hostname name = weir_show_hostname(term, address);
    if (*name.text)
        snprintf(text + strlen(text), size - strlen(text), " %s", name.text);
    return text;
}
