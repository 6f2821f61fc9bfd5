"""Sensors, real ClickHouse shards and a hub."""
import json
import time

from craft import T0, UDP, ip, udp
from harness import long_on_known_paths, run, subjects, values, volume
from live import ENVIRONMENT, Webhook, Weir, netflow, request, send, until
from shards import ClusterCase
from traffic import (CLOSE, SERVER, browsing, capture, connections, exchanges, high_port, inbound, payload, port_scan,
                     stranger, stream, syn_flood, visits)

THIN = 450  # packets a second
SENSORS = ("north", "east", "west")


def third(n):
    """Both directions of a third of the conversations."""
    return "--filter", f"(ip[15] + ip[19]) % 3 = {n} or (ip6[23] + ip6[39]) % 3 = {n}"


class Merging(ClusterCase):
    def test_three_sensors_on_two_shards_see_what_one_would(self):
        traffic, _ = self.synth("mix", "--duration", 30, "--rate", 30000)
        whole = self.report("--top", 20, traffic)
        self.cluster()
        self.prepare()
        parts = [self.ship(sensor, *third(n), traffic) for n, sensor in enumerate(SENSORS)]
        self.ship(SENSORS[0], *third(0), traffic)
        hub = self.hub("--wait", "1s")
        merged = self.caught_up(hub, whole["totals"]["packets"])
        self.assertEqual(volume(merged), volume(whole))
        for count in ("flows", "sources", "destinations"):
            self.assertAlmostEqual(merged["totals"][count]["value"] / whole["totals"][count]["value"], 1, delta=0.03)
        self.assertGreater(sum(part["totals"]["sources"]["value"] for part in parts),
                           1.1 * merged["totals"]["sources"]["value"], "the sensors are to share hosts")
        self.assertEqual(*(list(values(report["top"]["src"]["bytes"]))[:5] for report in (merged, whole)))
        widest, truth = (report["spreaders"]["fan_in"][0] for report in (merged, whole))
        self.assertEqual(widest["key"], truth["key"])
        self.assertAlmostEqual(widest["value"] / truth["value"], 1, delta=0.1)
        self.assertEqual(merged["incidents"], [])
        for sensor, part in zip(SENSORS, parts):
            self.assertEqual(volume(hub.get(f"report?sensor={sensor}")), volume(part))
        self.assertEqual(sorted(s["name"] for s in hub.get("status")["sensors"]), sorted(SENSORS))

        self.assertEqual(
            self.shards[0].ask("SELECT sensor, sum(packets), sum(bytes) FROM weir.totals FINAL GROUP BY sensor "
                               "ORDER BY sensor"),
            sorted([sensor, *map(str, volume(part))] for sensor, part in zip(SENSORS, parts)))
        for shard in self.shards:
            self.assertTrue(shard.ask("SELECT sensor FROM weir.windows_local"), "each shard is to have a sensor")
        self.assertTrue(self.shards[1].ask("SELECT key FROM weir.top WHERE list = 'top.src.bytes'"))
        self.assertIn(["443"], self.shards[1].ask("SELECT DISTINCT port FROM weir.services"))

    def test_a_flood_too_thin_for_any_sensor_is_found_at_the_hub(self):
        whole = self.file(capture(browsing(0, 80), syn_flood(50, 80, "10.0.0.9", rate=THIN)))
        self.cluster()
        self.prepare()
        parts = [self.ship(sensor, *third(n), whole) for n, sensor in enumerate(SENSORS)]
        self.assertEqual([part["incidents"] for part in parts], [[], [], []])
        hook = Webhook(self)
        hub = self.hub("--wait", "1s", "--webhook", hook.url)
        merged = self.caught_up(hub, sum(volume(p)[0] for p in parts))
        self.assertEqual(subjects(merged), [("flood", "10.0.0.9")])
        self.assertEqual(hub.get("explain?q=10.0.0.9")["candidates"][0]["incident"], merged["incidents"][0]["id"])
        self.assertEqual(merged["incidents"][0]["filter"], self.report(whole)["incidents"][0]["filter"])
        self.assertAlmostEqual(merged["incidents"][0]["peak_pps"] / THIN, 1, delta=0.25)
        self.assertEqual(until(hook.events)[0], ("open", "10.0.0.9"))
        until(lambda: self.shards[0].ask("SELECT subject FROM weir.incidents FINAL") == [["10.0.0.9"]], "its row")

    def test_a_scan_that_two_sensors_see_is_one_incident(self):
        seen = self.file(capture(browsing(0, 40), port_scan(20, 40, "198.51.100.7", "10.0.0.80")))
        self.cluster(1)
        self.prepare()
        alone = [self.ship(sensor, seen) for sensor in SENSORS[:2]][0]
        merged = self.caught_up(self.hub("--wait", "1s"), 2 * volume(alone)[0])
        self.assertEqual(subjects(merged), [("scan", "198.51.100.7")])
        self.assertEqual(volume(merged), tuple(2 * n for n in volume(alone)))
        self.assertAlmostEqual(merged["totals"]["flows"]["value"] / alone["totals"]["flows"]["value"], 1, delta=0.02)

    def assert_alert_at_hub(self, *stretches):
        """The hub ends with the one sure flood that the sensor found, and alerts once."""
        self.cluster(1)
        self.prepare()
        alone = self.ship("north", self.file(capture(*stretches)))
        hook = Webhook(self)
        merged = self.caught_up(self.hub("--wait", "1s", "--webhook", hook.url), volume(alone)[0])
        (expected,) = [(i["subject"], i["vectors"], i["confidence"]) for i in alone["incidents"]]
        self.assertEqual((expected[0], expected[2]), (SERVER, "high"))
        self.assertEqual([(i["subject"], i["vectors"], i["confidence"]) for i in merged["incidents"]], [expected])
        self.assertEqual([event for event in until(hook.events) if event[0] == "open"], [("open", SERVER)])

    def test_an_answered_flood_that_a_sensor_finds_alerts_at_the_hub(self):
        self.assert_alert_at_hub(visits(0, 60), connections(40, 60, 200, stranger, CLOSE))

    def test_a_flood_that_only_the_sensor_can_be_sure_of_alerts_at_the_hub(self):
        """The hub gets no profiles, which show that these sizes are unusual."""
        clients = exchanges(0, 60, 50, lambda n: stranger(10**6 + n % 100), 443, lambda n: bytes(1200),
                            lambda n: bytes(1200))
        bots = stream(40, 60, 1500, lambda n: ip(stranger(n % 150), SERVER, UDP,
                                                 udp(high_port(n % 150), 443, payload(n, 20, 200))))
        self.assert_alert_at_hub(inbound(visits(0, 60) + clients), bots)

    def test_absence_and_return_are_no_incident(self):
        def logs(start, end):
            return stream(start, end, 400, lambda n: ip(f"10.2.0.{n % 250}", "10.0.0.5", UDP,
                                                        udp(30000 + n % 5000, 5000, bytes(200))))

        self.cluster(1)
        self.prepare()
        sent = [self.ship("north", self.file(capture(browsing(0, 400)))),
                self.ship("east", self.file(capture(browsing(120, 180), logs(120, 180), browsing(300, 340),
                                                    logs(300, 340))))]
        hub = self.hub("--wait", "1s")
        self.assertEqual(self.caught_up(hub, sum(volume(part)[0] for part in sent))["incidents"], [])
        hub.status(lambda status: [s["state"] for s in status["sensors"]] == ["silent"] * 2, "silence")
        self.assertIn('weir_sensors{state="silent"} 2', request(hub.port, "/metrics").body.decode())

    @long_on_known_paths
    def test_the_noise_of_many_sensors_is_learnt_at_the_start(self):
        noisy = self.file(capture(browsing(0, 60), syn_flood(0, 60, "10.0.0.9", rate=40)))
        self.cluster(1)
        self.prepare()
        packets = sum(volume(self.ship(f"link{n}", noisy))[0] for n in range(12))
        self.assertEqual(self.caught_up(self.hub("--wait", "1s"), packets)["incidents"], [])

    def test_a_late_part_is_added_to_its_window(self):
        traffic = self.file(capture(browsing(0, 30)))
        self.cluster(1)
        hub = self.hub("--wait", "1s")
        packets = volume(self.ship("north", traffic))[0]
        self.caught_up(hub, packets)
        self.ship("east", traffic)
        self.assertEqual(volume(self.caught_up(hub, 2 * packets))[0], 2 * packets)
        self.assertEqual({(p["packets"], p["seconds"]) for p in hub.get("series")["points"]}, {(2 * packets / 3, 10)})


