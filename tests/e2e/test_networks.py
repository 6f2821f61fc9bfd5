"""The networks file, bins, AMON's flags and changes."""
import csv

from craft import T0, UDP, ip, query, udp
from harness import Case, run, seconds, values
from traffic import browsing, capture, port_scan, stranger, stream, syn_flood

PLAIN = "# ours\n10.0.0.9/24 Café servers\n10.1.0.0/16 Offices # second floor\n\n2001:db8::/32\n"


class Networks(Case):
    def names(self, content):
        report = self.report_on(capture(browsing(0, 0.05)), "--networks", self.file(content))
        return {row["key"]: row.get("name") for row in report["top"]["src"]["bytes"]}

    def test_a_list_reads_the_same_however_it_was_saved(self):
        for content in (PLAIN, PLAIN.replace("\n", "\r\n").encode("utf-8-sig"), PLAIN.encode("utf-16"),
                        'Our networks\ncidr;name\n"10.0.0.0/24";"Café servers"\n;\n 10.1.0.0/255.255.0.0 ; Offices',
                        "10.0.0.0/24,Café servers,checked\n10.1.0.0/16,Offices,checked\n",
                        "Name,Prefix\rCafé servers,10.0.0.0/24\rOffices,10.1.0.0/16\r"):
            with self.subTest(content):
                self.assertEqual(self.names(content), {"10.0.0.80": "Café servers", "10.1.0.1": "Offices"})

    def test_a_bad_line_is_named(self):
        path = self.file("10.0.0.0/8\n10.0.0.300/24 typo\n")
        self.assert_one_line(run("analyze", "--networks", path, "-"), 1, path, "line 2", "10.0.0.300")
        self.assert_one_line(run("analyze", "--networks", self.file(PLAIN.encode("cp1252")), "-"), 1, "line 2", "UTF-8")

    def test_direction(self):
        both = capture(syn_flood(0, 5, "10.0.0.9"), port_scan(1, 6, "10.1.0.1", "192.0.2.1"))
        incidents = self.report_on(both, "--networks", self.file(PLAIN))["incidents"]
        self.assertEqual([(i["direction"], i["name"]) for i in incidents],
                         [("inbound", "Café servers"), ("outbound", "Offices")])
        self.assertEqual([i["direction"] for i in self.report_on(both)["incidents"]], [None, None])

    def test_a_name_stays_text_in_csv_and_on_a_terminal(self):
        options = "analyze", "--networks", self.file('10.0.0.0/24 =SUM(1)"\033[2J\n'), "-"
        flood = capture(syn_flood(0, 3, "10.0.0.9"))
        (row,) = csv.DictReader(self.succeed(*options, "--csv", "incidents", stdin=flood).out.splitlines())
        self.assertEqual(row["name"], "'=SUM(1)\"?[2J")
        self.assertNotIn("\033", self.succeed(*options, stdin=flood).out)

    def test_named_networks_have_bins_of_their_own(self):
        matrix = self.report_on(capture(browsing(0, 5), syn_flood(0, 2, "192.0.2.1")), "--networks",
                                self.file(PLAIN))["matrix"]
        self.assertEqual((matrix["reserved"], matrix["src"]["packets"][:2]), (["Café servers", "Offices"], [200, 200]))


class Signals(Case):
    def test_each_detector_finds_a_flood_and_its_bin_can_be_zoomed_into(self):
        traffic = capture(stream(0, 40, 500, lambda n: query(stranger(n), stranger(-n - 10**6))),
                          syn_flood(10, 40, "10.0.0.9"))
        report = self.report_on(traffic)
        flags = [flag for flag in report["amon"]["dst"]["flags"] if flag["host"] == "10.0.0.9"]
        self.assertEqual({flag["detector"] for flag in flags}, {"frechet", "relative_volume", "connectivity"})
        zoomed = self.report_on(traffic, "--bin", f"dst:{flags[0]['bin']}")
        self.assertEqual(zoomed["totals"]["packets"], report["matrix"]["dst"]["packets"][flags[0]["bin"]])
        self.assertEqual(zoomed["input"]["skipped"], {"other_bin": 35000 - zoomed["totals"]["packets"]})
        self.assertEqual(values(zoomed["top"]["dst"]["packets"])["10.0.0.9"], 15000)

    def test_changes_are_prefixes_that_appear_and_vanish_and_raise_no_incident(self):
        def feed(start, end, src):
            return stream(start, end, 5, lambda n: ip(src, "10.0.0.1", UDP, udp(5000, 5000, bytes(972))))
        traffic = capture(feed(0, 300, "10.1.0.1"), feed(0, 200, "10.2.0.1"), feed(200, 300, "10.3.0.1"))
        report = self.report_on(traffic, "--interval", "10s")
        self.assertEqual({(c["key"], seconds(c["time"]) - T0, c["observed_low"], round(c["forecast"], -3))
                          for c in report["changes"] if seconds(c["time"]) <= T0 + 200},
                         {(f"{src}/32{rest}", 200, observed, forecast)
                          for src, observed, forecast in (("10.2.0.1", 0, 50000), ("10.3.0.1", 50000, 0))
                          for rest in ("", ">10.0.0.1/32 udp sport 5000")})
        self.assertEqual(report["incidents"], [])
