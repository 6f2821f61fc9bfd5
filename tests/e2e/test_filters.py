"""An incident's filters, in the tools that they are written for."""
import subprocess

from craft import ACK, TCP, ip, tcp
from harness import DATA, SBIN, Case, needs_data
from traffic import browsing, capture, port_scan, reflection, stranger, stream, syn_flood


def selected(path, expression):
    with open(path, "rb") as file:
        done = subprocess.run(["tcpdump", "-r", "-", "--count", expression], stdin=file, capture_output=True,
                              check=True, env=SBIN)
    return int(done.stdout.split()[0])


def attacks(victim):
    def crowd(protocol, data, **options):
        return stream(0, 3, 600, lambda n: ip(stranger(n, victim), victim, protocol, data(n), **options))
    six = ":" in victim
    return [syn_flood(0, 3, victim), reflection(0, 4, victim), port_scan(0, 6, stranger(1, victim), victim),
            crowd(TCP, lambda n: tcp(1024 + n, 80 + n % 2, ACK)), crowd(47, lambda n: bytes(60)),
            crowd(58 if six else 1, lambda n: bytes([128 if six else 8]) + bytes(60)),
            crowd(44, lambda n: b"\x11\0\x05\xc8" + bytes(904)) if six
            else crowd(17, lambda n: bytes(900), fragment=185)]


class FormsCase(Case):
    def validate(self, rules):
        routes = "\n".join(rule.removeprefix("flow ").replace("{ ", "{\n").replace("; ", ";\n").replace("} ", "}\n")
                           for rule in rules)
        path = self.file("neighbor 127.0.0.2 {\nrouter-id 192.0.2.1;\nlocal-address 127.0.0.1;\nlocal-as 64500;\n"
                         f"peer-as 64500;\npassive;\nflow {{\n{routes}\n}}\n}}\n", "exabgp.conf")
        return subprocess.run(["exabgp", "--validate", path], capture_output=True, text=True, timeout=60,
                              env=dict(SBIN, exabgp_api_cli="false"))

    def assert_forms_are_valid(self, incidents):
        done = self.validate([rule for incident in incidents for rule in incident["flowspec"]])
        self.assertEqual(done.returncode, 0, done.stdout)
        with self.subTest("nftables"):
            if subprocess.run(["unshare", "-rn", "nft", "list", "ruleset"], capture_output=True, env=SBIN).returncode:
                self.skipTest("nftables cannot run in a network namespace here")
            rules = "\n".join(rule for incident in incidents for rule in incident["nftables"])
            done = subprocess.run(["unshare", "-rn", "nft", "-f", "-"], text=True, capture_output=True, env=SBIN,
                                  input=f"table inet weir {{\nchain floods {{\n{rules}\n}}\n}}\n")
            self.assertEqual((done.returncode, done.stderr), (0, ""))


class Rules(FormsCase):
    def incidents(self):
        for attack in attacks("10.0.0.80") + attacks("2001:db8::80"):
            (incident,) = self.report_on(capture(browsing(0, 6), attack))["incidents"]
            yield attack, incident

    def test_tcpdump_selects_the_attack_and_spares_the_victims_clients(self):
        clients = self.file(capture(browsing(0, 6)), "clients")
        for attack, incident in self.incidents():
            with self.subTest(incident["filter"]):
                share = selected(self.file(capture(attack)), incident["filter"]) / len(attack)
                self.assertAlmostEqual(share, 0.5 if incident["kind"] == "scan" else 1, places=2)  # not the resets
                self.assertEqual(selected(clients, incident["filter"]), 0)

    @needs_data
    def test_a_real_floods_filter_selects_four_fifths_of_it(self):
        for name, flood in (("amp-dns-fragmented.pcap", "udp"), ("amp-snmp.pcapng", "ip"),
                            ("cic2019-synflood.pcap", "dst host 192.168.50.4"),
                            ("syn-ecn-cwr-dominate.pcapng", "ip"), ("synflood-spoofed.pcap", "ip")):
            with self.subTest(name):
                path = DATA / f"attacks/ddos-{name}"
                (incident,) = self.report(path)["incidents"]
                self.assertGreater(selected(path, f"({incident['filter']}) and {flood}") / selected(path, flood), 0.8)

    def test_nftables_and_exabgp_take_every_rule(self):
        incidents = [incident for _, incident in self.incidents()]
        self.assert_forms_are_valid(incidents)
        self.assertNotEqual(self.validate([incidents[0]["flowspec"][0].replace("syn", "sin")]).returncode, 0)
