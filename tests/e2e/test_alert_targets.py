"""What alerts say, and how weir answers to a target's redirects and pauses."""
import base64
import email.utils
import getpass
import http.server
import json
import os
import socket
import ssl
import threading
import time

from certificates import certificate
from craft import SYN, TCP, ip, tcp
from harness import run, seconds
from live import LiveCase, Process, Webhook, answers, free_port, request, until
from traffic import browsing, capture, high_port, stream, syn_flood

VICTIM, BOT = "10.0.0.9", "10.0.0.66"
URL = ("--url", "https://noc.example.org/weir/")


class Server(http.server.ThreadingHTTPServer):
    """Answers each path with its (status, headers) in `replies`, or with 200. Keeps (path, login, body)."""

    def __init__(self, case, address="127.0.0.1", pem=None):
        server, self.replies, self.requests = self, {}, []

        class Handler(http.server.BaseHTTPRequestHandler):
            def do_POST(self):
                login = base64.b64decode(self.headers.get("Authorization", "Basic ")[6:]).decode()
                server.requests.append((self.path, login, self.rfile.read(int(self.headers["Content-Length"] or 0))))
                status, headers = server.replies.get(self.path, (200, {}))
                self.send_response(status)
                for header in {"Content-Length": "0", **headers}.items():
                    self.send_header(*header)
                self.end_headers()

            do_GET = do_POST

            def log_message(self, *_):
                pass

        super().__init__((address, 0), Handler)
        if pem:
            context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            context.load_cert_chain(pem)
            self.socket = context.wrap_socket(self.socket, server_side=True)
        self.url = f"http{'s' * bool(pem)}://{address}:{self.server_port}"
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        case.addCleanup(self.server_close)
        case.addCleanup(self.shutdown)

    def paths(self):
        return [path for path, _, _ in self.requests]


def outbound_flood(start, end, target):
    return stream(start, end, 1500, lambda n: ip(BOT, target, TCP, tcp(high_port(n), 80, SYN)))


