#include "base/mailbox.h"

#include <stdlib.h>

#include "base/gate.h"
#include "base/timestamp.h"

enum {
    SECONDS_TO_RETRY = 2
};

struct weir_mailbox {
    weir_mail_fn *take;
    void *context;
    bool patient;
    pthread_t thread;

    struct weir_gate gate; /* guards the rest */
    struct weir_letter *first, **end;
    size_t bytes; /* also of those that are being taken */
    bool held, failing, closing;
};

static size_t throw_away(struct weir_letter *letters) {
    size_t bytes = 0;
    for (struct weir_letter *next; letters; letters = next) {
        next = letters->next;
        bytes += letters->size;
        free(letters);
    }
    return bytes;
}

static void hand_over(struct weir_mailbox *m) {
    struct weir_letter *first = m->first, **end = m->end;
    m->first = NULL;
    m->end = &m->first;
    weir_gate_leave(&m->gate);
    bool taken = m->take(m->context, first);
    size_t bytes = taken ? throw_away(first) : 0;
    weir_gate_enter(&m->gate);
    m->bytes -= bytes;
    m->failing = !taken;
    if (!taken) {
        m->end = m->first ? m->end : end;
        *end = m->first;
        m->first = first;
    }
    weir_gate_ring(&m->gate);
}

static void *work(void *mailbox) {
    struct weir_mailbox *m = mailbox;
    weir_gate_enter(&m->gate);
    for (double due = 0; !m->closing;) {
        double now = weir_time_steady();
        if (m->first && !m->held && now >= due) {
            hand_over(m);
            due = m->failing ? weir_time_steady() + SECONDS_TO_RETRY : 0;
        } else {
            weir_gate_wait(&m->gate, now < due ? due : now + 3600);
        }
    }
    if (m->first)
        hand_over(m);
    weir_gate_leave(&m->gate);
    return NULL;
}

struct weir_mailbox *weir_mailbox_new(weir_mail_fn *take, void *context, bool patient) {
    struct weir_mailbox *m = malloc(sizeof *m);
    if (!m)
        return NULL;
    *m = (struct weir_mailbox){take, context, patient, .gate = WEIR_GATE, .end = &m->first};
    if (pthread_create(&m->thread, NULL, work, m) == 0)
        return m;
    free(m);
    return NULL;
}

void weir_mailbox_close(struct weir_mailbox *m) {
    if (!m)
        return;
    weir_gate_enter(&m->gate);
    m->closing = true;
    weir_gate_ring(&m->gate);
    weir_gate_leave(&m->gate);
    pthread_join(m->thread, NULL);
    throw_away(m->first);
    free(m);
}

bool weir_mailbox_post(struct weir_mailbox *m, int kind, struct weir_cur head, struct weir_cur body,
                       size_t room) {
    struct weir_letter *letter = malloc(sizeof *letter + head.left + body.left);
    if (!letter)
        return false;
    *letter = (struct weir_letter){NULL, kind, head.left + body.left};
    memcpy(letter->data, head.at, head.left);
    if (body.left)
        memcpy(letter->data + head.left, body.at, body.left);
    weir_gate_enter(&m->gate);
    while (m->bytes > room && m->patient && !m->failing && !m->held)
        weir_gate_wait(&m->gate, weir_time_steady() + 1);
    bool fits = m->bytes <= room;
    if (fits) {
        *m->end = letter;
        m->end = &letter->next;
        m->bytes += letter->size;
        weir_gate_ring(&m->gate);
    }
    weir_gate_leave(&m->gate);
    if (!fits)
        free(letter);
    return fits;
}

void weir_mailbox_hold(struct weir_mailbox *m, bool held) {
    weir_gate_enter(&m->gate);
    m->held = held;
    if (!held && m->first)
        weir_gate_ring(&m->gate);
    weir_gate_leave(&m->gate);
}

void weir_mailbox_drain(struct weir_mailbox *m) {
    weir_gate_enter(&m->gate);
    while (m->bytes > 0 && !m->failing)
        weir_gate_wait(&m->gate, weir_time_steady() + 1);
    weir_gate_leave(&m->gate);
}