class Outages(ClusterCase):
    def sensor(self, name):
        return Weir(self, "monitor", "--store", self.folder / name, "--window", "1s", "--memory", "64M", "--collect",
                    "127.0.0.1:0", "--sensor", name, *self.joined)

    def test_killing_each_in_turn_loses_and_doubles_nothing(self):
        def flow_for(seconds):
            for _ in range(10 * seconds):
                for n, sensor in enumerate(sensors.values()):
                    if sensor.process.poll() is None:
                        send(sensor.collects[0], netflow([(f"10.0.0.{n + 1}", "10.0.1.1", 40000, 443, 6, 27, 7, 900)]))
                time.sleep(0.1)

        self.cluster()
        hub = self.hub("--wait", "2s")
        sensors = {name: self.sensor(name) for name in SENSORS}
        flow_for(3)
        self.shards[0].server.kill()
        flow_for(3)
        self.assertTrue(any("the windows wait in the store" in sensor.err for sensor in sensors.values()))
        self.shards[0].start()
        sensors["east"].kill()
        flow_for(2)
        sensors["east"] = self.sensor("east")
        hub.kill()
        flow_for(2)
        hub = self.hub("--wait", "2s")
        flow_for(2)
        for sensor in sensors.values():
            sensor.stop()
        own = {name: volume(self.stored(store=self.folder / name)) for name in SENSORS}
        self.assertEqual(own["north"], (120 * 7, 120 * 900))
        everything = tuple(map(sum, zip(*own.values())))
        until(lambda: volume(hub.get("report")) == everything, lambda: f"{everything}: {volume(hub.get('report'))}")
        self.assertEqual({name: volume(hub.get(f"report?sensor={name}")) for name in SENSORS}, own)
        self.assertEqual(self.shards[1].ask("SELECT sum(packets), sum(bytes) FROM weir.totals FINAL"),
                         [list(map(str, everything))])
        self.assertEqual(hub.get("incidents")["incidents"], [])

    def test_a_file_waits_in_the_store_until_clickhouse_is_up(self):
        traffic, spool = self.file(capture(browsing(0, 30))), self.folder / "spool"
        self.cluster(1)
        self.prepare()
        self.shards[0].server.kill()
        self.assert_one_line(run("analyze", "--store", spool, *self.joined, traffic), 1, "ClickHouse at", "again")
        self.shards[0].start()
        packets = volume(self.ship("north", "--store", spool, traffic))[0]
        self.assertEqual(self.shards[0].ask("SELECT count(), sum(packets) FROM weir.totals"), [["3", str(packets)]])


