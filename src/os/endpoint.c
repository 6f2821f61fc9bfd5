#include "os/endpoint.h"

#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "base/cursor.h"
#include "base/units.h"

bool weir_endpoint_parse(const char *text, struct weir_endpoint *out) {
    const char *colon = strrchr(text, ':');
    char host[WEIR_ADDR_TEXT];
    uint64_t port;
    int length = colon ? (int)(colon - text) : 0, brackets = length > 2 && *text == '[' && colon[-1] == ']';
    if (!weir_parse_count(colon ? colon + 1 : text, &port) || port > UINT16_MAX || length >= WEIR_ADDR_TEXT)
        return false;
    snprintf(host, sizeof host, "%.*s", length - 2 * brackets, text + brackets);
    *out = (struct weir_endpoint){.port = (uint16_t)port, .port_only = length == 0};
    return out->port_only ||
           ((brackets || !strchr(host, ':')) &&
            weir_addr_parse(strcmp(host, "localhost") == 0 ? "127.0.0.1" : host, &out->address));
}

char *weir_endpoint_format(struct weir_endpoint e, char out[WEIR_ENDPOINT_TEXT]) {
    char host[WEIR_ADDR_TEXT];
    bool v4 = weir_addr_is_v4(e.address);
    snprintf(out, WEIR_ENDPOINT_TEXT, "%s%s%s:%u", v4 ? "" : "[", weir_addr_format(e.address, host),
             v4 ? "" : "]", e.port);
    return out;
}

struct weir_endpoint weir_endpoint_of(const union weir_socket_address *a) {
    const uint8_t *v6 = a->v6.sin6_addr.s6_addr;
    if (a->any.sa_family == AF_INET)
        return (struct weir_endpoint){weir_addr_v4(ntohl(a->v4.sin_addr.s_addr)), ntohs(a->v4.sin_port)};
    return (struct weir_endpoint){{weir_be64(v6), weir_be64(v6 + 8)}, ntohs(a->v6.sin6_port)};
}

socklen_t weir_endpoint_address(struct weir_endpoint e, union weir_socket_address *out) {
    if (weir_addr_is_v4(e.address)) {
        out->v4 = (struct sockaddr_in){AF_INET, htons(e.port), {htonl((uint32_t)e.address.lo)}};
        return sizeof out->v4;
    }
    out->v6 = (struct sockaddr_in6){AF_INET6, htons(e.port)};
    weir_put_be(out->v6.sin6_addr.s6_addr, e.address.hi, 8);
    weir_put_be(out->v6.sin6_addr.s6_addr + 8, e.address.lo, 8);
    return sizeof out->v6;
}

bool weir_addr_is_loopback(struct weir_addr a) {
    return weir_addr_is_v4(a) ? (uint32_t)a.lo >> 24 == 127 : a.hi == 0 && a.lo == 1;
}

int weir_endpoint_bind(struct weir_endpoint *e, int type) {
    union weir_socket_address a;
    socklen_t size = weir_endpoint_address(*e, &a);
    int fd = socket(a.any.sa_family, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    if (fd < 0 && errno == EAFNOSUPPORT && e->port_only) {
        size = weir_endpoint_address((struct weir_endpoint){weir_addr_v4(0), e->port}, &a);
        fd = socket(AF_INET, type | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
    }
    if (fd < 0)
        return -1;
    setsockopt(fd, IPPROTO_IPV6, IPV6_V6ONLY, &(int){0}, sizeof(int));
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){type == SOCK_STREAM}, sizeof(int));
    if (bind(fd, &a.any, size) != 0 || getsockname(fd, &a.any, &size) != 0) {
        int error = errno;
        close(fd);
        errno = error;
        return -1;
    }
    *e = weir_endpoint_of(&a);
    return fd;
}

const char *weir_endpoint_bind_hint(int error) {
    return error == EADDRINUSE ? "stop the program that has the port, or choose another"
           : error == EACCES   ? "choose a port from 1024 up, or run as root"
                               : "name an address of this machine";
}
