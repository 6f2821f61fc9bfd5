"""What each release stored and promised, as tests/released has it, against this build."""
import json
import shutil
import sqlite3
import subprocess
import tarfile
from contextlib import closing

from harness import ROOT, WEIR, volume
from interface import answers_of, interface
from live import LiveCase, Webhook, Weir, request, until
from shards import ClusterCase
from traffic import browsing, capture

RELEASES = sorted((ROOT / "tests/released").iterdir())


class ReleaseCase(LiveCase):
    def unpack(self, release):
        shutil.rmtree(self.store, ignore_errors=True)
        with tarfile.open(release / "store.tar.xz") as archive:
            archive.extractall(self.folder)
        (self.folder / "store").rename(self.store)
        return json.loads((release / "answers.json").read_text())

    def sql(self, statement, *values):
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            return db.execute(statement, values).fetchall()


class Released(ReleaseCase):
    def assert_within(self, then, now, place=""):
        """Fields may have been added."""
        if isinstance(then, dict):
            for key, value in then.items():
                self.assert_within(value, now[key], f"{place}.{key}")
        elif isinstance(then, list):
            self.assertEqual(len(then), len(now), place)
            for pair in zip(then, now):
                self.assert_within(*pair, f"{place}[]")
        else:
            self.assertEqual(then, now, place)

    def test_nothing_has_left_the_interface(self):
        today = set(interface(self))
        for release in RELEASES:
            self.assertEqual(set((release / "interface.txt").read_text().splitlines()) - today, set())

    def test_its_store_gives_the_same_answers(self):
        for release in RELEASES:
            answers = self.unpack(release)
            self.assertGreater(answers["search"]["packets"], 0)
            self.assert_within(answers, answers_of(self.store))
            weir = Weir(self, "serve", "--store", self.store)
            for incident in answers["report"]["incidents"]:
                packets = request(weir.port, f"/api/v1/evidence?id={incident['id']}").body
                self.assertGreater(volume(self.report_on(packets))[0], 0)
            weir.stop()

    def test_a_monitor_goes_on_with_its_store(self):
        for release in RELEASES:
            before, more = self.unpack(release)["report"], browsing(200000, 200030, 2)
            done = self.replay(self.file(capture(more)), "--store", self.store)
            self.assertNotIn("warning", done.err)
            after = self.stored()
            self.assertEqual(volume(after)[0], volume(before)[0] + len(more))
            self.assertEqual(after["totals"]["destinations"], before["totals"]["destinations"])  # one hash, as ever
            with closing(sqlite3.connect(self.store / "weir.db")) as db:
                self.assertEqual(db.execute("SELECT count(*) FROM spool").fetchone(), (3,))


class FormatOne(ReleaseCase):
    def setUp(self):
        super().setUp()
        self.ids = [incident["id"] for incident in self.unpack(RELEASES[0])["report"]["incidents"]]
        self.more = self.file(capture(browsing(200000, 200130, 2)))

    def assert_whole(self, version):
        self.assertEqual([(i["id"], i["confidence"]) for i in self.stored()["incidents"]],
                         [(id, "high") for id in self.ids])
        self.assertEqual(self.sql("PRAGMA user_version"), [(version,)])

    def test_a_reader_changes_nothing_and_a_writer_migrates(self):
        before = (self.store / "weir.db").read_bytes()
        self.assert_whole(1)
        self.assertEqual((self.store / "weir.db").read_bytes(), before)
        self.replay(self.more, "--store", self.store)
        self.assert_whole(3)

    def test_a_kill_during_the_migration(self):
        """A trigger that never ends holds the migration in its transaction."""
        def is_locked():
            with closing(sqlite3.connect(self.store / "weir.db", timeout=0)) as db:
                try:
                    db.execute("BEGIN IMMEDIATE")
                except sqlite3.OperationalError:
                    return True

        self.sql("UPDATE incidents SET open = 1")
        self.sql("CREATE TRIGGER stall AFTER INSERT ON state BEGIN SELECT count(*) FROM "
                 "(WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n); END")
        with subprocess.Popen([WEIR, "analyze", "--store", self.store, self.more]) as weir:
            try:
                until(is_locked, "the migration")
            finally:
                weir.kill()
        self.sql("DROP TRIGGER stall")
        self.assert_whole(1)
        self.report("--store", self.store, self.more)
        self.assert_whole(3)

    def test_targets_know_of_its_open_incidents(self):
        ((number, blob),) = self.sql("SELECT id, incident FROM incidents ORDER BY start LIMIT 1")
        flag = next(n for n, byte in enumerate(blob) if byte < 128) + 4  # after id, merged_into, kind and direction
        self.sql("UPDATE incidents SET open = 1, incident = ? WHERE id = ?", blob[:flag] + b"\1" + blob[flag + 1:],
                 number)
        hook = Webhook(self)
        self.replay(self.more, "--store", self.store, "--webhook", hook.url)
        self.assertIn(("close", self.ids[0]), [(post["event"], post["incident"]["id"]) for post in hook.posts])
        self.assertNotIn("open", [post["event"] for post in hook.posts])
        self.assertEqual(self.sql("SELECT key FROM state WHERE key LIKE '%told%'"), [])


class FormatOneAtTheHub(ClusterCase, ReleaseCase):
    COLUMNS = ("sensor String, id String, as_of DateTime, kind String, subject String, vector String, "
               "headline String, state String, start DateTime, detected DateTime, finish DateTime, peak_pps UInt64, "
               "peak_bps UInt64, packets UInt64, bytes UInt64, sources UInt64, filter String")

    def insert_as_of_old(self, sensor):
        self.shards[0].ask(f"INSERT INTO weir.incidents VALUES ('{sensor}', '1', 1, 'flood', '', '', 'SYN flood', "
                           "'open', 1, 1, 1, 1, 1, 1, 1, 1, '')")

    def test_its_table_gains_the_column_and_takes_the_old_rows(self):
        self.cluster(1)
        self.shards[0].ask("CREATE DATABASE weir")
        self.shards[0].ask(f"CREATE TABLE weir.incidents ({self.COLUMNS}) "
                           "ENGINE = ReplacingMergeTree(as_of) ORDER BY (sensor, id)")
        for sensor in ("before", "later"):
            self.insert_as_of_old(sensor)
            self.prepare()
        self.assertEqual(self.shards[0].ask("SELECT sensor, confidence FROM weir.incidents FINAL ORDER BY sensor"),
                         [["before", "high"], ["later", "high"]])

    def test_the_hub_reads_its_windows_and_their_incidents(self):
        self.unpack(RELEASES[0])
        ((scan,),) = self.sql("SELECT incident FROM incidents ORDER BY start LIMIT 1")
        for number, events in self.sql("SELECT number, digest FROM spool LIMIT 1"):
            self.sql("UPDATE spool SET digest = ? WHERE number = ?", events + scan + scan, number)
        ((seed,),) = self.sql("SELECT value FROM settings WHERE key = 'seed'")
        sensor = self.store.rename(self.folder / "sensor")
        self.cluster(1)
        self.joined = ["--clickhouse", self.shards[0].url, "--seed", seed % 2**64]
        self.prepare()
        self.ship("north", "--store", sensor, self.file(capture(browsing(200000, 200001))))
        merged = self.caught_up(self.hub("--wait", "1s"), len(browsing(90100, 90130, 2)))
        self.assertEqual({(i["subject"], i["confidence"]) for i in merged["incidents"]}, {("10.9.9.9", "high")})
        self.assertLess(merged["accuracy"]["counted"]["interfaces"], merged["totals"]["bytes"] / 2)
