"""The inventory, expected services, and names from MaxMind's format."""
import json
import subprocess

from craft import T0
from harness import Case, run, seconds, subjects
from traffic import browsing, capture

WEB, ROGUE = "10.0.0.80", "10.0.0.66"
WRITE_GEO = """
use MaxMind::DB::Writer::Tree;
my %types = (autonomous_system_number => 'uint32', country => 'map');
my %records = (
    asn => {autonomous_system_number => 64500, autonomous_system_organization => 'Example <b>Net</b>'},
    country => {country => {iso_code => 'NL'}});
for my $name (keys %records) {
    my $tree = MaxMind::DB::Writer::Tree->new(ip_version => 6, record_size => 24, database_type => $name,
        languages => ['en'], description => {en => 'test'}, remove_reserved_networks => 0,
        map_key_type_callback => sub { $types{$_[0]} // 'utf8_string' });
    $tree->insert_network($_, $records{$name}) for '::10.0.0.0/120', '2001:db8::/32';
    open my $out, '>:raw', "$name.mmdb";
    $tree->write_tree($out);
}
"""


class Services(Case):
    def setUp(self):
        self.store = self.folder / self.id()
        self.networks = ("--networks", self.file("10.0.0.0/24 Servers\n", "networks"))

    def inventory(self, *args):
        return json.loads(self.succeed("services", "--json", "--store", self.store, *self.networks, *args).out)[
            "services"
        ]

    def test_the_inventory_adds_up_over_runs_and_hours(self):
        hour = 3600 - T0 % 3600
        for start, more in (
            (hour, []),
            (hour + 3 * 3600, browsing(hour + 3 * 3600 + 20, hour + 3 * 3600 + 21, 5, "10.5.0.1")),
        ):
            self.report("--store", self.store, self.file(capture(browsing(start, start + 10, 3), more)))
        web, other = self.inventory()
        self.assertEqual(
            [web[key] for key in ("address", "port", "protocol", "name", "network", "connections", "clients", "bytes")],
            [WEB, 443, "tcp", "https", "Servers", 60, 30, 60 * 980],
        )
        self.assertEqual([seconds(web["first_seen"]), seconds(web["last_seen"])], [T0 + hour, T0 + hour + 3 * 3600 + 9])
        self.assertEqual(
            [(seconds(h["time"]) - T0 - hour, h["connections"]) for h in web["hours"]], [(0, 30), (3 * 3600, 30)]
        )
        for args, found in {
            ("serv",): [WEB],
            ("10.5.0.0/16",): ["10.5.0.1"],
            ("--port", "22"): [],
            ("--to", str(T0 + hour + 60)): [WEB],
        }.items():
            self.assertEqual([service["address"] for service in self.inventory(*args)], found, args)
        self.assertRegex(
            self.succeed("services", "--store", self.store, *self.networks).out,
            "10.0.0.80 tcp/443 https, Servers\n.*\n.*█··█",
        )

    def test_an_unexpected_service_is_an_incident_inside_the_networks_only(self):
        traffic = self.file(
            capture(browsing(0, 60, 2), browsing(30, 60, 2, ROGUE), browsing(0, 60, 2, "192.0.2.1")), "traffic"
        )
        report = self.report(*self.networks, "--expected", self.file(f"# ours\n{WEB} tcp/443\n"), traffic)
        self.assertEqual((subjects(report), report["incidents"][0]["vector"]), ([("service", ROGUE)], "unexpected"))
        listed = self.file(self.succeed("analyze", "--csv", "services", traffic).out)
        for content in (
            listed.read_text(),
            "10.0.0.0/24:400-500",
            f"protocol,port,address\ntcp,443,{WEB}\ntcp/https {ROGUE} the other one",
            f"\ufeffAddress;Port\r\n{WEB};443\r\n{ROGUE};https\r\n",
        ):
            self.assertEqual(
                self.report(*self.networks, "--expected", self.file(content), traffic)["incidents"], [], content
            )
        self.assert_one_line(
            run("analyze", *self.networks, "--expected", self.file(f"{WEB} 443\n{WEB} 99999\n"), traffic), 1, "line 2"
        )
        self.assert_one_line(run("analyze", "--expected", listed, traffic), 2, "--networks")

    def test_a_steady_service_that_falls_silent(self):
        traffic = capture(
            browsing(0, 4000, 0.3),
            browsing(5500, 5600, 0.3),
            browsing(0, 600, 0.3, "10.0.0.7"),
            browsing(0, 5600, 0.3, ROGUE),
        )
        (silent,) = self.report_on(traffic, *self.networks, "--expected", self.file("10.0.0.0/24 443"))["incidents"]
        self.assertEqual((silent["subject"], silent["vector"], silent["state"]), (WEB, "silent", "closed"))
        self.assertAlmostEqual(seconds(silent["detected"]), T0 + 4900, delta=30)

    def test_as_and_country(self):
        subprocess.run(["/usr/bin/perl", "-e", WRITE_GEO], cwd=self.folder, check=True)
        geo = ("--geo", self.folder / "asn.mmdb", "--geo", self.folder / "country.mmdb")
        traffic = self.file(capture(browsing(0, 5)))
        rows = self.report(*geo, traffic)["top"]["src"]["bytes"]
        self.assertEqual(
            [rows[0].get(key) for key in ("key", "as", "as_name", "country")], [WEB, 64500, "Example <b>Net</b>", "NL"]
        )
        self.assertNotIn("as", rows[1])
        self.assertIn(f"{WEB} AS64500 Example <b>Net</b> NL", self.succeed("analyze", *geo, traffic).out)
        self.assert_one_line(run("analyze", "--geo", traffic, traffic), 1, traffic, "MaxMind")
