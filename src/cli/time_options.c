#include "cli/time_options.h"

#include <stdlib.h>
#include <string.h>

#include "base/time_range.h"
#include "os/zone_database.h"
#include "output/render/terminal.h"

/* The value of --from or --to, with the zone that its last word names. */
struct zoned_text {
    struct weir_time_text time;
    char without_zone[64];
    struct weir_time_zone *own_zone;
};

static int split_zone(struct zoned_text *out, const char *text, const struct weir_time_zone *zone,
                      const char *option, struct weir_err *err) {
    const char *space = text ? strrchr(text, ' ') : NULL;
    out->time = (struct weir_time_text){.text = text, .zone = zone};
    if (!space || (size_t)(space - text) >= sizeof out->without_zone ||
        (!strchr(space, '/') && strcasecmp(space, " local") != 0 && strcasecmp(space, " utc") != 0))
        return WEIR_OK;
    snprintf(out->without_zone, sizeof out->without_zone, "%.*s", (int)(space - text), text);
    int rc = weir_time_zone_load(&out->own_zone, space + 1, option, err);
    out->time = (struct weir_time_text){out->without_zone, out->own_zone, true};
    return rc;
}

static int resolve_period(struct weir_settings *s, struct weir_err *err) {
    struct zoned_text from = {0}, to = {0};
    int64_t start, end;
    int rc = split_zone(&from, s->from, s->time_zone, "--from", err);
    rc = rc ? rc : split_zone(&to, s->to, s->time_zone, "--to", err);
    rc = rc ? rc : weir_time_range_parse_in_zones(from.time, to.time, "--", &start, &end, err);
    free(from.own_zone);
    free(to.own_zone);
    if (rc != WEIR_OK)
        return rc;
    s->from = s->from ? weir_time_format(start, s->from_in_utc) : NULL;
    s->to = s->to ? weir_time_format(end, s->to_in_utc) : NULL;
    return WEIR_OK;
}

int weir_time_options_resolve(struct weir_settings *s, struct weir_err *err) {
    if (s->time_zone_name &&
        weir_time_zone_load(&s->time_zone, s->time_zone_name, "--time-zone", err) != WEIR_OK)
        return err->status;
    s->input.flowlog.locale.zone = s->time_zone;
    /* The main thread of a monitor or a hub writes alerts, which are in UTC. Their screen has the zone. */
    if (!(s->command & (WEIR_MONITOR | WEIR_HUB)))
        weir_show_times_in(s->time_zone);
    return resolve_period(s, err);
}
