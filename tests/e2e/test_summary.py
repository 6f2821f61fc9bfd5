"""The summary of incidents that ends a report on a terminal, and --brief."""
from craft import pcap
from harness import Case, run
from terminal import on_terminal
from traffic import browsing, capture, one_way_stream, port_scan, syn_flood

HEADING = "\nSummary of incidents"
SMALL = ("--memory", "32M")


class Summary(Case):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.quiet = cls.file(capture(browsing(0, 5)), "quiet.pcap")
        cls.attacked = cls.file(capture(browsing(0, 40, 5), one_way_stream(15, 30, "10.0.0.7"),
                                        port_scan(20, 30, "203.0.113.5", "10.0.0.8"),
                                        syn_flood(25, 30, "10.0.0.9")), "attacked.pcap")

    def test_a_terminal_gets_the_piped_report_and_then_the_summary(self):
        piped = self.succeed("analyze", *SMALL, self.attacked, env={"COLUMNS": "100"}).out
        report, summary = on_terminal("analyze", *SMALL, self.attacked, columns=100).split(HEADING)
        self.assertEqual(report, piped)
        self.assertRegex(summary, r"(?s)2 of high confidence, and 1 of low\..*from \(UTC\).*"
                                  r"SYN flood against 10.0.0.9 +22:13:45 .* by 203.0.113.5 .*"
                                  r"against 10.0.0.7, low confidence")

    def test_it_says_when_there_is_none(self):
        self.assertTrue(on_terminal("analyze", *SMALL, self.quiet).endswith(HEADING + "\n  None found.\n"))
        self.assertNotIn(HEADING, on_terminal("analyze", *SMALL, "--csv", "incidents", self.quiet))
        empty = self.succeed("analyze", *SMALL, "--brief", "-", stdin=pcap([])).out
        self.assertRegex(empty, r"(?s)No IP traffic.*None found")

    def test_brief_is_the_totals_and_the_summary_also_of_a_store(self):
        store = self.folder / "store"
        brief = self.succeed("analyze", "--brief", "--store", store, self.attacked).out
        totals, summary = brief.split(HEADING)
        self.assertTrue(self.succeed("analyze", self.attacked).out.startswith(totals + "\nIncidents"))
        self.assertEqual(len(summary.splitlines()), 6)
        self.assertEqual(self.succeed("report", "--brief", "--store", store).out.split(HEADING)[1], summary)

    def test_many_incidents_fit_one_screen(self):
        scans = [port_scan(5, 10, f"2001:db8:{n}:1111:2222:3333:4444:5555", f"2001:db8:ffff:{n}::1")
                 for n in range(1, 13)]
        path = self.file(capture(browsing(0, 12, 5), *scans))
        lines = on_terminal("analyze", *SMALL, "--brief", path).splitlines()
        self.assertIn("  12 of high confidence, and 0 of low.", lines)
        self.assertEqual(lines[-1], "  And 6 more: --csv incidents lists them all.")
        self.assertLessEqual(len(lines), 24)
        self.assertLessEqual(max(map(len, lines)), 80)

    def test_brief_is_only_for_the_text_report(self):
        for other in (["--json"], ["--csv", "top"], ["--explain", "10.0.0.9"]):
            self.assert_one_line(run("analyze", "--brief", *other, self.quiet), 2, "--brief")
