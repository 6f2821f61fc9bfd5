"""What a filter takes of an attack and of the victim's ordinary traffic, as stated and as tcpdump finds it."""
import csv
import random
import re
import unittest

from craft import ACK, PSH, RST, SYN, TCP, UDP, ip, tcp, udp
from harness import DATA
from live import LiveCase
from shards import ClusterCase
from test_filters import FormsCase, selected
from test_verdicts import as_sflow
from traffic import (CLOSE, SERVER, browsing, capture, connections, exchanges, payload, stranger, stream, syn_flood,
                     visits)
from wire import described, during, exports, flow, message, sent

CASES = DATA.parent / "cases/mitigation"
START, END = 30, 40
BGP = ("--networks", "10.0.0.0/8", "--bgp", "flowspec", "--bgp-dry-run")


def any_port(n):
    return random.Random(n).randrange(1024, 65536)


def lookups(start, end, resolver=SERVER, rate=40):
    """A resolver's queries, and the short replies."""
    def server(n):
        return stranger(10**6 + n % 300, resolver)
    return (stream(start, end, rate, lambda n: ip(resolver, server(n), UDP, udp(any_port(-n), 53, bytes(40))))
            + stream(start + 0.02, end, rate,
                     lambda n: ip(server(n), resolver, UDP, udp(53, any_port(-n), payload(n, 50, 480)))))


def amplified(victim=SERVER, least=600):
    return stream(START, END, 1000, lambda n: ip(stranger(n % 700, victim), victim, UDP,
                                                 udp(53, any_port(n + 10**5), payload(n, least, 1400))))


def with_ttl(packets, ttl):
    return [(time, packet[:8] + bytes([ttl(n)]) + packet[9:]) for n, (time, packet) in enumerate(packets)]


def as_flows(packets):
    """Each UDP packet as a flow of its own."""
    def record(time, p):
        src, dst = (".".join(map(str, p[at:at + 4])) for at in (12, 16))
        return flow(src, dst, 1, len(p), int.from_bytes(p[20:22]), int.from_bytes(p[22:24]), UDP) + during(time, time)
    packets = sorted(packets)
    return exports(*(sent(message(described(*(record(*p) for p in packets[n:n + 20])), time=int(packets[n][0]) + 1,
                                  sequence=n), packets[n][0] + 1) for n in range(0, len(packets), 20)))


class CollateralCase(FormsCase, LiveCase):
    def flood_in(self, content, *args):
        (incident,) = self.report_on(content, *args)["incidents"]
        return incident

    def assert_stated_truly(self, incident, attack, ordinary):
        """Returns the measured coverage and collateral."""
        victim = f"dst net {incident['subject']}"
        attack, ordinary = self.file(capture(attack), "attack"), self.file(capture(ordinary), "ordinary")
        measured = [selected(path, f"({incident['filter']}) and {victim}") / selected(path, victim)
                    for path in (attack, ordinary)]
        self.assertAlmostEqual(incident["coverage"], measured[0], delta=0.06)
        self.assertAlmostEqual(incident["collateral"]["packets"], measured[1], delta=0.06)
        self.assert_forms_are_valid([incident])
        return measured

    def assert_separates(self, attack, ordinary, condition):
        incident = self.flood_in(capture(ordinary, attack))
        self.assertEqual(incident["action"], "discard", incident)
        self.assertRegex(incident["nftables"][0], condition)
        coverage, harm = self.assert_stated_truly(incident, attack, ordinary)
        self.assertGreater(coverage, 0.95)
        self.assertLess(harm, 0.01)
        return incident

    def announced(self, content, *args):
        log = self.replay(self.file(content) if isinstance(content, bytes) else content,
                          "--store", self.folder / f"store-{random.random()}", *BGP, *args).err
        return re.findall(r"announce (.*)", log)


