"""--explain, its route, and the counters of suppressions."""
import json
import re

from craft import ACK, RST, T0, UDP, ip, udp
from harness import DATA, ROOT, needs_data, run, seconds
from live import LiveCase, Weir, request
from traffic import browsing, capture, port_scan, stream, syn_flood

VICTIM, SLOWLY_FLOODED, SYSLOG, SCANNER, CLIENT = "10.0.0.9", "10.2.0.9", "10.3.0.9", "10.9.9.9", "10.1.0.1"
SCAN = port_scan(46, 56, SCANNER, "10.4.0.7")


def comparison(candidate, threshold):
    return next(c for step in candidate["steps"] for c in step["comparisons"] if c["threshold"] == threshold)


class Explain(LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        logs = stream(40, 45, 1000, lambda n: ip(f"10.5.0.{n % 200}", SYSLOG, UDP,
                                                 udp(1024 + n % 200, 514, bytes(100 + n % 90))))
        cls.traffic = cls.file(capture(browsing(0, 60), syn_flood(40, 45, VICTIM), logs,
                                       syn_flood(35, 55, SLOWLY_FLOODED, rate=100),
                                       SCAN))

    def explained(self, target, *args):
        return self.report("--memory", "32M", "--explain", target, *args, self.traffic)

    def text(self, target, *args):
        done = self.succeed("analyze", "--memory", "32M", "--explain", target, *args, self.traffic)
        return " ".join(done.out.split())

    def monitor(self):
        weir = Weir(self, "monitor", "--replay", self.traffic, "--speed", "max", "--store", self.store,
                    "--memory", "64M")
        weir.status(lambda status: not status["live"])
        return weir

    def test_the_rule_that_fired(self):
        report = self.explained(VICTIM)
        first = report["explain"]["candidates"][0]
        incident = next(i for i in report["incidents"] if i["subject"] == VICTIM)
        self.assertEqual((first["subject"], first["vector"], first["outcome"], first["rule"], first["incident"]),
                         (VICTIM, "syn", "fired", "many_sources", incident["id"]))
        self.assertEqual(first["time"], incident["detected"])
        self.assertAlmostEqual(seconds(first["start"]), T0 + 40, delta=0.5)
        self.assertEqual(report["explain"]["packets"]["unanswered"], {"to": 2500, "from": 0})
        self.assertIn(f"rule many_sources fired: incident {incident['id']}", self.text(VICTIM))

    def test_by_how_much_a_floor_was_missed(self):
        first = self.explained(SLOWLY_FLOODED)["explain"]["candidates"][0]
        floor = comparison(first, "many_sources_floor")
        self.assertEqual((first["outcome"], floor["relation"], floor["limit"]), ("below_floor", "<", 200))
        self.assertAlmostEqual(floor["observed"], 100 * (1 + 40 / 512), delta=1)
        self.assertAlmostEqual(first["features"]["packet_rate"], 100, delta=1)
        self.assertRegex(self.text(SLOWLY_FLOODED), r"load_rate 108 load/s < 200 load/s \(many_sources_floor\): 5[34]")
        self.assertEqual(self.explained(SLOWLY_FLOODED, "--sensitivity", "high")["explain"]["candidates"][0]["outcome"],
                         "fired")

    def test_the_signs_and_the_suppression_that_lowered_the_confidence(self):
        first = self.explained(SYSLOG)["explain"]["candidates"][0]
        steps = {step.get("sign") or step.get("suppression"): step for step in first["steps"]}
        self.assertEqual((first["outcome"], first["rule"], steps["fleet"]["result"], steps["above_past"]["evidence"]),
                         ("fired", "many_sources", "lowered_confidence", "surge"))
        self.assertEqual(comparison(first, "clustered_share")["observed"], 1)
        self.assertRegex(self.text(SYSLOG), "fired with low confidence.*Sign above_past.*Suppression fleet lowers")

    def test_a_prefix_takes_in_its_hosts(self):
        fired = {(c["kind"], c["subject"]) for c in self.explained("10.0.0.0/8")["explain"]["candidates"]
                 if c["outcome"] == "fired"}
        self.assertEqual(fired, {("flood", VICTIM), ("flood", SYSLOG), ("scan", SCANNER)})

    def test_an_address_that_was_never_a_candidate(self):
        explain = self.explained(CLIENT)["explain"]
        self.assertEqual(explain["candidates"], [])
        self.assertEqual((explain["packets"]["all"]["to"], explain["packets"]["unanswered"]["to"]), (12, 0))
        self.assertIn("never judged as a candidate", self.text(CLIENT))
        exempt = self.explained(VICTIM, "--ignore", VICTIM + "/32")["explain"]["packets"]["exempt"]
        self.assertEqual(exempt["ignored_destination"], {"to": 2500, "from": 0})

    def test_it_changes_nothing_else(self):
        plain = self.report("--memory", "32M", self.traffic)
        for threads in (1, 3):
            report = self.explained("0.0.0.0/0", "--threads", threads)
            self.assertTrue(report.pop("explain")["candidates"])
            self.assertTrue(report == plain)

    def test_mistakes(self):
        self.assert_one_line(run("analyze", "--explain", "10.0.0.300", self.traffic), 2, "--explain", "10.0.0.300")
        self.assert_one_line(run("analyze", "--explain", VICTIM, "--ndjson", self.traffic), 2, "--explain", "--json")

    def test_a_monitor_gives_the_same_verdicts(self):
        weir = self.monitor()
        for target in (VICTIM, SLOWLY_FLOODED, SYSLOG, SCANNER):
            live, file = weir.get(f"explain?q={target}"), self.explained(target)["explain"]
            for field in ("subject", "outcome", "rule", "suppression"):
                self.assertEqual(live["candidates"][0][field], file["candidates"][0][field])
        text = request(weir.port, f"/api/v1/explain?q={SYSLOG}&format=text")
        self.assertIn(b"Suppression fleet lowers", text.body)
        for query, word in (("", "address"), ("q=%ff", "address"), (f"q={VICTIM}&format=xml", "xml")):
            response = request(weir.port, f"/api/v1/explain?{query}")
            self.assertEqual(response.status, 400)
            self.assertIn(word, json.loads(response.body)["error"])
        weir.stop()
        stored = Weir(self, "serve", "--store", self.store)
        self.assertIn(b"--explain", request(stored.port, f"/api/v1/explain?q={VICTIM}").body)
        stored.stop()

    def test_each_suppression_has_a_counter_and_a_line_in_the_manual(self):
        weir = self.monitor()
        metrics = request(weir.port, "/metrics").body.decode()
        held = {(kind, name): int(n) for kind, name, n in
                re.findall(r'weir_suppressions_total{kind="(\w+)",suppression="(\w+)"} (\d+)', metrics)}
        exempt = {name: int(n) for name, n in
                  re.findall(r'weir_exempt_packets_total{exemption="(\w+)"} (\d+)', metrics)}
        logged = weir.get("explain?q=0.0.0.0/0")["candidates"]
        weir.stop()
        for kind, name in held:
            in_log = sum(c["reasons"].get(name, 0) for c in logged if c["kind"] == kind)
            self.assertEqual(held[kind, name], in_log, name)
        self.assertGreater(held["flood", "unsure_and_early"], 0)
        self.assertEqual(exempt["provoked_reply"], sum(packet[33] == RST | ACK for _, packet in SCAN))
        manual = (ROOT / "docs/incidents.md").read_text() + (ROOT / "docs/floods.md").read_text()
        self.assertEqual([name for name in (*(name for _, name in held), *exempt) if f"`{name}`" not in manual], [])

    @needs_data
    def test_every_real_attack_is_explained_by_its_rule(self):
        for path in sorted((DATA / "attacks").iterdir()):
            report = self.report("--explain", "0.0.0.0/0", path)
            raised = {c["incident"] for c in report["explain"]["candidates"]}
            with self.subTest(path.name):
                self.assertLessEqual({i["id"] for i in report["incidents"] if ":" not in i["subject"]}, raised)
