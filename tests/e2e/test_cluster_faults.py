"""ClickHouse and the hub's store fail at the worst moments, and every window still counts once."""
import itertools
import sqlite3
import subprocess
import time
from contextlib import closing
from urllib.parse import quote

from faults import FAULTS, Proxy, ShardWithoutTables, closed_pipe, crowds
from harness import SBIN, WEIR, run, subjects, volume
from live import Webhook, request, until
from shards import ClusterCase
from traffic import browsing, capture, syn_flood

VICTIM = "10.0.0.9"


def sql(store, statement):
    with closing(sqlite3.connect(store / "weir.db")) as db, db:
        return db.execute(statement).fetchall()


class Uploads(ClusterCase):
    def test_a_window_leaves_the_spool_only_when_clickhouse_has_it(self):
        packets = browsing(0, 30)
        traffic = self.file(capture(packets))
        self.cluster(1)
        self.prepare()
        proxy = Proxy(self, self.shards[0].port)
        self.join(proxy.url)
        for fault in sorted(set(FAULTS) - {"cut_off"}):  # half of an empty answer is all of it
            with self.subTest(fault):
                args = ("--store", self.folder / fault, traffic)
                proxy.fail(fault, "INSERT INTO weir.windows")
                done = run("analyze", "--sensor", fault, *self.joined, *args)
                self.assertEqual(sql(self.folder / fault, "SELECT count(*) FROM spool"), [(3,)])
                self.assert_one_line(done, 1, "run this again", *["Memory limit"] * fault.startswith("fail"))
                proxy.heal()
                self.ship(fault, *args)
                for table, column, total in (("totals", "sum(packets)", len(packets)), ("windows", "count()", 3)):
                    rows = self.shards[0].ask(f"SELECT {column} FROM weir.{table} FINAL WHERE sensor = '{fault}'")
                    self.assertEqual(rows, [[str(total)]])
        with self.subTest("a closed output, and no store"):
            proxy.heal()
            self.succeed("analyze", "--sensor", "piped", *self.joined, traffic, preexec_fn=closed_pipe(1))
            self.assertEqual(self.shards[0].ask("SELECT count() FROM weir.windows WHERE sensor = 'piped'"), [["3"]])

    def test_a_current_clickhouse_does_not_skip_a_shard_that_lacks_the_table(self):
        spool = self.folder / "spool"
        self.current_engine(ShardWithoutTables(self).port)
        self.hub().stop()
        done = run("analyze", "--store", spool, *self.joined, self.file(capture(browsing(0, 30))))
        self.assertEqual(sql(spool, "SELECT count(*) FROM spool"), [(3,)])
        self.assert_one_line(done, 1, "Table is missing", "run this again")

    def test_a_current_clickhouse_is_told_to_wait_for_its_queue_of_inserts(self):
        def ask(statement):
            return request(port, f"/?query={quote(statement)}").body.decode().strip()

        _, port = self.current_engine()
        self.prepare()
        ask("SET wait_for_async_insert = 0")  # as a user's profile may; it lasts until a statement sets it
        self.assertEqual(ask("SELECT getSetting('wait_for_async_insert')"), "false")
        self.ship("north", self.file(capture(browsing(0, 30))))
        self.assertEqual(ask("SELECT count(), getSetting('wait_for_async_insert') FROM weir.windows"), "3\ttrue")


class PowerCut(ClusterCase):
    def test_a_sensor_waits_for_the_disk_at_each_window(self):
        self.cluster(1)
        self.prepare()
        traffic, syncs = self.file(capture(browsing(0, 10, 5))), self.folder / "syncs"
        subprocess.run(["strace", "-f", "--seccomp-bpf", "-e", "trace=fsync,fdatasync", "-y", "-o", syncs, WEIR,
                        "monitor", "--replay", traffic, "--speed", "5", "--window", "1s", "--memory", "48M", "--http",
                        "off", *self.joined],
                       check=True, capture_output=True, env=dict(SBIN, ASAN_OPTIONS="detect_leaks=0"))
        self.assertGreaterEqual(syncs.read_text().count("-wal>"), 8)


