"""Acknowledging, silencing, blocking and unblocking, through `weir incident` and the API."""
import base64
import json
import os
import signal
from statistics import mode

from craft import T0
from harness import SBIN, run, seconds, volume
from live import LiveCase, Webhook, Weir, free_port, request, until
from shards import ClusterCase
from traffic import browsing, capture, one_way_stream, port_scan, syn_flood

VICTIM, NEIGHBOUR, OUTSIDER, SCANNER = "10.0.0.9", "10.7.0.9", "198.51.100.1", "203.0.113.5"
BGP = ("--networks", "10.0.0.0/8", "--bgp", "blackhole", "--bgp-dry-run")
TOKEN = "a-long-enough-token"


class OnCall:
    """What the tests of a monitor and of a hub share."""

    def incident(self, *args, **options):
        return run("incident", "--store", self.store, *args, **options)

    def control(self, *args, **options):
        return self.succeed("incident", "--store", self.store, *args, **options).out

    def listed(self):
        return json.loads(self.control("list", "--json"))

    def routed(self):
        return sorted(route["subject"] for route in self.listed()["routes"])

    def ids(self, weir, *subjects):
        status = weir.status(lambda s: {i["subject"] for i in s["incidents"]} >= set(subjects), "the incidents")
        return [next(i["id"] for i in status["incidents"] if i["subject"] == subject) for subject in subjects]

    def events(self, hook, subject):
        return [event for event, about in hook.events() if about == subject]


