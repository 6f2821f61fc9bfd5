"""What the reports and the dashboard say about accuracy, against the exact answers of traffic that is sampled here."""
import collections
import csv
import functools
import ipaddress
import math
import random
import re

from craft import SYN, TCP, UDP, ip, tcp, udp
from harness import Case, long_on_known_paths
from live import LiveCase, Weir, read_views, send
from traffic import browsing, capture, stranger, stream, syn_flood
from wire import described, exports, flow, header_record, message, sample, sent, sflow

Flow = collections.namedtuple("Flow", "src dst sport dport packets size")
SECONDS = 40
VICTIM, SWEEPER, QUIET = "10.0.0.9", "10.2.0.1", "10.3.0.1"
FACTORS = {"B": 1, "kB": 10**3, "MB": 10**6, "GB": 10**9}
NUMBER = r"\d[\d,.]*(?: [kMG]?B)?"
FIGURE = rf"{NUMBER}(?: ±[\d.]+%|–{NUMBER}| \({NUMBER}–{NUMBER}\)| or more)?"


def number(text):
    digits, _, unit = text.partition(" ")
    return round(float(digits.replace(",", "")) * FACTORS.get(unit, 1))


def claim(text):
    """The least and the most that a reader takes the text to allow."""
    if text in ("nothing", "not known"):
        return 0, 0 if text == "nothing" else math.inf
    text = re.sub(r".*\((.*)\)", r"\1", text)
    before, first, margin, last, more = re.fullmatch(
        rf"(at most |at least )?({NUMBER})(?: ±([\d.]+)%|–({NUMBER})|( or more))?", text).groups()
    value = number(first)
    if before == "at most ":
        return 0, value
    if before or more or last:
        return value, number(last) if last else math.inf
    share = float(margin) / 100 if margin else 0.005 * text.endswith("B")  # exact bytes have three digits
    return value * (1 - share), value * (1 + share)


def largest_other(truths, listed):
    return max((n for key, n in truths.items() if key not in listed), default=0)


def as_sflow(timed_packets, rate):
    return exports(*(sent(sflow(sample(header_record(packet), rate=rate), sequence=n), time)
                     for n, (time, packet) in enumerate(timed_packets)))


class Traffic:
    """Clients of many sizes, a sweep of `swept` hosts, a flood from `forged` sources, and one quiet host."""

    def __init__(self, seed, heaviest, swept, forged):
        self.chance = draw = random.Random(seed)
        self.flows = [Flow(f"10.1.0.{n}", f"10.0.1.{n % 7}", 30000 + n, 443, 1 + heaviest // n**2,
                           draw.randrange(60, 1400)) for n in range(1, 200)]
        self.flows += [Flow(SWEEPER, f"10.4.{n // 256}.{n % 256}", 40000, 161, 1, 70) for n in range(swept)]
        self.flows += [Flow(f"32.{n >> 16}.{n >> 8 & 255}.{n & 255}", VICTIM, 50000, 7000, 1, 100)
                       for n in draw.sample(range(1 << 24), forged)]
        self.flows += [Flow(QUIET, stranger(n), 40000, 123, 1, 76) for n in range(25)]
        self.totals = {"Packets": sum(f.packets for f in self.flows), "Flows": len(self.flows),
                       "Bytes": sum(f.packets * f.size for f in self.flows),
                       "Sources": len({f.src for f in self.flows}), "Destinations": len({f.dst for f in self.flows})}

    def exported(self, rate):
        """A capture of sFlow, in which each packet has the chance 1 / `rate`."""
        drawn = [f for f in self.flows for _ in range(f.packets) if self.chance.random() * rate < 1]
        self.chance.shuffle(drawn)
        return as_sflow([(SECONDS * n / len(drawn), ip(f.src, f.dst, UDP, udp(f.sport, f.dport, bytes(f.size - 28))))
                         for n, f in enumerate(drawn)], rate)

    @functools.cache
    def volumes(self, side, unit):
        sums = collections.Counter()
        for f in [] if side.endswith("_as") else self.flows:  # these samples name no AS
            key = {"src": f.src, "dst": f.dst, "pair": f"{f.src}>{f.dst}", "port": f"udp/{f.dport}"}[side]
            sums[key] += f.packets * (f.size if unit == "bytes" else 1)
        return sums

    @functools.cache
    def peers(self, side):
        return collections.Counter(pair.split(">")[side == "dst"] for pair in self.volumes("pair", "bytes"))

    def bytes_to(self, prefix):
        network = ipaddress.ip_network(prefix)
        return sum(size for host, size in self.volumes("dst", "bytes").items() if ipaddress.ip_address(host) in network)