class HubFaults(ClusterCase):
    def behind_a_proxy(self, *stretches):
        """Ships the traffic. Returns the proxy that the hub will use, and the number of packets."""
        self.cluster(1)
        self.prepare()
        packets = volume(self.ship("north", self.file(capture(*stretches))))[0]
        proxy = Proxy(self, self.shards[0].port)
        self.join(proxy.url)
        return proxy, packets

    def test_an_exception_among_the_rows_is_told_and_is_no_window(self):
        proxy, packets = self.behind_a_proxy(browsing(0, 30))
        faults = {table: ["fail_after_200", "fail_within_a_row"] for table in ("weir.heads", "weir.windows")}
        proxy.choose = lambda statement: next(
            (left.pop(0) for table, left in faults.items() if left and f"FROM {table} " in statement), None)
        hub = self.hub("--wait", "1s")
        self.assertEqual(volume(self.caught_up(hub, packets))[0], packets)
        self.assertRegex(hub.err, "it answered 200, and then: Code: 241.*Memory limit")
        self.assertEqual([sensor["name"] for sensor in hub.get("status")["sensors"]], ["north"])

    def test_its_incidents_wait_for_clickhouse_across_a_restart(self):
        proxy, packets = self.behind_a_proxy(browsing(0, 60), syn_flood(30, 40, VICTIM))
        proxy.fail("refuse", "INSERT")
        hub = self.hub("--wait", "1s")
        self.caught_up(hub, packets)
        hub.says("Memory limit")
        hub.status(lambda status: "Memory limit" in (status["store"]["error"] or ""))
        hub.kill()
        proxy.heal()
        self.hub()
        until(lambda: self.shards[0].ask("SELECT subject FROM weir.incidents FINAL WHERE sensor = ''") == [[VICTIM]])
        until(lambda: not sql(self.store, "SELECT key FROM state WHERE key LIKE 'hub/incident%'"))

    def test_a_commit_that_is_tried_again_counts_its_window_once(self):
        _, packets = self.behind_a_proxy(browsing(0, 40), syn_flood(30, 40, VICTIM))
        sql(self.store, "CREATE TRIGGER stuck BEFORE INSERT ON summaries WHEN new.sensor = '' AND new.packets > 1000 "
                        "BEGIN SELECT raise(ABORT, 'stuck'); END")
        hook = Webhook(self)
        hub = self.hub("--wait", "1s", "--webhook", hook.url)
        hub.says("stuck")
        sql(self.store, "DROP TRIGGER stuck")
        until(lambda: volume(hub.get("report"))[0] == packets)
        status = hub.status(lambda status: not status["store"]["error"])
        self.assertEqual((status["packets"], status["windows"]), (packets, 4))
        self.assertEqual([point["seconds"] for point in hub.get("series")["points"]], [10] * 4)
        self.assertEqual(subjects(self.stored()), [("flood", VICTIM)])
        self.assertEqual(until(hook.events), [("open", VICTIM)])

    def test_a_locked_store_makes_it_fetch_nothing_twice(self):
        def lock_at_the_second_fetch(statement):
            if "FROM weir.windows " in statement and next(fetches) == 1:
                locker.execute("BEGIN IMMEDIATE")

        proxy, packets = self.behind_a_proxy(browsing(0, 200, 2))
        locker, fetches = sqlite3.connect(self.store / "weir.db", check_same_thread=False), itertools.count()
        self.addCleanup(locker.close)
        proxy.choose = lock_at_the_second_fetch
        hub = self.hub("--wait", "1s")
        hub.says("locked")
        locker.rollback()
        self.caught_up(hub, packets)
        until(lambda: not sql(self.store, "SELECT * FROM spool"))
        self.assertEqual(volume(hub.get("report"))[0], packets)

    def test_it_tells_when_its_store_has_no_room_for_windows_that_wait(self):
        self.cluster(1)
        self.prepare()
        self.ship("ahead", "--window", "1s", self.file(crowds(40, 1000, int(time.time()) + 7200)))
        hub = self.hub("--store-size", "4M")
        until(lambda: sql(self.store, "SELECT count(*) FROM spool") == [(40,)])
        hub.stop()
        ((left,),) = sql(self.store, "SELECT count(*) FROM spool")
        self.assertIn(f"is full, so {40 - left} windows were deleted", hub.err)


class SkippedShard(ClusterCase):
    def test_the_hub_waits_for_the_windows_of_a_shard_that_is_down(self):
        """A renamed sensor's store goes on with its numbers on another shard."""
        self.cluster()
        self.prepare()
        names = [next(name for name in "abcdefgh" if self.shards[0].ask(f"SELECT cityHash64('{name}') % 2") == [[n]])
                 for n in "01"]
        packets = sum(
            volume(self.ship(name, "--store", self.folder / "moved", self.file(capture(browsing(at, at + 20)))))[0]
            for name, at in zip(names, (0, 20)))
        other = volume(self.ship(names[1], self.file(capture(browsing(0, 40, 5)))))[0]
        self.shards[0].server.kill()
        hub = self.hub("--wait", "1s")
        self.assertEqual(volume(self.caught_up(hub, other))[0], other)
        hub.says(f"sensor {names[1]} waits until every shard answers")
        self.assertIsNone(hub.get("status")["store"]["error"])
        self.shards[0].start()
        self.assertEqual(volume(self.caught_up(hub, packets + other))[0], packets + other)
