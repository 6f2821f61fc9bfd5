/* The connection to ExaBGP, over real pipes, with the test as ExaBGP and as the clock. */
#include "suite.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "os/folders.h"
#include "output/bgp/exabgp.h"

#define DISCARD "flow route { match { destination 10.0.0.9/32; } then { discard; } }"
#define LIMIT "flow route { match { destination 10.0.0.9/32; } then { rate-limit 9600; } }"
#define OTHER "flow route { match { destination 10.0.0.8/32; } then { discard; } }"

struct bench {
    struct weir_exabgp x;
    char *folder, answers_path[PATH_MAX], heard[1024];
    int commands, answers;
    double now;
};

static struct bench *open_bench(void) {
    struct bench *b = scratch(1, sizeof *b);
    char path[PATH_MAX];
    signal(SIGPIPE, SIG_IGN);
    b->folder = weir_make_temp_folder();
    snprintf(path, sizeof path, "%s/commands", b->folder);
    snprintf(b->answers_path, sizeof b->answers_path, "%s/answers", b->folder);
    assert_int_equal(mkfifo(path, 0600) | mkfifo(b->answers_path, 0600), 0);
    b->commands = open(path, O_RDWR | O_NONBLOCK);
    b->answers = open(b->answers_path, O_RDWR | O_NONBLOCK);
    weir_exabgp_init(&b->x, path, (struct weir_notices){0});
    weir_exabgp_set_answers(&b->x, b->answers_path);
    b->x.max_routes = 20;
    return b;
}

static void close_bench(struct bench *b) {
    weir_exabgp_close(&b->x);
    close(b->commands);
    close(b->answers);
    weir_remove_temp_folder(b->folder);
}

/* Each route may be NULL. */
static void want(struct bench *b, const char *first, const char *second) {
    char announcements[2][WEIR_BGP_COMMAND_TEXT];
    snprintf(announcements[0], sizeof announcements[0], "announce %s", first ? first : "");
    snprintf(announcements[1], sizeof announcements[1], "announce %s", second ? second : "");
    weir_rib_out_want(&b->x.rib, announcements, second ? 2 : first ? 1 : 0);
}

/* ExaBGP writes `answer`, and `seconds` pass. Returns what ExaBGP then reads. */
static const char *exchange(struct bench *b, const char *answer, double seconds) {
    assert_int_equal(write(b->answers, answer, strlen(answer)), strlen(answer));
    b->now += seconds;
    weir_exabgp_step(&b->x, b->now);
    ssize_t n = read(b->commands, b->heard, sizeof b->heard - 1);
    b->heard[n > 0 ? n : 0] = '\0';
    return b->heard;
}

static const char *reply(struct bench *b, const char *answer) {
    return exchange(b, answer, 0);
}

TEST(exabgp_answers_never_fill_their_pipe) {
    struct bench *b = open_bench();
    for (int i = 0; i < 10000; i++) {
        want(b, DISCARD, NULL);
        assert_string_equal(reply(b, i ? "done\n" : ""), "announce " DISCARD "\n");
        want(b, NULL, NULL);
        assert_string_equal(reply(b, "done\n"), "withdraw " DISCARD "\n");
        assert_string_equal(reply(b, ""), "");
    }
    assert_int_equal(weir_exabgp_status(&b->x).failed, 0);
    close_bench(b);
}

TEST(exabgp_gets_a_new_action_without_a_withdrawal) {
    struct bench *b = open_bench();
    want(b, DISCARD, NULL);
    reply(b, "");
    want(b, LIMIT, NULL);
    assert_string_equal(reply(b, "done\n"), "announce " LIMIT "\n");
    assert_string_equal(reply(b, "done\n"), "");
    assert_int_equal(weir_exabgp_status(&b->x).waiting, 0);
    close_bench(b);
}

TEST(exabgp_loses_the_old_action_if_it_refuses_the_new) {
    struct bench *b = open_bench();
    want(b, DISCARD, NULL);
    reply(b, "");
    want(b, LIMIT, NULL);
    reply(b, "done\n");
    assert_string_equal(reply(b, "error\n"), "withdraw " DISCARD "\n");
    close_bench(b);
}

TEST(exabgp_answers_of_later_versions) {
    struct bench *b = open_bench();
    char long_line[3000] = "";
    memset(long_line, 'x', 2 * sizeof b->x.answers.unread);
    want(b, DISCARD, OTHER);
    reply(b, "");
    reply(b, long_line);
    assert_string_equal(
        reply(b, "done\nneighbor 192.0.2.254 up\n{\"error\": \"no such peer\"}\n{ \"answer\""), "");
    assert_string_equal(reply(b, ": \"error\", \"message\": \"\" }\n"), "announce " OTHER "\n");
    reply(b, "error\n");
    reply(b, "{ \"answer\": \"done\", \"message\": \"command completed\" }\n");
    struct weir_target_status status = weir_exabgp_status(&b->x);
    assert_string_equal(status.error, "ExaBGP refused a route with 'no such peer'");
    assert_true(status.sent == 1 && status.failed == 1);

    assert_string_equal(exchange(b, "", 61), "announce " DISCARD "\n");
    reply(b, "{ \"answer\": \"done\" }\n");
    assert_string_equal(weir_exabgp_status(&b->x).error, "");
    close_bench(b);
}

TEST(exabgp_stale_answers_are_not_taken_for_new_ones) {
    struct bench *b = open_bench();
    want(b, DISCARD, NULL);
    assert_string_equal(reply(b, "done\ndone\n"), "");
    assert_string_equal(exchange(b, "", 1), "announce " DISCARD "\n");
    reply(b, "error\n");
    assert_int_equal(b->x.rib.entries[0].state, WEIR_ROUTE_REFUSED);
    close_bench(b);
}

TEST(exabgp_that_does_not_answer_still_gets_its_routes) {
    struct bench *b = open_bench();
    want(b, DISCARD, OTHER);
    reply(b, "");
    assert_non_null(strstr(exchange(b, "", 6), "announce " OTHER "\n"));
    assert_non_null(strstr(weir_exabgp_status(&b->x).error, "does not answer"));
    assert_int_equal(weir_exabgp_status(&b->x).waiting, 2);
    reply(b, "done\ndone\ndone\n");
    assert_string_equal(exchange(b, "", 1), "announce " DISCARD "\n");
    reply(b, "done\n");
    reply(b, "done\n");
    assert_string_equal(weir_exabgp_status(&b->x).error, "");
    assert_int_equal(weir_exabgp_status(&b->x).waiting, 0);
    close_bench(b);
}

TEST(exabgp_gets_its_routes_again_after_it_says_shutdown) {
    struct bench *b = open_bench();
    want(b, DISCARD, NULL);
    reply(b, "");
    reply(b, "done\nshutdown 12 1\n");
    assert_string_equal(exchange(b, "", 1), "announce " DISCARD "\n");
    close_bench(b);
}

TEST(exabgp_is_asked_three_times_to_withdraw) {
    struct bench *b = open_bench();
    want(b, DISCARD, NULL);
    reply(b, "");
    reply(b, "done\n");
    want(b, NULL, NULL);
    for (int i = 0; i < 3; i++) {
        assert_string_equal(exchange(b, "", 2), "withdraw " DISCARD "\n");
        assert_string_equal(reply(b, "error\n"), "");
    }
    assert_string_equal(exchange(b, "", 2), "");
    assert_int_equal(weir_exabgp_status(&b->x).failed, 1);
    close_bench(b);
}
