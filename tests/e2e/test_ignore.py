"""What --ignore does to incidents that are open already."""
import getpass
import os
import signal
import threading

from craft import SYN, T0, TCP, ip, tcp
from harness import seconds, volume
from live import LiveCase, Webhook, until
from shards import ClusterCase
from traffic import browsing, capture, high_port, port_scan, reflection, stream, syn_flood

VICTIM, WITNESS, BOT, SCANNER = "10.20.0.9", "10.90.0.9", "203.0.113.5", "198.51.100.7"


def from_bot(start, end, victim, bot=BOT):
    return stream(start, end, 1200, lambda n: ip(bot, victim, TCP, tcp(high_port(n), 80, SYN)))


def carpet(start, end, network):
    return syn_flood(start, end, lambda n: f"{network}.{n * 37 % 256}", 600)


def changes(hook):
    """The events of each subject, apart from escalations."""
    found = {}
    for event, subject in hook.events():
        found[subject] = found.get(subject, []) + [event] * (event != "escalate")
    return found


class Ignore(LiveCase):
    def reloaded(self, vectors, ignored, *stretches, options=()):
        """The replay comes through a pipe, so that it waits halfway, where the ignore list is reloaded."""
        hook, ignore, pipe = Webhook(self), self.file("", "ignore"), self.folder / f"{self.id()}.pipe"
        traffic = capture(browsing(0, 50, 5), *stretches)
        os.mkfifo(pipe)
        is_reloading = threading.Event()
        self.addCleanup(is_reloading.set)

        def feed():
            with pipe.open("wb") as out:
                out.write(traffic[:len(traffic) // 2])
                is_reloading.wait()
                out.write(traffic[len(traffic) // 2:])

        threading.Thread(target=feed, daemon=True).start()
        weir = self.monitor("--replay", pipe, "--speed", "max", "--ignore", ignore, "--webhook", hook.url, *options)
        weir.status(lambda status: sum(len(i["vectors"]) for i in status["incidents"]) == vectors)
        ignore.write_text(ignored)
        weir.process.send_signal(signal.SIGHUP)
        is_reloading.set()
        weir.says("the replay is over")
        return hook, weir

    def test_a_victim_a_scanner_and_a_source_close_and_stay_closed(self):
        hook, _ = self.reloaded(5, f"{VICTIM}\n{SCANNER}\n{BOT}\n10.60.0.9\n",
                                syn_flood(10, 50, VICTIM), port_scan(10, 50, SCANNER, "10.30.0.1"),
                                from_bot(10, 50, "10.40.0.9"), syn_flood(10, 50, WITNESS),
                                from_bot(10, 50, "10.60.0.9", "192.0.2.7"), options=("--limit-pps", 1000))
        self.assertEqual(changes(hook), {WITNESS: ["open"], **dict.fromkeys(
            (VICTIM, SCANNER, "10.40.0.9", "10.60.0.9"), ["open", "close"])})

    def test_a_flood_goes_on_with_what_is_not_ignored(self):
        hook, weir = self.reloaded(5, f"10.40.0.0/25\n10.40.0.128/25\n10.60.0.0/26\n{BOT}\n10.80.0.0/25\n",
                                   carpet(10, 50, "10.40.0"), carpet(10, 50, "10.60.0"),
                                   from_bot(10, 50, VICTIM), reflection(10, 50, VICTIM, rate=600),
                                   carpet(10, 40, "10.80.0"),
                                   syn_flood(40, 50, lambda n: f"10.80.0.{n * 37 % 128}", 600))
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
        weir = self.collector("--webhook", hook.url, "--ignore", ignore, "--user", getpass.getuser())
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

        def ship(start, end):
            sent = self.ship("north", self.file(capture(
                browsing(start, end, 5), *(syn_flood(max(start, 20), end, victim) for victim in victims),
                *(port_scan(max(start, 20), end, scanner, f"10.30.0.{n}") for n, scanner in enumerate(scanners)))))
            return volume(sent)[0]

        def closed():
            return {subject for subject, events in changes(hook).items() if events != ["open"]}

        self.cluster(1)
        self.prepare()
        packets = ship(0, 30)
        hub = self.hub(*options)
        self.caught_up(hub, packets)
        until(lambda: len(changes(hook)) == 6, hook.events)
        ignore.write_text(f"{VICTIM}\n{SCANNER}\n")
        settings.write_text("[lab]\nsensitivity = off\n")
        hub.reload()
        self.caught_up(hub, packets + ship(30, 50))
        until(lambda: closed() == {VICTIM, SCANNER, "10.60.0.9"}, hook.events)
        hub.stop()
        ignore.write_text(f"{VICTIM}\n{SCANNER}\n10.40.0.9\n192.0.2.7\n")
        packets = ship(50, 70)
        hub = self.hub(*options)
        self.caught_up(hub, packets)
        until(lambda: len(closed()) == 5, hook.events)
        hub.stop()
        self.assertEqual(changes(hook), {WITNESS: ["open"], **dict.fromkeys(victims[:3] + scanners, ["open", "close"])})