class Separable(CollateralCase):
    def test_lengths_spare_a_resolvers_replies(self):
        for resolver in (SERVER, "2001:db8::53"):
            with self.subTest(resolver):
                self.assert_separates(amplified(resolver), lookups(0, END, resolver), r"sport 53 ip6? length >= 5\d\d")

    def test_a_length_spares_syns_with_options(self):
        clients = [(time, ip(".".join(map(str, p[12:16])), SERVER, TCP, p[20:] + bytes(20)) if p[33] == SYN else p)
                   for time, p in visits(0, END)]
        incident = self.assert_separates(syn_flood(START, END, SERVER), clients, "length 40")
        self.assertEqual((incident["collateral"]["connections"], incident["synproxy"]), (0, []))

    def test_a_servers_own_port_is_left_out(self):
        players = exchanges(0, END, 60, lambda n: stranger(10**6 + n % 90), 28960, *[lambda n: payload(n, 30, 900)] * 2)
        attack = stream(START, END, 1000, lambda n: ip(stranger(n), SERVER, UDP, udp(any_port(n), any_port(-n),
                                                                                     payload(n, 30, 900))))
        self.assert_separates(attack, players, "dport != 28960")

    def test_a_range_of_ports_spares_many_services(self):
        services = [packet for port in range(100, 900, 100) for packet in exchanges(
            0, END, 10, lambda n: stranger(10**6 + n), port, *[lambda n: payload(n, 30, 900)] * 2)]
        attack = stream(START, END, 1000, lambda n: ip(stranger(n), SERVER, UDP, udp(any_port(n), any_port(-n),
                                                                                     payload(n, 30, 900))))
        self.assert_separates(attack, services, r"dport >= \d+")

    def test_the_attackers_networks(self):
        def bot(n):
            return f"203.0.{113 + n % 6}.{random.Random(n).randrange(256)}"
        attack = stream(START, END, 600, lambda n: ip(bot(n), SERVER, TCP, tcp(any_port(n), 80, SYN)))
        incident = self.assert_separates(attack, visits(0, END), r"saddr \{ 203.0.113.0/24, ")
        self.assertEqual(len(incident["flowspec"]), 6)

    def test_ttls_are_for_nftables_and_never_for_bgp(self):
        attack, clients = with_ttl(syn_flood(START, END, SERVER), lambda n: 235 + n % 15), visits(0, END)
        incident = self.assert_separates(attack, clients, r"ip ttl >= \d+ drop")
        self.assertIn("rate-limit", incident["flowspec"][0])
        self.assertEqual(self.announced(capture(clients, attack)), [])

    def test_two_lengths_on_either_side_of_the_ordinary_ones(self):
        attack = stream(START, END, 1000, lambda n: ip(stranger(n % 700), SERVER, UDP, udp(
            53, any_port(n + 10**5), payload(n, 1, 20) if n % 2 else payload(n, 900, 1400))))
        self.assert_separates(attack, lookups(0, END), r"ip length != \d+-\d+")

    def test_flows_that_repeat_with_varied_lengths(self):
        attack = stream(START, END, 4000, lambda n: ip(stranger(n % 20), SERVER, UDP,
                                                       udp(53, 4444 + n % 20, payload(n, 600, 1400))))
        ordinary = lookups(0, END) + stream(0, END, 40, lambda n: ip(stranger(n % 20), SERVER, UDP,
                                                                     udp(53, any_port(-n), payload(n, 50, 480))))
        incident = self.flood_in(capture(ordinary, attack), "--sensitivity", "high")
        self.assertRegex(incident["nftables"][0], r"ip length >= \d+ drop")
        self.assert_stated_truly(incident, attack, ordinary)

    def test_a_few_attackers_are_named(self):
        attack = stream(START, END, 2000, lambda n: ip(stranger(n % 12), SERVER, TCP, tcp(any_port(n), 80, SYN)))
        self.assertEqual(len(self.assert_separates(attack, visits(0, END), "saddr")["flowspec"]), 12)

    def test_samples_give_lengths_and_flows_do_not(self):
        attack, ordinary = amplified(), lookups(0, END)
        sampled = self.flood_in(as_sflow(attack[::10] + ordinary[::9]), "--exports")
        self.assertEqual(sampled["action"], "discard")
        self.assertLess(self.assert_stated_truly(sampled, attack, ordinary)[1], 0.01)
        flows = self.flood_in(as_flows(attack + ordinary), "--exports")
        self.assertEqual((flows["action"], flows["filter"]),
                         ("rate-limit", f"dst host {SERVER} and udp and src port 53"))
        self.assert_stated_truly(flows, attack, ordinary)


