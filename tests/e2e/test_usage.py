"""Charts and 95th percentiles of networks and interfaces, from stores of every age."""
import csv
import io
import sqlite3
from contextlib import closing
from urllib.parse import quote

from craft import T0, ethernet, pcap, query
from harness import run, seconds
from live import LiveCase, Weir, request
from metered import (
    HOSTILE,
    NETWORKS,
    ROUTERS,
    START,
    Flow,
    as_capture,
    between,
    found,
    make_flows,
    of_interface,
    of_network,
    p95,
    pick,
    truth,
)
from shards import ClusterCase
from test_released import RELEASES, ReleaseCase
from traffic import browsing, capture

HOURS = 5
END = START + HOURS * 3600
OPTIONS = ("--memory", "32M", "--sensitivity", "off", "--window", "1min", "--exports")
SUBJECTS = {
    "network=Acme": lambda flows: of_network(flows, "Acme"),
    f"network={quote(HOSTILE)}": lambda flows: of_network(flows, HOSTILE),
    "network=Idle": lambda flows: of_network(flows, "Idle"),
    f"exporter={ROUTERS[1]}&index={2**31 + 5}": lambda flows: of_interface(flows, ROUTERS[1], 2**31 + 5),
    "": lambda flows: pick(truth(flows)["directions"], "in", "out"),
}


def hours_of_flows(seed):
    """One in each minute, so that all are watched, and more at random."""
    steady = [Flow(t, t, "11.0.0.0", "10.1.0.0", 1, 100, ROUTERS[0], 1, 2, 0, 0) for t in range(START, END, 60)]
    return steady + make_flows(seed, 1200, HOURS * 3600)


def period(start, end):
    return f"from={T0 + start}&to={T0 + end}"


class UsageCase(LiveCase):
    def add(self, flows, *args, store=None):
        return self.report(
            *OPTIONS,
            "--networks",
            self.file(NETWORKS, "networks"),
            "--store",
            store or self.store,
            *args,
            self.file(as_capture(flows)),
        )

    def assert_series(self, weir, flows, start, end, more="", has_p95=True):
        for subject, traffic_of in SUBJECTS.items():
            usage = weir.get(f"usage?{subject}&{period(start, end)}&points=25{more}")
            self.assertEqual(
                (pick(usage, "in", "out"), usage["seconds"], usage["seconds_without"]),
                (traffic_of(between(flows, start, end)), end - start, 0),
                subject,
            )
            for point in usage["points"]:
                t = seconds(point["time"]) - T0
                self.assertEqual(
                    pick(point, "in", "out"),
                    traffic_of(between(flows, max(t, start), min(t + usage["step"], end))),
                    subject,
                )
            self.assertEqual(usage["p95"], p95(flows, traffic_of, start, end) if has_p95 else None, subject)


