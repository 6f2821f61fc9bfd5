/* The controls' saved state, and what they let through of an incident's alerts. */
#include "suite.h"

#include <stdio.h>
#include <string.h>

#include "output/control/alert_gate.h"
#include "output/control/control_queue.h"

enum {
    MOST_VALUES = 2 * WEIR_MAX_ACKS
};

/* A key-value table, in the order in which the keys were added. */
struct table {
    struct value {
        char key[96];
        uint8_t bytes[512];
        size_t size;
    } values[MOST_VALUES];
    size_t count;
};

static void save(void *table, const char *key, struct weir_cur value) {
    struct table *t = table;
    struct value *v = t->values;
    while (v < t->values + t->count && strcmp(v->key, key) != 0)
        v++;
    t->count += v == t->values + t->count;
    snprintf(v->key, sizeof v->key, "%s", key);
    v->size = value.left;
    if (value.left)
        memcpy(v->bytes, value.at, value.left);
}

static size_t size_of(const struct table *t) {
    size_t count = 0;
    for (size_t i = 0; i < t->count; i++)
        count += t->values[i].size > 0;
    return count;
}

static struct weir_control_state *restarted(struct weir_control_state *old, struct table *t) {
    struct weir_control_state *s = weir_control_state_new(save, t);
    free(old);
    for (const struct value *v = t->values; v < t->values + t->count; v++)
        if (v->size)
            weir_control_state_restore(s, v->key, weir_cur_over(v->bytes, v->size));
    return s;
}

static struct weir_prefix prefix(const char *text) {
    struct weir_prefix p;
    assert_true(weir_prefix_parse(text, &p));
    return p;
}

static struct weir_control silence(const char *subject, int64_t seconds) {
    return (struct weir_control){
        .verb = WEIR_SILENCE, .subject = prefix(subject), .duration = seconds * WEIR_SECOND, .time = 1};
}

TEST(controls_history_is_bounded_across_restarts) {
    struct table *t = scratch(1, sizeof *t);
    struct weir_control_state *s = NULL;
    for (uint64_t n = 0; n < WEIR_MAX_HISTORY + 250; n++) {
        s = n % 400 ? s : restarted(s, t);
        weir_control_state_add_history(s, &(struct weir_control){.incident = n, .subject = prefix("::1")});
    }
    s = restarted(s, t);
    assert_int_equal(size_of(t), WEIR_MAX_HISTORY);
    assert_int_equal(s->history_count, WEIR_MAX_HISTORY);
    for (size_t i = 0; i < WEIR_MAX_HISTORY; i++)
        assert_int_equal(s->history[i].incident, 250 + i);
    t->values[t->count - 1].size--;
    s = restarted(s, t);
    assert_int_equal(s->damaged, 1);
    assert_int_equal(s->history_count, WEIR_MAX_HISTORY - 1);
    free(s);
}

TEST(controls_forget_the_acks_of_closed_incidents_first) {
    struct table *t = scratch(1, sizeof *t);
    struct weir_control_state *s = restarted(NULL, t);
    for (uint64_t id = 1; id <= WEIR_MAX_ACKS + 2; id++)
        weir_control_state_put_ack(s, (struct weir_ack){id, (int64_t)id, .has_closed = id == 500});
    s = restarted(s, t);
    assert_int_equal(size_of(t), WEIR_MAX_ACKS);
    assert_null(weir_control_state_ack(s, 500));
    assert_null(weir_control_state_ack(s, 1));
    assert_non_null(weir_control_state_ack(s, 2));
    free(s);
}

