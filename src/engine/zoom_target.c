#include "engine/zoom_target.h"

#include <stdio.h>

#include "base/units.h"

bool weir_zoom_parse(const char *text, struct weir_zoom *out) {
    uint64_t bin;
    if ((strncmp(text, "src:", 4) != 0 && strncmp(text, "dst:", 4) != 0) ||
        !weir_parse_count(text + 4, &bin) || bin >= WEIR_BINS)
        return false;
    *out = (struct weir_zoom){true, *text == 'd', (unsigned)bin};
    return true;
}

int weir_zoom_target_parse(struct weir_zoom_target *out, const char *text, struct weir_err *err) {
    char net[WEIR_ADDR_TEXT + 4] = "net ";
    struct weir_prefix prefix;
    *out = (struct weir_zoom_target){0};
    if (weir_zoom_parse(text, &out->bin))
        return WEIR_OK;
    bool is_prefix = weir_prefix_parse(text, &prefix);
    if (is_prefix)
        weir_prefix_format(prefix, net + 4);
    if (weir_filter_new(&out->filter, is_prefix ? net : text, err) == WEIR_OK &&
        weir_filter_supports_flows(out->filter))
        return WEIR_OK;
    return weir_err_set(
        err, WEIR_EUSAGE,
        "'%s': expected a bin such as dst:22, a prefix, or a filter such as 'udp and port 53'", text);
}
