/*
 * The channels that run the user's programs: with JSON on standard input, or with FastNetMon's arguments. No
 * shell is involved.
 */
#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/timestamp.h"
#include "output/notify/channel.h"
#include "output/render/text_findings.h"

enum {
    TIMEOUT_SECONDS = 30,
    REPORT_COLUMNS = 100,
};

static int check(const char *path, struct weir_err *err) {
    struct stat status;
    errno = EISDIR;
    if (stat(path, &status) != 0 || S_ISDIR(status.st_mode) || access(path, X_OK) != 0)
        return weir_err_set(err, WEIR_EUSAGE, "%s; name an executable file, without arguments",
                            strerror(errno));
    return WEIR_OK;
}

/* Starts a program in its own process group, with its output on standard error. Returns 0 or an errno. */
static int spawn(pid_t *child, char *const *argv, int input) {
    posix_spawn_file_actions_t files;
    posix_spawnattr_t attributes;
    sigset_t none, all;
    sigemptyset(&none);
    sigfillset(&all);
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, input, STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, STDERR_FILENO, STDOUT_FILENO);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes,
                             POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
    posix_spawnattr_setsigmask(&attributes, &none);
    posix_spawnattr_setsigdefault(&attributes, &all);
    int error = posix_spawn(child, argv[0], &files, &attributes, argv, environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    return error;
}

/*
 * Runs a program and waits for it. Its input is a file in memory, so nothing blocks if it does not read it.
 */
static int run(const struct weir_delivery *d, char *const *argv, const char *input, struct weir_err *err) {
    int fd = memfd_create("alert", MFD_CLOEXEC), status = 0;
    pid_t child = 0;
    int error = fd < 0 || dprintf(fd, "%s%s", input, *input ? "\n" : "") < 0 || lseek(fd, 0, SEEK_SET) != 0
                    ? errno
                    : spawn(&child, argv, fd);
    if (fd >= 0)
        close(fd);
    if (error || !child)
        return weir_err_set(err, WEIR_EIO, "cannot run it: %s", strerror(error));
    for (double deadline = weir_time_monotonic() + TIMEOUT_SECONDS; waitpid(child, &status, WNOHANG) == 0;
         weir_sleep(0.01))
        if (*d->abandoned || weir_time_monotonic() > deadline) {
            kill(-child, SIGKILL);
            waitpid(child, &status, 0);
            return weir_err_set(err, WEIR_EFORMAT, "it took too long, and was ended");
        }
    if (WIFSIGNALED(status))
        return weir_err_set(err, WEIR_EFORMAT, "it died of signal %d", WTERMSIG(status));
    return status ? weir_err_set(err, WEIR_EFORMAT, "it ended with status %d", WEXITSTATUS(status)) : WEIR_OK;
}

static int send_json(const struct weir_delivery *d, struct weir_err *err) {
    return run(d, (char *[]){(char *)d->address, NULL}, d->text, err);
}

const struct weir_channel weir_script_channel = {
    .name = "script",
    .check = check,
    .compose = weir_alert_json,
    .compose_problem = weir_problem_alert_json,
    .send = send_json,
};

/*
 * Chooses the host to ban, and returns FastNetMon's word for the direction, or NULL for no ban. Such scripts
 * blackhole the address, so it must be a single host, and the user's own where that is known. For an outbound
 * flood it is the source that sends more than half of the packets.
 */
static const char *host_to_ban(const struct weir_alert *a, struct weir_addr *host) {
    const struct weir_incident *i = a->incident;
    if (i->kind != WEIR_FLOOD || i->direction == WEIR_EXTERNAL)
        return NULL;
    *host = i->direction == WEIR_OUTBOUND ? i->top_sources[0].address : i->subject.addr;
    if (i->direction != WEIR_OUTBOUND)
        return weir_prefix_host_bits(i->subject) == 0 ? "incoming" : NULL;
    return i->top_source_count && i->top_sources[0].packets.value * 2 > i->volume.packets &&
                   weir_networks_find_addr(&a->labels->networks, *host)
               ? "outgoing"
               : NULL;
}

/* Unlike a route, a ban needs no --networks. */
static bool is_ban_forbidden(const struct weir_alert *a, struct weir_addr host) {
    const struct weir_network *net = a->labels ? weir_networks_find_addr(&a->labels->networks, host) : NULL;
    return net && net->forbids_bgp;
}

/*
 * The message is a line with the address, direction and packets a second, then the incident's report, whose
 * lines are indented. It is empty if there is no host to ban.
 */
static char *compose_ban(const struct weir_alert *a) {
    char *text = NULL, address[WEIR_ADDR_TEXT], link[WEIR_LINK_TEXT];
    size_t size;
    struct weir_addr host;
    const char *direction = host_to_ban(a, &host);
    FILE *out = open_memstream(&text, &size);
    if (out && direction && !is_ban_forbidden(a, host)) {
        fprintf(out, "%s %s %.0f\n", weir_addr_format(host, address), direction,
                weir_incident_peak(a->incident).pps);
        weir_text_incident(&(struct weir_report){.end = a->time, .labels = a->labels}, a->incident,
                           &(struct weir_terminal){.out = out, .width = REPORT_COLUMNS});
        if (weir_alert_link(a, link))
            fprintf(out, "    %s\n", link);
    }
    if (out)
        fclose(out);
    return text;
}

static int run_ban(const struct weir_delivery *d, const char *text, bool ban, struct weir_err *err) {
    char address[64], direction[16], rate[32];
    if (sscanf(text, "%63s %15s %31s", address, direction, rate) != 3 || !strchr(text, '\n'))
        return WEIR_OK;
    return run(d, (char *[]){(char *)d->address, address, direction, rate, ban ? "ban" : "unban", NULL},
               ban ? strchr(text, '\n') + 1 : "", err);
}

/* The first line, among `messages`, that bans the same host as `message`; or NULL. */
static const char *find_ban(const char *messages, const char *message) {
    size_t address = strcspn(message, " ");
    for (const char *line = messages; address && *line; line += strspn(line, "\n")) {
        if (strncmp(line, message, address + 1) == 0)
            return line;
        line += strcspn(line, "\n");
    }
    return NULL;
}

/* The incident takes over the line of a ban that stands, so that the unban has that ban's arguments. */
static int share_ban(const struct weir_delivery *d, const char *line, struct weir_err *err) {
    if (!d->in_force)
        return WEIR_OK;
    *d->in_force = strndup(line, strcspn(line, "\n") + 1);
    return *d->in_force ? WEIR_OK : weir_err_no_memory(err);
}

/* A host is banned at its first flood, and unbanned when no incident is left that bans it. */
static int send_ban(const struct weir_delivery *d, struct weir_err *err) {
    const char *wanted = d->closes ? "" : d->text;
    if (find_ban(d->previous, wanted))
        return share_ban(d, d->previous, err);
    int rc = find_ban(d->others, d->previous) ? WEIR_OK : run_ban(d, d->previous, false, err);
    const char *standing = find_ban(d->others, wanted);
    if (rc != WEIR_OK)
        return rc;
    return standing ? share_ban(d, standing, err) : run_ban(d, wanted, true, err);
}

const struct weir_channel weir_fastnetmon_channel = {
    .name = "fastnetmon-script",
    .check = check,
    .compose = compose_ban,
    .send = send_ban,
    .blocks = true,
    .stateful = true,
    .follows_reloads = true,
};
