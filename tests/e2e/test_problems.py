"""weir's alerts on its own problems: silent inputs, drops, missing templates, and a failing store or target."""
import json
import signal
import socket
import subprocess
import threading
import time

from craft import ACK, SYN, T0, TCP, query
from harness import SBIN, long_on_known_paths
from live import LiveCase, Process, Webhook, answers, free_port, netflow, play, read_views, request, send, until
from shards import ClusterCase
from test_email import MailServer
from traffic import stranger
from wire import data, described, flow, message, template

QUICKLY = ("--problem-delay", "2s")
ONE = [("10.0.0.1", "10.0.0.2", 40000, 443, TCP, ACK, 10, 1000)]


def now():
    return int(time.time()) - T0


class Exporter(threading.Thread):
    """Sends what `make` returns five times a second, for at most five minutes. It pauses while `make` is None."""

    def __init__(self, case, port, address="127.0.0.1", make=lambda: netflow(ONE)):
        super().__init__(daemon=True)
        self.port, self.address, self.make, self.ended = port, address, make, threading.Event()
        self.start()
        case.addCleanup(self.stop)

    def run(self):
        with socket.socket(type=socket.SOCK_DGRAM) as out:
            out.bind((self.address, 0))
            for _ in range(1500):
                if make := self.make:
                    out.sendto(make(), ("127.0.0.1", self.port))
                if self.ended.wait(0.2):
                    return

    def stop(self):
        self.ended.set()
        self.join()


class ProblemCase(LiveCase):
    def await_events(self, hook, *events, seconds=30):
        until(lambda: len(hook.problems) >= len(events), lambda: f"{events}, not {hook.problem_events()}", seconds)
        self.assertEqual(hook.problem_events(), list(events))

    def await_seconds(self, weir, count):
        """Until weir has had this many more seconds, however busy the machine is."""
        windows = weir.get("status")["windows"]
        weir.status(lambda status: status["windows"] >= windows + count)

    def assert_health(self, weir, status):
        until(lambda: request(weir.port, "/healthz").status == status, f"/healthz to be {status}")
        self.assertEqual(request(weir.port, "/livez").status, 200)


@long_on_known_paths
class WithoutOptions(ProblemCase):
    def test_an_exporter_that_stops_is_missed_after_a_minute(self):
        hook = Webhook(self)
        weir = self.collector("--webhook", hook.url)
        exporter = Exporter(self, weir.collects[0])
        weir.status(lambda status: status["exporters"])
        self.await_seconds(weir, 13)
        exporter.stop()
        stopped = time.time()
        self.await_events(hook, ("open", "silent_input", f"127.0.0.1:{weir.collects[0]}"), seconds=120)
        self.assertGreater(hook.problems[0]["came"] - stopped, 55)
        self.assertIn("The last exporter was 127.0.0.1", hook.problems[0]["text"])
        self.assert_health(weir, 503)
        weir.says("exporter 127.0.0.1 NetFlow v5: TCP flags are included")


