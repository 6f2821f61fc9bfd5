"""--network-settings: sensitivity, limits and BGP for each named network."""
from harness import run, subjects
from live import LiveCase, until
from traffic import CLOSE, SERVER, browsing, capture, connections, port_scan, stranger, syn_flood, visits

NETWORKS = """10.0.0.0/8 all
10.20.0.0/16 shops
10.20.9.0/24
10.20.7.0/24 tills
10.40.0.0/25 lab
10.40.0.128/25 lab
10.60.0.0/27 corner
"""
SHOP, TILL, LAB, OTHER = "10.20.9.9", "10.20.7.9", "10.40.0.9", "10.80.0.9"
SCANNER = "198.51.100.7"


def carpet(network, rate):
    return syn_flood(20, 30, lambda n: f"{network}.{n * 37 % 256}", rate)


class NetworkSettings(LiveCase):
    def options(self, settings, networks=NETWORKS):
        return "--networks", self.file(networks, "networks"), "--network-settings", self.file(settings, "settings")

    def traffic(self, *stretches):
        return self.file(capture(browsing(0, 32, 5), *stretches), "traffic")

    def found(self, traffic, settings, *options, networks=NETWORKS):
        report = self.report("--memory", "32M", *self.options(settings, networks), *options, traffic)
        return {i["subject"]: {e["test"]: e for e in i["evidence"]} for i in report["incidents"]}

    def floods(self, rate):
        return self.traffic(*(syn_flood(20, 30, victim, rate) for victim in (SHOP, TILL, LAB, OTHER)))

    def test_the_narrowest_network_with_a_setting_decides(self):
        traffic = self.floods(400)
        for settings, options, victims in (
            ("", (), {SHOP, TILL, LAB, OTHER}),
            ("[shops]\nsensitivity = low", (), {LAB, OTHER}),
            ("[shops]\nsensitivity = off\n[tills]\nbgp = no", (), {LAB, OTHER}),
            ("[tills]\nsensitivity = normal\n[all]\nsensitivity = off", (), {TILL}),
            ("[lab]\nsensitivity = normal", ("--sensitivity", "off"), {LAB}),
            ("[lab]\nsensitivity = normal", ("--sensitivity", "low"), {LAB}),
        ):
            self.assertEqual(set(self.found(traffic, settings, *options)), victims, settings)

    def test_evidence_and_explanation_give_the_values_that_applied(self):
        traffic, settings = self.floods(150), "[lab]\nsensitivity = high\n[tills]\nlimit-pps = 120"
        found = self.found(traffic, settings, "--limit-pps", "1k")
        self.assertEqual((set(found), found[TILL]["limit"]["expected"]), ({LAB, TILL}, 120))
        self.assertIn("sensitivity high; --sensitivity is normal", found[LAB]["sensitivity"]["text"])
        for victim, feature, line in ((LAB, r"strictness +0.5", "sensitivity high, limit-pps off"),
                                      (TILL, r"limit_pps +120 packets/s", "sensitivity normal, limit-pps 120")):
            done = self.succeed("analyze", "--memory", "32M", *self.options(settings), "--explain", victim, traffic)
            self.assertRegex(done.out, feature)
            self.assertIn(line, done.err)
        done = self.succeed("analyze", *self.options("[lab]\nsensitivity = off"), "--explain", LAB, traffic)
        self.assertRegex(done.out, r"1,\d\d\d +0 +exempt as sensitivity_off")

    def test_limits(self):
        traffic = self.floods(100)
        for settings, options, victims in (
            ("[shops]\nlimit-pps = 50\n[tills]\nlimit-pps = 200", (), {SHOP}),
            ("[lab]\nlimit-bps = 20k\nsensitivity = off", (), {LAB}),
            ("[shops]\nlimit-pps = off\n[lab]\nlimit-bps = 1G", ("--limit-pps", 50), {LAB, OTHER}),
        ):
            self.assertEqual(set(self.found(traffic, settings, *options)), victims, settings)

    def test_a_flood_across_networks_goes_by_most_of_its_packets(self):
        traffic = self.traffic(carpet("10.40.0", 500), carpet("10.60.0", 500))
        for settings, prefixes in (
            ("[lab]\nsensitivity = low\n[corner]\nsensitivity = low", {"10.60.0.0/24"}),
            ("[lab]\nsensitivity = off\n[corner]\nsensitivity = off", {"10.60.0.0/24"}),
            ("[all]\nsensitivity = low\n[lab]\nsensitivity = normal\n[corner]\nsensitivity = high", {"10.40.0.0/24"}),
        ):
            self.assertEqual(set(self.found(traffic, settings)), prefixes, settings)
        traffic = self.traffic(carpet("10.60.0", 4000))
        alone = self.found(traffic, "[corner]\nsensitivity = normal", "--sensitivity", "off")
        self.assertEqual(set(alone), {"10.60.0.0/27"})

    def test_a_scan_goes_by_its_source_and_then_by_its_targets(self):
        traffic = self.traffic(port_scan(20, 30, SCANNER, SHOP), port_scan(20, 30, LAB, TILL))
        for settings, options, scanners in (
            ("[lab]\nsensitivity = off", (), {SCANNER}),
            ("[shops]\nsensitivity = off", (), set()),
            ("[shops]\nsensitivity = off\n[lab]\nsensitivity = normal", (), {LAB}),
            ("[shops]\nsensitivity = high\n[tills]\nsensitivity = off", ("--sensitivity", "off"), {SCANNER}),
        ):
            self.assertEqual(set(self.found(traffic, settings, *options)), scanners, settings)

    def test_off_holds_for_an_answered_flood(self):
        traffic = self.file(capture(visits(0, 50), connections(40, 50, 200, stranger, CLOSE)))
        self.assertEqual([set(self.found(traffic, f"[all]\nsensitivity = {level}")) for level in ("normal", "off")],
                         [{SERVER}, set()])

    def test_names_as_people_write_them(self):
        traffic, long = self.floods(400), "Kunde Müller & Söhne, Standort Frankfurt am Main, Halle "
        many = "".join(f"172.{16 + n // 256}.{n % 256}.0/24 customer {n}\n" for n in range(10000))
        networks = f'{many}{SHOP} "{long}1"\n{TILL} "{long}2"\n{LAB} "rack [2]; a=b #1"\n{OTHER} {"ü" * 40}\n'
        settings = ("".join(f"[customer {n}]\nlimit-pps = {n + 1}k\n" for n in range(10000))
                    + f"[{long}2] ; ours\n  Sensitivity: 'OFF' # for now\n[ rack [2]; a=b #1 ]\nsensitivity=low\n"
                    + f"[{'ü' * 40}]\n--limit_pps = 1 M\nsensitivity = low")
        self.assertEqual(set(self.found(traffic, settings.replace("\n", "\r\n").encode("utf-16"), networks=networks)),
                         {SHOP})

    def test_mistakes_name_the_file_the_line_and_the_cause(self):
        traffic = self.traffic()
        for settings, line, cause in (
            ("[lab]\n\n[nobody]\n", 3, "no network named 'nobody'"),
            ("[Lab]", 1, "write 'lab'"),
            ("[]", 1, "no network named ''"),
            ("[lab\n", 1, "'[name]'"),
            ("bgp = no", 1, "in no section"),
            ("[lab]\nbgp", 2, "'key = value'"),
            ("[lab]\nlimit = 5", 2, "'limit' is no setting"),
            ("[lab]\nsensitivity = loud", 2, "off, low, normal or high, not 'loud'"),
            ("[lab]\nlimit-pps = 20,000", 2, "not '20,000'"),
            ("[lab]\nlimit-bps = 0", 2, "from 1 up"),
            ("[lab]\nbgp =", 2, "yes or no"),
            ("[lab]\nbgp = no\nbgp = yes", 3, "twice"),
            ("[lab]\n[all]\n[lab]", 3, "already on line 1"),
            ("[Büro]".encode("latin-1"), 1, "UTF-8"),
        ):
            self.assert_one_line(run("analyze", *self.options(settings), traffic), 1, f"settings: line {line}:", cause)
        self.assert_one_line(run("analyze", *self.options("")[2:], traffic), 2, "needs --networks")

    def test_a_reload_changes_bans_and_sensitivity(self):
        log = self.file("", "bans")

        def bans():
            return [(words[0], words[3]) for words in map(str.split, log.read_text().splitlines())]

        traffic = self.file(capture(browsing(0, 600, 2), syn_flood(10, 14, TILL), syn_flood(10, 14, LAB)))
        weir = self.monitor("--replay", traffic, "--speed", 10, *self.options("[shops]\nbgp = no"),
                            "--fastnetmon-script", self.script(f'echo "$@" >>{log}'))
        weir.status(lambda status: len(status["incidents"]) == 2)
        self.assertEqual(until(bans), [(LAB, "ban")])
        self.options("[lab]\nbgp = no")
        weir.reload()
        until(lambda: sorted(bans()[1:]) == [(TILL, "ban"), (LAB, "unban")], bans)
        self.options("[tills]\nsensitivity = of")
        weir.reload()
        self.assertRegex(weir.err, "not reloaded.*line 2")
        self.options("[lab]\nbgp = no\n[tills]\nsensitivity = off")
        weir.reload()
        status = weir.status(lambda status: len(status["incidents"]) < 2)
        self.assertEqual((subjects(status), until(lambda: bans()[3:])), ([("flood", LAB)], [(TILL, "unban")]))
        weir.stop()
