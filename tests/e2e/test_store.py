"""The store: what goes in comes out, once, for any period, within its limits."""
import getpass
import gzip
import json
import random
import sqlite3
import time
from collections import Counter
from contextlib import closing
from datetime import datetime, timezone

from craft import T0, ethernet, pcap, query
from harness import EVERYTHING, Case, long_on_known_paths, run, seconds, subjects, values, volume
from traffic import browsing, capture, stranger, syn_flood

MIDNIGHT = T0 - T0 % 86400
SMALL = ("--memory", "48M")


def stamp(moment):
    return datetime.fromtimestamp(moment, timezone.utc).isoformat()


class StoreCase(Case):
    def setUp(self):
        self.store = self.folder / self.id()

    def add(self, *args, store=None, **options):
        return self.succeed("analyze", "--json", "--store", store or self.store, *SMALL, *args, **options)

    def sql(self, statement):
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            return db.execute(statement).fetchall()


class Store(StoreCase):
    def test_a_stored_report_is_the_direct_one(self):
        path = self.file(capture(browsing(0, 100), syn_flood(30, 35, "10.0.0.9", 400)))
        direct = self.report(path, *EVERYTHING)
        self.add(path, "--memory", "128M")
        stored = self.stored(*EVERYTHING)
        for field in ("start", "end", "totals", "input", "top", "spreaders", "services", "matrix", "incidents"):
            self.assertEqual(stored[field], direct[field], field)
        self.assertEqual(subjects(stored), [("flood", "10.0.0.9")])

    def test_nothing_counts_twice(self):
        packets = browsing(0, 30)
        whole, start = capture(packets), capture(sorted(packets)[:1000])
        self.add(self.file(start, "growing.pcap"), self.file(start, "copy.pcap"))
        self.assertEqual(self.stored()["totals"]["packets"], 1000)
        for path in (
            self.file(whole, "growing.pcap"),
            self.file(whole, "renamed"),
            self.file(gzip.compress(whole), "packed.gz"),
        ):
            done = self.add(path)
            self.assertIn("does not count that again", done.err)
            self.assertEqual(
                [json.loads(done.out)["totals"]["packets"], self.stored()["totals"]["packets"]], [len(packets)] * 2
            )
        for _ in range(2):
            self.add("-", stdin=capture(browsing(100, 101)))
            self.assertEqual(self.stored()["totals"]["packets"], len(packets) + 80)

    def test_a_file_that_could_not_be_read_is_not_taken_for_known(self):
        table = self.file("when,who,whom,size\n2024-01-01 10:00:00,10.0.0.1,10.0.0.2,500\n")
        self.assertEqual(run("analyze", "--store", self.store, table).returncode, 1)
        self.add(table, "--columns", "start=when,src=who,dst=whom,bytes=size")
        self.assertEqual(self.stored()["totals"]["bytes"], 500)

    def test_ways_to_name_a_period(self):
        now = int(time.time())
        today = now - now % 86400
        self.add(
            self.file(
                pcap(
                    (moment, ethernet(query())) for moment in [today - 5 * 86400] * 4 + [today - 43200] * 2 + [now - 30]
                )
            )
        )
        day = stamp(today - 5 * 86400)[:10]
        for period, packets in {
            ("--from", "2h"): 1,
            ("--to", "2h"): 6,
            ("--from", "yesterday"): 3,
            ("--from", day, "--to", day): 4,
            ("--to", "yesterday"): 4,
            ("--from", f"{day}T02:00:00+02:00", "--to", f"{day} 01:00"): 4,
        }.items():
            self.assertEqual(self.stored(*period)["totals"]["packets"], packets, period)
        self.assertIn("the store reaches from", self.succeed("report", "--store", self.store, "--to", "2001-01-01").err)
        self.assert_one_line(run("report", "--store", self.store, "--from", "teatime"), 2, "--from", "teatime")
        self.assert_one_line(run("report", "--store", self.store, "--from", "1h", "--to", "2h"), 2, "--from", "--to")

    def refuses(self, *words):
        before = (self.store / "weir.db").read_bytes()
        for command in (
            ["report"],
            ["analyze", self.file(pcap([ethernet(query())]))],
            ["monitor", "--collect", "127.0.0.1:0", "--user", getpass.getuser(), "--http", "off"],
        ):
            self.assert_one_line(run(*command, "--store", self.store), 1, "weir.db", *words)
        self.assertEqual((self.store / "weir.db").read_bytes(), before)

    def test_a_newer_store_is_refused_untouched(self):
        self.add(self.file(capture(browsing(0, 5))))
        self.sql("PRAGMA user_version = 99")
        self.refuses("format 99", "upgrade")

    def test_a_damaged_store_is_refused_untouched(self):
        self.add(self.file(capture(browsing(0, 5))))
        content = (self.store / "weir.db").read_bytes()
        for damaged in (
            b"text" * 2000,
            content[:4096] + random.Random(1).randbytes(len(content) - 4096),
            content[:9000],
        ):
            (self.store / "weir.db").write_bytes(damaged)
            self.refuses("damaged")

    def test_a_damaged_summary_is_never_reported_as_fact(self):
        self.add(self.file(capture(browsing(0, 5))))
        ((blob,),) = self.sql("SELECT summary FROM summaries WHERE tier = 3")
        true = self.stored()
        for at in range(0, len(blob), len(blob) // 40):
            damaged = blob[:at] + bytes([blob[at] ^ 4]) + blob[at + 1 :]
            self.sql(f"UPDATE summaries SET summary = x'{damaged.hex()}' WHERE tier = 3")
            done = run("report", "--json", "--store", self.store)
            self.assertTrue(done.returncode == 1 or json.loads(done.out) == true, at)

    def test_stores_merge_as_unions_if_they_share_a_key(self):
        key, stores = self.file("correct horse battery staple\n", "key"), [self.folder / name for name in "abc"]
        for store, first in zip(stores, (0, 500, 0)):
            path = self.file(pcap(ethernet(query(stranger(n))) for n in range(first, first + 1000)))
            self.add(path, *(["--key-file", key] if store != stores[2] else []), store=store)
        both = self.stored("--store", stores[1], store=stores[0])
        self.assertEqual(
            (both["totals"]["packets"], both["totals"]["sources"]["value"], values(both["spreaders"]["fan_in"])),
            (2000, 1500, {"10.0.0.2": 1500}),
        )
        self.assert_one_line(run("report", "--store", stores[0], "--store", stores[2]), 1, "--key-file")
        self.assert_one_line(run("analyze", "--store", stores[2], "--key-file", key, path), 1, "another hash key")


class Week(StoreCase):
    """A packet every half minute, and a burst from 6,000 hosts every six hours."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        chance = random.Random(5)
        cls.packets = sorted(
            [
                (MIDNIGHT + t + chance.randrange(30), f"10.0.0.{int(chance.paretovariate(1)) % 250}")
                for t in range(0, 7 * 86400, 30)
            ]
            + [
                (MIDNIGHT + t, stranger(chance.randrange(10**5)))
                for t in range(77, 7 * 86400, 21600)
                for _ in range(6000)
            ]
        )
        cls.capture = cls.file(pcap((moment, ethernet(query(src, "10.9.9.9"))) for moment, src in cls.packets))

    def check(self, start, end):
        """Returns whether the period had to be widened."""
        done = self.succeed(
            "report", "--json", "--top", 50, "--store", self.store, "--from", stamp(start), "--to", stamp(end)
        )
        report = json.loads(done.out)
        if "widened" in done.err:
            wide = [seconds(word) for word in done.err.split() if word.endswith("Z")]
            self.assertTrue(wide[0] <= start and end <= wide[1], done.err)
            start, end = wide
        truth = Counter(src for moment, src in self.packets if start <= moment < end)
        self.assertEqual(volume(report), (truth.total(), 48 * truth.total()), (start, end))
        self.assert_holds(report["totals"]["sources"], len(truth))
        for row in report["top"]["src"]["packets"]:
            self.assert_holds(row, truth[row["key"]])
        for row in report["spreaders"]["fan_in"]:
            self.assert_holds(row, len(truth))
        return "widened" in done.err

    def periods(self):
        chance = random.Random(6)
        return [(MIDNIGHT, MIDNIGHT + 7 * 86400)] + [
            sorted(MIDNIGHT + 10 * t for t in chance.sample(range(60480), 2)) for _ in range(8)
        ]

    @long_on_known_paths
    def test_any_period_is_exact_and_old_detail_goes(self):
        self.add(self.capture, "--sensitivity", "off")
        self.assertEqual(
            {
                self.check(*period)
                for period in self.periods() + [(MIDNIGHT + 6 * 86400 + 10, MIDNIGHT + 6 * 86400 + 40000)]
            },
            {True, False},
        )
        ((oldest,),) = self.sql("SELECT min(start) FROM summaries WHERE tier = 0")
        self.assertAlmostEqual(oldest, MIDNIGHT + 5 * 86400, delta=600)

    def test_the_size_limit_holds_and_totals_stay(self):
        self.add(self.capture, "--sensitivity", "off", "--store-size", "4M", "--window", "1min")
        self.assertLessEqual(sum(path.stat().st_size for path in self.store.iterdir()), 4 << 20)
        for start, end in self.periods():
            self.check(start - start % 60, end - end % 60)
