/* Which routes incidents get, and for how long, as a dry run logs them. */
#include "suite.h"

#include <stdio.h>
#include <string.h>

#include "base/timestamp.h"
#include "model/record.h"
#include "output/bgp/routes.h"
#include "output/notify/alert.h"

enum {
    HOLD = 600,
    DAY = 86400,
};

struct story {
    struct weir_routes *routes;
    struct weir_bgp_options options;
    struct weir_lists *lists;
    struct weir_incident incidents[3]; /* on 10.0.0.1 to 10.0.0.3, and closed at first */
    int64_t now;
    char log[256], returned[256], warning[1024];
    unsigned warnings;
    bool is_silenced; /* each host is, but no prefix */
    struct saved_value {
        char key[64];
        uint8_t bytes[4096];
        size_t size;
    } store[4];
};

/* Logs "+1" for the announcement of a route to 10.0.0.1, "-1" for its withdrawal, and "u" after it for UDP.
 */
static void note(void *story, enum weir_severity severity, const char *text) {
    struct story *s = story;
    if (severity == WEIR_WARNING) {
        snprintf(s->warning, sizeof s->warning, "%s", text);
        s->warnings++;
    } else if (strstr(text, "dry run")) {
        snprintf(s->log + strlen(s->log), sizeof s->log - strlen(s->log), "%c%c%s",
                 strstr(text, "announce") ? '+' : '-', strstr(text, "10.0.0.")[strlen("10.0.0.")],
                 strstr(text, "udp") ? "u" : "");
    }
}

static void save(void *story, const char *key, struct weir_cur value) {
    struct saved_value *v = ((struct story *)story)->store;
    while (*v->key && strcmp(v->key, key) != 0)
        v++;
    snprintf(v->key, sizeof v->key, "%s", key);
    v->size = value.left;
    if (value.left)
        memcpy(v->bytes, value.at, value.left);
}

static bool is_silenced(void *story, struct weir_prefix subject) {
    return ((struct story *)story)->is_silenced && weir_prefix_host_bits(subject) == 0;
}

static void read_lists(struct story *s, const char *networks, const char *ignore) {
    struct weir_lists *old = s->lists;
    struct weir_err err;
    assert_int_equal(
        weir_lists_read(&s->lists, &(struct weir_list_files){.networks = networks, .ignore = ignore}, &err),
        WEIR_OK);
    if (s->routes)
        weir_routes_configure(s->routes, &s->options, s->lists);
    weir_lists_release(old);
}

/* Starts a run, with only what the last one had saved when it ended. */
static void restart(struct story *s) {
    weir_routes_free(s->routes);
    s->routes = weir_routes_new(&(struct weir_bgp_hooks){{note, s}, save, s}, &s->options, s->lists);
    weir_routes_set_silenced(s->routes, is_silenced, s);
    for (struct saved_value *v = s->store; v < s->store + WEIR_LEN(s->store); v++)
        if (v->size)
            weir_routes_restore(s->routes, v->key, weir_cur_over(v->bytes, v->size));
    for (size_t i = 0; i < WEIR_LEN(s->incidents); i++)
        if (s->incidents[i].open)
            weir_routes_inherit(s->routes, &s->incidents[i]);
}

static struct story *begin(enum weir_bgp_action action) {
    struct story *s = scratch(1, sizeof *s);
    s->options = (struct weir_bgp_options){.action = action,
                                           .dry_run = true,
                                           .hold = HOLD * WEIR_SECOND,
                                           .community = "65535:666",
                                           .prefix = "",
                                           .next_hops = {weir_addr_v4(0xc0000201)},
                                           .max_routes = 20};
    s->now = 1700000000 * WEIR_SECOND;
    for (uint32_t n = 0; n < WEIR_LEN(s->incidents); n++) {
        struct weir_incident *i = &s->incidents[n];
        *i = weir_alert_example();
        i->id = n + 1;
        i->open = false;
        i->subject = i->vectors[0].rule.dst = weir_prefix_host(weir_addr_v4(0x0a000001 + n));
    }
    read_lists(s, "10.0.0.0/8", NULL);
    restart(s);
    return s;
}

