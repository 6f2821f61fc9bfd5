"""Estimates against exact counts, on synthetic traffic from two generators that share no code."""
import collections
import functools
import json
import random
import unittest

from craft import ACK, PSH, RST, SYN, T0, TCP, UDP, ethernet, ip, packed, pcap, tcp, udp
from exact import Exact, address
from harness import SANITIZED, Case, long_on_known_paths, peak_memory, run, values, volume

OPTIONS = ("--top", 100)


def campus(seed, sessions):
    """Returns a capture and its services. Clients draw from only 300 ports; some attempts fail."""
    rng = random.Random(seed)
    events, connections = [], collections.defaultdict(set)

    @functools.cache
    def host(rank, server):
        own = random.Random(rank * 2 + server)
        if own.random() < 0.2:
            return f"2001:db8:{server + 1}:{own.randrange(1, 50):x}::{rank % 65535 + 1:x}"
        return f"{own.choice((20, 172, 198)) + server}.{own.randrange(9)}.{own.randrange(256)}.{own.randrange(256)}"

    while sessions:
        rank = int(5000 ** rng.random())
        client, server = host(int(60000 ** rng.random()), 0), host(rank, 1)
        if (":" in client) != (":" in server):
            continue
        sessions -= 1
        protocol, port = ((TCP, 443), (UDP, 53), (TCP, 50100), (UDP, 61000), (TCP, 80))[rank % 5]
        own_port, time, luck = 50000 + rng.randrange(300), T0 + rng.random() * 45, rng.random()
        if luck < 0.05:
            port += 1
            script = [(0, SYN), (1, RST | ACK)] if luck < 0.03 and protocol == TCP else [(0, SYN), (0, SYN)]
        else:
            script = [(0, SYN), (1, SYN | ACK), (0, ACK | PSH), (1, ACK | PSH)][2 * (protocol == UDP):]
            connections[server, port, "tcp" if protocol == TCP else "udp"].add((client, own_port))
        for i, (side, flags) in enumerate(script):
            ends, ports = (client, server)[::1 - 2 * side], (own_port, port)[::1 - 2 * side]
            header = tcp(*ports, flags) if protocol == TCP else udp(*ports)
            extra = min(int(40 * rng.paretovariate(1.1)), 60000) if flags & PSH else 0
            frame = ethernet(ip(*ends, protocol, header, length=len(header) + extra + 20 * (":" not in client)))
            events.append((time + i * 0.02, frame, len(frame) + extra))
    return pcap(sorted(events)), {key: len(found) for key, found in connections.items()}


