"""`weir query` on files: against nfdump on real flows, and against exact counts on synthetic traffic."""
import collections
import csv
import ipaddress
import json
import random
import struct
import subprocess

from craft import T0, UDP, ethernet, ip, pcap, udp
from exact import Exact, address
from harness import DATA, SANITIZED, Case, long_on_known_paths, needs_data, peak_memory, run
from test_services import WRITE_GEO
from wire import described, during, exports, flow, message, sent, text, through

ALL = ("--top", 10**6)
NETWORKS = '10.0.0.0/8 Wide\n10.1.0.0/16 =Acme "A" \\ B\n10.1.2.0/24 Lab\n10.3.0.0/16 Lab\n2001:db8:1::/48 Lab\n'
HOSTS = ["10.0.0.1", "10.0.0.2", "10.1.0.1", "10.1.2.3", "10.3.0.9", "198.51.100.7", "203.0.113.9"]
HOSTS6 = ["2001:db8:1::1", "2001:db8:1:2::1", "2001:db8:2::1"]


def table(answer):
    return {
        tuple(row[key] for key in answer["by"]): (row["bytes"], row["packets"], row["flows"]) for row in answer["rows"]
    }


def varied_exports(count):
    """A capture of IPFIX from two exporters, with both families, and protocols with and without ports."""
    draw, datagrams = random.Random(1), []
    for _ in range(count):
        hosts = draw.choice([HOSTS, HOSTS, HOSTS6])
        start = draw.uniform(0, 100)
        fields = flow(
            *draw.sample(hosts, 2),
            draw.randint(1, 99),
            draw.randint(4000, 99999),
            draw.choice([0, 53, 443, 40000]),
            draw.choice([0, 53, 443, 2048]),
            draw.choice([6, 6, 17, 17, 47, 132, 136, 1 if hosts is HOSTS else 58]),
        )
        fields += during(start, start + draw.choice([0, 0.5, 30])) + through(draw.randint(1, 3), draw.randint(1, 3))
        fields += [(16, 4, draw.choice([0, 64501, 4200000001])), (17, 4, draw.choice([0, 64501]))]
        datagrams.append(sent(message(described(fields), time=140), 140, draw.choice(["192.0.2.1", "192.0.2.2"])))
    return exports(*datagrams)


def many_flows(count, size_of):
    """An IPFIX file with a flow from each of `count` addresses, from 11.0.0.0 up."""
    record, head = struct.Struct("!IIHHBQQ"), flow()
    messages = [message(described(head))]
    for start in range(0, count, 2000):
        body = b"".join(
            record.pack(0x0B000000 + n, 0x0A000002, 40000, 443, 6, 1, size_of(n))
            for n in range(start, min(start + 2000, count))
        )
        messages.append(message(struct.pack("!HH", 256, len(body) + 4) + body))
    return b"".join(messages)


def nfcapd(flows):
    """A file of nfdump 1.7 in one block. Each flow is (second, source port, interface in, interface out, direction)."""
    body = b"".join(
        struct.pack("<HHH6x", 11, 96, 3)
        + struct.pack("<HH5QHHB3x", 1, 52, *[(T0 + second) * 1000] * 3, 10, 1000, sport, 53, UDP)
        + struct.pack("<HHII", 2, 12, 0x0A000001, 0x0A000002)
        + struct.pack("<HHII2xB5x", 4, 20, in_if, out_if, direction)
        for second, sport, in_if, out_if, direction in flows
    )
    return struct.pack("<HH36xIIHH", 0xA50C, 2, len(flows), len(body), 3, 0) + body


class QueryCase(Case):
    def query(self, *args, **options):
        return json.loads(self.succeed("query", "--json", *args, **options).out)


