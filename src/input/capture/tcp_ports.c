#include "input/capture/tcp_ports.h"

#include <errno.h>
#include <netinet/tcp.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "input/reassembly/ipfix_framing.h"

enum {
    BUFFER_BYTES = 1 << 16, /* more than the largest message */
    EVENTS_PER_READ = 32,
    KEEPALIVE_SECONDS = 60, /* of silence, after which the kernel asks whether the exporter is still there */
    SECONDS_BETWEEN_WARNINGS = 60,
};

/* A listener or a connection. */
struct tcp_socket {
    int fd;
    bool is_open, has_sent_message;
    struct weir_endpoint from, listener;
    int64_t opened;
    uint8_t *buffer; /* NULL for a listener */
    size_t size;
};

struct weir_tcp_ports {
    int epoll;
    int64_t warned;
    size_t listener_count;
    struct tcp_socket listeners[WEIR_TCP_LISTENERS], connections[WEIR_TCP_CONNECTIONS];
};

struct weir_tcp_ports *weir_tcp_ports_new(void) {
    struct weir_tcp_ports *t = calloc(1, sizeof *t);
    if (t)
        t->epoll = epoll_create1(EPOLL_CLOEXEC);
    if (t && t->epoll >= 0)
        return t;
    free(t);
    return NULL;
}

static void close_socket(struct tcp_socket *s) {
    if (s->is_open)
        close(s->fd);
    free(s->buffer);
    *s = (struct tcp_socket){0};
}

void weir_tcp_ports_free(struct weir_tcp_ports *t) {
    if (!t)
        return;
    for (size_t i = 0; i < t->listener_count; i++)
        close_socket(&t->listeners[i]);
    for (size_t i = 0; i < WEIR_TCP_CONNECTIONS; i++)
        close_socket(&t->connections[i]);
    close(t->epoll);
    free(t);
}

static bool watch(struct weir_tcp_ports *t, struct tcp_socket *s) {
    return epoll_ctl(t->epoll, EPOLL_CTL_ADD, s->fd, &(struct epoll_event){EPOLLIN, {.ptr = s}}) == 0;
}

/* A script that is being started may share the descriptor for a moment, so closing alone would not end the
 * watch. */
static void drop(struct weir_tcp_ports *t, struct tcp_socket *s) {
    if (s->is_open)
        epoll_ctl(t->epoll, EPOLL_CTL_DEL, s->fd, NULL);
    close_socket(s);
}

bool weir_tcp_ports_listen(struct weir_tcp_ports *t, struct weir_endpoint endpoint) {
    if (t->listener_count == WEIR_TCP_LISTENERS) {
        errno = EMFILE;
        return false;
    }
    struct tcp_socket *s = &t->listeners[t->listener_count];
    s->fd = weir_endpoint_bind(&endpoint, SOCK_STREAM);
    s->listener = endpoint;
    s->is_open = s->fd >= 0;
    if (s->is_open && listen(s->fd, WEIR_TCP_CONNECTIONS) == 0 && watch(t, s)) {
        t->listener_count++;
        return true;
    }
    int error = errno;
    close_socket(s);
    errno = error;
    return false;
}

int weir_tcp_ports_fd(const struct weir_tcp_ports *t) {
    return t->epoll;
}

static void warn(struct weir_tcp_ports *t, const struct weir_tcp_handler *h, struct weir_endpoint from,
                 const char *what) {
    char name[WEIR_ENDPOINT_TEXT];
    int64_t now = weir_time_now();
    if (llabs(now - t->warned) < SECONDS_BETWEEN_WARNINGS * WEIR_SECOND)
        return;
    t->warned = now;
    weir_warn(&h->notices, "the TCP connection from %s is closed: %s", weir_endpoint_format(from, name),
              what);
}

/* Returns a free place, or else the oldest connection that has sent no message; or NULL. */
static struct tcp_socket *find_place(struct weir_tcp_ports *t) {
    struct tcp_socket *oldest = NULL;
    for (struct tcp_socket *s = t->connections; s < t->connections + WEIR_TCP_CONNECTIONS; s++) {
        if (!s->is_open)
            return s;
        if (!s->has_sent_message && (!oldest || s->opened < oldest->opened))
            oldest = s;
    }
    return oldest;
}

static bool accept_one(struct weir_tcp_ports *t, const struct tcp_socket *listener,
                       const struct weir_tcp_handler *h) {
    union weir_socket_address address = {0};
    int fd = accept4(listener->fd, &address.any, &(socklen_t){sizeof address}, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return false;
    struct weir_endpoint from = weir_endpoint_of(&address);
    if (!h->admits(h->context, from.address)) {
        close(fd);
        return true;
    }
    struct tcp_socket *s = find_place(t);
    if (s) {
        drop(t, s);
        *s = (struct tcp_socket){fd,
                                 true,
                                 .from = from,
                                 .listener = listener->listener,
                                 .opened = weir_time_now(),
                                 .buffer = malloc(BUFFER_BYTES)};
        setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &(int){1}, sizeof(int));
        setsockopt(fd, IPPROTO_TCP, TCP_KEEPIDLE, &(int){KEEPALIVE_SECONDS}, sizeof(int));
        if (s->buffer && watch(t, s))
            return true;
        close_socket(s);
    } else {
        close(fd);
    }
    h->on_refused(h->context);
    warn(t, h, from, "there is no room for more connections; export over UDP, or to a second weir");
    return true;
}

static void read_connection(struct weir_tcp_ports *t, struct tcp_socket *s,
                            const struct weir_tcp_handler *h) {
    ssize_t n = read(s->fd, s->buffer + s->size, BUFFER_BYTES - s->size);
    if (n < 0 && (errno == EAGAIN || errno == EINTR))
        return;
    struct weir_cur rest = weir_cur_over(s->buffer, s->size + (size_t)WEIR_MAX(n, 0));
    struct weir_datagram d = {.from = s->from.address, .port = s->from.port, .time = weir_time_now()};
    enum weir_framing framing = weir_ipfix_take_message(&rest, &d.data);
    for (; framing == WEIR_WHOLE_MESSAGE; framing = weir_ipfix_take_message(&rest, &d.data)) {
        s->has_sent_message = true;
        h->on_message(h->context, s->listener, &d);
    }
    if (n > 0 && framing == WEIR_PART_OF_MESSAGE) {
        memmove(s->buffer, rest.at, rest.left);
        s->size = rest.left;
        return;
    }
    if (framing == WEIR_NO_MESSAGE)
        warn(t, h, s->from, "it sent something other than IPFIX; the other formats go over UDP");
    /* Other bytes are passed on as an empty message, which counts as no export. */
    d.data = weir_cur_over(rest.at, framing == WEIR_NO_MESSAGE ? 0 : rest.left);
    d.cut = true;
    if (rest.left > 0)
        h->on_message(h->context, s->listener, &d);
    drop(t, s);
}

size_t weir_tcp_ports_read(struct weir_tcp_ports *t, const struct weir_tcp_handler *handler) {
    struct epoll_event events[EVENTS_PER_READ];
    int count = epoll_wait(t->epoll, events, EVENTS_PER_READ, 0);
    size_t served = 0;
    for (int i = 0; i < count; i++) {
        struct tcp_socket *s = events[i].data.ptr;
        if (s->buffer)
            read_connection(t, s, handler);
        served += !s->is_open || s->buffer || accept_one(t, s, handler);
    }
    return served;
}
