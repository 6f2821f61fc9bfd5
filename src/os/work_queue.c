#include "os/work_queue.h"

#include <stdlib.h>

#include "base/timestamp.h"
#include "os/lock.h"

enum {
    SECONDS_TO_RETRY = 2
};

struct weir_work_queue {
    weir_work_fn *take;
    void *context;
    bool patient;
    pthread_t thread;

    struct weir_lock gate; /* guards the rest */
    struct weir_work_item *first, **end;
    size_t bytes; /* also of those that are being taken */
    bool held, failing, closing;
};

static size_t throw_away(struct weir_work_item *letters) {
    size_t bytes = 0;
    for (struct weir_work_item *next; letters; letters = next) {
        next = letters->next;
        bytes += letters->size;
        free(letters);
    }
    return bytes;
}

static void hand_over(struct weir_work_queue *m) {
    struct weir_work_item *first = m->first, **end = m->end;
    m->first = NULL;
    m->end = &m->first;
    weir_lock_release(&m->gate);
    bool taken = m->take(m->context, first);
    size_t bytes = taken ? throw_away(first) : 0;
    weir_lock_acquire(&m->gate);
    m->bytes -= bytes;
    m->failing = !taken;
    if (!taken) {
        m->end = m->first ? m->end : end;
        *end = m->first;
        m->first = first;
    }
    weir_lock_notify(&m->gate);
}

static void *work(void *mailbox) {
    struct weir_work_queue *m = mailbox;
    weir_lock_acquire(&m->gate);
    for (double due = 0; !m->closing;) {
        double now = weir_time_steady();
        if (m->first && !m->held && now >= due) {
            hand_over(m);
            due = m->failing ? weir_time_steady() + SECONDS_TO_RETRY : 0;
        } else {
            weir_lock_wait(&m->gate, now < due ? due : now + 3600);
        }
    }
    if (m->first)
        hand_over(m);
    weir_lock_release(&m->gate);
    return NULL;
}

struct weir_work_queue *weir_work_queue_new(weir_work_fn *take, void *context, bool patient) {
    struct weir_work_queue *m = malloc(sizeof *m);
    if (!m)
        return NULL;
    *m = (struct weir_work_queue){take, context, patient, .gate = WEIR_LOCK_INIT, .end = &m->first};
    if (pthread_create(&m->thread, NULL, work, m) == 0)
        return m;
    free(m);
    return NULL;
}

void weir_work_queue_close(struct weir_work_queue *m) {
    if (!m)
        return;
    weir_lock_acquire(&m->gate);
    m->closing = true;
    weir_lock_notify(&m->gate);
    weir_lock_release(&m->gate);
    pthread_join(m->thread, NULL);
    throw_away(m->first);
    free(m);
}

bool weir_work_queue_add(struct weir_work_queue *m, int kind, struct weir_cur head, struct weir_cur body,
                         size_t room) {
    struct weir_work_item *letter = malloc(sizeof *letter + head.left + body.left);
    if (!letter)
        return false;
    *letter = (struct weir_work_item){NULL, kind, head.left + body.left};
    memcpy(letter->data, head.at, head.left);
    if (body.left)
        memcpy(letter->data + head.left, body.at, body.left);
    weir_lock_acquire(&m->gate);
    while (m->bytes > room && m->patient && !m->failing && !m->held)
        weir_lock_wait(&m->gate, weir_time_steady() + 1);
    bool fits = m->bytes <= room;
    if (fits) {
        *m->end = letter;
        m->end = &letter->next;
        m->bytes += letter->size;
        weir_lock_notify(&m->gate);
    }
    weir_lock_release(&m->gate);
    if (!fits)
        free(letter);
    return fits;
}

void weir_work_queue_hold(struct weir_work_queue *m, bool held) {
    weir_lock_acquire(&m->gate);
    m->held = held;
    if (!held && m->first)
        weir_lock_notify(&m->gate);
    weir_lock_release(&m->gate);
}

void weir_work_queue_drain(struct weir_work_queue *m) {
    weir_lock_acquire(&m->gate);
    while (m->bytes > 0 && !m->failing)
        weir_lock_wait(&m->gate, weir_time_steady() + 1);
    weir_lock_release(&m->gate);
}