@needs_data
class AgainstNfdump(QueryCase):
    NAMES = {
        "src": ("srcip", "%sa"),
        "dst": ("dstip", "%da"),
        "src/16": ("srcip4/16", "%sa"),
        "dst/24": ("dstip4/24", "%da"),
        "sport": ("srcport", "%sp"),
        "dport": ("dstport", "%dp"),
        "proto": ("proto", "%pr"),
        "src_as": ("srcas", "%sas"),
        "dst_as": ("dstas", "%das"),
        "exporter": ("router", "%ra"),
        "in_if": ("inif", "%in"),
        "out_if": ("outif", "%out"),
    }
    QUESTIONS = [
        ("proto", "", "any"),
        ("dport", "", "any"),
        ("src_as", "udp port 443", "proto udp and port 443"),
        ("dst/24", "ip and tcp", "ipv4 and proto tcp"),
        ("src/16,dst_as", "ip and not out if 0", "ipv4 and not out if 0"),
        ("exporter,in_if", "", "any"),
        ("out_if", "exporter 66.110.1.116 or in if 506", "router ip 66.110.1.116 or in if 506"),
        ("src,dst", "ip6 or dst net 72.0.0.0/8", "ipv6 or dst net 72.0.0.0/8"),
        (
            "dport",
            "icmp or (udp and src portrange 1-1023)",
            "proto icmp or (proto udp and src port > 0 and src port < 1024)",
        ),
        ("sport,dst_as", "tcp and not (port 80 or 443)", "proto tcp and not (port 80 or port 443)"),
    ]

    def by_nfdump(self, path, keys, wanted):
        def value(key, cell):
            return int(cell) if cell.isdigit() else cell + key[3:] if "/" in key else cell

        names, columns = zip(*(self.NAMES[key] for key in keys))
        out = subprocess.run(
            [
                "nfdump",
                "-r",
                path,
                "-q",
                "-N",
                "-6",
                "-A",
                ",".join(names),
                "-o",
                f"fmt:{' '.join(columns)} %byt %pkt %fl",
                wanted,
            ],
            capture_output=True,
            text=True,
            check=True,
        ).stdout
        return {
            tuple(map(value, keys, cells)): tuple(map(int, cells[-3:]))
            for cells in map(str.split, out.splitlines())
            if cells[-1].isdigit()
        }

    def test_ten_questions_have_nfdumps_answers(self):
        large = self.folder / "lz4.nfcapd"  # the same flows, and quicker to read than with bzip2
        subprocess.run(
            ["nfdump", "-r", DATA / "traffic/isp-sampled-100k-flows-v1-bz2.nfcapd", "-y", "-w", large],
            capture_output=True,
            check=True,
        )
        for by, ours, theirs in self.QUESTIONS:
            matches = 0
            for path in (large, DATA / "traffic/isp-small-v2-uncompressed.nfcapd"):
                with self.subTest(by=by, file=path.name):
                    # nfdump goes by the addresses before a NAT.
                    answer = self.query("--by", by, "--nat", "pre", *ALL, *(["--filter", ours] if ours else []), path)
                    expected = self.by_nfdump(path, by.split(","), theirs)
                    self.assertEqual(set(table(answer).items()) ^ set(expected.items()), set())
                    self.assertTrue(answer["exact"])
                    matches += len(expected)
            self.assertGreater(matches, 1)

    def test_the_output_says_that_flows_were_sampled(self):
        out = self.succeed("query", "--by", "proto", DATA / "traffic/isp-sampled-100k-flows-v1-bz2.nfcapd").out
        self.assertRegex(out, r"tcp .* GB[\s\S]*551,025,205 packets and 100,000 flows[\s\S]*Sampled: .* 3,000")

    def test_a_file_that_is_cut_off_counts_as_far_as_it_goes(self):
        cut = self.file((DATA / "traffic/isp-small-v2-uncompressed.nfcapd").read_bytes()[:300000])
        done = self.succeed("query", "--by", "proto", "--json", cut)
        self.assertIn("cut off", done.err)
        self.assertEqual(json.loads(done.out)["totals"]["bytes"], self.report(cut)["totals"]["bytes"])


