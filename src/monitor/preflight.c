/* Runs the checks in the order of a start, and each as the user who would then need it. */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "monitor/preflight_internal.h"
#include "os/folders.h"
#include "os/privileges.h"
#include "os/temp_file.h"
#include "os/user_switch.h"

void weir_preflight_fail(struct weir_preflight *p, const struct weir_err *err) {
    if (p->failure.status)
        p->notices.notify(p->notices.context, WEIR_FAILURE, p->failure.text);
    weir_err_set(&p->failure, err->status, "%s%s%s%s", err->text, *p->user ? " (tried as " : "", p->user,
                 *p->user ? ", whom weir becomes)" : "");
}

void weir_preflight_fail_with(struct weir_preflight *p, const char *format, ...) {
    struct weir_err err = {WEIR_EIO};
    va_list args;
    va_start(args, format);
    vsnprintf(err.text, sizeof err.text, format, args);
    va_end(args);
    weir_preflight_fail(p, &err);
}

bool weir_preflight_access(struct weir_preflight *p, const char *option, const char *path, int mode,
                           const char *advice) {
    if (access(path, mode) == 0)
        return true;
    weir_preflight_fail_with(p, "%s %s: %s; %s", option, path, strerror(errno),
                             errno == EACCES ? "change its owner or its mode" : advice);
    return false;
}

static void check_store(struct weir_preflight *p, bool is_made_by_root) {
    const char *folder = p->options->store.folder;
    if (is_made_by_root || weir_preflight_can_write(folder))
        weir_preflight_database(p);
    else
        weir_preflight_fail_with(p, "%s: cannot keep a store there: %s; choose another --store", folder,
                                 strerror(errno));
}

static void warn_if_unreadable(const struct weir_preflight *p, const char *path) {
    if (path && access(path, R_OK) != 0 && errno == EACCES)
        weir_warn(&p->notices, "%s: the user %s cannot read it, so every reload would fail", path, p->user);
}

static void check_reload(const struct weir_preflight *p, const struct weir_string_list *config_files) {
    const struct weir_list_files *f = p->options->lists;
    const char *const lists[] = {f->networks, f->network_settings, f->ignore, f->expected,
                                 f->allow,    f->interface_names};
    for (size_t i = 0; i < WEIR_LEN(lists); i++)
        warn_if_unreadable(p, lists[i]);
    for (size_t i = 0; i < f->geo.count; i++)
        warn_if_unreadable(p, f->geo.items[i]);
    for (size_t i = 0; i < config_files->count; i++)
        warn_if_unreadable(p, config_files->items[i]);
}

/* Becomes the user that a start would switch to, if any. A start gives a new store to that user. */
static void switch_user(struct weir_preflight *p, struct weir_user_switch *s, const char *store,
                        bool is_new) {
    const char *named = p->options->run->user;
    const struct passwd *user;
    struct weir_err err;
    if (weir_privileges_choose(named, store ? store : "", &user, &err) != WEIR_OK) {
        weir_preflight_fail(p, &err);
        return;
    }
    if (geteuid() != 0 || !user || user->pw_uid == 0 || (store && !weir_preflight_can_write(store)))
        return;
    if (weir_user_switch(s, user) &&
        (!store || (is_new ? weir_preflight_can_reach(store) : weir_preflight_can_write(store)))) {
        snprintf(p->user, sizeof p->user, "%s", user->pw_name);
        return;
    }
    int error = errno;
    weir_user_switch_back(s);
    if (named)
        weir_preflight_fail_with(
            p, "--user %s cannot write to %s: %s; give the store to that user with chown -R", named,
            store ? store : weir_temp_folder(), strerror(error));
    else
        weir_warn(&p->notices, "no other user can write to %s, so weir would stay root", store);
}

int weir_preflight_monitor(struct weir_preflight *p, const struct weir_string_list *config_files) {
    const struct weir_run_options *run = p->options->run;
    const char *store = p->options->store.folder; /* NULL for a replay's temporary one */
    struct weir_user_switch user = {0};
    bool is_new = store && (access(store, F_OK) != 0 || weir_folder_is_empty(store));
    p->may_be_running = !store || weir_preflight_store_is_taken(store);
    weir_preflight_interfaces(p);
    weir_preflight_ports(p);
    weir_preflight_dashboard(p, p->options->http->address != NULL);
    weir_preflight_clickhouse(p);
    if (!store && access(weir_temp_folder(), W_OK | X_OK) != 0)
        weir_preflight_fail_with(p, "%s: %s; set TMPDIR, or give --store", weir_temp_folder(),
                                 strerror(errno));
    if (!run->replay.count || run->user)
        switch_user(p, &user, store, is_new);
    if (store)
        check_store(p, is_new && *p->user);
    weir_preflight_replay(p);
    weir_preflight_targets(p);
    if (*p->user)
        check_reload(p, config_files);
    if (!weir_user_switch_back(&user))
        weir_preflight_fail_with(p, "cannot become root again: %s", strerror(errno));
    return p->failure.status;
}

int weir_preflight_hub(struct weir_preflight *p) {
    p->may_be_running = weir_preflight_store_is_taken(p->options->store.folder);
    weir_preflight_dashboard(p, true);
    weir_preflight_clickhouse(p);
    check_store(p, false);
    weir_preflight_targets(p);
    return p->failure.status;
}
