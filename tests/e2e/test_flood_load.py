"""Floods that are large enough for the fast path: the bounds hold, and other traffic is reported as without them."""
import ipaddress
import json
import random
import struct

from craft import ACK, SYN, TCP, UDP, ethernet, frames_of, ip, packed, pcap, tcp, udp
from exact import Exact
from harness import Case, long_on_known_paths, run, subjects, values, volume

START = 1767225600  # of synthetic traffic
RATE, SECONDS = 120000, 3
OPTIONS = ("--top", 300, "--min-spread", 20)
HEAVY = "198.51.100.7"  # sends one in fifty of the flood's packets


def synth(*args):
    return run("synth", *args, "-o", "-").stdout


def flood_frames(model, victims, sources=0, ports=(0, 2), sizes=(0,)):
    """Copies of a frame from forged sources, or from a pool of so many. `ports` are the offsets of the random ones."""
    rng, v6 = random.Random(1), model[14] >> 4 == 6
    src, size, transport = (22, 16, 54) if v6 else (26, 4, 34)
    pool = [rng.randbytes(size) for _ in range(sources)]
    for n in range(RATE * SECONDS):
        frame, extra = bytearray(model), rng.choice(sizes)
        forged = rng.choice(pool) if pool else rng.randbytes(size)
        frame[src:src + size] = packed(HEAVY) if n % 50 == 49 and not v6 else forged
        frame[src + size:src + 2 * size] = rng.choice(victims)
        for offset in ports:
            frame[transport + offset:transport + offset + 2] = rng.randrange(1024, 65536).to_bytes(2, "big")
        struct.pack_into("!H", frame, 18 if v6 else 16, len(model) + extra - (54 if v6 else 14))
        yield START + 1 + n / RATE, bytes(frame), len(model) + extra


def honest_frames():
    """Those of mix, with their lengths on the wire."""
    for time, frame in frames_of(synth("mix", "--duration", "4s", "--rate", 9000)):
        v6 = frame[14] >> 4 == 6
        yield time, frame, int.from_bytes(frame[18:20] if v6 else frame[16:18], "big") + (54 if v6 else 14)


def lookups(server):
    """A query and its answer, 200 times a second, each from another client."""
    for n in range(800):
        client = f"203.0.{113 + n // 250}.{n % 250}"
        yield START + n / 200, *with_length(ethernet(ip(client, server, UDP, udp(30000 + n, 53, bytes(30)))))
        yield START + n / 200 + 1e-4, *with_length(ethernet(ip(server, client, UDP, udp(53, 30000 + n, bytes(90)))))


def with_length(frame):
    return frame, len(frame)


def connections(report):
    return {(s["address"], s["port"], s["protocol"]): s["connections"] for s in report["services"]}