class OnPackets(QueryCase):
    def test_groups_equal_exact_counts(self):
        capture = self.file(self.succeed("synth", "mix", "--duration", 2, "--rate", 20000, "-o", "-").stdout)
        flows = Exact(capture.read_bytes()).flows

        def prefix(raw, v4, v6):
            return str(ipaddress.ip_network((address(raw), v4 if len(raw) == 4 else v6), strict=False))

        for by, wanted, key in (
            ("src,dport", "udp", lambda f: f[2] == UDP and (address(f[0]), int.from_bytes(f[4], "big"))),
            ("dst/24,proto", "not as 7", lambda f: (prefix(f[1], 24, 48), f[2])),
            ("src/56", "ip or ip6", lambda f: (prefix(f[0], 32, 56),)),
        ):
            expected = collections.defaultdict(lambda: (0, 0, 0))
            for five, (packets, size) in flows.items():
                if group := key(five):
                    expected[group] = tuple(map(sum, zip(expected[group], (size, packets, 1))))
            answer = self.query("--by", by, "--filter", wanted, *ALL, capture)
            self.assertEqual(table(answer), expected)
            sizes = [row["bytes"] for row in answer["rows"]]
            self.assertEqual(sizes, sorted(sizes, reverse=True))
            self.assertEqual(self.query("--by", by, "--filter", wanted, capture)["rows"], answer["rows"][:10])

    def test_as_comes_from_geo_and_its_terms_combine_with_a_packets_bytes(self):
        subprocess.run(["/usr/bin/perl", "-e", WRITE_GEO], cwd=self.folder, check=True)
        packets = [
            ip(src, "11.0.0.1", UDP, udp(1, 2, data)) for src in ("10.0.0.1", "12.0.0.1") for data in (b"a", b"b", b"b")
        ]
        given = (
            "--geo",
            self.folder / "asn.mmdb",
            self.file(pcap([*map(ethernet, packets), ethernet(bytes(28), 0x0806)])),
        )
        answer = self.query("--by", "src_as", "--filter", "src as 64500 or udp[8] = 97", *given)
        self.assertEqual(table(answer), {(64500,): (87, 3, 1), (0,): (29, 1, 1)})
        self.assertEqual(answer["rows"][0]["labels"], {"src_as": "Example <b>Net</b>"})
        self.assertEqual(answer["skipped"], {"not_ip": 1})
        self.assertIn("1 not IP", self.succeed("query", "--by", "src", *given).out)


