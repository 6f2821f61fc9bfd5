"""The configuration file."""
from craft import ethernet, pcap, query
from harness import Case, run


class Config(Case):
    def setUp(self):
        self.traffic = self.file(pcap(ethernet(query(f"10.0.0.{n}", dport=53 + n % 2)) for n in range(20)), "traffic")

    def shape(self, config, *args):
        report = self.report("--memory", "32M", "--config", self.file(config), *args, self.traffic)
        return report["totals"]["packets"], len(report["top"]["src"]["bytes"])

    def test_as_people_write_it(self):
        plain = "top = 3\nfilter = udp port 53\n"
        for config in (
            plain,
            plain.replace("\n", "\r\n").encode("utf-16"),
            "\ufeff[weir]\n  Top: 3 ; few\n  filter='udp port 53' # DNS",
            "# ours\ninterface = eth0\n--top=3\ndecap\nmin_spread = 5\n[monitor]\ntop = 7\n[Analyze]\nfilter = "
            + "udp and " * 100
            + "port 53",
        ):
            self.assertEqual(self.shape(config), (10, 3), config)

    def test_the_command_line_wins(self):
        self.assertEqual(self.shape("top = 3\nndjson = yes\nfilter = port 53", "--top", 5), (10, 5))

    def test_mistakes_name_their_line(self):
        for config, *words in (
            ("top = 3\ntpo = 4", "line 2", "tpo"),
            ("\n\nwindow = soon", "line 3", "soon", "10s"),
            ("[alerts]\ntop = 1", "[alerts]"),
            ("top", "needs a value"),
            ("[monitor\n", "line 1"),
            ("title = Caf\xe9".encode("cp1252"), "line 1", "UTF-8"),
            ("decap = maybe", "yes or no"),
            ("[report]\ninterface = eth0", "line 2"),
        ):
            self.assert_one_line(
                run("analyze", "--config", self.file(config, "weir.conf"), self.traffic), 2, "weir.conf", *words
            )

    def test_check_config(self):
        def check(config):
            return run("monitor", "--check-config", "--config", self.file(config), "--store", self.folder / "store")

        self.folder.chmod(0o755)
        in_order = "collect = 127.0.0.1:0\nhttp = off\nwebhook = https://127.0.0.1/a#b;c"
        self.assert_one_line(check(in_order), 0, "in order")
        self.assertFalse((self.folder / "store").exists())
        for config, status, word in (
            ("", 2, "--collect"),
            ("collect = :2055\ninterface = eth0", 2, "choose one"),
            ("collect = :2055\nfilter = vlan 5", 2, "below IP"),
            ("interface = a\nnetworks = /no/such", 1, "/no/such"),
            ("interface = a\nscript = /no/such", 2, "--script"),
            ("interface = a\nhttp = 0.0.0.0:80", 2, "token"),
            ("interface = a\nwindow = 7s", 2, "divide"),
        ):
            self.assert_one_line(check(config), status, word)