class ControlCase(OnCall, LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        floods = [syn_flood(12, 100, victim, 320) for victim in (VICTIM, NEIGHBOUR, OUTSIDER)]
        cls.traffic = cls.file(capture(browsing(0, 100, 5), *floods, port_scan(12, 100, SCANNER, "10.9.0.1")))

    def attacked(self, *args, **options):
        """The incidents open within seconds, and stay open after the last packet."""
        return self.monitor("--replay", self.traffic, "--speed", 5, *args, **options)


class Controls(ControlCase):
    def test_an_acknowledged_incident_only_closes_even_after_a_kill(self):
        hook = Webhook(self)
        weir = self.attacked("--webhook", hook.url)
        victim, _ = self.ids(weir, VICTIM, NEIGHBOUR)
        until(lambda: self.events(hook, VICTIM) and self.events(hook, NEIGHBOUR))
        weir.status(lambda status: status["alerts"][0]["waiting"] == 0)
        said = self.control("ack", victim[:7].upper(), "--note", "Kim is on it \x1b[2J& 100%")
        weir.kill()
        self.assertIn(f"incident {victim} ({VICTIM}), from 127.0.0.1 (command line): Kim is on it ?[2J& 100%", said)

        (stored,) = Weir(self, "serve", "--store", self.store).get(f"incidents?id={victim}")["incidents"]
        self.assertEqual([(c["control"], c["time"]) for c in stored["history"]], [("ack", stored["acknowledged"])])
        growing = [syn_flood(start, start + 8, subject, rate)
                   for subject in (VICTIM, NEIGHBOUR) for start, rate in ((30, 320), (38, 2000))]
        self.replay(self.file(capture(browsing(25, 150, 5), *growing), "later"), "--store", self.store, "--webhook",
                    hook.url)
        self.assertEqual(self.events(hook, VICTIM), ["open", "close"])
        self.assertIn("escalate", self.events(hook, NEIGHBOUR))

    def test_a_silence_lifts_what_stands_and_its_end_alerts_again(self):
        hook, bans = Webhook(self), self.folder / "bans"
        weir = self.attacked(*BGP, "--webhook", hook.url, "--fastnetmon-script", self.script(f'echo $1 $4 >>{bans}'))
        victim, _, scan = self.ids(weir, VICTIM, NEIGHBOUR, SCANNER)
        until(lambda: self.routed() == [VICTIM, NEIGHBOUR], "the routes")
        self.control("silence", "10.0.0.0/24", "--for", "2h", "--note", "load test")
        self.assertEqual(self.routed(), [NEIGHBOUR])
        until(lambda: bans.exists() and f"{VICTIM} unban" in bans.read_text(), "the unban")
        closing_alert = until(lambda: [post for post in hook.posts if post["event"] == "close"])[0]
        self.assertRegex(closing_alert["text"], f"^Silenced: SYN flood against {VICTIM}")
        self.assertRegex(self.control("list"), rf"(?s){victim}  SYN flood[^\n]*\n[^\n]*silenced until.*load test")
        self.assert_one_line(self.incident("block", victim), 1, "10.0.0.0/24 is silenced")
        self.assert_one_line(self.incident("unsilence", victim), 1, "inside the silence of 10.0.0.0/24")

        self.control("unsilence", "10.0.0.0/24")
        self.control("silence", scan, "--for", "1s")
        for subject in (VICTIM, SCANNER):
            until(lambda: self.events(hook, subject) == ["open", "close", "open"], hook.events)
        self.assertEqual(self.routed(), [VICTIM, NEIGHBOUR])
        self.assertEqual(self.events(hook, NEIGHBOUR), ["open"])
        self.assertEqual([(c["control"], c["via"], c["client"]) for c in self.listed()["history"][:2]],
                         [("unsilence", "expiry", None), ("silence", "cli", "127.0.0.1")])
        weir.says(r"\dZ Silenced 10.0.0.0/24 for 2 h 0 min, from 127.0.0.1 \(command line\): load test")
        weir.stop()

    def test_a_silence_before_the_attack_survives_a_kill(self):
        weir, hook = self.collector(), Webhook(self)
        self.control("silence", VICTIM)
        weir.kill()
        done = self.replay(self.traffic, "--store", self.store, *BGP, "--webhook", hook.url)
        self.assertIn(NEIGHBOUR, done.out)
        self.assertIn(NEIGHBOUR, done.err)
        self.assertNotIn(VICTIM, done.out + done.err + str(hook.events()))
        self.assertIn(VICTIM, [i["subject"] for i in self.stored()["incidents"]])

    def test_block_and_unblock_survive_a_kill(self):
        doubtful = "10.3.0.9"
        traffic = self.file(capture(browsing(0, 110, 5), syn_flood(40, 110, VICTIM, 320),
                                    one_way_stream(40, 110, doubtful)), "doubtful")
        weir = self.monitor("--replay", traffic, "--speed", 12, *BGP)
        sure, unsure = self.ids(weir, VICTIM, doubtful)
        self.assertEqual(self.routed(), [VICTIM])
        said = self.control("block", unsure, "--for", "1h")
        self.assertRegex(said, f"(?s)by hand.*.*route {doubtful}/32")
        self.control("unblock", sure)
        weir.kill()
        later = self.file(capture(browsing(60, 120, 5), syn_flood(60, 120, VICTIM, 320)), "later")
        weir = self.monitor("--replay", later, "--speed", 4, *BGP)
        weir.status(lambda status: any(seconds(i["end"]) > T0 + 62 for i in status["incidents"]), "the flood")
        self.assertIn(sure, [i["id"] for i in self.listed()["incidents"]])
        self.assertEqual(self.routed(), [doubtful])

    def test_success_is_answered_only_once_the_store_has_it(self):
        self.collector()
        with self.locked_store():
            self.assert_one_line(self.incident("silence", VICTIM), 1, "in force", "a restart may undo it")


class Refusals(ControlCase):
    def post(self, weir, query, **headers):
        headers = {"Content_Type": "application/json", **headers}
        return request(weir.port, f"/api/v1/controls/{query}", "POST", **headers)

    def test_mistakes_get_one_clear_line(self):
        self.assert_one_line(self.incident("list"), 1, "no monitor or hub is running", self.store)
        self.assert_one_line(run("incident", "list", "--http", f"127.0.0.1:{free_port()}"), 1, "no monitor or hub")
        weir = self.attacked(*BGP)
        victim, outsider, scan = self.ids(weir, VICTIM, OUTSIDER, SCANNER)
        for args, status, words in (
            ((), 2, "list, ack"),
            (("mute", victim), 2, "'mute'"),
            (("ack",), 2, "needs one incident's id"),
            (("ack", victim, "--for", "1h"), 2, "takes no time"),
            (("ack", "xyz"), 2, "no incident's id"),
            (("ack", VICTIM), 2, "needs an incident's id"),
            (("ack", "0" * 16), 1, "no incident's id begins with"),
            (("silence", "10.0.0.256"), 2, "an address or a prefix"),
            (("silence", victim, "--note", "x" * 201), 2, "200 bytes"),
            (("unsilence", victim), 1, "not silenced"),
            (("block", outsider), 1, "not inside --networks"),
            (("block", scan), 1, "only a flood"),
        ):
            with self.subTest(args):
                self.assert_one_line(self.incident(*args), status, words)
        self.assertEqual(self.listed()["history"], [])
        weir.kill()
        self.assert_one_line(self.incident("ack", victim), 1, "no monitor or hub is running")

        reader = Weir(self, "serve", "--store", self.store)
        for args in (("list",), ("ack", victim)):
            self.assert_one_line(self.incident(*args, "--http", reader.port), 1, "'weir serve'", "only reads")
        scans = [port_scan(205, 215, f"203.0.114.{n}", f"10.9.{n}.1") for n in range(17)]
        found = self.report("--store", self.store, self.file(capture(browsing(200, 220, 5), *scans), "scans"))
        self.collector()
        self.assert_one_line(self.incident("ack", mode(i["id"][0] for i in found["incidents"])), 2, "give more digits")
        for verb in ("block", "unblock"):
            self.assert_one_line(self.incident(verb, victim), 1, "BGP is off")

    def test_a_control_needs_the_stores_token_and_its_own_site(self):
        weir = self.collector()
        path, query = self.store / "control-token", f"silence?subject={VICTIM}"
        token = path.read_text().strip()
        self.assertEqual(path.stat().st_mode & 0o777, 0o600)
        self.assertEqual(weir.get("status")["controls"]["token_file"], str(path))
        bearer, own = {"Authorization": f"Bearer {token}"}, f"http://127.0.0.1:{weir.port}"
        for headers, status in (
            ({}, 401),
            ({"Authorization": "Bearer "}, 401),
            ({"Authorization": f"Bearer {token[:-1]}"}, 401),
            ({"Authorization": "Basic " + base64.b64encode(f":{token}".encode()).decode()}, 401),
            ({"Cookie": f"token={token}"}, 401),
            (dict(bearer, Origin="http://other.example"), 403),
            (dict(bearer, Origin="http://127.0.0.1:1"), 403),
            (dict(bearer, Origin="null"), 403),
            (dict(bearer, Sec_Fetch_Site="same-site"), 403),
            (dict(bearer, Sec_Fetch_Site="cross-site", Origin=own), 403),
            (dict(bearer, Content_Type="text/plain"), 403),
            (dict(bearer, Host="other.example"), 421),
            (dict(bearer, body="{}"), 413),
        ):
            self.assertEqual(self.post(weir, query, **headers).status, status, headers)
        self.assertEqual(self.post(weir, f"{query}&token={token}").status, 401)
        self.assertEqual(request(weir.port, f"/api/v1/controls/{query}", **bearer).status, 404)
        self.assertEqual(weir.get("controls")["silences"], [])
        weir.says("refused a control from 127.0.0.1")

        self.assertIn(429, (self.post(weir, query, Authorization="Bearer wrong").status for _ in range(30)))
        answer = self.post(weir, query, Origin=own, **bearer)
        self.assertEqual((answer.status, json.loads(answer.body)["via"]), (200, "api"))
        weir.stop()
        self.collector().stop()
        self.assertEqual(path.read_text().strip(), token)
        path.chmod(0o644)
        self.collector().stop()
        self.assertNotEqual(path.read_text().strip(), token)

    def test_a_given_token_serves_for_the_controls(self):
        self.collector("--token-file", self.file(TOKEN, "token"))
        self.assertFalse((self.store / "control-token").exists())
        self.assert_one_line(self.incident("silence", VICTIM), 1, "needs a token", "--token-file")
        self.assert_one_line(self.incident("list", env=dict(SBIN, WEIR_TOKEN="another")), 1, "token is wrong")
        self.control("silence", VICTIM, env=dict(SBIN, WEIR_TOKEN=TOKEN))
        self.assertIn(f"{VICTIM} until", self.control("list", "--token-file", self.folder / "token"))


class AtTheHub(OnCall, ClusterCase):
    def test_controls_work_while_clickhouse_hangs_and_survive_a_kill(self):
        self.cluster(1)
        self.prepare()
        floods = [syn_flood(40, 60, victim) for victim in (VICTIM, NEIGHBOUR)]
        sent = self.ship("north", self.file(capture(browsing(0, 60, 5), *floods)))
        hook = Webhook(self)
        options = ("--wait", "1s", "--webhook", hook.url, *BGP)
        hub = self.hub(*options)
        self.caught_up(hub, volume(sent)[0])
        victim, neighbour = self.ids(hub, VICTIM, NEIGHBOUR)
        self.assertEqual(self.routed(), [VICTIM, NEIGHBOUR])
        server = self.shards[0].server.process.pid
        os.kill(server, signal.SIGSTOP)
        self.control("silence", victim)
        until(lambda: self.events(hook, VICTIM) == ["open", "close"], hook.events)
        self.control("ack", neighbour)
        self.control("unblock", neighbour)
        self.assertEqual(self.routed(), [])
        hub.kill()
        os.kill(server, signal.SIGCONT)

        self.hub(*options)
        marks = {i["subject"]: (bool(i["acknowledged"]), bool(i["silence"])) for i in self.listed()["incidents"]}
        self.assertEqual(marks, {VICTIM: (False, True), NEIGHBOUR: (True, False)})
        self.assertEqual(self.routed(), [])
        self.control("block", neighbour)
        self.assertEqual(self.routed(), [NEIGHBOUR])
