"""The HTTP server's routes and its guards."""
import base64
import json
import socket
from contextlib import ExitStack
from urllib.parse import quote

from harness import SBIN, volume
from live import LiveCase, Weir, answers, request, until
from traffic import browsing, capture, syn_flood

TOKEN = "a-long-enough-token"


class Api(LiveCase):
    def setUp(self):
        super().setUp()
        self.traffic = self.file(capture(browsing(0, 100), syn_flood(30, 40, "10.0.0.9")), "traffic")
        self.replay(self.traffic, "--store", self.store, "--keep-flows")

    def serve(self, *args, **options):
        return Weir(self, "serve", "--store", self.store, *args, **options)

    def test_the_routes_agree_with_the_commands(self):
        weir = self.serve()
        report = weir.get("report")
        self.assertEqual(report, self.stored())
        self.assertEqual(sum(point["packets"] for point in weir.get("series")["points"]), volume(report)[0])
        matrix = weir.get("matrix")
        self.assertEqual(sum(matrix["bytes"]), volume(report)[1])
        victim = next(host for host in matrix["hosts"]["dst"] if host["key"] == "10.0.0.9")
        self.assertGreaterEqual(sum(matrix["packets"][128 * victim["bins"][0] :][:128]), 5000)
        self.assertEqual(len(weir.get("degrees?points=20")["points"]), 10)
        self.assertEqual([service["port"] for service in weir.get("services?network=10.0.0.0/24")["services"]], [443])
        self.assertEqual(weir.get("search?q=10.0.0.9&limit=5")["packets"], 5000)
        (incident,) = weir.get(f"incidents?id={report['incidents'][0]['id']}")["incidents"]
        self.assertTrue(incident["has_pcap"])
        self.assertEqual(
            volume(self.report_on(request(weir.port, f"/api/v1/evidence?id={incident['id']}").body))[0], 1000
        )
        self.assertEqual(weir.get(f"report?to={quote(incident['start'][:19])}Z")["incidents"], [])
        weir.stop()

    def test_mistakes(self):
        weir = self.serve()
        for path, status, word in (
            ("report?from=soon", 400, "soon"),
            ("report?top=0", 400, "top"),
            ("nothing", 404, "route"),
            ("search?q=%ff", 400, "address"),
            ("evidence?id=../../weir.db", 400, "16 digits"),
            ("evidence?id=0123456789abcdef", 404, "packets"),
            ("report?from=%ff", 400, "from"),
        ):
            response = request(weir.port, f"/api/v1/{path}")
            self.assertEqual(response.status, status, path)
            self.assertIn(word, json.loads(response.body)["error"])
        self.assertIn("default-src 'none'", request(weir.port, "/").getheader("Content-Security-Policy"))
        weir.stop()

    def test_host_and_token(self):
        weir = self.serve("--http-host", "weir.example", env=dict(SBIN, WEIR_TOKEN=TOKEN))
        bearer = {"Authorization": f"Bearer {TOKEN}"}
        for path, headers, status in (
            ("/metrics", {}, 401),
            ("/", {}, 401),
            ("/healthz", {}, 200),
            ("/metrics", bearer, 200),
            ("/metrics", {"Authorization": f"Bearer {TOKEN[:-1]}"}, 401),
            ("/", {"Authorization": "Basic " + base64.b64encode(f"me:{TOKEN}".encode()).decode()}, 200),
            ("/", dict(bearer, Host="other.example"), 421),
            ("/", dict(bearer, Host="weir.example:9347"), 200),
        ):
            self.assertEqual(request(weir.port, path, **headers).status, status, (path, headers))
        weir.stop()

    def test_limits(self):
        weir = self.serve()
        self.assertEqual(
            request(weir.port, "/api/v1/zoom", "POST", "x" * 100, Content_Type="application/json").status, 413
        )
        self.assertEqual(request(weir.port, "/" + "x" * 33000).status, 414)
        with ExitStack() as idle:
            for _ in range(40):
                idle.enter_context(socket.create_connection(("127.0.0.1", weir.port)))
            self.assertFalse(answers(weir.port, "/healthz"))
        until(lambda: answers(weir.port, "/healthz"))
        weir.stop()

    def test_a_client_that_asks_too_often_is_told_to_wait(self):
        weir = self.serve()
        responses = (request(weir.port, "/healthz") for _ in range(20000))
        asked, refusal = next((n, response) for n, response in enumerate(responses) if response.status != 200)
        self.assertGreaterEqual(asked, 600)
        self.assertEqual((refusal.status, refusal.getheader("Retry-After")), (429, "1"))
        until(lambda: answers(weir.port, "/healthz"))
        weir.stop()

    def test_a_zoom_takes_a_post_from_its_own_page(self):
        weir = Weir(self, "monitor", "--replay", self.traffic, "--speed", 5, "--memory", "48M")

        def zoom(query, **headers):
            return request(
                weir.port, f"/api/v1/zoom?q={quote(query)}", "POST", **{"Content_Type": "application/json", **headers}
            ).status

        self.assertEqual(
            [zoom("tcp", Content_Type="text/plain"), zoom("tcp", Sec_Fetch_Site="cross-site"), zoom("no filter")],
            [403, 403, 400],
        )
        self.assertFalse(weir.get("zoom?q=tcp")["running"])
        self.assertEqual(zoom("src host 10.0.0.80"), 200)
        report = until(lambda: (r := weir.get("zoom")["report"]) and r["totals"]["packets"] and r)
        self.assertEqual([row["key"] for row in report["top"]["src"]["bytes"]], ["10.0.0.80"])
        self.assertEqual((zoom(""), weir.get("zoom")["running"]), (200, False))
        weir.stop()