class Silence(ProblemCase):
    def two_exporters(self, weir):
        exporters = [Exporter(self, weir.collects[0], address) for address in ("127.0.0.2", "127.0.0.3")]
        weir.status(lambda status: len(status["exporters"]) == 2)
        self.await_seconds(weir, 4)
        return exporters

    def test_one_exporter_of_two_from_its_silence_to_its_end(self):
        hook = Webhook(self)
        weir = self.collector(*QUICKLY, "--webhook", hook.url, "--url", "https://noc.example.org/weir")
        _, second = self.two_exporters(weir)
        self.assert_health(weir, 200)
        second.stop()
        self.await_events(hook, ("open", "silent_exporter", "127.0.0.3"))
        opening = hook.problems[0]
        self.assertEqual((opening["event"], opening["url"]), ("problem", "https://noc.example.org/weir/#/health"))
        self.assert_health(weir, 503)
        self.assertNotIn(b"127.0.0.3", request(weir.port, "/healthz").body, "that route needs no token")
        status = weir.status(lambda status: status["problems"])
        self.assertEqual(status["problems"], [opening["problem"]])
        heard = {e["address"]: e["last_heard"] for e in status["exporters"]}
        self.assertLess(heard["127.0.0.3"], heard["127.0.0.2"])
        self.assertIn(b'weir_problems_open{kind="silent_exporter"} 1', request(weir.port, "/metrics").body)
        weir.says("warning: No flows from exporter 127.0.0.3")

        Exporter(self, weir.collects[0], "127.0.0.3")
        self.await_events(hook, *((state, "silent_exporter", "127.0.0.3") for state in ("open", "over")))
        self.assertEqual((hook.problems[1]["event"], hook.problems[1]["problem"]["id"]),
                         ("problem_end", opening["problem"]["id"]))
        self.assert_health(weir, 200)
        self.assertEqual(hook.posts, [])

    def test_a_restart_neither_repeats_the_alert_nor_loses_its_end(self):
        hook, port = Webhook(self), free_port()
        options = ("--collect", f"127.0.0.1:{port}", *QUICKLY, "--webhook", hook.url)
        weir = self.monitor(*options)
        self.two_exporters(weir)[1].stop()
        self.await_events(hook, ("open", "silent_exporter", "127.0.0.3"))
        weir.stop()
        weir = self.monitor(*options)
        self.await_seconds(weir, 8)
        self.assertEqual([p["subject"] for p in weir.get("status")["problems"]], ["127.0.0.3"])
        Exporter(self, port, "127.0.0.3")
        self.await_events(hook, *((state, "silent_exporter", "127.0.0.3") for state in ("open", "over")))

    def test_a_reload_tells_a_new_target_and_can_ignore_a_problem(self):
        hook, config = Webhook(self), self.file("", "weir.conf")
        weir = self.collector(*QUICKLY, "--config", config)
        port = f"127.0.0.1:{weir.collects[0]}"
        junk = Exporter(self, weir.collects[0], make=lambda: b"these bytes are no export at all")
        weir.says("No input from .*No exporter has ever been heard")
        junk.stop()
        self.assertIsNone(weir.get("status")["inputs"][0]["last_heard"])
        config.write_text(f"webhook = {hook.url}\n")
        weir.reload()
        self.await_events(hook, ("open", "silent_input", port))
        config.write_text(f"webhook = {hook.url}\nignore-problem = {port}\n")
        weir.reload()
        self.await_events(hook, ("open", "silent_input", port), ("ignored", "silent_input", port))
        self.assert_health(weir, 200)

    def test_ipfix_over_tcp_is_heard_on_its_own_port(self):
        weir = self.collector("--collect", f"127.0.0.1:{free_port()}")
        with socket.create_connection(("127.0.0.1", weir.collects[1])) as stream:
            stream.sendall(message(described(flow()), time=now()))
        status = weir.status(lambda status: any(i["last_heard"] for i in status["inputs"]))
        self.assertEqual([i["received"] for i in status["inputs"]], [0, 1])

    def test_each_interface_on_each_capture_method(self):
        self.isolate(("tap0", "wire0"), ("tap1", "wire1"))
        for method in ("packet", "xdp", "pcap"):
            with self.subTest(method):
                hook, self.store = Webhook(self), self.folder / method
                weir = self.monitor("-i", "tap0", "-i", "tap1", "--capture", method, *QUICKLY, "--webhook", hook.url)

                def has_events(count, *wires):
                    for wire in wires:
                        play(wire, [(0, query())])
                    return len(hook.problems) >= count

                until(lambda: has_events(1, "wire0"))
                self.assertEqual([bool(i["last_heard"]) for i in weir.get("status")["inputs"]], [True, False])
                until(lambda: has_events(2, "wire0", "wire1"))
                weir.stop()
                self.assertEqual(hook.problem_events()[:2], [(s, "silent_input", "tap1") for s in ("open", "over")])


