"""BGP routes: with real speakers, with a stand-in for ExaBGP, and as a dry run."""
import os
import re
import select
import sqlite3
import threading
import time
from contextlib import closing

from bgp_lab import VICTIM, BgpLab
from harness import run, seconds
from live import LiveCase, Process, request, until
from shards import ClusterCase
from traffic import browsing, capture, reflection, syn_flood

BLACKHOLE = ("--networks", "10.0.0.0/8", "--bgp", "blackhole")
ROUTE = f"route {VICTIM}/32 next-hop 192.0.2.1 community [ 65535:666 ]"
UNSAVED = "announced before the store has them"


def dry_run(log):
    return re.findall(r"dry run: (\w+) route (\S+)/", log)


class StandIn:
    """Reads commands from pipes, and keeps routes as ExaBGP 4 would. It refuses commands for 6.0."""

    def __init__(self, case, *pipes, answers=None):
        self.commands, self.routes, self.ended = [], {}, threading.Event()
        for path in filter(None, (*pipes, answers)):
            if not path.exists():
                os.mkfifo(path)
        self.pipes = [os.open(path, os.O_RDWR) for path in pipes]
        self.answers = answers and os.open(answers, os.O_RDWR)
        self.thread = threading.Thread(target=self.serve)
        self.thread.start()
        case.addCleanup(self.stop)

    def serve(self):
        while not self.ended.is_set():
            for pipe in select.select(self.pipes, [], [], 0.02)[0]:
                for command in os.read(pipe, 65536).decode().splitlines():
                    self.obey(command)
        for fd in filter(None, (*self.pipes, self.answers)):
            os.close(fd)

    def obey(self, command):
        found = re.fullmatch(r"(?:neighbor \S+ )?(announce|withdraw) ((.*?) (?:next-hop|then) .*)", command)
        if found and found[1] == "announce":
            self.routes[found[3]] = found[2]
        elif found:
            self.routes.pop(found[3], None)
        self.commands.append(command)
        if self.answers:
            os.write(self.answers, b"done\n" if found else b"error\n")

    def has(self, *routes):
        until(lambda: list(self.routes.values()) == list(routes), lambda: f"{routes} after {self.commands}")

    def stop(self):
        self.ended.set()
        self.thread.join()


class StoreWatcher(StandIn):
    """Also notes for each command whether a run that began at that moment would find the route in the store."""

    def __init__(self, case, pipe):
        self.database, self.saved = case.store / "weir.db", []
        super().__init__(case, pipe)

    def obey(self, command):
        with closing(sqlite3.connect(self.database, timeout=30)) as db:
            values = db.execute("SELECT value FROM state WHERE key LIKE 'bgp/pipes/%'").fetchall()
        self.saved.append(any(ROUTE.encode() in value for value, in values))
        super().obey(command)


class BgpCase(LiveCase):
    def setUp(self):
        super().setUp()
        self.pipes = self.folder / f"{self.id()}.pipes"
        self.pipes.mkdir()
        self.pipe, self.answers = self.pipes / "commands", self.pipes / "answers"

    def traffic(self, start, end, *stretches):
        return self.file(capture(browsing(start, min(end, 10)), browsing(max(start, 10), end, 1), *stretches))

    def attacked(self, *args):
        """A monitor that soon has an incident, and then runs for a minute."""
        return self.monitor("--replay", self.traffic(0, 600, syn_flood(5, 10, VICTIM)), "--speed", 10, *args)

    def assert_saved_first(self, weir, exabgp):
        """On a busy machine the commit may take too long, which weir must then say."""
        exabgp.has(ROUTE)
        if not exabgp.saved[0]:
            weir.says(UNSAVED)


