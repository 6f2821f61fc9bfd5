"""The formats of --networks, --ignore and --expected: what each covers, and what is refused."""
import csv
import io
import os
import random
from ipaddress import IPv4Address, IPv6Address, ip_network, summarize_address_range

from craft import ethernet, pcap, query
from harness import ROOT, Case, run, subjects
from live import LiveCase, netflow, send
from traffic import browsing, capture, syn_flood

ACME = {"10.0.10.0/24": "Acme"}
BOTH = {"10.0.10.0/24": "Acme", "2001:db8::/48": "Acme"}
UNNAMED = {"10.0.10.0/24": ""}
NETBOX = """\
Prefix,Status,Children,VRF,Utilization,Tenant,Site,VLAN,Role,Description
0.0.0.0/0,Container,3,,1%,,,,,
10.0.10.0/24,Active,0,Global,12%,Acme,Oslo,10,Customers,"Rack 4,
ask for 192.0.2.0/24"
"•
10.0.11.0/24",Active,0,Global,0%,—,Oslo,11,,"Customer #A12 ""west\"""
"""
WHOIS = """\
% Information related to '10.0.10.0 - 10.0.10.255'

inetnum:        10.0.10.0 - 10.0.10.255
netname:        Acme
descr:          Acme's offices
remarks:        peers with
                192.0.2.0/24

person:         Hostmaster
phone:          +0 000

route6:\t2001:db8::/48
origin:\tAS64500
descr:\tAcme
"""