class UnderFlood:
    """Needs `subject` and flood(), and may add to honest()."""

    @classmethod
    def honest(cls):
        return list(honest_frames())

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        honest = cls.honest()
        cls.content = pcap(sorted([*honest, *cls.flood()]))
        cls.path, cls.exact = cls.file(cls.content), Exact(cls.content)
        cls.found = json.loads(run("analyze", "--json", *OPTIONS, cls.path).out)
        cls.alone = json.loads(run("analyze", "--json", *OPTIONS, cls.file(pcap(sorted(honest)), "honest")).out)

    def test_totals_are_exact(self):
        self.assertEqual(volume(self.found), (self.exact.packets, self.exact.bytes))
        for name, truth in (("flows", len(self.exact.flows)), ("sources", len(self.exact.peers(0))),
                            ("destinations", len(self.exact.peers(1)))):
            self.assert_holds(self.found["totals"][name], truth)

    def assert_list_holds(self, name, rows, truth, key_of):
        listed = {key_of(row["key"]) for row in rows}
        for row in rows:
            self.assert_holds(row, truth[key_of(row["key"])])
        self.assertLessEqual(max((n for key, n in truth.items() if key not in listed), default=0),
                             self.found["accuracy"]["unlisted"][name], name)

    def test_the_top_lists_hold(self):
        for unit in ("bytes", "packets"):
            for name, part in (("src", slice(1)), ("dst", slice(1, 2)), ("pair", slice(2))):
                self.assert_list_holds(f"top.{name}.{unit}", self.found["top"][name][unit],
                                       self.exact.tally(lambda flow: flow[part], unit),
                                       lambda key: tuple(map(packed, key.split(">"))))
        self.assertLessEqual(sum(values(self.found["top"]["port"]["packets"]).values()), self.exact.packets)

    def test_the_spreaders_hold(self):
        for side, name in enumerate(("fan_out", "fan_in")):
            self.assert_list_holds(f"spreaders.{name}", self.found["spreaders"][name], self.exact.peers(side), packed)

    def test_the_prefixes_hold(self):
        for name in ("src", "dst", "pair"):
            self.assertTrue(self.found["prefixes"][name])
            for row in self.found["prefixes"][name][:12]:
                ends = {"src": (row["key"], None), "dst": (None, row["key"]), "pair": row["key"].split(">")}[name]
                self.assert_holds(row, self.exact.between(*ends))
                self.assertLessEqual(row["high"] - row["low"], 0.004 * self.exact.bytes)

    def test_the_incident_has_the_flood_and_nothing_else(self):
        self.assertEqual(subjects(self.found), [("flood", self.subject)])
        self.assertAlmostEqual(self.found["incidents"][0]["packets"], RATE * SECONDS, delta=RATE * SECONDS / 1000)

    def test_honest_sources_and_services_are_as_without_the_flood(self):
        rows = {row["key"]: row for row in self.found["top"]["src"]["bytes"]}
        for row in self.alone["top"]["src"]["bytes"][:10]:
            self.assertEqual(rows[row["key"]]["value"], row["value"])
            self.assertLess(rows[row["key"]]["high"], 1.01 * row["value"])
        self.assertGreater(len(self.alone["services"]), 30)
        self.assertEqual(connections(self.found), connections(self.alone))

    def test_a_pipe_and_any_number_of_threads_give_the_same(self):
        self.assertTrue(self.report(*OPTIONS, "--threads", 1, "-", stdin=self.content) == self.found)
        self.assertTrue(self.report(*OPTIONS, "--threads", 5, self.path) == self.found)


class SpoofedSyns(UnderFlood, Case):
    subject = "192.0.2.10"

    @classmethod
    def flood(cls):
        return flood_frames(ethernet(ip(HEAVY, cls.subject, TCP, tcp(1, 80, SYN))), [packed(cls.subject)], ports=(0,))

    def test_a_heavy_source_among_the_forged_ones_is_exact(self):
        row = self.found["top"]["src"]["packets"][0]
        self.assertEqual((row["key"], row["low"], row["high"]), (HEAVY, RATE * SECONDS // 50, RATE * SECONDS // 50))
        self.assertEqual(self.found["top"]["port"]["packets"][0]["key"], "tcp/80")
        self.assert_holds(self.found["incidents"][0]["top_sources"][0], RATE * SECONDS // 50)


@long_on_known_paths
class SpoofedAcksInIPv6(UnderFlood, Case):
    subject = "2001:db8:ffff::1"

    @classmethod
    def flood(cls):
        return flood_frames(ethernet(ip("::1", cls.subject, TCP, tcp(1, 2, ACK))), [packed(cls.subject)])


@long_on_known_paths
class DatagramsToABusyServer(UnderFlood, Case):
    subject = "192.0.2.53"

    @classmethod
    def honest(cls):
        return [*honest_frames(), *lookups(cls.subject)]

    @classmethod
    def flood(cls):
        return flood_frames(ethernet(ip(HEAVY, cls.subject, UDP, udp(1, 2))), [packed(cls.subject)],
                            sizes=range(20, 200))


class Carpet(UnderFlood, Case):
    subject = "198.18.0.0/18"

    @classmethod
    def flood(cls):
        return flood_frames(ethernet(ip(HEAVY, HEAVY, UDP, udp(123, 2))),
                            [host.packed for host in ipaddress.ip_network(cls.subject)], 3000, (2,), (440,))


@long_on_known_paths
class SecondAttacks(Case):
    def test_a_scan_and_a_reflection_are_found_under_a_flood_of_a_hundred_times_their_size(self):
        for flood in ("flood", "carpet-flood"):
            large = self.file(synth(flood, "--duration", "10s", "--rate", 100000), "large")
            for scenario in ("host-scan", "port-scan", "amplification"):
                with self.subTest(flood=flood, scenario=scenario):
                    small, (label,) = self.synth(scenario, "--duration", "10s", "--attack-rate", 1000)
                    found = {(i["kind"], i["subject"]) for i in self.report(large, small)["incidents"]
                             if i["confidence"] == "high"}
                    self.assertIn((label["kind"], label["subject"]), found)
                    self.assertEqual(len(found), 2, found)