class BgpWithRealSpeakers(LiveCase):
    def test_the_route_follows_the_attack_and_survives_restarts(self):
        lab = BgpLab(self)
        weir = lab.monitor()
        lab.flood(7000)
        lab.await_routes(rf"flow4 \{{ dst {VICTIM}/32; proto 17;.* dport 7000;")
        lab.flood(9000)
        followed = r"dport [\d,]*9000"
        lab.await_routes(followed)
        lab.end_flood()

        with self.subTest("BIRD restarts"):
            lab.bird.stop()
            lab.start_bird()
            lab.await_routes(followed)
        for end in ("stop", "kill"):
            with self.subTest("ExaBGP restarts", after=end):
                getattr(lab.exabgp, end)()
                lab.await_routes()
                weir.status(lambda status: "not reading" in (status["alerts"][0]["error"] or ""))
                lab.start_exabgp()
                lab.await_routes(followed)
        with self.subTest("weir restarts"):
            weir.stop()
            lab.await_routes()
            weir = lab.monitor()
            lab.await_routes(followed)
        with self.subTest("weir is killed, and the victim is then ignored"):
            weir.kill()
            lab.await_routes(followed)
            lab.monitor("--ignore", VICTIM)
            lab.await_routes()

    def test_blackholes_and_a_refusal(self):
        lab, config = BgpLab(self), self.file("", "weir.conf")
        settings = (lab.root / "weir.conf").read_text().replace("flowspec", "blackhole")
        config.write_text(settings.replace("/8", "/8,2001:db8::/32") + "bgp-prefix = neighbor 192.0.2.9\n")
        attack = self.file(capture(browsing(0, 600, 2), syn_flood(5, 10, VICTIM), reflection(5, 10, "2001:db8::9")))
        weir = lab.weir = self.monitor("--replay", attack, "--speed", 10, "--config", config)
        weir.says(f"ExaBGP refused 'neighbor 192.0.2.9 announce route {VICTIM}")
        weir.status(lambda status: status["alerts"][0]["failed"] == 2 and "refused" in status["alerts"][0]["error"])
        config.write_text(config.read_text().replace("192.0.2.9", "192.0.2.254"))
        weir.reload()
        lab.await_routes(VICTIM, "2001:db8::9/128")
        self.assertIn("(65535,666)", lab.birdc("show route all"))
        weir.status(lambda status: not status["alerts"][0]["error"])


class BgpPipes(BgpCase):
    def test_reloads_leave_the_route_in_place(self):
        other, alias, config = self.pipes / "other", self.pipes / "alias", self.file("", "weir.conf")
        exabgp, settings = StandIn(self, self.pipe, other), {"exabgp": self.pipe, "networks": "10.0.0.0/8"}
        alias.symlink_to(other)

        def configure(**changes):
            settings.update(changes)
            config.write_text("".join(f"{key.replace('_', '-')} = {value}\n" for key, value in settings.items()))

        def reload(count, **changes):
            """Returns the next `count` commands."""
            before = len(exabgp.commands)
            configure(**changes)
            weir.reload()
            until(lambda: len(exabgp.commands) >= before + count, lambda: f"{changes}: {exabgp.commands}")
            return exabgp.commands[before:]

        configure(bgp="blackhole")
        weir = self.attacked("--config", config)
        exabgp.has(ROUTE)
        route = ROUTE.replace("65535:666", "64500:9")
        self.assertEqual(reload(1, bgp_community="64500:9"), [f"announce {route}"])
        self.assertEqual(reload(3, exabgp=other)[-1], f"announce {route}")
        self.assertEqual(reload(1, exabgp=alias), [f"announce {route}"])
        self.assertEqual(reload(2, bgp_prefix="neighbor 192.0.2.254"),
                         [f"withdraw {route}", f"neighbor 192.0.2.254 announce {route}"])
        exabgp.has(route)
        self.assertEqual(reload(1, bgp_dry_run="yes"), [f"neighbor 192.0.2.254 withdraw {route}"])
        weir.says("dry run: neighbor 192.0.2.254 announce route")
        reload(1, bgp_dry_run="no")
        exabgp.has(route)
        reload(1, networks="10.9.0.0/16")
        exabgp.has()

    def attacked_with_bgp_off(self):
        """The next reload turns it on."""
        config = self.file("", "weir.conf")
        weir = self.attacked("--networks", "10.0.0.0/8", "--exabgp", self.pipe, "--config", config)
        weir.status(lambda status: status["incidents"])
        config.write_text("bgp = blackhole\n")
        return weir

    def test_a_route_is_in_the_store_before_exabgp_has_it(self):
        exabgp, weir = StoreWatcher(self, self.pipe), self.attacked_with_bgp_off()
        with self.locked_store():
            weir.reload()
            weir.status(lambda status: status["controls"]["routes"])
            time.sleep(0.2)
        self.assert_saved_first(weir, exabgp)

    def test_a_store_that_is_stuck_does_not_hold_a_route_back(self):
        exabgp, weir = StandIn(self, self.pipe), self.attacked_with_bgp_off()
        with self.locked_store():
            weir.reload()
            exabgp.has(ROUTE)
            weir.says(UNSAVED)

    def test_a_cat_outlives_the_commands(self):
        os.mkfifo(self.pipe)
        cat = Process(self, ["cat", self.pipe])
        weir = self.attacked(*BLACKHOLE, "--exabgp", self.pipe)
        until(lambda: cat.out, lambda: weir.err)
        now = weir.get("status")["now"]
        weir.status(lambda status: status["now"] > now)
        weir.stop()
        cat.process.wait(30)
        self.assertEqual(cat.out, f"announce {ROUTE}\nwithdraw {ROUTE}\n")

    def test_a_new_reader_gets_the_routes_again(self):
        weir = self.attacked(*BLACKHOLE, "--exabgp", self.pipe)
        weir.status(lambda status: status["alerts"] and status["alerts"][0]["waiting"] == 1)
        for _ in range(2):
            exabgp = StandIn(self, self.pipe)
            exabgp.has(ROUTE)
            self.pipe.unlink()

    def test_a_route_is_announced_since_exabgp_has_had_it(self):
        weir = self.attacked(*BLACKHOLE, "--exabgp", self.pipe)
        wanted = seconds(weir.status(lambda status: status["controls"]["routes"])["controls"]["routes"][0]["since"])
        weir.status(lambda status: seconds(status["now"]) > wanted + 10)
        StandIn(self, self.pipe).has(ROUTE)
        weir.status(lambda status: [(route["state"], seconds(route["since"]) > wanted + 10)
                                    for route in status["controls"]["routes"]] == [("announced", True)])

    def test_the_answers_beside_the_clients_pipe_are_found(self):
        StandIn(self, self.pipes / "exabgp.in", answers=self.pipes / "exabgp.out")
        weir = self.attacked(*BLACKHOLE, "--exabgp", self.pipes / "exabgp.in", "--bgp-prefix", "peer *")
        weir.says(r"ExaBGP refused 'peer \* announce route .*--bgp-prefix")
        self.assertEqual(weir.status(lambda status: status["alerts"][0]["failed"])["alerts"],
                         [{"target": "exabgp", "sent": 0, "failed": 1, "waiting": 0,
                           "error": "ExaBGP refused a route with 'error'"}])
        self.assertRegex(request(weir.port, "/metrics").body, rb'alerts_failed_total\{channel="exabgp".*\} 1\n')

    def test_a_fast_replay_skips_no_route(self):
        exabgp = StandIn(self, self.pipe)
        self.replay(self.traffic(0, 700, syn_flood(5, 10, VICTIM)), *BLACKHOLE, "--exabgp", self.pipe)
        until(lambda: exabgp.commands == [f"announce {ROUTE}", f"withdraw {ROUTE}"], lambda: exabgp.commands)

    def test_the_pipes_are_checked(self):
        options = ("monitor", "--test-alert", *BLACKHOLE)
        self.assert_one_line(run(*options), 2, "--exabgp")
        self.assert_one_line(run(*options, "--exabgp", self.pipe, "--exabgp-answers", self.pipe), 2, "--exabgp-answers")
        self.assertEqual(dry_run(self.succeed(*options, "--exabgp", self.pipe).err),
                         [("announce", "192.0.2.99"), ("withdraw", "192.0.2.99")])


