"""The names of exporters' interfaces: from NetFlow v9, IPFIX and sFlow, from a file, and across a restart."""
import json
import shutil
import struct
import subprocess
import time
import unittest

from craft import T0, query
from harness import DATA, Case, needs_data, run, volume
from live import LiveCase, send, until
from wire import (counter_sample, data, described, expanded_sample, exports, flow, generic_counters, header_record,
                  message, port_name, sample, sent, sflow, tagged, template, text, through)

NAME, DESCRIPTION = 82, 83
ROUTER, AGENT = "192.0.2.1", "192.0.2.9"
MOST = 16384
PACKET = header_record(query())


def names(report):
    return {(row["exporter"], row["index"]): row["name"] for row in report["interfaces"] if row["index"]}


def flows(*indexes, version=10):
    return described(*(flow(sport=1 + n) + through(index, 0) for n, index in enumerate(indexes)), version=version)


def options(*records, version=10, scopes=1, number=300):
    return described(*records, number=number, version=version, scopes=scopes)


def named(index, name):
    return [(10, 4, index), text(NAME, name)]


def table(indexes):
    """Messages that give each interface its number as its name."""
    return [message(options(*(named(n, b"%d" % n) for n in indexes[at:at + 4096])))
            for at in range(0, len(indexes), 4096)]


def tshark(capture, protocol, *fields):
    """For each packet, the values of each field."""
    done = subprocess.run(["tshark", "-r", capture, "-d", f"udp.port==1-65535,{protocol}", "-T", "json",
                           *(f"-e{field}" for field in fields)], capture_output=True, check=True)
    return [[packet["_source"]["layers"].get(field, []) for field in fields] for packet in json.loads(done.stdout)]