class Guards(ClusterCase):
    def test_another_key_is_refused_with_the_remedy(self):
        traffic = self.file(capture(browsing(0, 20)))
        self.cluster(1)
        self.prepare()
        self.report("--clickhouse", self.shards[0].url, "--sensor", "stranger", traffic)
        packets = volume(self.ship("north", traffic))[0]
        hub = self.hub("--wait", "1s")
        self.assertEqual(volume(self.caught_up(hub, packets))[0], packets)
        hub.says("sensor stranger is left out: .*--key-file")
        self.assertEqual(hub.get("status")["sensors"][1]["state"], "refused")

    def test_credentials_come_from_a_file_or_the_environment(self):
        traffic = self.file(capture(browsing(0, 10)))
        self.cluster(1, password="it's:secret")
        self.prepare(env=dict(ENVIRONMENT, WEIR_CLICKHOUSE_CREDENTIALS="default:it's:secret"))
        self.assert_one_line(run("analyze", *self.joined, traffic), 1, "assword")
        self.ship("north", "--clickhouse-credentials", self.file("default:it's:secret\n", "login"), traffic)
        self.assertEqual(self.shards[0].ask("SELECT sensor FROM weir.totals"), [["north"]])
        done = run("analyze", "--clickhouse", "http://default:secret@127.0.0.1:1", traffic)
        self.assert_one_line(done, 2, "--clickhouse-credentials")
        self.assertNotIn("secret", done.err)

    def test_names_cannot_carry_sql(self):
        for option in ("--cluster", "--sensor"):
            done = run("hub", "--clickhouse", "http://127.0.0.1:1", option, "a'; DROP TABLE b")
            self.assert_one_line(done, 2, option)

    def test_old_days_are_dropped(self):
        self.cluster(1)
        self.prepare()
        sent = self.ship("north", self.file(capture(browsing(0, 10), browsing(5 * 86400, 5 * 86400 + 10))))
        self.caught_up(self.hub("--wait", "1s", "--keep-clickhouse", "2d"), volume(sent)[0])
        for table in ("totals", "windows"):
            until(lambda: self.shards[0].ask(f"SELECT toUInt32(start) FROM weir.{table}") == [[str(T0 + 5 * 86400)]])


class CurrentEngine(ClusterCase):
    def test_a_current_clickhouse_takes_the_same_schema_and_queries(self):
        traffic = self.file(capture(browsing(0, 10), browsing(5 * 86400, 5 * 86400 + 40),
                                    syn_flood(5 * 86400 + 20, 5 * 86400 + 40, "10.0.0.9")))
        engine, port = self.current_engine()
        self.prepare()
        sent = self.ship("north", traffic)
        hub = self.hub("--wait", "1s", "--keep-clickhouse", "2d")
        merged = self.caught_up(hub, volume(sent)[0])
        self.assertEqual((volume(merged), subjects(merged)), (volume(sent), [("flood", "10.0.0.9")]))
        until(lambda: json.loads(request(port, "/?query=SELECT+count()+FROM+weir.totals+FINAL").body) == 4, "a trim")
        self.assertEqual(request(port, "/?query=SELECT+DISTINCT+confidence+FROM+weir.incidents+FINAL").body, b"high\n")
        self.assertNotIn("refused: ", engine.err)
