#include "os/zone_database.h"

#include <ctype.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "base/text.h"

#define DATABASE "/usr/share/zoneinfo"
#define LOCAL_FILE "/etc/localtime"

enum {
    PROBE_STEP = 5 * 86400, /* seconds; less than any period since 1970 */
    MAX_PERIODS = 2048,     /* over seven changes a year */
};

static const char *database_folder(void) {
    const char *folder = getenv("TZDIR");
    return folder && *folder ? folder : DATABASE;
}

/* glibc takes any other file, or a missing one, as UTC. */
static bool is_zone_file(const char *path) {
    char magic[4] = "";
    FILE *file = fopen(path, "rbe");
    if (!file)
        return false;
    bool is_zone = fread(magic, sizeof magic, 1, file) == 1 && memcmp(magic, "TZif", sizeof magic) == 0;
    fclose(file);
    return is_zone;
}

/* Whether `text` begins like a rule of POSIX, such as "CET-1CEST,M3.5.0,M10.5.0/3" or "<+04>-4". */
static bool is_posix_rule(const char *text) {
    const char *p = text;
    if (*p == '<' && strchr(p, '>'))
        p = strchr(p, '>') + 1;
    while (*text != '<' && isalpha((unsigned char)*p))
        p++;
    return p - text >= 3 && isdigit((unsigned char)p[*p == '+' || *p == '-']);
}

/* What the C library says of that second, in the zone of $TZ. */
static struct weir_zone_period probe(time_t second) {
    struct tm civil = {0};
    localtime_r(&second, &civil);
    struct weir_zone_period p = {second * WEIR_SECOND, civil.tm_gmtoff * WEIR_SECOND};
    snprintf(p.abbreviation, sizeof p.abbreviation, "%s", civil.tm_zone ? civil.tm_zone : "");
    return p;
}

static bool is_same(const struct weir_zone_period *a, struct weir_zone_period b) {
    return a->offset == b.offset && strcmp(a->abbreviation, b.abbreviation) == 0;
}

/* Steps through all times, and finds the second of each change by bisection. */
static void find_periods(struct weir_time_zone *zone) {
    zone->periods[0] = probe(0);
    zone->count = 1;
    for (time_t low = 0; low < WEIR_LAST_SECOND && zone->count < MAX_PERIODS;) {
        const struct weir_zone_period *current = &zone->periods[zone->count - 1];
        time_t high = low + PROBE_STEP;
        if (!is_same(current, probe(high))) {
            while (high - low > 1) {
                time_t middle = (low + high) / 2;
                *(is_same(current, probe(middle)) ? &low : &high) = middle;
            }
            zone->periods[zone->count++] = probe(high);
        }
        low = high;
    }
}

/* Fills in the periods for a value of $TZ, and restores that variable. Returns false if out of memory. */
static bool read_periods(struct weir_time_zone *zone, const char *tz) {
    const char *present = getenv("TZ");
    char *saved = present ? strdup(present) : NULL;
    bool ok = !present == !saved && setenv("TZ", tz, 1) == 0;
    if (ok) {
        tzset();
        find_periods(zone);
        ok = (saved ? setenv("TZ", saved, 1) : unsetenv("TZ")) == 0;
        tzset();
    }
    free(saved);
    return ok;
}

/* `tz` is a zone's file, or a rule of POSIX. Returns WEIR_EUSAGE, without a message, if it is damaged. */
static int load(struct weir_time_zone **out, const char *name, const char *tz) {
    struct weir_time_zone *zone = calloc(1, sizeof *zone + MAX_PERIODS * sizeof *zone->periods);
    int rc = !zone || !read_periods(zone, tz) ? WEIR_ENOMEM
             : *zone->periods[0].abbreviation ? WEIR_OK
                                              : WEIR_EUSAGE;
    if (rc != WEIR_OK) {
        free(zone);
        return rc;
    }
    for (struct weir_zone_period *p = zone->periods; p < zone->periods + zone->count; p++)
        if (!isalpha((unsigned char)*weir_text_clean(p->abbreviation))) /* as "+04" */
            weir_utc_offset_format(p->offset, p->abbreviation);
    snprintf(zone->name, sizeof zone->name, "%.*s", WEIR_ZONE_NAME - 1, name);
    weir_text_clean(zone->name);
    *out = zone;
    return WEIR_OK;
}

