/* The events that an incident's changes give. */
#include "suite.h"

#include <string.h>

#include "base/timestamp.h"
#include "output/notify/incident_events.h"

struct story {
    struct weir_incident_events events;
    struct weir_incident incident;
    int64_t now;
    char letters[8];
};

static void note(void *story, enum weir_event event, const struct weir_incident *incident) {
    static const char letters[] = {[WEIR_OPENED] = 'o',
                                   [WEIR_ESCALATED] = 'e',
                                   [WEIR_CLOSED] = 'c',
                                   [WEIR_SUSPECTED] = 's',
                                   [WEIR_REVIEWED] = 'r'};
    struct story *s = story;
    (void)incident;
    s->letters[strlen(s->letters)] = letters[event];
}

/* A second passes, in which the incident is listed `count` times, 0 or 1. Returns a letter for each event. */
static const char *second(struct story *s, size_t count) {
    memset(s->letters, 0, sizeof s->letters);
    s->now += WEIR_SECOND;
    weir_incident_events_update(&s->events,
                                &(struct weir_findings){.incidents = &s->incident, .incident_count = count},
                                s->now, note, s);
    return s->letters;
}

TEST(incident_events_of_a_rise) {
    struct story s = {.incident = {.id = 1, .open = true, .confidence = WEIR_LOW_CONFIDENCE}};
    assert_string_equal(second(&s, 1), "s");
    assert_string_equal(second(&s, 1), "");
    s.incident.confidence = WEIR_HIGH_CONFIDENCE;
    s.incident.vector_count++;
    assert_string_equal(second(&s, 1), "o");
    assert_string_equal(second(&s, 1), "");
    assert_int_equal(s.events.suspected[WEIR_FLOOD], 1);
    free(s.events.items);
}

TEST(incident_events_start_over_when_it_reopens) {
    struct story s = {.incident = {.id = 1}};
    for (int round = 0; round < 3; round++) {
        s.incident.open = true;
        assert_string_equal(second(&s, 1), "o");
        s.incident.open = false;
        assert_string_equal(second(&s, 1), "c");
        assert_string_equal(second(&s, round != 1), ""); /* once, it is forgotten in between */
    }
    s.incident.end = s.now;
    assert_string_equal(second(&s, 1), "oc");
    assert_string_equal(second(&s, 1), "");
    free(s.events.items);
}

TEST(incident_events_review_an_inherited_one_only_if_it_goes_on) {
    struct story s = {.incident = {.id = 1, .open = true}};
    weir_incident_events_inherit(&s.events, &s.incident);
    weir_incident_events_review(&s.events);
    assert_string_equal(second(&s, 1), "");
    s.incident.end = s.now;
    assert_string_equal(second(&s, 1), "r");
    assert_string_equal(second(&s, 1), "");
    weir_incident_events_review(&s.events);
    assert_string_equal(second(&s, 1), "r");
    free(s.events.items);
}

TEST(incident_events_close_a_scan_that_a_flood_takes_over) {
    struct story s = {.incident = {.id = 1, .kind = WEIR_SCAN, .open = true}};
    assert_string_equal(second(&s, 1), "o");
    s.incident.open = false;
    s.incident.merged_into = 3;
    assert_string_equal(second(&s, 1), "c");
    s.incident.id = 5;
    assert_string_equal(second(&s, 1), "");
    free(s.events.items);
}