TEST(controls_silence_what_lies_inside_until_the_last_end) {
    struct table *t = scratch(1, sizeof *t);
    struct weir_control_state *s = restarted(NULL, t);
    const struct weir_control all[] = {silence("10.0.0.9", 90), silence("10.0.0.0/24", 60),
                                       silence("10.0.0.9", 30)};
    for (size_t i = 0; i < WEIR_LEN(all); i++)
        assert_true(weir_control_state_put_silence(s, &all[i]));
    s = restarted(s, t);
    assert_int_equal(weir_control_state_silence_over(s, prefix("10.0.0.9"))->duration, 60 * WEIR_SECOND);
    assert_null(weir_control_state_silence_over(s, prefix("10.0.0.0/16")));
    assert_null(weir_control_state_silencer(
        s, &(struct weir_incident){.kind = WEIR_SERVICE, .subject = all[0].subject}));
    struct weir_control more = all[0];
    do
        more.subject.addr.lo++;
    while (weir_control_state_put_silence(s, &more));
    assert_int_equal(size_of(t), WEIR_MAX_SILENCES);
    free(s);
}

struct scene {
    struct weir_alert_gate gate;
    struct weir_incident incident;
    char letters[4]; /* for the log in capitals, for the targets in lower case */
};

static void note(struct scene *s, const char *letters, const struct weir_alert *a) {
    s->letters[strlen(s->letters)] = letters[a->event];
}

static void sent(void *scene, const struct weir_alert *a) {
    note(scene, "oecfsr", a);
}

static void logged(void *scene, const struct weir_alert *a) {
    note(scene, "OECFSR", a);
}

static struct scene *new_scene(void) {
    struct scene *s = scratch(1, sizeof *s);
    s->gate = (struct weir_alert_gate){restarted(NULL, scratch(1, sizeof(struct table))), sent, logged, s};
    s->incident = (struct weir_incident){.id = 7, .subject = prefix("10.0.0.9")};
    return s;
}

static const char *pass(struct scene *s, enum weir_event event) {
    memset(s->letters, 0, sizeof s->letters);
    weir_alert_gate_pass(&s->gate, &(struct weir_alert){.event = event, .incident = &s->incident});
    return s->letters;
}

TEST(controls_hold_an_ack_until_the_incident_opens_again) {
    struct scene *s = new_scene();
    assert_string_equal(pass(s, WEIR_SUSPECTED), "Ss");
    weir_control_state_put_ack(s->gate.state, (struct weir_ack){7});
    assert_string_equal(pass(s, WEIR_OPENED), "Or"); /* it rises to high confidence */
    assert_string_equal(pass(s, WEIR_ESCALATED), "r");
    assert_string_equal(pass(s, WEIR_CLOSED), "Cc");
    assert_string_equal(pass(s, WEIR_OPENED), "Oo");
    assert_string_equal(pass(s, WEIR_ESCALATED), "Ee");
    free(s->gate.state);
}

TEST(controls_alert_on_an_incident_that_outgrows_its_silence) {
    struct scene *s = new_scene();
    const struct weir_control quiet = silence("10.0.0.9", 60);
    assert_string_equal(pass(s, WEIR_OPENED), "Oo");
    weir_control_state_put_silence(s->gate.state, &quiet);
    assert_string_equal(pass(s, WEIR_REVIEWED), "cC");
    assert_string_equal(pass(s, WEIR_ESCALATED), "");
    assert_string_equal(pass(s, WEIR_CLOSED), "");
    assert_string_equal(pass(s, WEIR_OPENED), "c");
    s->incident.subject = prefix("10.0.0.0/24");
    assert_string_equal(pass(s, WEIR_ESCALATED), "Oo");
    free(s->gate.state);
    free(s->gate.muted);
}

TEST(controls_that_were_not_taken_in_time_are_withdrawn) {
    struct weir_control_queue q = {WEIR_LOCK_INIT};
    struct weir_control_request request = {0};
    struct weir_err err;
    assert_int_equal(weir_control_queue_send(&q, &request, 0.01, &err), WEIR_EIO);
    assert_null(weir_control_queue_take(&q));
    weir_control_queue_close(&q);
    assert_int_equal(weir_control_queue_send(&q, &request, 60, &err), WEIR_EREFUSED);
}