class Usage(UsageCase):
    def test_one_store_after_its_roll_ups(self):
        flows = hours_of_flows(1)
        self.add(flows, "--keep-windows", "1h", "--keep-5min", "2h")
        self.assertEqual(found(self.stored()), truth(flows))
        self.assertEqual(
            found(self.stored("--from", T0 + START + 3600, "--to", T0 + END - 60)),
            truth(between(flows, START + 3600, END - 60)),
        )
        weir = Weir(self, "serve", "--store", self.store, "--networks", self.folder / "networks")
        self.assert_series(weir, flows, START, END)
        self.assert_series(weir, flows, END - 900, END)
        for start in (START + 600, END - 1140):  # the ends lie inside five minutes, where windows are kept
            usage = weir.get(f"usage?network=Acme&{period(start, END - 120)}")
            self.assertEqual(pick(usage, "in", "out"), of_network(between(flows, start, END - 120), "Acme"))
        expected = p95(flows, SUBJECTS["network=Acme"], START, END)
        listed = weir.get("networks?q=ACM")
        self.assertEqual(
            [(row["name"], row["p95"], row["prefixes"]) for row in listed["networks"]],
            [("Acme", expected, ["10.1.0.0/16", "10.1.7.0/24", "2001:db8:1::/48"])],
        )
        self.assertEqual((listed["seconds"], listed["interfaces"]), (END - START, []))
        self.assertEqual(
            [len(weir.get(route)["networks"]) for route in ("networks?limit=2", "report?networks=1")], [2, 1]
        )
        self.assertEqual({row["name"]: row["p95"] for row in self.stored()["networks"]}["Acme"], expected)
        rows = csv.DictReader(io.StringIO(self.succeed("report", "--store", self.store, "--csv", "networks").out))
        self.assertIn(("Acme", str(expected["in_bps"])), [(row["name"], row["in_p95_bps"]) for row in rows])
        self.assertIn("95th percentile", self.succeed("report", "--store", self.store).out)
        for unknown in ("network=Nobody", "exporter=192.0.2.77&index=1"):
            self.assertEqual(
                pick(weir.get(f"usage?{unknown}"), "points", "in", "p95"), {"points": [], "in": None, "p95": None}
            )
        for wrong in ("index=1", "exporter=x", "network=a&exporter=none", "exporter=none&index=-1"):
            self.assertEqual(request(weir.port, f"/api/v1/usage?{wrong}").status, 400, wrong)

    def test_stores_add_up_before_they_are_ranked(self):
        east, west, other = hours_of_flows(2), hours_of_flows(3), self.folder / "other"
        self.add(east)
        self.add(west, store=other)
        self.assertEqual(found(self.stored("--store", other)), truth(east + west))
        weir = Weir(self, "serve", "--store", self.store, "--store", other)
        self.assert_series(weir, east + west, START, END)
        usage = weir.get(f"usage?network=Acme&{period(START + 60, END - 60)}")
        self.assertEqual(pick(usage, "in", "out"), of_network(between(east + west, START + 60, END - 60), "Acme"))

    def test_beyond_the_five_minutes_a_chart_has_the_days(self):
        flows = hours_of_flows(4)
        self.add(flows, "--keep-windows", "1h", "--keep-5min", "1h", "--keep-hours", "1h")
        usage = Weir(self, "serve", "--store", self.store).get("usage?network=Acme")
        self.assertEqual((usage["step"], pick(usage, "in", "out")), (86400, of_network(flows, "Acme")))
        self.assertEqual(usage["p95"]["intervals"], 13)

    def test_a_name_has_no_figures_from_before_it_was_listed(self):
        """The list is long, so most windows leave its idle names out."""
        many = "".join(f"10.{n // 250}.{n % 250}.0/24 Customer {n}\n" for n in range(1, 300))
        for start, names in ((START, None), (START + 600, many), (START + 1200, many + "10.9.0.0/16 New\n")):
            packets = [
                (T0 + start + t, ethernet(query("11.0.0.1", "10.9.0.1" if t == 420 else "11.0.0.2")))
                for t in range(0, 600, 10)
            ]
            self.report(
                "--memory",
                "32M",
                "--store",
                self.store,
                *["--networks", self.file(names or "", "names")] * bool(names),
                self.file(pcap(packets)),
            )
        usage = Weir(self, "serve", "--store", self.store).get("usage?network=New")
        self.assertEqual(
            [(seconds(p["time"]) - T0 - START, p["in"]["packets"]) for p in usage["points"]],
            [(t, int(t == 1620)) for t in range(1200, 1800, 10)],
        )
        self.assertEqual((usage["seconds_without"], usage["p95"]["intervals"]), (1200, 2))
        self.assertIn(
            "Part of this period has no figures for networks", self.succeed("report", "--store", self.store).out
        )

    def test_damaged_usage_is_named(self):
        self.add(make_flows(5, 400, 900))
        with closing(sqlite3.connect(self.store / "weir.db")) as db, db:
            db.execute("UPDATE usage SET traffic = x'05ff'")
        self.assert_one_line(run("report", "--store", self.store), 1, "weir.db", "damaged")


class AtTheHub(UsageCase, ClusterCase):
    def test_sensors_add_up(self):
        parts = {
            sensor: between(hours_of_flows(seed), START, START + 3 * 3600) for seed, sensor in enumerate(("a", "b"))
        }
        self.cluster(1)
        self.prepare()
        for sensor, flows in parts.items():
            self.ship(
                sensor,
                *OPTIONS,
                "--window",
                "5min",
                "--networks",
                self.file(NETWORKS, "networks"),
                self.file(as_capture(flows)),
            )
        hub, both = self.hub("--wait", "1s"), parts["a"] + parts["b"]
        self.assertEqual(found(self.caught_up(hub, sum(f.packets for f in both))), truth(both))
        self.assert_series(hub, both, START, START + 9000)
        self.assert_series(hub, parts["b"], START, START + 9000, "&sensor=b")
        self.assertIn(
            f'weir_network_bytes_total{{network="Acme",direction="in"}} {of_network(both, "Acme")["in"]["bytes"]}\n',
            request(hub.port, "/metrics").body.decode(),
        )


class FromBefore(ReleaseCase):
    def test_a_released_store_has_no_figures_and_shows_no_zero(self):
        self.unpack(RELEASES[0])
        names = ("--networks", self.file("10.0.0.0/8 Ours\n", "names"))
        old = self.stored(*names)
        self.assertEqual([old[key] for key in ("networks", "interfaces", "exporter_traffic", "directions")], [None] * 4)
        self.assertIn(
            "This period has no figures for networks", self.succeed("report", "--store", self.store, *names).out
        )
        table = self.succeed("report", "--store", self.store, "--csv", "networks")
        self.assertEqual(len(table.out.splitlines()), 1)
        self.assertIn("no figures", table.err)
        weir = Weir(self, "serve", "--store", self.store, *names)
        self.assertIsNone(weir.get("networks")["networks"])
        before = weir.get("usage?network=Ours")
        self.assertEqual(pick(before, "points", "in", "p95"), {"points": [], "in": None, "p95": None})
        self.assertGreater(before["seconds_without"], 0)

        new = self.report("--store", self.store, *names, self.file(capture(browsing(200000, 200030, 2))))
        both = self.stored()
        self.assertEqual(both["networks"][0]["in"], new["networks"][0]["in"])
        self.assertEqual(both["accuracy"]["counted"]["networks"], both["totals"]["bytes"] - old["totals"]["bytes"])
        self.assertIn("Part of this period has no figures", self.succeed("report", "--store", self.store).out)
        usage = weir.get("usage?network=Ours")
        self.assertEqual((len(usage["points"]), usage["in"]), (1, new["networks"][0]["in"]))
        self.assertEqual(usage["seconds_without"], before["seconds_without"])
