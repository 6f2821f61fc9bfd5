#include "os/reverse_dns.h"

#include <ctype.h>
#include <netdb.h>
#include <stdio.h>
#include <string.h>

#include "base/hash.h"
#include "base/macros.h"
#include "base/timestamp.h"
#include "os/endpoint.h"
#include "os/lock.h"

enum {
    BUCKETS = 256,
    BUCKET_ENTRIES = 16,
    MAX_THREADS = 32,
    ANSWER_SECONDS = 600, /* for which the cache keeps an answer */
    FAILURE_SECONDS = 30, /* and a failure of the resolver */
};

struct entry {
    struct weir_addr address;
    enum {
        UNUSED,
        QUEUED,
        RUNNING,
        ANSWERED,
        FAILED,
    } state;
    uint64_t turn;  /* its place in the queue */
    double expires; /* by weir_time_monotonic. If it is still queued then, nobody waits for it any more */
    char name[WEIR_HOSTNAME_TEXT];
};

static bool is_enabled;
static struct weir_lock lock = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER}; /* guards the rest */
static struct entry cache[BUCKETS * BUCKET_ENTRIES];
static uint64_t turns;
static unsigned threads;

void weir_reverse_dns_enable(void) {
    is_enabled = true;
}

bool weir_reverse_dns_is_enabled(void) {
    return is_enabled;
}

static struct entry *bucket_of(struct weir_addr address) {
    return &cache[weir_hash_addr(address, 0) % BUCKETS * BUCKET_ENTRIES];
}

static struct entry *find(struct weir_addr address) {
    struct entry *bucket = bucket_of(address);
    for (struct entry *e = bucket; e < bucket + BUCKET_ENTRIES; e++)
        if (e->state != UNUSED && weir_addr_equal(e->address, address))
            return e;
    return NULL;
}

/* The entry that expires first, of those that nobody waits for; or NULL. */
static struct entry *find_room(struct weir_addr address, double now) {
    struct entry *bucket = bucket_of(address), *room = NULL;
    for (struct entry *e = bucket; e < bucket + BUCKET_ENTRIES; e++)
        if (e->state != RUNNING && (e->state != QUEUED || e->expires <= now) &&
            (!room || e->expires < room->expires))
            room = e;
    return room;
}

static struct entry *next_queued(void) {
    double now = weir_time_monotonic();
    struct entry *next = NULL;
    for (struct entry *e = cache; e < cache + WEIR_LEN(cache); e++)
        if (e->state == QUEUED && e->expires > now && (!next || e->turn < next->turn))
            next = e;
    return next;
}

/* Blocks for as long as the resolver likes. Returns whether it answered; `name` is "" if there is none. */
static bool ask_resolver(struct weir_addr address, char name[WEIR_HOSTNAME_TEXT]) {
    union weir_socket_address a;
    socklen_t size = weir_endpoint_address((struct weir_endpoint){address}, &a);
    int rc = getnameinfo(&a.any, size, name, WEIR_HOSTNAME_TEXT, NULL, 0, NI_NAMEREQD);
    if (rc != 0)
        *name = '\0';
    for (char *c = name; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr(".-_", *c))
            *c = '?';
    return rc == 0 || rc == EAI_NONAME;
}

/* Ends when the queue is empty. It is detached, as a lookup cannot be interrupted. */
static void *run_lookups(void *unused) {
    char name[WEIR_HOSTNAME_TEXT] = "";
    weir_lock_acquire(&lock);
    for (struct entry *e = next_queued(); e; e = next_queued()) {
        struct weir_addr address = e->address;
        e->state = RUNNING;
        weir_lock_release(&lock);
        bool is_answered = ask_resolver(address, name);
        weir_lock_acquire(&lock);
        memcpy(e->name, name, sizeof name);
        e->state = is_answered ? ANSWERED : FAILED;
        e->expires = weir_time_monotonic() + (is_answered ? ANSWER_SECONDS : FAILURE_SECONDS);
        weir_lock_notify(&lock);
    }
    threads--;
    weir_lock_release(&lock);
    return unused;
}

static void enqueue(struct weir_addr address, double now, double deadline) {
    struct entry *e = find(address);
    pthread_t thread;
    if (e && (e->state == RUNNING || e->expires > now)) {
        e->expires = e->state == QUEUED ? WEIR_MAX(e->expires, deadline) : e->expires;
        return;
    }
    e = e ? e : find_room(address, now);
    if (!e)
        return;
    *e = (struct entry){.address = address, .state = QUEUED, .turn = turns++, .expires = deadline};
    if (threads < MAX_THREADS && pthread_create(&thread, NULL, run_lookups, NULL) == 0) {
        pthread_detach(thread);
        threads++;
    }
}

static bool is_pending(struct weir_addr address) {
    const struct entry *e = find(address);
    return e && (e->state == QUEUED || e->state == RUNNING);
}

size_t weir_reverse_dns_look_up(const struct weir_addr *addresses, size_t count) {
    double now = weir_time_monotonic(), deadline = now + WEIR_REVERSE_DNS_SECONDS;
    size_t unanswered = 0;
    if (!is_enabled)
        return 0;
    weir_lock_acquire(&lock);
    for (size_t i = 0; i < count; i++)
        enqueue(addresses[i], now, deadline);
    for (size_t i = 0; i < count; i++)
        while (is_pending(addresses[i]) && weir_time_monotonic() < deadline)
            weir_lock_wait(&lock, deadline);
    for (size_t i = 0; i < count; i++) {
        const struct entry *e = find(addresses[i]);
        unanswered += !e || e->state != ANSWERED;
    }
    weir_lock_release(&lock);
    return unanswered;
}

char *weir_reverse_dns_name(struct weir_addr address, char out[WEIR_HOSTNAME_TEXT]) {
    weir_lock_acquire(&lock);
    const struct entry *e = find(address);
    snprintf(out, WEIR_HOSTNAME_TEXT, "%s", e ? e->name : "");
    weir_lock_release(&lock);
    return out;
}
