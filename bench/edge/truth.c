/* The truth about a run, as JSON. */
#include <arpa/inet.h>

#include "plan.h"

const char *const category_names[] = {"flood", "answered", "scan", "harmless"};
const char *const metering_names[] = {"both", "ingress", "asymmetric"};

/* A flood at the least rate may stay just under it in every second, by chance. */
static const double enough = 0.9;

void note_export(struct event *e, double first, double last, double packets, double now) {
    if (e->known > 0 || e->kind->category == HARMLESS)
        return;
    const double from = first - e->start, to = fmax(last - e->start, from + 1e-6);
    for (int second = (int)fmax(from, 0); second < WATCHED_SECONDS && second < to; second++) {
        e->exported[second] += packets * (fmin(to, second + 1) - fmax(from, second)) / (to - from);
        if (e->exported[second] >= enough * e->least)
            e->known = now;
    }
}

static void write_subject(const struct event *e, FILE *out) {
    const bool ipv6 = e->crowd.ipv6 == 1;
    uint8_t address[16];
    char text[INET6_ADDRSTRLEN];
    put_address(address, e->subject, ipv6);
    fprintf(out, "\"subject\": \"%s", inet_ntop(ipv6 ? AF_INET6 : AF_INET, address, text, sizeof text));
    if (e->subject_size > 1)
        fprintf(out, "/%d", 32 - __builtin_ctz(e->subject_size));
    fputs("\", ", out);
}

static void write_span(const char *name, struct span s, FILE *out) {
    fprintf(out, s.low == s.high ? "\"%s\": \"%u\", " : "\"%s\": \"%u-%u\", ", name, s.low, s.high);
}

static void write_drawn(const struct crowd *c, FILE *out) {
    static const char *const populations[] = {"block",   "servers", "subscribers", "nat",
                                              "clients", "content", "resolvers",   "sites",
                                              "local",   "far",     "forged"};
    fprintf(out, "\"drawn\": {\"proto\": %u, \"from\": \"%s\", ", c->proto, populations[c->clients.kind]);
    if (c->clients.count && c->clients.kind != FORGED && c->clients.kind != CONTENT)
        fprintf(out, "\"sources\": %u, ", c->clients.count);
    if (c->standing)
        fprintf(out, "\"sessions\": %u, ", c->standing);
    if (c->proto == IPPROTO_TCP || c->proto == IPPROTO_UDP) {
        write_span("sport", c->client_ports, out);
        write_span("dport", c->server_ports, out);
        fprintf(out, "\"one_socket\": %s, ", c->one_socket ? "true" : "false");
    }
    write_span("payload", c->sent, out);
    if (c->script == SHOT && c->proto == IPPROTO_TCP)
        fprintf(out, "\"flags\": \"0x%02x\", \"options\": %u, ", c->tcp_flags, c->tcp_options);
    if (c->proto == IPPROTO_ICMP)
        fprintf(out, "\"icmp\": \"0x%04x\", ", icmp_type_and_code(&(struct packet){.icmp = c->icmp}));
    if (c->script == SHOT)
        fprintf(out, "\"answered\": %.2g, ", c->answered);
    else if (!c->standing)
        write_span("session_packets", c->length, out);
    fprintf(out, "\"ramp\": %.1f}", c->ramp);
}

static void write_event(const struct plan *plan, const struct event *e, FILE *out) {
    const double zero = epoch(&plan->world), rate = e->crowd.rate;
    fprintf(out, "{\"kind\": \"%s\", \"name\": \"%s\", ", category_names[e->kind->category], e->kind->name);
    write_subject(e, out);
    fprintf(out, "\"start\": %.3f, \"end\": %.3f, \"large\": %.3f, ", zero + e->crowd.start, zero + e->end,
            zero + e->start + e->crowd.ramp * fmin(e->least / rate, 1));
    if (e->known > 0)
        fprintf(out, "\"exported\": %.3f, ", zero + e->known);
    fprintf(out, "\"rate\": %.0f, \"share\": %.2f, ", rate,
            rate / plan->world.link / daily_rhythm(&plan->world, e->start));
    write_drawn(&e->crowd, out);
    fputs("}", out);
}

void write_truth(const struct plan *plan, FILE *out) {
    const struct world *w = &plan->world;
    fprintf(out,
            "{\"start\": %u, \"seconds\": %.0f, \"link\": %.0f, \"sampling\": %u, \"metering\": \"%s\", ",
            epoch(w), plan->duration, w->link, w->sampling, metering_names[w->metering]);
    fputs("\"events\": [", out);
    for (size_t i = 0; i < plan->event_count; i++) {
        fputs(i ? ",\n" : "\n", out);
        write_event(plan, &plan->events[i], out);
    }
    fputs("]}\n", out);
}