READ = {
    "masks and lengths": [
        *((text, ACME) for text in (
            "10.0.10.0 255.255.255.0 Acme", "10.0.10.0,255.255.255.0,Acme", "10.0.10.0 0.0.0.255 Acme",
            "10.0.10.0/0.0.0.255 Acme", "10.0.10.0 mask 255.255.255.0 Acme", "10.0.10.0 24 Acme",
            '"10.0.10.0";"24";"Acme"', "10.0.10.0\t/24\tAcme", "Acme,10.0.10.0,24", "10.0.10.0/24 255.255.255.0 Acme",
            "10.0.10.0,24.0,Acme", "10.0.10.0\u00a0255.255.255.0\u00a0Acme")),
        ("2001:db8:: 48 Acme", {"2001:db8::/48": "Acme"}),
        ("10.0.0.5 0.0.0.0 a\n10.0.0.6 255.255.255.255 b", {"10.0.0.5/32": "a", "10.0.0.6/32": "b"}),
    ],
    "ranges": [
        *((f"10.0.10.0{rest} Acme", ACME) for rest in ("-10.0.10.255", " - 10.0.10.255", " – 10.0.10.255", "-255")),
        ("255.255.255.254-255.255.255.255", {"255.255.255.254/31": ""}),
    ],
    "several on a line": [
        *((text, BOTH) for text in (
            "10.0.10.0/24 2001:db8::/48 Acme", "10.0.10.0/24, 2001:db8::/48, Acme", "Acme;10.0.10.0/24;2001:db8::/48",
            'Acme,"10.0.10.0/24, 2001:db8::/48"')),
        ("10.0.0.1 2001:db8::1 dns", {"10.0.0.1/32": "dns", "2001:db8::1/128": "dns"}),
        ("10.0.10.0/24,10.0.10.1,Acme", ACME),
    ],
    "tables": [
        (NETBOX, {"10.0.10.0/24": "Acme", "10.0.11.0/24": 'Customer #A12 "west"'}),
        *((text, ACME) for text in (
            "Section,Subnet,Mask,Description,VLAN,Master Subnet\nCustomers,10.0.10.0,24,Acme,10,10.0.0.0/8",
            "header-network,address*,netmask*,comment\nnetwork,10.0.10.0,255.255.255.0,Acme",
            "Gateway;Name;Network;Prefix\n192.0.2.1;Acme;10.0.10.0;24",
            "#,Network,CIDR\n1,Acme,10.0.10.0/24",
            "Name\tSubnet\tNetwork\nAcme\t255.255.255.0\t10.0.10.0",
            "Prefix\t\tName\n10.0.10.0/24\tAcme", "Prefix\tName\n10.0.10.0/24\t\t\tAcme #old",
            "First IP,Last IP,Name\n10.0.10.0,10.0.10.255,Acme",
            "| Prefix | VLAN | Name |\n|---|---|---|\n| 10.0.10.0/24 | 10 | Acme |")),
        ("Customer,IPv4,IPv6\nAcme,10.0.10.0/24,2001:db8::/48", BOTH),
        ("Name,Prefix\na,10.0.9.0/24\nb, c,10.0.10.0/24", {"10.0.9.0/24": "a", "10.0.10.0/24": "b, c"}),
        ("Prefix,Status\n10.0.10.0/24,Active", UNNAMED),
        ("IP Address,Status,DNS name\n10.0.10.5/24,Active,www", {"10.0.10.5/32": "www"}),
        ("Start address,End address,Status\n10.0.10.4/24,10.0.10.7/24,Active", {"10.0.10.4/30": ""}),
    ],
    "routers": [
        ("!\nno ip prefix-list Acme\nip prefix-list Acme description all of 10.0.0.0/8\n"
         "ip prefix-list Acme seq 1 deny 0.0.0.0/0 ge 25\nip prefix-list Acme seq 2 permit 0.0.0.0/0\n"
         "ip prefix-list Acme seq 3 deny 192.0.2.0/24\nip prefix-list Acme seq 5 permit 10.0.10.0/24 le 32\n"
         "ip prefix-list Acme seq 9 deny 0.0.0.0/0 le 32\n"
         "ipv6 prefix-list Acme permit 2001:db8::/48 ge 56 le 64", BOTH),
        *((text, ACME) for text in (
            "ip prefix-list Acme: 1 entries\n   seq 5 permit 10.0.10.0/24",
            "ip access-list standard Acme\n remark ours\n 10 permit 10.0.10.0 0.0.0.255\n 20 deny any\nexit",
            "ip ip-prefix Acme index 10 permit 10.0.10.0 24 greater-equal 24 less-equal 32",
            "ip prefix-list Acme permit 10.0.10.0/24".replace(" ", "\u00a0"),
            "set policy-options prefix-list Acme 10.0.10.0/24",
            "policy-options {\nreplace:\n prefix-list Acme {\n    10.0.10.0/24;\n }\n}",
            "ip route 0.0.0.0 0.0.0.0 192.0.2.1\nip route vrf red 10.0.10.0 255.255.255.0 192.0.2.1 name Acme")),
        *((text, UNNAMED) for text in (
            "route 10.0.10.0/24 via 192.0.2.1;", "ipv6 route ::/0 2001:db8::1\nip route add 10.0.10.0/24 via 192.0.2.1",
            "network 10.0.10.0 mask 255.255.255.0", "route add -net 10.0.10.0 netmask 255.255.255.0 gw 192.0.2.1",
            "default via 192.0.2.1 dev eth0\n128.0.0.0/1 via 192.0.2.1\n"
            "10.0.10.0/24 dev eth0 proto kernel src 10.0.10.1")),
        (WHOIS, BOTH),
    ],
    "names": [
        *((f"10.0.10.0/24{text}", {"10.0.10.0/24": name}) for text, name in (
            (" Customer #12", "Customer #12"), (",Customer #12 # new", "Customer #12"), (",#12", "#12"),
            (" Acme #2nd floor", "Acme"), (" Acme #2026-01-31", "Acme"), (" #12", ""), (" 24 hours", "24 hours"),
            (" NAT for 192.168.0.0/24", "NAT for 192.168.0.0/24"), (' "10.9.0.0/24 NAT"', "10.9.0.0/24 NAT"),
            (" dev servers", "dev servers"), (" via Oslo", "via Oslo"), (",Acme,192.0.2.1,10.0.0.0/8", "Acme"))),
        *((f"10.0.0.5{text}", {"10.0.0.5/32": name}) for text, name in (
            (" 100", "100"), (" 2 printers", "2 printers"), (",24 hour desk", "24 hour desk"), (" - web", "- web"),
            (" 10.0.0.5.example.org", "10.0.0.5.example.org"))),
        *((f"{name}\t10.0.10.0/24", {"10.0.10.0/24": name}) for name in ("network", "route servers", "permit office")),
        ("Acme,10.0.10.0/24,192.0.2.1", ACME),
        ("Prefix,Site,Description\n10.0.10.0/24,Acme,second floor", ACME),
        ("Network,Department,Comment\n10.0.10.0/24,Acme,old", ACME),
        ("1. Customers\nPrefix,VLAN\n10.0.10.0/24,Acme", ACME),
        ("web,10.0.0.5,10.0.0.1", {"10.0.0.5/32": "web"}),
        ("Our customers, by network, net\n10.0.10.0/24,Acme,old", ACME),
    ],
}

