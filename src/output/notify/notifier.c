#include "output/notify/notifier.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "output/bgp/routes.h"

struct target_list {
    struct weir_target items[WEIR_TARGETS + 1];
    size_t count; /* more than WEIR_TARGETS is too many */
};

static bool is_same_target(struct weir_target a, struct weir_target b) {
    return a.channel == b.channel && strcmp(a.address, b.address) == 0;
}

static struct target_list targets_of(const struct weir_alert_options *o) {
    const struct {
        const struct weir_channel *channel;
        const struct weir_string_list *addresses;
    } rows[] = {
        {&weir_script_channel, &o->scripts},
        {&weir_fastnetmon_channel, &o->fastnetmon_scripts},
        {&weir_webhook_channel, &o->webhooks},
        {&weir_slack_channel, &o->slack},
        {&weir_alertmanager_channel, &o->alertmanagers},
        {&weir_syslog_channel, &o->syslogs},
        {&weir_email_channel, &o->emails},
    };
    struct target_list all = {0};
    for (size_t i = 0; i < WEIR_LEN(rows); i++)
        for (size_t k = 0; k < rows[i].addresses->count && all.count <= WEIR_TARGETS; k++)
            all.items[all.count++] = (struct weir_target){rows[i].channel, rows[i].addresses->items[k]};
    return all;
}

int weir_alert_options_check(const struct weir_alert_options *o, bool has_networks, struct weir_err *err) {
    struct target_list all = targets_of(o);
    struct weir_err cause;
    char name[WEIR_TARGET_TEXT];
    if (all.count + (o->bgp.action != WEIR_BGP_OFF) > WEIR_TARGETS)
        return weir_err_set(err, WEIR_EUSAGE, "alerts can have at most %d targets", WEIR_TARGETS);
    if (o->bgp.action && !has_networks)
        return weir_err_set(err, WEIR_EUSAGE, "--bgp needs --networks: it acts only inside those");
    if (o->bgp.action && !o->bgp.dry_run && !(o->bgp.pipe && *o->bgp.pipe))
        return weir_err_set(err, WEIR_EUSAGE, "--exabgp: expected the pipe that ExaBGP reads");
    if (o->bgp.pipe && o->bgp.answers && strcmp(o->bgp.pipe, o->bgp.answers) == 0)
        return weir_err_set(err, WEIR_EUSAGE,
                            "--exabgp-answers: expected another pipe than that of --exabgp");
    for (const struct weir_target *t = all.items; t < all.items + all.count; t++)
        if (t->channel->check && t->channel->check(t->address, &cause) != WEIR_OK)
            return weir_err_set(err, WEIR_EUSAGE, "--%s: %s", weir_target_name(*t, name), cause.text);
    return weir_alert_url_check(o->url, err) != WEIR_OK ? err->status : weir_email_options_check(o, err);
}

static bool is_never_open(const void *context, uint64_t id) {
    (void)context, (void)id;
    return false;
}

/* How many queues there would be: those of `all`, and those of removed targets that must still drain. */
static size_t queues_needed(const struct weir_notifier *n, const struct target_list *all) {
    size_t count = all->count;
    for (const struct weir_notifier_target *target = n->targets; target < n->targets + n->count; target++) {
        bool stays = false;
        for (size_t i = 0; i < all->count; i++)
            stays |= is_same_target(all->items[i], weir_delivery_queue_target(target->queue));
        count += !stays && (target->configured || weir_delivery_queue_status(target->queue).waiting);
    }
    return count;
}

