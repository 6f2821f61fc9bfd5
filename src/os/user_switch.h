/* Lets root act as another user for a while, to find out what that user may do. */
#pragma once

#include <pwd.h>
#include <stdbool.h>

/* What to go back to. All zeros is no switch. */
struct weir_user_switch {
    gid_t group, *groups;
    int group_count, was_dumpable;
};

/* Takes the user's real and effective ids, and groups. False with errno set; switch back then too. */
bool weir_user_switch(struct weir_user_switch *s, const struct passwd *user);
bool weir_user_switch_back(struct weir_user_switch *s);
