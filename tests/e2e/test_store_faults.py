"""A store that is read-only, full or locked shows all that it has, and counts what it loses."""
import json
import re
import sqlite3
import subprocess
from contextlib import closing

from craft import T0
from faults import SmallDisk, crowds
from harness import run, subjects, volume
from live import LiveCase, request
from traffic import browsing, capture, syn_flood

PCAP_HEADER = 24
NOWHERE = ("--clickhouse", "http://127.0.0.1:1")


class StoreFaults(LiveCase):
    def sql(self, statement):
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            return db.execute(statement).fetchall()

    def add(self, packets):
        self.succeed("analyze", "--store", self.store, "--memory", "48M", self.file(capture(packets)))

    def test_a_read_only_copy_shows_everything_that_it_holds(self):
        first, second = browsing(0, 20), browsing(20, 40)
        self.add(first)
        disk = SmallDisk(self, self.folder / "copies")
        copies = {"log": ("", "-wal"), "log and index": ("", "-wal", "-shm"), "index": ("", "-shm"), "neither": ("",)}
        with closing(sqlite3.connect(self.store / "weir.db")) as reader:
            reader.executescript("BEGIN; SELECT count(*) FROM summaries")  # keeps later commits in the log
            self.add(second)
            for name, suffixes in copies.items():
                (disk.outside / name).mkdir()
                # Closing these files in this process would release the reader's locks.
                subprocess.run(["cp", *(f"{self.store}/weir.db{end}" for end in suffixes), disk.outside / name],
                               check=True)
        disk.make_read_only()
        for name, suffixes in copies.items():
            with self.subTest(name):
                done = self.succeed("report", "--json", "--store", disk.path / name, preexec_fn=disk.enter)
                self.assertEqual(volume(json.loads(done.out))[0], len(first) + len(second) * ("-wal" in suffixes))

    def test_old_incidents_and_service_hours_expire_at_any_time_of_day(self):
        self.add(browsing(0, 40) + syn_flood(20, 30, "10.0.0.9"))
        self.assertEqual(subjects(self.stored()), [("flood", "10.0.0.9")])
        self.sql(f"UPDATE incidents SET open = 0, start = start - {801 * 86400}, end = end - {801 * 86400}")
        self.sql(f"UPDATE service_hours SET hour = hour - {91 * 86400}")
        self.add(browsing(4000, 4010))
        self.assertEqual(self.sql("SELECT count(*) FROM incidents"), [(0,)])
        self.assertEqual(self.sql(f"SELECT DISTINCT hour > {T0 - 86400} FROM service_hours"), [(1,)])

    def test_a_monitor_counts_and_tells_the_spooled_windows_that_do_not_fit(self):
        weir = self.monitor("--replay", self.file(crowds(40, 1000)), "--speed", "max", "--store-size", "4M", *NOWHERE)
        weir.says("the replay is over")
        ((left,),) = self.sql("SELECT count(*) FROM spool")
        told = sum(map(int, re.findall(r"is full, so (\d+) windows were deleted", weir.err)))
        self.assertTrue(0 < left < 40, left)
        self.assertEqual((told, weir.get("status")["store"]["lost_windows"]), (40 - left, 40 - left))

    def test_analyze_and_index_delete_no_spooled_window(self):
        traffic = self.file(crowds(40, 1000))
        done = run("analyze", "--store", self.store, "--store-size", "4M", "--window", "1s", *NOWHERE, traffic)
        self.assert_one_line(done, 1, "run this again")
        self.succeed("index", "--store", self.store, "--store-size", "4M", traffic)
        self.assertEqual(self.sql("SELECT count(*), sum(length(summary)) > 4e6 FROM spool"), [(40, 1)])
        self.assertEqual(volume(self.stored())[0], 40000)

    def test_a_replay_fails_if_its_temporary_store_takes_windows_with_it(self):
        traffic = self.file(capture(browsing(0, 30)))
        done = run("monitor", "--replay", traffic, "--speed", "max", "--http", "off", *NOWHERE)
        self.assertEqual(done.returncode, 1)
        self.assertIn("3 windows did not reach ClickHouse", done.err)

    def test_a_failing_roll_up_is_told_and_fails_the_health_check(self):
        self.add(browsing(0, 5))
        self.sql("CREATE TRIGGER stuck BEFORE UPDATE ON summaries BEGIN SELECT raise(ABORT, 'stuck'); END")
        weir = self.monitor("--replay", self.file(capture(browsing(397, 1000, 1))), "--speed", "10")
        weir.says("stuck.*neither rolled up nor deleted")
        self.assertIn("stuck", weir.status(lambda status: status["store"]["error"])["store"]["error"])
        self.assertEqual(request(weir.port, "/healthz").status, 503)
        self.sql("DROP TRIGGER stuck")
        weir.says("rolled up and deleted again")
        weir.status(lambda status: not status["store"]["error"])

    def test_what_the_queue_refuses_is_counted_and_told(self):
        self.add(browsing(0, 5))
        self.sql("CREATE TRIGGER stuck BEFORE INSERT ON summaries BEGIN SELECT raise(ABORT, 'stuck'); END")
        later = capture(syn_flood(70, 3000, "10.0.0.9", 1), syn_flood(75, 80, "10.0.0.9", 1000))
        weir = self.monitor("--replay", self.file(crowds(70, 1000) + later[PCAP_HEADER:]), "--speed", "100")
        weir.says("so incidents' packets are being lost")
        store = weir.status(lambda status: status["store"].get("lost_writes"))["store"]
        self.assertGreater(store["lost_windows"], 0)
        self.assertRegex(request(weir.port, "/metrics").body.decode(), r"\nweir_store_lost_writes_total [1-9]")
        self.sql("DROP TRIGGER stuck")
        weir.says("being written again")
        weir.stop(1)