class AlertContents(LiveCase):
    def attack(self, end):
        return self.file(capture(browsing(0, end, 5), syn_flood(20, 25, VICTIM)), "attack.pcap")

    def test_every_kind_of_alert_links_to_its_incident(self):
        hook, slack, manager, report = Webhook(self), Webhook(self), Server(self), self.folder / "report"
        with socket.socket(type=socket.SOCK_DGRAM) as syslog:
            syslog.bind(("127.0.0.1", 0))
            self.replay(self.attack(60), *URL, "--webhook", hook.url, "--slack", slack.url, "--alertmanager",
                        manager.url, "--syslog", "%s:%d" % syslog.getsockname(), "--fastnetmon-script",
                        self.script(f"cat >>{report}"))
            line = syslog.recv(2000, socket.MSG_DONTWAIT).decode()
        link = f"https://noc.example.org/weir/#/incident?id={hook.posts[0]['incident']['id']}"
        self.assertEqual([post["url"] for post in hook.posts], [link] * 2)
        self.assertEqual([f"<{link}|" in post["text"] for post in slack.posts], [True] * 2)
        linked = [json.loads(body)[0]["generatorURL"] for _, _, body in manager.requests]
        self.assertEqual(linked, [link] * max(len(linked), 2))  # a firing alert may have been sent again
        self.assertEqual(line.split()[-1], link)
        self.assertIn(link, report.read_text().split())

    def test_a_url_must_be_fit_for_a_link(self):
        for url in ("noc.example.org", "javascript:alert(1)", "https://u:p@example.org", "https://example.org/?token=1",
                    "https://example.org/#/", "https://example.org/a|b", "https://example.org/" + "a" * 300):
            self.assert_one_line(run("monitor", "--check-config", "--collect", "127.0.0.1:0", "--url", url), 2, "--url")

    def test_a_filter_comes_with_its_cost_and_the_advice(self):
        hook, slack, manager = Webhook(self), Webhook(self), Server(self)
        self.succeed("monitor", "--test-alert", "--webhook", hook.url, "--slack", slack.url, "--alertmanager",
                     manager.url)
        incident, notes = hook.posts[0]["incident"], json.loads(manager.requests[0][2])[0]["annotations"]
        self.assertEqual(
            [notes[name] for name in ("coverage", "collateral_packets", "collateral_connections", "action", "advice")],
            ["100%", "0.0%", "0.0%", "discard", incident["advice"]])
        self.assertRegex(notes["filter_cost"], "100% of the attack.*0.0% of ordinary packets and 0.0% of new conn")
        self.assertIn(f"{notes['filter_cost']}\nAction: discard. {incident['advice']}\n```", slack.posts[0]["text"])
        self.assertNotIn("url", hook.posts[0])

    def test_a_cost_that_is_not_known_is_said_to_be_so(self):
        slack, manager = Webhook(self), Server(self)
        self.replay(self.file(capture(browsing(0, 30, 2))), "--networks", "10.0.0.0/24", "--expected",
                    self.file("10.0.0.1 443", "expected"), "--slack", slack.url, "--alertmanager", manager.url)
        notes = json.loads(manager.requests[0][2])[0]["annotations"]
        self.assertEqual((notes["collateral_packets"], notes["collateral_connections"]), ("unknown", "unknown"))
        self.assertIn("is not known", notes["filter_cost"])
        self.assertIn(notes["filter_cost"], slack.posts[0]["text"])

    def test_alertmanager_gets_an_end_that_each_resend_renews(self):
        port, hook = free_port(), Webhook(self)
        config = self.file("route: {receiver: hook, group_wait: 0s, group_interval: 1s}\n"
                           "global: {resolve_timeout: 100h}\n"
                           f"receivers: [{{name: hook, webhook_configs: [{{url: '{hook.url}'}}]}}]\n", "am.yml")
        Process(self, ["prometheus-alertmanager", f"--config.file={config}", f"--storage.path={self.folder}/am",
                       f"--web.listen-address=127.0.0.1:{port}", "--cluster.listen-address="])
        until(lambda: answers(port, "/-/ready"), "Alertmanager")
        options = ("--store", self.store, "--alertmanager", f"http://127.0.0.1:{port}", *URL)

        def firing():
            (alert,) = json.loads(request(port, "/api/v2/alerts").body)
            return alert

        self.replay(self.attack(25), *options)
        first = firing()
        self.assertTrue(0 < seconds(first["endsAt"]) - seconds(first["updatedAt"]) <= 241, first)
        self.assertTrue(first["generatorURL"].endswith(first["labels"]["incident"]))
        restarted = self.collector(*options[2:], "--user", getpass.getuser())
        until(lambda: firing()["endsAt"] > first["endsAt"] and hook.posts, "a later end")
        restarted.stop()
        self.replay(self.file(capture(browsing(26, 160, 5))), *options)
        until(lambda: hook.posts[-1]["status"] == "resolved", "its end")
        resolved = hook.posts[-1]["alerts"][0]
        self.assertAlmostEqual(seconds(resolved["endsAt"]) - seconds(resolved["startsAt"]), 5, delta=1.1)

    def bans(self, *stretches, end):
        log = self.store.with_suffix(self.store.suffix + ".log")
        done = self.replay(self.file(capture(browsing(0, end, 5), *stretches)), "--store", self.store, "--networks",
                           "10.0.0.0/8", "--fastnetmon-script", self.script(f'echo "$@" >>{log}'))
        return [line.split() for line in log.read_text().splitlines()], done.out

    def test_a_host_is_banned_once_and_unbanned_after_its_last_flood(self):
        bans, out = self.bans(outbound_flood(10, 14, "198.51.100.1"), outbound_flood(12, 16, "203.0.113.1"),
                              syn_flood(145, 150, BOT), outbound_flood(130, 132, "203.0.113.1"), end=150)
        self.assertRegex(out, r"(?s)203.0.113.1.*Over: SYN flood against 198.51.100.1.*against 10.0.0.66")
        self.assertEqual([(host, way, verb) for host, way, _, verb in bans], [(BOT, "outgoing", "ban")])
        after_restart, _ = self.bans(end=400)
        self.assertEqual(after_restart, [bans[0], bans[0][:3] + ["unban"]])


