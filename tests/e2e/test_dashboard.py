"""The dashboard in Chromium. The journeys themselves are in tests/browser."""
import json
import subprocess

from bgp_lab import VICTIM, BgpLab
from harness import ROOT, SBIN, long_on_known_paths
from live import LiveCase, Weir
from traffic import browsing, capture, one_way_stream, reflection, syn_flood

MARKUP = '=<img src=x onerror="document.title=1"></script>'


@long_on_known_paths
class Dashboard(LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.traffic = cls.file(capture(browsing(0, 200, 10), syn_flood(12, 200, "10.0.0.9", 400)), "traffic")
        cls.names = ("--networks", cls.file(f"10.0.0.0/24 {MARKUP}\n", "networks"))

    def journey(self, name, url, **variables):
        done = subprocess.run(["node", ROOT / "tests/browser/journeys.js", name, url], capture_output=True, text=True,
                              timeout=300, env=dict(SBIN, **variables))
        self.assertEqual(done.returncode, 0, done.stderr)

    def served(self, name, **variables):
        weir = Weir(self, "serve", "--store", self.store, *self.names)
        self.journey(name, f"http://127.0.0.1:{weir.port}/", **variables)

    def test_from_a_live_flood_to_its_filter_a_zoom_and_a_service(self):
        weir = self.monitor("--replay", self.traffic, "--speed", 3, *self.names)
        self.journey("live", f"http://127.0.0.1:{weir.port}/")
        weir.stop()

    def test_on_call_with_every_control_on_a_phone(self):
        weir = self.monitor("--replay", self.traffic, "--speed", 3, *self.names, "--bgp", "blackhole", "--bgp-dry-run")
        self.journey("controls", f"http://127.0.0.1:{weir.port}/")
        self.assertEqual([(c["control"], c["via"]) for c in reversed(weir.get("controls")["history"])],
                         [(verb, "dashboard") for verb in ("ack", "unblock", "block", "silence", "unsilence")])

    def test_on_call_the_route_leaves_the_router_when_it_is_unblocked(self):
        lab, route = BgpLab(self), rf"dst {VICTIM}/32; proto 17;.* dport 7000;"
        weir = lab.monitor()
        lab.flood(7000)
        lab.await_routes(route)
        (incident,) = weir.status(lambda status: status["incidents"])["incidents"]
        page = f"http://127.0.0.1:{weir.port}/#/incident?id={incident['id']}"
        self.journey("unblock", page)
        lab.await_routes()
        self.journey("block", page)
        lab.await_routes(route)

    def test_on_call_the_password_serves_for_the_controls(self):
        token = {"WEIR_TOKEN": "a-long-enough-token"}
        weir = self.monitor("--replay", self.traffic, "--speed", 5, env=dict(SBIN, **token))
        self.journey("password", f"http://127.0.0.1:{weir.port}/", **token)

    def test_on_call_each_rule_has_its_own_line(self):
        mixed = capture(browsing(0, 40), syn_flood(20, 40, "10.0.0.9"), reflection(20, 40, "10.0.0.9", rate=500))
        (incident,) = self.report("--store", self.store, self.file(mixed))["incidents"]
        self.assertGreater(len(incident["nftables"]), 1)
        self.served("rules", RULES=json.dumps(incident["nftables"]))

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
