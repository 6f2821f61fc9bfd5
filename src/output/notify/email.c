/*
 * Alerts as e-mail. A queued message lacks From and To. Those and the server are taken at each attempt, so a
 * correction of the options also helps the messages that wait.
 */
#include "output/notify/email.h"
#include "output/render/text_findings.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/timestamp.h"
#include "base/units.h"
#include "mitigate/filter_syntax.h"
#include "os/secret.h"
#include "os/smtp_client.h"
#include "output/notify/channel.h"
#include "output/render/terminal.h"

#define DEFAULT_SERVER "smtp://localhost"
#define CREDENTIALS_VARIABLE "WEIR_SMTP_CREDENTIALS"
#define EXPECTED_ADDRESS "expected one address such as noc@example.org, in ASCII and without a name"

enum {
    TIMEOUT_SECONDS = 60,
    CREDENTIALS_TEXT = 1024,
};

struct weir_email_settings weir_email_settings_of(const struct weir_alert_options *o) {
    struct weir_email_settings s;
    snprintf(s.url, sizeof s.url, "%s", o->smtp.url ? o->smtp.url : DEFAULT_SERVER);
    snprintf(s.from, sizeof s.from, "%s%s", o->smtp.from ? "" : "weir@",
             o->smtp.from ? o->smtp.from : o->sensor);
    snprintf(s.credentials_file, sizeof s.credentials_file, "%s",
             o->smtp.credentials_file ? o->smtp.credentials_file : "");
    return s;
}

/* Leaves `out` empty if there are none. */
static int read_credentials(const struct weir_email_settings *s, char out[CREDENTIALS_TEXT],
                            struct weir_err *err) {
    const char *file = *s->credentials_file ? s->credentials_file : NULL;
    if (weir_secret_read(file, CREDENTIALS_VARIABLE, out, CREDENTIALS_TEXT, err) != WEIR_OK)
        return err->status;
    if (*out && !strchr(out, ':'))
        return weir_err_set(err, WEIR_EUSAGE, "%s: expected user:password",
                            file ? file : CREDENTIALS_VARIABLE);
    return WEIR_OK;
}

int weir_email_options_check(const struct weir_alert_options *o, struct weir_err *err) {
    struct weir_email_settings s = weir_email_settings_of(o);
    struct weir_err cause;
    char credentials[CREDENTIALS_TEXT];
    if (o->smtp.url && strlen(o->smtp.url) >= sizeof s.url)
        return weir_err_set(err, WEIR_EUSAGE, "--smtp: expected at most %zu characters", sizeof s.url - 1);
    if (o->smtp.url && weir_smtp_url_check(s.url, &cause) != WEIR_OK)
        return weir_err_set(err, WEIR_EUSAGE, "--smtp: %s", cause.text);
    if (o->smtp.from && !weir_mail_address_is_valid(o->smtp.from))
        return weir_err_set(err, WEIR_EUSAGE, "--email-from: " EXPECTED_ADDRESS);
    if (o->emails.count == 0)
        return WEIR_OK;
    if (!weir_mail_address_is_valid(s.from))
        return weir_err_set(err, WEIR_EUSAGE, "%s is no address to send from; give --email-from", s.from);
    if (read_credentials(&s, credentials, &cause) != WEIR_OK)
        return weir_err_set(err, WEIR_EUSAGE, "--smtp-credentials: %s", cause.text);
    return WEIR_OK;
}

static int check(const char *address, struct weir_err *err) {
    return weir_mail_address_is_valid(address) ? WEIR_OK : weir_err_set(err, WEIR_EUSAGE, EXPECTED_ADDRESS);
}

static void write_mitigation(FILE *out, const struct weir_incident *i) {
    char text[WEIR_FILTER_TEXT];
    fprintf(out, "\n%s\n", weir_filter_cost(&i->mitigation, text));
    if (*i->mitigation.advice)
        fprintf(out, "Action: %s. %s\n", weir_action_name(i->mitigation.action), i->mitigation.advice);
    fprintf(out, "\ntcpdump:\n  %s\nnftables:\n", weir_incident_filter(i, text));
    for (unsigned k = 0; k < i->vector_count; k++)
        fprintf(out, "  %s\n", weir_filter_rule_nftables(&i->vectors[k].rule, text));
    fputs("FlowSpec:\n", out);
    for (unsigned k = 0; k < i->vector_count; k++)
        for (unsigned source = 0; source < weir_filter_rule_flowspecs(&i->vectors[k].rule); source++)
            fprintf(out, "  %s\n", weir_filter_rule_flowspec(&i->vectors[k].rule, source, text));
}