REFUSED = [
    ("10.0.10.5 255.255.255.0 Acme", 1, "not the start of a /24"),
    ("10.0.10.0 255.0.255.0", 1, "gaps"),
    ("10.0.10.0 255.255.255 Acme", 1, "the length of"),
    ("10.0.10.0/24 10.0.11.300/24", 1, "no address, mask or length"),
    ("10.0.10.0 244 Acme", 1, "no address, mask or length"),
    ("10.0.10.1 24 Acme", 1, "a length or a name"),
    ("10.0.10.0 Acme 255.255.255.0", 1, "the length of 10.0.10.0"),
    ("10.0.10.0,Acme,24", 1, "the length of 10.0.10.0"),
    ("10.0.10.0/2", 1, "not the start of a /2"),
    ("10.0.10.0/33", 1, "length 33"),
    ("0.0.0.0 0.0.0.0", 1, "default route"),
    ("10.0.10.9-10.0.10.1", 1, "ends before"),
    ("10.0.10.0 - 10.0.10.256", 1, "cannot end at"),
    ("10.0.10.0-2001:db8::1", 1, "mixes"),
    ("10.0.10.0 to 10.0.10.9", 1, "a range?"),
    ("10.0.10.0,10.0.10.255,Acme", 1, "a range, or two hosts"),
    ("10.0.10.0/24 192.0.2.1 Acme", 1, "next hop"),
    ("10.0.10.0/24,10.0.0.0/8,Acme", 1, "overlap"),
    ("10.0.10.0/24 Acme 10.0.11.0/24 Beta", 1, "a line of its own"),
    ("10.0.0.0/8 except 10.1.0.0/16", 1, "10.1.0.0/16"),
    ("10.0.0.0/8\n!10.1.0.0/16", 2, "no network"),
    ("10.0.0.0/8\n; 192.0.2.0/24 old", 2, "a comment?"),
    ("10.0.0.300/24,10.0.0.1", 1, "no network"),
    ("10.0.10.0/24,deny", 1, "'deny'"),
    ("Prefix,Gateway\n10.0.10.0/24,10.0.10.1\n,192.0.2.1", 3, "has none"),
    ("10.0.9.0,24,a\n10.0.10.0,n/a,b", 2, "no length or mask"),
    ("Network,Size\n10.0.10.0,24", 2, "the heading 'Mask'"),
    ("Start,Stop\n10.0.10.1,10.0.10.9", 2, "no end"),
    ("Address,Mask\n10.0.10.5,24", 2, "not the start"),
    ("Prefix,Length\n10.0.10.0/24,16", 2, "also has the length"),
    ("Network,Subnet\n10.0.0.0/8,10.0.10.0/24", 2, "rename one column"),
    ('Prefix,Name\n10.0.10.0/24,"Acme\n10.0.11.0/24,Beta', 2, "never closed"),
    ("ip prefix-list A deny 10.0.5.0/24\nip prefix-list A permit 10.0.0.0/16 le 24", 1, "10.0.0.0/16 of line 2"),
    ("ip prefix-list A seq 9 permit 10.0.0.0/16\nip prefix-list A seq 5 deny 10.0.0.0/8 le 32", 2, "denies"),
    ("access-list 1 deny 10.0.0.0 0.255.255.255\naccess-list 1 permit host 10.0.0.1", 1, "denies"),
    ("ip prefix-list A permit 0.0.0.0/0 le 24", 1, "other people's"),
    ("access-list 1 permit any", 1, "other people's"),
    ("access-list 101 permit ip 10.0.0.0 0.0.0.255 any", 1, "expected one network"),
    ("ip prefix-list A permit 10.0.10.5/24", 1, "host bits"),
    ("ip prefix-list A permit 10.0.10.0/24\nno ip prefix-list A", 2, "removes"),
    ("no ip route 10.0.10.0 255.255.255.0 Null0", 1, "no network"),
    ("network 10.0.0.0", 1, "no mask"),
    ("inetnum: 10.0.10.0 - 10.0.10.255\n\nroute: 10.0.0.0/12", 1, "a provider's"),
]


