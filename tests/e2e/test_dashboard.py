"""The dashboard in Chromium. The journeys themselves are in tests/browser."""
import subprocess

from harness import ROOT, long_on_known_paths
from live import LiveCase, Weir
from traffic import browsing, capture, one_way_stream, syn_flood

MARKUP = '=<img src=x onerror="document.title=1"></script>'


@long_on_known_paths
class Dashboard(LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.traffic = cls.file(capture(browsing(0, 200, 10), syn_flood(12, 200, "10.0.0.9", 400)), "traffic")
        cls.names = ("--networks", cls.file(f"10.0.0.0/24 {MARKUP}\n", "networks"))

    def journey(self, name, url):
        done = subprocess.run(
            ["node", ROOT / "tests/browser/journeys.js", name, url], capture_output=True, text=True, timeout=300
        )
        self.assertEqual(done.returncode, 0, done.stderr)

    def served(self, name):
        self.journey(name, f"http://127.0.0.1:{Weir(self, 'serve', '--store', self.store, *self.names).port}/")

    def test_from_a_live_flood_to_its_filter_a_zoom_and_a_service(self):
        weir = self.monitor("--replay", self.traffic, "--speed", 3, *self.names)
        self.journey("live", f"http://127.0.0.1:{weir.port}/")
        weir.stop()

    def test_a_store_by_mouse_keyboard_and_phone(self):
        self.report("--store", self.store, *self.names, self.traffic)
        self.served("stored")
        self.served("phone")

    def test_low_confidence_is_marked_and_is_no_alarm(self):
        self.report("--store", self.store, self.file(capture(browsing(0, 50), one_way_stream(40, 50, "10.0.0.9"))))
        self.served("low")

    def test_an_empty_store(self):
        self.succeed("index", "--store", self.store, self.traffic)
        self.served("empty")

    def test_the_html_report_needs_no_network(self):
        page = self.folder / "report.html"
        self.report("--html", page, "--store", self.store, *self.names, self.traffic)
        self.journey("file", page.as_uri())
        page.unlink()
        self.stored("--html", page, *self.names)
        self.journey("file", page.as_uri())
