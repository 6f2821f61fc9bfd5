#include "os/service_manager.h"

#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* A name that begins with '@' is an abstract socket. Returns 0 or an errno. */
static int send_state(const char *name, const char *state) {
    struct sockaddr_un to = {AF_UNIX};
    size_t length = strlen(name);
    if (length >= sizeof to.sun_path)
        return ENAMETOOLONG;
    memcpy(to.sun_path, name, length);
    if (*name == '@')
        to.sun_path[0] = '\0';
    int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return errno;
    socklen_t size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length);
    int error = sendto(fd, state, strlen(state), 0, (struct sockaddr *)&to, size) < 0 ? errno : 0;
    close(fd);
    return error;
}

bool weir_is_service(void) {
    const char *name = getenv("NOTIFY_SOCKET");
    return name && *name;
}

void weir_service_ready(const struct weir_notices *notices) {
    const char *name = getenv("NOTIFY_SOCKET");
    int error = name && *name ? send_state(name, "READY=1") : 0;
    if (error)
        weir_warn(notices, "cannot tell the service manager at %s that weir has started: %s", name,
                  strerror(error));
}
