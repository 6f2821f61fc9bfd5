#include "synth/scenario.h"

#include <string.h>

#include "synth/attacks.h"
#include "synth/harmless_events.h"
#include "synth/ordinary_traffic.h"

static void mix(struct weir_scenario_builder *s) {
    s->plan->actors[s->plan->count++] = weir_ordinary_actor(s->rate, s->plan->seed);
}

/* Makes the builder's event the only traffic, from start to end, at the scenario's rate. */
static void fill_capture(struct weir_scenario_builder *s) {
    *s = (struct weir_scenario_builder){
        .plan = s->plan, .random = s->random, .rate = s->rate, .until = INFINITY};
}

static void flood(struct weir_scenario_builder *s) {
    struct weir_prefix victim = weir_prefix_host(weir_addr_v4(0xc000020a));
    fill_capture(s);
    struct weir_pattern p = {weir_scenario_builder_internet(s, 0),
                             {victim, 1},
                             WEIR_ANY_USER_PORT,
                             {80, 0},
                             .model = weir_scenario_builder_model(s, WEIR_ONE_WAY, WEIR_TCP, WEIR_TCP_SYN)};
    weir_scenario_builder_add(s, p, s->rate)->label =
        (struct weir_truth_label){"flood", "syn", victim, s->rate};
}

static void carpet_flood(struct weir_scenario_builder *s) {
    struct weir_prefix victim = {weir_addr_v4(0xc6120000), 18};
    fill_capture(s);
    struct weir_pattern p = {weir_scenario_builder_internet(s, 3000),
                             {victim, 0},
                             {53, 0},
                             WEIR_ANY_USER_PORT,
                             {500, 1400},
                             .model = weir_scenario_builder_model(s, WEIR_ONE_WAY, WEIR_UDP, 0)};
    weir_scenario_builder_add(s, p, s->rate)->label =
        (struct weir_truth_label){"flood", "dns-amplification", victim, s->rate};
}

static void background_only(struct weir_scenario_builder *s) {
    (void)s;
}

static void daily_ramp(struct weir_scenario_builder *s) {
    for (size_t i = 0; i < s->plan->count; i++)
        s->plan->actors[i].period = (double)s->plan->duration / 1e9;
}

static void demo(struct weir_scenario_builder *s) {
    void (*const events[])(struct weir_scenario_builder *) = {weir_add_amplification, weir_add_port_scan,
                                                              weir_add_carpet, weir_add_backup};
    double step = (s->until - s->from) / 8;
    s->v6 = false;
    for (size_t i = 0; i < WEIR_LEN(events); i++) {
        s->attack_rate = events[i] == weir_add_backup ? 4 * s->rate : 0;
        events[i](s);
        s->from += step;
    }
}

/* Name, description, default seconds, default ordinary packets a second, function that adds the actors. */
const struct weir_scenario weir_scenarios[] = {
    {"mix", "60 s of flawless traffic, 7,000 new sessions a second", 60, 223300, mix},
    {"flood", "20 s of 250,000 spoofed SYNs a second, and nothing else", 20, 250000, flood},
    {"carpet-flood", "the same from 3,000 DNS reflectors, across a /18", 20, 250000, carpet_flood},
    {"ordinary", "traffic with its failures and noise; all below add to it", 120, 3000, background_only},
    {"demo", "two floods, a scan and a harmless backup", 120, 3000, demo},
    {"syn-flood", "SYNs from a botnet, or spoofed", 120, 3000, weir_add_syn_flood},
    {"syn-ack-reflection", "SYN-ACKs from web servers", 120, 3000, weir_add_syn_ack_reflection},
    {"ack-flood", "ACKs outside any connection", 120, 3000, weir_add_ack_flood},
    {"rst-flood", "resets", 120, 3000, weir_add_rst_flood},
    {"amplification", "DNS, NTP, SSDP, CLDAP, memcached or SNMP replies", 120, 3000, weir_add_amplification},
    {"unnamed-amplification", "the same from a port without a name", 120, 3000,
     weir_add_unnamed_amplification},
    {"fragment-flood", "fragments without a first", 120, 3000, weir_add_fragment_flood},
    {"icmp-flood", "pings", 120, 3000, weir_add_icmp_flood},
    {"udp-flood", "plain UDP", 120, 3000, weir_add_udp_flood},
    {"single-source", "SYNs or UDP from one host", 120, 3000, weir_add_single_source},
    {"outbound-flood", "the same from a few of the clients", 120, 3000, weir_add_outbound_flood},
    {"carpet", "SYNs or UDP spread over a prefix", 120, 3000, weir_add_carpet},
    {"host-scan", "one TCP port on many hosts", 120, 3000, weir_add_host_scan},
    {"port-scan", "many TCP ports on one host", 120, 3000, weir_add_port_scan},
    {"udp-scan", "either of those by UDP", 120, 3000, weir_add_udp_scan},
    {"ping-sweep", "pings to many hosts", 120, 3000, weir_add_ping_sweep},
    {"slow-scan", "nine probes a minute, within an hour", 3600, 300, weir_add_slow_scan},
    {"backup", "harmless: one long upload", 120, 3000, weir_add_backup},
    {"speed-test", "harmless: TCP both ways, then one-way UDP", 120, 3000, weir_add_speed_test},
    {"flash-crowd", "harmless: new clients rush to one server", 120, 3000, weir_add_flash_crowd},
    {"resolver", "harmless: a busy recursive resolver", 120, 3000, weir_add_resolver},
    {"peer-to-peer", "harmless: a host whose peers are mostly gone", 120, 3000, weir_add_peer_to_peer},
    {"outage", "harmless: a busy server stops answering", 120, 3000, weir_add_outage},
    {"daily-ramp", "harmless: a day, from a tenth of the rate to all of it", 86400, 300, daily_ramp},
};

const size_t weir_scenario_count = WEIR_LEN(weir_scenarios);

/* The event begins about half way, lasts two fifths of the capture, and is IPv6 for one seed in four. */
static struct weir_scenario_builder new_builder(struct weir_plan *plan, double rate, double attack_rate) {
    double seconds = (double)plan->duration / 1e9;
    struct weir_scenario_builder s = {
        .plan = plan,
        .random = {.seed = XXH3_64bits_withSeed(plan->name, strlen(plan->name), plan->seed)},
        .rate = rate,
        .attack_rate = attack_rate};
    s.from = seconds * (0.45 + 0.05 * weir_random_unit(&s.random));
    s.until = s.from + 0.4 * seconds;
    s.v6 = weir_scenario_builder_pick(&s, 4) == 0;
    return s;
}

bool weir_scenario_plan(const char *name, const struct weir_scenario_options *options,
                        struct weir_plan *out) {
    for (const struct weir_scenario *s = weir_scenarios; s < weir_scenarios + weir_scenario_count; s++) {
        if (strcmp(s->name, name) != 0)
            continue;
        *out = (struct weir_plan){
            .name = s->name,
            .seed = options->seed,
            .duration = options->duration ? options->duration : s->seconds * WEIR_SECOND,
        };
        struct weir_scenario_builder builder =
            new_builder(out, options->rate > 0 ? options->rate : s->rate, options->attack_rate);
        if (s->add_actors != mix && s->add_actors != flood && s->add_actors != carpet_flood)
            weir_scenario_builder_background(&builder);
        s->add_actors(&builder);
        return true;
    }
    return false;
}