class OnFlows(QueryCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.given = (
            "--exports",
            cls.file(varied_exports(600), "exports"),
            "--networks",
            cls.file(NETWORKS, "networks"),
        )

    def test_each_rows_filter_selects_that_row(self):
        for by in (
            "src",
            "dst/16",
            "sport",
            "dport",
            "proto",
            "src_as",
            "dst_as",
            "network",
            "src_network",
            "exporter,out_if",
        ):
            for row in self.query("--by", by, "--top", 5, *self.given)["rows"]:
                wanted = " and ".join(f"({term})" for term in row["filters"].values())
                with self.subTest(wanted):
                    self.assertEqual(
                        self.query("--by", "proto", "--filter", wanted, *self.given)["totals"],
                        {unit: row[unit] for unit in ("bytes", "packets", "flows")},
                    )

    def test_networks_equal_the_reports(self):
        networks = self.report(*self.given)["networks"]
        for key, direction in (("src_network", "out"), ("dst_network", "in")):
            found = {name: counts[0] for (name,), counts in table(self.query("--by", key, *self.given)).items() if name}
            self.assertEqual(found, {network["name"]: network[direction]["bytes"] for network in networks})
        either = collections.Counter()
        for (src, dst), counts in table(self.query("--by", "src_network,dst_network", *ALL, *self.given)).items():
            either[dst or src] += counts[0]
        self.assertEqual(
            {row["network"]: row["bytes"] for row in self.query("--by", "network", *self.given)["rows"]}, either
        )

    def test_filters_select_what_libpcap_alone_selects(self):
        draw = random.Random(2)
        terms = [
            "tcp",
            "ip6",
            "icmp",
            "icmp6",
            "proto 47",
            "ip proto 17",
            "port 53 or 443",
            "udp dst port 53",
            "port 065",
            "src portrange 50-500",
            "src or dst port 0",
            "src and dst net 10.0.0.0/8",
            "src 10.0.0.1 or 10.1.0.1",
            "host 10.0.0.2 and not 10.3.0.9",
            "dst net 2001:db8:1::/48",
            "host (10.0.0.1 or 10.0.0.2)",
            "greater 900",
            "(ip[9] & 1) = 1",
            "udp[2:2] = 53",
            "port 53 and (host 10.0.0.1) or 443",
            "net 10.1",
            "sctp port 443",
        ]

        def expression(depth):
            if depth == 0:
                return draw.choice(["", "", "not "]) + draw.choice(terms)
            return draw.choice(["{} and {}", "{} or {}", "{} || ({})", "!({}) && {}"]).format(
                expression(depth - 1), expression(draw.randrange(depth))
            )

        for wanted in terms + [expression(draw.randint(1, 2)) for _ in range(20)]:
            with self.subTest(wanted):
                self.assertEqual(
                    self.query("--by", "proto", "--filter", wanted, *self.given)["totals"]["bytes"],
                    self.report("--memory", "16M", "--filter", wanted, *self.given)["totals"]["bytes"],
                )

    def test_adjacent_periods_add_up(self):
        sums = collections.Counter()
        for period in (("--to", T0 + 37), ("--from", T0 + 37, "--to", T0 + 50), ("--from", T0 + 50)):
            for row in self.query("--by", "src", *period, *self.given)["rows"]:
                sums.update({(row["src"], unit): row[unit] for unit in ("bytes", "packets")})
        self.assertEqual(
            sums,
            {
                (row["src"], unit): row[unit]
                for row in self.query("--by", "src", *self.given)["rows"]
                for unit in ("bytes", "packets")
            },
        )
        one = self.file(message(described(flow(packets=40, size=4000) + during(10, 50)), time=60))
        self.assertEqual(
            self.query("--by", "src", "--from", T0 + 20, "--to", T0 + 30, one)["totals"],
            {"bytes": 1000, "packets": 10, "flows": 1},
        )

    def test_interfaces_are_named_by_the_file_and_else_by_the_exporter(self):
        names = described(*([(10, 4, index), text(82, b"port-%d" % index)] for index in (1, 2)), number=300, scopes=1)
        capture = self.file(exports(message(names, described(flow() + during(0, 1) + through(1, 2)))))
        (row,) = self.query(
            "--by",
            "in_if,out_if",
            "--exports",
            capture,
            "--interface-names",
            self.file("192.0.2.1 2 Uplink\n", "names"),
        )["rows"]
        self.assertEqual(row["labels"], {"in_if": "port-1", "out_if": "Uplink"})

    def test_an_archives_egress_records_are_left_out_as_in_a_report(self):
        ingress = [(n // 4, 1000 + n, 1 + n % 2, 9, 0) for n in range(1200)]
        path = self.file(nfcapd(ingress + [(300, 5000 + n, 1 + n % 3, 9, 1) for n in range(30)]))
        answer = self.query("--by", "in_if", path)
        self.assertEqual({row["in_if"]: row["flows"] for row in answer["rows"]}, {1: 600, 2: 600, 3: 10})
        self.assertEqual(answer["skipped"], {"metered_twice": 20})
        self.assertEqual(answer["totals"]["bytes"], self.report("--memory", "32M", path)["totals"]["bytes"])

    def test_csv_has_the_same_rows_and_names_stay_text(self):
        rows = list(
            csv.DictReader(
                self.succeed("query", "--csv", "--by", "dst_network,proto", *ALL, *self.given).out.splitlines()
            )
        )
        answer = self.query("--by", "dst_network,proto", *ALL, *self.given)
        self.assertEqual(
            [(int(row["proto"]), int(row["bytes"])) for row in rows],
            [(row["proto"], row["bytes"]) for row in answer["rows"]],
        )
        self.assertIn('\'=Acme "A" \\ B', [row["dst_network"] for row in rows])

    def test_mistakes_are_named(self):
        for args, words in (
            ((), "--by is needed"),
            (("--by", "src,colour"), "'colour' is no key"),
            (("--by", "src/129"), "'src/129' is no key"),
            (("--by", "src,"), "'' is no key"),
            (("--by", "src,src"), "twice"),
            (("--by", "src", "--store", self.folder), "either files or --store"),
            (("--by", "src", "--from", "soon"), "--from 'soon'"),
            *(
                (("--by", "src", "--filter", wanted), cause)
                for wanted, cause in (
                    ("src as", "an AS number"),
                    ("as 4294967296", "an AS number"),
                    ("in if -1", "ifIndex"),
                    ("exporter 1.2.3", "an address"),
                    ('network "Nobody"', "--networks"),
                    ('network "Lab', "double quotes"),
                    ("as 5 and", "syntax error"),
                    ("port 53 and as 5 or 6", "syntax error"),
                    ("vlan and as 5", "below IP"),
                    (" or ".join(["as 1"] * 65), "over 64"),
                )
            ),
        ):
            with self.subTest(args):
                self.assert_one_line(run("query", *args, *self.given), 2, words)
        self.assert_one_line(run("query", "--by", "network", self.given[1]), 2, "--networks")
        self.assert_one_line(
            run("query", "--by", "src", "--filter", "vlan 5", self.file(message(described(flow())))), 2, "below IP"
        )
        done = run("query", "--by", "src", self.folder / "missing")
        self.assert_one_line(done, 1, "cannot open")
        self.assertEqual(done.out, "")


class BeyondMemory(QueryCase):
    WIDE = ("--by", "src," + ",".join(f"dst/{n}" for n in range(15)))  # so that fewer groups fit

    def test_bounds_hold_for_a_pipe_and_a_file_is_counted_again_exactly(self):
        count = 300000
        flows = many_flows(count, lambda n: 10**6 + n if n % 60000 == 7 else 40 + n % 1000)
        path = self.file(flows + flows)
        heavy = {f"{ipaddress.ip_address(0x0b000000 + n)}": 2 * (10**6 + n) for n in range(7, count, 60000)}
        exact = self.query(*self.WIDE, "--top", 5, path)
        self.assertEqual((exact["exact"], exact["groups"]), (True, None))
        self.assertEqual({row["src"]: row["bytes"] for row in exact["rows"]}, heavy)
        piped = self.query(*self.WIDE, "--top", 300, "-", stdin=flows + flows)
        self.assertFalse(piped["exact"])
        self.assertEqual(piped["totals"], exact["totals"])
        self.assertEqual({row["src"] for row in piped["rows"][:5]}, set(heavy))
        self.assertGreaterEqual(piped["unlisted_bytes_high"], 2 * 1039 - 2)
        for row in piped["rows"]:
            n = int(ipaddress.ip_address(row["src"])) - 0x0B000000
            for unit, truth in (("bytes", heavy.get(row["src"], 2 * (40 + n % 1000))), ("packets", 2), ("flows", 2)):
                self.assertTrue(row[f"{unit}_low"] <= truth <= row[f"{unit}_high"], row)

    @long_on_known_paths
    def test_a_flood_of_flows_and_groups_stays_in_memory(self):
        flood = self.file(self.succeed("synth", "flood", "--duration", 7, "-o", "-").stdout)
        totals = self.query("--by", "dst", flood)["totals"]
        self.assertTrue(
            0.99 * totals["packets"] < totals["flows_low"] < totals["flows_high"] == totals["packets"], totals
        )
        self.assertTrue(SANITIZED or peak_memory("query", "--by", "src,dst,sport", flood) < 128)
