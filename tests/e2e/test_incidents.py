"""What raises an incident, what does not, and how one lives."""
import csv

from craft import ACK, SYN, T0, TCP, UDP, ip, query, tcp, udp
from harness import DATA, Case, needs_data, seconds, subjects
from traffic import browsing, capture, port_scan, reflection, stranger, stream, syn_flood

VICTIM = "10.0.0.9"
FLOOD = [("flood", VICTIM)]


@needs_data
class RealTraffic(Case):
    def test_each_attack_is_one_incident_on_the_right_subject(self):
        for name, subject, vector in (
            ("ddos-amp-dns-fragmented.pcap", "10.10.10.10", "dns-amplification"),
            ("ddos-amp-snmp.pcapng", "10.10.10.10", "snmp-amplification"),
            ("ddos-cic2019-synflood.pcap", "192.168.50.4", "syn"),
            ("ddos-syn-ecn-cwr-dominate.pcapng", "10.10.10.10", "syn"),
            ("ddos-synflood-spoofed.pcap", "10.10.10.10", "syn"),
            ("scan-horizontal-icmp.pcap", "10.0.0.128", "icmp-horizontal"),
            ("scan-horizontal-tcp-syn.pcapng", "10.0.0.128", "tcp-horizontal"),
            ("scan-ip-protocol.pcapng", "10.0.0.128", "ip-protocols"),
            ("scan-vertical-nmap-syn.pcap", "172.16.0.8", "tcp-vertical"),
            ("scan-vertical-tcp-ack.pcap", "10.0.0.135", "tcp-vertical"),
            ("scan-vertical-tcp-syn.pcap", "10.0.0.140", "tcp-vertical"),
        ):
            with self.subTest(name):
                report = self.report(DATA / "attacks" / name)
                self.assertEqual(subjects(report), [("flood" if name.startswith("ddos") else "scan", subject)])
                self.assertEqual(report["incidents"][0]["vector"], vector)

    def test_ordinary_captures_raise_nothing(self):
        for name in ("desktop-tls", "desktop-web", "lan-1kxun", "laptop-lan-vpn", "p2p-gnutella-10min"):
            with self.subTest(name):
                self.assertEqual(subjects(self.report(DATA / "traffic" / f"{name}.pcap")), [])


class Scenarios(Case):
    def check(self, scenarios, within):
        for seed, scenario in enumerate(scenarios.split(), 500):
            with self.subTest(scenario):
                path, truths = self.synth(scenario, "--seed", seed, "--rate", 1200, "--duration", 80)
                report = self.report("--memory", "32M", path)
                self.assertEqual(subjects(report), subjects({"incidents": truths}))
                self.assertEqual(len(truths), within > 0)
                for found, truth in zip(report["incidents"], truths):
                    self.assertIn(truth["vector"], found["vectors"])
                    self.assertLessEqual(seconds(found["detected"]) - seconds(truth["start"]), within)

    def test_floods(self):
        self.check(
            "syn-flood ack-flood rst-flood fragment-flood icmp-flood udp-flood single-source outbound-flood " "carpet",
            2,
        )

    def test_reflections_and_scans(self):
        self.check("syn-ack-reflection amplification unnamed-amplification host-scan port-scan udp-scan ping-sweep", 30)

    def test_look_alikes(self):
        self.check("backup speed-test flash-crowd resolver peer-to-peer outage daily-ramp", 0)


