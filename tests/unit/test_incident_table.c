/* When an incident opens again, and when a new one begins. */
#include "suite.h"

#include "base/timestamp.h"
#include "detect/incident_table.h"

enum {
    START = 1000, /* seconds */
    END = 1060,
    PACKETS = 5000,
};

#define HIGH WEIR_HIGH_CONFIDENCE
#define LOW WEIR_LOW_CONFIDENCE

static struct weir_incident_table new_table(void) {
    struct weir_incident_table t = {0};
    weir_incident_table_init(&t, &arena, 4, 4, 4);
    return t;
}

static struct weir_open_incident *open_at(struct weir_incident_table *t, enum weir_kind kind,
                                          const char *subject, enum weir_confidence confidence,
                                          int64_t second) {
    struct weir_prefix prefix;
    assert_true(weir_prefix_parse(subject, &prefix));
    return weir_incident_table_open(t, kind, prefix, confidence, second * WEIR_SECOND);
}

/* Closes it as having lasted from START to END. Returns its id. */
static uint64_t finish(struct weir_incident_table *t, struct weir_open_incident *o) {
    o->incident.start = START * WEIR_SECOND;
    o->incident.end = END * WEIR_SECOND;
    o->incident.volume.packets = PACKETS;
    weir_incident_table_close(t, o);
    return o->incident.id;
}

TEST(incident_table_reopens_only_the_same_flood) {
    static const struct {
        const char *first, *second;
        int pause;
        bool reopens;
        enum weir_confidence first_confidence, second_confidence;
        enum weir_kind first_kind, second_kind;
    } cases[] = {
        {"10.0.0.1", "10.0.0.1", 0, true, HIGH, HIGH},
        {"10.0.0.1", "10.0.0.1", 900, true, HIGH, HIGH},
        {"10.0.0.1", "10.0.0.1", 901, false, HIGH, HIGH},
        {"10.0.0.1", "10.0.0.1", -1, false, HIGH, HIGH},
        {"10.0.0.1", "10.0.0.2", 200, false, HIGH, HIGH},
        {"10.0.0.0/24", "10.0.0.0/22", 200, true, HIGH, HIGH},
        {"10.0.0.0/24", "10.0.0.0/21", 200, false, HIGH, HIGH},
        {"10.0.0.0/24", "10.0.0.1", 200, false, HIGH, HIGH},
        {"10.0.0.1", "10.0.0.1", 200, true, LOW, LOW},
        {"10.0.0.1", "10.0.0.1", 200, false, LOW, HIGH},
        {"10.0.0.1", "10.0.0.1", 200, false, HIGH, LOW},
        {"10.0.0.1", "10.0.0.1", 200, false, HIGH, HIGH, WEIR_SCAN, WEIR_SCAN},
        {"10.0.0.1", "10.0.0.1", 200, false, HIGH, HIGH, WEIR_FLOOD, WEIR_SCAN},
    };
    for (size_t i = 0; i < WEIR_LEN(cases); i++) {
        struct weir_incident_table t = new_table();
        uint64_t id =
            finish(&t, open_at(&t, cases[i].first_kind, cases[i].first, cases[i].first_confidence, START));
        const struct weir_open_incident *o = open_at(&t, cases[i].second_kind, cases[i].second,
                                                     cases[i].second_confidence, END + cases[i].pause);
        if ((o->incident.id == id) != cases[i].reopens)
            fail_msg("case %zu %s", i, cases[i].reopens ? "does not reopen" : "reopens");
        assert_int_equal(t.closed_count, !cases[i].reopens);
    }
}

TEST(incident_table_carries_the_figures_over) {
    struct weir_incident_table t = new_table();
    finish(&t, open_at(&t, WEIR_FLOOD, "10.0.0.0/23", HIGH, START));
    const struct weir_open_incident *o = open_at(&t, WEIR_FLOOD, "10.0.1.0/24", HIGH, END + 200);
    assert_true(o->incident.open);
    assert_int_equal(o->incident.subject.len, 23);
    assert_int_equal(o->incident.detected, START * WEIR_SECOND);
    assert_int_equal(o->earlier_start, START * WEIR_SECOND);
    assert_int_equal(o->earlier_volume.packets, PACKETS);
}

TEST(incident_table_reopens_no_merged_incident) {
    struct weir_incident_table t = new_table();
    struct weir_open_incident *o = open_at(&t, WEIR_FLOOD, "10.0.0.1", HIGH, START);
    o->incident.merged_into = 3;
    uint64_t id = finish(&t, o);
    assert_int_not_equal(open_at(&t, WEIR_FLOOD, "10.0.0.1", HIGH, END + 200)->incident.id, id);
}

TEST(incident_table_continues_an_earlier_run_after_any_pause) {
    for (int is_closed = 0; is_closed <= 1; is_closed++) {
        struct weir_incident_table t = new_table();
        struct weir_incident old = {.id = 7, .open = true, .end = END * WEIR_SECOND};
        assert_true(weir_prefix_parse("10.0.0.1", &old.subject));
        weir_incident_table_resume(&t, &old);
        if (is_closed)
            weir_incident_table_close_resumed(&t);
        assert_int_equal(open_at(&t, WEIR_FLOOD, "10.0.0.1", HIGH, END + 5000)->incident.id != 7, is_closed);
    }
}

TEST(incident_table_continues_a_wide_incident_of_an_earlier_run_only_if_sure_or_as_wide) {
    static const struct {
        const char *subject;
        enum weir_confidence confidence;
        bool continues;
    } cases[] = {{"10.0.0.1", LOW, false}, {"10.0.0.1", HIGH, true}, {"10.0.0.0/25", LOW, true}};
    for (size_t i = 0; i < WEIR_LEN(cases); i++) {
        struct weir_incident_table t = new_table();
        struct weir_incident old = {.id = 7, .open = true, .confidence = HIGH, .end = END * WEIR_SECOND};
        assert_true(weir_prefix_parse("10.0.0.0/24", &old.subject));
        weir_incident_table_resume(&t, &old);
        const struct weir_open_incident *o =
            open_at(&t, WEIR_FLOOD, cases[i].subject, cases[i].confidence, END + 10);
        assert_int_equal(o->incident.id == 7, cases[i].continues);
        assert_int_equal(o->incident.subject.len == 24, cases[i].continues);
        assert_int_equal(o->incident.confidence, cases[i].continues ? HIGH : LOW);
    }
}

TEST(incident_table_keeps_half_of_its_places_for_high_confidence) {
    struct weir_incident_table t = new_table();
    assert_non_null(open_at(&t, WEIR_FLOOD, "10.0.0.1", LOW, START));
    assert_non_null(open_at(&t, WEIR_FLOOD, "10.0.0.2", LOW, START));
    assert_null(open_at(&t, WEIR_FLOOD, "10.0.0.3", LOW, START));
    assert_non_null(open_at(&t, WEIR_FLOOD, "10.0.0.3", HIGH, START));
    assert_non_null(open_at(&t, WEIR_FLOOD, "10.0.0.4", HIGH, START));
    assert_null(open_at(&t, WEIR_FLOOD, "10.0.0.5", HIGH, START));
}