class Deliveries(LiveCase):
    def try_hook(self, url, **variables):
        return run("monitor", "--test-alert", "--webhook", url, env=dict(os.environ, **variables))

    def test_307_and_308_are_followed_with_credentials_only_to_the_same_server(self):
        first, other_port, other_host = Server(self), Server(self), Server(self, "127.0.0.2")
        first.replies = {"/a": (307, {"Location": "/b"}), "/b": (308, {"Location": f"{first.url}/c"})}
        for other in (other_port, other_host):
            first.requests, first.replies["/c"] = [], (307, {"Location": f"{other.url[5:]}/d"})
            self.assertEqual(self.try_hook(first.url.replace("//", "//me:p%40ss@") + "/a").returncode, 0)
            body = first.requests[0][2]
            self.assertEqual(first.requests[:3], [(path, "me:p@ss", body) for path in ("/a", "/b", "/c")])
            self.assertEqual((other.requests[0], json.loads(body)["event"]), (("/d", "", body), "open"))

    def test_other_redirects_are_failures(self):
        server = Server(self)
        for status, location, posts, cause in (
            (301, "/new", 1, "give the final URL"), (302, "/new", 1, "302"), (303, "/new", 1, "303"),
            (307, "/a", 6, "too many"), (308, f"file://{self.folder}/none", 1, "no HTTP"), (307, None, 1, "no HTTP"),
        ):
            server.requests, server.replies["/a"] = [], (status, {"Location": location} if location else {})
            done = self.try_hook(server.url + "/a")
            self.assertEqual((done.returncode, server.paths()), (1, ["/a"] * posts))
            self.assertIn(cause, done.err)

    def test_a_redirect_may_lead_to_https_but_not_from_it(self):
        pem = certificate(self.folder, "127.0.0.1")
        plain, secure = Server(self), Server(self, pem=pem)
        plain.replies["/a"] = (308, {"Location": f"{secure.url}/b"})
        secure.replies["/b"] = (308, {"Location": f"{plain.url}/c"})
        self.assertIn("from HTTPS to HTTP", self.try_hook(plain.url + "/a", SSL_CERT_FILE=str(pem)).err)
        self.assertEqual((plain.paths(), secure.paths()), (["/a"], ["/b"]))

    def test_retry_after_is_honoured_within_a_bound(self):
        """A target that names no pause is the clock: by its third attempt, the others would have had their second."""
        server = Server(self)
        pauses = {"/seconds": "300", "/date": email.utils.formatdate(time.time() + 699, usegmt=True),
                  "/year": "31536000", "/short": "1", "/past": email.utils.formatdate(10**9, usegmt=True),
                  "/nonsense": "soon"}
        server.replies = {path: (429, {"Retry-After": pause}) for path, pause in pauses.items()}
        server.replies["/clock"] = (503, {})
        attack = self.file(capture(browsing(0, 600, 5), syn_flood(10, 15, VICTIM)))
        weir = self.monitor("--replay", attack, "--speed", 20,
                            *(word for path in server.replies for word in ("--webhook", server.url + path)))
        until(lambda: all(server.paths().count(path) >= 3 for path in ("/clock", "/short", "/past", "/nonsense")),
              server.paths)
        self.assertEqual([server.paths().count(path) for path in ("/seconds", "/date", "/year")], [1, 1, 1])
        for pause in ("300", r"6\d\d", "900"):
            self.assertRegex(weir.err, f"the alert waits {pause} s")
        weir.stop()

    def test_a_pause_does_not_hold_up_the_exit(self):
        """The pause comes with the last refusal of one alert, while the next has not failed yet."""
        server = Server(self)
        server.replies["/"] = (403, {})
        attack = self.file(capture(browsing(0, 600, 2), syn_flood(10, 15, VICTIM), syn_flood(10, 15, "10.90.0.9")))
        weir = self.monitor("--replay", attack, "--speed", 10, "--webhook", server.url)
        until(lambda: len(server.requests) == 2)
        time.sleep(0.5)
        server.replies["/"] = (403, {"Retry-After": "600"})
        weir.says("given up")
        weir.stop()