class Statements:
    """Needs `traffic`, the arguments of Traffic, and the sampling `rate`."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.truth = Traffic(*cls.traffic)
        cls.input = ("--memory", "32M", "--exports", cls.file(cls.truth.exported(cls.rate)))

    def assert_true_of(self, text, truth):
        least, most = claim(text)
        self.assertTrue(least <= truth <= most, f"'{text}' is said of {truth}")

    def assert_true_of_all(self, shown, truths, text):
        """`shown` maps keys to figures. `text` may limit the keys that are not shown."""
        for key, figure in shown.items():
            self.assert_true_of(figure, truths[key])
        if limit := re.search(rf"at most {NUMBER}", text):
            self.assert_true_of(limit[0], largest_other(truths, shown))
        if limit := re.search(r"None (?:found )?with (\d+) or more(?: [a-z]+)?\.", text):
            self.assertLess(largest_other(truths, shown), int(limit[1]), text)

    def test_json_and_csv(self):
        report = self.report("--top", 300, *self.input)
        for side, lists in report["top"].items():
            for unit, rows in lists.items():
                truths = self.truth.volumes(side, unit)
                for row in rows:
                    self.assert_holds(row, truths[row["key"]])
        for row in csv.DictReader(self.succeed("analyze", "--csv", "totals", *self.input).out.splitlines()):
            self.assert_holds({name: int(row[name]) for name in ("value", "low", "high")},
                              self.truth.totals[row["key"].title()])

    def test_no_key_exceeds_the_bound_on_those_that_are_not_listed(self):
        report = self.report("--top", 3, *self.input)
        lists = {f"top.{side}.{unit}": (rows, self.truth.volumes(side, unit))
                 for side, both in report["top"].items() for unit, rows in both.items()}
        for name, side in (("fan_out", "src"), ("fan_in", "dst")):
            lists[f"spreaders.{name}"] = report["spreaders"][name], self.truth.peers(side)
        for path, (rows, truths) in lists.items():
            listed, bound = {row["key"] for row in rows}, report["accuracy"]["unlisted"][path]
            self.assertLessEqual(largest_other(truths, listed), bound, path)
            if path.startswith("top") and self.rate == 1:
                last = rows[-1]["high"] if rows else 0
                self.assertLessEqual(bound, last + report["accuracy"]["untracked"][path], path)

    def test_the_terminal(self):
        text = self.succeed("analyze", "--top", 30, *self.input, env={"COLUMNS": "80"}).out
        for name, truth in self.truth.totals.items():
            pattern = rf"packets, ({FIGURE})" if name == "Bytes" else rf"({FIGURE}) {name.lower()}"
            self.assert_true_of(re.search(pattern, " ".join(text.split()))[1], truth)
        sections = {part.partition(" - ")[0]: part for part in text.split("\n\n")}
        for title, side in (("Top sources", "src"), ("Top destinations", "dst")):
            rows = re.findall(rf"^  ([\d.]+)\s+({FIGURE})  +\S+%[^\d]+({FIGURE})  ", sections[title], re.M)
            self.assertGreater(len(rows), 3, sections[title])
            self.assertLessEqual(max(map(len, sections[title].splitlines())), 80)
            for unit, column, limit in (("bytes", 1, sections[title]), ("packets", 2, "")):
                self.assert_true_of_all({row[0]: row[column] for row in rows}, self.truth.volumes(side, unit), limit)
        for title, side in (("Fan-out", "src"), ("Fan-in", "dst")):
            rows = re.findall(rf"^  ([\d.]+) +({FIGURE})", sections[title], re.M)
            self.assert_true_of_all(dict(rows), self.truth.peers(side), sections[title])

    @long_on_known_paths
    def test_the_dashboard(self):
        page = self.folder / "report.html"
        self.report("--html", page, *self.input)
        hosts = (QUIET, SWEEPER, VICTIM, "10.1.0.150")
        views = read_views(self, page.as_uri(), "", "top", "spreaders", "prefixes", "health",
                           *(f"host?a={host}" for host in hosts))
        for name, truth in self.truth.totals.items():
            with self.subTest(name):
                self.assert_true_of(views[""]["tiles"][name], truth)
        for host in hosts:
            truths = [self.truth.volumes(side, "bytes") for side in ("src", "dst")]
            for figure, truth in zip(views[f"host?a={host}"]["tiles"].values(),
                                     truths + [self.truth.peers("src"), self.truth.peers("dst")], strict=True):
                with self.subTest(host):
                    self.assert_true_of(figure, truth[host])
        for view, title, column, truths in (
            ("top", "Top sources", "Bytes", self.truth.volumes("src", "bytes")),
            ("top", "Top destinations", "Bytes", self.truth.volumes("dst", "bytes")),
            ("spreaders", "Fan-out", "Destinations", self.truth.peers("src")),
            ("spreaders", "Fan-in", "Sources", self.truth.peers("dst")),
        ):
            with self.subTest(title):
                card = views[view]["cards"][title]
                self.assert_true_of_all({row["Address"]: row[column] for row in card["rows"]}, truths, card["text"])
        with self.subTest("prefixes"):
            self.assert_true_of(re.search(rf"All traffic({FIGURE})", views["prefixes"]["text"])[1],
                                self.truth.totals["Bytes"])
            for row in views["prefixes"]["cards"]["Destination prefixes"]["rows"]:
                self.assert_true_of(row["Bytes"], self.truth.bytes_to(row["Prefix"].replace("any IPv4", "0.0.0.0/0")))
        self.assertNotRegex(views["health"]["text"], r"100(\.0)?%|Full")
        self.check_health({row["Figures"]: row["How accurate"] for row in views["health"]["cards"]["Accuracy"]["rows"]},
                          views)


class Exact(Statements, Case):
    traffic, rate = (1, 300, 30, 0), 1

    def check_health(self, said, views):
        self.assertEqual(list(said.values())[:5], ["Exact."] * 5)
        self.assertNotRegex(views[""]["text"] + views["top"]["text"], "±|–|or more")


class Sketched(Statements, Case):
    traffic, rate = (2, 2000, 3000, 12000), 1

    def check_health(self, said, views):
        self.assertEqual(said["Packets and bytes"], "Exact.")
        share = float(re.fullmatch(r"Counts are off by at most ([\d.]+)%\.", said["Flows and hosts"])[1])
        self.assertLess(share, 5)
        for name in ("Flows", "Sources", "Destinations"):
            self.assert_true_of(f"{views['']['tiles'][name].split()[0]} ±{share}%", self.truth.totals[name])
        share = re.match(r"Counts are off by at most ([\d.]+%)", said["Spreaders"])[1]
        (sweeper, *_) = views["spreaders"]["cards"]["Fan-out"]["rows"]
        self.assert_true_of(f"{sweeper['Destinations'].split()[0]} ±{share}", self.truth.peers("src")[SWEEPER])
        check_unlisted(self, said, views)


def check_unlisted(case, said, views):
    for title, side in (("Top sources", "src"), ("Top destinations", "dst")):
        listed = {row["Address"] for row in views["top"]["cards"][title]["rows"]}
        case.assert_true_of(re.search(rf"not listed has (at most {NUMBER})", said["Top lists"])[1],
                            largest_other(case.truth.volumes(side, "bytes"), listed))


class Sampled(Statements, Case):
    traffic, rate = (3, 400000, 3000, 60000), 500

    def check_health(self, said, views):
        self.assertNotRegex(" ".join(said.values()), r"(?i)exact|\d{3}%")
        packets, size = re.search(rf": ({FIGURE}) packets and ({FIGURE})\.", said["Packets and bytes"]).groups()
        self.assert_true_of(packets, self.truth.totals["Packets"])
        self.assert_true_of(size, self.truth.totals["Bytes"])
        for figures in ("Flows and hosts", "Spreaders", "Services"):
            self.assertIn("Lower bounds only", said[figures])
        check_unlisted(self, said, views)


class FewSamples(Statements, Case):
    """The totals themselves have wide bounds."""
    traffic, rate = (4, 3000, 20000, 0), 1000
    check_health = Sampled.check_health


class ManySamples(Statements, Case):
    """The samples overflow the sketches too."""
    traffic, rate = (5, 10000, 3000, 30000), 3
    check_health = Sampled.check_health


class SampledFlood(Case):
    def test_the_forged_sources_that_were_sampled_are_not_blamed(self):
        """Each source sends one packet, and one in 1,000 is drawn."""
        drawn = syn_flood(0, 10, VICTIM, rate=20)
        arguments = ("--memory", "32M", "--exports", self.file(as_sflow(drawn, 1000)))
        (flood,) = self.report(*arguments)["incidents"]
        self.assertGreater(len(flood["top_sources"]), 0)
        for row in flood["top_sources"]:
            self.assert_holds(row, 1)
        text = " ".join(self.succeed("analyze", *arguments).out.split())
        least, most = claim(re.search(rf"({FIGURE}) sources, of which none stands out", text)[1])
        self.assertTrue(least <= len(drawn) and most >= 1000 * len(drawn))
        self.assertIn("Their samples alone show about", text)


@long_on_known_paths
class Live(LiveCase):
    def test_health_names_what_no_bound_allows_for(self):
        weir = self.collector()
        nine_out_of_three = [(309, 4, 9), (310, 4, 3)]
        send(weir.collects[0], message(described(flow() + nine_out_of_three)))
        weir.status(lambda status: status["stored"] and status["exporters"])
        health = read_views(self, f"http://127.0.0.1:{weir.port}/", "health")["health"]
        self.assertIn("its true traffic may be far larger", health["cards"]["Accuracy"]["text"])

    def test_the_services_of_sampled_traffic_have_lower_bounds(self):
        clients, chance = 25, random.Random(6)
        packets = [packet for n in range(clients) for packet in (
            ip(f"10.1.0.{n}", VICTIM, UDP, udp(40000 + n, 53)), ip(VICTIM, f"10.1.0.{n}", UDP, udp(53, 40000 + n)))]
        sampled = as_sflow([(n / 10, packet) for n, packet in enumerate(packets) if chance.random() < 1 / 2], 2)
        text = self.succeed("analyze", "--store", self.store, "--exports", self.file(sampled)).out
        weir = Weir(self, "serve", "--store", self.store)
        (row,) = read_views(self, f"http://127.0.0.1:{weir.port}/", "services")["services"]["cards"]["Services"]["rows"]
        in_terminal = re.search(rf"{VICTIM} udp/53 dns\D+({FIGURE})\D+({FIGURE})", text).groups()
        for figure in (row["Connections"], row["Clients"], *in_terminal):
            least, most = claim(figure)
            self.assertTrue(0 < least < clients <= most, figure)


class Waves(Case):
    def test_the_bounds_of_a_flood_that_returns_hold_the_sources_of_both_waves(self):
        def wave(start):
            return stream(start, start + 5, 500,
                          lambda n: ip(stranger(10**4 * start + n), VICTIM, TCP, tcp(1024 + n, 80, SYN)))

        (incident,) = self.report_on(capture(browsing(0, 270, 2), wave(20), wave(250)))["incidents"]
        self.assertGreater(incident["packets"], 4500, "each has a source of its own")
        self.assertLessEqual(incident["sources_low"], incident["packets"])
        self.assertGreaterEqual(incident["sources_high"], incident["packets"])
