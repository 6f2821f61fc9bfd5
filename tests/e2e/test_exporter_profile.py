"""What weir says of an exporter's settings, against exporters whose settings are known."""
import os
import pty
import random
import select

from craft import ACK, PSH, SYN, TCP, UDP, ip, tcp
from harness import Case
from live import ENVIRONMENT, LiveCase, netflow, send, until
from traffic import stranger
from wire import described, during, exports, flow, header_record, message, sample, sent, sflow, template, through

DATA = [(6, 1, PSH | ACK)]


def request(n):
    return flow(stranger(n), f"10.0.0.{n % 50 + 1}", sport=40000 + n)


def reply(n):
    return flow(f"10.0.0.{n % 50 + 1}", stranger(n), sport=443, dport=40000 + n)


def at(time, *records, exporter="192.0.2.1"):
    return sent(message(described(*records), time=time), time, exporter)


def conversations(side, extra=DATA, exporter="192.0.2.1", numbers=range(100)):
    return [at(n, side(n) + extra + during(n - 1, n), exporter=exporter) for n in numbers]


class Profile(Case):
    def profiles(self, *datagrams):
        capture = exports(*sorted(datagrams, key=lambda datagram: datagram[0]))
        found = {e["address"]: e["profile"] for e in self.report_on(capture, "--exports")["exporters"]}
        for profile in found.values():
            profile["advice"] = {f["topic"]: f["advice"] for f in profile["findings"] if f["advice"]}
            profile["said"] = {f["topic"]: f"{f['observed']} {f['effect']}" for f in profile["findings"]}
        return found

    def profile(self, *datagrams):
        (profile,) = self.profiles(*datagrams).values()
        return profile

    def test_a_well_set_exporter_needs_no_change(self):
        extra = DATA + through(1, 2)
        profile = self.profile(*conversations(request, extra), *conversations(reply, extra))
        self.assertEqual((profile["directions"], profile["tcp_flags"], profile["advice"]), ("both", True, {}))
        self.assertIn("flow records of IPv4 only, with interface numbers", profile["said"]["records"])

    def test_directions(self):
        for replies, expected in ((range(0), "one_way"), (range(0, 100, 3), "partly_one_way")):
            profile = self.profile(*conversations(request), *conversations(reply, numbers=replies))
            self.assertEqual((profile["directions"], list(profile["advice"])), (expected, ["directions"]))
        split = self.profiles(*conversations(request), *conversations(reply, exporter="192.0.2.2"))
        self.assertEqual([(p["directions"], p["advice"]) for p in split.values()], [("split", {})] * 2)
        biflows = conversations(request, DATA + [((29305, 1), 8, 9000), ((29305, 2), 8, 9)])
        self.assertEqual(self.profile(*biflows)["directions"], "both")

    def test_a_flood_does_not_make_an_exporter_one_way(self):
        flood = [at(50, *(flow(stranger(10**4 + 30 * k + n), "10.0.0.9", 1, 40) + [(6, 1, flags)] + during(49, 49)
                          for n in range(30))) for k in range(50) for flags in (SYN, ACK)]
        self.assertEqual(self.profile(*conversations(request), *conversations(reply), *flood)["directions"], "both")

    def test_directions_and_the_smallest_flood_under_sampling(self):
        for outbound_share, expected in ((0.5, "both"), (0, "one_way")):
            chance = random.Random(1)
            packets = [ip(*(stranger(chance.randrange(10**5)), f"10.0.0.{chance.randrange(200)}")[::order], TCP,
                          tcp(40000, 443, ACK, bytes(20)))
                       for order in (1 - 2 * (chance.random() < outbound_share) for _ in range(1200))]
            profile = self.profile(*(sent(sflow(sample(header_record(packet), rate=2000, sequence=n), sequence=n),
                                          n / 20) for n, packet in enumerate(packets)))
            self.assertEqual((profile["directions"], profile["active_timeout"]), (expected, None))
            self.assertIn("at least 2,000 packets/s", profile["said"]["sampling"])

    def test_missing_flags_times_and_records(self):
        profile = self.profile(*(at(n, request(n), reply(n)) for n in range(30)))
        self.assertEqual((profile["tcp_flags"], list(profile["advice"])), (False, ["tcp_flags", "delay"]))
        self.assertIn("no usable times", profile["said"]["delay"])
        self.assertIn("Turn on metering", self.profile(sent(message(template(256, flow()))))["advice"]["records"])

    def test_timeouts(self):
        for active, inactive, keeps_start in ((10, 5, False), (60, 15, False), (60, 5, True), (1800, 150, False)):
            with self.subTest(active=active, keeps_start=keeps_start):
                long = [at(end, request(n) + DATA + during(n if keeps_start else end - active, end))
                        for n in range(3) for end in range(n + active, n + 5 * active, active)]
                idle = [at(n + inactive, flow(stranger(n), protocol=UDP) + during(n, n)) for n in range(20)]
                profile = self.profile(*long, *idle)
                self.assertEqual((profile["active_timeout"], profile["inactive_timeout"]), (active, inactive))
                self.assertIn(f"forged sources is found after about {inactive + 2} s" if inactive < 60 else "2 min 32",
                              profile["said"]["delay"])
                advice = profile["advice"].get("delay", "")
                self.assertEqual(("active timeout to 10" in advice, "inactive" in advice), (active > 10, inactive > 5))

    def test_a_flow_that_comes_back_after_a_pause_shows_no_timeout(self):
        profile = self.profile(*(at(30 * n + 4, request(0) + DATA + during(30 * n, 30 * n + 4)) for n in range(10)))
        self.assertIsNone(profile["active_timeout"])

    def test_a_change_of_the_settings_shows(self):
        before, after = range(600), range(600, 1500)
        profile = self.profile(*conversations(request, [], numbers=before), *conversations(request, numbers=after),
                               *conversations(reply, numbers=after))
        self.assertEqual((profile["directions"], profile["tcp_flags"]), ("both", True))

    def test_the_report_explains(self):
        text = self.succeed("analyze", "--exports", self.file(exports(*conversations(request, [])))).out
        for words in ("What the exporters send", "one direction only", "To change: Add the TCP flags"):
            self.assertIn(words, " ".join(text.split()))


class FirstDay(LiveCase):
    def test_a_collector_explains_in_its_status_view_and_its_log(self):
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        weir, shown = self.collector(stdout=terminal, env=dict(ENVIRONMENT, TERM="xterm")), []
        send(weir.collects[0], netflow([(stranger(n), "10.0.0.2", 40000, 443, TCP, 0, 10, 9000) for n in range(30)]))

        def shows(words):
            while select.select([screen], [], [], 0)[0]:
                shown.append(os.read(screen, 65536))
            return words in b"".join(shown)

        until(lambda: shows(b"127.0.0.1 NetFlow v5: Add the TCP flags"))
        weir.process.terminate()
        until(lambda: shows(b"") and weir.process.poll() == 0)
        for words in ("cannot carry IPv6", "one direction only", "have no flags", "no sampling", "active timeout"):
            self.assertIn(words, weir.err)
