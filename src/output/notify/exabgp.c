/* Routes through ExaBGP's pipe. The text of an alert is the commands that should stand for it, one a line. */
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

static bool is_own(const struct weir_alert *a, struct weir_prefix p) {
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
        is_own(a, i->subject))
        fprintf(out, "%s%s" ANNOUNCE "route %s next-hop %s community [ %s ]\n", o->prefix, gap,
                weir_prefix_format(i->subject, route),
                weir_addr_format(o->next_hops[!weir_addr_is_v4(i->subject.addr)], next_hop), o->community);
    for (unsigned k = 0; i->kind == WEIR_FLOOD && o->action == WEIR_BGP_FLOWSPEC && k < i->vector_count;
         k++) {
        const struct weir_filter_rule *rule = &i->vectors[k].rule;
        for (unsigned source = 0; is_own(a, rule->dst) && source < weir_filter_rule_flowspecs(rule); source++)
            fprintf(out, "%s%s" ANNOUNCE "%s\n", o->prefix, gap,
                    weir_filter_rule_flowspec(rule, source, route));
    }
    fclose(out);
    return text;
}

static uint64_t lines_in(const char *text) {
    uint64_t n = 0;
    while (*text)
        n += *text++ == '\n';
    return n;
}

typedef bool command_fn(void *context, const char *command);

/* Announces first, so that a narrower rule never leaves a gap. */
static bool each_command(const struct weir_delivery *d, command_fn *give, void *context) {
    const char *wanted = d->closes ? "" : d->text;
    char line[2 * WEIR_FILTER_RULE_TEXT];
    for (int withdrawing = 0; withdrawing < 2; withdrawing++)
        for (const char *at = withdrawing ? d->before : wanted, *end; (end = strchr(at, '\n'));
             at = end + 1) {
            snprintf(line, sizeof line, "%.*s", (int)(end + 1 - at), at);
            char *verb = strstr(line, ANNOUNCE);
            if (!verb || (withdrawing && (strstr(wanted, line) || strstr(d->others, line))))
                continue;
            for (size_t i = 0; withdrawing && ANNOUNCE[i]; i++)
                verb[i] = "withdraw "[i];
            if (!give(context, line))
                return false;
        }
    return true;
}

static int check_limit(const struct weir_delivery *d, struct weir_err *err) {
    if (d->closes || lines_in(d->text) <= lines_in(d->before) ||
        lines_in(d->text) + lines_in(d->others) <= d->limit)
        return WEIR_OK;
    return weir_err_set(err, WEIR_EUSAGE,
                        "that would make more than %llu routes; --bgp-max-routes raises the limit",
                        (unsigned long long)d->limit);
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

const struct weir_channel weir_exabgp_channel = {"exabgp", check, compose, send_commands, true, true, true};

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

const struct weir_channel weir_dry_bgp_channel = {"bgp-dry-run", NULL, compose, show_commands, .holds = true};