static void end(struct story *s) {
    weir_routes_free(s->routes);
    weir_lists_release(s->lists);
}

/* Returns what has been logged since the last call. */
static const char *logged(struct story *s) {
    memcpy(s->returned, s->log, sizeof s->log);
    *s->log = '\0';
    return s->returned;
}

static const char *after(struct story *s, int64_t seconds) {
    s->now += seconds * WEIR_SECOND;
    weir_routes_update(s->routes, &(struct weir_findings){.incidents = s->incidents, .incident_count = 3},
                       s->now);
    return logged(s);
}

/* Opens or closes the incident on 10.0.0.`host`, and lets a second pass. */
static const char *set_open(struct story *s, unsigned host, bool open) {
    s->incidents[host - 1].open = open;
    return after(s, 1);
}

static struct weir_filter_rule *rule_of(struct story *s, unsigned host) {
    return &s->incidents[host - 1].vectors[0].rule;
}

static struct weir_route_status listed(struct story *s, size_t index) {
    size_t count;
    struct weir_route_status *all = weir_routes_list(s->routes, &count);
    assert_true(index < count);
    struct weir_route_status status = all[index];
    free(all);
    return status;
}

/* The error's text, or "". */
static const char *block(struct story *s, unsigned host, int64_t seconds) {
    struct weir_err *err = scratch(1, sizeof *err);
    weir_routes_block(s->routes, &s->incidents[host - 1], seconds * WEIR_SECOND, err);
    return err->text;
}

static const char *unblock(struct story *s, unsigned host, int64_t seconds) {
    struct weir_err err;
    assert_int_equal(weir_routes_unblock(s->routes, host, seconds * WEIR_SECOND, &err), WEIR_OK);
    return logged(s);
}

TEST(routes_follow_the_rule_only_while_the_incident_is_open) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    assert_string_equal(set_open(s, 1, true), "+1");
    rule_of(s, 1)->protocol = WEIR_UDP;
    assert_string_equal(after(s, 100), "+1u-1");
    rule_of(s, 1)->protocol = WEIR_TCP;
    assert_string_equal(set_open(s, 1, false), "");
    assert_string_equal(after(s, HOLD - 2), "");
    assert_string_equal(after(s, 1), "-1u");
    end(s);
}

TEST(routes_need_an_action_and_say_once_why_not) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    snprintf(s->incidents[0].mitigation.advice, WEIR_ADVICE_TEXT, "Use SYN cookies.");
    rule_of(s, 1)->action = WEIR_NO_ACTION;
    assert_string_equal(set_open(s, 1, true), "");
    rule_of(s, 1)->action = WEIR_RATE_LIMIT;
    rule_of(s, 1)->limit_pps = 100;
    rule_of(s, 1)->limit_bytes = 9600;
    assert_string_equal(after(s, 1), "");
    assert_int_equal(s->warnings, 1);
    assert_string_equal(s->warning,
                        "no route for 10.0.0.1 (SYN flood): no rule is safe to announce. Use SYN cookies.");
    s->options.rate_limits = true;
    assert_string_equal(after(s, 1), "+1");
    rule_of(s, 1)->action = WEIR_NO_ACTION;
    assert_string_equal(after(s, 1), "-1");
    end(s);
}

TEST(routes_are_held_twice_as_long_at_each_return) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    const int64_t times[] = {1, 2, 4, 8, 16, 32, 64, 64, 1};
    for (size_t k = 0; k < WEIR_LEN(times); k++) {
        after(s, k == WEIR_LEN(times) - 1 ? DAY + 1 : 1);
        s->incidents[0].id += 10 * (k % 2); /* a reopened incident, or a new one */
        assert_string_equal(set_open(s, 1, true), "+1");
        assert_int_equal(listed(s, 0).held_until, s->now + times[k] * HOLD * WEIR_SECOND);
        restart(s);
        assert_string_equal(after(s, 1), "");
        assert_string_equal(set_open(s, 1, false), "");
        restart(s);
        assert_string_equal(after(s, times[k] * HOLD - 3), "");
        assert_string_equal(after(s, 1), "-1");
    }
    end(s);
}