class ListCase(Case):
    def check(self, *options):
        return run("monitor", "--check-config", "--collect", "127.0.0.1:0", "--http", "off", "--store",
                   self.folder / "store", *options)

    def listed(self, option, *options):
        """The lines that --check-config prints for a list, each as its prefix and the rest."""
        done = self.check(*options)
        self.assertEqual(done.returncode, 0, done.err)
        lines = done.out[done.out.index(f"{option} "):].splitlines()[1:]
        return [tuple(line.split(None, 1) + [""])[:2] for line in lines if line.startswith("  ")]


class Networks(ListCase):
    def networks(self, content):
        return self.listed("--networks", "--networks", self.file(content))

    def test_each_format_covers_what_it_says(self):
        for kind, cases in READ.items():
            for text, expected in cases:
                with self.subTest(kind, text=text):
                    self.assertEqual(self.networks(text), list(expected.items()))

    def test_a_report_names_the_hosts_inside_and_no_others(self):
        hosts = "10.0.9.255", "10.0.10.1", "10.0.10.255", "10.0.12.0", "192.0.2.1"
        traffic = pcap(ethernet(query(host)) for host in hosts)
        for text, name in (
            ("10.0.10.0 255.255.255.0 Acme", "Acme"),
            ("10.0.10.0 - 10.0.10.255 Acme", "Acme"),
            ("10.0.10.0,24,Acme", "Acme"),
            ("10.0.10.0/25 10.0.10.128/25 Acme", "Acme"),
            ("Prefix,Status,Tenant\n10.0.10.0/24,Active,Acme", "Acme"),
            ("10.0.10.0/24 Customer #12", "Customer #12"),
            ("ip prefix-list Acme seq 5 permit 10.0.10.0/24", "Acme"),
            ("ip route 10.0.10.0 255.255.255.0 192.0.2.1 name Acme", "Acme"),
        ):
            with self.subTest(text):
                rows = self.report_on(traffic, "--networks", self.file(text))["top"]["src"]["bytes"]
                self.assertEqual({row["key"]: row.get("name") for row in rows},
                                 dict(zip(hosts, (None, name, name, None, None))))

    def test_what_is_unclear_is_refused_with_its_line_and_cause(self):
        traffic = self.file(pcap([ethernet(query("10.0.0.1"))]), "traffic")
        for text, line, cause in REFUSED:
            with self.subTest(text):
                path = self.file(text)
                self.assert_one_line(run("analyze", "--networks", path, traffic), 1, f"{path}: line {line}:", cause)

    def test_a_list_in_the_argument(self):
        self.assertEqual(self.listed("--ignore", "--ignore", "10.0.10.0 255.255.255.0, 10.1.0.2-3,10.2.0.1,10.2.0.9"),
                         [(prefix, "") for prefix in ("10.0.10.0/24", "10.1.0.2/31", "10.2.0.1/32", "10.2.0.9/32")])
        self.assert_one_line(self.check("--ignore", "10.0.10.5 255.255.255.0"), 1, "not the start of a /24")

    def test_ignore_takes_the_same_formats(self):
        floods = capture(syn_flood(0, 5, "10.0.10.9"), syn_flood(0, 5, "192.0.2.1"))
        report = self.report_on(floods, "--ignore", self.file("10.0.10.0 255.255.255.0"))
        self.assertEqual(subjects(report), [("flood", "192.0.2.1")])

    def test_settings_tell_numbered_customers_apart(self):
        networks = "--networks", self.file("10.0.10.0/24 Customer #12\n10.9.0.0/24 Customer #13\n", "networks")
        floods = capture(syn_flood(0, 5, "10.0.10.9"), syn_flood(0, 5, "10.9.0.9"))
        settings = self.file("[Customer #12] # leaving\nsensitivity = off", "settings")
        self.assertEqual(subjects(self.report_on(floods, *networks, "--network-settings", settings)),
                         [("flood", "10.9.0.9")])
        self.assert_one_line(self.check(*networks, "--network-settings", self.file("[Customer]")), 1, "'Customer #12'")

    def test_random_ranges_become_exactly_the_fewest_prefixes(self):
        chance, lines, expected = random.Random(18), [], set()
        for n in range(600):
            family, bits = chance.choice(((IPv4Address, 32), (IPv6Address, 128)))
            shift = chance.randrange(bits - 3)
            first = chance.randrange(1 << bits - 3, 1 << bits) >> shift << shift
            last = min(first + chance.getrandbits(chance.randrange(1, bits)), (1 << bits) - 1)
            lines.append(f"{family(first)}{chance.choice(('-', ' - '))}{family(last)} n{n}")
            expected |= {(prefix, f"n{n}") for prefix in summarize_address_range(family(first), family(last))}
        found = {(ip_network(prefix), rest.split()[0]) for prefix, rest in self.networks("\n".join(lines))}
        self.assertEqual(found, expected)

    def test_random_networks_read_the_same_in_every_notation(self):
        chance = random.Random(7)
        networks = sorted({ip_network((chance.randrange(1 << 24, 224 << 24), chance.randint(8, 32)), strict=False)
                           for _ in range(300)})
        expected = [(str(network), f"n{n}") for n, network in enumerate(networks)]
        for form in ("{0} {1}", "{0.network_address} {0.netmask} {1}", "{0.network_address};{0.hostmask};{1}",
                     "{1},{0.network_address},{0.prefixlen}", "{0.network_address}-{0.broadcast_address}\t{1}",
                     "ip prefix-list {1} permit {0} le 32", "route: {0}\ndescr: {1}\n",
                     "ip route {0.network_address} {0.netmask} 192.0.2.1 name {1}"):
            with self.subTest(form):
                self.assertEqual(self.networks("\n".join(form.format(x, f"n{n}") for n, x in enumerate(networks))),
                                 expected)
        for _ in range(8):
            table, order = io.StringIO(), chance.sample(range(5), 5)
            rows = [("Subnet", "Mask", "Name", "Gateway", "Status")]
            rows += [(x.network_address, x.prefixlen, f"n{n}", "192.0.2.1", "Active") for n, x in enumerate(networks)]
            csv.writer(table, delimiter=chance.choice(",;\t"), quoting=chance.choice((0, 1))).writerows(
                [row[column] for column in order] for row in rows)
            self.assertEqual(self.networks(table.getvalue()), expected, order)


