#include "os/user_switch.h"

#include <grp.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <unistd.h>

bool weir_user_switch(struct weir_user_switch *s, const struct passwd *user) {
    s->groups = calloc(NGROUPS_MAX, sizeof *s->groups);
    if (!s->groups)
        return false;
    s->group = getegid();
    s->group_count = getgroups(NGROUPS_MAX, s->groups);
    s->was_dumpable = prctl(PR_GET_DUMPABLE);
    /* The saved ids stay root's, which allows the way back. */
    return initgroups(user->pw_name, user->pw_gid) == 0 &&
           setresgid(user->pw_gid, user->pw_gid, s->group) == 0 &&
           setresuid(user->pw_uid, user->pw_uid, 0) == 0;
}

bool weir_user_switch_back(struct weir_user_switch *s) {
    if (!s->groups)
        return true;
    bool is_back = setresuid(0, 0, 0) == 0 && setresgid(s->group, s->group, s->group) == 0 &&
                   setgroups((size_t)s->group_count, s->groups) == 0;
    prctl(PR_SET_DUMPABLE, s->was_dumpable);
    free(s->groups);
    *s = (struct weir_user_switch){0};
    return is_back;
}