TEST(routes_that_two_incidents_want_take_one_place) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    s->options.max_routes = 1;
    *rule_of(s, 2) = *rule_of(s, 1);
    assert_string_equal(set_open(s, 1, true), "+1");
    assert_string_equal(set_open(s, 2, true), "");
    assert_int_equal(listed(s, 1).state, WEIR_ROUTE_DRY_RUN);
    assert_string_equal(unblock(s, 1, 0), "");
    assert_string_equal(unblock(s, 2, 0), "-1");
    end(s);
}

TEST(routes_wait_at_the_limit) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    struct weir_target_status status;
    s->options.max_routes = 1;
    rule_of(s, 1)->action = WEIR_NO_ACTION;
    set_open(s, 1, true);
    assert_string_equal(set_open(s, 2, true), "+2");
    rule_of(s, 1)->action = WEIR_DISCARD;
    assert_string_equal(set_open(s, 3, true), "");
    assert_int_equal(listed(s, 0).state, WEIR_ROUTE_WAITING);
    assert_true(weir_routes_status(s->routes, &status) && status.waiting == 2);
    rule_of(s, 2)->protocol = WEIR_UDP;
    assert_string_equal(after(s, 1), "-2+2u");
    assert_string_equal(set_open(s, 1, false), "");
    assert_string_equal(set_open(s, 2, false), "-2u+3");
    s->options.max_routes = 3;
    assert_string_equal(after(s, 1), "");
    end(s);
}

TEST(routes_of_a_merged_incident_are_held_until_the_wider_ones_are_in_place) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    s->incidents[1].subject = rule_of(s, 2)->dst = weir_prefix_of(s->incidents[0].subject.addr, 24);
    rule_of(s, 2)->action = WEIR_NO_ACTION;
    set_open(s, 1, true);
    s->incidents[0].merged_into = 2;
    s->incidents[1].open = true;
    assert_string_equal(set_open(s, 1, false), "");
    assert_string_equal(after(s, 1), "");
    rule_of(s, 2)->action = WEIR_DISCARD;
    assert_string_equal(after(s, 1), "+0");
    assert_string_equal(after(s, 1), "-1");
    end(s);
}

TEST(routes_of_an_incident_that_widens_are_held_until_wider_ones_come) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    for (unsigned host = 1; host <= 2; host++) {
        set_open(s, host, true);
        s->incidents[host - 1].subject = rule_of(s, host)->dst =
            weir_prefix_of(rule_of(s, host)->dst.addr, 24);
        rule_of(s, host)->action = WEIR_NO_ACTION;
        assert_string_equal(after(s, 1), "");
    }
    rule_of(s, 1)->action = WEIR_DISCARD;
    assert_string_equal(after(s, 1), "+0-1");
    assert_string_equal(after(s, HOLD - 3), "");
    assert_string_equal(after(s, 1), "-2");
    end(s);
}

TEST(routes_that_are_held_go_when_they_are_no_longer_allowed) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    for (unsigned host = 1; host <= 3; host++) {
        set_open(s, host, true);
        set_open(s, host, false);
    }
    read_lists(s, "10.0.0.0/8", "10.0.0.1");
    assert_string_equal(logged(s), "-1");
    read_lists(s, "10.0.0.0/8,10.0.0.2/32", NULL);
    s->lists->labels.networks.items[1].forbids_bgp = true;
    assert_string_equal(after(s, 1), "-2");
    s->options.action = WEIR_BGP_FLOWSPEC;
    assert_string_equal(after(s, 1), "-3");
    end(s);
}

TEST(routes_that_are_held_go_when_their_source_or_all_of_their_prefix_is_ignored) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    rule_of(s, 1)->sources[rule_of(s, 1)->source_count++] = weir_addr_v4(0xcb007105);
    s->incidents[1].subject.len = rule_of(s, 2)->dst.len = s->incidents[1].subject.len - 1;
    for (unsigned host = 1; host <= 2; host++) {
        set_open(s, host, true);
        set_open(s, host, false);
    }
    restart(s);
    after(s, 1);
    read_lists(s, "10.0.0.0/8", "203.0.113.5,10.0.0.2");
    assert_string_equal(logged(s), "-1");
    read_lists(s, "10.0.0.0/8", "10.0.0.2,10.0.0.3");
    assert_string_equal(logged(s), "-2");
    end(s);
}

