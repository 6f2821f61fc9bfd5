"""Live collection on loopback, and what a monitor does when things around it fail."""
import json
import os
import pty
import random
import select
import socket
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from craft import ACK, SYN, T0, TCP, query
from harness import SBIN, long_on_known_paths, run, seconds, subjects, volume
from live import LiveCase, Process, Webhook, Weir, answers, netflow, request, send, until
from traffic import stranger
from wire import data, described, flow, header_record, message, sample, sflow, template

ONE = [("10.0.0.1", "10.0.0.2", 40000, 443, TCP, ACK, 10, 1000)]


def now():
    return int(time.time()) - T0


def flood(port, victim, duration, until_true=lambda: False):
    """3,000 SYNs a second."""
    end = time.monotonic() + duration
    while time.monotonic() < end and not until_true():
        first = random.randrange(10**6)
        send(
            port,
            netflow([(stranger(n), victim, 1024 + n % 60000, 80, TCP, SYN, 1, 40) for n in range(first, first + 30)]),
        )
        time.sleep(0.01)


class Collect(LiveCase):
    def test_every_format_on_one_port(self):
        weir = self.collector()
        send(
            weir.collects[0],
            netflow(ONE),
            message(described(flow(), version=9), version=9, time=now()),
            message(described(flow("2001:db8::1", "2001:db8::2")), time=now()),
            sflow(sample(header_record(query()), rate=100)),
            b"hello",
        )
        status = weir.status(lambda s: s["packets"] == 130)
        self.assertEqual((status["bytes"], status["input"]["skipped"]), (3000 + 4800, {"not_export": 1}))
        self.assertEqual(len({exporter["format"] for exporter in status["exporters"]}), 4)

    def test_both_families_and_the_list_of_exporters(self):
        self.isolate()
        weir = self.monitor("--collect", ":2055", "--collect", "[::1]:6343", "--allow", "::1")
        for port, host in ((2055, "127.0.0.1"), (2055, "::1"), (6343, "::1")):
            send(port, netflow(ONE), host=host)
        status = weir.status(lambda s: s["packets"] == 20)
        self.assertEqual(status["input"]["skipped"], {"not_allowed": 1})
        self.assert_one_line(
            run("monitor", "--collect", ":2055", "--store", self.folder / "other"), 1, ":2055", "in use"
        )

    def test_softflowd_exports_to_it(self):
        capture, _ = self.synth("ordinary", "--rate", 200, "--duration", 20)
        for version in (9, 10):
            with self.subTest(version):
                self.store = self.folder / f"v{version}"
                weir = self.collector("--keep-flows")
                subprocess.run(
                    [
                        "softflowd",
                        "-d",
                        "-6",
                        "-r",
                        capture.name,
                        "-v",
                        str(version),
                        "-n",
                        f"127.0.0.1:{weir.collects[0]}",
                        "-p",
                        "pid",
                        "-c",
                        "control",
                    ],
                    cwd=self.folder,
                    env=SBIN,
                    capture_output=True,
                    timeout=60,
                )
                weir.stop()
                self.assertEqual(volume(self.stored()), volume(self.report(capture)))
                self.assertEqual(volume(self.report(self.store / "flows")), volume(self.report(capture)))

    def test_templates_outlast_a_crash(self):
        weir = self.collector()
        send(weir.collects[0], message(template(256, flow()), time=now()))
        seen = weir.status(lambda s: s["exporters"])["windows"]
        weir.status(lambda s: s["windows"] > seen + 1)
        weir.kill()
        weir = self.collector()
        send(weir.collects[0], message(data(256, flow()), time=now()))
        self.assertEqual(weir.status(lambda s: s["packets"])["packets"], 10)

    def test_a_long_flow_is_no_burst(self):
        weir = self.collector("--limit-pps", 5000)
        end = round(time.time() * 1000)
        send(
            weir.collects[0],
            message(
                described(flow(packets=60000, size=6 * 10**6) + [(152, 8, end - 60000), (153, 8, end)]), time=now()
            ),
        )
        status = weir.status(lambda s: s["packets"] > 1500)
        self.assertLess(status["pps"], 1100)
        weir.stop()
        report = self.stored()
        self.assertEqual((volume(report), report["input"]["late"], report["incidents"]), ((60000, 6 * 10**6), 1, []))

    def test_a_flood_of_long_flows_has_its_own_start_and_peak(self):
        weir = self.collector()
        end = round(time.time() * 1000)
        for start, stop in ((end - 80000, end - 20000), (end - 20000, end)):
            packets, times = (stop - start) // 50, [(152, 8, start), (153, 8, stop - 50)]
            bots = [flow(stranger(n), "10.0.0.9", packets, 468 * packets, 123, 40000, 17) + times for n in range(100)]
            send(weir.collects[0], message(described(*bots), time=now()))
        weir.status(lambda s: s["incidents"])
        found = time.time()
        weir.stop()
        (incident,) = self.stored()["incidents"]
        self.assertAlmostEqual(seconds(incident["start"]), end / 1000 - 80, delta=1)
        self.assertAlmostEqual(seconds(incident["end"]), end / 1000, delta=1)
        self.assertTrue(end / 1000 <= seconds(incident["detected"]) <= found)
        self.assertAlmostEqual(incident["peak_pps"], 2000, delta=100)

    def crash_ten_times(self, number):
        store, chance, closed = self.folder / f"crash{number}", random.Random(number), {}
        for turn in range(10):
            weir = Weir(
                self,
                "monitor",
                "--collect",
                "127.0.0.1:0",
                "--store",
                store,
                "--window",
                "1s",
                "--memory",
                "48M",
                "--ndjson",
            )
            flood(weir.collects[0], "10.0.0.9", chance.uniform(3.5, 5) if turn % 3 == 0 else chance.uniform(0, 2))
            killed = time.time()
            weir.kill()
            # A window closes when the wait for late flows, one second, has passed too.
            for window in map(json.loads, weir.out.split("\n")[:-1]):
                if seconds(window["end"]) + 1 < killed - 2:
                    closed[seconds(window["start"])] = window["totals"]["packets"]
            report = json.loads(self.succeed("report", "--json", "--store", store).out)
            with closing(sqlite3.connect(f"file:{store}/weir.db?mode=ro", uri=True)) as db:
                self.assertEqual(db.execute("PRAGMA integrity_check").fetchall(), [("ok",)])
                self.assertLessEqual(
                    set(closed.items()), set(db.execute("SELECT start, packets FROM summaries WHERE tier = 0"))
                )
            self.assertLessEqual(len(report["incidents"]), 1)
        self.assertEqual(subjects(report), [("flood", "10.0.0.9")])
        return len(closed)

    @long_on_known_paths
    def test_fifty_kills_lose_no_window_and_double_no_incident(self):
        with ThreadPoolExecutor(5) as pool:
            self.assertGreater(sum(pool.map(self.crash_ten_times, range(5))), 5)

    def test_a_full_disk_stops_only_the_store(self):
        self.store.mkdir()
        if subprocess.run(
            ["mount", "-t", "tmpfs", "-o", "size=4m", "full", self.store], capture_output=True, env=SBIN
        ).returncode:
            self.skipTest("mounting a small disk takes root")
        self.addCleanup(subprocess.run, ["umount", "-l", self.store], env=SBIN)
        hook = Webhook(self)
        weir = self.collector("--webhook", hook.url)
        with self.assertRaises(OSError):
            (self.store / "filler").write_bytes(bytes(4 << 20))
        weir.says("the disk is full.*Monitoring and alerts go on")
        flood(weir.collects[0], "10.0.0.9", 20, lambda: hook.posts)
        self.assertEqual(hook.events()[0], ("open", "10.0.0.9"))
        self.assertEqual(request(weir.port, "/healthz").status, 503)
        (self.store / "filler").unlink()
        weir.says("being written again")
        until(lambda: answers(weir.port, "/healthz"))
        counted = weir.get("status")["packets"]
        weir.stop()
        self.assertGreaterEqual(self.stored()["totals"]["packets"], counted)
        self.assertEqual(subjects(self.stored()), [("flood", "10.0.0.9")])

    def test_nothing_that_hangs_stalls_it(self):
        hook, (unread, pipe) = Webhook(self), os.pipe()
        self.addCleanup(os.close, unread)
        os.write(pipe, bytes(65536))
        weir = self.collector("--script", self.script("exec sleep 20"), "--webhook", hook.url, "--ndjson", stdout=pipe)
        os.close(pipe)
        with self.locked_store(), socket.create_connection(("127.0.0.1", weir.port)) as client:
            client.sendall(b"GET /api/v1/report HTTP/1.1\r\nHo")
            flood(weir.collects[0], "10.0.0.9", 20, lambda: hook.posts)
            seen = weir.get("status")["windows"]
            status = weir.status(lambda s: s["windows"] > seen)
        self.assertEqual((hook.events()[0], status["input"]["dropped"]), (("open", "10.0.0.9"), 0))
        os.set_blocking(unread, False)
        weir.process.terminate()
        until(lambda: select.select([unread], [], [], 0)[0] and not os.read(unread, 1 << 20), "the end of its output")

    def test_sighup_reloads_and_a_mistake_changes_nothing(self):
        hook, networks = Webhook(self), self.file("10.0.0.0/24 Old name\n", "networks")
        config = self.file(f"networks = {networks}\nsensitivity = off\n", "weir.conf")
        weir = self.collector("--config", config)
        self.file("10.0.0.0/24 New name\n", "networks")
        self.file(f"networks = {networks}\nwebhook = {hook.url}\n", "weir.conf")
        weir.reload()
        self.file("10.0.0.0/24 Newer\nnonsense\n", "networks")
        weir.reload()
        self.assertRegex(weir.err, "not reloaded.*line 2")
        flood(weir.collects[0], "10.0.0.9", 20, lambda: hook.posts)
        self.assertEqual(hook.posts[0]["incident"]["name"], "New name")
        weir.stop()

    def test_a_terminal_gets_a_status_view(self):
        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        capture, _ = self.synth("syn-flood", "--rate", 200, "--duration", 40)
        weir = Weir(self, "monitor", "--replay", capture, "--speed", 20, stdout=theirs, env=dict(SBIN, TERM="xterm"))
        os.close(theirs)
        shown = bytearray()

        def shows_all():
            shown.extend(os.read(ours, 65536) if select.select([ours], [], [], 0)[0] else b"")
            return all(words in shown for words in (b"Open incidents", b"SYN flood against", b"packets/s", b"\033[J"))

        until(shows_all, lambda: shown)
        weir.kill()

    def test_promtool_accepts_the_metrics(self):
        weir = self.collector("--webhook", Webhook(self).url)
        send(weir.collects[0], netflow(ONE))
        weir.status(lambda s: s["packets"])
        metrics = request(weir.port, "/metrics").body
        done = subprocess.run(["promtool", "check", "metrics"], input=metrics, capture_output=True)
        self.assertEqual((done.returncode, done.stderr), (0, b""))
        for line in (b"weir_packets_total 10\n", b'weir_exporter_records_total{address="127.0.0.1"'):
            self.assertIn(line, metrics)

    def test_a_second_writer_is_refused_and_a_reader_is_not(self):
        weir = self.collector()
        send(weir.collects[0], netflow(ONE))
        until(lambda: self.stored("--from", "1h")["totals"]["packets"] == 10)
        second = Process(self, [weir.process.args[0], "index", "--store", self.store, self.folder])
        self.assertEqual(second.process.wait(30), 1)
        self.assertIn("another weir is writing", second.err)