class Accuracy:
    """Needs `path` and `services`, which maps each true service to its connections."""

    @classmethod
    def prepare(cls):
        cls.exact = Exact(cls.path.read_bytes())
        cls.found = json.loads(run("analyze", "--json", "--threads", 1, *OPTIONS, cls.path).out)

    def test_totals(self):
        self.assertGreater(len(self.exact.flows), 200000)
        self.assertEqual(volume(self.found), (self.exact.packets, self.exact.bytes))
        for name, truth in (("flows", len(self.exact.flows)), ("sources", len(self.exact.peers(0))),
                            ("destinations", len(self.exact.peers(1)))):
            self.assert_holds(self.found["totals"][name], truth)
            self.assertAlmostEqual(self.found["totals"][name]["value"] / truth, 1, delta=0.03)

    def check_top_bounds(self, report):
        for unit in ("bytes", "packets"):
            for name, part in (("src", slice(1)), ("dst", slice(1, 2)), ("pair", slice(2))):
                truth = self.exact.tally(lambda flow: flow[part], unit)
                for row in report["top"][name][unit]:
                    self.assert_holds(row, truth[tuple(map(packed, row["key"].split(">")))])

    def test_top_lists(self):
        self.check_top_bounds(self.found)
        for unit in ("bytes", "packets"):
            truth = self.exact.tally(lambda flow: flow[0], unit)
            last = truth.most_common(100)[-1][1]
            rows = self.found["top"]["src"][unit]
            self.assertGreaterEqual(sum(truth[packed(row["key"])] >= last for row in rows), 98)

    def check_prefixes(self, report, widest):
        for name in ("src", "dst", "pair"):
            self.assertTrue(report["prefixes"][name])
            for row in report["prefixes"][name]:
                ends = {"src": (row["key"], None), "dst": (None, row["key"]), "pair": row["key"].split(">")}[name]
                self.assert_holds(row, self.exact.between(*ends))
                self.assertLessEqual(row["high"] - row["low"], widest * self.exact.bytes)

    def test_prefixes(self):
        self.check_prefixes(self.found, 0.002)

    def test_spreaders(self):
        for side, name in enumerate(("fan_out", "fan_in")):
            truth, found = self.exact.peers(side), values(self.found["spreaders"][name])
            errors = [abs(found.get(address(host), 0) / n - 1) for host, n in truth.most_common(30)]
            self.assertLess(sum(errors) / 30, 0.05)
            for row in self.found["spreaders"][name]:
                self.assert_holds(row, truth[packed(row["key"])])

    def test_services(self):
        found = {(s["address"], s["port"], s["protocol"]) for s in self.found["services"]}
        wanted = {key for key, connections in self.services.items() if connections >= 3}
        self.assertGreater(len(wanted), 1000)
        self.assertGreaterEqual(len(found & self.services.keys()) / len(found), 0.99)
        self.assertGreaterEqual(len(found & wanted) / len(wanted), 0.98)

    def test_threads_change_nothing(self):
        for threads in (2, 5):
            self.assertTrue(self.report("--threads", threads, *OPTIONS, self.path) == self.found)

    def test_windows_add_up_to_the_whole(self):
        windows = self.windows("--window", "3s", self.path)
        self.assertEqual(tuple(map(sum, zip(*map(volume, windows)))), volume(self.found))

    def test_bounds_hold_in_the_least_memory_and_with_another_seed(self):
        report = self.report("--memory", "16M", "--seed", 7, "--window", "1s", "--top", 20, self.path)
        self.check_top_bounds(report)
        self.check_prefixes(report, 1)
        for row in report["spreaders"]["fan_out"]:
            self.assert_holds(row, self.exact.peers(0)[packed(row["key"])])

    @unittest.skipIf(SANITIZED, "sanitizers take memory of their own")
    def test_memory_stays_within_the_limit(self):
        self.assertLess(peak_memory("analyze", "--json", self.path), 128)
        for limit in (24, 26, 35, 37, 106):  # near those at which the tables double
            with self.subTest(limit):
                self.assertLess(peak_memory("analyze", "--json", "--memory", f"{limit}M", self.path), limit)


class Campus(Accuracy, Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        content, cls.services = campus(seed=1, sessions=125000)
        cls.path = cls.file(content)
        cls.prepare()


@long_on_known_paths
class Mix(Accuracy, Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.path = cls.folder / "mix.pcap"
        run("synth", "mix", "--duration", "15s", "--seed", 3, "-o", cls.path)
        cls.truth = json.loads((cls.folder / "mix.pcap.truth.json").read_text())
        cls.services = {(s["address"], s["port"], s["protocol"]): s["connections"] for s in cls.truth["services"]}
        cls.prepare()

    def test_the_ground_truth_is_true(self):
        self.assertEqual(self.truth["totals"], {
            "packets": self.exact.packets, "bytes": self.exact.bytes, "flows": len(self.exact.flows),
            "sources": len(self.exact.peers(0)), "destinations": len(self.exact.peers(1))})
        for rows, exact in ((self.truth["top"]["dst"]["bytes"], self.exact.tally(lambda flow: flow[1])),
                            (self.truth["spreaders"]["fan_out"], self.exact.peers(0))):
            self.assertEqual([row["value"] for row in rows], [n for _, n in exact.most_common(len(rows))])
            self.assertEqual(values(rows), {row["key"]: exact[packed(row["key"])] for row in rows})


class Flood(Case):
    def test_a_spoofed_flood_has_one_victim_and_no_services(self):
        path = self.folder / "flood.pcap"
        self.succeed("synth", "flood", "--duration", "2s", "-o", path)
        truth, report = json.loads((self.folder / "flood.pcap.truth.json").read_text()), self.report(path)
        self.assert_holds(report["totals"]["sources"], truth["totals"]["sources"])
        (victim,) = report["spreaders"]["fan_in"]
        self.assert_holds(victim, truth["totals"]["sources"])
        self.assertEqual((report["services"], report["spreaders"]["fan_out"]), ([], []))
        self.assertIn("None stands out", self.succeed("analyze", path).out)
