/* Syslog: RFC 5424 over UDP, or the short form that a local socket such as /dev/log takes. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/un.h>
#include <syslog.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "os/endpoint.h"
#include "output/notify/channel.h"

static int check(const char *address, struct weir_err *err) {
    struct weir_endpoint e;
    if (*address == '/' ? strlen(address) < sizeof((struct sockaddr_un){0}.sun_path)
                        : weir_endpoint_parse(address, &e) && !e.port_only)
        return WEIR_OK;
    return weir_err_set(err, WEIR_EUSAGE,
                        "expected a socket such as /dev/log, or an address such as 192.0.2.1:514");
}

struct line {
    int level;
    int64_t time;
    const char *sensor, *event, *sentence;
    const char *noun; /* what `id` is of */
    uint64_t id;
    const char *link; /* may be NULL */
};

/* Writes an RFC 5424 line. send_line finds the message by the " - " before it, for the short form. */
static char *line_text(struct line l) {
    char *text, time[WEIR_TIME_TEXT];
    return asprintf(&text, "<%d>1 %s %s weir %d %s - %s; %s %016" PRIx64 "%s%s", LOG_DAEMON | l.level,
                    weir_time_format(l.time, time), l.sensor, (int)getpid(), l.event, l.sentence, l.noun,
                    l.id, l.link ? "; " : "", l.link ? l.link : "") < 0
               ? NULL
               : text;
}

static char *compose(const struct weir_alert *a) {
    char sentence[WEIR_ALERT_TEXT], link[WEIR_LINK_TEXT];
    bool is_critical = a->incident->kind == WEIR_FLOOD && a->incident->confidence == WEIR_HIGH_CONFIDENCE;
    int level = a->event == WEIR_CLOSED ? LOG_NOTICE : is_critical ? LOG_CRIT : LOG_WARNING;
    return line_text((struct line){level, a->time, a->options->sensor, weir_event_name(a->event),
                                   weir_alert_sentence(a, sentence), "incident", a->incident->id,
                                   weir_alert_link(a, link)});
}

static char *compose_problem(const struct weir_problem_alert *a) {
    const struct weir_problem *p = a->problem;
    char sentence[WEIR_PROBLEM_TEXT], link[WEIR_LINK_TEXT];
    size_t length = strlen(weir_problem_sentence(p, sentence));
    if (sentence[length - 1] == '.') /* the line goes on */
        sentence[length - 1] = '\0';
    return line_text((struct line){p->state == WEIR_PROBLEM_OPEN ? LOG_ERR : LOG_NOTICE, a->time,
                                   a->options->sensor, weir_problem_event_name(p), sentence, "problem", p->id,
                                   weir_problem_link(a, link)});
}

static int send_line(const struct weir_delivery *d, struct weir_err *err) {
    struct sockaddr_un local = {AF_UNIX};
    union weir_socket_address remote;
    struct weir_endpoint e;
    const struct sockaddr *to = (struct sockaddr *)&local;
    const char *message = strstr(d->text, " - ");
    socklen_t size = sizeof local;
    char line[1024];
    if (weir_endpoint_parse(d->address, &e)) {
        size = weir_endpoint_address(e, &remote);
        to = &remote.any;
        snprintf(line, sizeof line, "%s", d->text);
    } else {
        snprintf(local.sun_path, sizeof local.sun_path, "%s", d->address);
        snprintf(line, sizeof line, "%.*s>weir: %s", (int)strcspn(d->text, ">"), d->text,
                 message ? message + 3 : "");
    }
    int fd = socket(to->sa_family, SOCK_DGRAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    int rc = fd < 0 || sendto(fd, line, strlen(line), 0, to, size) < 0
                 ? weir_err_set(err, WEIR_EIO, "%s", strerror(errno))
                 : WEIR_OK;
    if (fd >= 0)
        close(fd);
    return rc;
}

const struct weir_channel weir_syslog_channel = {
    .name = "syslog",
    .check = check,
    .compose = compose,
    .compose_problem = compose_problem,
    .send = send_line,
};
