"""What --ignore does to incidents that are open already."""
from craft import SYN, T0, TCP, ip, tcp
from harness import seconds, volume
from live import LiveCase, Webhook, until
from shards import ClusterCase
from traffic import browsing, capture, high_port, port_scan, reflection, stream, syn_flood

VICTIM, WITNESS, BOT, SCANNER = "10.20.0.9", "10.90.0.9", "203.0.113.5", "198.51.100.7"
QUIET = 120  # seconds after which an incident would close by itself


def from_bot(start, end, victim, rate=1200):
    return stream(start, end, rate, lambda n: ip(BOT, victim, TCP, tcp(high_port(n), 80, SYN)))


def carpet(start, end, network):
    return syn_flood(start, end, lambda n: f"{network}.{n * 37 % 256}", 600)


def changes(hook):
    """The events of each subject, apart from escalations."""
    found = {}
    for event, subject in hook.events():
        found[subject] = found.get(subject, []) + [event] * (event != "escalate")
    return found


class Ignore(LiveCase):
    def reloaded(self, incidents, ignored, *stretches, options=()):
        """Replays 40 s of attacks, and ignores some of them once the incidents are open."""
        hook, ignore = Webhook(self), self.file("", "ignore")
        weir = self.monitor("--replay", self.file(capture(browsing(0, 50, 5), *stretches)), "--speed", 12,
                            "--ignore", ignore, "--webhook", hook.url, *options)
        weir.status(lambda status: sum(len(i["vectors"]) for i in status["incidents"]) == incidents)
        ignore.write_text(ignored)
        weir.reload()
        weir.says("the replay is over")
        return hook, weir

    def test_a_victim_a_scanner_and_a_source_close_and_stay_closed(self):
        hook, _ = self.reloaded(5, f"{VICTIM}\n{SCANNER}\n{BOT}\n10.60.0.9\n",
                                syn_flood(10, 50, VICTIM), port_scan(10, 50, SCANNER, "10.30.0.1"),
                                from_bot(10, 50, "10.40.0.9"), syn_flood(10, 50, WITNESS),
                                stream(10, 50, 1200, lambda n: ip("192.0.2.7", "10.60.0.9", TCP,
                                                                  tcp(high_port(n), 80, SYN))),
                                options=("--limit-pps", 1000))
        self.assertEqual(changes(hook), {WITNESS: ["open"], **dict.fromkeys(
            (VICTIM, SCANNER, "10.40.0.9", "10.60.0.9"), ["open", "close"])})

    def test_a_flood_goes_on_with_what_is_not_ignored(self):
        hook, weir = self.reloaded(5, f"10.40.0.0/25\n10.40.0.128/25\n10.60.0.0/26\n{BOT}\n10.80.0.0/25\n",
                                   carpet(10, 50, "10.40.0"), carpet(10, 50, "10.60.0"),
                                   from_bot(10, 50, VICTIM), reflection(10, 50, VICTIM, rate=600),
                                   carpet(10, 14, "10.80.0"),
                                   syn_flood(14, 50, lambda n: f"10.80.0.{n * 37 % 128}", 600))
        found = changes(hook)
        self.assertEqual([found[subject] for subject in ("10.40.0.0/24", "10.60.0.0/24", VICTIM)],
                         [["open", "close"], ["open"], ["open"]])
        last = {i["subject"]: i for i in weir.get("report")["incidents"]}
        self.assertNotIn(BOT, last[VICTIM]["filter"])
        self.assertEqual([seconds(last[subject]["end"]) > T0 + 48 for subject in ("10.60.0.0/24", "10.80.0.0/24")],
                         [True, False], "packets to the ignored part are not to keep a flood going")

    def earlier_run(self, hook, *options):
        self.replay(self.file(capture(browsing(0, 20, 5), syn_flood(10, 20, VICTIM), syn_flood(10, 20, WITNESS),
                                      from_bot(10, 20, "10.40.0.9"), port_scan(10, 20, SCANNER, "10.30.0.1"))),
                    "--store", self.store, "--webhook", hook.url, "--window", "1s", *options)
        return {WITNESS: ["open"], **dict.fromkeys((VICTIM, SCANNER, "10.40.0.9"), ["open", "close"])}

    def test_incidents_of_an_earlier_run_close_at_the_start(self):
        hook = Webhook(self)
        expected = self.earlier_run(hook)
        self.replay(self.file(capture(browsing(21, 30, 5), syn_flood(21, 30, VICTIM))), "--store", self.store,
                    "--webhook", hook.url, "--window", "1s", "--ignore", f"{VICTIM},{SCANNER},{BOT}")
        self.assertEqual(changes(hook), expected)

    def test_incidents_of_an_earlier_run_close_at_a_reload(self):
        hook, ignore = Webhook(self), self.file("", "ignore")
        expected = self.earlier_run(hook)
        weir = self.monitor("--replay", self.file(capture(browsing(21, 21 + QUIET // 2, 5))), "--speed", 3,
                            "--webhook", hook.url, "--ignore", ignore)
        weir.status(lambda status: len(status["incidents"]) == 4)
        ignore.write_text(f"{VICTIM}\n{SCANNER}\n{BOT}\n")
        weir.reload()
        until(lambda: changes(hook) == expected, hook.events)
        weir.stop()

    def test_an_unexpected_service_closes(self):
        hook = Webhook(self)
        options = ("--store", self.store, "--webhook", hook.url, "--networks", "10.0.0.0/24", "--expected",
                   self.file("10.0.0.1 443", "expected"))
        self.replay(self.file(capture(browsing(0, 40, 2))), *options)
        self.replay(self.file(capture(browsing(40, 80, 2))), *options, "--ignore", "10.0.0.80")
        self.assertEqual(changes(hook), {"10.0.0.80": ["open", "close"]})


class IgnoreAtTheHub(ClusterCase):
    def test_own_relayed_and_inherited_incidents_close(self):
        hook, ignore, settings = Webhook(self), self.file("", "ignore"), self.file("", "settings")
        options = ("--wait", "1s", "--webhook", hook.url, "--ignore", ignore, "--network-settings", settings,
                   "--networks", self.file("10.60.0.0/16 lab", "networks"))
        victims, scanners = (VICTIM, "10.40.0.9", "10.60.0.9", WITNESS), (SCANNER, "192.0.2.7")

        def ship(hub, start, end):
            packets = hub.get("status")["packets"]
            sent = self.ship("north", self.file(capture(
                browsing(start, end, 5), *(syn_flood(max(start, 20), end, victim) for victim in victims),
                *(port_scan(max(start, 20), end, scanner, f"10.30.0.{n}") for n, scanner in enumerate(scanners)))))
            self.caught_up(hub, packets + volume(sent)[0])

        def closed():
            return {subject for subject, events in changes(hook).items() if events != ["open"]}

        self.cluster(1)
        hub = self.hub(*options)
        ship(hub, 0, 30)
        until(lambda: len(changes(hook)) == 6, hook.events)
        ignore.write_text(f"{VICTIM}\n{SCANNER}\n")
        settings.write_text("[lab]\nsensitivity = off\n")
        hub.reload()
        ship(hub, 30, 50)
        until(lambda: closed() == {VICTIM, SCANNER, "10.60.0.9"}, hook.events)
        hub.stop()
        ignore.write_text(f"{VICTIM}\n{SCANNER}\n10.40.0.9\n192.0.2.7\n")
        hub = self.hub(*options)
        ship(hub, 50, 70)
        until(lambda: len(closed()) == 5, hook.events)
        hub.stop()
        self.assertEqual(changes(hook), {WITNESS: ["open"], **dict.fromkeys(victims[:3] + scanners, ["open", "close"])})