class Losses(ProblemCase):
    def test_data_without_templates(self):
        hook = Webhook(self)
        weir = self.collector(*QUICKLY, "--webhook", hook.url)
        exporter = Exporter(self, weir.collects[0], make=lambda: message(data(256, flow()), time=now()))
        self.await_events(hook, ("open", "no_templates", "127.0.0.1"))
        exporter.make = lambda: message(template(256, flow()), data(256, flow()), time=now())
        self.await_events(hook, *((state, "no_templates", "127.0.0.1") for state in ("open", "over")))

    def test_sustained_drops(self):
        self.isolate(("tap0", "wire0"))
        hook = Webhook(self)
        weir = self.monitor("-i", "tap0", "--workers", 1, "--sensitivity", "off", *QUICKLY, "--webhook", hook.url,
                            "--ignore-problem", "silent_input")
        burst = [(0, query() + bytes(200))] * 40000
        for bursts in range(1, 20):
            weir.process.send_signal(signal.SIGSTOP)
            play("wire0", burst)
            weir.process.send_signal(signal.SIGCONT)
            self.await_seconds(weir, 1)
            if hook.problems:
                break
        self.assertGreater(bursts, 1, "one burst is not sustained")
        self.await_events(hook, ("open", "drops", "tap0"), ("over", "drops", "tap0"))
        self.assertIn("could not keep up with tap0", hook.problems[0]["text"])

    def test_a_full_disk(self):
        self.store.mkdir()
        if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=4m", "full", self.store], capture_output=True,
                          env=SBIN).returncode:
            self.skipTest("mounting a small disk takes root")
        self.addCleanup(subprocess.run, ["umount", "-l", self.store], env=SBIN)
        hook = Webhook(self)
        weir = self.collector(*QUICKLY, "--webhook", hook.url)
        Exporter(self, weir.collects[0])
        with self.assertRaises(OSError):
            (self.store / "filler").write_bytes(bytes(4 << 20))
        self.await_events(hook, ("open", "failing_store", "the store"))
        self.assertIn("the disk is full", hook.problems[0]["text"])
        (self.store / "filler").unlink()
        self.await_events(hook, *((state, "failing_store", "the store") for state in ("open", "over")))
        self.assert_health(weir, 200)


class Targets(ProblemCase):
    def flood(self, weir):
        numbers = iter(range(10**6))
        return Exporter(self, weir.collects[0], make=lambda: netflow(
            [(stranger(next(numbers)), "10.0.0.9", 40000, 80, TCP, SYN, 20, 800) for _ in range(30)]))

    def test_a_failing_target_is_reported_through_the_others(self):
        hook, port = Webhook(self), free_port()
        weir = self.collector(*QUICKLY, "--webhook", hook.url, "--slack", f"http://127.0.0.1:{port}/secret")
        self.flood(weir)
        name = f"slack 127.0.0.1:{port}"
        self.await_events(hook, ("open", "failing_target", name))
        self.assertNotIn("secret", json.dumps(hook.problems))
        self.assert_health(weir, 503)
        Webhook(self, port)
        self.await_events(hook, ("open", "failing_target", name), ("over", "failing_target", name), seconds=90)

    def test_programs_that_know_only_incidents_go_on_working(self):
        hook, seen, bans = Webhook(self), self.folder / "seen", self.folder / "bans"
        hook.problem_status = 500
        script = self.script(f"grep '\"incident\":' >> {seen}")
        weir = self.collector(*QUICKLY, "--user", "root", "--webhook", hook.url, "--script", script,
                              "--fastnetmon-script", self.script(f"echo $1 $4 >> {bans}", "ban.sh"))
        weir.says("--webhook .*the alert waits")
        weir.says("--script .*this alert is given up")
        self.assertEqual([t["error"] for t in weir.get("status")["alerts"] if "script" in t["target"]], [None, None])
        self.flood(weir)
        self.assertEqual(until(hook.events)[0], ("open", "10.0.0.9"))
        until(lambda: "10.0.0.9" in seen.read_text() and bans.exists() and bans.read_text())
        self.assertEqual(bans.read_text(), "10.0.0.9 ban\n")

    def test_every_kind_of_target_gets_the_problem_and_its_end(self):
        port, slack, mail, received = free_port(), Webhook(self), MailServer(self), self.folder / "received"
        config = self.file("route: {receiver: none}\nreceivers: [{name: none}]\n", "alertmanager.yml")
        Process(self, ["prometheus-alertmanager", f"--config.file={config}", f"--storage.path={self.folder}/am",
                       f"--web.listen-address=127.0.0.1:{port}", "--cluster.listen-address="])
        until(lambda: answers(port, "/-/ready"), "Alertmanager")

        def firing():
            return json.loads(request(port, "/api/v2/alerts").body)

        with socket.socket(type=socket.SOCK_DGRAM) as syslog:
            syslog.bind(("127.0.0.1", 0))
            syslog.settimeout(30)
            weir = self.collector(*QUICKLY, "--user", "root", "--slack", slack.url, "--email", "noc@example.org",
                                  "--smtp", mail.url, "--alertmanager", f"http://127.0.0.1:{port}",
                                  "--syslog", "%s:%d" % syslog.getsockname(),
                                  "--script", self.script(f"cat >> {received}"))
            (alert,) = until(firing)
            Exporter(self, weir.collects[0])
            lines = [syslog.recv(2000).decode() for _ in range(2)]
        self.assertEqual((alert["labels"]["alertname"], alert["labels"]["kind"]), ("WeirProblem", "silent_input"))
        self.assertEqual(set(alert["annotations"]), {"summary", "description"})
        until(lambda: not firing() and len(mail.mails()) == len(slack.posts) == 2)
        weir.stop()
        self.assertEqual(len({m["References"] for m in mail.mails()}), 1)
        for texts in (lines, [post["text"] for post in slack.posts], [m["Subject"] for m in mail.mails()],
                      [json.loads(line)["text"] for line in received.read_text().splitlines()]):
            self.assertEqual([("No input from 127.0.0.1" in text, "Over: " in text) for text in texts],
                             [(True, False), (True, True)], texts)


