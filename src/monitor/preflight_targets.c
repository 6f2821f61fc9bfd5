/* Checks where alerts, routes and windows go, without sending any. */
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/text.h"
#include "monitor/preflight_internal.h"
#include "output/notify/notifier.h"

enum {
    FIRST_LINE_TEXT = 256 /* as much of a script as the kernel reads for its interpreter */
};

static mode_t type_of(const char *path) {
    struct stat status;
    return stat(path, &status) == 0 ? status.st_mode & S_IFMT : 0;
}

/* Another program makes this file. While that one is down, a running weir must still be able to reload. */
static bool peer_access(struct weir_preflight *p, const char *option, const char *path, int mode,
                        const char *advice) {
    if (!p->may_be_running || type_of(path) != 0)
        return weir_preflight_access(p, option, path, mode, advice);
    weir_warn(&p->notices, "%s %s: %s; %s", option, path, strerror(errno), advice);
    return false;
}

/* The pipes are never opened, as their reader or writer would notice when they are closed again. */
static void check_bgp(struct weir_preflight *p, const struct weir_bgp_options *o) {
    const char *advice = "make it with mkfifo, or start ExaBGP first";
    if (o->action == WEIR_BGP_OFF || o->dry_run)
        return;
    if (peer_access(p, "--exabgp", o->pipe, W_OK, advice)) {
        if (type_of(o->pipe) == S_IFIFO)
            weir_inform(&p->not_tried, "whether ExaBGP reads %s: it would notice the pipe being opened",
                        o->pipe);
        else if (type_of(o->pipe) == S_IFREG || type_of(o->pipe) == S_IFCHR)
            weir_warn(&p->notices, "--exabgp %s is no named pipe, so routes would only be written to it",
                      o->pipe);
        else
            weir_preflight_fail_with(p, "--exabgp %s is no named pipe; %s", o->pipe, advice);
    }
    if (o->answers && *o->answers && peer_access(p, "--exabgp-answers", o->answers, R_OK, advice) &&
        type_of(o->answers) != S_IFIFO)
        weir_preflight_fail_with(p, "--exabgp-answers %s is no named pipe; %s", o->answers, advice);
}

static void check_interpreter(struct weir_preflight *p, const char *script) {
    char line[FIRST_LINE_TEXT] = "";
    FILE *in = type_of(script) == S_IFREG ? fopen(script, "re") : NULL;
    if (!in)
        return;
    bool has_one = fgets(line, sizeof line, in) && weir_text_begins_with(line, "#!");
    fclose(in);
    char *interpreter = line + 2 + strspn(line + 2, " \t");
    if (has_one && strchr(interpreter, '\r')) {
        weir_preflight_fail_with(p, "%s has Windows line endings, so it cannot run; save it with LF", script);
        return;
    }
    interpreter[strcspn(interpreter, " \t\n")] = '\0';
    if (has_one && access(interpreter, X_OK) != 0)
        weir_preflight_fail_with(p, "%s needs %s: %s; correct its first line", script, interpreter,
                                 strerror(errno));
    else if (!has_one && !weir_text_begins_with(line, "\177ELF"))
        weir_warn(&p->notices, "%s is no program, and has no first line such as #!/bin/sh", script);
}

static void check_syslog(struct weir_preflight *p, const char *path) {
    if (*path == '/' && peer_access(p, "--syslog", path, W_OK, "start a syslog daemon") &&
        type_of(path) != S_IFSOCK)
        weir_preflight_fail_with(p, "--syslog %s is no socket; name one such as /dev/log", path);
}

static bool has_https(const struct weir_string_list *urls) {
    for (size_t i = 0; i < urls->count; i++)
        if (strncasecmp(urls->items[i], "https:", strlen("https:")) == 0)
            return true;
    return false;
}

static void check_authorities(struct weir_preflight *p, const struct weir_alert_options *o) {
    const char *path = getenv("SSL_CERT_FILE");
    bool may_use_tls = o->emails.count || has_https(&o->webhooks) || has_https(&o->slack) ||
                       has_https(&o->alertmanagers) || has_https(&p->options->clickhouse->urls);
    if (!may_use_tls || !path || !*path ||
        !weir_preflight_access(p, "$SSL_CERT_FILE", path, R_OK, "name a file of certificates, or unset it"))
        return;
    char line[FIRST_LINE_TEXT];
    bool has_certificate = false;
    FILE *in = type_of(path) == S_IFREG ? fopen(path, "re") : NULL;
    while (in && !has_certificate && fgets(line, sizeof line, in))
        has_certificate = weir_text_begins_with(line, "-----BEGIN ") && strstr(line, "CERTIFICATE");
    if (in)
        fclose(in);
    if (!has_certificate)
        weir_preflight_fail_with(p, "$SSL_CERT_FILE %s has no certificate in PEM format", path);
}

void weir_preflight_targets(struct weir_preflight *p) {
    const struct weir_alert_options *o = p->options->alerts;
    struct weir_err err;
    if (*p->user && weir_alert_options_check(o, p->options->lists->networks, &err) != WEIR_OK)
        weir_preflight_fail(p, &err);
    for (size_t i = 0; i < o->scripts.count; i++)
        check_interpreter(p, o->scripts.items[i]);
    for (size_t i = 0; i < o->fastnetmon_scripts.count; i++)
        check_interpreter(p, o->fastnetmon_scripts.items[i]);
    for (size_t i = 0; i < o->syslogs.count; i++)
        check_syslog(p, o->syslogs.items[i]);
    check_authorities(p, o);
    check_bgp(p, &o->bgp);
    if (o->scripts.count || o->fastnetmon_scripts.count || o->webhooks.count || o->slack.count ||
        o->alertmanagers.count || o->syslogs.count || o->emails.count)
        weir_inform(&p->not_tried,
                    "delivering an alert: 'weir monitor --test-alert' sends one to each target");
}

/* A server's failure is only a warning: sensors and hubs are made to wait for it. */
void weir_preflight_clickhouse(struct weir_preflight *p) {
    struct weir_clickhouse client;
    struct weir_err err;
    if (weir_clickhouse_open(&client, p->options->clickhouse, &err) != WEIR_OK) {
        weir_preflight_fail(p, &err);
        return;
    }
    for (size_t i = 0; i < client.urls.count; i++)
        if (weir_clickhouse_run_on(&client, i, (struct weir_statement){"SELECT 1"}, NULL, &err) != WEIR_OK)
            weir_warn(&p->notices, "%s; weir would keep trying", err.text);
    if (client.urls.count)
        weir_inform(&p->not_tried, "making tables in ClickHouse, or writing to them");
}