static int load_file(struct weir_time_zone **out, const char *name, const char *path) {
    return is_zone_file(path) ? load(out, name, path) : WEIR_EUSAGE;
}

static int load_named(struct weir_time_zone **out, const char *name) {
    char path[PATH_MAX], resolved[PATH_MAX];
    if (strcasecmp(name, "UTC") == 0 || strcasecmp(name, "Z") == 0)
        return WEIR_OK;
    snprintf(path, sizeof path, "%s/%s", database_folder(), name);
    return strchr(name, '.') || !realpath(path, resolved) ? WEIR_EUSAGE : load_file(out, name, resolved);
}

static int load_offset(struct weir_time_zone **out, int64_t offset) {
    struct weir_time_zone *zone = *out = calloc(1, sizeof *zone + sizeof *zone->periods);
    if (!zone)
        return WEIR_ENOMEM;
    zone->count = 1;
    zone->periods[0].offset = offset;
    snprintf(zone->name, sizeof zone->name, "%s",
             weir_utc_offset_format(offset, zone->periods[0].abbreviation));
    return WEIR_OK;
}

/* A link into the database gives the zone its name. */
static int load_local_file(struct weir_time_zone **out, const char *path) {
    char target[PATH_MAX] = "";
    const char *name = readlink(path, target, sizeof target - 1) > 0 ? strstr(target, "zoneinfo/") : NULL;
    return load_file(out, name ? name + strlen("zoneinfo/") : "this machine's zone", path);
}

/* As for any program, an empty $TZ is UTC, and so is a machine without a zone. */
static int load_local(struct weir_time_zone **out, const char *where, struct weir_err *err) {
    char tz[PATH_MAX], target;
    const char *variable = getenv("TZ");
    snprintf(tz, sizeof tz, "%s", variable ? variable + (*variable == ':') : LOCAL_FILE);
    if (!*tz || (!variable && access(tz, F_OK) != 0 && readlink(tz, &target, 1) < 0))
        return WEIR_OK;
    int rc = *tz == '/' ? load_local_file(out, tz) : load_named(out, tz);
    if (rc == WEIR_EUSAGE && is_posix_rule(tz))
        rc = load(out, tz, tz);
    if (rc == WEIR_EUSAGE)
        return weir_err_set(err, rc,
                            "%s 'local': %s'%s' is no time zone that this machine has; is tzdata installed?",
                            where, variable ? "$TZ " : "", tz);
    return rc ? weir_err_no_memory(err) : WEIR_OK;
}

int weir_time_zone_load(struct weir_time_zone **out, const char *name, const char *where,
                        struct weir_err *err) {
    char path[PATH_MAX];
    int64_t offset;
    *out = NULL;
    if (strcasecmp(name, "local") == 0)
        return load_local(out, where, err);
    int rc = weir_utc_offset_parse(name, &offset) ? load_offset(out, offset) : load_named(out, name);
    if (rc != WEIR_EUSAGE)
        return rc ? weir_err_no_memory(err) : WEIR_OK;
    snprintf(path, sizeof path, "%s/Etc/UTC", database_folder());
    if (!is_zone_file(path))
        return weir_err_set(err, rc,
                            "%s '%s': %s has no time zones; install tzdata, or give an offset such as +02:00",
                            where, name, database_folder());
    return weir_err_set(err, rc,
                        "%s '%s': unknown time zone; expected a name such as Europe/Amsterdam, with its "
                        "capitals, or UTC, local, or an offset such as +02:00",
                        where, name);
}
