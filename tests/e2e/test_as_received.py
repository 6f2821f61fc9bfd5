"""Live collection, replayed from captures of a simulated router's exports: starts, peaks and delays are true."""
import json
import random
import struct

from craft import ACK, FIN, PSH, RST, SYN, T0, TCP, UDP, ip, packed, pcap, tcp
from harness import Case, run, seconds, subjects, volume
from traffic import stranger
from wire import UPTIME, header_record, sample, sent, sflow

VICTIM = "10.0.9.9"
LIVE = ("--exports", "--as-received", "--memory", "48M")


class Router:
    """A NetFlow v5 exporter that looks through its cache every `scan` seconds. Times are seconds from T0."""

    def __init__(self, active=60, inactive=15, scan=1, sampling=1):
        self.active, self.inactive, self.scan, self.sampling = active, inactive, scan, sampling
        self.due, self.revealed, self.chance = {}, float("inf"), random.Random(1)

    def export(self, time, key, first, last, packets, size, flags):
        time = (time // self.scan + 1) * self.scan + 0.4
        src, dst, sport, dport, protocol = key
        self.revealed = min(self.revealed, time) if dst == VICTIM else self.revealed
        self.due.setdefault(time, []).append(packed(src) + packed(dst) + struct.pack(
            "!8xIIIIHHxBB9x", packets, packets * size, UPTIME + int(first * 1000), UPTIME + int(last * 1000), sport,
            dport, flags, protocol))

    def short(self, key, time, size, flags=0, packets=1):
        self.export(time + (0 if flags & (FIN | RST) else self.inactive), key, time, time, packets, size, flags)

    def long(self, key, start, end, rate, size):
        """`rate` is of the packets that the router samples."""
        while start < end:
            stop = min(start + self.active, end)
            self.export(min(start + self.active, end + self.inactive), key, start, stop - 1 / rate,
                        max(round((stop - start) * rate), 1), size, 0)
            start = stop

    def ordinary(self, start, end, web=20, dns=10):
        for n in range(int((end - start) * web)):
            time, client = start + n / web, f"10.1.{n % 7}.{n % 200 + 1}"
            self.short((client, "10.0.0.80", 1024 + n, 443, TCP), time, 120, SYN | ACK | PSH | FIN, 6)
            self.short(("10.0.0.80", client, 443, 1024 + n, TCP), time + 0.01, 900, SYN | ACK | PSH | FIN, 6)
        for n in range(int((end - start) * dns)):
            self.short(("10.0.0.53", stranger(n), 1024 + n, 53, UDP), start + n / dns, 70)
            self.short((stranger(n), "10.0.0.53", 53, 1024 + n, UDP), start + n / dns + 0.02, 500)
        return self

    def bots(self, start, end, count=100, rate=20, port=123):
        for n in range(count):
            self.long((stranger(n), VICTIM, port, 40000 + start, UDP), start + n / count / 2, end, rate, 468)
        return self

    def forged(self, start, end, rate=1000, flags=SYN):
        for n in range(int((end - start) * rate)):
            self.short((stranger(n), VICTIM, 1024 + n % 60000, 80, TCP), start + n / rate, 40, flags)
        return self

    def datagrams(self, since=0):
        for time, records in sorted(self.due.items()):
            self.chance.shuffle(records)
            for at in range(0, len(records) if time >= since else 0, 30):
                part = records[at:at + 30]
                yield sent(struct.pack("!HHIIIIHH", 5, len(part), UPTIME + round(time * 1000), T0 + int(time),
                                       round(time % 1 * 1e9), 0, 0, self.sampling) + b"".join(part), time)


class AsReceived(Case):
    def capture(self, router, since=0):
        return self.file(pcap(router.datagrams(since)))

    def assert_true_flood(self, router, start, end, rate, since=0, delay=2):
        report = self.report(*LIVE, self.capture(router, since))
        self.assertEqual(subjects(report), [("flood", VICTIM)])
        flood = report["incidents"][0]
        found = {key: seconds(flood[key]) - T0 for key in ("start", "end", "detected")}
        self.assertTrue(0 <= found["detected"] - router.revealed <= delay + 0.001, (found, router.revealed))
        self.assertAlmostEqual(found["start"], start, delta=1)
        self.assertAlmostEqual(found["end"], end, delta=1)
        self.assertAlmostEqual(flood["peak_pps"], rate, delta=rate * 0.1)
        course = flood["course"]
        self.assertLess(max(course["pps"]), rate * 1.1)
        self.assertAlmostEqual(seconds(course["from"]) - T0, start, delta=course["step"] + 1)
        self.assertAlmostEqual(sum(course["pps"]) * course["step"], flood["packets"], delta=flood["packets"] * 0.01)

    def window_rates(self, router):
        return [w["totals"]["packets"] / 10 for w in self.windows(*LIVE, self.capture(router))]

    def alerts(self, router):
        log = self.folder / "alerts"
        log.unlink(missing_ok=True)
        script = self.file(f"#!/bin/sh\ncat >> {log}\necho >> {log}\n", "script")
        script.chmod(0o755)
        self.succeed("monitor", *LIVE, "--replay", self.capture(router), "--speed", "max", "--http", "off",
                     "--script", script)
        return [json.loads(line) for line in log.read_text().splitlines() if line]

    def test_bots_with_one_socket_each(self):
        router = Router().ordinary(0, 400).bots(100, 240)
        self.assert_true_flood(router, 100, 240, 2000)
        self.assertLess(max(self.window_rates(router)), 2260 * 1.05)
        opened, closed = self.alerts(router)
        self.assertAlmostEqual(seconds(opened["time"]) - T0, router.revealed + 1, delta=1.001)

    def test_bots_that_change_their_sockets(self):
        self.assert_true_flood(Router().ordinary(0, 200).bots(60, 120).bots(120, 135), 60, 135, 2000)

    def test_slow_bots(self):
        self.assert_true_flood(Router().ordinary(0, 200).bots(60, 140, 1000, 1), 60, 140, 1000)

    def test_a_flood_that_grows_escalates(self):
        router = Router().ordinary(0, 400).bots(60, 240).bots(150, 240, rate=40)
        self.assertEqual([alert["event"] for alert in self.alerts(router)], ["open", "escalate", "close"])

    def test_any_active_timeout(self):
        for active in (10, 300, 1800):
            with self.subTest(active):
                end = 60 + active * 2.5
                self.assert_true_flood(Router(active).ordinary(0, 100).bots(60, end, 50), 60, end, 1000)

    def test_forged_sources_whatever_the_other_flows_do(self):
        for name, web, dns in (("early", 40, 0), ("late", 0, 20), ("both", 20, 10)):
            for flags in (SYN, RST):
                with self.subTest(others=name, flags=flags):
                    router = Router().ordinary(0, 150, web, dns).forged(90, 110, flags=flags)
                    self.assert_true_flood(router, 90, 110, 1000)

    def test_wherever_in_a_second_the_flood_begins(self):
        for start in (90.2, 90.5, 90.8, 92.6):
            with self.subTest(start):
                router = Router().ordinary(0, 130, 10, 5).forged(start, start + 5)
                self.assert_true_flood(router, start, start + 5, 1000)

    def test_just_after_start_up(self):
        self.assert_true_flood(Router().ordinary(0, 80).forged(6, 30), 6, 30, 1000, since=20)
        self.assert_true_flood(Router().forged(6, 30), 6, 30, 1000)
        self.assert_true_flood(Router().ordinary(0, 150).bots(2, 90), 2, 90, 2000, since=60)

    def test_sampled(self):
        self.assert_true_flood(Router(sampling=1000).ordinary(0, 150, 5, 2).forged(90, 120, 60), 90, 120, 60000)
        self.assert_true_flood(Router(sampling=1000).ordinary(0, 250, 5, 2).bots(90, 170, 100, 2), 90, 170, 200000)

    def test_exports_in_bursts(self):
        self.assert_true_flood(Router(scan=10).ordinary(0, 150).forged(85, 115), 85, 115, 1000)

    def test_sflow_does_not_wait_for_netflow(self):
        samples = [sent(sflow(sample(header_record(ip(stranger(n), VICTIM, TCP, tcp(1024 + n, 80, SYN))), rate=1000)),
                        90 + n / 100) for n in range(2000)]
        for name, others in (("alone", []), ("with NetFlow", list(Router().ordinary(0, 150).datagrams()))):
            with self.subTest(name):
                flood, = self.report(*LIVE, self.file(pcap(sorted(samples + others))))["incidents"]
                self.assertLessEqual(seconds(flood["detected"]) - T0, 92.001)
                self.assertAlmostEqual(seconds(flood["start"]) - T0, 90, delta=0.5)
                self.assertAlmostEqual(flood["peak_pps"], 100000, delta=2000)

    def test_steady_traffic_stays_steady(self):
        for scan in (1, 10, 60):
            with self.subTest(scan):
                router = Router(scan=scan).ordinary(0, 400, 20, 100)
                for n in range(50):
                    router.long((stranger(n), "10.0.0.45", 4500, 4500, UDP), n, 330 + n, 10, 800)
                    router.long(("10.0.0.45", stranger(n), 4500, 4500, UDP), n + 0.01, 330 + n, 10, 800)
                self.assertLess(max(self.window_rates(router)), 1440 * 1.1)
                report = self.report(*LIVE, self.capture(router))
                self.assertEqual(report["incidents"], [])
                self.assertEqual(volume(report), volume(self.report("--exports", self.capture(router))))

    def test_a_flash_crowd_keeps_its_answers(self):
        router = Router().ordinary(0, 150).ordinary(90, 120, 1000, 0).ordinary(100, 120, 0, 1000)
        self.assertEqual(self.report(*LIVE, self.capture(router))["incidents"], [])

    def test_the_capture_jumps_in_time(self):
        datagrams = list(Router().ordinary(0, 20).datagrams())
        jumps = [(time + jump, frame) for jump in (0, 10**8, -10**8, -T0) for time, frame in datagrams]
        path = self.file(pcap(jumps))
        self.assertEqual(volume(self.report(*LIVE, path)), volume(self.report("--exports", path)))

    def test_it_needs_a_capture_of_exports(self):
        path = self.file("src,dst\n10.0.0.1,10.0.0.2\n")
        self.assert_one_line(run("analyze", "--as-received", path), 2, "--as-received", "--exports")
        self.assert_one_line(run("monitor", "--as-received", "--replay", path), 2, "--as-received", "--exports")
        self.assert_one_line(run("analyze", *LIVE, path), 1, path, "arrival times")
