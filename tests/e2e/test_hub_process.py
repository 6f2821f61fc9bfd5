"""A hub's reloads and its standard output."""
import contextlib
import os
import select

from harness import volume
from live import free_port, until
from shards import ClusterCase
from traffic import browsing, capture, syn_flood

TARGETS = 32  # the most that the options allow; as many removed ones may still have alerts waiting


class Hub(ClusterCase):
    def ship_flood(self):
        self.cluster(1)
        self.prepare()
        return volume(self.ship("north", self.file(capture(browsing(0, 80), syn_flood(50, 80, "10.0.0.9")))))[0]

    def test_a_failed_reload_changes_nothing(self):
        def configure(name):
            self.file(f"10.0.0.0/24 {name}", "networks")
            hooks = (f"webhook = http://127.0.0.1:{closed}/{name}/{n}\n" for n in range(TARGETS))
            return self.file("".join(hooks), "conf")

        closed, packets = free_port(), self.ship_flood()
        hub = self.hub("--wait", "1s", "--config", configure("first"), "--networks", self.folder / "networks")
        self.caught_up(hub, packets)
        configure("second")
        hub.reload()
        configure("third")
        hub.reload()
        self.assertIn("not reloaded", hub.err)
        self.assertEqual([incident["name"] for incident in hub.get("report")["incidents"]], ["second"])
        configure("second")
        hub.reload()
        self.assertEqual(hub.err.count("not reloaded"), 1)
        self.assertEqual(len(hub.status(lambda status: status["alerts"])["alerts"]), TARGETS)

    def test_it_stores_while_nobody_reads_its_alerts(self):
        packets, (source, sink) = self.ship_flood(), os.pipe()
        self.addCleanup(os.close, source)
        self.addCleanup(os.close, sink)
        os.set_blocking(sink, False)
        with contextlib.suppress(BlockingIOError):
            while True:
                os.write(sink, b"\n" * 4096)
        os.set_blocking(sink, True)
        hub = self.hub("--wait", "1s", stdout=sink)
        until(lambda: volume(hub.get("report"))[0] == packets, "all windows in the store")
        until(lambda: b"10.0.0.9" in (os.read(source, 1 << 20) if select.select([source], [], [], 0)[0] else b""))
        hub.stop()
