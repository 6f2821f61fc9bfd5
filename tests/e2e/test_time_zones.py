"""--time-zone. The expected times are Python's, which has its own reader of the zones' database."""
import json
import os
import time
from datetime import datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from craft import ethernet, pcap, query
from harness import Case, run, seconds
from live import LiveCase, request
from terminal import on_terminal
from traffic import browsing, capture, syn_flood

AMSTERDAM = ("--time-zone", "Europe/Amsterdam")
SMALL = ("--memory", "32M")
STEP = 300


def utc(text):
    return int(seconds(text + "Z"))


def packets_at(times):
    """Each is a flow of its own, to 10.0.0.2."""
    return pcap((moment, ethernet(query(sport=1024 + n))) for n, moment in enumerate(times))


class Periods(Case):
    """A packet every five minutes, around now and around both changes of 2023 in Europe."""

    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.now = int(time.time()) // STEP * STEP
        days = (utc("2023-03-26T00:00"), utc("2023-10-29T00:00"), cls.now)
        cls.times = [t for day in days for t in range(day - 2 * 86400, day + 2 * 86400, STEP)]
        cls.store = cls.folder / "index"
        run("index", "--store", cls.store, cls.file(packets_at(cls.times)), check=True)

    def search(self, *options, **more):
        return run("search", "--store", self.store, "10.0.0.2", *options, **more)

    def assert_period(self, zone, start, end, first, last):
        with self.subTest(zone=zone, start=start, end=end):
            done = self.search("--json", "--time-zone", zone, *(("--from", start) if start else ()),
                               *(("--to", end) if end else ()))
            self.assertEqual(done.returncode, 0, done.err)
            found = sorted(seconds(flow["start"]) for flow in json.loads(done.out)["flows"])
            self.assertEqual(found, [t for t in self.times if first <= t < last])

    def test_dates_and_times_are_read_in_the_zone(self):
        for start, end, first, last in (
                ("2023-03-25 14:00", "14:10", "03-25T13:00", "03-25T13:10"),
                ("2023-03-25 23:50", "00:10:30", "03-25T22:50", "03-25T23:11"),
                ("14:00", "2023-03-25 14:10", "03-25T13:00", "03-25T13:10"),
                ("2023-03-25T14:00Z", "14:10", "03-25T14:00", "03-25T14:10"),
                ("2023-03-25 14:00 America/New_York", "14:10", "03-25T18:00", "03-25T18:10"),
                ("2023-03-25 14:00+05:30", "2023-03-25 14:10 UTC", "03-25T08:30", "03-25T14:10"),
                ("2023-03-26", "2023-03-26", "03-25T23:00", "03-26T22:00"),  # 23 hours
                ("2023-10-29", "2023-10-29", "10-28T22:00", "10-29T23:00"),  # 25 hours
                ("2023-03-26 02:30", "03:10", "03-26T01:00", "03-26T01:10"),  # 02:30 was skipped
                ("2023-10-29 02:10", "02:20", "10-29T00:10", "10-29T00:20"),  # and here it came twice
                ("2023-10-29 02:50", "02:10", "10-29T00:50", "10-29T01:10"),
                ("2023-10-29 02:50", "2023-10-29 02:10", "10-29T00:50", "10-29T01:10"),
                ("2023-10-29 02:10:00 CET", "02:20", "10-29T01:10", "10-29T01:20")):
            self.assert_period("Europe/Amsterdam", start, end, utc("2023-" + first), utc("2023-" + last))

    def zone_where_it_is(self, minutes):
        """An offset at which self.now is that many minutes after midnight."""
        offset = (minutes - self.now // 60 + 720) % 1440 - 720
        return f"{'-' if offset < 0 else '+'}{abs(offset) // 60:02}:{abs(offset) % 60:02}"

    def test_a_time_of_day_is_the_latest_one(self):
        day, never = 1440, 10**6
        for clock, start, end, first, last in (
                (14 * 60 + 5, "14:00", "14:30", -5, 25),
                (14 * 60 + 5, "14:35", "14:45", 30 - day, 40 - day),
                (14 * 60 + 5, "13:59:30", None, -5, never),
                (14 * 60 + 5, None, "14:35", -never * 100, 30 - day),
                (14 * 60 + 5, "23:50", "00:10", 585 - day, 605 - day),
                (14 * 60 + 5, "yesterday 14:05", "14:10", -day, 5 - day),
                (14 * 60 + 5, "yesterday", "today", -845 - day, -845),
                (14 * 60 + 5, "30d", "14:00", -30 * day, -5),
                (5, "23:50", "00:30", -15, 25)):
            self.assert_period(self.zone_where_it_is(clock), start, end, self.now + first * 60, self.now + last * 60)

    def test_flows_in_an_hour_that_came_twice_name_their_zone(self):
        text = self.search(*AMSTERDAM, "--from", "2023-10-29 02:55", "--to", "02:05").out
        self.assertRegex(text, r"(?s)2023-10-29 02:55:00 CEST .*2023-10-29 02:00:00 CET ")
        text = self.search(*AMSTERDAM, "--from", "2023-10-29 14:00", "--to", "14:05").out
        self.assertRegex(text, r"(?s)from \(CET\).*2023-10-29 14:00:00  ")

    def test_mistakes_get_one_line(self):
        for zone in ("Europe/Amsterdan", "Europe", "zone.tab", "../zoneinfo/CET", "leapseconds", "+15:00", "+2:5", ""):
            self.assert_one_line(self.search("--time-zone", zone), 2, f"--time-zone '{zone}': unknown time zone")
        self.assert_one_line(self.search("--from", "14:05 Mars/Olympus"), 2, "--from 'Mars/Olympus'")
        for text in ("25:00", "14:60", "-14:05", "14:05 CEST", "todays", "2023-02-30 14:05"):
            self.assert_one_line(self.search("--from", text), 2, f"--from '{text}': expected a time")
        self.assert_one_line(self.search("--from", "14:05", "--to", "14:05"), 2, "after --from")
        self.assert_one_line(self.search("--time-zone", "local", env={"TZ": "Mars/Olympus"}), 2, "$TZ 'Mars/Olympus'")
        self.file(b"TZif, but no more", "zones/Damaged")
        without = dict(os.environ, TZDIR=str(self.folder / "zones"))
        for zone in ("Europe/Amsterdam", "Damaged"):
            self.assert_one_line(self.search("--time-zone", zone, env=without), 2, "install tzdata")
        self.assertEqual(self.search("--time-zone", "+02:00", env=without).returncode, 0)


class Text(LiveCase):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.flood = cls.file(capture(browsing(0, 15, 5), syn_flood(10, 15, "10.0.0.9")), "flood.pcap")

    def test_the_period_is_shown_as_python_shows_it(self):
        moments = (utc("1970-01-02T00:00"), utc("2023-07-01T23:30"), utc("2040-01-01T12:00"))
        for option, environment, zone in (
                ("Australia/Lord_Howe", {}, ZoneInfo("Australia/Lord_Howe")),
                ("local", {"TZ": ":America/St_Johns"}, ZoneInfo("America/St_Johns")),
                ("local", {"TZ": "JST-9"}, ZoneInfo("Asia/Tokyo")),
                ("-03:30", {}, timezone(-timedelta(hours=3.5))),
                ("UTC", {"TZ": "Asia/Tokyo"}, timezone.utc)):
            for moment in moments:
                local = datetime.fromtimestamp(moment, zone)
                name = local.tzname() if local.tzname()[0].isalpha() else "UTC" + local.isoformat()[19:]
                text = self.succeed("analyze", "--brief", *SMALL, "--time-zone", option, "-", env=environment,
                                    stdin=packets_at([moment])).out
                self.assertIn(f"\n{local:%F %T} to {local:%T} {name} (", text)

    def test_text_is_in_the_zone_and_data_is_not(self):
        tokyo = ("--time-zone", "Asia/Tokyo")
        text = self.succeed("analyze", *tokyo, "--store", self.store, self.flood).out
        self.assertRegex(text, r"(?s)\n2023-11-15 07:13:20 to 07:13:34 JST .*From 07:13:30 for")
        self.assertRegex(self.succeed("analyze", *SMALL, *tokyo, "--explain", "10.0.0.9", self.flood).out,
                         r"(?s)from 2023-11-15 07:13:30.*Times are in Asia/Tokyo\.")
        stored = ("--store", self.store)
        self.assertIn("2023-11-15 07:13 to 2023-11-15 07:13 JST", self.succeed("services", *stored, *tokyo).out)
        self.assertRegex(self.succeed("report", *stored, *tokyo, "--from", "2h").err,
                         "from 2023-11-15 07:13:20 JST to 2023-11-15 07:13:.. JST")
        for command in (("report", "--json"), ("report", "--csv", "incidents"), ("services", "--csv")):
            self.assertEqual(self.succeed(*command, *stored, *tokyo).out, self.succeed(*command, *stored).out)
        pages = self.folder / "tokyo.html", self.folder / "utc.html"
        self.succeed("report", *stored, *tokyo, "--to", "2023-11-15 07:13:30", "--html", pages[0])
        self.succeed("report", *stored, "--to", "2023-11-14 22:13:30", "--html", pages[1])
        in_tokyo, in_utc = (page.read_text().split('"report":')[1] for page in pages)
        self.assertTrue(in_tokyo == in_utc)

    def test_a_monitor_shows_the_zone_and_its_api_does_not(self):
        screen = on_terminal("monitor", "--replay", self.flood, "--speed", "max", "--http", "off", "--memory", "48M",
                             *AMSTERDAM)
        self.assertRegex(screen, r"2023-11-14T23:13:3[\d.]+\+01:00 .*SYN flood")
        self.assertRegex(screen, r"2023-11-14 23:13:\d\d CET; ")
        weir = self.monitor("--replay", self.flood, "--speed", "max", *AMSTERDAM)
        weir.says("the replay is over")
        self.assertEqual(weir.get("report?from=2023-11-14T22:13:25")["start"][:19], "2023-11-14T22:13:25")
        self.assertRegex(request(weir.port, "/api/v1/explain?q=10.0.0.9&format=text").body.decode(),
                         r"(?s)2023-11-14 22:13:3.*Times are in UTC")

    def test_the_list_of_incidents_is_in_the_zone_also_after_a_reload(self):
        weir = self.collector("--time-zone", "Asia/Kolkata")
        weir.reload()
        self.succeed("incident", "silence", "10.0.0.9", "--store", self.store)
        until = datetime.fromisoformat(weir.get("controls")["silences"][0]["until"])
        self.assertIn(f"until {until.astimezone(ZoneInfo('Asia/Kolkata')):%F %T} IST",
                      self.succeed("incident", "list", "--store", self.store, "--time-zone", "Asia/Kolkata").out)
        weir.stop()


class FlowLogs(Case):
    def log(self, times, column="start"):
        return self.file(f"{column},src,dst,proto,sport,dport,packets,bytes\n" + "".join(
            f"{text},10.0.0.1,10.0.0.2,udp,{1024 + n},53,1,100\n" for n, text in enumerate(times)), "flows.csv")

    def test_only_times_without_a_zone_are_local(self):
        for column, text, zone, expected in (
                ("start", "2023-07-01 14:05:00", "Europe/Amsterdam", "12:05"),
                ("start", "20230701140500", "Europe/Amsterdam", "12:05"),
                ("start", "45108.5", "Europe/Amsterdam", "10:00"),  # a spreadsheet's day number
                ("start", "2023-07-01 14:05:00 IST", "Asia/Kolkata", "08:35"),
                ("start", "2023-07-01 14:05:00 EDT", "Europe/Amsterdam", "18:05"),
                ("start", "2023-07-01T14:05:00Z", "Europe/Amsterdam", "14:05"),
                ("start", "2023-07-01T14:05:00+00:00", "Europe/Amsterdam", "14:05"),
                ("start", utc("2023-07-01T14:05"), "Europe/Amsterdam", "14:05"),
                ("Time (UTC)", "2023-07-01 14:05:00", "Europe/Amsterdam", "14:05"),
                ("interface-id,start", "eni-1,2023-07-01 14:05:00", "Europe/Amsterdam", "14:05")):
            with self.subTest(column=column, text=text):
                report = self.report(*SMALL, "--time-zone", zone, self.log([text], column))
                self.assertEqual(report["start"], f"2023-07-01T{expected}:00Z")

    def test_a_log_runs_through_an_hour_that_came_twice_and_its_index_suits_any_zone(self):
        times = range(utc("2023-10-28T23:30"), utc("2023-10-29T02:30"), 600)
        log = self.log(f"{datetime.fromtimestamp(t, ZoneInfo('Europe/Amsterdam')):%F %T}" for t in times)
        store = self.folder / "index"
        self.succeed("index", "--store", store, log)

        def search(*period):
            return json.loads(self.succeed("search", "--store", store, "10.0.0.2", "--json", *AMSTERDAM, *period).out)

        self.assertEqual(sorted(seconds(flow["start"]) for flow in search()["flows"]), list(times))
        self.assertEqual(search("--to", "2023-10-29 01:45")["packets"], 2)
        self.assertEqual(search("--to", "2023-10-27")["files_opened"], 0)