class Exports(Case):
    def learnt(self, *datagrams):
        return names(self.report_on(exports(*datagrams), "--exports"))

    def test_options_records_of_each_layout(self):
        name, description = text(NAME, b"Gi0/1", 32), text(DESCRIPTION, b"GigabitEthernet0/1", 64)
        layouts = [  # the version, the number of scope fields, and the fields
            (9, 1, [(1, 4, 99), (10, 4, 7), name, description]),
            (9, 1, [(2, 2, 7), description, name]),
            (9, 1, [(2, 4, 99), (10, 4, 7), name]),
            (9, 1, [(2, 4, 7), (10, 4, 0), name]),
            (9, 1, [(1, 4, 99), (10, 4, 7), text(DESCRIPTION, b"Gi0/1", 64)]),
            (10, 1, [(10, 4, 7), text(NAME, b"Gi0/1"), text(DESCRIPTION, b"x" * 300)]),
            (10, 1, [(14, 4, 7), name]),
            (10, 1, [(252, 4, 7), name]),
            (10, 2, [*through(7, 7), description, name]),
            (10, 2, [*through(0, 7), name]),
            (10, 1, [(149, 4, 99), text(96, b"other"), name, (10, 2, 7)]),
            (10, 1, [(10, 4, 7), text((9, NAME), b"private"), text(NAME, b"Gi0/1   ", 8)]),
            (10, 1, [(10, 4, 7), text(NAME, b"Gi0/1\0stale", 16)]),
            (10, 1, [(10, 4, 7), text(NAME, b"", 8), text(DESCRIPTION, b"Gi0/1")]),
            (10, 1, [(10, 4, 7), text(NAME, b"Gi0/1", 5), text(DESCRIPTION, b"")]),
        ]
        found = self.learnt(*(
            sent(message(options(fields, version=version, scopes=scopes), flows(7, 99, version=version),
                         version=version), exporter=f"192.0.2.{n}")
            for n, (version, scopes, fields) in enumerate(layouts, 1)))
        self.assertEqual(found, {(f"192.0.2.{n}", index): name for n in range(1, len(layouts) + 1)
                                 for index, name in ((7, "Gi0/1"), (99, None))})

    def test_a_record_with_a_name_and_a_sampling_rate(self):
        for version, scope in ((9, 2), (10, 10)):
            records = [[(scope, 4, index), text(NAME, b"eth%d" % index, 16), (34, 4, 10**index)] for index in (1, 2)]
            report = self.report_on(exports(message(options(*records, version=version), flows(1, 2, version=version),
                                                    version=version)), "--exports")
            self.assertEqual(names(report), {(ROUTER, 1): "eth1", (ROUTER, 2): "eth2"})
            self.assertEqual(volume(report), (1100, 110000))

    def test_which_of_several_names_counts(self):
        found = self.learnt(
            message(flows(1, 2, 3, 4), data(302, named(4, b"before its template"))),
            message(options(named(1, b"old"), named(2, b"name"), named(3, b"kept"))),
            message(options(named(1, b"new"), named(3, b"")), template(302, named(4, b""), scopes=1)),
            message(options([(10, 4, 2), text(DESCRIPTION, b"description")], number=301), domain=5),
        )
        self.assertEqual(found, {(ROUTER, 1): "new", (ROUTER, 2): "name", (ROUTER, 3): "kept",
                                 (ROUTER, 4): "before its template"})

    def test_names_are_cleaned_and_cut_between_characters(self):
        records = named(1, b"\x1b[2J\xff<b>"), named(2, "\u00fc".encode() * 200)
        found = self.learnt(message(options(*records), flows(1, 2)))
        self.assertEqual(found, {(ROUTER, 1): "?[2J?<b>", (ROUTER, 2): "\u00fc" * 31})

    def test_names_in_flow_records(self):
        records = [
            [*named(1, b"a"), (14, 4, 2), text(NAME, b"b")],
            [*through(3, 4), text(NAME, b"c"), text(NAME, b"d")],
            [(14, 4, 5), text(NAME, b"e"), (10, 4, 6)],
            [*through(7, 7), text(NAME, b"f", 16)],
            [*through(8, 9), text(NAME, b"either")],
            [(10, 4, 10), text(DESCRIPTION, b"g"), (14, 4, 11), text(NAME, b"h"), text(DESCRIPTION, b"long")],
            [*named(1, b"mediated"), (403, 4, bytes([198, 51, 100, 1]))],
        ]
        found = self.learnt(*(message(described(flow(sport=1 + n) + fields)) for n, fields in enumerate(records)))
        expected = ["a", "b", "c", "d", "e", None, "f", None, None, "g", "h"]
        self.assertEqual(found, {("198.51.100.1", 1): "mediated",
                                 **{(ROUTER, index): name for index, name in enumerate(expected, 1)}})

    def test_a_file_without_an_exporter(self):
        content = message(options(named(1, b"sent"), named(2, b"sent")), flows(1, 2))
        report = self.report_on(content, "--interface-names", self.file("none 2 mine\n"))
        self.assertEqual(names(report), {(None, 1): "sent", (None, 2): "mine"})

    def test_sflow_port_names(self):
        counters = [
            counter_sample(generic_counters(1), port_name(b"swp1"), source=9),
            counter_sample(port_name(b"swp2x"), generic_counters(2), expanded=True),
            counter_sample(tagged(1004, bytes(12)), port_name(b"swp3"), source=3),
            counter_sample(port_name(b"swp4"), source=2**24 + 4, expanded=True),
            counter_sample(port_name(b"a VLAN"), source=9, source_type=1),
        ]
        indexes = (1, 2, 3, 2**24 + 4, 9)
        capture = self.file(exports(sflow(*counters, *(sample(PACKET, in_if=index) for index in indexes))))
        report = self.report("--exports", capture)
        self.assertEqual(names(report),
                         {(AGENT, i): name for i, name in zip(indexes, ("swp1", "swp2x", "swp3", "swp4", None))})
        self.assertEqual(report["input"]["skipped"], {})

    def test_a_damaged_port_name_is_counted(self):
        damaged = counter_sample(tagged(1005, struct.pack("!I", 99) + b"swp1"), source=1)
        report = self.report_on(exports(sflow(damaged, sample(PACKET, in_if=1))), "--exports")
        self.assertEqual((names(report), report["input"]["skipped"]), ({(AGENT, 1): None}, {"bad_export": 1}))

    def test_sflow_values_that_are_no_interface(self):
        internal, discarded, several = 0x3fffffff, 1, 2
        compact = [(internal, 1), (1, internal), (1, discarded << 30 | 258), (1, several << 30 | 7)]
        expanded = [((0, 0xffffffff), (0, 2)), ((0, 2), (0, 0xffffffff)), ((0, 2), (0, internal)),
                    ((0, 2), (discarded, 258)), ((0, 2), (several, 7))]
        report = self.report_on(exports(sflow(*(sample(PACKET, in_if=i, out_if=o) for i, o in compact),
                                              *(expanded_sample(PACKET, in_if=i, out_if=o) for i, o in expanded))),
                                "--exports")
        self.assertEqual({row["index"]: (row["in"]["packets"], row["out"]["packets"]) for row in report["interfaces"]},
                         {0: (200, 700), 1: (300, 100), 2: (400, 100)})

    def test_more_names_than_fit(self):
        capture = exports(*table(range(1, MOST + 3)), message(options(named(1, b"new")), flows(1, MOST, MOST + 1)))
        done = self.succeed("analyze", "--json", "--exports", "-", stdin=capture)
        self.assertEqual(names(json.loads(done.out)),
                         {(ROUTER, 1): "new", (ROUTER, MOST): str(MOST), (ROUTER, MOST + 1): None})
        self.assert_one_line(done, 0, ROUTER, f"interface {MOST + 1} is not kept", "--interface-names")


