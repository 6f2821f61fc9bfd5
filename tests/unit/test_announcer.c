/* The announcer over a real pipe, with the test as ExaBGP and as the store. */
#include "suite.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/folders.h"
#include "output/bgp/announcer.h"

#define FIRST "flow route { match { destination 10.0.0.9/32; port =1; } then { discard; } }"
#define SECOND "flow route { match { destination 10.0.0.9/32; port =2; } then { discard; } }"

struct bench {
    struct weir_announcer *announcer;
    struct weir_bgp_options options;
    char pipe[PATH_MAX], heard[1024];
    int commands;
    uint64_t awaited;
};

static void save(void *context, const char *key, struct weir_cur value) {
    (void)context, (void)key, (void)value;
}

static void confirm(void *bench, uint64_t number) {
    ((struct bench *)bench)->awaited = number;
}

/* `route` may be NULL. Returns what ExaBGP then reads. */
static const char *want(struct bench *b, const char *route) {
    char announcement[WEIR_BGP_COMMAND_TEXT];
    snprintf(announcement, sizeof announcement, "announce %s", route ? route : "");
    weir_announcer_want(b->announcer, &b->options, &announcement, route != NULL);
    ssize_t n = read(b->commands, b->heard, sizeof b->heard - 1);
    b->heard[n > 0 ? n : 0] = '\0';
    return b->heard;
}

TEST(a_new_route_waits_for_its_commit_and_the_old_one_stays_until_then) {
    struct bench *b = scratch(1, sizeof *b);
    char *folder = weir_make_temp_folder();
    snprintf(b->pipe, sizeof b->pipe, "%s/commands", folder);
    assert_int_equal(mkfifo(b->pipe, 0600), 0);
    b->commands = open(b->pipe, O_RDWR | O_NONBLOCK);
    b->options = (struct weir_bgp_options){.action = WEIR_BGP_FLOWSPEC, .pipe = b->pipe, .max_routes = 20};
    b->announcer =
        weir_announcer_new(&(struct weir_bgp_hooks){.save = save, .confirm = confirm, .confirm_context = b});

    assert_string_equal(want(b, FIRST), "");
    weir_announcer_stored(b->announcer, b->awaited);
    assert_string_equal(want(b, FIRST), "announce " FIRST "\n");

    assert_string_equal(want(b, SECOND), "");
    weir_announcer_stored(b->announcer, b->awaited - 1);
    assert_string_equal(want(b, SECOND), "");
    weir_announcer_stored(b->announcer, b->awaited);
    assert_string_equal(want(b, SECOND), "announce " SECOND "\nwithdraw " FIRST "\n");

    assert_string_equal(want(b, NULL), "withdraw " SECOND "\n");
    weir_announcer_stop(b->announcer, 0);
    weir_announcer_free(b->announcer);
    close(b->commands);
    weir_remove_temp_folder(folder);
}
