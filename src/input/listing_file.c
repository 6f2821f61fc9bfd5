#include "input/listing_file.h"

#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "base/grow.h"
#include "base/record.h"
#include "base/text.h"
#include "input/lines.h"
#include "table/cells.h"
#include "table/values.h"

#define BETWEEN " \t,;|\"'"

/* "443", "https", "8000-8100", "any", and "tcp" before or after any of them. False for any other word. */
static bool take_word(char *word, struct weir_listed *out, bool *has_ports) {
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

static bool parse_line(char *line, struct weir_listed *out) {
    char *rest, *word = strtok_r(line, BETWEEN, &rest);
    struct weir_addr host;
    *out = (struct weir_listed){0};
    char *colon = strrchr(word, ':'), *length = strchr(word, '/');
    if (length && colon && colon > length) { /* 192.0.2.0/24:443 */
        bool has_ports = false;
        *colon = '\0';
        return weir_prefix_parse(word, &out->hosts) && take_word(colon + 1, out, &has_ports) && has_ports;
    }
    if (!weir_prefix_parse(word, &out->hosts)) {
        char *slash = strchr(word, '/');
        if (slash) /* 192.0.2.1:53/udp */
            *slash = '\0';
        if (!weir_value_address(word, &host, &out->low) ||
            (slash && !take_word(slash + 1, out, &(bool){true})))
            return false;
        out->hosts = weir_prefix_host(host);
        out->high = out->low;
    }
    bool has_ports = out->low;
    while ((word = strtok_r(NULL, BETWEEN "/", &rest)) && take_word(word, out, &has_ports)) {
    }
    return has_ports;
}

static int read_lines(struct weir_listing *out, struct weir_lines *lines, const char *path,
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

int weir_listing_read(struct weir_listing *out, const char *path, struct weir_err *err) {
    struct weir_stream stream;
    struct weir_lines lines = {0};
    int rc = weir_stream_open(&stream, path, err);
    rc = rc ? rc : weir_lines_open(&lines, &stream, err);
    rc = rc ? rc : read_lines(out, &lines, path, err);
    weir_lines_close(&lines);
    weir_stream_close(&stream);
    return rc;
}