int weir_notifier_configure(struct weir_notifier *n, const struct weir_alert_options *o,
                            struct weir_err *err) {
    struct target_list all = targets_of(o);
    size_t kept = 0;
    if (queues_needed(n, &all) > WEIR_LEN(n->targets))
        return weir_err_set(err, WEIR_EUSAGE, "too many removed targets still have alerts waiting; restart");
    for (struct weir_notifier_target *target = n->targets; target < n->targets + n->count; target++) {
        bool was_configured = target->configured;
        target->configured = false;
        for (size_t i = 0; i < all.count; i++)
            target->configured |= is_same_target(all.items[i], weir_delivery_queue_target(target->queue));
        if (was_configured && !target->configured)
            weir_delivery_queue_close_stale(target->queue, is_never_open, NULL);
        if (was_configured || target->configured || weir_delivery_queue_status(target->queue).waiting)
            n->targets[kept++] = *target;
        else
            weir_delivery_queue_free(target->queue, 0);
    }
    n->count = kept;
    for (const struct weir_target *t = all.items; t < all.items + all.count; t++) {
        size_t at = 0;
        while (at < n->count && !is_same_target(*t, weir_delivery_queue_target(n->targets[at].queue)))
            at++;
        if (at < n->count)
            continue;
        if (at == WEIR_LEN(n->targets))
            return weir_err_no_memory(err);
        n->targets[at].queue = weir_delivery_queue_new(*t, &n->hooks);
        if (!n->targets[at].queue)
            return weir_err_no_memory(err);
        n->targets[n->count++].configured = true;
    }
    return WEIR_OK;
}

/* A message whose target is no longer configured is deleted from the store. */
void weir_notifier_restore(void *notifier, const char *key, struct weir_cur value) {
    struct weir_notifier *n = notifier;
    for (size_t i = 0; i < n->count; i++)
        if (weir_delivery_queue_restore(n->targets[i].queue, key, value))
            return;
    n->hooks.save(n->hooks.context, key, weir_cur_over(NULL, 0));
}

void weir_notifier_restore_told_all(void *notifier, const char *key, struct weir_cur value) {
    struct weir_notifier *n = notifier;
    (void)value;
    for (size_t i = 0; i < n->count; i++)
        weir_delivery_queue_set_told(n->targets[i].queue, strtoull(strrchr(key, '/') + 1, NULL, 16));
    n->hooks.save(n->hooks.context, key, weir_cur_over(NULL, 0));
}

struct open_incidents {
    const struct weir_findings *findings;
    enum weir_confidence lowest;
};

/* Problems are left to weir_notifier_review_problems. */
static bool is_open_incident(const void *context, uint64_t id) {
    const struct open_incidents *open = context;
    for (size_t i = 0; i < open->findings->incident_count; i++)
        if (open->findings->incidents[i].id == id)
            return weir_confidence_reaches(open->findings->incidents[i].confidence, open->lowest);
    return weir_is_problem_id(id);
}

void weir_notifier_resume(struct weir_notifier *n, const struct weir_alert_options *o,
                          const struct weir_findings *open) {
    for (size_t i = 0; i < n->count; i++) {
        bool blocks = weir_delivery_queue_target(n->targets[i].queue).channel->blocks;
        if (open)
            weir_delivery_queue_close_stale(
                n->targets[i].queue, is_open_incident,
                &(struct open_incidents){open, blocks ? o->bgp.confidence : WEIR_LOW_CONFIDENCE});
        if (n->targets[i].configured)
            weir_delivery_queue_set_email(n->targets[i].queue, weir_email_settings_of(o));
        weir_delivery_queue_resume(n->targets[i].queue);
    }
}

/*
 * A target that knows of an incident hears of it until its end, even if the options have become stricter. A
 * ban is then undone at once.
 */
static void send_to(struct weir_delivery_queue *queue, struct weir_alert a) {
    const struct weir_channel *channel = weir_delivery_queue_target(queue).channel;
    bool told = weir_delivery_queue_was_told(queue, a.incident->id);
    bool wanted = weir_confidence_reaches(a.incident->confidence, channel->blocks ? a.options->bgp.confidence
                                                                                  : a.options->confidence);
    if (!told) {
        if (!wanted || a.event == WEIR_CLOSED)
            return;
        a.event = WEIR_OPENED;
    } else if (!wanted && channel->blocks) {
        a.event = WEIR_CLOSED;
    } else if (a.event == WEIR_OPENED) {
        a.event = WEIR_CONFIRMED;
    } else if (a.event == WEIR_SUSPECTED || (a.event == WEIR_REVIEWED && !channel->follows_reloads)) {
        return;
    }
    weir_delivery_queue_add(queue, a.incident->id, a.event == WEIR_CLOSED, channel->compose(&a));
}

void weir_notifier_send(struct weir_notifier *n, const struct weir_alert *alert) {
    for (const struct weir_notifier_target *target = n->targets; target < n->targets + n->count; target++)
        if (target->configured)
            send_to(target->queue, *alert);
}