class Behaviour(Case):
    def found(self, *stretches, options=()):
        return subjects(self.report_on(capture(*stretches), *options))

    def test_an_incident_gives_its_times_rates_sources_and_evidence(self):
        (incident,) = self.report_on(capture(browsing(0, 70), reflection(40, 50, VICTIM)))["incidents"]
        self.assertAlmostEqual(seconds(incident["start"]), T0 + 40, delta=0.5)
        self.assertAlmostEqual(seconds(incident["end"]), T0 + 50, delta=0.5)
        self.assertEqual(
            (incident["vector"], incident["state"], incident["peak_pps"], incident["peak_bps"]),
            ("ntp-amplification", "closed", 150, 150 * 468 * 8),
        )
        self.assertTrue(incident["sources_low"] <= 90 <= incident["sources_high"])
        self.assertLessEqual({row["key"] for row in incident["top_sources"]}, {stranger(n) for n in range(90)})
        self.assertLessEqual(
            {"test": "own_past", "observed": 150, "expected": 0}.items(), incident["evidence"][0].items()
        )

    def test_pulses_are_one_incident_and_a_much_later_attack_is_another_as_nothing_was_learnt(self):
        pulses = [syn_flood(start, start + 4, VICTIM) for start in (40, 70, 400, 900, 2000)]
        first, second = self.report_on(capture(browsing(0, 2010, 2), *pulses))["incidents"]
        self.assertEqual([round(seconds(i[edge]) - T0) for i in (first, second) for edge in ("start", "end")],
                         [40, 904, 2000, 2004])
        self.assertAlmostEqual(first["packets"], 4 * 2000, delta=100)

    def test_windows_follow_one_incident_from_open_to_closed(self):
        windows = self.windows("-", stdin=capture(browsing(0, 200, 5), syn_flood(40, 55, VICTIM)))
        seen = [(i["id"], i["state"]) for window in windows for i in window["incidents"]]
        self.assertEqual(seen, [(seen[0][0], "open")] * (len(seen) - 1) + [(seen[0][0], "closed")])

    def test_two_vectors_on_one_victim_are_one_incident(self):
        (incident,) = self.report_on(capture(syn_flood(0, 9, VICTIM), reflection(3, 9, VICTIM)))["incidents"]
        self.assertEqual(incident["vectors"], ["syn", "ntp-amplification"])

    def test_a_flood_of_25_ms_is_found(self):
        self.assertEqual(self.found(syn_flood(0, 0.025, VICTIM, 100000)), FLOOD)

    def test_a_spread_flood_names_the_narrowest_prefix(self):
        for subject, victim in (
            ("10.7.7.0/24", lambda n: f"10.7.7.{n * 37 % 256}"),
            ("10.7.7.64/26", lambda n: f"10.7.7.{64 + n * 37 % 64}"),
            ("2001:db8:5::/48", lambda n: f"2001:db8:5:{n * 40503 % 65536:x}::1"),
        ):
            self.assertEqual(self.found(browsing(0, 45), syn_flood(40, 45, victim)), [("flood", subject)])

    def test_a_scanned_host_is_no_scanner(self):
        self.assertEqual(self.found(browsing(0, 20), port_scan(5, 15, "192.0.2.1", VICTIM)), [("scan", "192.0.2.1")])

    def test_a_slow_scan_is_found_over_many_windows(self):
        probes = stream(0, 1500, 0.1, lambda n: ip("192.0.2.1", f"10.9.0.{n}", TCP, tcp(50000, 22, SYN)))
        self.assertEqual(self.found(browsing(0, 1500, 1), probes), [("scan", "192.0.2.1")])

    def test_hammering_one_port_is_a_scan_unless_it_served_that_client_before(self):
        knocks = stream(20, 50, 60, lambda n: ip("10.1.0.1", "10.0.0.80", TCP, tcp(30000 + n, 443, SYN)))
        self.assertEqual((self.found(knocks), self.found(browsing(0, 1), knocks)), ([("scan", "10.1.0.1")], []))

    def test_a_link_seen_in_one_direction_has_no_unanswered_syns(self):
        syns, acks = (
            stream(delay, 10, 600, lambda n: ip(stranger(n), VICTIM, TCP, tcp(2000 + n, 443, flags)))
            for delay, flags in ((0, SYN), (0.05, ACK))
        )
        self.assertEqual((self.found(syns, acks), self.found(syns)), ([], FLOOD))

    def test_replies_that_were_asked_for_are_no_reflection(self):
        questions = stream(0, 10, 150, lambda n: ip(VICTIM, stranger(n % 90), UDP, udp(1024 + n * 7, 123, bytes(48))))
        self.assertEqual(self.found(questions, reflection(0.02, 10, VICTIM)), [])

    def test_the_ignore_list_covers_victims_and_scanners(self):
        both = browsing(0, 20), syn_flood(5, 15, VICTIM), port_scan(6, 15, "192.0.2.1", "10.0.0.80")
        self.assertEqual(self.found(*both, options=("--ignore", "192.0.2.0/24")), FLOOD)
        self.assertEqual(self.found(*both, options=("--ignore", VICTIM)), [("scan", "192.0.2.1")])

    def test_sensitivity_moves_the_floor(self):
        for level, rate, expected in (
            ("normal", 130, []),
            ("high", 130, FLOOD),
            ("normal", 300, FLOOD),
            ("low", 300, []),
            ("off", 3000, []),
        ):
            self.assertEqual(self.found(syn_flood(0, 8, VICTIM, rate), options=("--sensitivity", level)), expected)

    def test_a_fixed_limit_applies_to_any_traffic(self):
        busy = capture(browsing(0, 5, 300, VICTIM))
        self.assertEqual(subjects(self.report_on(busy, "--limit-pps", 1000)), [])
        (incident,) = self.report_on(busy, "--limit-pps", 500)["incidents"]
        self.assertEqual(
            (incident["subject"], incident["vector"], incident["evidence"][0]["expected"]), (VICTIM, "limit", 500)
        )

    def test_incidents_lead_the_text_and_have_a_table(self):
        flood = capture(syn_flood(0, 3, VICTIM))
        text = self.succeed("analyze", "-", stdin=flood).out
        self.assertLess(text.index(f"SYN flood against {VICTIM}"), text.index("Top sources"))
        (row,) = csv.DictReader(self.succeed("analyze", "--csv", "incidents", "-", stdin=flood).out.splitlines())
        self.assertEqual((row["subject"], row["filter"]), (VICTIM, self.report_on(flood)["incidents"][0]["filter"]))