@needs_data
class RealCaptures(Case):
    def learnt(self, capture):
        return {index: name for (_, index), name in names(self.report("--exports", DATA / "exports" / capture)).items()}

    def test_known_names(self):
        self.assertEqual(self.learnt("ipfix-netgauze-srv6.pcap"), {42: "TenGigE0_0_0_0", 67: "TenGigE0_0_0_0.516"})
        self.assertEqual(self.learnt("ipfix-pktvisor.pcap"), {5: "br0"})

    @unittest.skipUnless(shutil.which("tshark"), "tshark is not installed")
    def test_descriptions_are_those_that_tshark_reads(self):
        packets = tshark(DATA / "exports/v9-cisco-asr9k.pcap", "cflow", "cflow.inputint", "cflow.if_descr")
        expected = {int(index): name for indexes, texts in packets for index, name in zip(indexes, texts)}
        found = self.learnt("v9-cisco-asr9k.pcap")
        self.assertGreater(len(expected.keys() & found.keys()), 3)
        self.assertEqual(found, {index: expected.get(index) for index in found})


class File(Case):
    def check(self, content):
        return run("monitor", "--check-config", "--collect", "127.0.0.1:0", "--http", "off", "--store",
                   self.folder / "store", "--interface-names", self.file(content, "names.txt"))

    def understood(self, content):
        done = self.check(content)
        self.assertEqual(done.returncode, 0, done.err)
        return [tuple(line.split(None, 2)) for line in done.out.splitlines() if line.startswith("  ")]

    def test_the_forms_of_a_file(self):
        expected = [("none", "2", "eth0"), (ROUTER, "3", "Z\u00fcrich, Customer #12"),
                    ("2001:db8::1", "4294967295", '19" rack')]
        plain = ('Our links\n# a comment\nNone 2 eth0\n\n 192.0.2.1   3  Z\u00fcrich, Customer #12  # east\n'
                 '2001:db8::1 4294967295 19" rack')
        forms = [
            plain,
            plain.replace("\n", "\r\n").encode("utf-16"),
            plain.encode("utf-8-sig"),
            'none\t2\teth0\n192.0.2.1\t\t3\tZ\u00fcrich, Customer #12\t\n2001:db8::1\t4294967295 19" rack\n',
            'none, 2, eth0\n"192.0.2.1/32",3.0,"Z\u00fcrich, Customer #12",\n2001:db8::1,4294967295,"19"" rack"\n',
            '#;Description;ifName;Speed;SNMP index;Router\n1;LAN;eth0;1;2;\n'
            '2;"Z\u00fcrich,\nCustomer #12";;1;3;192.0.2.1\n'
            '3;;;1;9;192.0.2.1\n;;;;;\n4;;"19"" rack";1;4294967295;2001:db8::1\n',
        ]
        for form in forms:
            with self.subTest(form):
                self.assertEqual(self.understood(form), expected)
        self.assertEqual(self.understood("# none yet\n"), [])

    def test_what_may_surprise_is_noted(self):
        out = self.check(b"192.0.2.1 3 a\n192.0.2.1 3 b\n192.0.2.1,4,c,d\nnone 5 Z\xfcrich\nnone 6 " + b"x" * 64).out
        for note in ("line 2: interface 3 is listed again; 'b' replaces 'a'", "line 3: what follows 'c' is ignored",
                     "line 4: the name is not UTF-8", "line 5: the name is cut", "names.txt: 4 interfaces"):
            self.assertIn(note, out)

    def test_errors_give_the_line_and_the_cause(self):
        for content, cause in (
            ("core1 3 Uplink", "line 1: 'core1' is no exporter's address"),
            ("3 Uplink", "line 1: '3' is no exporter's address"),
            ("192.0.2.0/24 3 Uplink", "line 1: '192.0.2.0/24' is no exporter's address"),
            ("none 1 a\nand more", "line 2: 'and' is no exporter's address"),
            ("\n192.0.2.1 Gi0/1 Uplink", "line 2: 'Gi0/1' is no ifIndex"),
            ("192.0.2.1 1,001 Uplink", "line 1: '1,001' is no ifIndex"),
            ("192.0.2.1 4294967296 Uplink", "line 1: '4294967296' is no ifIndex"),
            ("192.0.2.1 0 Uplink", "line 1: ifIndex 0 cannot be named"),
            ("192.0.2.1", "line 1: the ifIndex is missing"),
            ("192.0.2.1 3 # Uplink", "line 1: the name is missing"),
            ('192.0.2.1 3 "Uplink', "line 1: a quote is never closed"),
            ("ifIndex,Name\n3,Uplink", "line 1: no column is headed 'exporter'"),
            ("Exporter,ifIndex,Name\n192.0.2.1,3,a\n,4,b", "line 3: the exporter is empty"),
            ("Uplink 192.0.2.1 3", "no line names an interface"),
            ("".join(f"none {n} a\n" for n in range(1, MOST + 2)), f"line {MOST + 1}: at most {MOST} interfaces"),
        ):
            with self.subTest(cause):
                done = self.check(content)
                self.assertNotEqual(done.returncode, 0)
                self.assertIn(f"names.txt: {cause}", done.err)


class Monitor(LiveCase):
    def send(self, weir, *sets):
        send(weir.collects[0], message(*sets, time=int(time.time()) - T0))

    def await_names(self, weir, expected):
        def found():
            return {index: name for (_, index), name in names(weir.get("report")).items()}

        until(lambda: expected.items() <= found().items(), found)

    def test_names_survive_a_restart_and_the_file_is_reloaded(self):
        first = self.collector()
        self.send(first, options(named(1, b"one"), named(2, b"two"), named(3, b"three")), flows(9))
        first.status(lambda status: status["packets"] == 10)
        first.stop()
        own = self.file("127.0.0.1 3 mine\n", "names.txt")
        second = self.collector("--interface-names", own)
        self.send(second, options([(10, 4, 2), text(DESCRIPTION, b"changed")]), flows(1, 2, 3))
        self.await_names(second, {1: "one", 2: "changed", 3: "mine"})
        own.write_text("127.0.0.1 1 reloaded\n")
        second.reload()
        self.send(second, flows(1, 2, 3))
        self.await_names(second, {1: "reloaded", 2: "changed", 3: "three"})
