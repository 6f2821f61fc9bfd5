"""Live capture over veth, in a network namespace of the test's own."""
import os
import pwd
import shutil
import signal
import subprocess
import time
from pathlib import Path

from craft import query
from harness import SBIN, WEIR, run, seconds, subjects, volume
from live import ENVIRONMENT, LiveCase, Webhook, play, until
from traffic import browsing, stranger, stream, syn_flood

VICTIM = "10.0.0.9"


def queries(count, rate=20000):
    return stream(
        0,
        count / rate,
        rate,
        lambda n: query(stranger(n), "10.0.0.53") if n % 4 else query("2001:db8::1", "2001:db8::2"),
    )


class Capture(LiveCase):
    def setUp(self):
        super().setUp()
        self.isolate(("tap0", "wire0"), ("tap1", "wire1"), queues=2)

    def counts_every_packet(self, method):
        weir = self.monitor("-i", "tap0", "-i", "tap1", "--capture", method, "--sensitivity", "off")
        packets = queries(10000)
        for wire in ("wire0", "wire1"):
            play(wire, packets)
        self.assertEqual([i["name"] for i in weir.get("status")["inputs"]], ["tap0", "tap1"])
        weir.stop()
        report = self.stored()
        self.assertEqual(volume(report), (2 * len(packets), 2 * sum(len(packet) for _, packet in packets)))
        self.assertEqual(report["input"]["dropped"], 0)

    def test_af_packet_counts_every_packet(self):
        self.counts_every_packet("packet")

    def test_af_xdp_counts_every_packet(self):
        self.counts_every_packet("xdp")

    def test_libpcap_counts_every_packet(self):
        self.counts_every_packet("pcap")

    def test_a_flood_reaches_a_webhook_within_two_seconds_and_leaves_evidence(self):
        for number, method in enumerate(("packet", "xdp", "pcap")):
            with self.subTest(method):
                hook, victim = Webhook(self), f"10.{number}.5.9"
                weir = self.monitor("-i", "tap0", "--capture", method, "--webhook", hook.url)
                began = play("wire0", browsing(0, 3) + syn_flood(1, 3, victim, 3000)) + 1
                until(lambda: hook.posts, "the alert")
                weir.stop()
                alert = next(post for post in hook.posts if post["incident"]["subject"] == victim)
                self.assertLess(alert["came"] - began, 2)
                evidence = self.report(self.store / "evidence" / f"{alert['incident']['id']}.pcap")
                self.assertEqual(volume(evidence), (1000, 40000))
                self.assertEqual([row["key"] for row in evidence["top"]["dst"]["bytes"]], [victim])

    def test_windows_close_on_an_idle_link(self):
        weir = self.monitor("-i", "tap0")
        status = weir.status(lambda s: s["windows"] >= 2)
        self.assertEqual((status["packets"], status["live"]), (0, True))
        self.assertAlmostEqual(seconds(weir.get("window")["end"]), time.time(), delta=5)

    def test_drops_are_counted_and_mark_the_window(self):
        for method in ("packet", "xdp", "pcap"):
            with self.subTest(method):
                self.store = self.folder / method
                weir = self.monitor("-i", "tap0", "--capture", method, "--workers", 1, "--sensitivity", "off")
                weir.process.send_signal(signal.SIGSTOP)
                play("wire0", [(0, query() + bytes(200))] * 40000)
                weir.process.send_signal(signal.SIGCONT)
                weir.says("the kernel dropped")
                self.assertTrue(until(lambda: any(point["lost"] for point in weir.get("series")["points"])))
                weir.stop()
                report = self.stored()
                self.assertGreater(report["input"]["dropped"], 0)
                self.assertEqual(report["totals"]["packets"] + report["input"]["dropped"], 40000)

    def test_a_filter_applies(self):
        weir = self.monitor("-i", "tap0", "--filter", "ip6")
        play("wire0", queries(400))
        weir.stop()
        self.assertEqual(
            (self.stored()["totals"]["packets"], self.stored()["input"]["skipped"]), (100, {"filtered": 300})
        )

    def test_xdp_spares_an_interface_in_use_and_detaches(self):
        def attached():
            return "xdp" in subprocess.check_output(["ip", "link", "show", "tap0"], text=True, env=SBIN)

        self.ip("addr add 192.0.2.1/24 dev tap0")
        self.assert_one_line(
            run("monitor", "-i", "tap0", "--capture", "xdp", "--store", self.store), 1, "has an address", "--force"
        )
        for end in ("stop", "kill"):
            weir = self.monitor("-i", "tap0", "--capture", "xdp", "--force")
            self.assertTrue(attached())
            getattr(weir, end)()
            until(lambda: not attached(), "the program to go")

    def test_root_is_dropped(self):
        weir = self.monitor("-i", "tap0")
        for task in Path(f"/proc/{weir.process.pid}/task").iterdir():
            status = dict(line.split(":", 1) for line in (task / "status").read_text().splitlines())
            self.assertNotIn("0", status["Uid"].split() + status["Gid"].split() + status["Groups"].split())
            self.assertEqual(int(status["CapPrm"], 16), 0)
        self.assertNotEqual((self.store / "weir.db").stat().st_uid, 0)

    def test_root_keeps_no_capabilities_where_it_must_stay(self):
        (self.folder / "private").mkdir(0o700)
        self.store = self.folder / "private/store"
        weir = self.monitor("-i", "tap0")
        self.assertIn("stays root", weir.err)
        self.assertRegex(Path(f"/proc/{weir.process.pid}/status").read_text(), r"CapPrm:\s0+\n")
        weir.status(lambda s: s["stored"])

    def test_missing_permission_names_the_cure(self):
        copy = shutil.copy(WEIR, self.folder)
        done = run("monitor", "-i", "tap0", executable=copy, user=pwd.getpwnam("nobody").pw_uid, env=ENVIRONMENT)
        self.assert_one_line(done, 1, f"sudo setcap cap_net_raw=ep {os.path.realpath(copy)}")

    def test_interfaces_that_are_missing_down_or_removed(self):
        self.assert_one_line(run("monitor", "-i", "eth9", "--store", self.store), 1, "eth9", "tap0")
        weir = self.monitor("-i", "tap0")
        self.ip("link set tap0 down")
        weir.says("goes on when the link is back")
        self.ip("link set tap0 up")
        until(lambda: play("wire0", queries(10)) and weir.get("status")["packets"])
        self.ip("link del tap0")
        self.assertEqual(weir.process.wait(30), 1)
        self.assertIn("tap0: the interface is gone", weir.err)

    def test_a_restart_continues_an_open_incident(self):
        hook = Webhook(self)
        for end in ("stop", "kill", "stop"):
            weir = self.monitor("-i", "tap0", "--webhook", hook.url)
            play("wire0", browsing(0, 2.5) + syn_flood(0, 2.5, VICTIM, 2000))
            weir.status(lambda s: s["incidents"] and not s["alerts"][0]["waiting"])
            getattr(weir, end)()
        self.assertEqual(subjects(self.stored()), [("flood", VICTIM)])
        self.assertEqual([event for event in hook.events() if event[0] != "escalate"], [("open", VICTIM)])
        self.assertGreater(self.stored()["incidents"][0]["packets"], 8000)
