"""Floods that are hard to tell from ordinary traffic, and the reverse: each gets its subject, vector and confidence."""
import random
import unittest

from craft import ACK, PSH, SYN, TCP, UDP, ip, tcp, udp
from harness import DATA, Case, needs_data
from live import LiveCase
from test_filters import selected
from traffic import (CLOSE, PAGE, SERVER, browsing, capture, connections, exchanges, high_port, inbound, one_way_stream,
                     payload, stranger, stream, syn_flood, visits)
from wire import exports, header_record, sample, sent, sflow

VICTIM = "10.0.0.9"
START, END = 40, 50  # of a surge, after the warm-up
DAY = 86400
CASES = DATA.parent / "cases"


def verdicts(report):
    return [(i["kind"], i["subject"], i["vectors"], i["confidence"]) for i in report["incidents"]]


def flood(subject, vector, confidence="high"):
    return "flood", subject, [vector], confidence


def as_sflow(packets):
    """Each packet is a sample of 1 in 100, and up to ten share a datagram."""
    packets = sorted(packets)
    return exports(*(sent(sflow(*(sample(header_record(packet)) for _, packet in packets[n:n + 10]), sequence=n // 10),
                          packets[n][0]) for n in range(0, len(packets), 10)))


class VerdictCase(Case):
    def assert_verdicts(self, expected, *stretches):
        self.assertEqual(verdicts(self.report_on(capture(*stretches))), expected)

    def assert_from_both_vantage_points(self, expected, surge):
        traffic = visits(0, END) + surge
        for vantage, packets in (("both ways", traffic), ("one way", inbound(traffic))):
            with self.subTest(vantage):
                self.assert_verdicts(expected, packets)


class UnansweredFloods(VerdictCase):
    def replies(self, port, least, most):
        return stream(START, END, 1000, lambda n: ip(stranger(n % 800), VICTIM, UDP,
                                                     udp(port, high_port(n), payload(n, least, most))))

    def test_reflection_from_a_named_port_that_is_no_known_amplifier(self):
        self.assert_from_both_vantage_points([flood(VICTIM, "stun-amplification")], self.replies(3478, 60, 100))

    def test_reflection_of_small_dns_replies(self):
        self.assert_from_both_vantage_points([flood(VICTIM, "dns-amplification")], self.replies(53, 40, 120))

    def test_a_flood_from_the_first_packet_on_is_not_learnt(self):
        attack = stream(0, 240, 300, lambda n: ip(stranger(n), VICTIM, UDP, udp(high_port(n), 7000, payload(n, 1, 12))))
        report = self.report_on(capture(inbound(visits(0, 240)), attack))
        self.assertEqual(verdicts(report), [flood(VICTIM, "udp")])
        (incident,) = report["incidents"]
        self.assertEqual(incident["state"], "open")
        self.assertGreater(incident["packets"], 0.95 * len(attack))

    def test_a_quic_server_invites_nobody_by_replying_to_an_address_that_ends_in_255(self):
        networks = ("198.51.100", "10.0.7")  # a far one, and one beside the server's
        clients = exchanges(0, END, 50, lambda n: f"{networks[n // 100 % 2]}.{255 - n % 100}", 443,
                            lambda n: bytes(1200), lambda n: bytes(1200))
        attack = stream(START, END, 1500, lambda n: ip(stranger(n % 400), SERVER, UDP,
                                                       udp(high_port(n % 400), 443, payload(n, 300, 1000))))
        self.assert_verdicts([flood(SERVER, "udp")], visits(0, END), clients, attack)

    def test_clients_that_keep_their_connections_are_no_flood_when_seen_one_way(self):
        self.assertEqual(verdicts(self.report_on(capture(inbound(browsing(0, 50))))), [])

    def test_a_flood_displaces_smaller_candidates_from_a_full_table(self):
        noise = stream(0, 3, 3000, lambda n: ip(stranger(n), f"10.{n % 100 // 2}.{n % 2 * 128}.1", TCP,
                                                tcp(high_port(n), 80, SYN)))
        report = self.report_on(capture(noise, syn_flood(1.5, 2, "192.0.2.9", 2000)))
        self.assertGreater(report["accuracy"]["unwatched_seconds"], 0)
        self.assertEqual(verdicts(report), [flood("192.0.2.9", "syn")])

    def test_bots_with_one_udp_socket_each(self):
        attack = stream(START, END, 1500, lambda n: ip(stranger(n % 400), VICTIM, UDP,
                                                       udp(high_port(n % 400), 7000, payload(n, 20, 1400))))
        self.assert_from_both_vantage_points([flood(VICTIM, "udp")], attack)

    def test_bots_with_one_tcp_socket_each_and_no_handshake(self):
        attack = stream(START, END, 1500, lambda n: ip(stranger(n % 400), VICTIM, TCP,
                                                       tcp(high_port(n % 400), 80, PSH | ACK, payload(n, 20, 1400))))
        self.assert_from_both_vantage_points([flood(VICTIM, "ack")], attack)

    def test_a_few_dozen_bots_that_each_send_faster_than_a_trunk(self):
        def small_packets(rate, seconds):
            return stream(START, START + seconds, 60 * rate, lambda n: ip(stranger(n % 60), VICTIM, UDP, udp(
                high_port(n % 60), 7000, payload(n, 30, 150))))
        self.assert_verdicts([flood(VICTIM, "udp")], inbound(visits(0, END)), small_packets(2100, 1.5))
        self.assert_verdicts([flood(VICTIM, "udp", "low")], inbound(visits(0, END)), small_packets(300, 5))

    def test_sampled_syn_acks_that_keep_their_ports(self):
        """Samples of one flow are merged into one record, but each is an attempt."""
        attack = stream(START, END, 1000, lambda n: ip(stranger(n // 10 % 60), VICTIM, TCP, tcp(443, 502, SYN | ACK)))
        self.assertEqual(verdicts(self.report_on(as_sflow(visits(0, END) + attack), "--exports")),
                         [flood(VICTIM, "syn-ack")])

    def test_a_fast_sweep_of_ports_is_one_incident(self):
        sweep = stream(START, START + 5, 5000, lambda n: ip("198.51.100.7", VICTIM, TCP,
                                                            tcp(high_port(n), n + 1, SYN)))
        either = [("scan", "198.51.100.7", ["tcp-vertical"], "high")], [flood(VICTIM, "syn")]
        for background in (visits(0, END), inbound(visits(0, END))):
            self.assertIn(verdicts(self.report_on(capture(background, sweep))), either)


class AnsweredFloods(VerdictCase):
    def assert_of_web_server(self, expected, client, steps):
        self.assert_verdicts(expected, visits(0, END), connections(START, END, 200, client, steps))

    def assert_of_name_server(self, expected, client):
        def queries(start, rate, source):
            return exchanges(start, END, rate, source, 53, lambda n: payload(n, 30, 45), lambda n: payload(n, 80, 200))
        self.assert_verdicts(expected, queries(0, 100, self.resolver), queries(START, 1000, client))

    @staticmethod
    def resolver(n):
        return stranger(10**6 + random.Random(n).randrange(200))

    def test_dns_requests_from_forged_sources(self):
        self.assert_of_name_server([flood(SERVER, "dns-requests")], stranger)

    def test_as_many_dns_requests_from_the_usual_resolvers_are_nothing(self):
        self.assert_of_name_server([], self.resolver)

    def test_http_requests_by_a_few_bots(self):
        self.assert_of_web_server([flood(SERVER, "http-requests")], lambda n: stranger(n % 20), PAGE)

    def test_connections_without_data(self):
        self.assert_of_web_server([flood(SERVER, "connections")], stranger, CLOSE)

    def test_connections_held_open(self):
        half_a_request = [(True, PSH | ACK, 30), (False, ACK, 0)]
        self.assert_of_web_server([flood(SERVER, "held-connections")], stranger, half_a_request)

    def test_a_flash_crowd_of_the_same_size_is_nothing(self):
        self.assert_of_web_server([], stranger, PAGE)


class ClientsFromNewNetworks(VerdictCase):
    """The server's usual clients are in 20 networks. These are not."""

    def beside_usual_clients(self, *stretches):
        usual = connections(0, END + 20, 10, lambda n: f"100.{n % 20}.{n % 251}.{n % 249 + 1}", PAGE)
        return self.report_on(capture(usual, *stretches))

    def bots(self):
        """Seven in ten come back after 13 s, by when the link has learnt their networks."""
        return connections(START, END + 20, 200, lambda n: stranger(n % 2600 if n % 10 < 7 else n), PAGE)

    def test_a_sudden_crowd_that_asks_for_another_page_is_nothing(self):
        other_page = [(True, PSH | ACK, 700)] * 8 + [(False, PSH | ACK, 1200), *CLOSE]
        crowd = connections(START, END + 10, 200, stranger, other_page)
        self.assertEqual(verdicts(self.beside_usual_clients(crowd)), [])

    def test_bots_stay_unfamiliar_until_their_return_shows(self):
        self.assertEqual(verdicts(self.beside_usual_clients(self.bots())), [flood(SERVER, "http-requests")])

    def test_bots_are_watched_for_long_enough_while_candidates_run_out(self):
        noise = stream(START + 1, END + 20, 3000, lambda n: ip(stranger(10**7 + n), f"11.{n % 100}.{n // 6000}.1", TCP,
                                                               tcp(high_port(n), 80, SYN)))
        report = self.beside_usual_clients(self.bots(), noise)
        self.assertGreater(report["accuracy"]["unwatched_seconds"], 3)
        self.assertIn(flood(SERVER, "http-requests"), verdicts(report))


class Resolver(VerdictCase):
    def test_is_no_scanner_where_most_answers_take_another_route(self):
        def query(n):
            return ip("10.0.0.53", stranger(n), UDP, udp(high_port(n), 53, payload(n, 30, 60)))

        def reply(n):
            return ip(stranger(n), "10.0.0.53", UDP, udp(53, high_port(n), payload(n, 80, 300)))
        lookups = stream(0, END, 100, query) + stream(0.002, END, 100, reply)[::3]
        one_way = inbound(connections(0, END, 4, lambda n: stranger(2 * 10**6 + n), PAGE))
        self.assert_verdicts([], visits(0, END), one_way, lookups)
        self.assertEqual([verdict[:2] for verdict in verdicts(self.report_on(capture(visits(0, END), lookups)))],
                         [("scan", "10.0.0.53")])


class UnsureFloods(VerdictCase, LiveCase):
    def test_a_one_way_stream_is_low(self):
        self.assert_from_both_vantage_points([flood(VICTIM, "udp", "low")], one_way_stream(START, END, VICTIM))

    def test_a_clustered_fleet_is_low(self):
        metrics = stream(START, END, 1500, lambda n: ip(f"172.16.{n % 300 // 100}.{n % 100 + 1}", VICTIM, UDP,
                                                        udp(high_port(n % 300), 8125, payload(n, 40, 250))))
        self.assert_from_both_vantage_points([flood(VICTIM, "udp", "low")], metrics)

    def test_players_who_fill_a_server_within_ten_seconds_are_low(self):
        def player(n):
            return stream(START + n / 30, END + 10, 20, lambda i: ip(stranger(n), VICTIM, UDP, udp(
                high_port(n), 27015, payload(i + n, 30, 140))))
        self.assert_verdicts([flood(VICTIM, "udp", "low")], inbound(visits(0, END + 10)), *map(player, range(300)))

    def test_a_sampled_conference_that_the_bridge_answers_is_low(self):
        def calls(start):
            return (stream(start, END, 300, lambda n: ip(stranger(n % 300), VICTIM, UDP,
                                                         udp(high_port(n % 300), 10000, payload(n, 300, 1000))))
                    + stream(start, END, 300, lambda n: ip(VICTIM, stranger(n % 300), UDP,
                                                           udp(10000, high_port(n % 300), payload(n, 300, 1000)))))
        usual = connections(0, END, 20, lambda n: stranger(n % 300), PAGE)
        for start in (START, 0):
            with self.subTest(start):
                report = self.report_on(as_sflow(usual + calls(start)), "--exports")
                self.assertEqual(verdicts(report), [flood(VICTIM, "udp", "low")])

    def night(self, start):
        """A stream, and enough time for its incident to close."""
        return visits(start, start + 200) + one_way_stream(start + START, start + END, VICTIM)

    def test_a_stream_is_usual_at_the_same_hour_on_the_next_day(self):
        for later, count in ((DAY, 1), (DAY + 6 * 3600, 2)):
            with self.subTest(later):
                self.assert_verdicts([flood(VICTIM, "udp", "low")] * count, self.night(0), self.night(later))

    def test_the_store_keeps_the_daily_rhythm_through_a_restart(self):
        for start, count in ((0, 1), (DAY, 1), (DAY + 6 * 3600, 2)):
            self.replay(self.file(capture(self.night(start))), "--store", self.store)
            self.assertEqual(verdicts(self.stored()), [flood(VICTIM, "udp", "low")] * count, start)

    def test_unsure_traffic_to_a_prefix_neither_widens_nor_hides_a_sure_flood(self):
        """Only a flood so large that nothing holds it back is listed for a prefix with low confidence."""
        spread = stream(START, END, 3000, lambda n: ip(f"172.16.{n % 1000 // 250}.{n % 250 + 1}", f"10.0.0.{n % 250}",
                                                       UDP, udp(high_port(n % 1000), 8125, payload(n, 40, 250))))
        sure, unsure = flood(VICTIM, "syn"), flood("10.0.0.0/24", "udp", "low")
        with self.subTest("the unsure one first"):
            self.assert_verdicts([unsure, sure], visits(0, END), spread, syn_flood(START + 6, END, VICTIM, 1000))
        with self.subTest("the sure one first"):
            found = verdicts(self.report_on(capture(visits(0, END), spread, syn_flood(START - 4, END, VICTIM, 1000))))
            self.assertEqual([verdict for verdict in found if verdict != unsure], [sure])


@needs_data
@unittest.skipUnless(CASES.is_dir(), "../shared/cases is not there")
class RealCases(Case):
    def incident(self, name):
        (incident,) = self.report(CASES / "attacks" / name)["incidents"]
        return incident

    def test_attacks(self):
        expected = {"reflection-dns-small.pcap": ("flood", "100.100.109.241", "dns-amplification", {"high"}),
                    "scan-udp-nmap.pcap": ("scan", "192.168.1.10", "udp-vertical", {"high"}),
                    "scan-100-ports.pcap": ("scan", "10.129.0.4", "tcp-vertical", {"high"}),
                    "flood-connections.pcap": ("flood", "10.10.10.241", "connections", {"high"}),
                    "flood-slowloris.pcap": ("flood", "192.168.56.102", "held-connections", {"low", "high"})}
        for name, (kind, subject, vector, confidences) in expected.items():
            with self.subTest(name):
                incident = self.incident(name)
                self.assertEqual((incident["kind"], incident["subject"]), (kind, subject))
                self.assertIn(vector, incident["vectors"])
                self.assertIn(incident["confidence"], confidences)

    def test_a_flood_of_many_ports_is_one_incident(self):
        self.assertEqual(self.incident("flood-many-ports.pcap")["confidence"], "high")

    def test_the_filter_of_a_small_dns_reflection_takes_most_packets(self):
        path = CASES / "attacks/reflection-dns-small.pcap"
        self.assertGreater(selected(path, self.incident(path.name)["filter"]) / selected(path, ""), 0.5)

    def test_harmless_traffic_raises_no_alert(self):
        for name in ("dns-authoritative.pcap", "gnutella.pcap", "gre-wifi-tunnel.pcap"):
            with self.subTest(name):
                found = verdicts(self.report(CASES / "harmless" / name))
                self.assertEqual([verdict for verdict in found if verdict[-1] != "low"], [])