class Probes(LiveCase):
    def test_a_probe_needs_no_host_but_other_routes_do(self):
        weir = self.collector()
        for head, status in (("GET /healthz HTTP/1.0", 200), ("HEAD /livez HTTP/1.0", 200),
                             ("OPTIONS /healthz HTTP/1.0", 200), ("GET /healthz HTTP/1.1", 200),
                             ("GET /healthz HTTP/1.1\r\nHost: balancer.example", 200),
                             ("GET /api/v1/status HTTP/1.0", 421),
                             ("OPTIONS /metrics HTTP/1.0\r\nHost: localhost", 405)):
            with self.subTest(head), socket.create_connection(("127.0.0.1", weir.port)) as probe:
                probe.sendall(f"{head}\r\n\r\n".encode())
                self.assertEqual(int(probe.makefile().readline().split()[1]), status)


@long_on_known_paths
class Pages(ProblemCase):
    def test_the_overview_shows_a_problem_and_health_the_exporters(self):
        weir = self.collector(*QUICKLY)
        send(weir.collects[0], message(described(flow()), data(300, flow()), time=now()))
        status = weir.status(lambda status: status["problems"] and status["exporters"])
        views = read_views(self, f"http://127.0.0.1:{weir.port}/", "", "health")
        self.assertIn(status["problems"][0]["headline"], views[""]["cards"]["Problems"]["text"])
        cards = views["health"]["cards"]
        for title, (item,) in (("Inputs", status["inputs"]), ("Exporters", status["exporters"])):
            self.assertEqual(cards[title]["rows"][0]["Last heard (UTC)"], item["last_heard"][:19].replace("T", " "))
        self.assertIn("It announces no sampling", cards["What the exporters send"]["text"])
        self.assertIn("wait for a template", cards["Set aside"]["text"])


class Hub(ClusterCase, ProblemCase):
    def test_a_silent_sensor_across_a_restart_and_then_clickhouse(self):
        self.cluster(1)
        self.prepare()
        hook = Webhook(self)
        options = ("--wait", "2s", *QUICKLY, "--webhook", hook.url)

        def start_sensor():
            self.store, hub_store = self.folder / "sensor", self.store
            sensor = self.collector("--sensor", "north", *self.joined)
            self.store = hub_store
            return sensor

        hub, sensor = self.hub(*options), start_sensor()
        hub.status(lambda status: status["windows"])
        sensor.stop()
        self.await_events(hook, ("open", "silent_sensor", "north"))
        self.assert_health(hub, 503)
        hub.stop()
        hub = self.hub(*options)
        hub.status(lambda status: status["sensors"] and status["sensors"][0]["state"] == "silent")
        start_sensor()
        events = [(state, "silent_sensor", "north") for state in ("open", "over")]
        self.await_events(hook, *events)
        self.assert_health(hub, 200)
        self.shards[0].server.kill()
        self.await_events(hook, *events, ("open", "silent_input", "ClickHouse"))