void weir_notifier_send_problem(struct weir_notifier *n, const struct weir_problem_alert *alert) {
    const struct weir_problem *p = alert->problem;
    bool closes = p->state != WEIR_PROBLEM_OPEN;
    for (const struct weir_notifier_target *target = n->targets; target < n->targets + n->count; target++) {
        const struct weir_channel *channel = weir_delivery_queue_target(target->queue).channel;
        if (target->configured && channel->compose_problem &&
            weir_delivery_queue_was_told(target->queue, p->id) == closes)
            weir_delivery_queue_add(target->queue, p->id, closes, channel->compose_problem(alert));
    }
}

struct open_problems {
    const struct weir_problem *items;
    size_t count;
};

static bool is_open_problem(const void *context, uint64_t id) {
    const struct open_problems *open = context;
    for (size_t i = 0; i < open->count; i++)
        if (open->items[i].id == id)
            return true;
    return !weir_is_problem_id(id);
}

void weir_notifier_review_problems(struct weir_notifier *n, const struct weir_alert_options *o,
                                   const struct weir_problem *open, size_t count) {
    for (size_t i = 0; i < n->count; i++)
        weir_delivery_queue_close_stale(n->targets[i].queue, is_open_problem,
                                        &(struct open_problems){open, count});
    for (size_t i = 0; i < count; i++)
        weir_notifier_send_problem(n, &(struct weir_problem_alert){&open[i], weir_time_now(), o});
}

size_t weir_notifier_status(struct weir_notifier *n, struct weir_target_status out[WEIR_TARGETS]) {
    size_t count = 0;
    for (size_t i = 0; i < n->count; i++)
        if (n->targets[i].configured)
            out[count++] = weir_delivery_queue_status(n->targets[i].queue);
    return count;
}

void weir_notifier_close(struct weir_notifier *n, double seconds) {
    for (double deadline = weir_time_monotonic() + seconds; n->count > 0;)
        weir_delivery_queue_free(n->targets[--n->count].queue, deadline);
}

static int test_target(struct weir_target t, const struct weir_alert_options *o, struct weir_err *err) {
    struct weir_incident incident = weir_alert_example();
    struct weir_alert alert = {
        .event = WEIR_OPENED, .time = incident.end, .incident = &incident, .options = o, .test = true};
    const atomic_bool never = false;
    const struct weir_email_settings email = weir_email_settings_of(o);
    char *opening = t.channel->compose(&alert);
    incident.open = false;
    alert.event = WEIR_CLOSED;
    char *closing = t.channel->compose(&alert);
    struct weir_delivery d = {
        .address = t.address,
        .text = opening,
        .previous = "",
        .others = "",
        .email = &email,
        .abandoned = &never,
    };
    int rc = opening && closing ? t.channel->send(&d, err) : weir_err_no_memory(err);
    if (rc == WEIR_OK) {
        d.closes = true;
        d.text = closing;
        d.previous = opening;
        rc = t.channel->send(&d, err);
    }
    free(opening);
    free(closing);
    return rc;
}

int weir_alerts_test(const struct weir_alert_options *o, const struct weir_notices *notices,
                     struct weir_err *err) {
    struct target_list all = targets_of(o);
    size_t failed = 0;
    bool has_bgp = o->bgp.action != WEIR_BGP_OFF;
    if (all.count == 0 && !has_bgp)
        return weir_err_set(err, WEIR_EUSAGE, "--test-alert needs a target, such as --webhook or --script");
    for (const struct weir_target *t = all.items; t < all.items + all.count; t++) {
        char name[WEIR_TARGET_TEXT];
        int rc = test_target(*t, o, err);
        weir_inform(notices, "--%s: %s", weir_target_name(*t, name),
                    rc == WEIR_OK ? "took the test alert and its end" : err->text);
        failed += rc != WEIR_OK;
    }
    if (has_bgp) {
        struct weir_incident incident = weir_alert_example();
        weir_routes_test(&o->bgp, &incident, notices);
        weir_inform(notices, "--bgp-dry-run: took the test alert and its end");
    }
    return failed ? weir_err_set(err, WEIR_EIO, "%zu of %zu targets failed", failed, all.count + has_bgp)
                  : WEIR_OK;
}