/* The caller frees the text. NULL if out of memory. */
static char *body_of(const struct weir_alert *a) {
    const struct weir_incident *i = a->incident;
    char *text = NULL, sentence[WEIR_ALERT_TEXT], link[WEIR_LINK_TEXT];
    size_t size;
    FILE *out = open_memstream(&text, &size);
    if (!out)
        return NULL;
    fprintf(out, "%s.\n", weir_alert_sentence(a, sentence));
    if (weir_alert_link(a, link))
        fprintf(out, "%s\n", link);
    fprintf(out, "\nIncident %016" PRIx64 " at %s, from %s UTC.\n", i->id, a->options->sensor,
            weir_show_time(i->start).text);
    for (unsigned k = 0; k < i->evidence_count; k++)
        fprintf(out, "- %s\n", i->evidence[k].text);
    if (a->event != WEIR_CLOSED)
        write_mitigation(out, i);
    fclose(out);
    return text;
}

/*
 * All mails on an incident refer to one id, which makes them a thread. No mail has that id itself: an
 * incident can open twice, and a mailbox may drop the second mail with an id.
 */
static void write_headers(FILE *out, const struct weir_alert_options *o, uint64_t id, const char *title) {
    const struct weir_email_settings s = weir_email_settings_of(o);
    const char *domain = strchr(s.from, '@') + 1;
    char subject[2 * WEIR_ALERT_TEXT];
    int64_t now = weir_time_now();
    snprintf(subject, sizeof subject, "[%s] %s", o->sensor, title);
    weir_mail_write_date(out, now);
    weir_mail_write_header(out, "Subject", subject);
    fprintf(out, "Message-ID: <%016" PRIx64 ".%" PRId64 "@%s>\r\n", id, now, domain);
    fprintf(out, "In-Reply-To: <%016" PRIx64 "@%s>\r\n", id, domain);
    fprintf(out, "References: <%016" PRIx64 "@%s>\r\n", id, domain);
    fputs("Auto-Submitted: auto-generated\r\n", out); /* RFC 3834: no out-of-office replies */
}

/* Takes ownership of `body`, which is NULL if out of memory. */
static char *mail_text(const struct weir_alert_options *o, uint64_t id, const char *title, char *body) {
    char *text = NULL;
    size_t size;
    FILE *out = body ? open_memstream(&text, &size) : NULL;
    if (out) {
        write_headers(out, o, id, title);
        weir_mail_write_body(out, body);
        fclose(out);
    }
    free(body);
    return text;
}

static char *compose(const struct weir_alert *a) {
    char sentence[WEIR_ALERT_TEXT];
    return mail_text(a->options, a->incident->id, weir_alert_sentence(a, sentence), body_of(a));
}

static char *compose_problem(const struct weir_problem_alert *a) {
    const struct weir_problem *p = a->problem;
    char *body, sentence[WEIR_PROBLEM_TEXT], headline[WEIR_PROBLEM_HEADLINE], link[WEIR_LINK_TEXT];
    bool has_link = weir_problem_link(a, link) != NULL, is_open = p->state == WEIR_PROBLEM_OPEN;
    if (asprintf(&body, "%s%s\n%s%s\nProblem %016" PRIx64 " at %s.\n", weir_problem_sentence(p, sentence),
                 is_open ? "" : ".", has_link ? link : "", has_link ? "\n" : "", p->id,
                 a->options->sensor) < 0)
        return NULL;
    return mail_text(a->options, p->id, is_open ? weir_problem_headline(p, headline) : sentence, body);
}

static int send_mail(const struct weir_delivery *d, struct weir_err *err) {
    char credentials[CREDENTIALS_TEXT], *text;
    if (read_credentials(d->email, credentials, err) != WEIR_OK)
        return WEIR_EIO; /* the file may be in the middle of a change */
    if (asprintf(&text, "From: weir <%s>\r\nTo: %s\r\n%s", d->email->from, d->address, d->text) < 0)
        return weir_err_no_memory(err);
    const struct weir_smtp_mail mail = {.url = d->email->url,
                                        .credentials = *credentials ? credentials : NULL,
                                        .from = d->email->from,
                                        .to = d->address,
                                        .text = text,
                                        .timeout_seconds = TIMEOUT_SECONDS,
                                        .cancelled = d->abandoned};
    int rc = weir_smtp_send(&mail, err);
    free(text);
    return rc;
}

const struct weir_channel weir_email_channel = {
    .name = "email",
    .check = check,
    .compose = compose,
    .compose_problem = compose_problem,
    .send = send_mail,
};
