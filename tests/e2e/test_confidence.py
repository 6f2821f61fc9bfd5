"""Incidents of low confidence, those that rise to high, and floods that reopen: in reports, stores and alerts."""
import csv
import json
import re
import socket

from harness import run, seconds
from live import LiveCase, Process, Webhook, answers, free_port, request, until
from shards import ClusterCase
from traffic import browsing, capture, one_way_stream, syn_flood

VICTIM = "10.0.0.9"
BGP = ("--networks", "10.0.0.0/8", "--bgp", "blackhole", "--bgp-dry-run", "--bgp-hold", "1s")
ALERT_LOW, BGP_LOW = ("--alert-confidence", "low"), ("--bgp-confidence", "low")


def told(hook):
    return [(post["event"], post["incident"]["confidence"]) for post in hook.posts]


def routes(log):
    return re.findall(r"dry run: (\w+) route", log)


def metrics(weir):
    """weir_incidents_open, weir_incidents_total, and the same two of low confidence, for floods."""
    text = request(weir.port, "/metrics").body.decode()
    return [int(n) for n in re.findall(r'(?m)^weir_\w*incidents_\w+\{kind="flood"\} (\d+)', text)]


class ConfidenceCase(LiveCase):
    def traffic(self, start, end, *stretches):
        return self.file(capture(browsing(start, min(end, 60)), browsing(max(start, 60), end, 2), *stretches))

    def low(self, end):
        return self.traffic(0, end, one_way_stream(40, 50, VICTIM))

    def rising(self, end):
        return self.traffic(0, end, one_way_stream(40, 50, VICTIM), syn_flood(45, 50, VICTIM, 2000))

    def pulses(self, end):
        return self.traffic(0, end, syn_flood(40, 45, VICTIM, 2000), syn_flood(400, 405, VICTIM, 2000))

    def finished(self, *args):
        weir = self.monitor("--speed", "max", "--replay", *args)
        weir.status(lambda status: not status["live"])
        return weir


class ConfidenceInReports(ConfidenceCase):
    def test_every_format_and_the_store(self):
        traffic = self.traffic(0, 50, one_way_stream(40, 50, VICTIM), syn_flood(47, 50, "10.7.0.7", 1000))
        expected = [(VICTIM, "low"), ("10.7.0.7", "high")]
        for report in (self.report("--store", self.store, traffic), self.stored()):
            self.assertEqual([(i["subject"], i["confidence"]) for i in report["incidents"]], expected)
        rows = list(csv.reader(self.succeed("report", "--store", self.store, "--csv", "incidents").out.splitlines()))
        self.assertEqual([(row[2], row[14]) for row in rows], [("subject", "confidence"), *expected])
        self.assertRegex(self.succeed("report", "--store", self.store).out,
                         r"(?s)against 10.7.0.7\n.*against 10.0.0.9, low confidence\n.*harmless traffic can look")

    def test_status_and_metrics(self):
        weir = self.finished(self.low(50))
        self.assertEqual([i["confidence"] for i in weir.get("status")["incidents"]], ["low"])
        self.assertEqual(metrics(weir), [0, 0, 1, 1])

    def test_a_rise_is_counted_and_stored(self):
        weir = self.finished(self.rising(50))
        self.assertEqual(metrics(weir), [1, 1, 0, 1])
        self.assertEqual([i["confidence"] for i in self.stored()["incidents"]], ["high"])

    def test_the_options_take_two_words(self):
        for command in ("monitor", "hub"):
            for option in ("--alert-confidence", "--bgp-confidence"):
                self.assert_one_line(run(command, option, "medium"), 2, option, "low or high")


