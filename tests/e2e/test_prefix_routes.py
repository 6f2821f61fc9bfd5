"""The routes for one prefix and for a spike's growth, against exact counts of synthetic packets."""
import ipaddress
import json
import random
import shutil
import sqlite3
import struct
import tarfile
from contextlib import closing
from datetime import datetime, timezone

from craft import ACK, T0, TCP, UDP, ip, tcp, udp
from harness import DATA, ROOT, needs_data, run, seconds, volume
from live import LiveCase, Weir, request
from traffic import capture, high_port, reflection, stranger, stream, syn_flood

VICTIM, VICTIM6 = "10.0.0.9", "2001:db8::9"


def period(start, end):
    times = (datetime.fromtimestamp(T0 + time, timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ") for time in (start, end))
    return "from={}&to={}".format(*times)


def offsets(span):
    return seconds(span["from"]) - T0, seconds(span["to"]) - T0


def exactly(n):
    return {"value": n, "low": n, "high": n}


def rows_of(packets):
    """(time, IP version, source, destination, bytes), with addresses as numbers."""
    def row(time, packet):
        version = packet[0] >> 4
        ends = (packet[12:16], packet[16:20]) if version == 4 else (packet[8:24], packet[24:40])
        return time, version, *(int.from_bytes(end, "big") for end in ends), len(packet)
    return [row(*packet) for packet in packets]


def true_rows(rows, prefix, direction):
    """The (time, bytes) of the packets to a prefix, or from it."""
    net = ipaddress.ip_network(prefix)
    version, first, last = net.version, int(net[0]), int(net[-1])
    end = 3 if direction == "in" else 2
    return [(row[0], row[4]) for row in rows if first <= row[end] <= last and row[1] == version]


def customers(start, end):
    """Steady traffic of both families, to and from hosts all over two small networks."""
    def make(n):
        host = f"10.0.{n % 7}.{n * 37 % 251}" if n % 4 else f"2001:db8:0:{n % 5:x}::{n % 13:x}"
        ends = (stranger(n % 20, host), host)
        return ip(*(ends if n % 3 else ends[::-1]), UDP, udp(443, 5000 + n % 20, bytes(n % 10 * 90)))
    return stream(start, end, 10, make)


class RouteCase(LiveCase):
    @classmethod
    def stored_from(cls, name, packets, *args):
        store = cls.folder / name
        key = cls.file("one key for all the stores", "key")
        done = run("monitor", "--replay", cls.file(capture(packets), name + ".pcap"), "--speed", "max", "--http", "off",
                   "--memory", "48M", "--store", store, "--key-file", key, *args)
        assert done.returncode == 0, done.err
        return store

    def serve(self, *stores, args=()):
        return Weir(self, "serve", *(arg for store in stores for arg in ("--store", store)), *args)

    def as_hub(self, everything, sensor):
        """A store like a hub's, with the summaries of `sensor` as those of the sensor "east"."""
        shutil.copytree(everything, self.store)
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            db.execute("ATTACH ? AS east", [str(sensor / "weir.db")])
            db.execute("INSERT INTO summaries SELECT NULL, 'east', tier, start, end, rolled, packets, bytes, flows, "
                       "clique, lost, covered, summary FROM east.summaries")
        return self.store


class Prefix(RouteCase):
    PREFIXES = ["0.0.0.0/0", "10.0.0.0/7", "10.0.0.0/22", "10.0.4.0/22", "10.0.1.0/24", "10.0.1.32/27", "10.0.1.36/31",
                "10.0.1.37", "192.0.2.0/24", "::/0", "2001:db8::/31", "2001:db8:0:2::/63", "2001:db8:0:4::/65",
                "2001:db8:0:4::/126", "2001:db8:0:4::4"]

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.quiet = customers(0, 900)
        cls.flood = customers(0, 40) + syn_flood(10, 30, VICTIM, 700) + syn_flood(20, 30, VICTIM6, 100)
        cls.quiet_store, cls.flood_store = cls.stored_from("quiet", cls.quiet), cls.stored_from("flood", cls.flood)

    def check(self, weir, packets, prefixes, query="", span=(0, 10**6), exact=True):
        """Compares the totals and each point. Returns the last answer."""
        rows = [row for row in rows_of(packets) if span[0] <= row[0] < span[1]]
        for prefix in prefixes:
            answer = weir.get(f"prefix?q={prefix}&{query}")
            for direction in ("in", "out"):
                truth, by_point = true_rows(rows, prefix, direction), {}
                for time, size in truth:
                    start = (T0 + time) // answer["step"] * answer["step"]
                    by_point[start] = by_point.get(start, 0) + size
                pairs = [(point[direction], by_point.pop(seconds(point["time"]), 0)) for point in answer["points"]]
                self.assertEqual(by_point, {}, prefix)
                for estimate, amount in [(answer[direction]["bytes"], sum(size for _, size in truth)), *pairs]:
                    with self.subTest(prefix=prefix, direction=direction):
                        self.assert_holds(estimate, amount)
                        if exact:
                            self.assertEqual(estimate, exactly(amount))
        return answer

    def test_any_length_is_exact_while_the_tries_are(self):
        weir = self.serve(self.quiet_store, args=("--networks", self.file("10.0.0.0/22 Shop\n", "networks")))
        self.check(weir, self.quiet, self.PREFIXES)
        answer = self.check(weir, self.quiet, self.PREFIXES[2:5], period(130, 750) + "&points=3", (130, 750))
        self.assertEqual([point["seconds"] for point in answer["points"]], [270, 300, 50])
        self.assertEqual((answer["prefix"], answer["name"]), ("10.0.1.0/24", "Shop"))
        self.assertEqual(self.check(weir, [], ["10.0.0.0/8"], period(5000, 6000))["points"], [])

    def test_bounds_hold_where_the_tries_overflow(self):
        weir, choice = self.serve(self.flood_store), random.Random(1)
        spoofed = [str(ipaddress.ip_network((stranger(choice.randrange(1000), like), length), strict=False))
                   for like, lengths in ((VICTIM, (3, 6, 8, 11, 14, 18, 23, 32)), (VICTIM6, (17, 21, 30, 64, 128)))
                   for length in lengths]
        self.check(weir, self.flood, self.PREFIXES + spoofed, exact=False)
        lost = weir.get(f"prefix?q={stranger(5000)}")["out"]["bytes"]
        self.assertTrue(lost["low"] < lost["high"] < 5000, lost)
        # The trie has folded this host away, and the top list still has it.
        self.assertGreater(weir.get("prefix?q=10.0.3.111")["out"]["bytes"]["low"], 0)

    def test_pruned_tiers(self):
        later = [(time + 7200, packet) for time, packet in customers(0, 20)]
        for tier, keep in ((300, ("--keep-windows", "10m")), (3600, ("--keep-windows", "10m", "--keep-5min", "10m"))):
            weir = self.serve(self.stored_from(f"pruned{tier}", self.flood + later, *keep))
            self.assertEqual(self.check(weir, self.flood + later, self.PREFIXES[:8], exact=False)["step"], tier)
            # As in a report, the period widens to the roll-up that is left of it.
            answer = self.check(weir, self.flood, ["32.0.0.0/6", "0.0.0.0/0"], period(10, 20), exact=False)
            self.assertEqual([point["seconds"] for point in answer["points"]], [40])

    def test_several_stores_and_a_sensor(self):
        weir = self.serve(self.quiet_store, self.flood_store)
        answer = self.check(weir, self.quiet + self.flood, self.PREFIXES[:8], period(0, 60), (0, 60), exact=False)
        self.assertEqual([point["seconds"] for point in answer["points"]], [10] * 6)
        weir = self.serve(self.as_hub(self.flood_store, self.quiet_store))
        self.check(weir, self.quiet, self.PREFIXES[:4], "sensor=east&" + period(0, 40), (0, 40))
        self.check(weir, [], ["0.0.0.0/0"], "sensor=west")

    def test_a_released_store(self):
        with tarfile.open(ROOT / "tests/released/1/store.tar.xz") as archive:
            archive.extractall(self.store)
        weir = self.serve(next(self.store.rglob("weir.db")).parent)
        both = [weir.get(f"prefix?q={everything}")["in"]["bytes"]["value"] for everything in ("0.0.0.0/0", "::/0")]
        self.assertEqual(sum(both), volume(weir.get("report"))[1])

    @needs_data
    def test_sampled_flows_get_the_bounds_of_the_report(self):
        self.replay(DATA / "traffic/isp-small-v2-uncompressed.nfcapd", "--store", self.store, "--sampling", 100)
        weir = self.serve(self.store)
        for row in weir.get("report")["prefixes"]["dst"][:5]:
            ours = weir.get(f"prefix?q={row['key']}")["in"]["bytes"]
            self.assertTrue(row["low"] <= ours["low"] < 0.999 * ours["value"], (row, ours))
            self.assertTrue(1.001 * ours["value"] < ours["high"] <= row["high"], (row, ours))
        busiest = seconds(max(weir.get("series")["points"], key=lambda point: point["bytes"])["time"]) - T0
        clusters = weir.get("growth?" + period(busiest, busiest + 10))["clusters"]
        self.assertTrue(clusters)
        for cluster in clusters:
            self.assertLess(cluster["bytes"]["low"], 0.999 * cluster["bytes"]["value"])

    def test_a_report_can_leave_out_networks(self):
        names = self.file("10.0.0.0/22 Shop\n10.0.4.0/22 Office\n", "two-networks")
        weir = self.serve(self.stored_from("named", customers(0, 10), "--networks", names))
        whole = weir.get("report")
        self.assertEqual(len(whole["networks"]), 2)
        for most in (0, 1):
            self.assertEqual(weir.get(f"report?networks={most}"), dict(whole, networks=whole["networks"][:most]))

    def test_mistakes(self):
        weir = self.serve(self.quiet_store)
        for query, word in (("", "address"), ("q=shop", "shop"), ("q=10.0.0.0/33", "/33"), ("q=::&points=0", "points")):
            response = request(weir.port, f"/api/v1/prefix?{query}")
            self.assertEqual(response.status, 400)
            self.assertIn(word, json.loads(response.body)["error"])


def steady(start, end):
    segment = tcp(443, 5000, ACK, bytes(900))
    return stream(start, end, 10, lambda n: ip(f"198.51.100.{n % 10}", "10.0.0.80", TCP, segment))


def keys(answer):
    return [cluster["key"] for cluster in answer["clusters"]]


class Growth(RouteCase):
    def check(self, answer, name):
        """Compares each cluster's figures with what its filter selects from the capture."""
        for cluster in answer["clusters"]:
            windows = self.windows("--memory", "32M", "--filter", cluster["filter"], self.folder / f"{name}.pcap")
            now, before = (sum(volume(window)[1] for window in windows if start <= seconds(window["start"]) - T0 < end)
                           for start, end in (offsets(answer["period"]), offsets(answer["before"])))
            before *= answer["period"]["seconds"] / answer["before"]["seconds"]
            for field, truth in (("bytes", now), ("before", before), ("growth", now - before)):
                self.assert_holds(cluster[field], truth)
            self.assertGreater(cluster["growth"]["low"], 0.95 * (now - before))

    def test_two_attacks_are_two_clusters_though_the_selection_is_late(self):
        packets = steady(0, 200) + reflection(125, 190, VICTIM, rate=50) + syn_flood(125, 190, "10.0.0.80", 250)
        names = self.file(f"{VICTIM} Shop\n", "networks")
        weir = self.serve(self.stored_from("two", packets), args=("--networks", names))
        answer = weir.get("growth?" + period(153, 188))
        self.assertEqual(keys(answer), [f"0.0.0.0/0>{VICTIM}/32 udp sport 123", "0.0.0.0/0>10.0.0.80/32 tcp dport 80"])
        self.assertEqual(offsets(answer["period"]), (150, 190))
        self.assertLessEqual(offsets(answer["before"])[1], 120)
        first = answer["clusters"][0]
        self.assertEqual([first[field] for field in ("src", "dst", "protocol", "src_port", "dst_port", "dst_name")],
                         ["0.0.0.0/0", f"{VICTIM}/32", "udp", 123, None, "Shop"])
        self.check(answer, "two")
        self.assertEqual(keys(weir.get("growth?top=1&" + period(153, 188))), keys(answer)[:1])
        for start in (60, 190):
            self.assertEqual(weir.get("growth?" + period(start, start + 10))["clusters"], [])
        self.assertEqual([weir.get("growth?" + period(0, 30))[field] for field in ("before", "clusters")], [None, []])
        self.assertEqual(weir.get("growth?" + period(900, 990))["period"]["seconds"], 0)

    def test_filters_select_other_protocols_and_ipv6(self):
        def flood(src, dst, protocol, size):
            return stream(60, 70, 20, lambda n: ip(src, dst, protocol, struct.pack("!HH", 7, 9) + bytes(size)))
        hop_by_hop = bytes([58, 0, 1, 4, 0, 0, 0, 0, 128]) + bytes(700)
        packets = (steady(0, 70) + flood("192.0.2.1", VICTIM, 1, 900) + flood("192.0.2.1", VICTIM, 47, 850)
                   + flood("192.0.2.1", VICTIM, 132, 800) + flood("192.0.2.1", VICTIM, 136, 750)
                   + stream(60, 70, 20, lambda n: ip("2001:db8::1", VICTIM6, 0, hop_by_hop))
                   + flood("2001:db8::1", VICTIM6, 33, 600) + reflection(60, 70, VICTIM6, rate=40))
        answer = self.serve(self.stored_from("protocols", packets)).get("growth?" + period(60, 70))
        self.assertEqual(len(answer["clusters"]), 7, keys(answer))
        self.check(answer, "protocols")

    def test_senders_give_way_to_their_prefix_when_they_are_too_many(self):
        bots = stream(60, 80, 60, lambda n: ip(f"192.0.2.{n % 6}", VICTIM, UDP, udp(high_port(n), 53, bytes(500))))
        weir = self.serve(self.stored_from("bots", steady(0, 80) + bots))
        self.assertCountEqual(keys(weir.get("growth?" + period(60, 80))),
                              [f"192.0.2.{n}/32>{VICTIM}/32 udp dport 53" for n in range(6)])
        self.assertEqual(keys(weir.get("growth?top=5&" + period(60, 80))), [f"192.0.2.0/24>{VICTIM}/32 udp dport 53"])

    def test_rates_are_compared_over_gaps_roll_ups_stores_and_sensors(self):
        doubled = stream(9000, 9020, 10, lambda n: steady(0, 0.1)[0][1])
        first = self.stored_from("gap", steady(0, 70) + steady(9000, 9020) + doubled, "--keep-windows", "10m")
        second = self.stored_from("other", steady(0, 70) + steady(9000, 9020), "--keep-windows", "10m")
        hub = self.as_hub(second, first)
        for stores, query in (([first], ""), ([first, second], ""), ([hub], "&sensor=east")):
            answer = self.serve(*stores).get("growth?" + period(9000, 9020) + query)
            self.assertEqual((answer["period"]["seconds"], answer["before"]["seconds"]), (20, 70))
            self.assertEqual(keys(answer), ["198.51.100.0/32>10.0.0.80/32 tcp sport 443 dport 5000"])
            self.assertEqual(answer["clusters"][0]["growth"], exactly(200 * 940))
        self.assertEqual(self.serve(hub).get("growth?" + period(9000, 9020))["clusters"], [])
