"""The daily questions in Chromium, on synthetic flows of known rates. The journeys are in tests/browser."""
import subprocess
import tarfile

from craft import TCP, UDP
from harness import ROOT, SBIN, long_on_known_paths
from live import LiveCase, Weir
from traffic import browsing, capture
from wire import described, during, exports, flow, message, sent, text, through

START = 100  # 22:15:00 UTC, where an interval of the 95th percentile begins
SPIKE = range(START + 1200, START + 1380)
TRANSIT, ACCESS = 1, 2
NAMES = ('10.0.0.0/24 =Shop "A" \\ <img src=x>\n10.0.1.0/24 Office\n'
         + "".join(f"10.{100 + n // 256}.{n % 256}.0/24 Customer {n}\n" for n in range(9998)))


def ten_seconds(time):
    """The shop gets 144 kbit/s and sends 8. The office gets 100 over 250 hosts, and 800 more in the spike."""
    def record(kbps, src, sport, dst, dport, protocol, peer_as, inbound=True):
        size, ends = round(1250 * kbps), slice(None, None, 1 if inbound else -1)
        src_as, dst_as = (peer_as, 64496)[ends]
        return (flow(src, dst, max(size // 1000, 1), size, sport, dport, protocol) + during(time, time + 9)
                + through(*(TRANSIT, ACCESS)[ends]) + [(16, 4, src_as), (17, 4, dst_as)])

    return [
        record(80, "198.51.100.7", 40000, "10.0.0.80", 443, TCP, 64500),
        record(8, "10.0.0.80", 443, "198.51.100.7", 40000, TCP, 64500, inbound=False),
        record(40, "198.51.100.1", 40000, "10.0.0.5", 443, UDP, 64501),
        record(20, "198.51.100.2", 40000, "10.0.0.5", 443, UDP, 64502),
        record(4, "198.51.100.4", 40000, "10.0.0.53", 53, UDP, 64504),
        *(record(10, "198.51.100.3", 40000, f"10.0.1.{time % 250 + n + 1}", 443, UDP, 64503) for n in range(10)),
        *([record(800, "203.0.113.9", 123, "10.0.1.9", 7000, UDP, 64505)] if time in SPIKE else []),
    ]


def exported(times):
    names = described([(10, 4, TRANSIT), text(82, b"transit")], number=257, scopes=1)
    return exports(*(sent(message(names, described(*ten_seconds(time)), time=time + 9), time + 9) for time in times))


@long_on_known_paths
class Questions(LiveCase):
    def ask(self, name, weir):
        done = subprocess.run(["node", ROOT / "tests/browser/questions.js", name, f"http://127.0.0.1:{weir.port}/"],
                              capture_output=True, text=True, timeout=300, env=SBIN)
        self.assertEqual(done.returncode, 0, done.stderr)

    def add(self, traffic, *options):
        self.succeed("analyze", "--store", self.store, "--memory", "64M", "--exports", *options, traffic)

    def test_which_customer_which_link_which_as_and_what_was_that(self):
        traffic, names = self.file(exported(range(START, START + 1800, 10)), "flows"), self.file(NAMES, "names")
        self.add(traffic, "--networks", names)
        self.succeed("index", "--store", self.store, "--exports", traffic)
        self.ask("daily", Weir(self, "serve", "--store", self.store, "--networks", names))

    def test_periods_without_figures_or_flows_and_reverse_dns(self):
        self.add(self.file(exported([START - 86400]), "before"))
        self.add(self.file(exported(range(START, START + 300, 10)), "after"),
                 "--networks", self.file("10.0.1.0/24 Office\n", "office"))
        self.ask("gaps", Weir(self, "serve", "--store", self.store, "--reverse-dns"))

    def test_a_store_of_the_first_release_has_no_figures_for_networks(self):
        with tarfile.open(min((ROOT / "tests/released").iterdir()) / "store.tar.xz") as archive:
            archive.extractall(self.store)
        self.ask("released", Weir(self, "serve", "--store", self.store / "store"))

    def test_a_long_query_is_not_repeated_and_can_be_cancelled(self):
        self.ask("slow", self.monitor("--replay", self.file(capture(browsing(0, 300, 2))), "--keep-flows"))