class Flags(Case):
    def test_one_large_flow_among_many_small_ones_is_named(self):
        for first in range(4):
            crowd = [(n / 6000, query(stranger(n), stranger(n + 10**5))) for n in range(5000)]
            bulk = [((first + 0.5) / 6000 + n / 10**5, query("10.0.0.1", "10.0.0.2")) for n in range(9000)]
            flags = self.report_on(capture(crowd, bulk), "--memory", "128M")["amon"]["src"]["flags"]
            self.assertIn("10.0.0.1", [flag["host"] for flag in flags], first)


class Clusters(Case):
    def test_every_scheme_names_a_reflection(self):
        attack = stream(
            0, 10, 300, lambda n: ip(f"198.51.100.{n % 250}", VICTIM, UDP, udp(123, 1024 + n * 7, bytes(440)))
        )
        for scheme in ("cross", "grid", "rectangle"):
            rows = self.report_on(
                capture(browsing(0, 10), attack),
                "--hhh",
                scheme,
                "--min-share",
                "5%",
                "--window",
                "2s",
                "--expected",
                self.file(""),
                "--networks",
                "10.0.0.9",
            )["prefixes"]["cluster"]
            self.assertEqual(rows[0]["key"], "198.51.100.0/24>10.0.0.9/32 udp sport 123", scheme)
            self.assert_holds(rows[0], 3000 * 468)

    def test_a_change_of_ports_alone_shows(self):
        def traffic(start, end, port):
            return stream(start, end, 50, lambda n: query("10.0.0.1", "10.0.0.2", 2000 + n, port))

        changes = self.report_on(
            capture(traffic(0, 60, 53), traffic(60, 70, 69)), "--interval", "2s", "--window", "1s"
        )["changes"]
        self.assertEqual({change["side"] for change in changes}, {"cluster"})
        first = min(changes, key=lambda change: change["time"])
        self.assertEqual(
            (first["key"], seconds(first["time"]) - T0, first["forecast"]),
            ("10.0.0.1/32>10.0.0.2/32 udp dport 53", 60, 4800),
        )