TEST(routes_are_not_held_for_a_flood_that_closes_as_its_source_is_ignored) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    struct weir_incident *i = &s->incidents[0];
    i->top_sources[0].address = weir_addr_v4(0xcb007105);
    i->top_sources[i->top_source_count++].packets = weir_exactly(i->volume.packets);
    set_open(s, 1, true);
    read_lists(s, "10.0.0.0/8", "203.0.113.5");
    assert_string_equal(set_open(s, 1, false), "-1");
    end(s);
}

TEST(routes_stay_only_for_a_limit_or_by_hand_where_the_sensitivity_is_off) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    snprintf(s->incidents[1].vectors[0].name, sizeof s->incidents[1].vectors[0].name, "limit");
    for (unsigned host = 1; host <= 3; host++) {
        set_open(s, host, true);
        set_open(s, host, false);
    }
    block(s, 3, 0);
    restart(s);
    s->lists->labels.networks.items[0].strictness = (struct weir_setting){.is_set = true};
    assert_string_equal(after(s, 1), "-1");
    end(s);
}

TEST(routes_of_an_inherited_incident_change_only_when_its_traffic_is_seen) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    set_open(s, 1, true);
    rule_of(s, 1)->protocol = WEIR_UDP;
    s->incidents[1].open = true;
    restart(s);
    assert_string_equal(after(s, 1), "");
    s->incidents[0].end++;
    assert_string_equal(after(s, 1), "+1u-1");
    end(s);
}

TEST(routes_of_an_attack_that_is_long_over_are_not_taken_up_again) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    set_open(s, 1, true);
    set_open(s, 2, true);
    block(s, 2, 0);
    after(s, 2L * HOLD);
    s->incidents[0].end = s->incidents[1].end = s->now;
    restart(s);
    assert_string_equal(after(s, 60), "");
    restart(s);
    assert_string_equal(after(s, DAY), "-1-2");
    s->incidents[0].end = s->now;
    assert_string_equal(after(s, 1), "+1");
    end(s);
}

TEST(routes_by_hand_stay_for_their_time) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    rule_of(s, 1)->action = WEIR_NO_ACTION;
    s->incidents[0].confidence = WEIR_LOW_CONFIDENCE;
    set_open(s, 1, true);
    assert_string_equal(block(s, 1, 60), "");
    assert_string_equal(logged(s), "+1");
    rule_of(s, 1)->protocol = WEIR_UDP;
    restart(s);
    assert_string_equal(after(s, 59), "");
    assert_true(listed(s, 0).is_manual && strstr(listed(s, 0).command, "discard"));
    assert_int_equal(listed(s, 0).since, s->now - 59 * WEIR_SECOND);
    assert_string_equal(after(s, 1), "-1");
    block(s, 1, 0);
    assert_string_equal(after(s, DAY), "+1u");
    assert_string_equal(set_open(s, 1, false), "-1u");
    end(s);
}

TEST(routes_by_hand_keep_a_doubled_hold) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    set_open(s, 1, true);
    set_open(s, 1, false);
    set_open(s, 1, true);
    block(s, 1, 0);
    assert_int_equal(listed(s, 0).held_until, s->now + WEIR_SECOND * 2 * HOLD);
    end(s);
}

TEST(routes_by_hand_keep_within_the_networks_and_the_limit) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    s->options.max_routes = 1;
    set_open(s, 1, true);
    assert_non_null(strstr(block(s, 2, 0), "--bgp-max-routes"));
    set_open(s, 1, false);
    assert_string_equal(block(s, 2, 0), "");
    assert_string_equal(logged(s), "-1+2");
    s->incidents[2].subject.len = 24;
    assert_non_null(strstr(block(s, 3, 0), "one host"));
    s->incidents[2].subject = weir_alert_example().subject;
    assert_non_null(strstr(block(s, 3, 0), "--networks"));
    s->incidents[1].kind = WEIR_SCAN;
    assert_non_null(strstr(block(s, 2, 0), "only a flood"));
    end(s);
}

