#include "input/lists/service_list_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/dynamic_array.h"
#include "base/text.h"
#include "input/files/lines.h"
#include "input/flowlog/cells.h"
#include "input/flowlog/values.h"
#include "model/record.h"

#define BETWEEN " \t,;|\"'"

/* "443", "https", "8000-8100", "any", and "tcp" before or after any of them. False for any other word. */
static bool take_word(char *word, struct weir_service_entry *out, bool *has_ports) {
    char *dash = strchr(word, '-');
    if (strcasecmp(word, "tcp") == 0 || strcasecmp(word, "udp") == 0) {
        out->protocol = (uint8_t)weir_value_protocol(word);
        return true;
    }
    if (*has_ports)
        return false;
    if (strcasecmp(word, "any") == 0 || strcmp(word, "*") == 0) {
        out->high = UINT16_MAX;
        return *has_ports = true;
    }
    if (weir_value_port(word, &out->low)) {
        out->high = out->low;
        return *has_ports = true;
    }
    if (dash)
        *dash = '\0';
    return *has_ports = dash && weir_value_port(word, &out->low) && weir_value_port(dash + 1, &out->high) &&
                        out->low <= out->high;
}

/* 192.0.2.0/24, 192.0.2.0/24:443, 192.0.2.1:53 or 192.0.2.1:53/udp. */
static bool take_hosts(char *word, struct weir_service_entry *out, bool *has_ports) {
    char *colon = strrchr(word, ':'), *slash = strchr(word, '/');
    struct weir_addr host;
    if (slash && colon && colon > slash) {
        *colon = '\0';
        return weir_prefix_parse(word, &out->hosts) && take_word(colon + 1, out, has_ports);
    }
    if (weir_prefix_parse(word, &out->hosts))
        return true;
    if (slash)
        *slash = '\0';
    if (*has_ports || !weir_value_address(word, &host, &out->low) ||
        (slash && !take_word(slash + 1, out, &(bool){true})))
        return false;
    out->hosts = weir_prefix_host(host);
    out->high = out->low;
    *has_ports = out->low;
    return true;
}

/* The ports and the protocol come before or after the hosts. What follows them is a remark. */
static bool parse_line(char *line, struct weir_service_entry *out) {
    bool has_ports = false;
    char *rest = line, *word;
    *out = (struct weir_service_entry){0};
    for (rest += strspn(rest, BETWEEN); strcspn(rest, ".:") >= strcspn(rest, BETWEEN);
         rest += strspn(rest, BETWEEN))
        if (!(word = strtok_r(NULL, BETWEEN "/", &rest)) || !take_word(word, out, &has_ports))
            return false;
    if (!take_hosts(strtok_r(NULL, BETWEEN, &rest), out, &has_ports))
        return false;
    while ((word = strtok_r(NULL, BETWEEN "/", &rest)) && take_word(word, out, &has_ports)) {
    }
    return has_ports;
}

static int read_lines(struct weir_service_list *out, struct weir_lines *lines, const char *path,
                      struct weir_err *err) {
    char *line, shown[64];
    int rc;
    while ((rc = weir_lines_next(lines, &line, err)) > 0) {
        line[strcspn(line, "#")] = '\0';
        if (weir_cells_are_blank(line) || !line[strspn(line, BETWEEN)] ||
            (!out->count && !strpbrk(line, "0123456789")))
            continue;
        snprintf(shown, sizeof shown, "%s", line);
        if (!WEIR_GROW(out->items, out->capacity, out->count + 1))
            return weir_err_no_memory(err);
        if (!parse_line(line, &out->items[out->count++]))
            return weir_err_set(err, WEIR_EFORMAT,
                                "%s: line %" PRIu64
                                ": '%s' is no service; write one such as 192.0.2.10 tcp/443",
                                path, lines->number, shown);
    }
    return rc;
}

int weir_service_list_read(struct weir_service_list *out, const char *path, struct weir_err *err) {
    struct weir_stream stream;
    struct weir_lines lines = {0};
    int rc = weir_stream_open(&stream, path, err);
    rc = rc ? rc : weir_lines_open(&lines, &stream, err);
    rc = rc ? rc : read_lines(out, &lines, path, err);
    weir_lines_close(&lines);
    weir_stream_close(&stream);
    return rc;
}
