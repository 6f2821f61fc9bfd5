"""Every thread at work at once. `make races` runs these under ThreadSanitizer."""
from harness import volume
from live import LiveCase, Webhook, Weir, netflow, play, request, send, until
from traffic import browsing, capture, port_scan, stranger, syn_flood

ROUTES = ("status", "report", "series", "matrix", "incidents", "services", "search?q=10.0.0.9", "zoom",
          "explain?q=10.0.0.9", "controls")


class Threads(LiveCase):
    def setUp(self):
        super().setUp()
        stretches = browsing(0, 60), syn_flood(30, 40, "10.0.0.9"), port_scan(10, 20, "10.9.9.9", "10.0.0.7")
        self.packets, self.traffic = sum(map(len, stretches)), self.file(capture(*stretches))

    def test_the_engine_gives_one_answer_with_any_number_of_them(self):
        for way in (self.report, self.windows):
            one, four = (way("--memory", "32M", "--threads", threads, self.traffic) for threads in (1, 4))
            self.assertTrue(one == four)

    def test_a_replay_with_alerts_requests_a_zoom_a_control_and_reloads(self):
        hook = Webhook(self)
        weir = Weir(self, "monitor", "--replay", self.traffic, "--speed", 15, "--store", self.store, "--threads", 3,
                    "--memory", "48M", "--keep-flows", "--webhook", hook.url, "--script", "/bin/true")
        request(weir.port, "/api/v1/zoom?q=tcp", "POST", Content_Type="application/json")
        weir.reload()
        self.succeed("incident", "silence", "10.9.0.0/16", "--for", "1s", "--store", self.store)
        until(lambda: not [weir.get(route) for route in ROUTES][0]["live"], seconds=120)
        weir.stop()
        self.assertIn(("open", "10.0.0.9"), hook.events())
        self.assertEqual(volume(self.stored())[0], self.packets)

    def test_a_collector_with_requests_and_reloads(self):
        weir = self.collector("--threads", 3, "--keep-flows")
        for n in range(20):
            send(weir.collects[0], netflow([(stranger(n), "10.0.0.9", 1024, 80, 6, 2, 1, 40)] * 10, 10 * n))
            weir.get(ROUTES[n % len(ROUTES)])
        weir.reload()
        weir.status(lambda status: status["packets"] == 200)
        weir.stop()
        self.assertEqual(volume(self.stored())[0], 200)

    def test_the_rings_of_two_interfaces_with_requests(self):
        self.isolate(("tap0", "wire0"), ("tap1", "wire1"), queues=2)
        weir = self.monitor("-i", "tap0", "-i", "tap1", "--capture", "packet", "--workers", 2, "--threads", 3)
        packets = browsing(0, 2) + syn_flood(0, 2, "10.0.0.9")
        for wire in ("wire0", "wire1"):
            play(wire, packets)
            for route in ROUTES:
                weir.get(route)
        weir.stop()
        self.assertEqual(volume(self.stored())[0], 2 * len(packets))