class Inseparable(CollateralCase):
    def test_syns_like_the_clients_get_a_limit_and_no_route(self):
        attack, clients = syn_flood(START, END, SERVER), visits(0, END)
        traffic = capture(clients, attack)
        incident = self.flood_in(traffic)
        self.assert_stated_truly(incident, attack, clients)
        self.assertEqual((incident["action"], incident["collateral"]["connections"]), ("rate-limit", 1))
        self.assertRegex(incident["advice"], "no filter separates.*SYN cookies or synproxy")
        self.assertAlmostEqual(int(re.search(r"limit rate over (\d+)/second", incident["nftables"][0])[1]), 20, delta=3)
        self.assertEqual(self.announced(traffic), [])
        self.assertEqual(self.announced(traffic, "--bgp-rate-limits"), incident["flowspec"])
        self.assertIn("discard", self.announced(traffic, "--bgp-max-collateral", "100%")[0])

        path = self.file(traffic)
        text = " ".join(self.succeed("analyze", path).out.split())
        for words in ("100% of new connections", incident["advice"], incident["synproxy"][4]):
            self.assertIn(words, text)
        (row,) = csv.DictReader(self.succeed("analyze", "--csv", "incidents", path).out.splitlines())
        self.assertEqual((row["action"], row["collateral_connections"], row["advice"]),
                         ("rate-limit", "1", incident["advice"]))

    def test_replies_as_short_as_the_resolvers_own(self):
        attack, ordinary = amplified(least=40), lookups(0, END)
        incident = self.flood_in(capture(ordinary, attack))
        self.assertEqual(incident["action"], "rate-limit")
        self.assert_stated_truly(incident, attack, ordinary)

    def test_each_vector_has_its_own_action(self):
        traffic = capture(visits(0, END), lookups(0, END), amplified(), syn_flood(START, END, SERVER))
        self.assertEqual(self.flood_in(traffic)["action"], "rate-limit")
        routes = self.announced(traffic)
        self.assertEqual({"source-port =53" in route and "discard" in route for route in routes}, {True})

    def test_one_host_of_a_prefix_is_not_cut_off(self):
        ordinary = browsing(0, END, 200) + lookups(0, END, "10.0.0.53", rate=4)
        attack = stream(START, END, 3000, lambda n: ip(stranger(n % 700), f"10.0.0.{n % 256}", UDP,
                                                       udp(53, any_port(n), payload(n, 50, 480))))
        (incident,) = self.report(self.file(capture(ordinary, attack)))["incidents"]
        self.assertEqual((incident["subject"], incident["action"]), ("10.0.0.0/24", "rate-limit"))
        self.assertLess(incident["collateral"]["packets"], 0.02)

    def test_a_quic_server_keeps_its_handshakes_though_the_sample_has_none(self):
        clients = stream(0, END, 5, lambda n: ip(stranger(10**6 + n % 20), SERVER, UDP,
                                                 udp(40000 + n % 20, 443, payload(n, 30, 200))))
        for size, action in ((1200, "none"), (1000, "discard")):
            with self.subTest(size):
                attack = stream(START, END, 1000, lambda n: ip(stranger(n), SERVER, UDP,
                                                               udp(any_port(n), 443, bytes(size))))
                self.assertEqual(self.flood_in(capture(browsing(0, END), clients, attack))["action"], action)

    def test_a_rule_does_not_take_the_one_request_of_each_connection(self):
        download = [(True, PSH | ACK, 300), *[(False, ACK, 1400), (True, ACK, 0)] * 40, *CLOSE]
        clients = connections(0, END, 5, lambda n: stranger(10**6 + n), download)
        attack = stream(START, END, 3000, lambda n: ip(stranger(n), SERVER, TCP,
                                                       tcp(any_port(n), 80, PSH | ACK, bytes(300))))
        incident = self.flood_in(capture(clients, attack))
        self.assertLess(incident["collateral"]["packets"], 0.05)
        self.assertEqual(incident["action"], "rate-limit")
        self.assertIn("open connections", incident["advice"])

    def test_a_large_transfer_does_not_hide_a_resolver(self):
        transfer = stream(0, END, 1000, lambda n: ip("198.51.100.7", SERVER, TCP, tcp(5000, 873, ACK, bytes(1400))))
        acks = stream(0, END, 500, lambda n: ip(SERVER, "198.51.100.7", TCP, tcp(873, 5000, ACK)))
        incident = self.flood_in(capture(transfer, acks, lookups(0, END, rate=20), amplified(least=40)))
        self.assertLess(incident["collateral"]["packets"], 0.05)
        self.assertEqual(incident["action"], "rate-limit")

    def test_a_monitor_remembers_the_ordinary_traffic_across_a_restart(self):
        for name, traffic in (("before", lookups(0, START)), ("after", amplified(least=40))):
            log = self.replay(self.file(capture(traffic), name), "--store", self.store, *BGP).err
        self.assertNotIn("announce flow", log)
        self.assertEqual([(i["action"], i["collateral"]["packets"] > 0.5) for i in self.stored()["incidents"]],
                         [("rate-limit", True)])