class BgpDryRun(BgpCase):
    def routes(self, traffic, *options):
        return dry_run(self.replay(traffic, *BLACKHOLE, "--bgp-dry-run", *options).err)

    def test_a_route_at_the_limit_comes_when_the_first_is_only_held(self):
        traffic = self.traffic(0, 200, syn_flood(5, 10, VICTIM), syn_flood(12, 30, "10.100.0.9"))
        self.assertEqual(self.routes(traffic, "--bgp-max-routes", 1),
                         [("announce", VICTIM), ("withdraw", VICTIM), ("announce", "10.100.0.9")])

    def test_a_hold_outlasts_the_incident_and_the_run(self):
        store = ("--store", self.store)
        self.assertEqual(self.routes(self.traffic(0, 300, syn_flood(5, 10, VICTIM)), *store), [("announce", VICTIM)])
        self.assertEqual(self.routes(self.traffic(300, 590), *store), [])
        self.assertEqual(self.routes(self.traffic(590, 620), *store), [("withdraw", VICTIM)])


class BgpAtTheHub(ClusterCase, BgpCase):
    def test_a_route_is_in_the_store_before_exabgp_has_it(self):
        self.cluster(1)
        self.prepare()
        exabgp = StoreWatcher(self, self.pipe)
        self.ship("north", self.traffic(0, 60, syn_flood(30, 40, VICTIM, 2000)))
        self.assert_saved_first(self.hub("--wait", "1s", *BLACKHOLE, "--exabgp", self.pipe), exabgp)

    def test_the_hub_announces_and_holds_through_a_kill(self):
        self.cluster(1)
        self.prepare()
        exabgp = StandIn(self, self.pipe, answers=self.answers)
        options = ("--wait", "1s", *BLACKHOLE, "--bgp-hold", "200s", "--exabgp", self.pipe,
                   "--exabgp-answers", self.answers)
        self.ship("north", self.traffic(0, 190, syn_flood(30, 40, VICTIM, 2000)))
        hub = self.hub(*options)
        until(lambda: [i["state"] for i in hub.get("report")["incidents"]] == ["closed"], "the incident's end")
        exabgp.has(ROUTE)
        hub.kill()
        self.hub(*options)
        until(lambda: exabgp.commands == [f"announce {ROUTE}"] * 2, lambda: exabgp.commands)
        self.ship("north", self.traffic(190, 260))
        exabgp.has()
