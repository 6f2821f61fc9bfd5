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

#define SEPARATORS " \t,;|\"'"

/*
 * Parses a protocol ("tcp", "udp") or, once per entry, ports ("443", "https", "8000-8100", "any"). Returns
 * false for any other word.
 */
static bool parse_word(char *word, struct weir_service_entry *out, bool *has_ports) {
    char *dash = strchr(word, '-');
    if (strcasecmp(word, "tcp") == 0 || strcasecmp(word, "udp") == 0) {
        out->protocol = (uint8_t)weir_value_protocol(word);
        return true;
    }
    if (*has_ports)
        return false;
    if (strcasecmp(word, "any") == 0 || strcmp(word, "*") == 0) {
        out->high = UINT16_MAX;
        *has_ports = true;
        return true;
    }
    if (weir_value_port(word, &out->low)) {
        out->high = out->low;
        *has_ports = true;
        return true;
    }
    if (dash)
        *dash = '\0';
    *has_ports = dash && weir_value_port(word, &out->low) && weir_value_port(dash + 1, &out->high) &&
                 out->low <= out->high;
    return *has_ports;
}

/* Parses 192.0.2.0/24, 192.0.2.0/24:443, 192.0.2.1:53 or 192.0.2.1:53/udp. */
static bool parse_hosts(char *word, struct weir_service_entry *out, bool *has_ports) {
    char *colon = strrchr(word, ':'), *slash = strchr(word, '/');
    struct weir_addr host;
    if (slash && colon && colon > slash) {
        *colon = '\0';
        return weir_prefix_parse(word, &out->hosts) && parse_word(colon + 1, out, has_ports);
    }
    if (weir_prefix_parse(word, &out->hosts))
        return true;
    if (slash)
        *slash = '\0';
    if (*has_ports || !weir_value_address(word, &host, &out->low) ||
        (slash && !parse_word(slash + 1, out, &(bool){true})))
        return false;
    out->hosts = weir_prefix_host(host);
    out->high = out->low;
    *has_ports = out->low;
    return true;
}

/* Parses one entry. Ports and protocol come before or after the hosts; the rest of the line is a remark. */
static bool parse_line(char *line, struct weir_service_entry *out) {
    bool has_ports = false;
    char *rest = line, *word;
    *out = (struct weir_service_entry){0};
    for (rest += strspn(rest, SEPARATORS); strcspn(rest, ".:") >= strcspn(rest, SEPARATORS);
         rest += strspn(rest, SEPARATORS)) {
        word = strtok_r(NULL, SEPARATORS "/", &rest);
        if (!word || !parse_word(word, out, &has_ports))
            return false;
    }
    if (!parse_hosts(strtok_r(NULL, SEPARATORS, &rest), out, &has_ports))
        return false;
    do
        word = strtok_r(NULL, SEPARATORS "/", &rest);
    while (word && parse_word(word, out, &has_ports));
    return has_ports;
}

static int read_lines(struct weir_service_list *out, struct weir_lines *lines, const char *path,
                      struct weir_err *err) {
    char *line, shown[64];
    int rc = weir_lines_next(lines, &line, err);
    for (; rc > 0; rc = weir_lines_next(lines, &line, err)) {
        line[strcspn(line, "#")] = '\0';
        if (weir_cells_are_blank(line) || !line[strspn(line, SEPARATORS)] ||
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
