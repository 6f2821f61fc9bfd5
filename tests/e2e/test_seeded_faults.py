"""
analyze and monitor under seeded faults: what was reported as stored is there, once, and another run completes it.
WEIR_FAULT_SEED (default 1) is the seed of the first round, and WEIR_FAULT_ROUNDS (default 1) their number.
"""
import json
import os
import random
import sqlite3
import time
from collections import Counter
from contextlib import closing

from craft import T0
from faults import FAULTS, Proxy, SmallDisk, broken_outputs, exit_status, start
from harness import run, volume
from live import until
from shards import ClusterCase
from traffic import browsing, capture

FIRST = int(os.environ.get("WEIR_FAULT_SEED", 1))
SEEDS = range(FIRST, FIRST + int(os.environ.get("WEIR_FAULT_ROUNDS", 1)))
KINDS = ("output", "disk", "kill", "kill at an insert", "clickhouse")
WINDOW = 10


def windows_of(packets):
    """The exact (start, packets) of each window."""
    return sorted(Counter(T0 + int(time) // WINDOW * WINDOW for time, _ in packets).items())


class Trial:
    """One sensor, with a store on a disk of its own."""

    def __init__(self, case, command, seed, kind):
        self.case, self.command = case, command
        self.name = f"{command}-{seed}-{kind.replace(' ', '-')}"
        self.chance = chance = random.Random(self.name)
        self.kinds = {kind, *(other for other in KINDS if chance.random() < 0.15)}
        begin = chance.randrange(0, 400, WINDOW)
        self.end = begin + chance.randrange(30, 90, WINDOW)
        self.packets = browsing(begin, self.end - 1, chance.randrange(1, 8))
        self.disk = SmallDisk(case, case.folder / self.name)
        self.proxy = Proxy(case, case.shards[0].port)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.disk.holder.kill()
        self.proxy.shutdown()

    def arguments(self, packets):
        traffic = self.case.file(capture(packets))
        source = ("--json", traffic) if self.command == "analyze" else (
            "--ndjson", "--speed", "max", "--http", "off", "--replay", traffic)
        return (self.command, "--store", self.disk.path / "store", "--memory", "48M", "--sensor", self.name,
                "--key-file", self.case.folder / "key", "--clickhouse", self.proxy.url, *source)

    def run_with_faults(self):
        chance, outputs = self.chance, broken_outputs(self.case.folder)
        break_output = outputs[chance.choice(sorted(outputs))][0] if "output" in self.kinds else lambda: None
        plan = [chance.choice(FAULTS) if "clickhouse" in self.kinds and chance.random() < 0.4 else None
                for _ in range(7)]
        fatal = chance.randrange(1, 7) if "kill at an insert" in self.kinds else None
        delay, started = chance.uniform(0, 1.1) * self.case.usual_seconds, []

        def choose(_):
            if len(plan) == fatal:
                until(lambda: started)[0].process.kill()
            return plan.pop() if plan else None

        if "disk" in self.kinds:
            self.disk.fill(room=chance.randrange(400_000))
        self.proxy.choose = choose
        weir = start(self.case, *self.arguments(self.packets), preexec_fn=lambda: (self.disk.enter(), break_output()))
        started.append(weir)
        if "kill" in self.kinds:
            time.sleep(delay)
            weir.kill()
        status = exit_status(weir)
        self.case.assertIn(status, (0, 1, -9), weir.err)
        self.disk.free()
        self.proxy.heal()
        return status, weir

    def stored(self):
        """The windows in a copy of the store, which weir's own report must agree with."""
        done = run("report", "--json", "--store", self.disk.path / "store", preexec_fn=self.disk.enter)
        if "there is no store" in done.err:
            return []
        self.case.assertEqual(done.returncode, 0, done.err)
        for end in ("", "-wal"):
            original = self.disk.outside / f"store/weir.db{end}"
            self.case.file(original.read_bytes() if original.exists() else b"", f"copy/weir.db{end}")
        with closing(sqlite3.connect(self.case.folder / "copy/weir.db")) as db:
            windows = db.execute("SELECT start, packets FROM summaries WHERE tier = 0 ORDER BY start").fetchall()
        self.case.assertEqual(volume(json.loads(done.out))[0], sum(packets for _, packets in windows))
        return windows

    def uploaded(self):
        rows = self.case.shards[0].ask(
            f"SELECT toUInt32(start), packets FROM weir.totals FINAL WHERE sensor = '{self.name}' ORDER BY start")
        return [tuple(map(int, row)) for row in rows]

    def check(self):
        """Returns the number of packets that the hub is to have of this sensor."""
        case, exact = self.case, windows_of(self.packets)
        status, weir = self.run_with_faults()
        stored, uploaded = self.stored(), self.uploaded()
        case.assertEqual(stored, exact[: len(stored)], weir.err)
        case.assertEqual(uploaded, stored[: len(uploaded)], weir.err)
        if status == 0 or not self.kinds & {"disk", "kill", "kill at an insert"}:
            case.assertEqual(stored, exact, weir.err)
        if self.command == "analyze":
            case.assertIn(stored, [exact] if weir.out else [exact, []], weir.err)
            case.assertTrue(status != 0 or uploaded == exact, weir.err)
            again = self.packets
        else:  # a replay does not recognise a file, so it gets what the store lacks, and one more window
            last = browsing(self.end, self.end + 1)
            done_until = stored[-1][0] + WINDOW - T0 if stored else 0
            again, exact = [p for p in self.packets if p[0] >= done_until] + last, exact + windows_of(last)
        case.succeed(*self.arguments(again), preexec_fn=self.disk.enter)
        case.assertEqual((self.stored(), self.uploaded()), (exact, exact), weir.err)
        return sum(packets for _, packets in exact)


class SeededFaults(ClusterCase):
    def test_what_was_reported_as_stored_is_there_once(self):
        self.cluster(1)
        self.prepare()
        began = time.monotonic()
        expected = {"usual": volume(self.ship("usual", self.file(capture(browsing(0, 60, 4)))))[0]}
        self.usual_seconds = time.monotonic() - began
        proxy, chance = Proxy(self, self.shards[0].port), random.Random(FIRST)
        proxy.choose = lambda _: chance.choice(FAULTS) if chance.random() < 0.2 else None
        self.join(proxy.url)
        hub = self.hub("--wait", "1s")
        for seed in SEEDS:
            for command in ("analyze", "monitor"):
                for kind in KINDS:
                    with Trial(self, command, seed, kind) as trial, self.subTest(trial.name):
                        expected[trial.name] = trial.check()
            hub.kill()
            hub = self.hub("--wait", "1s")
        proxy.heal()
        total = sum(expected.values())
        until(lambda: volume(hub.get("report"))[0] >= total, lambda: f"{total} packets: {hub.err}")
        self.assertEqual({name: volume(hub.get(f"report?sensor={name}"))[0] for name in expected}, expected)
        self.assertEqual(volume(hub.get("report"))[0], total)
