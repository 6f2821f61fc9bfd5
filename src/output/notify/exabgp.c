/*
 * The BGP channel, through ExaBGP's named pipe. A message is the announce commands that should be in force
 * for an incident, one on each line.
 */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "mitigate/filter_syntax.h"
#include "output/notify/channel.h"

#define ANNOUNCE "announce "

static int check(const char *path, struct weir_err *err) {
    return *path ? WEIR_OK : weir_err_set(err, WEIR_EUSAGE, "expected the pipe that ExaBGP reads");
}

/* Whether the prefix is inside the user's networks; a test alert counts as inside. A /0 never is. */
static bool is_own_prefix(const struct weir_alert *a, struct weir_prefix p) {
    return p.len > 0 && (a->test || weir_networks_find(&a->labels->networks, p));
}

/* A blackhole is never wider than one host: it completes the attack on whatever it covers. */
static char *compose(const struct weir_alert *a) {
    const struct weir_bgp_options *o = &a->options->bgp;
    const struct weir_incident *i = a->incident;
    const char *gap = *o->prefix ? " " : "";
    char *text = NULL, route[WEIR_FILTER_RULE_TEXT], next_hop[WEIR_ADDR_TEXT];
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    if (i->kind == WEIR_FLOOD && o->action == WEIR_BGP_BLACKHOLE && weir_prefix_host_bits(i->subject) == 0 &&
        is_own_prefix(a, i->subject))
        fprintf(out, "%s%s" ANNOUNCE "route %s next-hop %s community [ %s ]\n", o->prefix, gap,
                weir_prefix_format(i->subject, route),
                weir_addr_format(o->next_hops[!weir_addr_is_v4(i->subject.addr)], next_hop), o->community);
    for (unsigned k = 0; i->kind == WEIR_FLOOD && o->action == WEIR_BGP_FLOWSPEC && k < i->vector_count;
         k++) {
        const struct weir_filter_rule *rule = &i->vectors[k].rule;
        for (unsigned source = 0; is_own_prefix(a, rule->dst) && source < weir_filter_rule_flowspecs(rule);
             source++)
            fprintf(out, "%s%s" ANNOUNCE "%s\n", o->prefix, gap,
                    weir_filter_rule_flowspec(rule, source, route));
    }
    fclose(out);
    return text;
}

static uint64_t count_lines(const char *text) {
    uint64_t n = 0;
    while (*text)
        n += *text++ == '\n';
    return n;
}

typedef bool command_fn(void *context, const char *command);

/*
 * Emits the announcements, then withdraws the incident's previous routes that no incident needs any more. In
 * that order, replacing a rule with a narrower one leaves no gap. Returns false if `emit` fails.
 */
static bool each_command(const struct weir_delivery *d, command_fn *emit, void *context) {
    const char *wanted = d->closes ? "" : d->text;
    char line[2 * WEIR_FILTER_RULE_TEXT];
    for (int withdrawing = 0; withdrawing < 2; withdrawing++)
        for (const char *at = withdrawing ? d->previous : wanted; strchr(at, '\n');
             at = strchr(at, '\n') + 1) {
            snprintf(line, sizeof line, "%.*s", (int)strcspn(at, "\n") + 1, at);
            char *verb = strstr(line, ANNOUNCE);
            if (!verb || (withdrawing && (strstr(wanted, line) || strstr(d->others, line))))
                continue;
            /* The two verbs have the same length, so one overwrites the other. */
            for (size_t i = 0; withdrawing && ANNOUNCE[i]; i++)
                verb[i] = "withdraw "[i];
            if (!emit(context, line))
                return false;
        }
    return true;
}

static int check_limit(const struct weir_delivery *d, struct weir_err *err) {
    if (d->closes || count_lines(d->text) <= count_lines(d->previous) ||
        count_lines(d->text) + count_lines(d->others) <= d->max_routes)
        return WEIR_OK;
    return weir_err_set(err, WEIR_EUSAGE,
                        "that would make more than %llu routes; --bgp-max-routes raises the limit",
                        (unsigned long long)d->max_routes);
}

struct pipe {
    const char *path;
    int fd;
};

/* A line is shorter than PIPE_BUF, so it is written whole or not at all. */
static bool write_command(void *context, const char *command) {
    struct pipe *p = context;
    if (p->fd < 0)
        p->fd = open(p->path, O_WRONLY | O_APPEND | O_NONBLOCK | O_CLOEXEC);
    return p->fd >= 0 && write(p->fd, command, strlen(command)) == (ssize_t)strlen(command);
}

static int send_commands(const struct weir_delivery *d, struct weir_err *err) {
    struct pipe p = {d->address, -1};
    int rc = check_limit(d, err);
    if (rc == WEIR_OK && !each_command(d, write_command, &p))
        rc = weir_err_set(err, WEIR_EIO, "%s",
                          errno == ENXIO || errno == EAGAIN ? "ExaBGP is not reading it" : strerror(errno));
    if (p.fd >= 0)
        close(p.fd);
    return rc;
}

const struct weir_channel weir_exabgp_channel = {
    .name = "exabgp",
    .check = check,
    .compose = compose,
    .send = send_commands,
    .blocks = true,
    .stateful = true,
    .repeats = true,
    .undone_on_exit = true,
};

static bool show_command(void *notices, const char *command) {
    weir_inform(notices, "BGP dry run: %.*s", (int)strlen(command) - 1, command);
    return true;
}

static int show_commands(const struct weir_delivery *d, struct weir_err *err) {
    int rc = check_limit(d, err);
    if (rc == WEIR_OK)
        each_command(d, show_command, (void *)d->notices);
    return rc;
}

const struct weir_channel weir_dry_bgp_channel = {
    .name = "bgp-dry-run",
    .compose = compose,
    .send = show_commands,
    .blocks = true,
    .stateful = true,
};
