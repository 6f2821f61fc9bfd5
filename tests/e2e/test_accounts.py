"""Networks, interfaces, exporters and AS in reports: exact in files, in stores, through the hub, and live."""
import csv
import io
import random
import re
import subprocess
from collections import Counter
from ipaddress import ip_network

from craft import T0, ethernet, pcap, query
from harness import DATA, SANITIZED, Case, needs_data, peak_memory, values
from live import LiveCase, netflow, request, send
from metered import HOSTILE, NETWORKS, START, as_capture, between, found, make_flows, truth
from shards import ClusterCase
from test_services import WRITE_GEO
from wire import described, during, exports, flow, message, sent, through

SMALL = ("--memory", "32M", "--sensitivity", "off")
WRITE_AS = """
use MaxMind::DB::Writer::Tree;
my $tree = MaxMind::DB::Writer::Tree->new(ip_version => 6, record_size => 28, database_type => 'asn',
    languages => ['en'], description => {en => 'test'}, remove_reserved_networks => 0,
    map_key_type_callback => sub { 'uint32' });
$tree->insert_network($ARGV[$_], {autonomous_system_number => $_ + 1}) for 0 .. $#ARGV;
open my $out, '>:raw', 'random.mmdb';
$tree->write_tree($out);
"""


class Generated(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.flows = make_flows(1, 1500, 600, longest=90)
        cls.options = (*SMALL, "--exports", "--networks", cls.file(NETWORKS, "networks"))
        cls.capture = cls.file(as_capture(cls.flows), "flows.pcap")

    def test_totals_are_exact(self):
        report = self.report(*self.options, self.capture)
        self.assertEqual(found(report), truth(self.flows))
        self.assertEqual(
            report["accuracy"]["counted"], dict.fromkeys(("networks", "interfaces"), report["totals"]["bytes"])
        )
        sizes = [row["in"]["bytes"] + row["out"]["bytes"] for row in report["networks"]]
        self.assertEqual(sizes, sorted(sizes, reverse=True))

    def test_each_window_has_its_share_of_long_flows(self):
        total = Counter()
        for window in self.windows(*self.options, self.capture):
            for side in ("in", "out"):
                self.assertEqual(sum(row[side]["bytes"] for row in window["interfaces"]), window["totals"]["bytes"])
            total.update({row["name"]: row["in"]["packets"] for row in window["networks"]})
        self.assertEqual(dict(total), {name: t["in"]["packets"] for name, t in truth(self.flows)["networks"].items()})

    def test_a_window_has_its_own_flows(self):
        flows = make_flows(2, 300, 60)
        windows = self.windows(*self.options, self.file(as_capture(flows)))
        self.assertEqual(
            [found(window) for window in windows],
            [truth(between(flows, t, t + 10)) for t in range(START, START + 60, 10)],
        )

    def test_text_and_csv(self):
        expected = truth(self.flows)
        rows = list(
            csv.DictReader(io.StringIO(self.succeed("analyze", "--csv", "networks", *self.options, self.capture).out))
        )
        self.assertEqual(
            {row["name"].removeprefix("'"): int(row["out_bytes"]) for row in rows},
            {name: t["out"]["bytes"] for name, t in expected["networks"].items()},
        )
        self.assertIn("'" + HOSTILE, [row["name"] for row in rows])
        rows = csv.DictReader(
            io.StringIO(self.succeed("analyze", "--csv", "interfaces", *self.options, self.capture).out)
        )
        self.assertEqual(
            {(row["exporter"], int(row["index"])): int(row["in_packets"]) for row in rows},
            {link: t["in"]["packets"] for link, t in expected["interfaces"].items()},
        )
        text = self.succeed("analyze", *self.options, self.capture).out
        self.assertRegex(text, rf"Acme .* {expected['networks']['Acme']['in']['packets']:,} ")
        for words in ("Your networks:", "192.0.2.1 if 2 ", "Top source AS", "AS4200000001"):
            self.assertIn(words, text)

    def test_packets_have_networks_and_as_from_geo(self):
        subprocess.run(["/usr/bin/perl", "-e", WRITE_GEO], cwd=self.folder, check=True)
        geo = ("--geo", self.folder / "country.mmdb", "--geo", self.folder / "asn.mmdb")
        pairs = [
            ("10.0.0.255", "10.1.0.1"),
            ("10.0.1.0", "10.0.0.1"),
            ("10.0.0.1", "10.0.1.1"),
            ("11.0.0.1", "10.1.0.1"),
        ]
        report = self.report_on(pcap([ethernet(query(*pair)) for pair in pairs]), *geo, *self.options[-2:])
        self.assertEqual(found(report)["networks"]["Acme"]["in"], {"bytes": 96, "packets": 2})
        self.assertEqual((report["interfaces"], report["exporter_traffic"]), ([], []))
        self.assertEqual(
            [values(report["top"][key]["packets"]) for key in ("src_as", "dst_as")], [{"64500": 2}, {"64500": 1}]
        )
        self.assertEqual(report["top"]["src_as"]["bytes"][0]["as_name"], "Example <b>Net</b>")
        stated = exports(message(described(flow() + [(16, 4, 64999), (17, 4, 0)])))
        report = self.report_on(stated, "--exports", *geo)
        self.assertEqual(
            [list(values(report["top"][key]["bytes"])) for key in ("src_as", "dst_as")], [["64999"], ["64500"]]
        )

    def test_the_narrowest_of_random_prefixes_counts(self):
        """For --networks and for --geo alike, at the edges of each prefix."""
        chance = random.Random(3)
        prefixes = {
            ip_network(
                (chance.choice((0, 10 << 24, 0xFFFF0000)) | chance.getrandbits(16), chance.randint(14, 32)), False
            )
            for _ in range(300)
        } | {ip_network(f"2001:db8:{n:x}::/{chance.choice((48, 52, 128))}") for n in range(20)}
        listed = sorted(prefixes, key=lambda p: (p.prefixlen, str(p)))
        hosts = [
            type(p[0])((int(p[end]) + step) % 2**p.max_prefixlen)
            for p in listed
            for end, step in ((0, -1), (0, 0), (-1, 0), (-1, 1))
        ]
        expected = Counter(
            max((str(n).zfill(3) for n, p in enumerate(listed, 1) if host in p), default="0").lstrip("0")
            for host in hosts
        )
        del expected[""]
        subprocess.run(
            [
                "/usr/bin/perl",
                "-e",
                WRITE_AS,
                *(f"::{p[0]}/{96 + p.prefixlen}" if p.version == 4 else str(p) for p in listed),
            ],
            cwd=self.folder,
            check=True,
        )
        report = self.report_on(
            pcap([ethernet(query("192.0.2.1" if host.version == 4 else "3fff::1", str(host))) for host in hosts]),
            "--top",
            1000,
            "--geo",
            self.folder / "random.mmdb",
            "--networks",
            self.file("".join(f"{p} N{n}\n" for n, p in enumerate(listed, 1)), "random"),
        )
        self.assertEqual(values(report["top"]["dst_as"]["packets"]), expected)
        self.assertEqual(+Counter({row["name"][1:]: row["in"]["packets"] for row in report["networks"]}), expected)

    def test_ten_thousand_names(self):
        names = self.file("".join(f"10.{n // 250}.{n % 250}.0/24 Customer {n}\n" for n in range(10000)), "many")
        traffic = self.file(
            pcap(
                [
                    (T0 + n // 500, ethernet(query("192.0.2.1", f"10.{n // 250}.{n % 250}.9")))
                    for n in range(10000)
                    for _ in range(n % 3)
                ]
            )
        )
        store = self.folder / "store-of-many"
        direct = self.report("--networks", names, "--store", store, traffic)
        for report in (direct, self.stored(store=store)):
            self.assertEqual(
                {row["name"]: row["in"]["packets"] for row in report["networks"]},
                {f"Customer {n}": n % 3 for n in range(10000)},
            )
        if not SANITIZED:
            self.assertLess(peak_memory("analyze", "--ndjson", "--networks", names, "--exports", self.capture), 128)

    def test_more_interfaces_than_fit_are_said_to_be_missing(self):
        many = exports(
            *(
                message(described(*(flow(sport=n) + during(0, 0) + through(n, n) for n in range(first, first + 500))))
                for first in range(1, 20001, 500)
            )
        )
        report = self.report_on(many, "--exports")
        self.assertEqual(len(report["interfaces"]), 16383)
        self.assertGreater(report["accuracy"]["accounts_omitted"], 0)

    def test_interfaces_that_come_and_go_do_not_fill_the_table(self):
        many = exports(
            *(
                sent(
                    message(
                        described(
                            *(flow(sport=n) + during(t, t) + through(n, n) for n in range(25 * t + 1, 25 * t + 501))
                        ),
                        time=t,
                    ),
                    t,
                )
                for t in range(0, 800, 20)
            )
        )
        windows = self.windows(*SMALL, "--exports", "--as-received", self.file(many))
        self.assertEqual(
            Counter(row["index"] for w in windows for row in w["interfaces"] if row["in"] == row["out"]),
            Counter(range(1, 20001)),
        )


@needs_data
class RealFiles(ClusterCase):
    NAMES = {
        "West": ("0.0.0.0/2", "192.0.0.0/3"),
        "East": ("64.0.0.0/3",),
        "Six": ("2000::/3",),
        "LAN": ("147.0.0.0/8",),
    }
    FILES = (
        "traffic/isp-sampled-100k-flows-v1-bz2.nfcapd",
        "traffic/isp-small-v2-uncompressed.nfcapd",
        "exports/nfcapd-v1-lzo.nfcapd",
    )

    @staticmethod
    def nfdump(path, *args):
        out = subprocess.run(
            ["nfdump", "-r", path, "-q", "-N", "-6", *args], capture_output=True, text=True, check=True
        )
        return [line.split() for line in out.stdout.splitlines() if re.search(r"\d\s*$", line) and "Skip" not in line]

    def by_nfdump(self, path):
        plain = self.folder / "plain.nfcapd"
        self.nfdump(path, "-w", plain)
        sums = Counter()
        for side, end, link in (("in", "dst", "%in"), ("out", "src", "%out")):
            for name, prefixes in self.NAMES.items():
                wanted = " or ".join(f"{end} net {p}" for p in prefixes)
                for size, packets in self.nfdump(plain, "-A", "proto", "-o", "fmt:%byt %pkt", wanted):
                    sums.update({(name, side, "bytes"): int(size), (name, side, "packets"): int(packets)})
            for *key, size, packets in self.nfdump(plain, "-o", f"fmt:%ra {link} %byt %pkt"):
                sums.update({(*key, side, "bytes"): int(size), (*key, side, "packets"): int(packets)})
            for number, size in self.nfdump(plain, "-A", f"{end}as", "-o", f"fmt:%{end[0]}as %byt"):
                sums[f"{end}_as", number] += int(size) * (number != "0")
        return +sums

    @staticmethod
    def by_weir(report):
        rows = [((row["name"],), row) for row in report["networks"]]
        rows += [((row["exporter"] or "0.0.0.0", str(row["index"])), row) for row in report["interfaces"]]
        sums = Counter(
            {
                (*key, side, unit): row[side][unit]
                for key, row in rows
                for side in ("in", "out")
                for unit in ("bytes", "packets")
            }
        )
        sums.update(
            {(key, row["key"]): row["value"] for key in ("src_as", "dst_as") for row in report["top"][key]["bytes"]}
        )
        return +sums

    def assert_same(self, report, expected):
        """Every network and interface, and the 200 heaviest AS; stores drop light ones."""
        counted, systems = self.by_weir(report), ("src_as", "dst_as")
        keys = [key for key in counted | expected if key[0] not in systems]
        keys += [key for key, _ in expected.most_common() if key[0] in systems][:200]
        self.assertGreater(len(keys), 10)
        self.assertEqual([(key, counted[key], expected[key]) for key in keys if counted[key] != expected[key]], [])

    def test_they_equal_nfdumps_directly_after_roll_ups_and_through_the_hub(self):
        names = self.file("".join(f"{p} {name}\n" for name, prefixes in self.NAMES.items() for p in prefixes), "names")
        options = ("--networks", names, "--top", 5000, "--keep-duplicates", "--nat", "pre", "--sensitivity", "off")
        self.cluster(1)
        self.prepare()
        expected, packets = [self.by_nfdump(DATA / name) for name in self.FILES], 0
        for n, name in enumerate(self.FILES):
            store = self.folder / f"real-{n}"
            direct = self.ship(f"sensor{n}", *options, "--window", "5min", "--store", store, DATA / name)
            self.assert_same(direct, expected[n])
            self.assert_same(self.stored("--top", 5000, store=store), expected[n])
            packets += direct["totals"]["packets"]
        hub = self.hub("--wait", "1s")
        self.caught_up(hub, packets)
        self.assert_same(hub.get("report?top=5000"), sum(expected, Counter()))
        self.assert_same(hub.get("report?top=5000&sensor=sensor1"), expected[1])


class Live(LiveCase):
    def test_a_collector_counts_reloads_and_has_bounded_metrics(self):
        names = self.file("".join(f'10.0.{n}.0/24 A "{n}"\n' for n in range(150)), "names")
        weir = self.collector("--networks", names)
        flows = [("192.0.2.1", f"10.0.{n}.1", 1000, 53, 17, 0, n + 1, 100 * (n + 1)) for n in range(150)]
        send(weir.collects[0], *(netflow(flows[n : n + 30], n) for n in range(0, 150, 30)))
        weir.status(lambda status: status["packets"] == 150 * 151 // 2)
        metrics = request(weir.port, "/metrics").body.decode()
        self.assertEqual(
            re.findall(r'^weir_network_bytes_total\{network="A \\"(\d+)\\"",direction="in"\} (\d+)$', metrics, re.M),
            [(str(n), str(100 * (n + 1))) for n in range(149, 49, -1)],
        )
        for line in (
            'weir_direction_packets_total{direction="in"} 11325',
            'weir_exporter_packets_total{address="127.0.0.1"} 11325',
            'weir_interface_packets_total{exporter="127.0.0.1",index="0",direction="out"} 11325',
        ):
            self.assertIn(line + "\n", metrics)
        names.write_text("10.0.0.0/8 B\n")
        weir.reload()
        send(weir.collects[0], netflow(flows[9:10], 150))
        weir.status(lambda status: status["packets"] == 11335)
        weir.stop()
        counted = {row["name"]: row["in"]["packets"] for row in self.stored()["networks"]}
        self.assertEqual(counted, {"B": 10, **{f'A "{n}"': n + 1 for n in range(150)}})