class ConfidenceInAlerts(ConfidenceCase):
    def outcome(self, traffic, *options):
        """What a webhook is told, the routes, the bans, and the number of lines on standard output."""
        hook, log = Webhook(self), self.file("", "bans.log")
        done = self.replay(traffic, *BGP, "--webhook", hook.url, "--fastnetmon-script", self.script(f"echo $4 >>{log}"),
                           *options)
        return told(hook), routes(done.err), log.read_text().split(), len(done.out.splitlines())

    def test_low_reaches_only_those_who_ask(self):
        traffic = self.low(200)
        self.assertEqual(self.outcome(traffic), ([], [], [], 0))
        self.assertEqual(self.outcome(traffic, *ALERT_LOW), ([("open", "low"), ("close", "low")], [], [], 2))
        self.assertEqual(self.outcome(traffic, *BGP_LOW), ([], ["announce", "withdraw"], ["ban", "unban"], 0))

    def test_a_rise_opens_or_escalates(self):
        traffic, blocked = self.rising(200), (["announce", "withdraw"], ["ban", "unban"])
        self.assertEqual(self.outcome(traffic)[:3], ([("open", "high"), ("close", "high")], *blocked))
        self.assertEqual(self.outcome(traffic, *ALERT_LOW)[:3],
                         ([("open", "low"), ("escalate", "high"), ("close", "high")], *blocked))

    def test_syslog_takes_low_as_a_warning(self):
        with socket.socket(type=socket.SOCK_DGRAM) as log:
            log.bind(("127.0.0.1", 0))
            self.replay(self.low(50), *ALERT_LOW, "--syslog", "%s:%d" % log.getsockname())
            self.assertRegex(log.recv(2000, socket.MSG_DONTWAIT), rb"^<28>.* open - .*10.0.0.9, low confidence, peak")

    def test_alertmanager_keeps_one_alert_through_a_rise_and_a_reopening(self):
        port = free_port()
        config = self.file("route: {receiver: none}\nreceivers: [{name: none}]\n", "alertmanager.yml")
        Process(self, ["prometheus-alertmanager", f"--config.file={config}", f"--storage.path={self.folder}/am",
                       f"--web.listen-address=127.0.0.1:{port}", "--cluster.listen-address="])
        until(lambda: answers(port, "/-/ready"), "Alertmanager")
        for sensor, traffic in (("rise", lambda: self.rising(50)), ("reopening", lambda: self.pulses(405))):
            self.replay(traffic(), *ALERT_LOW, "--sensor", sensor, "--alertmanager", f"http://127.0.0.1:{port}")
            (firing,) = json.loads(request(port, f"/api/v2/alerts?filter=sensor={sensor}").body)
            self.assertEqual(firing["annotations"]["confidence"], "high")
            self.assertNotIn("confidence", firing["labels"])

    def test_a_reopened_flood_alerts_again(self):
        self.assertEqual(self.outcome(self.pulses(560)),
                         ([("open", "high"), ("close", "high")] * 2, ["announce", "withdraw"] * 2,
                          ["ban", "unban"] * 2, 4))

    def test_a_reopened_flood_is_stored_as_open_and_keeps_its_packets(self):
        weir = self.finished(self.pulses(405))
        (incident,) = self.stored()["incidents"]
        self.assertEqual((incident["state"], metrics(weir)), ("open", [1, 2, 0, 0]))
        packets = self.report_on(request(weir.port, f"/api/v1/evidence?id={incident['id']}").body)
        self.assertEqual(packets["totals"]["packets"], 2000)
        self.assertLess(seconds(packets["start"]), seconds(incident["detected"]))
        self.assertGreater(seconds(packets["end"]) - seconds(packets["start"]), 350)


class ConfidenceOverTime(ConfidenceCase):
    def two_runs(self, first, second, *stretches):
        """The first ends with an open incident of low confidence. Returns all alerts, and the second's routes."""
        hook = Webhook(self)
        options = ("--store", self.store, "--webhook", hook.url, *BGP)
        self.replay(self.low(50), *options, *first)
        done = self.replay(self.traffic(51, 220, *stretches), *options, *second)
        return told(hook), routes(done.err)

    def test_who_was_not_told_hears_of_no_end(self):
        self.assertEqual(self.two_runs((), ALERT_LOW + BGP_LOW), ([], []))

    def test_who_was_told_hears_of_the_end(self):
        self.assertEqual(self.two_runs(ALERT_LOW + BGP_LOW, ()), ([("open", "low"), ("close", "low")], ["withdraw"]))

    def test_who_asks_later_is_told_if_it_goes_on(self):
        self.assertEqual(self.two_runs((), ALERT_LOW, one_way_stream(51, 60, VICTIM)),
                         ([("open", "low"), ("close", "low")], []))

    def test_a_rise_after_a_restart(self):
        self.assertEqual(self.two_runs(ALERT_LOW, ALERT_LOW, syn_flood(52, 56, VICTIM, 2000)),
                         ([("open", "low"), ("escalate", "high"), ("close", "high")], ["announce", "withdraw"]))

    def test_reloads(self):
        hook, config = Webhook(self), self.file("", "weir.conf")
        weir = self.monitor("--replay", self.low(200), "--speed", 15, "--config", config, "--webhook", hook.url, *BGP)
        weir.status(lambda status: status["incidents"])
        self.assertEqual((told(hook), routes(weir.err)), ([], []))
        config.write_text("alert-confidence = low\nbgp-confidence = low\n")
        weir.reload()
        until(lambda: told(hook) and routes(weir.err), "the alert and the route")
        config.write_text("")
        weir.reload()
        until(lambda: routes(weir.err) == ["announce", "withdraw"], "the withdrawal")
        self.assertEqual(told(hook), [("open", "low")])
        weir.status(lambda status: not status["live"])
        self.assertEqual(told(hook), [("open", "low"), ("close", "low")])


class ConfidenceAtTheHub(ClusterCase, ConfidenceCase):
    def test_clickhouse_has_it_and_the_hub_alerts_if_asked(self):
        self.cluster()
        self.prepare()
        sent, hook, config = self.ship("north", self.low(50)), Webhook(self), self.file("", "weir.conf")
        hub = self.hub("--wait", "1s", "--webhook", hook.url, "--config", config)
        merged = self.caught_up(hub, sent["totals"]["packets"])
        self.assertEqual([i["confidence"] for i in merged["incidents"]], ["low"])
        until(lambda: metrics(hub) == [0, 0, 1, 1], "the metrics")
        query = "SELECT sensor, confidence FROM weir.incidents FINAL WHERE confidence = 'low' ORDER BY sensor"
        until(lambda: self.shards[1].ask(query) == [["", "low"], ["north", "low"]], "the rows")
        self.assertEqual((hook.posts, hub.out), ([], ""))
        config.write_text("alert-confidence = low\n")
        hub.reload()
        self.ship("north", self.traffic(50, 200))
        until(lambda: told(hook) == [("open", "low"), ("close", "low")], lambda: told(hook))
