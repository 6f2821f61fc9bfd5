#include "os/privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <linux/capability.h>
#include <linux/securebits.h>
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "base/units.h"
#include "os/folders.h"

/* The user to become without --user; weir_privileges_drop gives the order. */
static const struct passwd *default_user(const char *store) {
    const char *sudo_uid = getenv("SUDO_UID");
    struct stat status;
    uint64_t id;
    if (stat(store, &status) == 0 && status.st_uid != 0)
        return getpwuid(status.st_uid);
    const struct passwd *user = getpwnam("weir");
    if (!user && sudo_uid && weir_parse_count(sudo_uid, &id) && id != 0)
        user = getpwuid((uid_t)id);
    return user ? user : getpwnam("nobody");
}

/* Switches to `user`. Returns false, with the process unchanged, if that user cannot write to the store. */
static bool switch_user(const struct passwd *user, const char *store) {
    bool chowned = weir_folder_is_empty(store) && chown(store, user->pw_uid, user->pw_gid) == 0;
    gid_t group = getegid();
    if (initgroups(user->pw_name, user->pw_gid) == 0 && setegid(user->pw_gid) == 0 &&
        seteuid(user->pw_uid) == 0) {
        bool writable = faccessat(AT_FDCWD, store, W_OK | X_OK, AT_EACCESS) == 0;
        if (seteuid(0) == 0 && writable)
            return setgid(user->pw_gid) == 0 && setuid(user->pw_uid) == 0;
    }
    int error = errno;
    if (setegid(group) == 0 && setgroups(0, NULL) == 0 && (!chowned || chown(store, 0, group) == 0))
        errno = error;
    return false;
}

/* Drops all capabilities. The secure bits keep a script that root starts from regaining them. */
static bool drop_capabilities(void) {
    struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {0};
    if (geteuid() == 0)
        prctl(PR_SET_SECUREBITS, SECBIT_NOROOT | SECBIT_NOROOT_LOCKED);
    return syscall(SYS_capset, &(struct __user_cap_header_struct){_LINUX_CAPABILITY_VERSION_3}, none) == 0;
}

int weir_privileges_choose(const char *user, const char *store, const struct passwd **out,
                           struct weir_err *err) {
    const struct passwd *who = user ? getpwnam(user) : geteuid() == 0 ? default_user(store) : NULL;
    *out = who;
    if (user && (!who || (geteuid() != 0 && who->pw_uid != geteuid())))
        return weir_err_set(err, WEIR_EUSAGE, "--user %s: %s", user,
                            who ? "only root can become another user" : "there is no such user");
    return WEIR_OK;
}

int weir_privileges_drop(const char *user, const char *store, const struct weir_notices *notices,
                         struct weir_err *err) {
    const struct passwd *who;
    if (weir_privileges_choose(user, store, &who, err) != WEIR_OK)
        return err->status;
    if (weir_make_folders(store) != 0)
        return weir_err_set(err, WEIR_EIO, "%s: cannot make a store there: %s; choose another --store", store,
                            strerror(errno));
    if (user && who->pw_uid == 0) /* --user root: scripts keep root's capabilities */
        return WEIR_OK;
    if (geteuid() == 0 && !(who && switch_user(who, store))) {
        if (user)
            return weir_err_set(err, WEIR_EIO,
                                "--user %s cannot write to %s: %s; give the store to that user with chown -R",
                                user, store, strerror(errno));
        weir_warn(notices, "no other user can write to %s, so weir stays root, without root's capabilities",
                  store);
    }
    return drop_capabilities()
               ? WEIR_OK
               : weir_err_set(err, WEIR_EIO, "cannot give up capabilities: %s", strerror(errno));
}