TEST(routes_stay_away_after_an_unblock) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    set_open(s, 1, true);
    assert_string_equal(unblock(s, 1, 60), "-1");
    restart(s);
    s->incidents[0].end++;
    assert_string_equal(after(s, 59), "");
    assert_string_equal(after(s, 1), "+1");
    assert_string_equal(unblock(s, 1, 0), "-1");
    restart(s);
    s->incidents[0].end++;
    assert_string_equal(after(s, DAY), "");
    set_open(s, 1, false);
    assert_string_equal(set_open(s, 1, true), "+1");
    end(s);
}

TEST(routes_of_forerunners_go_with_an_unblock) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    s->incidents[1].subject = s->incidents[0].subject;
    set_open(s, 1, true);
    set_open(s, 1, false);
    assert_string_equal(set_open(s, 2, true), "");
    assert_string_equal(unblock(s, 2, 0), "-1");

    assert_string_equal(set_open(s, 3, true), "+3");
    s->incidents[1].subject = weir_prefix_of(s->incidents[2].subject.addr, 24);
    s->incidents[2].merged_into = 2;
    assert_string_equal(set_open(s, 3, false), "");
    assert_string_equal(unblock(s, 2, 0), "-3");
    end(s);
}

TEST(routes_of_a_silenced_subject_come_only_by_hand) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    set_open(s, 1, true);
    s->is_silenced = true;
    assert_string_equal(after(s, 1), "-1");
    block(s, 1, 0);
    assert_string_equal(after(s, 1), "+1");
    weir_routes_lift(s->routes, weir_prefix_of(s->incidents[0].subject.addr, 24));
    assert_string_equal(after(s, 1), "-1");
    s->is_silenced = false;
    assert_string_equal(after(s, 1), "+1");
    end(s);
}

TEST(routes_to_a_silenced_host_go_though_their_incident_has_widened) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    set_open(s, 1, true);
    block(s, 1, 0);
    s->incidents[0].subject = weir_prefix_of(s->incidents[0].subject.addr, 24);
    after(s, 1);
    s->is_silenced = true;
    weir_routes_lift(s->routes, rule_of(s, 1)->dst);
    assert_string_equal(after(s, 1), "-1");
    end(s);
}

/* The key and the start of the value are those of release 1, with --exabgp exabgp.pipe. */
static void restore_release_1(struct story *s, uint8_t incident, const char *line) {
    char value[256];
    int size = snprintf(value, sizeof value, "\x01%c\xe7\xbc\xbc\x99\xcc\xbe\x95\xfa\x18%c\x01%c%s", incident,
                        0, (int)strlen(line), line);
    weir_routes_restore_queued(s->routes, "alerts/08b96e4978d70ee8/0000000000000001",
                               weir_cur_over((const uint8_t *)value, (size_t)size));
}

TEST(routes_of_release_1_are_kept_or_withdrawn) {
    struct story *s = begin(WEIR_BGP_BLACKHOLE);
    struct weir_target_status status;
    s->options.dry_run = false;
    s->options.pipe = "exabgp.pipe"; /* which is not there, so every command waits */
    restore_release_1(s, 1, "announce route 10.0.0.1/32 next-hop 192.0.2.1 community [ 65535:666 ]\n");
    restore_release_1(s, 2, "announce route 10.0.0.2/32 next-hop 192.0.2.1 community [ 65535:666 ]\n");
    restore_release_1(s, 3, "announce flow route { match { destination 10.0.0.3/32; } then { discard; } }\n");
    s->incidents[0].open = s->incidents[2].open = true;
    restart(s);
    after(s, 1);
    size_t count;
    free(weir_routes_list(s->routes, &count));
    assert_true(count == 1 && listed(s, 0).incident == 1 && listed(s, 0).state == WEIR_ROUTE_PENDING);
    assert_true(weir_routes_status(s->routes, &status) && status.waiting == 3);
    end(s);
}

TEST(routes_are_withdrawn_if_their_saved_state_is_cut_short) {
    struct story *s = begin(WEIR_BGP_FLOWSPEC);
    set_open(s, 1, true);
    set_open(s, 1, false);
    s->store[0].size--;
    restart(s);
    assert_non_null(strstr(s->warning, "damaged"));
    assert_string_equal(after(s, 1), "-1");
    end(s);
}
