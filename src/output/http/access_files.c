#include "output/http/access_files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    TOKEN_DIGITS = 32, /* hexadecimal */
    OWNER_ONLY = 0600,
    OWNER_AND_GROUP = 0640,
};

/*
 * Opens a regular file of the store, and reads its first line. Root may run this on a folder of another user,
 * so it follows no link. Returns the descriptor, or -1 with errno set.
 */
static int open_and_read(const char *path, struct stat *status, char *line, size_t size) {
    int fd = open(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        return -1;
    ssize_t length = fstat(fd, status) == 0 && S_ISREG(status->st_mode) ? read(fd, line, size - 1) : 0;
    line[WEIR_MAX(length, 0)] = '\0';
    line[strcspn(line, "\n")] = '\0';
    return fd;
}

/* Replaces `path` in one step with a locked file of one line. Returns its descriptor, or a negative error. */
static int replace_file(const char *path, mode_t mode, const char *line, struct weir_err *err) {
    char draft[PATH_MAX + 8];
    snprintf(draft, sizeof draft, "%s.draft", path);
    unlink(draft);
    int fd = open(draft, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (fd >= 0 && dprintf(fd, "%s\n", line) > 0 && flock(fd, LOCK_EX | LOCK_NB) == 0 &&
        rename(draft, path) == 0)
        return fd;
    weir_err_set(err, WEIR_EIO, "%s: cannot write: %s", path, strerror(errno));
    if (fd >= 0)
        close(fd);
    unlink(draft);
    return WEIR_EIO;
}

int weir_token_file_read(const char *store, char token[WEIR_TOKEN_TEXT], struct weir_err *err) {
    char path[PATH_MAX], line[WEIR_TOKEN_TEXT];
    struct stat status = {0};
    snprintf(path, sizeof path, "%s/" WEIR_TOKEN_FILE, store);
    int fd = open_and_read(path, &status, line, sizeof line);
    if (fd < 0)
        return weir_err_set(err, errno == ENOENT ? WEIR_EABSENT : WEIR_EIO, "%s: %s", path, strerror(errno));
    close(fd);
    if (status.st_mode & (S_IRWXG | S_IRWXO))
        return weir_err_set(err, WEIR_EFORMAT, "%s: others have access to it", path);
    if (strlen(line) != TOKEN_DIGITS || strspn(line, "0123456789abcdef") != TOKEN_DIGITS)
        return weir_err_set(err, WEIR_EFORMAT, "%s: it holds no token that weir made", path);
    memcpy(token, line, TOKEN_DIGITS + 1);
    return WEIR_OK;
}

int weir_token_file_keep(const char *store, char token[WEIR_TOKEN_TEXT], char path[PATH_MAX],
                         struct weir_err *err) {
    char fresh[TOKEN_DIGITS + 1], *folder = realpath(store, NULL);
    uint64_t random[2];
    struct weir_err unusable;
    snprintf(path, PATH_MAX, "%s/" WEIR_TOKEN_FILE, folder ? folder : store);
    free(folder);
    if (weir_token_file_read(store, token, &unusable) == WEIR_OK)
        return WEIR_OK;
    if (getrandom(random, sizeof random, 0) != sizeof random)
        return weir_err_set(err, WEIR_EIO, "cannot draw a token: %s", strerror(errno));
    snprintf(fresh, sizeof fresh, "%016" PRIx64 "%016" PRIx64, random[0], random[1]);
    int fd = replace_file(path, OWNER_ONLY, fresh, err);
    if (fd < 0)
        return fd;
    close(fd);
    memcpy(token, fresh, sizeof fresh);
    return WEIR_OK;
}

int weir_address_file_write(const char *store, struct weir_endpoint endpoint, struct weir_err *err) {
    char path[PATH_MAX], text[WEIR_ENDPOINT_TEXT];
    snprintf(path, sizeof path, "%s/" WEIR_ADDRESS_FILE, store);
    return replace_file(path, OWNER_AND_GROUP, weir_endpoint_format(endpoint, text), err);
}

int weir_address_file_read(const char *store, struct weir_endpoint *out, struct weir_err *err) {
    char path[PATH_MAX], line[WEIR_ENDPOINT_TEXT];
    struct stat status;
    snprintf(path, sizeof path, "%s/" WEIR_ADDRESS_FILE, store);
    int fd = open_and_read(path, &status, line, sizeof line);
    if (fd < 0 && errno != ENOENT)
        return weir_err_set(err, WEIR_EIO, "%s: %s; run as the store's owner, or with sudo", path,
                            strerror(errno));
    bool is_current = fd >= 0 && flock(fd, LOCK_SH | LOCK_NB) != 0 && errno == EWOULDBLOCK;
    if (fd >= 0)
        close(fd);
    if (!is_current || !weir_endpoint_parse(line, out))
        return weir_err_set(err, WEIR_EABSENT,
                            "no monitor or hub is running on the store %s, or it has --http off", store);
    return WEIR_OK;
}
