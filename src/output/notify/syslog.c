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

/* Composes an RFC 5424 line. send_line finds the message by the " - " before it, for the short form. */
static char *compose(const struct weir_alert *a) {
    char *text, time[WEIR_TIME_TEXT], sentence[WEIR_ALERT_TEXT], link[WEIR_LINK_TEXT];
    bool has_link = weir_alert_link(a, link) != NULL;
    bool is_critical = a->incident->kind == WEIR_FLOOD && a->incident->confidence == WEIR_HIGH_CONFIDENCE;
    int level = a->event == WEIR_CLOSED ? LOG_NOTICE : is_critical ? LOG_CRIT : LOG_WARNING;
    return asprintf(&text, "<%d>1 %s %s weir %d %s - %s; incident %016" PRIx64 "%s%s", LOG_DAEMON | level,
                    weir_time_format(a->time, time), a->options->sensor, (int)getpid(),
                    weir_event_name(a->event), weir_alert_sentence(a, sentence), a->incident->id,
                    has_link ? "; " : "", has_link ? link : "") < 0
               ? NULL
               : text;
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
    .send = send_line,
};