class Expected(ListCase):
    def options(self, content):
        return "--networks", "10.0.0.0/8,2001:db8::/32", "--expected", self.file(content)

    def test_each_format_covers_what_it_says(self):
        host, network = "10.0.0.1/32", "10.0.10.0/24"
        for text, prefix, services in (
            ("10.0.10.0 255.255.255.0 tcp/443", network, "tcp/443"),
            ("443 10.0.10.0 0.0.0.255", network, "tcp,udp/443"),
            ("10.0.10.0 - 10.0.10.255 udp 53", network, "udp/53"),
            ("Name,Port,Subnet,Mask,Protocol\nCustomer #12,\"80,443\",10.0.10.0,24,6", network, "tcp/80 tcp/443"),
            ("10.0.0.1 tcp/80,443 udp/53 the 2 web servers", host, "tcp/80 tcp/443 udp/53"),
            ("10.0.0.1 80 443 tcp", host, "tcp/80 tcp/443"),
            ("10.0.0.1 53/udp 853/tcp", host, "udp/53 tcp/853"),
            ("10.0.0.1 tcp/udp 53", host, "tcp,udp/53"),
            ("10.0.0.1 http,https", host, "tcp,udp/80 tcp,udp/443"),
            ("10.0.0.1 443 ssh is off", host, "tcp,udp/443"),
            ("10.0.0.1,443,tcp,12,192.0.2.1", host, "tcp/443"),
            ("10.0.0.1\t80,443", host, "tcp,udp/80 tcp,udp/443"),
            ("10.0.0.1/udp 53", host, "udp/53"),
            ("10.0.0.1:53/udp", host, "udp/53"),
            ("10.0.10.0 25 smtp", "10.0.10.0/32", "tcp,udp/25"),
            ("[2001:db8::1]:22", "2001:db8::1/128", "tcp,udp/22"),
            ("2001:db8::/48:8000-8080 tcp", "2001:db8::/48", "tcp/8000-8080"),
        ):
            with self.subTest(text):
                self.assertEqual(self.listed("--expected", *self.options(text)),
                                 [(prefix, service) for service in services.split()])

    def test_what_is_unclear_is_refused_with_its_line_and_cause(self):
        traffic = self.file(pcap([ethernet(query("10.0.0.1"))]), "traffic")
        for text, cause in (
            ("10.0.10.0 24 443", "a length or a port"),
            ("10.0.10.0,24,tcp,443", "a length or a port"),
            ("10.0.0.1 443 2 web servers", "part of the remark"),
            ("10.0.0.1,443,12", "part of the remark"),
            ("10.0.0.1 8000 - 8080", "a range?"),
            ("10.0.0.1 80/tcp 53", "which protocol"),
            ("10.0.0.1 tcp/443 udp", "which protocol"),
            ("10.0.0.1 80,99999", "no port"),
            ("10.0.0.1:443 10.0.0.2:443", "give it a line"),
            ("443 10.0.0.1 10.0.0.9", "give each a line"),
        ):
            with self.subTest(text):
                self.assert_one_line(run("analyze", *self.options(text), traffic), 1, "line 1:", cause)

    def test_a_later_port_of_a_line_is_expected_too(self):
        traffic = capture(browsing(0, 60, 2))
        self.assertEqual([subjects(self.report_on(traffic, *self.options(f"10.0.0.80 tcp/{ports}")))
                          for ports in ("80,443", "80,444")], [[], [("service", "10.0.0.80")]])


class Manual(ListCase):
    def test_its_examples_are_read(self):
        networks, services = (ROOT / "docs/lists.md").read_text().split("```\n")[1:4:2]
        self.assertEqual({name for _, name in self.listed("--networks", "--networks", self.file(networks))},
                         {"Web shops", "Customer #12", "Dial-up", "Offices"})
        self.assertEqual(len(self.listed("--expected", "--networks", "::/0", "--expected", self.file(services))), 10)


class Pipes(LiveCase):
    def test_a_monitor_reads_a_list_from_a_pipe(self):
        source, sink = os.pipe()
        self.addCleanup(os.close, source)
        with open(sink, "w") as out:
            out.write("127.0.0.1\n")
        weir = self.collector("--allow", f"/dev/fd/{source}", pass_fds=[source])
        send(weir.collects[0], netflow([("10.0.0.1", "10.0.0.2", 1024, 53, 17, 0, 7, 700)]))
        weir.status(lambda status: status["packets"] == 7 or "--allow" in weir.err)
        self.assertNotIn("--allow", weir.err)