class Unknown(CollateralCase):
    def test_a_host_gets_a_discard_and_a_prefix_does_not(self):
        for victim, action in (("10.7.0.9", "discard"), (lambda n: f"10.7.0.{n % 256}", "none")):
            with self.subTest(action):
                traffic = capture(browsing(0, END), syn_flood(START, END, victim, 2000))
                incident = self.flood_in(traffic)
                self.assertEqual((incident["action"], incident["collateral"]),
                                 (action, {"packets": None, "connections": None}))
                self.assertEqual(bool(self.announced(traffic)), action == "discard")

    def test_a_server_that_is_attacked_from_the_start_keeps_its_clients(self):
        self.assertEqual(self.announced(capture(visits(0, 10), syn_flood(0, 10, SERVER))), [])

    def test_a_host_that_is_attacked_from_the_start_keeps_its_unusual_ports(self):
        attack = stream(0, 20, 2000, lambda n: ip(stranger(n), "10.7.0.9", UDP, udp(any_port(n), any_port(-n),
                                                                                    payload(n, 40, 1200))))
        self.assertEqual(self.flood_in(capture(browsing(0, 20), attack))["action"], "none")

    def test_samples_may_hide_a_hosts_clients(self):
        attack = stream(START, END, 100, lambda n: ip(stranger(n), "10.7.0.9", UDP, udp(any_port(n), 443,
                                                                                        payload(n, 40, 1200))))
        self.assertEqual(self.flood_in(as_sflow(browsing(0, END, 1) + attack), "--exports")["action"], "none")


