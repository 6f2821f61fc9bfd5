"""An output that fails costs nothing else."""
import json
import os
import signal
import subprocess

from faults import SmallDisk, broken_outputs, closed_pipe
from harness import SBIN, WEIR, run, volume
from live import ENVIRONMENT, LiveCase, netflow, send, until
from traffic import browsing, capture

SMALL = ("--memory", "48M")
REPLAY = ("monitor", "--speed", "max", "--http", "off", "--ndjson", *SMALL, "--replay")


class FailingOutputs(LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        packets = browsing(0, 40)
        cls.packets = len(packets)
        cls.capture = cls.file(capture(packets), "captures/whole.pcap")
        cls.file("no capture, which is worth a message\n", "captures/notes.txt")

    def test_analyze_and_a_replay_store_everything(self):
        commands = {"report": ("analyze", *SMALL), "windows": ("analyze", "--ndjson", *SMALL), "replay": REPLAY}
        for output, (prepare, status) in broken_outputs(self.folder).items():
            for name, command in commands.items():
                with self.subTest(output=output, command=name):
                    store = self.store / output / name
                    done = run(*command, self.capture.parent, "--store", store, preexec_fn=prepare)
                    self.assertEqual(volume(self.stored(store=store))[0], self.packets)
                    self.assertEqual(done.returncode, status, done.err)

    def test_the_store_has_the_traffic_when_the_report_begins(self):
        reader, writer = os.pipe()
        os.set_blocking(writer, False)
        with self.assertRaises(BlockingIOError):
            while True:
                os.write(writer, bytes(4096))
        os.set_blocking(writer, True)
        with subprocess.Popen([WEIR, "analyze", "--store", self.store, self.capture], stdout=writer) as blocked:
            try:
                until(lambda: str(self.packets) in run("report", "--json", "--store", self.store).out, "the commit", 10)
            finally:
                os.close(writer)
                os.close(reader)
        self.assertEqual(blocked.returncode, 0)

    def test_a_failing_html_file_costs_neither_the_store_nor_the_report(self):
        for name, html, env in (("full", "/dev/full", SBIN), ("no folder", self.folder / "no/report.html", SBIN),
                                ("no TMPDIR", self.folder / "report.html", dict(SBIN, TMPDIR=self.folder / "no"))):
            with self.subTest(name):
                done = run("analyze", "--json", "--store", self.store / name, "--html", html, self.capture, env=env)
                self.assertEqual(volume(self.stored(store=self.store / name))[0], self.packets)
                self.assertEqual(volume(json.loads(done.out))[0], self.packets)
                self.assert_one_line(done, 1, "does not affect what is stored")

    def test_no_room_for_the_html_report_s_own_store_costs_only_that_report(self):
        disk = SmallDisk(self, self.folder / "temporary", "200k")
        done = run("analyze", "--store", self.store, "--html", self.folder / "small.html", "--window", "1s",
                   self.capture, env=dict(SBIN, TMPDIR=disk.path, SQLITE_TMPDIR=self.folder),
                   preexec_fn=disk.enter)
        self.assertEqual(volume(self.stored())[0], self.packets, done.err)
        self.assert_one_line(done, 1, "the disk is full", "does not affect what is stored")

    def test_files_and_the_index_are_written_whatever_becomes_of_the_output(self):
        self.succeed("analyze", "--store", self.store, self.capture)
        for output in ("closed pipe for both", "full"):
            prepare, status = broken_outputs(self.folder)[output]
            for command in (("analyze", self.capture), ("report", "--store", self.store)):
                with self.subTest(output=output, command=command[0]):
                    html = self.folder / f"{output} {command[0]}.html"
                    self.assertEqual(run(*command, "--html", html, preexec_fn=prepare).returncode, status)
                    self.assertGreater(html.stat().st_size, 100000)
        with self.subTest("index and search"):
            found = self.folder / "found.pcap"
            self.succeed("index", "--store", self.store, self.capture.parent, preexec_fn=closed_pipe(1, 2))
            self.succeed("search", "--store", self.store, "0.0.0.0/0", "--pcap", found, preexec_fn=closed_pipe(1, 2))
            self.assertEqual(volume(self.report(found))[0], self.packets)

    def test_a_live_monitor_goes_on_and_says_so_once(self):
        weir = self.collector("--ndjson", preexec_fn=closed_pipe(1), env=ENVIRONMENT)
        flow = netflow([("10.0.0.1", "10.0.1.1", 40000, 443, 6, 27, 7, 900)])
        send(weir.collects[0], flow)
        weir.says("cannot write to standard output: Broken pipe")
        send(weir.collects[0], netflow([("10.0.0.2", "10.0.1.1", 40000, 443, 6, 27, 7, 900)], 1))
        weir.status(lambda status: status["packets"] == 14)
        weir.stop()
        self.assertEqual((volume(self.stored()), weir.err.count("standard output")), ((14, 1800), 1))

    def test_a_command_with_nothing_to_store_ends_quietly(self):
        self.succeed("analyze", "--store", self.store, self.capture)
        temporary = self.folder / "empty"
        temporary.mkdir()
        for command in (("analyze", self.capture), ("report", "--store", self.store), (*REPLAY, self.capture),
                        ("services", "--store", self.store), ("synth", "mix", "-o", "-")):
            with self.subTest(command[0]):
                done = run(*command, preexec_fn=closed_pipe(1), env=dict(SBIN, TMPDIR=temporary))
                self.assertEqual(done.returncode, -signal.SIGPIPE, done.err)
                self.assertEqual([line for line in done.err.splitlines() if "watching" not in line], [])
                self.assertEqual(list(temporary.iterdir()), [])
