#include "labelled.h"

#include <err.h>
#include <stdlib.h>

#include "capture.h"
#include "traffic.h"

enum {
    SAMPLE_SIZE = 2000,
    HONEST_AFTER = 120,      /* seconds after an attack in which a route would still stand */
    HONEST_PACKETS = 4000000 /* about as many are played to find the honest ones on a sampled link */
};

enum part {
    ATTACK,
    HONEST,
    OPENINGS,
    PARTS
};

struct reservoir {
    uint32_t offered;
    struct packet packets[SAMPLE_SIZE];
};

struct labelled open_labelled(const struct plan *plan) {
    struct labelled l = {plan, .takes_honest = plan->world.sampling == 1,
                         .random = keyed(plan->world.seed, 996)};
    l.reservoirs = calloc(plan->event_count * PARTS + 1, sizeof *l.reservoirs);
    if (!l.reservoirs)
        err(EXIT_FAILURE, "no memory");
    return l;
}

static void offer(struct labelled *l, size_t event, enum part part, const struct packet *p) {
    struct reservoir *r = &l->reservoirs[event * PARTS + part];
    const uint32_t at = r->offered < SAMPLE_SIZE ? r->offered : weir_random_below(&l->random, r->offered + 1);
    r->offered++;
    if (at < SAMPLE_SIZE)
        r->packets[at] = *p;
}

static bool is_attack(const struct plan *plan, uint16_t label) {
    return label && plan->events[label - 1].kind->category != HARMLESS;
}

/* A host has an address of each family, and an attack is on one. */
static bool goes_to_subject(const struct event *e, const struct packet *p) {
    return p->dst - e->subject < e->subject_size && p->ipv6 == (e->crowd.ipv6 == 1);
}

void label_packet(void *labelled, const struct packet *p) {
    struct labelled *l = labelled;
    if (l->deliver)
        l->deliver(l->context, p);
    if (is_attack(l->plan, p->label)) {
        if (goes_to_subject(&l->plan->events[p->label - 1], p) && p->time >= 0)
            offer(l, p->label - 1U, ATTACK, p);
        return;
    }
    for (size_t i = 0; l->takes_honest && i < l->plan->event_count; i++) {
        const struct event *e = &l->plan->events[i];
        if (!goes_to_subject(e, p) || p->time < e->start || p->time > e->end + HONEST_AFTER)
            continue;
        offer(l, i, HONEST, p);
        if (p->proto == IPPROTO_TCP && p->tcp_flags & SYN)
            offer(l, i, OPENINGS, p);
    }
}

/* The exporter's samples show too little of a quiet host, so the honest crowds are played again, less thinly.
 */
static void find_honest_packets(struct labelled *l) {
    static struct plan honest;
    honest = *l->plan;
    for (struct crowd *c = honest.crowds; c < honest.crowds + honest.crowd_count; c++)
        if (is_attack(l->plan,
                      c->label)) /* postponed, as a crowd's swell follows from its place in the list */
            c->start = c->end = 2 * honest.duration;
    honest.world.sampling = (uint32_t)fmax(honest.world.link * honest.duration / HONEST_PACKETS, 2);
    l->deliver = NULL;
    l->takes_honest = true;
    play(&honest, false, honest.duration, label_packet, l);
}

void close_labelled(struct labelled *l, const char *folder) {
    static const char *const names[PARTS] = {"attack", "honest", "openings"};
    if (!l->takes_honest)
        find_honest_packets(l);
    for (size_t i = 0; i < l->plan->event_count * PARTS; i++) {
        const struct reservoir *r = &l->reservoirs[i];
        char path[4096];
        snprintf(path, sizeof path, "%s/%zu-%s.pcap", folder, i / PARTS, names[i % PARTS]);
        struct capture capture = {fopen(path, "w"), epoch(&l->plan->world)};
        if (!capture.file)
            err(EXIT_FAILURE, "%s", path);
        start_capture(&capture);
        for (uint32_t k = 0; k < WEIR_MIN(r->offered, SAMPLE_SIZE); k++)
            capture_packet(&capture, &r->packets[k]);
        if (fclose(capture.file))
            err(EXIT_FAILURE, "%s", path);
    }
    free(l->reservoirs);
}