class Changing(CollateralCase):
    def test_an_attack_that_keeps_turning_does_not_keep_changing_its_route(self):
        attack = stream(START, START + 120, 500, lambda n: ip(stranger(n), "10.7.0.9", TCP,
                                                              tcp(any_port(n), 8000 + n // 2500 % 3, SYN)))
        self.assertLessEqual(len(self.announced(capture(browsing(0, START + 120), attack))), 6)

    def test_a_rule_does_not_turn_on_what_is_left_between_pulses(self):
        callers = stream(END, END + 70, 70, lambda n: ip(stranger(10**7 + n % 3), "10.7.0.9", TCP,
                                                         tcp(any_port(n), 443, SYN)))
        pulses = [syn_flood(start, start + 10, "10.7.0.9", 600) for start in (START, END + 70)]
        (route,) = self.announced(capture(browsing(0, END + 90), callers, *pulses))
        self.assertIn("destination-port =80;", route)

    def test_a_new_clients_port_does_not_join_the_attacks(self):
        attack = stream(START, END + 20, 600, lambda n: ip(stranger(n), "10.7.0.9", UDP,
                                                           udp(527, any_port(n), payload(n, 20, 200))))
        client = stream(START + 5, END + 20, 70, lambda n: ip(stranger(10**7), "10.7.0.9", UDP,
                                                              udp(18800, 51820, payload(n, 20, 200))))
        (route,) = self.announced(capture(browsing(0, END + 20), attack, client))
        self.assertIn("source-port =527;", route)


class WhatTheInputCannotKnow(CollateralCase):
    def test_joined_flags_and_mean_lengths_are_no_conditions(self):
        def packet(n):
            flags, size = ((ACK, 0), (PSH | ACK, 200))[n // 40 % 2]
            return ip(stranger(n % 40), SERVER, TCP, tcp(5000, 80, flags, bytes(size)))
        traffic = self.file(capture(stream(0, 5, 4000, packet)))
        (incident,) = self.report("--sensitivity", "off", "--limit-pps", 200, traffic)["incidents"]
        self.assertEqual(selected(traffic, incident["filter"]), 20000, incident["filter"])

    def test_joined_flags_do_not_tell_which_packets_had_syn_or_rst(self):
        def record(n, second, flags, size):
            return (flow(stranger(n), SERVER, 50, 50 * (40 + size), 7547, 53, TCP) + [(6, 1, flags)]
                    + during(second, second + 0.98))
        for flags, size in ((SYN | ACK, 0), (SYN | ACK, 500), (RST | ACK, 500)):
            with self.subTest(flags=flags, size=size):
                flows = exports(*(sent(message(described(*(record(20 * s + n, s, flags, size) for n in range(20))),
                                               time=s + 1, sequence=20 * s), s + 1) for s in range(20)))
                packets = stream(0, 1, 10, lambda n: ip(stranger(n), SERVER, TCP, tcp(7547, 53, flags, bytes(size))))
                incident = self.flood_in(flows, "--exports", "--sensitivity", "off", "--limit-pps", 200)
                self.assertEqual(selected(self.file(capture(packets)), incident["filter"]), 10, incident["filter"])

    def test_few_samples_do_not_make_a_list(self):
        """Each sample stands for 100 packets, and at first they are few."""
        attack = stream(START, END, 12, lambda n: ip(stranger(n), "10.7.0.9", TCP, tcp(any_port(n), 80, SYN)))
        routes = self.announced(as_sflow(browsing(0, END, 2) + attack), "--exports", "--bgp-confidence", "low")
        self.assertEqual(["source" in route for route in routes], [False])


class AtTheHub(ClusterCase):
    def test_it_takes_the_filter_of_a_sensor_that_knows_the_victim(self):
        self.cluster(1)
        self.prepare()
        alone = self.ship("north", self.file(capture(lookups(0, END + 20), amplified(least=40))))
        merged = self.caught_up(self.hub("--wait", "1s"), alone["totals"]["packets"])
        self.assertEqual([(i["action"], i["collateral"]["packets"] > 0.5) for i in merged["incidents"]],
                         [("rate-limit", True)])


@unittest.skipUnless(CASES.is_dir(), "../shared/cases is not there")
class KnownCases(CollateralCase):
    def test_a_rule_follows_its_flood(self):
        routes = self.announced(CASES / "shifting.pcap.zst")
        self.assertEqual([re.search("destination-port ([^;]*)", route)[1] for route in routes],
                         ["=80", "[ =22 =80 ]", "=22"])

    def test_a_fixed_limit_gets_a_rule_for_its_excess(self):
        (route,) = self.announced(CASES / "fixed-limit.pcap.zst", "--limit-pps", 200)
        self.assertIn("destination-port =80; tcp-flags [ !fin&syn&!rst&!push&!ack", route)

    def test_a_prefix_keeps_its_udp(self):
        self.assertEqual(self.announced(CASES / "carpet.pcap.zst"), [])

    def test_flowspec_names_ece_and_cwr(self):
        (route,) = self.announced(CASES / "ecn.pcap.zst")
        self.assertIn("&ece&cwr", route)
